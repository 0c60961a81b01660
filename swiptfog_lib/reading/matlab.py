"""Read MATLAB files of versions 4 to 7.

SciPy reads the numbers, but it trusts the sizes and type codes in a file, and a false one can
exhaust the memory or crash the process. This module therefore follows the file's tags itself,
and passes SciPy one checked array at a time.
"""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice
from typing import BinaryIO

from ..validation import Array
from .variables import MATLAB_NUMBERS, Budget, Parts, Variable, parsing, struct_of

PEEK_BYTES = 4096
MATRIX, COMPRESSED = 14, 15
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200
OPAQUE_CLASS = 17
CLASSES = dict(
    enumerate(("cell", "struct", "object", "char", "sparse", *MATLAB_NUMBERS, "function"), start=1)
)
BYTES_OF_TYPE = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}
V4_TYPES = (("double", 8), ("single", 4), ("int32", 4), ("int16", 2), ("uint16", 2), ("uint8", 1))


def mat_variables(file: BinaryIO, budget: Budget) -> Iterator[tuple[str, Variable]]:
    """Describe the variables of the file, without unpacking their data."""
    data = memoryview(file.read())
    old = v4_header(data) is not None
    at = 0 if old else 128
    while at != len(data):
        with parsing(f"the variable at byte {at}"):
            name, variable, length = _v4(data[at:]) if old else _v5(data, at, budget)
            if (at := at + length) > len(data):
                raise ValueError(f"the file ends at byte {len(data)}")
        yield name, variable


def _loadmat(*pieces: bytes | memoryview) -> Array:
    """Read, with SciPy, a file of one array that is made of `pieces`."""
    from scipy.io import loadmat

    return loadmat(io.BytesIO(b"".join(pieces))).popitem()[1]


def v4_header(data: bytes | memoryview) -> tuple[int, ...] | None:
    """Return the type code, rows, columns, complex flag and name length of a v4 variable.

    Version 4 has no signature, so a plausible header is what identifies it. Otherwise return None.
    """
    header = bytes(data[:20]).ljust(20)
    for order, base in ("<", 0), (">", 1000):
        code, rows, columns, imaginary, name = struct.unpack(order + "5I", header)
        if 0 <= code - base < 60 and code % 10 < 3 and imaginary < 2 and 0 < name < PEEK_BYTES:
            return code - base, rows, columns, imaginary, name
    return None


def _v4(data: memoryview) -> tuple[str, Variable, int]:
    """Return the name, description and length in bytes of the v4 variable that starts `data`."""
    if not (header := v4_header(data)):
        raise ValueError("it has no header")
    code, rows, columns, imaginary, name = header
    kind, size = V4_TYPES[code // 10]
    length = 20 + name + rows * columns * size * (2 if imaginary and code % 10 != 2 else 1)
    numbers = Variable((rows, columns), kind, partial(_loadmat, data[:length]))
    variable = (numbers, Variable((rows, columns), "char"), Variable(None, "sparse"))[code % 10]
    return str(data[20 : 20 + name], "latin-1").strip("\0"), variable, length


def _v5(data: memoryview, at: int, budget: Budget) -> tuple[str, Variable, int]:
    """Return the name, description and length in bytes of the v5 variable at byte `at`."""
    order = "<" if data[126:128] == b"IM" else ">"
    kind, length = struct.unpack_from(order + "II", data, at)
    if kind not in (MATRIX, COMPRESSED):
        raise ValueError(f"unknown type {kind}")
    stored = peek = data[at : at + 8 + length]
    if kind == COMPRESSED:
        peek = memoryview(zlib.decompressobj().decompress(stored[8 : 4 * PEEK_BYTES], PEEK_BYTES))

    def unpack() -> memoryview:
        budget.spend(size := 8 + struct.unpack_from(order + "I", peek, 4)[0])
        if kind == MATRIX:
            return stored[8:]
        # Asking for one byte more makes zlib verify the checksum, and reveals a false size.
        whole = (stream := zlib.decompressobj()).decompress(stored[8:], size + 1)
        if not stream.eof:
            raise ValueError("its compressed data does not end where it should")
        return memoryview(whole)[8:]

    return *_describe(peek[8:], unpack, order, budget), 8 + length


def _describe(
    start: memoryview, body: Callable[[], memoryview], order: str, budget: Budget
) -> tuple[str, Variable]:
    """Return a variable's name and description from its first bytes. `body` unpacks it all."""
    head = (part for _, part in _parts(start, order))
    flags, _ = struct.unpack(order + "II", next(head))
    if flags & 0xFF == OPAQUE_CLASS:  # A string, a table or the like; it states no shape.
        return str(next(head), "latin-1"), Variable(None, "object")
    shape = tuple(size for (size,) in struct.iter_unpack(order + "I", next(head)[:256]))
    name, entries = str(next(head), "latin-1"), math.prod(shape)
    kind = "logical" if flags & LOGICAL_FLAG else CLASSES.get(flags & 0xFF, "object")

    def read() -> Array:
        whole = body()
        found = [len(part) / BYTES_OF_TYPE[k] for k, part in islice(_parts(whole, order), 3, 6)]
        if found != [entries] * (2 if flags & COMPLEX_FLAG else 1):
            raise ValueError("its data does not fit its shape")
        tags = struct.pack(order + "HHII", 0x100, 0x4D49, MATRIX, len(whole))  # Version, "MI".
        return _loadmat(b"MATLAB 5.0".ljust(124), tags, whole)

    def inner(part: memoryview) -> Variable:
        return (
            _describe(part, lambda: part, order, budget)[1] if part else Variable((0, 0), "empty")
        )

    @cache
    def contents() -> tuple[list[str], Parts]:
        """The names of the fields, and the value of each for each entry."""
        rest, names = (part for _, part in islice(_parts(body(), order), 3, None)), [""]
        if kind == "struct":
            (width,), text = struct.unpack(order + "I", next(rest)), str(next(rest), "latin-1")
            budget.spend(parts=len(starts := range(0, len(text), width or 1)))
            names = [text[i : i + width].partition("\0")[0] for i in starts]
        budget.spend(parts=(count := entries * len(names)))
        values: Parts = dict(enumerate(partial(inner, part) for part in islice(rest, count + 1)))
        if len(values) != count:
            raise ValueError("its contents do not fit its shape")
        return names, values

    def fields(k: int) -> Parts:
        names, values = contents()
        return {name: values[i] for i, name in enumerate(names, k * len(names))}

    if kind == "struct":
        return name, struct_of(shape, fields, budget)
    if kind == "cell":
        return name, Variable(shape, kind, parts=lambda: contents()[1])
    return name, Variable(shape, kind, read if kind in MATLAB_NUMBERS else None)


def _parts(view: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type code and data of each element of a variable: flags, shape, name, contents."""
    at = 0
    while at + 8 <= len(view):
        kind, length = struct.unpack_from(order + "II", view, at)
        if kind >> 16:  # The small-element format: a 4-byte tag, then up to 4 bytes of data.
            yield kind & 0xFFFF, view[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
        else:
            if at + 8 + length > len(view):
                raise ValueError("a part is longer than the variable")
            yield kind, view[at + 8 : at + 8 + length]
            at += 8 + length + -length % 8
