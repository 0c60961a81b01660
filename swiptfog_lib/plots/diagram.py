"""The system as a block diagram, after Section II of the paper."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyBboxPatch

from .style import COLOURS, axes

# Each box: (left, bottom, width, height), its title, its colour, and its captions by their y.
BOXES = [
    (
        (0.1, 0.1, 2.7, 4.7),
        "Access point",
        "transmitted",
        {3.3: "the antenna array\nbeamforms", 0.75: "the fog server\nprocesses the bits"},
    ),
    ((7.1, 3.5, 2.8, 1.3), "ID devices", "circuit", {3.9: "decode their own data"}),
    (
        (7.1, 0.1, 2.8, 2.8),
        "EH devices",
        "eh",
        {1.85: "harvest energy", 0.75: "compute part of a task,\nand offload the rest"},
    ),
]
# Each arrow: its start, its end, its caption, its colour and its line style.
FLOWS = [
    ((2.9, 4.1), (7.0, 4.1), "data, on the downlink", "id", "-"),
    ((2.9, 1.9), (7.0, 1.9), "energy, in the same radio waves", "transmitted", "-"),
    ((7.0, 0.6), (2.9, 0.6), "offloaded bits, on the uplink", "uplink", "--"),
]


def system_diagram(ax: Axes | None = None) -> Axes:
    """Draw the system as a block diagram, with the flows of data, energy and offloaded bits.

    Parameters
    ----------
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (7.2, 3.2))
    for (left, bottom, width, height), name, colour, parts in BOXES:
        fill = to_rgba(COLOURS[colour], 0.2)
        shape = "round,pad=0,rounding_size=0.12"
        ax.add_patch(FancyBboxPatch((left, bottom), width, height, shape, fc=fill, ec="0.3"))
        middle = left + width / 2
        ax.text(middle, bottom + height - 0.35, name, ha="center", va="center", weight="bold")
        for level, words in parts.items():
            ax.text(middle, level, words, ha="center", va="center")
    for start, end, words, colour, line in FLOWS:
        shaft_end = end[0] + (0.2 if end[0] < start[0] else -0.2)
        width = 4 if colour == "transmitted" else 2
        look: dict[str, Any] = {"color": COLOURS[colour], "linewidth": width}
        ax.plot([start[0], shaft_end], [start[1], end[1]], linestyle=line, **look)
        head = {"arrowstyle": "-|>", "mutation_scale": 20, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", end, (shaft_end, end[1]), arrowprops=head | look)
        ax.text((start[0] + end[0]) / 2, start[1] + 0.2, words, ha="center", va="bottom")
    ax.set(xlim=(0, 10), ylim=(0, 4.9))
    ax.set_axis_off()
    return ax
