"""One look for every figure: the Okabe–Ito colours, with markers and hatches for greyscale."""

import io
from base64 import b64encode
from typing import Any

import matplotlib.pyplot as plt
from IPython import get_ipython
from IPython.core.pylabtools import retina_figure
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, GREY, BLACK = "#56B4E9", "#CC79A7", "#BBBBBB", "#222222"

MODE_STYLE: dict[str, dict[str, Any]] = {
    "partial": {"color": BLUE, "marker": "o", "linestyle": "-"},
    "binary": {"color": GREEN, "marker": "D", "linestyle": "-."},
    "local": {"color": ORANGE, "marker": "s", "linestyle": "--"},
    "offload": {"color": RED, "marker": "^", "linestyle": ":"},
}
# Curves that are not modes get other colours and markers, so that none is mistaken for a mode.
SERIES: list[dict[str, Any]] = [
    {"color": BLACK, "marker": "P", "linestyle": "-"},
    {"color": PURPLE, "marker": "v", "linestyle": "--"},
    {"color": SKY, "marker": "X", "linestyle": "-."},
    {"color": "#777777", "marker": "*", "linestyle": ":"},
]
COLOURS = {
    "eh": PURPLE,
    "id": BLACK,
    "transmitted": SKY,
    "fog": "#555555",
    "local": ORANGE,
    "uplink": RED,
    "circuit": GREY,
}


def use_style() -> None:
    """Set Matplotlib's defaults to the workbook's style.

    In a notebook, figures are then also stored at twice the pixel density, so that they are sharp
    on high-resolution screens. Call it once, after the imports.
    """
    colours, dashes = ([look[key] for look in SERIES] for key in ("color", "linestyle"))
    plt.rcParams.update(
        {
            "figure.figsize": (6.4, 3.6),
            "figure.dpi": 90,
            "figure.constrained_layout.use": True,
            "font.size": 11,  # Still legible when a narrow window shrinks a wide figure.
            "axes.prop_cycle": plt.cycler(color=colours, linestyle=dashes),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.titlesize": "medium",
            "grid.alpha": 0.25,
            "legend.frameon": False,
            "legend.fontsize": "small",
            "lines.markersize": 5,
        }
    )
    shell: Any = get_ipython()
    if shell is not None and "inline" in plt.get_backend():
        plt.close(plt.figure())  # The first figure starts the backend, which resets the formatters.
        shell.display_formatter.formatters["image/png"].for_type(Figure, _sharp)


def _sharp(figure: Figure) -> tuple[str, dict[str, int]] | None:
    """A figure as a notebook's PNG output at twice the pixel density, with its size on the page."""
    drawn = retina_figure(figure)  # None for an empty figure
    return drawn and (b64encode(compact(drawn[0])).decode(), drawn[1])


def compact(png: bytes) -> bytes:
    """The same picture on white in 256 colours, which takes a third of the space in a notebook."""
    picture, file = Image.open(io.BytesIO(png)).convert("RGBA"), io.BytesIO()
    opaque = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture)
    opaque.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(file, "png")
    return file.getvalue()


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """`ax`, or the axes of a new figure."""
    return ax if ax is not None else plt.subplots(figsize=size, layout="constrained")[1]


def annotate(ax: Axes, text: str, point: Any, offset: tuple[float, float], **look: Any) -> None:
    """Write `text` beside `point`, at an `offset` in typographic points."""
    ax.annotate(text, point, offset, textcoords="offset points", **look)


def plain(text: str) -> str:
    """`text` with Matplotlib's maths markup switched off."""
    return str(text).replace("$", r"\$")
