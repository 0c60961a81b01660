"""`read_matrix`: tell a file's format from its content and pass it to the right reader."""

import io
import os
import reprlib
import stat
from functools import partial
from pathlib import Path
from typing import BinaryIO

from ..validation import Array, whole_number
from .analysers import columns_fit, is_touchstone, read_touchstone
from .hdf5 import hdf5_variables
from .lines import decoded
from .matlab import mat_variables, v4_header
from .numpy_files import npy_variable, npz_variables
from .octave import is_octave, octave_variables
from .options import Columns, TextOptions
from .paths import choose
from .text import read_table
from .variables import NO_VARIABLES, Budget, load, parsing

MAX_BYTES = 256 * 2**20
MAX_TEXT_BYTES = 32 * 2**20  # Text costs far more time and memory a byte.

FORMATS = {(b"\x93NUMPY",): ".npy", (b"PK\x03\x04", b"PK\x05\x06"): ".npz", (b"\x89HDF",): "HDF5"}
OTHER_FORMATS = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "it is a pickle, which could run code and is never opened; save the array with numpy.save"
    ),
    (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"): (
        "it is a compressed archive; unpack it first"
    ),
    (b"\xd0\xcf\x11\xe0",): "it is an Office document; save the sheet as CSV",
    (b"Octave-1-",): "it is in Octave's own binary format; save it with -v7",
    (b"CITIFILE",): "it is a CITIfile; export it as Touchstone",
    (b"%%MatrixMarket",): "it is a Matrix Market file; read it with scipy.io.mmread",
    (b"version https://git-lfs",): "it is a Git LFS pointer; fetch the data with git lfs pull",
}


def read_matrix(
    path: str | os.PathLike[str],
    variable: str | None = None,
    *,
    columns: Columns | None = None,
    real: Columns | None = None,
    imag: Columns | None = None,
    amplitude: Columns | None = None,
    phase: Columns | None = None,
    amplitude_unit: str | None = None,
    phase_unit: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    label_column: Columns | bool | None = None,
    encoding: str | None = None,
    lists: bool = False,
    max_bytes: int | None = None,
) -> Array:
    """A finite complex array from a .mat, HDF5, Octave, NumPy, Touchstone, CSV or text file.

    It has the shape that MATLAB, NumPy or h5py shows. Text gives (rows, columns), and Touchstone
    (frequencies, ports, ports).

    variable: a name or a path, such as "chan.coeff", "Data/H" or "H{2}"; not needed if only one
        variable is numeric. Cells count from 1; without an index they stack on a last axis.
    max_bytes: the limit on the file, on its unpacked data and on the result. The default is
        256 MiB, and 32 MiB for text.

    The other options are for text. One left at None is worked out from the file; where the file
    is ambiguous, a ValueError names the option to give. A column is a name in the header or an
    index from 0 that counts label columns too; give one or a list.

    columns: the columns to read, each as it stands.
    real, imag or amplitude, phase: columns to combine, pair by pair.
    amplitude_unit: "linear" or "db" (20·log₁₀). phase_unit: "radians" or "degrees".
    delimiter: one character; " " is any run of spaces and tabs. decimal: "." or ",".
    header: whether a row names the columns. skip_rows: lines to ignore at the top.
    label_column: the columns to leave out, or False for none.
    encoding: such as "cp1252".
    lists: whether cells hold lists in brackets; each of their numbers becomes a column.
    """
    keywords = {k: v for k, v in locals().items() if k not in ("path", "variable", "max_bytes")}
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a str or a Path; got {reprlib.repr(path)}")
    if not isinstance(variable, str | None):
        raise ValueError(f"variable must be a name; got {reprlib.repr(variable)}")
    if max_bytes is not None:
        max_bytes = whole_number("max_bytes", max_bytes, 1)
    options = TextOptions(keywords)
    location = Path(os.path.expanduser(path))
    try:
        # Opening a pipe or a device could block for ever.
        if not stat.S_ISREG(location.stat().st_mode):
            raise ValueError("it is a folder or a device, not a file")
        with location.open("rb") as file:
            return _read(file, location.suffix.lower(), variable, options, max_bytes)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from error.__cause__


def _read(
    file: BinaryIO, suffix: str, variable: str | None, options: TextOptions, max_bytes: int | None
) -> Array:
    """Read an open file with the reader for its format."""
    kind = _format(file)
    budget = Budget(max_bytes or (MAX_TEXT_BYTES if kind == "text" else MAX_BYTES))
    budget.check("the file", file.seek(0, os.SEEK_END))
    file.seek(0)
    if kind == "text":
        text = decoded(file.read(), options.encoding, budget)
        if is_touchstone(text, suffix) and not columns_fit(text, options):
            kind = "Touchstone"
        elif is_octave(text):
            kind = "Octave"
        else:
            return read_table(text, variable, options, budget)
    allowed = ["encoding"] if kind in ("Touchstone", "Octave") else []
    if given := [name for name in options.given if name not in allowed]:
        raise ValueError(f"{given[0]}= is an option for text tables, not {kind}; leave out {given}")
    if variable is not None and kind in ("Touchstone", ".npy"):
        raise ValueError(NO_VARIABLES)
    if kind == "Touchstone":
        return read_touchstone(text, suffix, budget)
    if kind == ".npy":
        array = npy_variable("the array", partial(io.FileIO, file.name), budget)
        return load("the array", array, budget)
    if kind == ".npz":
        return choose(npz_variables(file, budget), variable, budget, matlab=False)
    if kind == "Octave":
        return choose(octave_variables(text, budget), variable, budget)
    if kind == ".mat":
        return choose(mat_variables(file, budget), variable, budget)
    import h5py

    with parsing("the HDF5 content"):
        root, matlab = h5py.File(file, "r"), kind != "HDF5"
    with root:
        return choose(hdf5_variables(root, budget, matlab), variable, budget, matlab)


def _format(file: BinaryIO) -> str:
    """Name the format from the file's first bytes. Whatever has no signature counts as text."""
    if not (start := file.read(128)):
        raise ValueError("the file is empty")
    for signatures, kind in FORMATS.items():
        if start.startswith(signatures):
            return kind
    # Other writers of .mat files change the text of the header, but keep its last four bytes:
    # the version, and "MI" in the file's byte order.
    if start[124:] in (b"\0\2IM", b"\2\0MI") or start.startswith(b"MATLAB 7.3 MAT-"):
        return "v7.3 .mat"
    if start[124:] in (b"\0\1IM", b"\1\0MI") or start.startswith(b"MATLAB 5.0 MAT-"):
        return ".mat"
    if v4_header(start):
        return ".mat"
    for signatures, fault in OTHER_FORMATS.items():
        if start.startswith(signatures):
            raise ValueError(fault)
    import h5py

    # HDF5's signature may follow a user block.
    return "HDF5" if h5py.is_hdf5(file.name) else "text"
