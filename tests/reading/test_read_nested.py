"""Paths into structs, cells and groups, in every format that has them."""

import re
import struct
import tracemalloc
import zlib

import h5py
import numpy as np
import pytest
import scipy.io

from swiptfog_lib.reading import read_matrix

H = np.arange(6).reshape(3, 2) * (1 - 0.5j) + 1
CUBE = np.arange(24).reshape(2, 3, 4) * (1 + 2j)


def cell(*items, shape=None):
    array = np.empty(len(items), object)
    for k, item in enumerate(items):
        array[k] = item
    return array.reshape(shape or (1, -1), order="F")


def structs(**fields):
    array = np.empty((1, len(next(iter(fields.values())))), [(name, object) for name in fields])
    for name, values in fields.items():
        array[name] = cell(*values)
    return array


def save_v73(path, variables):
    def references(group, name, array):
        held = file.require_group("#refs#")
        found = np.empty(array.shape, h5py.ref_dtype)
        for at in np.ndindex(array.shape):
            found[at] = put(held, f"r{next(names)}", array[at]).ref
        return group.create_dataset(name, data=found.T, dtype=h5py.ref_dtype)

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, field in value.items():
                put(item, key, field)
        elif isinstance(value, str):
            item, kind = group.create_dataset(name, data=[list(value.encode())]), "char"
        elif value.dtype.names:
            item, kind = group.create_group(name), "struct"
            for key in value.dtype.names:
                references(item, key, value[key])
        elif value.dtype == object:
            item, kind = references(group, name, value), "cell"
        else:
            parts = np.rec.fromarrays([value.T.real, value.T.imag], names="real,imag")
            parts = parts if np.iscomplexobj(value) else value.T
            item, kind = group.create_dataset(name, data=parts, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    names = iter(range(10**6))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def octave(name, value):
    def block(kind, body, inner=()):
        return f"# name: {name}\n# type: {kind}\n{body}\n{''.join(octave(*i) for i in inner)}\n\n"

    if isinstance(value, dict):
        return block("scalar struct", f"# ndims: 2\n 1 1\n# length: {len(value)}", value.items())
    if isinstance(value, str):
        return block("string", f"# elements: 1\n# length: {len(value)}\n{value}")
    dims = f"# ndims: {value.ndim}\n {' '.join(map(str, value.shape))}\n"
    size = f"# rows: {value.shape[0]}\n# columns: {value.shape[1]}"
    if fields := value.dtype.names:
        return block("struct", f"{dims}# length: {len(fields)}", [(f, value[f]) for f in fields])
    if value.dtype == object:
        return block("cell", size, [("<cell-element>", item) for item in value.ravel("F")])
    rows = value if value.ndim == 2 else value.reshape(-1, 1, order="F")
    kind, form = ("complex matrix", " ({},{})") if np.iscomplexobj(value) else ("matrix", " {}")
    text = "\n".join("".join(form.format(z.real, z.imag) for z in row) for row in rows)
    return block(kind, (f"{size}\n" if value.ndim == 2 else dims) + text)


SAVE = {
    "v5": scipy.io.savemat,
    "v7": lambda path, v: scipy.io.savemat(path, v, do_compression=True),
    "v7.3": save_v73,
    "octave": lambda path, v: path.write_text("".join(octave(*pair) for pair in v.items())),
}
SIX = cell(*(k * H for k in range(1, 7)), shape=(2, 3))
CONTENT = {
    "chan": {"note": "lab", "coeff": H, "inner": {"cube": CUBE}},
    "C": cell(H, 2 * H),
    "grid": SIX,
    "mixed": cell(H, 2 * H, CUBE),
    "users": structs(name=["a", "b"], h=[H, 2 * H]),
    "sites": cell(*({"user": cell(*({"h": k * j * H} for k in (1, 2, 3)))} for j in (1, 10))),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "h.mat"


@pytest.fixture(scope="module", params=SAVE)
def nested(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("nested") / "h.mat"
    SAVE[request.param](path, CONTENT)
    return path


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        *((name, H) for name in ("chan.coeff", "/chan/coeff", "chan(1).coeff", "C{1}")),
        ("chan.inner.cube", CUBE),
        ("mixed{3}", CUBE),
        *((name, np.dstack([H, 2 * H])) for name in ("C", "C{:}", "mixed{1:2}", "users.h")),
        ("users(2).h", 2 * H),
        *((name, 4 * H) for name in ("grid{4}", "grid{2, 2}")),
        ("grid", H[..., None, None] * [[1, 3, 5], [2, 4, 6]]),
        ("grid{:}", H[..., None] * np.arange(1, 7)),
        ("grid{2,:}", H[..., None] * [2, 4, 6]),
        ("sites{2}.user{3}.h", 30 * H),
        ("sites.user.h", H[..., None, None] * np.outer([1, 2, 3], [1, 10])),
    ],
)
def test_a_path_gives_what_matlab_gives(nested, variable, expected):
    assert np.array_equal(read_matrix(nested, variable), expected)


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (None, r"chan\.coeff \(3, 2\).*users\(1\)\.h.*sites\{1\}\.user\{1\}\.h"),
        ("chan", r"struct of .*chan\.inner\.cube \(2, 3, 4\)"),
        ("sites", r"sites\{1\}\.user\{1\}\.h"),
        *((name, r"not in the file.*chan\.coeff") for name in ("chan.h", "chan.coeff.x", "")),
        ("mixed", r"mixed\{1\} is \(3, 2\) and mixed\{3\} is \(2, 3, 4\)"),
    ],
)
def test_a_message_lists_paths_and_its_example_reads(nested, variable, message):
    with pytest.raises(ValueError, match=message) as error:
        read_matrix(nested, variable)
    example = re.search(r"as in variable='(.*?)'", str(error.value))[1]
    assert read_matrix(nested, example).shape in (H.shape, CUBE.shape)


