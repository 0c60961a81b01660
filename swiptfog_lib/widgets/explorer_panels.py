"""The explorer's picture: the curve, energy by mode, beam pattern, each device's split, frame."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from .. import physics
from ..errors import InfeasibleError
from ..plots.style import BLACK, COLOURS
from ..solution import Solution
from .beam_pattern import PatternPanel
from .canvas import PINNED, Canvas, round_up
from .energy_curve import CurvePanel
from .explorer_state import View

TRANSMITTED: dict = {"color": COLOURS["transmitted"]}
FOG: dict = {"color": COLOURS["fog"]}
LOCAL: dict = {"color": COLOURS["local"]}
UPLINK: dict = {"facecolor": COLOURS["uplink"], "edgecolor": "w", "linewidth": 0.8}
# A mode that costs more than this many times the chosen one runs off the axis.
LONGEST_BAR = 5
CAUSES = {
    "server": ": server too slow",
    "sinr": ": SINR targets too high",
    "power": ": power limit too low",
    "harvester": ": harvester saturates",
}


class Panels:
    """The five panels on one canvas."""

    def __init__(self) -> None:
        self.canvas = canvas = Canvas(600, 470, cuts=[300])
        self.curve = CurvePanel(canvas, (58, 40, 220, 195))
        legend = [Patch(label="transmitted", **TRANSMITTED), Patch(label="fog computing", **FOG)]
        self.energy = canvas.panel((58, 326, 220, 120), "Energy of each mode (J)", legend=legend)
        self.pattern = PatternPanel(canvas, (368, 40, 214, 115), compact=True)
        legend = [Patch(label="offloaded", **UPLINK), Patch(label="computed locally", **LOCAL)]
        self.split = canvas.panel((368, 222, 180, 74), "Each device's split (kbit)", legend=legend)
        self.frame = canvas.panel((368, 360, 214, 86), "The frame (s)", headroom=True)
        self.frame.set_ylim(4.1, -0.5)
        self.frame.set_yticks([0, 1, 2.3, 3.6], ["downlink", "local CPU", "uplink", "server"])

    def paint(self, view: View, pinned: View | None) -> None:
        """Paint all panels but the curve. The axes also cover the pinned view, drawn dashed."""
        self._paint_energy(view, pinned)
        now, then = view.solution, pinned.solution if pinned else None
        if now is None:
            for ax in (self.pattern.ax, self.split, self.frame):
                self.canvas.note(ax, "no solution")
            return
        beams = [np.vstack([each.beams, each.energy_beams]) for each in (now, then) if each]
        self.pattern.paint(now.channels, *beams)
        self._paint_split(now, then)
        self._paint_frame(now, then)

    def _outline(self, ax: Axes, row: float, end: float, height: float = 0.84) -> None:
        """A bar of the pinned view."""
        low, high = row - height / 2, row + height / 2
        self.canvas.line(ax, [0, end, end, 0], [low, low, high, high], **PINNED)

    def _paint_energy(self, view: View, pinned: View | None) -> None:
        canvas, ax, outcomes, mode = self.canvas, self.energy, view.outcomes, view.values["mode"]
        if longest := [_longest(each) for each in (view, pinned) if each and _energies(each)]:
            canvas.scale(ax, "x", 0, 1.35 * round_up(max(longest)))
        ax.set_ylim(len(outcomes) - 0.5, -0.5)
        end, before = ax.get_xlim()[1], _energies(pinned) if pinned else {}
        for row, (name, outcome) in enumerate(outcomes.items()):
            weight = "bold" if name == mode else "normal"
            canvas.text(ax, 0, row, name, (-6, 0), ha="right", weight=weight)
            total = outcome.energy if isinstance(outcome, Solution) else 0.0
            if isinstance(outcome, Solution):
                transmitted = min(total - outcome.breakdown["fog_computing"], end)
                canvas.bar(ax, row, 0, transmitted, **TRANSMITTED)
                canvas.bar(ax, row, transmitted, min(total, end), **FOG)
            if name in before:
                self._outline(ax, row, min(before[name], 2 * end))
            look: dict = {"weight": weight, "boxed": True}
            if isinstance(outcome, Exception):
                canvas.text(ax, 0, row, failure_label(outcome), (5, 0), size=8, boxed=True)
            elif total <= 0.75 * end:
                canvas.text(ax, total, row, f"{total:.4g}", (5, 0), **look)
            else:
                words = f"{total:.4g}" + (" →" if total > end else "")
                look["boxed"] = transmitted < end  # Black text is unreadable on the dark bar.
                canvas.text(ax, min(total, end), row, words, (-5, 0), ha="right", **look)

    def _paint_split(self, now: Solution, then: Solution | None) -> None:
        canvas, ax, sent = self.canvas, self.split, now.offloaded_bits / 1e3
        task, other = (np.max(each.scenario.task_bits) / 1e3 for each in (now, then or now))
        canvas.scale(ax, "x", 0, max(task, other) or 1)
        canvas.rows(ax, [f"EH {row}" for row in range(len(sent))])
        for row, kbit in enumerate(sent):
            canvas.bar(ax, row, kbit, task, **LOCAL)
            canvas.bar(ax, row, 0, kbit, **UPLINK)
            canvas.text(ax, ax.get_xlim()[1], row, f"{kbit:.2f}", (5, 0), color=COLOURS["uplink"])
        for row, bits in enumerate(then.offloaded_bits[: len(sent)] if then else ()):
            self._outline(ax, row, bits / 1e3)

    def _paint_frame(self, solution: Solution, then: Solution | None) -> None:
        canvas, ax, scenario = self.canvas, self.frame, solution.scenario
        frame, window, bits = scenario.frame_time, solution.offload_time, solution.offloaded_bits
        end = max(frame, (then or solution).scenario.frame_time)
        canvas.scale(ax, "x", 0, end)
        if then:
            self._outline(ax, 0, then.scenario.frame_time, 0.95)
            if then.offloaded_bits.any():
                self._outline(ax, 2.3, then.offload_time, 1.6)
        canvas.bar(ax, 0, 0, frame, **TRANSMITTED)
        if (bits < scenario.task_bits).any():
            canvas.bar(ax, 1, 0, frame, **LOCAL)
        if not bits.any():  # Then t_u and α are not unique, and mean nothing.
            canvas.text(ax, 0, 2.3, "nothing is offloaded", (6, 0))
            return
        top, lane = 1.65, 1.3
        for device, share in enumerate(solution.bandwidth_shares):
            middle, top = top + lane * share / 2, top + lane * share
            canvas.bar(ax, middle, 0, window, lane * share, **UPLINK)
            if share > 0.45:
                words = f"EH {device}: α = {share:.2f}"
                inside = window > 0.6 * end
                x, colour = (0, "w") if inside else (window, BLACK)
                canvas.text(ax, x, middle, words, (6, 0), color=colour, size=8)
        busy = physics.server_time(scenario, bits)
        # The outline keeps the bar visible when the server needs only a few milliseconds.
        canvas.bar(ax, 3.6, window, window + busy, linewidth=1.5, **FOG)
        canvas.line(ax, [window] * 2, [4.1, -0.5], color=BLACK, linewidth=1, linestyle="--")
        side = "right" if window > 0.5 * end else "left"
        canvas.text(ax, window, -0.5, f"tᵤ = {window:.4g} s", (0, 9), ha=side, size=8)
        label = f"busy {busy:.2g} s"
        if side == "right":
            canvas.text(ax, window, 3.6, label, (-6, 0), ha="right", size=8)
        elif window + busy < 0.55 * end:
            canvas.text(ax, window + busy, 3.6, label, (6, 0), size=8)
        else:
            canvas.text(ax, window, 3.6, label, (6, 0), color="w", size=8)


def _energies(view: View) -> dict[str, float]:
    return {name: o.energy for name, o in view.outcomes.items() if isinstance(o, Solution)}


def _longest(view: View) -> float:
    """The largest energy that the axis must cover."""
    energy = _energies(view)
    limit = LONGEST_BAR * energy.get(view.values["mode"], min(energy.values()))
    return max(joules for joules in energy.values() if joules <= limit)


def failure_label(error: Exception) -> str:
    """A few words on why there is no solution."""
    if not isinstance(error, InfeasibleError):
        return "No certified answer"
    return "Infeasible" + CAUSES.get(error.cause, "")
