"""What `sweep` and `compare` return."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .channels import Channels
from .scenario import Scenario
from .solvers.dispatch import Plan, check_offload_fraction
from .studies.axes import Axis, make_axis, unit_of
from .studies.points import PER_DEVICE, QUANTITIES, STATUSES, Case, Points, Summary
from .validation import Array, one_of

__all__ = ["QUANTITIES", "STATUSES", "Comparison", "Summary", "SweepResult"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Points):
    """The result of `compare`. It prints as a table of means.

    The arrays of results, such as ``energy`` and ``measures``, are described under `Points`.
    Each has one axis for each varied name, in order, and then one for the channel realisations.

    Attributes
    ----------
    axes : dict of Axis
        For each varied name, its ``labels`` and its ``values``.
    cases : ndarray of Case, shape (axes...)
        The scenario and the settings of each combination.
    channels : ndarray of Channels, shape (axes..., draws)
        The channels of each point.
    """

    axes: dict[str, Axis] = field()
    cases: Array = field()
    channels: Array

    def select(self, /, **chosen: Any) -> "Comparison":
        """Select part of the comparison, as in ``result.select(mode="local", antennas=[4, 8])``.

        Parameters
        ----------
        **chosen
            For an axis, a value or a label, which drops the axis, or a list, which keeps it.

        Returns
        -------
        Comparison
            The selected points.

        Raises
        ------
        ValueError
            If there is no such axis, or it has no such value.
        """
        axes, picks = dict(self.axes), {}
        for name, wanted in chosen.items():
            axis = axes[one_of("an axis", name, self.axes)]
            several = np.iterable(wanted) and not isinstance(wanted, str | dict)
            if several and axis.values.ndim == 2:
                several = axis.find(wanted) is None  # It may be one per-device value.
            found = [axis.find(value) for value in (wanted if several else [wanted])]
            rows = [row for row in found if row is not None]
            if not rows or len(rows) < len(found):
                raise ValueError(f"{name} has the values {list(axis.labels)}; got {wanted!r}")
            picks[list(self.axes).index(name)] = rows if several else rows[0]
            if several:
                axes[name] = axis.take(rows)
            else:
                del axes[name]

        def part(array: Array) -> Array:
            for place in sorted(picks, reverse=True):
                array = array[(*[slice(None)] * place, picks[place], ...)]
            return array

        arrays: dict = {n: part(a) for n, a in vars(self).items() if isinstance(a, np.ndarray)}
        breakdown = {name: part(array) for name, array in self.breakdown.items()}
        measures = {name: part(array) for name, array in self.measures.items()}
        eh_devices = max(draw.eh_devices for draw in arrays["channels"].flat)
        arrays |= {name: arrays[name][..., :eh_devices] for name in PER_DEVICE}
        return replace(self, axes=axes, breakdown=breakdown, measures=measures, **arrays)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SweepResult(Points):
    """The result of `sweep`. It prints as a table of means.

    The arrays of results, such as ``energy`` and ``measures``, are described under `Points`.
    Each has one row for each value and one column for each channel realisation.

    Attributes
    ----------
    scenario : Scenario
        The scenario before the parameter was varied.
    channels : tuple of Channels
        The channel realisations.
    parameter : str
        The name that was varied.
    values : ndarray, shape (values,) or (values, devices)
        Its values. No power limit is ``inf``, and harvesters are objects.
    design, mode : str
        As given to `sweep`.
    method : str or None
        The method that ran, or None if the values needed different methods.
    offload_fraction : float or None
        t_u/T under FOT, and None under OOT.
    options : dict
        The options of the method.
    """

    scenario: Scenario
    channels: tuple[Channels, ...]
    parameter: str
    values: Array
    design: str
    mode: str
    method: str | None
    offload_fraction: float | None
    options: dict[str, Any] = field(default_factory=dict)
    bandwidth_shares: Array = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.bandwidth_shares is None:
            object.__setattr__(self, "bandwidth_shares", np.full_like(self.offloaded_bits, np.nan))

    @property
    def unit(self) -> str:
        """The unit of `values`."""
        return unit_of(self.parameter)

    @property
    def axes(self) -> dict[str, Axis]:
        """The one axis, as a `Comparison` would have it."""
        return {self.parameter: make_axis(self.parameter, list(self.values))}

    @property
    def cases(self) -> Array:
        """The scenario and the settings at each value."""
        names = ("scenario", "design", "mode", "offload_fraction", "options")
        fixed = {name: getattr(self, name) for name in names}

        cases = []
        case: dict[str, Any]
        for value in self.values:
            if self.parameter == "offload_fraction":
                case = fixed | {"offload_fraction": check_offload_fraction(value)}
            else:
                case = fixed | {"scenario": self.scenario.replace(**{self.parameter: value})}
            plan = Plan(self.design, self.mode, None).for_hardware(case["scenario"].hardware)
            cases.append(Case(**case, method=self.method or str(plan.method)))
        return np.array(cases)
