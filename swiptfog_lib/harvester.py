"""A nonlinear energy harvester (rectenna): its output power as a function of its input power."""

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
    """The piecewise linear curve φ from a harvester's RF input power to its DC output power.

    The curve runs straight from the origin through the given points, and is flat after the last.
    With ``Scenario(harvester=curve)``, a device harvests T·φ(hᴴSh) in place of the paper's linear
    model, equation (1). Here S is the transmit covariance.

    Parameters
    ----------
    input_power, output_power : array_like, shape (points,)
        The points in W, at most 500 and in any order. Columns from `read_matrix` are accepted.

    Attributes
    ----------
    input_power, output_power : tuple of float
        The points in W, sorted by input power.

    Raises
    ------
    ValueError
        If the curve falls, repeats an input, has a negative value, is zero throughout, or gives
        out more power than it receives. The message names the point, counted from 0.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> curve = sf.Harvester([1e-3, 2e-3, 4e-3], [0.2e-3, 1e-3, 2e-3])
    >>> curve([1.5e-3, 1.0]).round(6).tolist()
    [0.0006, 0.002]
    >>> round(float(curve.input_for(1.5e-3)), 6)
    0.003
    """

    input_power: tuple[float, ...]
    output_power: tuple[float, ...]

    def __init__(self, input_power: ArrayLike, output_power: ArrayLike) -> None:
        inputs, outputs = _columns(input_power=input_power, output_power=output_power)
        order = np.argsort(inputs, kind="stable")
        for before, point in zip([None, *order], order, strict=False):
            if fault := _fault(inputs, outputs, point, before):
                powers = f"{inputs[point]:.4g} W in, {outputs[point]:.4g} W out"
                raise ValueError(f"harvester point {point} ({powers}) {fault}")
        if not outputs.any():
            raise ValueError("output_power is 0 at every point, so the harvester gives nothing")
        object.__setattr__(self, "input_power", tuple(inputs[order].tolist()))
        object.__setattr__(self, "output_power", tuple(outputs[order].tolist()))

    @classmethod
    def from_datasheet(cls, input_dbm: ArrayLike, efficiency_percent: ArrayLike) -> "Harvester":
        """Build the curve from a datasheet's table of efficiency against input power.

        Parameters
        ----------
        input_dbm : array_like, shape (points,)
            The RF input power in dBm.
        efficiency_percent : array_like, shape (points,)
            The RF-to-DC efficiency in per cent, from 0 to 100.

        Returns
        -------
        Harvester

        Raises
        ------
        ValueError
            If an efficiency is negative, or if the points are not a valid `Harvester`. The
            efficiency may fall, but the output power may not.

        Examples
        --------
        >>> import swiptfog_lib as sf
        >>> curve = sf.Harvester.from_datasheet([-10, 0, 10], [20, 50, 40])
        >>> round(float(curve(1e-3)), 6)  # 0 dBm is 1 mW.
        0.0005
        """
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
        """Approximate the logistic model of Boshkovska, Ng, Zlatanov and Schober (2015).

        The model is φ(P) = M·(1 − exp(−a·P))/(1 + exp(−a·(P − b))).

        Parameters
        ----------
        saturation : float
            M, the largest output power, in W.
        steepness : float
            a, in 1/W.
        midpoint : float
            b, the input power at which the curve is steepest, in W.
        tolerance : float, default 0.005
            The relative error of the piecewise linear curve wherever φ is above M/10,000. It may be
            from 1e-4 to 0.5.

        Returns
        -------
        Harvester

        Raises
        ------
        ValueError
            If a parameter is out of range, or if the model gives out more power than it receives,
            as it does with some published parameters.

        Examples
        --------
        >>> import swiptfog_lib as sf
        >>> curve = sf.Harvester.from_logistic(saturation=0.024, steepness=150, midpoint=0.014)
        >>> round(float(curve(1.0)), 3)
        0.024
        """
        most = real_number("saturation", saturation, POSITIVE)
        slope = real_number("steepness", steepness, POSITIVE)
        middle = real_number("midpoint", midpoint, NON_NEGATIVE)
        error = real_number("tolerance", tolerance, Range("between 1e-4 and 0.5", 1e-4, 0.5))
        # Sample the model finely, up to where it is within error/4 of saturation.
        end = middle + np.log(4 / error) / slope
        near_the_middle = middle + np.linspace(-20, np.log(4 / error), 4000) / slope
        watts = np.unique([0, *np.geomspace(1e-6 * end, end, 2000), *near_the_middle.clip(0, end)])
        exact = -most * np.expm1(-slope * watts) * expit(slope * (watts - middle))
        allowed, chosen = 0.98 * error * np.maximum(exact, 1e-4 * most), [0, len(watts) - 1]
        # Add the sample with the largest error until all are within the tolerance.
        while True:
            excess = np.abs(np.interp(watts, watts[chosen], exact[chosen]) - exact) / allowed
            if excess.max() <= 1:
                return cls(watts[chosen[1:]], exact[chosen[1:]])
            chosen = sorted([*chosen, int(excess.argmax())])

    def __call__(self, input_power: ArrayLike) -> Any:
        """Evaluate φ.

        Parameters
        ----------
        input_power : array_like
            The RF input power in W, of any shape.

        Returns
        -------
        float or numpy.ndarray
            The DC output power in W, of the same shape.
        """
        return output_at(points_of(self)[0], real_array("input_power", input_power))

    def input_for(self, output_power: ArrayLike) -> Any:
        """Invert φ: return the least input power that gives an output power.

        Parameters
        ----------
        output_power : array_like
            The DC output power in W, at least 0 and of any shape.

        Returns
        -------
        float or numpy.ndarray
            The RF input power in W, of the same shape. It is ``inf`` above the highest output.
        """
        wanted = real_array("output_power", output_power, NON_NEGATIVE)
        least = input_for(points_of(self)[0], wanted)
        return np.where(wanted > self.output_power[-1], np.inf, least)[()]


