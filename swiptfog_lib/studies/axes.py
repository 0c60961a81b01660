"""One axis of a study: a label for each value, and the numbers where the values have them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..scenario import ALL_FIELDS
from ..validation import Array

COUNTS = ("antennas", "eh_devices", "id_devices")
CHANNEL_UNITS = {"eh_distance": "m", "id_distance": "m", "reference_gain_db": "dB", "gain_db": "dB"}
DIGITS = (6, 9, 12, 17)  # Labels use the fewest of these digits that tell the values apart.


class Axis(NamedTuple):
    """The values that a study gives to one varied name.

    Attributes
    ----------
    labels : tuple of str
        One label for each value.
    values : ndarray, shape (values,) or (values, devices)
        The values as floats. One that is not a number, such as a mode or None, is NaN.
    """

    labels: tuple[str, ...]
    values: Array

    @property
    def numeric(self) -> bool:
        """True if every label is a number, so that `values` alone describes the axis."""
        return all(map(self.is_number, range(len(self.labels))))

    @property
    def has_numbers(self) -> bool:
        """True if some label is a number, as in 10, 20, None."""
        return any(map(self.is_number, range(len(self.labels))))

    def is_number(self, row: int) -> bool:
        """True if this row's label is its value written as a number, and not a name."""
        numbers = self.values[row]
        spellings = (_text(form, n) for n in DIGITS for form in (numbers, np.unique(numbers)))
        return not np.isnan(numbers).any() and self.labels[row] in spellings

    def take(self, rows: Sequence[int]) -> "Axis":
        """The axis with only these rows."""
        return Axis(tuple(self.labels[row] for row in rows), self.values[list(rows)])

    def find(self, value: Any) -> int | None:
        """The index of a label or a value, or None if the axis does not have it."""
        numbers, rows = _numbers(value), self.values.reshape(len(self.values), -1)
        if numbers.size in (1, rows.shape[1]):
            # np.linspace gives 0.30000000000000004 where a user types 0.3.
            close = np.flatnonzero(np.isclose(rows, numbers, rtol=1e-12, atol=0).all(1))
            if len(close):
                return int(close[0])
        return self.labels.index(_label(value)) if _label(value) in self.labels else None


def unit_of(name: str) -> str:
    return ALL_FIELDS[name]["unit"] if name in ALL_FIELDS else CHANNEL_UNITS.get(name, "")


def heading(name: str, axis: Axis) -> str:
    """The name, with the unit if the labels are numbers."""
    return f"{name} ({unit_of(name)})" if unit_of(name) and axis.has_numbers else name


def describe(axes: Mapping[str, Axis], place: Sequence[int] | Array) -> str:
    """One combination of values in words, such as "antennas=8, mode=local"."""
    return ", ".join(f"{n}={axes[n].labels[row]}" for n, row in zip(axes, place, strict=True))


def make_axis(name: str, values: Sequence[Any], labels: Sequence[Any] | None = None) -> Axis:
    """Make an axis from values of any type, with labels made from them if none are given."""
    each = [_numbers(value) for value in values]
    if labels is not None and all(np.isnan(entry).any() for entry in each):
        # The labels may be the numbers, as in {2: {"eh_devices": 2, …}, 4: …}.
        each = [_numbers(label) for label in labels]
    try:
        numbers = np.array(np.broadcast_arrays(*each))
    except ValueError:
        numbers = np.full(len(values), np.nan)
    if labels is None and not np.isnan(numbers).any():
        spellings = (tuple(_text(row, digits) for row in numbers) for digits in DIGITS)
        return Axis(max(spellings, key=lambda texts: len(set(texts))), numbers)
    texts = [_label(value) or name for value in (values if labels is None else labels)]
    # Two lambdas, or two closures from one function, must still be told apart.
    repeats = Counter(texts)
    texts = [f"{text} {row}" if repeats[text] > 1 else text for row, text in enumerate(texts)]
    return Axis(tuple(texts), numbers)


def _numbers(value: Any) -> Array:
    """A number or a list of numbers as floats; NaN for anything else."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    entries = value if isinstance(value, list | tuple | range) else [value]
    if all(isinstance(entry, Real) and not isinstance(entry, bool) for entry in entries):
        return np.array(value, float)
    return np.array(np.nan)


def _text(numbers: Array, digits: int = DIGITS[0]) -> str:
    return ", ".join(f"{entry:.{digits}g}" for entry in np.atleast_1d(numbers))


def _label(value: Any) -> str:
    """Short text for a value; empty for an object with no name."""
    if value is None or isinstance(value, str | bool | np.bool_):
        return str(value)
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={_label(entry) or '…'}" for name, entry in value.items())
    if not np.isnan(numbers := _numbers(value)).any():
        return _text(numbers)
    name = getattr(getattr(value, "func", value), "__name__", "")
    return name if name.isidentifier() else ""
