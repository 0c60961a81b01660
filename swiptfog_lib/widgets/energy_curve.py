"""The explorer's curve: the energy along one slider, with the other controls held."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..plots.style import BLACK, MODE_STYLE
from ..validation import Array
from .canvas import MUTED, PINNED, Canvas, format_tick, round_up

SAMPLES = 16  # Solving all of a slider's 100 stops would double the time of its first move.
INFEASIBLE: dict = {"color": "#F3D9CF"}
CURRENT_DOT: dict = {"marker": "o", "markersize": 8, "color": BLACK, "markeredgecolor": "w"}
PINNED_DOT: dict = {"marker": "o", "markersize": 10, "color": MUTED, "fillstyle": "none"}
LINEAR_RANGE = 30  # Energies further apart than this factor get a logarithmic axis.


class Curve(NamedTuple):
    """The energy in joules at each stop: NaN where it is infeasible or was not certified."""

    stops: Array
    energy: Array
    infeasible: Array

    def joined(self, other: "Curve") -> "Curve":
        """Merge two curves in order of their stops. A shared stop is taken from ``other``."""
        both = [np.concatenate(pair) for pair in zip(other, self, strict=True)]
        order = np.unique(both[0], return_index=True)[1]
        return Curve(*(column[order] for column in both))


def sample_curve(solve: Callable[[list], Curve], stops: Sequence[float]) -> Curve:
    """Solve a sample of the stops, and then every stop near the edge of the feasible range."""
    # The curves bend most at their low end, so the samples are closer there.
    picked = np.unique(np.round(np.linspace(0, 1, SAMPLES) ** 1.4 * (len(stops) - 1)).astype(int))
    if len(stops) <= 1.5 * SAMPLES:
        picked = np.arange(len(stops))
    curve = solve([stops[index] for index in picked])
    edges = np.flatnonzero(np.diff(curve.infeasible) | np.diff(np.isnan(curve.energy)))
    between = [stop for edge in edges for stop in stops[picked[edge] + 1 : picked[edge + 1]]]
    return curve.joined(solve(between)) if between else curve


class Trace(NamedTuple):
    """The curve of one view, and the view itself as a curve of one point."""

    curve: Curve
    point: Curve
    mode: str


class CurvePanel:
    """The curves of the current and the pinned view, with the infeasible range shaded."""

    def __init__(self, canvas: Canvas, place: tuple[int, int, int, int]) -> None:
        legend = [
            Line2D([], [], linestyle="", label="now", **CURRENT_DOT),
            Line2D([], [], label="pinned", **PINNED | PINNED_DOT),
            Patch(label="infeasible", **INFEASIBLE),
        ]
        self.canvas = canvas
        self.ax = canvas.panel(place, "Energy along the slider (J)", legend=legend)

    def paint(self, name: str, control: Any, now: Trace, pinned: Trace | None) -> None:
        canvas, ax = self.canvas, self.ax
        traces = [now] if pinned is None else [pinned, now]
        curves = [each.curve.joined(each.point) for each in traces]
        to_x = self._scale_x(name, control, np.concatenate([c.stops for c in curves]))
        # Each infeasible stop is shaded halfway to its neighbours.
        x = to_x(curves[-1].stops)
        edges = np.r_[ax.get_xlim()[0], (x[1:] + x[:-1]) / 2, ax.get_xlim()[1]]
        ax.set_ylim(0, 1)
        runs = np.flatnonzero(np.diff(np.r_[False, curves[-1].infeasible, False]))
        for left, right in edges[runs].reshape(-1, 2):
            canvas.bar(ax, 0.5, left, right, 1, **INFEASIBLE)

        to_y = self._scale_y(np.concatenate([curve.energy for curve in curves]))
        for each, curve in zip(traces, curves, strict=True):
            look = PINNED if each is pinned else {"color": MODE_STYLE[each.mode]["color"]}
            # Channel realisations are independent, so no line joins them.
            dots = {"marker": ".", "markersize": 4} | ({"linestyle": ""} if name == "seed" else {})
            canvas.line(ax, to_x(curve.stops), to_y(curve.energy), **look | dots)
        for each in traces:
            x, y = to_x(each.point.stops), to_y(each.point.energy)
            if each is now:
                canvas.line(ax, [x[0]] * 2, ax.get_ylim(), color=BLACK, linewidth=0.8)
            canvas.points(ax, x, y, **(CURRENT_DOT if each is now else PINNED_DOT))

    def _scale_x(self, name: str, control: Any, stops: Array) -> Callable[[Array], Array]:
        canvas, ax = self.canvas, self.ax
        unit = getattr(control, "unit", "")
        form: Callable[[float], str] = format_tick
        to_x: Callable[[Array], Array] = np.asarray
        if name == "task_bits":
            to_x, unit = (lambda bits: bits / 1e3), "kbit"
        elif name == "fog_cpu_rate":
            to_x, unit, form = np.log10, "", lambda power: control.format(10.0**power)
        low, high = to_x(np.array([stops.min(), stops.max()]))
        margin, whole = 0.03 * (high - low), name not in ("frame_time", "offload_fraction")
        canvas.scale(ax, "x", low - margin, high + margin, whole, form, grid=False)
        label = control.description + (f" ({unit})" if unit else "")
        canvas.text(ax, (low + high) / 2, ax.get_ylim()[0], label, (0, -29), ha="center")
        return to_x

    def _scale_y(self, energy: Array) -> Callable[[Array], Array]:
        energy = energy[np.isfinite(energy)]
        if not len(energy):
            self.canvas.note(self.ax, "no solution along this slider")
        elif energy.max() > LINEAR_RANGE * energy.min() > 0:
            low, high = np.floor(np.log10(energy.min())), np.log10(energy.max())
            high = max(high + 0.05 * (high - low), low + 2)
            self.canvas.scale(self.ax, "y", low, high, True, lambda power: format_tick(10.0**power))
            return np.log10
        else:
            self.canvas.scale(self.ax, "y", 0, round_up(1.05 * energy.max()))
        return np.asarray