def _columns(**given: ArrayLike) -> list[Array]:
    """Return real vectors of one length. The complex type that `read_matrix` gives is accepted."""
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


def _fault(inputs: Array, outputs: Array, point: int, before: int | None) -> str:
    """Say what is wrong with a point, or return "". `before` has the next lower input."""
    pair = np.array([inputs[point], outputs[point]])
    if inputs[point] >= 0 > outputs[point]:
        return "has a negative output; if that is an error of measurement, set it to 0"
    if not WORKABLE.holds(pair[pair != 0]):
        return f"must be in watts, 0 or {WORKABLE.words}; for dBm use Harvester.from_datasheet"
    if outputs[point] > inputs[point]:
        return "gives out more than it takes; check the units"
    if before is not None and inputs[point] == inputs[before]:
        return f"repeats the input of point {before}"
    if before is not None and outputs[point] < outputs[before]:
        return (
            f"falls below point {before} ({outputs[before]:.4g} W out); the curve may not fall, "
            "so correct the point or leave it out"
        )
    return ""


def points_of(curves: Harvester | Sequence[Harvester]) -> Array:
    """Return the inputs and outputs of the curves with the origin first, as (curves, 2, points)."""
    listed = [curves] if isinstance(curves, Harvester) else curves
    return padded([np.array([(0, *c.input_power), (0, *c.output_power)]) for c in listed])


def padded(arrays: Sequence[Array]) -> Array:
    """Stack curves of different lengths. The short ones repeat their last point."""
    lengths = {array.shape[-1] for array in arrays}
    if len(lengths) == 1:
        return np.array(arrays)
    places = np.arange(max(lengths))
    return np.array([array.take(places, axis=-1, mode="clip") for array in arrays])


def output_at(points: Array, watts: Array) -> Array:
    """Evaluate φ for `points` of shape (..., 2, points) and `watts` of shape (...)."""
    return _interpolate(points[..., 0, :], points[..., 1, :], watts)


def input_for(points: Array, watts: Array) -> Array:
    """Return the least input at which φ reaches `watts`, or else reaches its highest output."""
    outputs = points[..., 1, :]
    return _interpolate(outputs, points[..., 0, :], np.minimum(watts, outputs[..., -1]))


def _interpolate(known: Array, wanted: Array, values: Array) -> Array:
    """Interpolate linearly from `known` to `wanted` at `values`, for a batch of curves."""
    beyond, width = values[..., None] - known[..., :-1], np.diff(known)
    with np.errstate(all="ignore"):
        # The share of each segment that lies below the value. A segment of zero width is a flat
        # part of the curve being inverted, and a rounding error must not carry a value across it.
        passed = np.where(width > 0, (beyond / width).clip(0, 1), beyond > 1e-7 * known[..., :-1])
    return wanted[..., 0] + (passed * np.diff(wanted)).sum(-1)
