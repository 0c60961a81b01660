"""A fixed-size figure that is redrawn by blitting: the data go over a copy of the background.

Most of a Matplotlib redraw goes on layout, ticks and legends, so a slider redraws none of them.
"""

import re
import struct
import zlib
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from ..plots.style import BLACK
from ..validation import Array

DPI = 100
DENSITY = 2  # image pixels per pixel of the page, in each direction
FONT_SIZE = 9
GRID = "#E8E8E8"
MUTED = "#666666"
PINNED: dict = {"color": MUTED, "linestyle": "--", "linewidth": 1.2}
LEGEND: dict = {"fontsize": FONT_SIZE - 1, "labelcolor": BLACK, "frameon": False, "borderpad": 0}
LEGEND |= {"columnspacing": 1.1, "handlelength": 1.5, "handletextpad": 0.4}
_TEXT_FIGURE = Figure(dpi=DENSITY * DPI)  # Text takes its resolution from a figure.


def format_tick(number: float) -> str:
    """A tick's label, with 1e+05 as 1e5."""
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{number:.5g}")


class Canvas:
    """Add panels, then for each picture: `clear`, paint, `png`. Sizes are in page pixels."""

    def __init__(self, width: int, height: int, cuts: Sequence[int] = ()) -> None:
        """``cuts`` are the x positions at which a narrow page may split and stack the picture."""
        self.width, self.height, self.cuts = width, height, cuts
        self.figure = Figure((width / DPI, height / DPI), DENSITY * DPI, facecolor="w")
        self.figure.set_layout_engine("none")
        self._agg: Any = FigureCanvasAgg(self.figure)
        self._background = None

    def panel(
        self,
        place: tuple[int, int, int, int],
        title: str,
        xlabel: str = "",
        ylabel: str = "",
        legend: Sequence[Artist] = (),
        headroom: bool = False,
    ) -> Axes:
        """Axes without ticks at (left, top, width, height), under a title and a legend.

        With ``headroom``, the line of the legend is kept free even if there is no legend.
        """
        left, top, width, height = place
        size = np.array([self.width, self.height] * 2)
        rectangle = np.array([left, self.height - top - height, width, height]) / size
        ax = self.figure.add_axes(tuple(rectangle), xticks=[], yticks=[], facecolor="w")
        ax.grid(False)
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[:].set_color(BLACK)
        ax.tick_params(labelsize=FONT_SIZE, colors=BLACK, length=0, pad=4)
        look: dict[str, Any] = {"size": FONT_SIZE, "color": BLACK}
        pad = 21 if legend or headroom else 7
        ax.set_title(title, loc="left", y=1, pad=pad, weight="bold", **look)
        ax.set_xlabel(xlabel, **look)
        ax.set_ylabel(ylabel, **look)
        ax.xaxis.set_label_coords(0.5, -22 / height)
        ax.yaxis.set_label_coords(-54 / width, 0.5)
        if legend:
            anchor: dict = {"loc": "lower left", "bbox_to_anchor": (0, 1)}
            ax.legend(handles=legend, ncols=len(legend), **anchor, **LEGEND)
        return ax

    def clear(self) -> None:
        """Start a picture from the background, which is drawn only the first time."""
        if self._background is None:
            self._agg.draw()
            self._background = self._agg.copy_from_bbox(self.figure.bbox)
        self._agg.restore_region(self._background)

    def _paint(self, ax: Axes, artist: Artist, clip: bool = True) -> None:
        artist.set_figure(self.figure)
        artist.set_transform(ax.transData)
        if clip:
            artist.set_clip_box(ax.bbox)
        artist.draw(self._agg.get_renderer())

    def line(self, ax: Axes, x: ArrayLike, y: ArrayLike, **look: Any) -> None:
        """A line, clipped to the axes."""
        self._paint(ax, Line2D(x, y, **look))

    def points(self, ax: Axes, x: ArrayLike, y: ArrayLike, **look: Any) -> None:
        """Markers, which may overlap the edge of the axes."""
        marks = Line2D(np.atleast_1d(x), np.atleast_1d(y), linestyle="", **look)
        self._paint(ax, marks, clip=False)

    def area(self, ax: Axes, x: Array, y: Array, **look: Any) -> None:
        """The region between a curve and zero."""
        corners = np.column_stack([np.r_[x[0], x, x[-1]], np.r_[0, y, 0]])
        self._paint(ax, Polygon(corners, linewidth=0, **look))

    def bar(
        self, ax: Axes, row: float, left: float, right: float, height: float = 0.66, **look: Any
    ) -> None:
        """A horizontal bar, centred on `row`."""
        if right > left:
            low, high = row - height / 2, row + height / 2
            corners = [(left, low), (right, low), (right, high), (left, high)]
            self._paint(ax, Polygon(corners, linewidth=look.pop("linewidth", 0), **look))

    def text(
        self, ax: Axes, x: float, y: float, words: str, shift: Any = (0, 0), **look: Any
    ) -> None:
        """Plain text, moved from (x, y) by `shift` pixels."""
        look = {"size": FONT_SIZE, "color": BLACK, "va": "center_baseline", **look}
        pixels, corner = _render_text(words, **look)
        x, y = np.round(ax.transData.transform((x, y)) + np.multiply(DENSITY, shift)) + corner
        renderer = self._agg.get_renderer()
        if pixels.size and np.isfinite([x, y]).all():
            renderer.draw_image(renderer.new_gc(), x, y, pixels)

    def note(self, ax: Axes, words: str) -> None:
        """Text in the middle of a panel that has nothing to show."""
        x, y = np.mean(ax.get_xlim()), np.mean(ax.get_ylim())
        self.text(ax, float(x), float(y), words, ha="center", color=MUTED)

    def rows(self, ax: Axes, names: Sequence[str]) -> None:
        """Name the rows 0, 1, … of a bar chart, from the top."""
        ax.set_ylim(len(names) - 0.5, -0.5)
        for row, name in enumerate(names):
            self.text(ax, ax.get_xlim()[0], row, name, (-6, 0), ha="right")

    def scale(
        self,
        ax: Axes,
        axis: str,
        low: float,
        high: float,
        whole: bool = False,
        form: Callable[[float], str] = format_tick,
        grid: bool = True,
    ) -> None:
        """Set the limits of the "x" or "y" axis, and paint its numbers and grid lines."""
        (ax.set_xlim if axis == "x" else ax.set_ylim)(low, high)
        locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
        xs, ys, lines = ax.get_xlim(), ax.get_ylim(), []
        for tick in np.asarray(locator.tick_values(low, high)):
            place, label = (tick - low) / (high - low), form(tick + 0.0).replace("-", "−")
            if not -1e-9 <= place <= 1 + 1e-9:
                continue
            if axis == "x":
                line = [(tick, ys[0]), (tick, ys[1])]
                self.text(ax, tick, ys[0], label, (0, -6), ha="center", va="top")
            else:
                line = [(xs[0], tick), (xs[1], tick)]
                self.text(ax, xs[0], tick, label, (-6, 0), ha="right")
            if grid and place > 0.01:
                lines += [*line, (np.nan, np.nan)]
        if lines:  # One broken line is quicker to paint than several.
            self.line(ax, *np.transpose(lines), color=GRID, linewidth=0.8, solid_capstyle="butt")

    def png(self) -> bytes:
        """The present picture as a PNG file."""
        return _encode(np.asarray(self._agg.buffer_rgba()))


