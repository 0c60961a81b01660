"""The points of a sweep or a comparison: their counts, their means and their table."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..scenario import Scenario
from ..solution import PARTS
from ..tables import ShownAsTable, Table
from ..validation import PROPER_FRACTION, Array, one_of, real_number, whole_number
from .axes import COUNTS, Axis, heading, unit_of

if TYPE_CHECKING:
    from pandas import DataFrame

# "capped": feasible, but not proved to be the optimum. "pending": cut off by an interrupt.
STATUSES = ("solved", "capped", "infeasible", "uncertified", "pending")
# Each quantity with its unit, in the order of the exports' columns.
QUANTITIES = {
    "energy": "J",
    "lower_bound": "J",
    **dict.fromkeys(PARTS, "J"),
    "offload_time": "s",
    "offloaded_bits": "bit",
    "transmit_power": "W",
    "bandwidth_shares": "",
}
PER_DEVICE = ("offloaded_bits", "bandwidth_shares")


class Summary(NamedTuple):
    """For each value: a mean, the ends of its confidence interval, and the draws behind it."""

    mean: Array
    low: Array
    high: Array
    draws: Array


@dataclass(frozen=True, kw_only=True)
class Case:
    """All that was set for one combination of values, but for the channels.

    scheme: "optimal", a baseline's name, or "own" for a function. offload_fraction: None under OOT.
    """

    scenario: Scenario
    design: str
    mode: str
    method: str
    scheme: str = "optimal"
    offload_fraction: float | None
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Points(ShownAsTable):
    """An array axis for each varied thing, then one for the draws; NaN where there is no design.

    energy, lower_bound, offload_time, transmit_power, status and each part of breakdown:
    (*axes, draws). offloaded_bits and bandwidth_shares: (*axes, draws, EH devices). SI units.
    """

    energy: Array
    lower_bound: Array
    breakdown: dict[str, Array]
    offloaded_bits: Array
    bandwidth_shares: Array
    offload_time: Array
    status: Array

    if TYPE_CHECKING:

        @property
        def axes(self) -> dict[str, Axis]: ...
        @property
        def cases(self) -> Array: ...

    @property
    def transmit_power(self) -> Array:
        """Σ‖w‖² + tr Λ in watts."""
        frames = np.reshape(
            [case.scenario.frame_time for case in self.cases.flat], self.cases.shape
        )
        radiated = self.breakdown["information_beams"] + self.breakdown["energy_signal"]
        return radiated / frames[..., None]

    @property
    def counts(self) -> dict[str, Array]:
        """For each status, the number of draws that have it at each value."""
        return {status: (self.status == status).sum(-1) for status in STATUSES}

    @property
    def complete(self) -> bool:
        """False if an interrupt left points pending."""
        return not (self.status == "pending").any()

    def _quantity(self, name: str) -> Array:
        return self.breakdown[name] if name in PARTS else getattr(self, name)

    def summary(
        self,
        quantity: str = "energy",
        over: str = "all",
        confidence: float = 0.95,
        device: int | None = None,
    ) -> Summary:
        """Means over the draws, with Student-t confidence intervals.

        quantity: "energy", "lower_bound", a part of the breakdown, "transmit_power",
            "offload_time", "offloaded_bits" or "bandwidth_shares".
        over: "all" gives NaN at a value where any draw has no design. "solved" averages the
            draws that have one there; "common" those that have one at every value.
        device: one EH device's bits or share, in place of the sum over the devices.
        """
        points = self._quantity(one_of("quantity", quantity, QUANTITIES))
        one_of("over", over, ("all", "solved", "common"))
        confidence = real_number("confidence", confidence, PROPER_FRACTION)
        if device is not None:
            one_of("with a device, quantity", quantity, PER_DEVICE)
            points = points[..., whole_number("device", device, 0, points.shape[-1] - 1)]
        elif quantity in PER_DEVICE:
            # NaN bits pad a case that has fewer devices than the largest.
            points = np.sum(points, -1, where=~np.isnan(self.offloaded_bits))
        used = np.isfinite(self.energy)
        if over != "solved":
            used &= used.all(-1 if over == "all" else tuple(range(used.ndim - 1)), keepdims=True)
        draws = used.sum(-1)
        with np.errstate(all="ignore"):
            mean = np.sum(points, -1, where=used) / draws
            variance = np.sum((points - mean[..., None]) ** 2, -1, where=used) / (draws - 1)
            half = stdtrit(draws - 1, (1 + confidence) / 2) * np.sqrt(variance / draws)
        return Summary(mean, mean - half, mean + half, draws)

    def mean(self, quantity: str = "energy", over: str = "all", device: int | None = None) -> Array:
        """The means of `summary`, with an axis for each varied thing."""
        return self.summary(quantity, over, device=device).mean

    def to_pandas(self) -> "DataFrame":
        """A tidy table with a row for each point. `attrs["units"]` has the columns' units."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError(
                "to_pandas needs pandas: install swiptfog's `pandas` extra, or `pip install pandas`"
            ) from error
        found = columns(self)
        table = pandas.DataFrame({name: column for name, (column, _) in found.items()})
        table.attrs["units"] = {name: unit for name, (_, unit) in found.items() if unit}
        return table

    def _settings(self) -> dict[str, Array]:
        """The design, the mode, the method and the scheme of each case, as text."""
        found = {
            name: np.reshape([getattr(case, name) for case in self.cases.flat], self.cases.shape)
            for name in ("design", "mode", "method", "scheme")
        }
        return found | {"method": np.where(found["scheme"] == "own", "", found["method"])}

    def _table(self) -> Table:
        counts = {name: n for name, n in self.counts.items() if n.any() or name == "solved"}
        mean, low, _, _ = self.summary(over="solved")
        axes = self.axes
        rows = [
            (
                *(axis.labels[row] for axis, row in zip(axes.values(), place, strict=True)),
                f"{mean[place]:.4g}" if np.isfinite(mean[place]) else "–",
                f"± {mean[place] - low[place]:.2g}" if np.isfinite(low[place]) else "–",
                *(count[place] for count in counts.values()),
            )
            for place in np.ndindex(mean.shape)
        ]
        settings = self._settings()
        shared = [
            f"{word.upper() if name == 'design' else word} {name}"
            for name in ("design", "mode", "scheme")
            if (settings[name] == (word := settings[name].flat[0])).all() and word != "optimal"
        ]
        title = ", ".join([*shared, f"{self.energy.shape[-1]} draws"])
        if not np.isfinite(self.energy).all():
            title += "; each mean covers only the draws with a design"
        names = [heading(name, axis) for name, axis in axes.items()]
        return Table(rows, (*names, "mean energy (J)", "95 % interval", *counts), title)


