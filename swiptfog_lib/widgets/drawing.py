"""A notebook's own drawing function on sliders."""

import inspect
import io
from collections.abc import Callable
from typing import Any

import ipywidgets as ui
from matplotlib.figure import Figure

from ..validation import POSITIVE, real_array, whole_number
from .controls import is_slider
from .live import LiveView

DPI = 90  # as `use_style`


def slider_plot(
    draw: Callable[..., str | None],
    /,
    *,
    panels: int = 1,
    figsize: tuple[float, float] = (6.4, 3.6),
    **controls: Any,
) -> LiveView:
    """Put your own drawing function on sliders.

    At every move, ``draw(ax, **values)`` is called on empty axes. If it returns a string, that is
    shown above the picture.

    Parameters
    ----------
    draw : callable
        A function of the axes and of one keyword argument for each control.
    panels : int, optional
        The number of axes side by side. With more than one, ``ax`` is an array.
    figsize : (float, float), optional
        The width and height in inches.
    **controls
        For each other argument of ``draw``: a `slider`, or an ``IntSlider``, ``FloatSlider``,
        ``FloatLogSlider`` or ``Dropdown`` from ipywidgets.

    Returns
    -------
    LiveView
        The widget.

    Raises
    ------
    ValueError
        If there is no control, one is of another kind, or ``draw`` does not take them.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> def draw(ax, slope):
    ...     ax.plot([0, 1], [0, slope])
    ...     return f"The slope is {slope}."
    >>> widget = sf.widgets.slider_plot(draw, slope=sf.widgets.slider("slope", range(5)))
    >>> widget.set(slope=3)
    >>> widget.summary
    'The slope is 3.'
    """
    whole_number("panels", panels, 1)
    if real_array("figsize", figsize, POSITIVE).shape != (2,):
        raise ValueError(f"figsize must be (width, height) in inches; got {figsize!r}")
    if not controls:
        raise ValueError('slider_plot needs a control, such as x=slider("x", [0, 1, 2])')
    for name, control in controls.items():
        if not (is_slider(control) or isinstance(control, ui.Dropdown)):
            raise ValueError(f"{name} must be a slider(...) or a Dropdown; got {control!r}")
        control.description = control.description or name
    try:
        inspect.signature(draw).bind(None, **controls)
    except TypeError as error:
        raise ValueError(
            f"draw must be a function of (ax, {', '.join(controls)}): {error}"
        ) from None
    return _Drawing(draw, _PlainCanvas(figsize), panels, controls)


class _PlainCanvas:
    """A `Canvas` for ordinary Matplotlib calls: slower, since all of it is drawn each time."""

    cuts = ()

    def __init__(self, figsize: tuple[float, float]) -> None:
        self.width, self.height = (round(DPI * inches) for inches in figsize)
        self._figsize = figsize

    def clear(self) -> None:
        self.figure = Figure(self._figsize, 2 * DPI, facecolor="w", layout="constrained")

    def png(self) -> bytes:
        file = io.BytesIO()
        self.figure.savefig(file, format="png", dpi=2 * DPI, pil_kwargs={"compress_level": 1})
        return file.getvalue()


class _Drawing(LiveView):
    def __init__(self, draw: Callable, canvas: _PlainCanvas, panels: int, controls: dict) -> None:
        self._draw, self._panels = draw, panels
        super().__init__("slider plot", canvas, controls)

    def _paint(self, /, **values: Any) -> str:
        sentence = self._draw(self._canvas.figure.subplots(1, self._panels), **values)
        return sentence if isinstance(sentence, str) else ""
