"""What the formats with named variables share: their description, size limit and loading."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..validation import Array

PART_BYTES = 256  # What a cell or a field counts towards the limit, even an empty one.
MATLAB_NUMBERS = (
    *("double", "single", "int8", "uint8", "int16", "uint16"),
    *("int32", "uint32", "int64", "uint64"),
)
NO_VARIABLES = "this kind of file has no named variables, so leave out variable="
ADVICE = {
    "sparse": "in MATLAB, save full(H)",
    "logical": "in MATLAB, save double(H)",
    "object": "only MATLAB opens its objects, so save the property: H = channel.coeff",
    "Octave's HDF5": "in Octave, save it with -v7",
    "pickled objects": "nothing is unpickled, so save a plain numeric array",
}
# The contents of a container: fields by name, or cells by their column-major index from 0. Each
# value is a function, so that only the parts on the requested path are opened.
Parts = dict[Any, Callable[[], "Variable"]]


class Variable(NamedTuple):
    """The description of a variable, known before its data is unpacked.

    A numeric array has `read`, which returns its numbers. A struct, cell or group has `parts`,
    which returns its contents. Anything else has neither, and `kind` names it for a message.
    """

    shape: tuple[int, ...] | None
    kind: str
    read: Callable[[], Array] | None = None
    parts: Callable[[], Parts] | None = None

    def __str__(self) -> str:
        return self.kind if self.shape is None else f"{self.shape} {self.kind}"

    @property
    def entries(self) -> int:
        return math.prod(self.shape or ())


class TooLarge(ValueError):
    """The data is over the limit. `parsing` passes this on instead of reporting damage."""


@dataclass
class Budget:
    """The limit ``max_bytes``, and how much of it one call has spent on unpacking data."""

    limit: int
    spent: int = 0

    def check(self, what: str, size: int) -> None:
        """Refuse `what` if its `size` in bytes is over the limit on its own."""
        if size > self.limit:
            raise TooLarge(
                f"{what} takes {size:,} bytes, over the limit of {self.limit:,}; "
                "if you trust the file, raise max_bytes="
            )

    def spend(self, size: int = 0, parts: int = 0) -> None:
        """Add `size` bytes, or a number of cells and fields, to the total, and check it."""
        self.spent += size + PART_BYTES * parts
        self.check("the unpacked data", self.spent)


def struct_of(shape: tuple[int, ...], fields: Callable[[int], Parts], budget: Budget) -> Variable:
    """Describe a struct, or an array of structs whose entry k has the fields ``fields(k)``."""

    def entry(k: int) -> Variable:
        return Variable((1, 1), "struct", parts=partial(fields, k))

    def entries() -> Parts:
        budget.spend(parts=math.prod(shape))
        return {k: partial(entry, k) for k in range(math.prod(shape))}

    return entry(0) if math.prod(shape) == 1 else Variable(shape, "struct array", parts=entries)


def load(what: str, variable: Variable, budget: Budget, matlab: bool = False) -> Array:
    """Read a numeric variable as a complex array, after checking its kind and its size."""
    if not variable.read:
        advice = ADVICE.get(variable.kind, "save a plain numeric array")
        raise ValueError(f"{what} is not a plain numeric array but {variable}; {advice}")
    if min(variable.shape or (0,)) < 0:
        raise damaged(what, f"its shape is {variable.shape}")
    if not variable.entries:
        raise ValueError(f"{what} is empty: {variable}")
    budget.check(f"{what}, {variable.shape} as complex,", 16 * variable.entries)
    with parsing(what):
        stored = variable.read()
    return as_complex(what, stored, matlab)


def damaged(place: str, cause: object) -> ValueError:
    """Return the error for a file that is damaged at `place`."""
    return ValueError(f"{place} is damaged or cut short ({cause}); copy or save the file again")


@contextmanager
def parsing(place: str) -> Iterator[None]:
    """Report a failure of another library's parser, which may be of almost any type."""
    try:
        with np.errstate(all="ignore"):  # `as_complex` names what is not finite.
            yield
    except (MemoryError, ImportError, TooLarge):
        raise
    except Exception as error:
        raise damaged(place, str(error)[:200] or type(error).__name__) from error


def is_numeric(dtype: np.dtype) -> bool:
    """Whether `dtype` is a number, or the (real, imag) record that HDF5 has for a complex one."""
    if dtype.names and sorted(map(str.lower, dtype.names)) in (["imag", "real"], ["im", "re"]):
        return all(dtype[name].kind in "iuf" for name in dtype.names)
    return dtype.kind in "iufc"


def as_complex(what: str, stored: Array, matlab: bool = False) -> Array:
    """`stored` as a new complex array with finite entries."""
    array = np.empty(stored.shape, complex)
    with np.errstate(all="ignore"):
        if stored.dtype.names:
            array.imag, array.real = (stored[n] for n in sorted(stored.dtype.names, key=str.lower))
        else:
            array[...] = stored
    finite = np.isfinite(array)
    if not finite.all():
        index = [int(i) for i in np.unravel_index(np.argmin(finite), array.shape)]
        fault = "NaN" if np.isnan(array[tuple(index)]) else "an infinity"
        also = f", which is {tuple(i + 1 for i in index)} in MATLAB" if matlab else ""
        raise ValueError(f"{what} has {fault} at index {index}{also}; entries must be finite")
    return array