def columns(result: Points) -> dict[str, tuple[Array, str]]:
    """The tidy table: for each column its entries, one per point, and its unit."""
    shape = result.energy.shape
    found = {name: (words[..., None], "") for name, words in result._settings().items()}
    if "scheme" not in result.axes and (found["scheme"][0] == "optimal").all():
        del found["scheme"]

    def add(name: str, array: Array, unit: str) -> None:
        if array.ndim == len(shape):
            found[name] = array, unit
        else:
            found.update({f"{name}_{k}": (array[..., k], unit) for k in range(array.shape[-1])})

    for place, (name, axis) in enumerate(result.axes.items()):
        others = tuple(other for other in range(len(shape)) if other != place)
        if not axis.numeric:
            add(name, np.expand_dims(axis.labels, others), "")
        if not np.isnan(axis.values).all():
            title = name if axis.numeric else f"{name}_value"
            values = axis.values.astype(int) if name in COUNTS and axis.numeric else axis.values
            add(title, np.expand_dims(values, others), unit_of(name))
    found |= {"draw": (np.arange(shape[-1]), ""), "status": (result.status, "")}
    for name, unit in QUANTITIES.items():
        add(name, result._quantity(name), unit)
    return {name: (np.broadcast_to(a, shape).ravel(), unit) for name, (a, unit) in found.items()}
