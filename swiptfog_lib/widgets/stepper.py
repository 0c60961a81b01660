"""Chapter 5: Algorithm 1, one outer iteration at a time."""

import ipywidgets as ui
import numpy as np
from matplotlib.lines import Line2D

from ..plots.style import BLACK, GREY, PURPLE
from ..solution import Solution
from ..validation import instance_of
from .canvas import LEGEND, Canvas
from .controls import check
from .live import LiveView

UPDATES: dict[str, dict] = {
    "dual": {"marker": "o", "color": BLACK, "markersize": 4},
    "penalty": {"marker": "s", "color": PURPLE, "markersize": 6},
    "none": {"marker": "X", "color": BLACK, "markersize": 7},
}
TITLES = dict(energy="Energy (J)", violation="Constraint violation (s)", penalty="Penalty c (s²/J)")


def pdd_stepper(solution: Solution, iteration: int = 1) -> LiveView:
    """Step through a run of penalty dual decomposition (Algorithm 1).

    The widget plots the energy, the constraint violation and the penalty parameter c at each
    outer iteration, and marks whether a dual update or a penalty update followed.

    Parameters
    ----------
    solution : Solution
        The result of ``solve_oot(..., method="pdd")``.
    iteration : int, optional
        The outer iteration to show first, counted from 1. A saved notebook keeps this picture.

    Returns
    -------
    LiveView
        The widget. Its one control is ``iteration``.

    Raises
    ------
    ValueError
        If the solution comes from another method, or has no such iteration.
    """
    instance_of("solution", solution, Solution)
    if solution.method != "pdd":
        raise ValueError(
            f'solution must come from solve_oot(..., method="pdd"); got method {solution.method!r}'
        )
    if not len(solution.history["energy"]):
        raise ValueError("solution has no iterations to show, as when there is no EH device")
    return _Stepper(solution, iteration)


class _Stepper(LiveView):
    def __init__(self, solution: Solution, iteration: int) -> None:
        self._solution = solution
        self._updates = solution.history["update"].tolist()
        if solution.converged:  # The stopping rule comes before the update.
            self._updates[-1] = "none"
        canvas = Canvas(810, 280, cuts=[270, 540])
        self._panels = {
            name: canvas.panel((70 + 270 * column, 28, 190, 185), title, "outer iteration")
            for column, (name, title) in enumerate(TITLES.items())
        }
        entries: dict[str, dict] = {"update:": {}} | UPDATES
        legend = [Line2D([], [], linestyle="", label=name, **entries[name]) for name in entries]
        spacing = {"columnspacing": 0.6, "handletextpad": 0}
        canvas.figure.legend(handles=legend, loc="lower center", ncols=4, **LEGEND | spacing)
        slider = ui.IntSlider(1, 1, len(self._updates), description="outer iteration")
        check("iteration", slider, iteration)
        slider.value = iteration
        super().__init__("PDD stepper", canvas, {"iteration": slider}, lines=2)

    def _paint(self, iteration: int) -> str:  # type: ignore[override]
        canvas, history = self._canvas, self._solution.history
        steps, updates = np.arange(1, len(self._updates) + 1), np.array(self._updates)
        for name, ax in self._panels.items():
            values = history[name]
            ax.set_xlim(1 - 0.04 * len(steps), 1.04 * len(steps))
            if name == "energy":
                margin = 0.1 * max(np.ptp(values), 1e-4 * values.max()) or 1
                canvas.scale(
                    ax, "y", values.min() - margin, values.max() + margin, form="{:.7g}".format
                )
            else:
                values = np.log10(np.maximum(values, 1e-16))
                low, high = np.floor(values.min()) - 0.3, np.ceil(values.max()) + 0.3
                canvas.scale(ax, "y", low, high, whole=True, form="1e{:.0f}".format)
            canvas.scale(ax, "x", *ax.get_xlim(), whole=True)
            canvas.line(ax, steps, values, color=GREY, linewidth=1)
            canvas.line(ax, steps[:iteration], values[:iteration], color=BLACK, linewidth=1)
            for update, look in UPDATES.items():
                shown = (updates == update) & (steps <= iteration)
                canvas.points(ax, steps[shown], values[shown], **look)
            ring: dict = {"marker": "o", "markersize": 12, "fillstyle": "none", "color": BLACK}
            canvas.points(ax, iteration, values[iteration - 1], **ring)
        return self._describe(iteration)

    def _describe(self, iteration: int) -> str:
        row = {name: column[iteration - 1] for name, column in self._solution.history.items()}
        step = {
            "dual": "The violation is below the threshold, so the multipliers move (dual update).",
            "penalty": "The violation is above the threshold, so c is reduced (penalty update).",
            "none": "The violation is within the tolerance, so the algorithm stops.",
        }[self._updates[iteration - 1]]
        if iteration == len(self._updates) and self._solution.note:
            step += f" Then it {self._solution.note}."
        return (
            f"Iteration {iteration} of {len(self._updates)}: energy {row['energy']:.6g} J, "
            f"violation {row['violation']:.1e} s, c = {row['penalty']:.3g}. {step}"
        )
