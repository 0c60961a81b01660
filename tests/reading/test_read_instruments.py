"""Files from analysers and sounders: Touchstone, blocks, axis columns and lists in cells."""

import ast
import re
import sys

import numpy as np
import pytest

from swiptfog_lib.reading import read_matrix

S = np.random.default_rng(0).normal(size=(12, 5, 5, 2)) @ [1, 1j]
PAIRS = {
    "RI": lambda z: f"{z.real} {z.imag}",
    "MA": lambda z: f"{abs(z)} {np.angle(z, deg=True)}",
    "DB": lambda z: f"{20 * np.log10(abs(z))} {np.angle(z, deg=True)}",
}


@pytest.fixture
def read(tmp_path):
    def read(lines, name="h.csv", **options):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return read_matrix(tmp_path / name, **options)

    return read


def hinted(read, lines):
    """The result of doing what the messages say first."""
    options = {}
    for _ in range(4):
        try:
            return read(lines, **options)
        except ValueError as error:
            name, value = re.search(r"(\w+)=(\[.*?\]|'.*?'|\w+)", str(error)).groups()
            options[name] = ast.literal_eval(value)
    raise AssertionError(f"the hints lead nowhere: {options}")


def records(matrices, form="RI"):
    lines = []
    for frequency, matrix in enumerate(matrices, start=1):
        rows = [matrix.T.ravel()] if len(matrix) < 3 else matrix
        parts = [row[i : i + 4] for row in rows for i in range(0, len(row), 4)]
        first, *rest = (" ".join(map(PAIRS[form], part)) for part in parts)
        lines += [f"{frequency} {first}", *rest]
    return lines


