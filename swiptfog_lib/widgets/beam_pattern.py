"""The beam-pattern panel of the explorer and of `beam_steering`."""

import numpy as np
from matplotlib.lines import Line2D

from ..channels import Channels
from ..plots.network import MARKERS, pattern, placed_devices
from ..plots.style import COLOURS
from ..validation import Array
from .canvas import PINNED, Canvas, round_up

DEGREES = np.linspace(-90, 90, 361)
LABEL_GAP = 8  # pixels between the numbers of two devices


class PatternPanel:
    """|a(θ)ᴴw|² summed over the beamformers, with the direction of each device."""

    def __init__(
        self, canvas: Canvas, place: tuple[int, int, int, int], compact: bool = False
    ) -> None:
        """A ``compact`` panel has no axis labels: its units are in the title and on the ticks."""
        legend = [
            Line2D([], [], linestyle="", label=f"{kind.upper()} device", **_look(kind))
            for kind in MARKERS
        ]
        labels = "Beam pattern", "angle from broadside (degrees)", "power × array gain (W)"
        if compact:
            labels = "Beam pattern (W)", "", ""
        self.canvas, self.ax = canvas, canvas.panel(place, *labels, legend)
        ticks = range(-90, 91, 45 if compact else 30)
        self.ax.set_xticks(ticks, [f"{tick}{'°' * compact}".replace("-", "−") for tick in ticks])
        self.ax.set_xlim(-90, 90)
        # Above the pattern lie two rows of markers, each with its numbers.
        self._width, self._row = place[2], 17 / (place[3] - 41)

    def paint(self, channels: Channels, beams: Array, pinned: Array | None = None) -> None:
        """Fill the pattern of ``beams``, and outline that of the ``pinned`` beamformers."""
        canvas, ax = self.canvas, self.ax
        watts = pattern(beams, DEGREES).sum(1)
        other = watts if pinned is None else pattern(pinned, DEGREES).sum(1)
        top = round_up(max(watts.max(), other.max()))
        canvas.scale(ax, "y", 0, top * (1 + 2.4 * self._row))
        canvas.area(ax, DEGREES, watts, color=COLOURS["transmitted"], alpha=0.7)
        if pinned is not None:
            canvas.line(ax, DEGREES, other, **PINNED)
        for kind, positions in placed_devices(channels):
            angles = np.degrees(np.arctan2(positions[:, 1], positions[:, 0]))
            height, free = top * (1 + self._row * (0.3 if kind == "eh" else 1.3)), -np.inf
            for number in np.argsort(angles):
                stem = [angles[number]] * 2, [0, height]
                canvas.line(ax, *stem, color=COLOURS[kind], linewidth=0.8, linestyle=":")
                place = max(angles[number], free)
                canvas.text(ax, place, height, str(number), (0, 11), ha="center", size=8)
                free = place + LABEL_GAP * 180 / self._width
            canvas.points(ax, angles, np.full(len(angles), height), **_look(kind))


def _look(kind: str) -> dict:
    return {"marker": MARKERS[kind], "color": COLOURS[kind], "markersize": 6}
