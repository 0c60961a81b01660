"""Input checks whose messages name the field, the value and what is allowed."""

import reprlib
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Range:
    """An interval of finite numbers, with the words that describe it in a message."""

    words: str
    low: float = -np.inf
    high: float = np.inf
    low_allowed: bool = True

    def holds(self, values: Array) -> bool:
        """Whether all the values are finite and lie in the interval."""
        above = values >= self.low if self.low_allowed else values > self.low
        return bool((np.isfinite(values) & above & (values <= self.high)).all())


FINITE = Range("finite")
POSITIVE = Range("finite and above 0", 0, low_allowed=False)
NON_NEGATIVE = Range("finite and at least 0", 0)
FRACTION = Range("above 0 and at most 1", 0, 1, low_allowed=False)
PROPER_FRACTION = Range("above 0 and below 1", 0, np.nextafter(1, 0), low_allowed=False)
DECIBELS = Range("between -300 and 300 dB", -300, 300)
# Beyond this the model's cubes and products leave the range of floats.
WORKABLE = Range("between 1e-50 and 1e50", 1e-50, 1e50)


def _numeric(name: str, value: Any, kinds: str, words: str) -> Array:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} must hold {words}; got {reprlib.repr(value)}")
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} must hold {words}; it has masked entries")
    return array


def real_array(name: str, value: Any, allowed: Range = FINITE) -> Array:
    """`value` as a new float array whose entries all lie in `allowed`."""
    array = _numeric(name, value, "iuf", "real numbers").astype(float)
    if not allowed.holds(array):
        raise ValueError(f"{name} must be {allowed.words}; got {reprlib.repr(array.tolist())}")
    return array


def limit_array(name: str, value: Any) -> Array:
    """`value` as a new array of upper limits above 0, in which inf means no limit."""
    array = _numeric(name, value, "iuf", "real numbers").astype(float)
    if not WORKABLE.holds(array[array != np.inf]):
        raise ValueError(
            f"{name} must be above 0 ({WORKABLE.words}), or None or inf for no limit; "
            f"got {reprlib.repr(array.tolist())}"
        )
    return array


def real_number(name: str, value: Any, allowed: Range = FINITE) -> float:
    """`value` as one float in `allowed`."""
    array = real_array(name, value, allowed)
    if array.ndim:
        raise ValueError(f"{name} must be one number; got an array of shape {array.shape}")
    return float(array)


def complex_array(name: str, value: Any) -> Array:
    """`value` as a new complex array with finite entries."""
    array = _numeric(name, value, "iufc", "numbers in rows of equal length").astype(complex, "C")
    finite = np.isfinite(array)
    if not finite.all():
        place = np.argwhere(~finite)[0].tolist()
        raise ValueError(f"{name} must be finite; got {array[tuple(place)]} at index {place}")
    return array


def whole_number(name: str, value: Any, low: int, high: float = np.inf) -> int:
    """`value` as an int from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of at least {low}" if high == np.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be a whole number {span}; got {reprlib.repr(value)}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """`value`, if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {reprlib.repr(value)}")
    return bool(value)


def one_of(name: str, value: Any, options: Collection[str]) -> str:
    """`value`, if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {reprlib.repr(value)}")
    return value


def instance_of(name: str, value: Any, *kinds: type) -> None:
    """Refuse a `value` that is of none of these classes, as when two arguments are swapped."""
    if not isinstance(value, kinds):
        *others, last = (f"a {kind.__name__}" for kind in kinds)
        allowed = f"{', '.join(others)} or {last}" if others else last
        raise ValueError(f"{name} must be {allowed}; got a {type(value).__name__}")