@pytest.mark.parametrize("ports", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("form", PAIRS)
@pytest.mark.parametrize("name", ["h.S{}P", "h.txt", "h.s2p"])
def test_touchstone_of_any_size_under_any_name(require, read, ports, form, name):
    require("skrf")
    expected = S[:3, :ports, :ports]
    lines = ["! Port impedance 50", f"# {form} R 50. MHz ! S", *records(expected, form)]
    np.testing.assert_allclose(read(lines, name.format(ports)), expected, strict=True)


@pytest.mark.parametrize(
    ("keywords", "numbers", "expected"),
    [
        (["[Two-Port Data Order] 12_21"], "1 0 2 0 3 0 4 0", [[1, 2], [3, 4]]),
        (["[Two-Port Data Order] 21_12"], "1 0 2 0 3 0 4 0", [[1, 3], [2, 4]]),
        (["[Two-Port Data Order] 21_12", "[Matrix Format] Lower"], "1 0 2 0 4 0", [[1, 2], [2, 4]]),
        (["[Matrix Format] Upper", "[Reference]", "50 75"], "1 0 2 0 4 0", [[1, 2], [2, 4]]),
    ],
)
def test_touchstone_2(require, read, keywords, numbers, expected):
    require("skrf")
    top = ["[Version] 2.0", "# GHz S RI R 50", "[Number of Ports] 2", *keywords]
    top += ["[Number of Frequencies] 2", "[Begin Information]", "x", "[End Information]"]
    lines = [*top, "[Network Data]", f"1 {numbers}", f"2 {numbers}"]
    assert np.array_equal(read([*lines, "[End]"], "h.ts"), [expected] * 2)
    with pytest.raises(ValueError, match="cut short"):
        read(lines[:-1], "h.ts")


@pytest.mark.parametrize("name", ["h.s1p", "h.txt"])
def test_touchstone_with_a_bare_r(require, read, name):
    """scikit-rf writes this when it lists the port impedances in comments."""
    require("skrf")
    impedance = "! Port Impedance 50 0"
    lines = ["# GHz S RI R ", "1.0 0.1 0.2", impedance, "2.0 0.3 0.4", impedance]
    assert np.array_equal(read(lines, name), [[[0.1 + 0.2j]], [[0.3 + 0.4j]]])


def test_touchstone_faults(require, read):
    require("skrf")
    top, rows = "# Hz S RI R 50", records(S[:3, :2, :2])
    assert np.array_equal(read([top, *rows, "1 0.7 0.6 69 0.4"]), S[:3, :2, :2])  # Noise data.
    for lines, message in (
        ([top, *rows[::-1]], "do not rise"),
        ([top, *rows, "4 0.5 0.5"], "cut short"),
        ([top, "1 0.5 0.5"], "2 ports"),
        (["# Hz Y RI R 50", *rows], "Y-parameters"),
        (rows, "option line"),
    ):
        with pytest.raises(ValueError, match=message):
            read(lines, "h.s2p")
    with pytest.raises(ValueError, match="max_bytes"):
        read(["[Version] 2.0", top, "[Number of Ports] 99999", "[Network Data]", *rows])


def test_touchstone_without_scikit_rf(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    lines = ["# Hz S MA R 50", *records(S[:3, :2, :2], "MA")]
    with pytest.raises(ValueError, match=r"scikit-rf.*\[touchstone\]"):
        read(lines)
    by_columns = read(lines, amplitude=3, phase=4, phase_unit="degrees")
    np.testing.assert_allclose(by_columns, S[:3, 1, :1])
    for options in ({"real": 3, "imag": 4}, {"amplitude": 3, "phase": 4}, {"label_column": 0}):
        with pytest.raises(ValueError, match=r"Touchstone.*leave out"):
            read(lines, **options)


@pytest.mark.parametrize(
    "comment",
    ["# GHz dB", "# s dB", "# Hz mA", "# mA", "#", "! run\n#", "# name: run 7\n# type: indoor"],
)
@pytest.mark.parametrize("row", [[0.5, 0.25], [0.5, 0.25, 0.75]])
def test_a_comment_does_not_make_a_table_another_format(read, comment, row):
    assert np.array_equal(read([comment, " ".join(map(str, row))], label_column=False), [row])


def test_an_analysers_blocks(read):
    top, header = ["!CSV A.01.01", "!Maker,N1,7,A.1", ""], "Freq(Hz),S21(DB),S21(DEG)"
    one = ["BEGIN CH1_DATA", header, "9e8,-40,90", "9.1e8,-20,180", "END", ""]
    two = ["BEGIN CH2_DATA", header, "9e8,0,0", "END,,"]
    parts = dict(amplitude=1, phase="S21(DEG)", amplitude_unit="db", phase_unit="degrees")
    for lines, block in ((top + one, None), (one[1:], None), (top + one + two, "CH1_DATA")):
        np.testing.assert_allclose(read(lines, variable=block, **parts), [[0.01j], [-0.1]])
    assert read(one + two, variable="CH2_DATA", **parts) == 1
    with pytest.raises(ValueError, match="CH1_DATA', 'CH2_DATA"):
        read(one + two, **parts)
    with pytest.raises(ValueError, match="amplitude= and phase="):
        read(top + one)
    with pytest.raises(ValueError, match="line 7 has numbers outside"):
        read([*one, "9.2e8,0,0"], **parts)


AXES = {
    "subcarrier": [-2, -1, 1, 2, 3, 4],
    "k": [5, 4, 3, 2, 1, 0],
    "tone": [0, 1, 2, 0, 1, 2],
    "Frequency (GHz)": [2.4, 2.41, 2.42, 2.43, 2.44, 2.45],
    "x": [9e8, 9.1e8, 9.3e8, 9.4e8, 9.9e8, 1e9],
    "t": [0.0, 0.5, 1.0, 1.5, 2.0, 2.5],
    "when": [f"2025-01-01 12:00:0{k}" for k in range(6)],
}


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("data", [S[:6, 0, :2], S[:6, 0, :2].real])
def test_an_axis_beside_channels_never_becomes_a_device(read, axis, place, header, data):
    rows = [["h1", "h2"], *data.tolist()]
    for row, value in zip(rows, [axis, *AXES[axis]], strict=True):
        row.insert(place, value)
    lines = [",".join(map(str, row)) for row in rows[0 if header else 1 :]]
    # With real numbers and no header, nothing marks a channel: it may be a harvester's curve.
    unmarked = not header and not np.iscomplexobj(data) and axis != "when"
    assert np.array_equal(hinted(read, lines), rows[1:] if unmarked else data)


def test_regular_data_is_not_taken_for_an_axis(read):
    for lines in (["user_a,user_b", "3,2", "4,4", "6,6"], ["1.5,2", "3,4", "5,6"]):
        assert read(lines).shape == (3, 2)
    lines = ["freq,h1,h2", "2.4,0.3,0.1", "2.5,0.9,0.2", "2.6,0.4,0.3"]
    assert np.array_equal(hinted(read, lines), [[0.3, 0.1], [0.9, 0.2], [0.4, 0.3]])


@pytest.mark.parametrize("header", ["h_time,h_freq", "rssi_a,rssi_b", "f,g", "S,T"])
def test_two_rows_are_no_sign_of_order(read, header):
    assert np.array_equal(read([header, "0.5,0.3", "0.7,0.1"]), [[0.5, 0.3], [0.7, 0.1]])


def test_sorted_gains_and_notes_in_brackets_need_no_option(read):
    gains = abs(S[np.argsort(abs(S[:, 0, 0])), 0, :2])
    rows = [f"{a},{b},run [{k} of 12]" for k, (a, b) in enumerate(gains)]
    assert np.array_equal(read(["h1,h2,note", *rows]), gains)


def test_an_esp32_log_leads_straight_to_its_lists(read):
    rows = [f"CSI_DATA,{k},-6{k},[{k} 2 -3 4 ]" for k in range(3)]
    with pytest.raises(ValueError, match=r"columns=\[3\]"):
        read(["type,id,rssi,data", *rows], lists=True)


def test_the_hints_name_every_label_at_once(read):
    rows = [f"UE{k},{k - 1},12:00:0{k},{z},{k * k / 7}" for k, z in enumerate(S[:4, 0, 0])]
    assert np.array_equal(hinted(read, ["name,sc,clock,h,time (s)", *rows]), S[:4, 0, :1])


@pytest.mark.parametrize("brackets", ["[]", "()", "{}", "<>"])
@pytest.mark.parametrize("form", ["{}{}{}", "{}{} {}", '"{} {} {}"'])
@pytest.mark.parametrize("between", [" ", ",", ", ", ";"])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("data", [np.arange(12).reshape(3, 4) ** 2 - 9, S[:3, 0, :4]])
def test_hints_lead_to_every_number_of_a_list(read, brackets, form, between, delimiter, data):
    lists = [form.format(brackets[0], between.join(map(str, row)), brackets[1]) for row in data]
    rows = [delimiter.join(["CSI", "-61", "4", cell]) for cell in lists]
    for lines in (lists, rows, [delimiter.join(["type", "rssi", "len", "data"]), *rows]):
        assert np.array_equal(hinted(read, lines), data)


@pytest.mark.parametrize("write", [str, repr, lambda row: str(list(row))])
def test_lists_as_numpy_prints_them(read, write):
    data = S.reshape(3, -1)[:, :20].round(2)
    lines = ["name,gain,h", *(f'UE,0.5,"{write(row)}"' for row in data)]
    assert np.array_equal(hinted(read, lines), data)


def test_lists_pair_up_and_are_never_cut(read):
    assert np.array_equal(
        read(["a,b", "[1 2],[3 4]"], lists=True, real=0, imag=1), [[1 + 3j, 2 + 4j]]
    )
    packets = ["type,rssi,len,data", *(f"CSI,-6{k},4,[{k} 2 3 -4 ]" for k in (1, 2))]
    for lines, options, message in (
        (packets, {"label_column": [0, 4]}, "lists=True"),
        (
            [re.sub(r"[][]", "", line) for line in packets],
            {"delimiter": " "},
            "first number of a list",
        ),
        (["[1 2 3]", "[1 2]"], {"lists": True}, "line 2"),
        (["[1 2 3]", "[1 2"], {"lists": True}, "cut short"),
        (["[1 ... 3]"], {"lists": True}, "not a finite number"),
        (["[0,5 1,5]"], {"lists": True}, "decimal="),
    ):
        with pytest.raises(ValueError, match=message):
            read(lines, **options)
    assert np.array_equal(read(["[0,5 1,5]"], lists=True, decimal=","), [[0.5, 1.5]])
    assert np.array_equal(read(['"(0, 1)",0.5', '"(0, 2)",1.5'], label_column=0), [[0.5], [1.5]])
