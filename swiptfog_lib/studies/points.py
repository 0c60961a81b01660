"""The points of a sweep or a comparison: their counts, their means and their table."""

import warnings
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ..scenario import Scenario
from ..solution import PARTS
from ..tables import ShownAsTable, Table
from ..validation import PROPER_FRACTION, Array, one_of, real_number, whole_number
from .axes import COUNTS, Axis, describe, heading, unit_of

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
SCALARS = ("energy", "lower_bound", "offload_time")
PER_DEVICE = ("offloaded_bits", "bandwidth_shares")
CASE_COLUMNS = ("design", "mode", "method", "scheme")
COLUMNS = (*CASE_COLUMNS, "draw", "status", *QUANTITIES)
LIMITS = ("max_power", "max_antenna_power")


class Summary(NamedTuple):
    """Means over the channel realisations. Each array has one axis for each varied name.

    Attributes
    ----------
    mean : ndarray
        The means, in the unit of the quantity.
    low, high : ndarray
        The ends of the confidence intervals.
    draws : ndarray of int
        The number of realisations that each mean covers.
    """

    mean: Array
    low: Array
    high: Array
    draws: Array


@dataclass(frozen=True, kw_only=True)
class Case:
    """The settings of one combination of values, apart from the channels.

    Attributes
    ----------
    scenario : Scenario
        The parameters of the network.
    design, mode, method : str
        As in `compare`.
    scheme : str
        "optimal", the name of a baseline, or "own" for a function.
    offload_fraction : float or None
        t_u/T under FOT, and None under OOT.
    options : dict
        The options of the method.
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
    """What `Comparison` and `SweepResult` share: the results of every point, and their means.

    Each array has one axis for each varied name, then one for the channel realisations.

    Attributes
    ----------
    energy, lower_bound : ndarray, shape (axes..., draws)
        In joules. NaN where the point has no feasible design.
    breakdown : dict of ndarray, shape (axes..., draws)
        The joules in "information_beams", "energy_signal" and "fog_computing".
    offloaded_bits, bandwidth_shares : ndarray, shape (axes..., draws, EH devices)
        O in bits, and α. NaN for a device that a combination lacks.
    offload_time : ndarray, shape (axes..., draws)
        t_u in seconds.
    status : ndarray of str, shape (axes..., draws)
        "solved", "capped" (feasible, with an open gap), "infeasible", "uncertified" or "pending".
    measures : dict of ndarray, shape (axes..., draws)
        The value of each function in ``measure``, with True as 1. NaN where there is no design.
    probabilities : tuple of str
        The names of the measures that returned booleans.
    """

    energy: Array
    lower_bound: Array
    breakdown: dict[str, Array]
    offloaded_bits: Array
    bandwidth_shares: Array
    offload_time: Array
    status: Array
    measures: dict[str, Array] = field(default_factory=dict)
    probabilities: tuple[str, ...] = ()

    if TYPE_CHECKING:

        @property
        def axes(self) -> dict[str, Axis]: ...
        @property
        def cases(self) -> Array: ...

    @property
    def transmit_power(self) -> Array:
        """The transmit power Σ‖w‖² + tr Λ in watts, shape (axes..., draws)."""
        radiated = self.breakdown["information_beams"] + self.breakdown["energy_signal"]
        return radiated / self._per_case("scenario.frame_time")[..., None]

    @property
    def counts(self) -> dict[str, Array]:
        """For each status, the number of realisations that have it, shape (axes...)."""
        return {status: (self.status == status).sum(-1) for status in STATUSES}

    @property
    def complete(self) -> bool:
        """False if an interrupt left points pending."""
        return not (self.status == "pending").any()

    def _per_case(self, attribute: str) -> Array:
        """An attribute of each case, shape (axes...)."""
        cases = self.cases
        return np.reshape(list(map(attrgetter(attribute), cases.flat)), cases.shape)

    def _quantity(self, name: str) -> Array:
        arrays = self.breakdown | self.measures
        return arrays[name] if name in arrays else getattr(self, name)

    def _averaged(self, quantity: str, over: str) -> Array:
        """Which points enter the means, shape (axes..., draws)."""
        used = ~np.isnan(self.measures.get(quantity, self.energy))
        if one_of("over", over, ("all", "solved", "common")) == "solved":
            return used
        return used & used.all(-1 if over == "all" else tuple(range(used.ndim - 1)), keepdims=True)

    def _warn_of_no_common_draw(self, quantity: str) -> None:
        counts = self._averaged(quantity, "solved").sum(-1)
        fewest = "; ".join(describe(self.axes, at) for at in np.argwhere(counts == counts.min()))
        warnings.warn(
            'over="common" leaves nothing to average, because no draw has a design in every '
            f"combination. Just {counts.min()} of {self.status.shape[-1]} draws have one at "
            f'{fewest or "the only combination"}. Leave that out, or use over="solved".',
            stacklevel=3,
        )

    def summary(
        self,
        quantity: str = "energy",
        over: str = "all",
        confidence: float = 0.95,
        device: int | None = None,
    ) -> Summary:
        """Average a quantity over the channel realisations, with confidence intervals.

        The interval is Student's t interval. Where none of the averaged values is negative, it is
        cut off at zero. A measure that returns booleans has Wilson's score interval, which lies
        within 0 and 1.

        Parameters
        ----------
        quantity : str
            "energy", "lower_bound", a key of `breakdown`, "transmit_power", "offload_time",
            "offloaded_bits", "bandwidth_shares", or the name of a measure.
        over : {"all", "solved", "common"}
            What to do where some realisations have no design. "all" gives NaN there. "solved"
            averages the rest. "common" averages the realisations that have a design in every
            combination; if there are none, it warns and names the combination with the fewest.
        confidence : float
            The confidence level, between 0 and 1.
        device : int, optional
            The EH device whose bits or share to average. By default they are summed over devices.

        Returns
        -------
        Summary
            The arrays ``mean``, ``low``, ``high`` and ``draws``, each of shape (axes...).

        Raises
        ------
        ValueError
            If the quantity is unknown, or an argument is out of range.
        """
        points = self._quantity(one_of("quantity", quantity, [*QUANTITIES, *self.measures]))
        confidence = real_number("confidence", confidence, PROPER_FRACTION)
        if device is not None:
            one_of("with a device, quantity", quantity, PER_DEVICE)
            points = points[..., whole_number("device", device, 0, points.shape[-1] - 1)]
        elif quantity in PER_DEVICE:
            # A case with fewer devices than the largest is padded with NaN, which is skipped.
            points = np.sum(points, -1, where=~np.isnan(self.offloaded_bits))
        used = self._averaged(quantity, over)
        if over == "common" and not used.any():
            self._warn_of_no_common_draw(quantity)
        draws = used.sum(-1)
        with np.errstate(all="ignore"):
            mean = np.sum(points, -1, where=used) / draws
            if quantity in self.probabilities:
                return Summary(mean, *_wilson_interval(mean, draws, confidence), draws)
            variance = np.sum((points - mean[..., None]) ** 2, -1, where=used) / (draws - 1)
            half = stdtrit(draws - 1, (1 + confidence) / 2) * np.sqrt(variance / draws)
            floor = np.where(np.any(points < 0, -1, where=used), -np.inf, 0)
            return Summary(mean, np.maximum(mean - half, floor), mean + half, draws)

    def mean(self, quantity: str = "energy", over: str = "all", device: int | None = None) -> Array:
        """Average a quantity over the channel realisations.

        Parameters
        ----------
        quantity, over, device
            As in `summary`.

        Returns
        -------
        ndarray, shape (axes...)
            The means, in the unit of the quantity.
        """
        return self.summary(quantity, over, device=device).mean

    def to_pandas(self) -> "DataFrame":
        """Convert the results to a table with one row for each point.

        Returns
        -------
        pandas.DataFrame
            The columns of `export_csv`, with their units in ``attrs["units"]``.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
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
        found = {name: self._per_case(name) for name in CASE_COLUMNS}
        return found | {"method": np.where(found["scheme"] == "own", "", found["method"])}

    def _table(self) -> Table:
        counts = {name: n for name, n in self.counts.items() if n.any() or name == "solved"}
        mean, low, high, _ = self.summary(over="solved")
        measured = {f"mean {name}": self.mean(name, "solved") for name in self.measures}
        axes = self.axes
        rows = []
        for place in np.ndindex(mean.shape):
            labels = [axis.labels[row] for axis, row in zip(axes.values(), place, strict=True)]
            energy = _cell(mean[place]), _interval(mean[place], low[place], high[place])
            means = [_cell(array[place]) for array in measured.values()]
            rows.append((*labels, *energy, *means, *(count[place] for count in counts.values())))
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
        return Table(rows, (*names, "mean energy (J)", "95 % interval", *measured, *counts), title)