@lru_cache(maxsize=1024)
def _render_text(words: str, boxed: bool = False, **look: Any) -> tuple[Array, Array]:
    """Text as RGBA pixels, bottom row first, and the corner's offset from the anchor.

    Typesetting would be half of a redraw, and most text does not change between redraws.
    """
    lines = words.split("\n")
    anchor = DENSITY * np.array([15 * max(map(len, lines)) + 10, 25 * len(lines)])
    renderer = RendererAgg(2 * anchor[0], 2 * anchor[1], DENSITY * DPI)
    text = Text(anchor[0], anchor[1], words, transform=Affine2D(), parse_math=False, **look)
    if boxed:
        text.set_bbox({"facecolor": "w", "linewidth": 0, "pad": 1.5})
    text.set_figure(_TEXT_FIGURE)
    text.draw(renderer)
    pixels = np.asarray(renderer.buffer_rgba())[::-1]
    rows, columns = np.nonzero(pixels[..., 3])
    if not len(rows):
        return pixels[:0].copy(), anchor
    cropped = pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    return cropped.copy(), np.array([columns.min(), rows.min()]) - anchor


def round_up(value: float) -> float:
    """The next round number, so that small changes in the data leave an axis unchanged."""
    if not value > 0:
        return 1.0
    decade = 10 ** np.floor(np.log10(value))
    steps = decade * np.array([1, 1.5, 2, 3, 5, 7, 10, 15])
    return float(steps[steps >= value][0])


def _encode(pixels: Array) -> bytes:
    """RGBA pixels as a PNG. Leaving the rows unfiltered makes this quicker than `imsave`."""

    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # A row opens with its filter: 0, none.
    rows[:, 1:] = pixels.reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    bodies = b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, bodies))
