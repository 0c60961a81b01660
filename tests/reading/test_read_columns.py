"""Which columns of a text table are read, left out or asked about."""

import ast
import re

import numpy as np
import pytest

from swiptfog_lib.reading import read_matrix

H = np.random.default_rng(0).normal(size=(8, 2, 2)) @ [1, 1j]
EFFICIENCY = np.array([8.5, 21.5, 38.2, 52.7, 58.4, 60.1, 59.3, 55.6])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "h.csv"


@pytest.fixture
def read(path):
    def read(text, **options):
        path.write_text(text, encoding="utf-8")
        return read_matrix(path, **options)

    return read


def as_csv(header, *columns):
    rows = [header] if header else []
    rows += [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join(rows) + "\n"


def answers(path):
    """The results of following each of the two suggestions in the question about a column."""
    with pytest.raises(ValueError, match=r"line \d+, column \d+") as error:
        read_matrix(path)
    choices = re.findall(r"label_column=(\[.*?\]|False)", str(error.value))
    return [read_matrix(path, label_column=ast.literal_eval(choice)) for choice in choices]


@pytest.mark.parametrize("header", ["Pin_dBm,efficiency", "input_W,output_W", "x,y", ""])
@pytest.mark.parametrize(
    "power",
    [
        np.arange(-20, 20, 5),
        np.arange(-4, 4),
        np.arange(10, 2, -1),
        np.array([-12, -10, -5, 0, 3, 4, 9, 20]),
        np.array([-13.9, -11.9, -9.8, -5.1, -2.0, 0.97, 3.9, 6.0]),
        np.arange(1, 9) / 1000,
    ],
)
def test_a_harvesters_curve_is_read_whole(read, header, power):
    for rows in range(2, 9):
        for efficiency in (EFFICIENCY[:rows], EFFICIENCY[:rows].astype(int)):
            expected = np.column_stack([power[:rows], efficiency])
            text = as_csv(header, power[:rows], efficiency)
            # Without a header, -20,8 could be one number with a decimal comma.
            assert np.array_equal(read(text, delimiter=None if header else ","), expected)


@pytest.mark.parametrize("header", ["Pin_dBm,efficiency", "Input (mW),Efficiency (%)"])
@pytest.mark.parametrize("power", [np.arange(8), np.arange(8) * 5])
def test_a_power_is_never_taken_for_row_numbers(read, header, power):
    assert np.array_equal(read(as_csv(header, power, EFFICIENCY)).T, [power, EFFICIENCY])


@pytest.mark.parametrize("header", ["frequency_mhz,level_dbm,efficiency,resistance,pwr_pw", ""])
@pytest.mark.parametrize("frequency", [[915] * 8, [868] * 4 + [915] * 4, np.arange(850.0, 858)])
def test_a_bench_log_is_read_whole(read, header, frequency):
    columns = [frequency, np.arange(-10, -6, 0.5), EFFICIENCY, [0] * 8, (EFFICIENCY * 1e7).round()]
    assert np.array_equal(read(as_csv(header, *columns)).T, columns)


@pytest.mark.parametrize("header", ["", "a,b,c,d", "h0,h1,h2,h3"])
@pytest.mark.parametrize(
    "amplitude", [1 / np.linspace(2, 9, 8), np.linspace(0.1, 0.8, 8), np.ones(8), EFFICIENCY]
)
def test_line_of_sight_channels_are_real_at_the_first_antenna(read, path, header, amplitude):
    phases = np.pi * np.outer(np.sin(np.linspace(-1, 0.9, 8)), np.arange(4))
    channels = amplitude[:, None] * np.exp(1j * phases)
    for rows in (1, 2, 3, 5, 8):
        np.savetxt(path, channels[:rows], delimiter=",", header=header)
        assert np.array_equal(read_matrix(path), channels[:rows])
        # A spreadsheet writes no imaginary part where it is zero.
        text = as_csv(header, amplitude[:rows], *channels[:rows, 1:].T)
        assert np.array_equal(read(text), channels[:rows])


@pytest.mark.parametrize(
    ("header", "first"), [("", float), ("h1,h2", float), ("", complex), ("near,far", complex)]
)
def test_channels_with_their_phase_referred_to_one_antenna(read, header, first):
    columns = [np.sort(abs(H[:, 0])).astype(first), H[:, 1]]
    assert np.array_equal(read(as_csv(header, *columns)).T, columns)


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    "axis",
    [
        *([0, 1], [1, 2, 3], [7, 3, 9], [0, 0, 1, 1], [-2, -1, 1, 2], [0, 4, 8, 12]),
        *([2.4e9], [2.4e9] * 4, [2.4, 2.41, 2.42]),
    ],
)
def test_an_index_beside_complex_columns_is_asked_about(path, place, axis):
    channels = H[: len(axis)]
    table = np.insert(channels, place, axis, axis=1)
    np.savetxt(path, table, delimiter=",")  # The index gets an imaginary part too.
    left_out, kept = answers(path)
    assert np.array_equal(left_out, channels) and np.array_equal(kept, table)