@pytest.mark.parametrize("index", ["{0}", "{7}", "{3,1}", "{1,1,1}", "{2:9}", "{3:2}", "[0]"])
def test_a_wrong_index_is_refused(nested, index):
    with pytest.raises(ValueError, match="count from 1"):
        read_matrix(nested, "grid" + index)


@pytest.mark.parametrize("kind", SAVE)
def test_the_limit_holds_for_a_stack(path, kind):
    SAVE[kind](path, {"S": {"C": cell(*[np.zeros((100, 100))] * 10)}})
    assert read_matrix(path, "S.C", max_bytes=1_700_000).shape == (100, 100, 10)
    with pytest.raises(ValueError, match="max_bytes"):
        read_matrix(path, "S.C", max_bytes=1_500_000)


@pytest.mark.parametrize("kind", SAVE)
def test_frequencies_beside_a_struct_are_not_taken_for_the_channel(path, kind):
    SAVE[kind](path, {"f": np.array([[1e9, 2e9]]), "chan": {"coeff": H}})
    with pytest.raises(ValueError, match=r"variable='chan\.coeff'"):
        read_matrix(path)
    SAVE[kind](path, {"H": H, "setup": {"positions": CUBE}})
    assert np.array_equal(read_matrix(path), H)


@pytest.mark.parametrize("kind", SAVE)
def test_a_real_vector_beside_real_settings_needs_no_choice(path, kind):
    SAVE[kind](path, {"h": H.real[:1], "setup": {"positions": CUBE.real, "load": H[:1, :1]}})
    assert np.array_equal(read_matrix(path), H.real[:1])


@pytest.mark.parametrize("kind", SAVE)
@pytest.mark.parametrize("nested", [{"w": H[:1]}, {"W": H}, cell(H, H)])
def test_real_gains_beside_nested_complex_arrays_need_no_choice(path, kind, nested):
    SAVE[kind](path, {"g": np.array([[0.1, 0.2, 0.4]]), "p": nested})
    assert np.array_equal(read_matrix(path), [[0.1, 0.2, 0.4]])
    SAVE[kind](path, {"f": H[:1], "p": nested})  # A complex f is a channel, not a frequency.
    assert np.array_equal(read_matrix(path), H[:1])


