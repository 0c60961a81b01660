"""Read what a student's function returns, and compare it with the right answer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .task import Array, Mistake


def numbers(value: Any, shape: tuple[int, ...], name: str, kind: type = float) -> Array:
    """`value` as a finite array of that shape, real unless `kind` is complex."""
    if value is None:
        raise Mistake(f"I expected {name} and got None. Is a `return` missing?")
    try:
        array = np.asarray(value)
        array = array.astype(complex) if array.dtype == object else array
    except Exception:  # Ragged lists and CVXPY expressions each fail in their own way.
        array = np.asarray(None)
    if array.dtype.kind not in "iufc":
        raise Mistake(f"I expected {name} as numbers, and got a {type(value).__name__}.")
    if array.size == 1 == np.prod(shape):  # A single number may be wrapped in a list or an array.
        array = array.reshape(shape)
    if array.shape != shape:
        wanted = f"have shape {shape}" if shape else "be one number"
        raise Mistake(f"{name.capitalize()} should {wanted} here; I got shape {array.shape}.")
    if not np.isfinite(array).all():
        raise Mistake(f"I found NaN or infinity in {name}. Look for 0/0 or a negative root.")
    if kind is float and np.abs(array.imag).max(initial=0) > 1e-9 * np.abs(array).max(initial=0):
        raise Mistake(f"{name.capitalize()} should be real. A power is abs(z) ** 2, not z ** 2.")
    return array.real.astype(float) if kind is float else array.astype(complex)


def parts(value: Any, *names: str) -> tuple[Any, ...]:
    """`value` as a tuple with one entry per name."""
    if isinstance(value, np.ndarray):
        value = list(value) if value.ndim else None
    if not isinstance(value, tuple | list) or len(value) != len(names):
        raise Mistake(f"Return {len(names)} things: `return {', '.join(names)}`.")
    return tuple(value)


def close(found: ArrayLike, right: ArrayLike, tolerance: float = 1e-5) -> bool:
    """Whether each entry agrees, relative to itself or, near zero, to the largest."""
    floor = 1e-3 * tolerance * np.abs(right).max(initial=0)
    return bool(np.allclose(found, right, rtol=tolerance, atol=floor))


def listed(values: ArrayLike, digits: int = 4) -> str:
    return ", ".join(f"{value + 0.0:.{digits}g}" for value in np.ravel(values))


def mismatch(text: str, found: ArrayLike, right: ArrayLike, advice: str) -> Mistake:
    """A mistake whose `text` has a {} for each value, with enough digits to tell them apart."""
    digits = next((n for n in range(4, 17) if listed(found, n) != listed(right, n)), 17)
    return Mistake(text.format(listed(found, digits), listed(right, digits)), advice)


def hint(found: ArrayLike, mistakes: Mapping[str, ArrayLike], tolerance: float = 1e-5) -> str:
    """The hint whose mistake would have given `found`, or ""."""
    return next((text for text, wrong in mistakes.items() if close(found, wrong, tolerance)), "")


def compare(
    answer: Any,
    right: ArrayLike,
    name: str,
    unit: str,
    mistakes: Mapping[str, ArrayLike],
    otherwise: str,
    tolerance: float = 1e-5,
) -> None:
    """Raise unless `answer` is right. `mistakes` maps a hint to what that mistake would give."""
    found = numbers(answer, np.shape(right), name)
    if not close(found, right, tolerance):
        if close(found, right, 1e-3):
            otherwise = "nearly. Look for a rounded number, or a small term left out."
        advice = hint(found, mistakes, tolerance) or otherwise
        raise mismatch(f"You gave {{}} {unit}; I expected {{}}.", found, right, advice)