@pytest.mark.parametrize("name", ["x", "snr_db", "RSSI (dBm)", "distance", "x1"])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("rows", [1, 2, 8])
def test_a_named_real_column_beside_complex_ones_is_asked_about(path, name, kind, rows):
    path.write_text(
        as_csv(f"h1,{name},h2", H[:rows, 0], EFFICIENCY[:rows].astype(kind), H[:rows, 1])
    )
    left_out, kept = answers(path)
    assert np.array_equal(left_out, H[:rows]) and kept.shape == (rows, 3)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("data", [H, H.real, (9 * H).round(), abs(H)[:2]])
def test_pandas_exports(require, path, index, data):
    require("pandas").DataFrame(data, columns=["h1", "h2"]).to_csv(path, index=index)
    assert np.array_equal(read_matrix(path), data)


@pytest.mark.parametrize(
    "form",
    ["tensor({})", "np.float64({})", "tensor({}, device='cuda:0')", '"tensor({}, grad_fn=<Abs0>)"'],
)
def test_printed_scalars_are_numbers(read, form):
    a, b = form.format(0.12), form.format("4.5e-03")
    assert np.array_equal(read(f"h1,h2\n0.31,{a}\n0.27,{b}\n"), [[0.31, 0.12], [0.27, 4.5e-3]])
    assert np.array_equal(read(f"{a} {form.format('1.-2.j')}\n"), [[0.12, 1 - 2j]])
    with pytest.raises(ValueError, match="not a finite number"):
        read(f"h1,h2\n0.31,{form.format('nan')}\n0.27,{form.format('nan')}\n")


@pytest.mark.parametrize(
    "cell", ["array(0.12)", "Decimal('0.12')", "tf.Tensor(0.12)", "tensor([0.12])", "csi=[1 2]"]
)
def test_numbers_in_other_wrappings_are_not_dropped_as_text(read, cell):
    with pytest.raises(ValueError, match=r"line \d"):
        read(f"h1,h2\n0.31,{cell}\n0.27,{cell}\n")


@pytest.mark.parametrize("note", ["see [1 2]", "ref [3]", "pos(1.5)", "load 50%", "UE(1)"])
def test_notes_with_numbers_are_text(read, note):
    assert np.array_equal(read(f"h,note\n0.31,{note}\n0.27,{note}\n"), [[0.31], [0.27]])


@pytest.mark.parametrize(
    "text",
    [
        "Pin (dBm),Efficiency\n-10,21.5%\n-5,38%\n",
        "Pin (dBm);Efficiency\n-10;21,5\xa0%\n-5;38,0\xa0%\n",
        "% from the datasheet\n-10 21.5%\n-5 38%\n",
        "A,-10,21.5%\nB,-5,38%\n",
        "Duty;50%\nid;Pin;Efficiency\nA;-10;21.5\nB;-5;38\n",
    ],
)
def test_a_percentage_keeps_its_number(read, text):
    assert np.array_equal(read(text), [[-10, 21.5], [-5, 38]])


def test_percentages_may_not_be_mixed_with_fractions(read):
    with pytest.raises(ValueError, match=r"column 2.* only some"):
        read("Pin,Efficiency\n-10,21.5%\n-5,0.38\n")
    assert np.array_equal(read("Pin,Efficiency\n-20,0\n-10,21.5%\n"), [[-20, 0], [-10, 21.5]])