def test_the_limit_holds_for_cells_in_cells_before_their_shapes_are_compared(path):
    value = np.zeros((200, 100), np.int8)
    for _ in range(25):
        value = cell(np.zeros((200, 100), np.int8), value)
    SAVE["v7"](path, {"C": value})
    tracemalloc.start()
    with pytest.raises(ValueError, match="max_bytes"):
        read_matrix(path, "C", max_bytes=10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 10**6


def test_a_packed_struct_is_not_unpacked_past_the_limit_even_to_list_it(path):
    SAVE["v7"](path, {"S": {"big": np.zeros((2000, 2000)), "H": H}})
    tracemalloc.start()
    for variable in (None, "S", "S.H", "S.big"):
        with pytest.raises(ValueError, match="max_bytes"):
            read_matrix(path, variable, max_bytes=10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


@pytest.mark.parametrize("value", [cell(H, H), structs(h=[H, H])])
def test_nested_sizes_and_types_are_not_trusted(path, value):
    SAVE["v5"](path, {"X": value})
    whole, name = path.read_bytes(), "X.h" if value.dtype.names else "X"
    for old, new, message in (
        ((5, 8, 1, 2), (5, 8, 10**5, 10**5), "limit"),
        ((5, 8, 1, 2), (5, 8, 1, 3), "damaged"),
        ((5, 8, 3, 2), (5, 8, 10**5, 10**5), "limit"),
        ((9, 48), (99, 48), "damaged"),
    ):
        path.write_bytes(whole.replace(*(struct.pack(f"<{len(n)}I", *n) for n in (old, new))))
        with pytest.raises(ValueError, match=message):
            read_matrix(path, name)


def test_v73_cells_that_repeat_hold_themselves_or_lead_outside(path, tmp_path):
    (tmp_path / "raw").write_bytes(bytes(32))
    save_v73(path, {"H": np.ones((50, 50))})
    with h5py.File(path, "r+") as file:
        file.create_dataset("far", (2, 2), float, external=[(str(tmp_path / "raw"), 0, 32)])
        for name, target in dict(many="H", more="many", loop="loop", out="far").items():
            item = file.create_dataset(name, (100, 1), h5py.ref_dtype)
            item[...] = np.full((100, 1), file[target].ref)
            item.attrs["MATLAB_class"] = np.bytes_("cell")
    for name, message in dict(more="limit", loop="holds itself", out="not followed").items():
        with pytest.raises(ValueError, match=message):
            read_matrix(path, name, max_bytes=10**7)


@pytest.mark.parametrize("packing", [None, "gzip", "lzf"])
def test_plain_hdf5_is_read_as_h5py_shows_it(path, packing):
    with h5py.File(path, "w") as file:
        file.create_dataset("Data/2.4 GHz/H", data=CUBE, compression=packing, shuffle=True)
        file["Data/G"] = np.rec.fromarrays([H.real, H.imag], names="Re,Im")
        file["Data/again"] = file["Data"]
        file["Data/far"] = h5py.ExternalLink("other.h5", "/")
        file["frequencies"] = [1.0, 2.0]
    assert np.array_equal(read_matrix(path, "Data/2.4 GHz/H"), CUBE)
    assert np.array_equal(read_matrix(path, "/Data/G"), H)
    with pytest.raises(ValueError, match=r"variable='Data/2\.4 GHz/H'"):
        read_matrix(path)
    with pytest.raises(ValueError, match="not followed"):
        read_matrix(path, "Data/far/H")


def test_hdf5_after_a_user_block(path):
    with h5py.File(path, "w", userblock_size=1024) as file:
        file["H"] = CUBE
    assert np.array_equal(read_matrix(path), CUBE)


def test_a_chunk_in_a_group_is_not_trusted(path):
    with h5py.File(path, "w") as file:
        bomb = file.create_dataset("a/b", (2, 2), float, chunks=(2, 2), compression="gzip")
        bomb.id.write_direct_chunk((0, 0), zlib.compress(bytes(10**7)))
    with pytest.raises(ValueError, match="unpacks to more"):
        read_matrix(path, "a/b", max_bytes=10**6)


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("scalar\n2.5", [[2.5]]),
        ("float complex scalar\n(1,-2)", [[1 - 2j]]),
        ("global matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4", [[1, 2], [3, 4]]),
        ("int16 matrix\n# ndims: 2\n 2 2\n 1\n 3\n 2\n 4", [[1, 2], [3, 4]]),
        ("diagonal matrix\n# rows: 2\n# columns: 2\n5\n6", [[5, 0], [0, 6]]),
        ("double_range\n# base, limit, increment\n0 0.3 0.1", [[0, 0.1, 0.2, 0.3]]),
        ("matrix\n# rows: 1\n# columns: 2\n 1 NA", "NaN at index"),
        ("matrix\n# rows: 2\n# columns: 2\n 1 2", "cut short"),
        ("matrix\n# rows: 99999\n# columns: 99999\n 1 2", "limit"),
        ("cell\n# rows: 99999\n# columns: 99999", "cut short"),
        ("bool matrix\n# rows: 1\n# columns: 2\n 1 0", "logical"),
    ],
)
def test_octaves_types(path, block, expected):
    path.write_text(f"# Created by Octave 7.3.0\n# name: x\n# type: {block}\n\n\n", newline="\r\n")
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            read_matrix(path, "x")
    else:
        np.testing.assert_allclose(read_matrix(path), np.array(expected, complex), strict=True)


def test_v4(path):
    scipy.io.savemat(path, {"note": "lab", "H": H}, format="4")
    assert np.array_equal(read_matrix(path), H)
    whole = path.read_bytes()
    for length in set(range(1, len(whole), 3)):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"h\.mat: "):
            read_matrix(path, "H")
    path.write_bytes(struct.pack(">5I2s2d", 1000, 1, 2, 0, 2, b"x", 1.5, 2.5))
    assert np.array_equal(read_matrix(path), [[1.5, 2.5]])