def _interval(mean: Any, low: Any, high: Any) -> str:
    """An interval as text. One that was cut off at zero is not symmetric about the mean."""
    return _cell(high, "0 to {:.3g}") if low == 0 else _cell(high - mean, "± {:.2g}")


def _cell(value: float | Array, template: str = "{:.4g}") -> str:
    return "–" if np.isnan(value) else template.format(value)


def _wilson_interval(share: Array, trials: Array, confidence: float) -> tuple[Array, Array]:
    """Wilson's score interval for a probability, from the share of `trials` that succeeded."""
    weight = ndtri((1 + confidence) / 2) ** 2 / trials
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)


def columns(result: Points) -> dict[str, tuple[Array, str]]:
    """The results as a table with one row for each point: each column's entries and its unit."""
    shape = result.energy.shape
    found = {name: (words[..., None], "") for name, words in result._settings().items()}
    if "scheme" not in result.axes and (found["scheme"][0] == "optimal").all():
        del found["scheme"]

    def add(name: str, array: Array, unit: str) -> None:
        """Add one column, or one for each device if the array has an axis for the devices."""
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
            if name in LIMITS:  # None means no limit, and NaN would count as missing data.
                values = np.where(np.equal(axis.labels, "None"), np.inf, values.T).T
            add(title, np.expand_dims(values, others), unit_of(name))
    found |= {"draw": (np.arange(shape[-1]), ""), "status": (result.status, "")}
    for name, unit in (QUANTITIES | dict.fromkeys(result.measures, "")).items():
        add(name, result._quantity(name), unit)
    return {name: (np.broadcast_to(a, shape).ravel(), unit) for name, (a, unit) in found.items()}
