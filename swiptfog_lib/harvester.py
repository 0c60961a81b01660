"""A real harvester: the watts that it gives out for the watts that reach it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from .units import dbm_to_watts
from .validation import (
    NON_NEGATIVE,
    POSITIVE,
    WORKABLE,
    Array,
    Range,
    complex_array,
    real_array,
    real_number,
)

MAX_POINTS = 500


@dataclass(frozen=True, init=False)
class Harvester:
    """The curve φ, straight from the origin through the points and flat after the last.

    input_power, output_power: W, one entry per point. They are kept as tuples, sorted by input.

    Calling it gives φ(watts). A device harvests T·φ(hᴴSh) in place of equation (1).
    """

    input_power: tuple[float, ...]
    output_power: tuple[float, ...]

    def __init__(self, input_power: ArrayLike, output_power: ArrayLike) -> None:
        taken, given = _columns(input_power=input_power, output_power=output_power)
        order = np.argsort(taken, kind="stable")
        for before, point in zip([None, *order], order, strict=False):
            if fault := _fault(taken, given, point, before):
                raise ValueError(
                    f"harvester point {point} ({taken[point]:.4g} W in, {given[point]:.4g} W out) "
                    f"{fault}"
                )
        if not given.any():
            raise ValueError("output_power is 0 at every point, so the harvester gives nothing")
        object.__setattr__(self, "input_power", tuple(taken[order].tolist()))
        object.__setattr__(self, "output_power", tuple(given[order].tolist()))

    @classmethod
    def from_datasheet(cls, input_dbm: ArrayLike, efficiency_percent: ArrayLike) -> "Harvester":
        """The curve of a datasheet's table: the input in dBm and the efficiency in per cent."""
        dbm, percent = _columns(input_dbm=input_dbm, efficiency_percent=efficiency_percent)
        if (negative := np.flatnonzero(percent < 0)).size:
            raise ValueError(
                f"entry {negative[0]} of efficiency_percent is negative ({percent[negative[0]]:g});"
                " if that is an error of digitising, set it to 0 with np.maximum(efficiency, 0)"
            )
        watts = dbm_to_watts(dbm)
        return cls(watts, watts * (percent / 100))

    @classmethod
    def from_logistic(
        cls, saturation: float, steepness: float, midpoint: float, tolerance: float = 0.005
    ) -> "Harvester":
        """The logistic model of Boshkovska, Ng, Zlatanov and Schober (2015), as points.

            φ(P) = M·(1 − exp(−a·P))/(1 + exp(−a·(P − b)))

        saturation: M, W. steepness: a, 1/W. midpoint: b, W.
        tolerance: the relative error of the straight lines, wherever φ is above M/10,000.
        """
        most = real_number("saturation", saturation, POSITIVE)
        slope = real_number("steepness", steepness, POSITIVE)
        middle = real_number("midpoint", midpoint, NON_NEGATIVE)
        error = real_number("tolerance", tolerance, Range("between 1e-4 and 0.5", 1e-4, 0.5))
        end = middle + np.log(4 / error) / slope
        near_the_middle = middle + np.linspace(-20, np.log(4 / error), 4000) / slope
        watts = np.unique([0, *np.geomspace(1e-6 * end, end, 2000), *near_the_middle.clip(0, end)])
        exact = -most * np.expm1(-slope * watts) * expit(slope * (watts - middle))
        allowed, chosen = 0.98 * error * np.maximum(exact, 1e-4 * most), [0, len(watts) - 1]
        while True:
            excess = np.abs(np.interp(watts, watts[chosen], exact[chosen]) - exact) / allowed
            if excess.max() <= 1:
                return cls(watts[chosen[1:]], exact[chosen[1:]])
            chosen = sorted([*chosen, int(excess.argmax())])

    def __call__(self, input_power: ArrayLike) -> Any:
        """φ: the watts given out for these watts received, in any shape."""
        return output_at(points_of(self)[0], real_array("input_power", input_power))

    def input_for(self, output_power: ArrayLike) -> Any:
        """The least watts received that give out these watts; inf past the curve's end."""
        wanted = real_array("output_power", output_power, NON_NEGATIVE)
        least = input_for(points_of(self)[0], wanted)
        return np.where(wanted > self.output_power[-1], np.inf, least)[()]


def _columns(**given: ArrayLike) -> list[Array]:
    """Real vectors of one length. `read_matrix` gives columns that are complex in type only."""
    columns = []
    for name, value in given.items():
        column = np.atleast_1d(complex_array(name, value).squeeze())
        if column.ndim != 1 or not 1 <= len(column) <= MAX_POINTS:
            raise ValueError(
                f"{name} must be one row or column of 1 to {MAX_POINTS} numbers; "
                f"got shape {np.shape(value)}"
            )
        if column.imag.any():
            point = np.flatnonzero(column.imag)[0]
            raise ValueError(f"{name} must be real; point {point} is {column[point]}")
        columns.append(column.real)
    if len(columns[0]) != len(columns[1]):
        lengths = " and ".join(str(len(column)) for column in columns)
        raise ValueError(f"{' and '.join(given)} must have one length; got {lengths}")
    return columns


def _fault(taken: Array, given: Array, point: int, before: int | None) -> str:
    """What is wrong with a point, given the one with the next lower input."""
    pair = np.array([taken[point], given[point]])
    if taken[point] >= 0 > given[point]:
        return "has a negative output; if that is an error of measurement, set it to 0"
    if not WORKABLE.holds(pair[pair != 0]):
        return f"must be in watts, 0 or {WORKABLE.words}; for dBm use Harvester.from_datasheet"
    if given[point] > taken[point]:
        return "gives out more than it takes; check the units"
    if before is not None and taken[point] == taken[before]:
        return f"repeats the input of point {before}"
    if before is not None and given[point] < given[before]:
        return (
            f"falls below point {before} ({given[before]:.4g} W out); the curve may not fall, "
            "so correct the point or leave it out"
        )
    return ""


def points_of(curves: Harvester | Sequence[Harvester]) -> Array:
    """Inputs and outputs from the origin on, shape (curves, 2, points)."""
    listed = [curves] if isinstance(curves, Harvester) else curves
    return padded([np.array([(0, *c.input_power), (0, *c.output_power)]) for c in listed])


def padded(arrays: Sequence[Array]) -> Array:
    """One array of curves, in which the short ones repeat their last point."""
    lengths = {array.shape[-1] for array in arrays}
    if len(lengths) == 1:
        return np.array(arrays)
    places = np.arange(max(lengths))
    return np.array([array.take(places, axis=-1, mode="clip") for array in arrays])


def output_at(points: Array, watts: Array) -> Array:
    """φ for `points` of shape (..., 2, points) and `watts` of shape (...)."""
    return _along(points[..., 0, :], points[..., 1, :], watts)


def input_for(points: Array, watts: Array) -> Array:
    """The least input at which φ reaches `watts`, or else its highest output."""
    outputs = points[..., 1, :]
    return _along(outputs, points[..., 0, :], np.minimum(watts, outputs[..., -1]))


def _along(known: Array, wanted: Array, values: Array) -> Array:
    beyond, width = values[..., None] - known[..., :-1], np.diff(known)
    with np.errstate(all="ignore"):
        # Rounding must not carry a value across a flat stretch of the curve.
        passed = np.where(width > 0, (beyond / width).clip(0, 1), beyond > 1e-7 * known[..., :-1])
    return wanted[..., 0] + (passed * np.diff(wanted)).sum(-1)
