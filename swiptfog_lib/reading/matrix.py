"""`read_matrix`, which detects a file's format and passes the file to the reader for it."""

import io
import os
import reprlib
from functools import partial
from pathlib import Path
from typing import BinaryIO

from ..storage.atomic import checked_path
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
MAX_TEXT_BYTES = 32 * 2**20  # A byte of text takes far more time and memory to parse.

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
    """Read an array from a MATLAB, Octave, HDF5, NumPy, Touchstone, CSV or text file.

    The format is detected from the content. The options from `columns` to `lists` apply to text
    tables only. One that is left at None is worked out from the file, and if the file is ambiguous
    the error names the option to give. A column is given by its name in the header or by its index
    from 0, counting label columns too. Give one column or a list of them.

    Parameters
    ----------
    path : str or path-like
        The file to read.
    variable : str, optional
        The name or path of an array, such as ``"H"``, ``"chan.coeff"``, ``"Data/H"`` or ``"H{2}"``.
        It is not needed if the file holds one numeric array. Cells count from 1, as in MATLAB, and
        without an index they are stacked on a last axis.
    columns : str, int or list, optional
        The columns to read, each as it stands.
    real, imag : str, int or list, optional
        Columns of real and of imaginary parts, combined pair by pair.
    amplitude, phase : str, int or list, optional
        Columns of amplitudes and of phases, combined pair by pair.
    amplitude_unit : {"linear", "db"}, optional
        Decibels are 20·log₁₀ of the amplitude. The default is linear.
    phase_unit : {"radians", "degrees"}, optional
        The default is radians.
    delimiter : str, optional
        The character between cells. ``" "`` stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark.
    header : bool, optional
        Whether a row names the columns.
    skip_rows : int, default 0
        The number of lines to ignore at the top of the file.
    label_column : str, int, list or bool, optional
        All the columns to leave out. False leaves out none, and True the first.
    encoding : str, optional
        A code page such as ``"cp1252"``. UTF-8 and UTF-16 are detected.
    lists : bool, default False
        Whether cells hold lists in brackets. Each number of a list becomes a column.
    max_bytes : int, optional
        The limit on the size of the file, of its unpacked data and of the result. The default is
        256 MiB, or 32 MiB for text.

    Returns
    -------
    numpy.ndarray
        A complex array with finite entries, even if the file holds only real numbers. It has the
        shape that MATLAB, NumPy or h5py shows. Text gives (rows, columns), and Touchstone gives
        (frequencies, ports, ports).

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file is damaged, ambiguous or too large, or if an option does not fit it. The
        message gives the file and the place.

    See Also
    --------
    channels_from_arrays : Turn the array into channels.
    Harvester.from_datasheet : Turn two of its columns into a harvester's curve.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import swiptfog_lib as sf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "csi.csv")
    ...     _ = path.write_text("antenna,re,im\\nA1,0.5,-1\\nA2,0.25,2\\n")
    ...     h = sf.read_matrix(path, real="re", imag="im")
    >>> h.tolist()
    [[(0.5-1j)], [(0.25+2j)]]
    """
    arguments = dict(locals())  # Taken first, before there is any other local variable.
    checked_path(path)  # Opening a pipe or a device could block for ever.
    if not isinstance(variable, str | None):
        raise ValueError(f"variable must be a name; got {reprlib.repr(variable)}")
    if max_bytes is not None:
        max_bytes = whole_number("max_bytes", max_bytes, 1)
    del arguments["path"], arguments["variable"], arguments["max_bytes"]
    options = TextOptions(arguments)
    location = Path(os.path.expanduser(path))
    try:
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
    text, version = start[:15], start[124:]
    if text == b"MATLAB 7.3 MAT-" or version in (b"\0\2IM", b"\2\0MI"):
        return "v7.3 .mat"
    if text == b"MATLAB 5.0 MAT-" or version in (b"\0\1IM", b"\1\0MI") or v4_header(start):
        return ".mat"
    for signatures, fault in OTHER_FORMATS.items():
        if start.startswith(signatures):
            raise ValueError(fault)
    import h5py

    # HDF5's signature may follow a user block.
    return "HDF5" if h5py.is_hdf5(file.name) else "text"
