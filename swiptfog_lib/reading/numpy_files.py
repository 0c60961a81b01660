"""Read .npy and .npz files. Headers are checked before data is read; nothing is unpickled."""

import io
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, BinaryIO

from numpy.lib import format as npy

from ..validation import Array
from .variables import Budget, Variable, is_numeric, parsing

HEADER_BYTES = 2**14


def npy_variable(what: str, opener: Callable[[], IO[bytes]], budget: Budget) -> Variable:
    """Describe the array in the .npy stream that `opener` opens."""
    with parsing(f"the header of {what}"), opener() as stream:
        # The header states its own length, which may be false, so only a fixed amount is read.
        start = io.BytesIO(stream.read(HEADER_BYTES))
        first = npy.read_magic(start) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(start)

    def read() -> Array:
        budget.spend(start.tell() + Variable(shape, "").entries * dtype.itemsize)
        with opener() as stream:
            array = npy.read_array(stream, allow_pickle=False)
            if stream.read(1):
                raise ValueError(
                    f"it has more data than its shape {shape} holds, as when several arrays are "
                    "saved to one open file and not with numpy.savez"
                )
        return array

    kind = "pickled objects" if dtype.hasobject else "text" if dtype.kind in "SU" else str(dtype)
    return Variable(shape, kind, read if is_numeric(dtype) else None)


def npz_variables(file: BinaryIO, budget: Budget) -> Iterator[tuple[str, Variable]]:
    """Describe the arrays of an .npz file."""
    with parsing("the archive"):
        archive = zipfile.ZipFile(file)
    names = archive.namelist()
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise ValueError("it is a spreadsheet or another document; save the sheet as CSV")
    members = {name[:-4]: archive.getinfo(name) for name in names if name.endswith(".npy")}
    if names and not members:
        raise ValueError(f"it is a zip archive of {names[:5]}, with no arrays; unpack it first")
    for name, member in members.items():
        # zipfile unpacks the other methods with no bound on the size.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"variable {name!r} is not compressed as numpy.savez compresses it")
        yield name, npy_variable(f"variable {name!r}", partial(archive.open, member), budget)
