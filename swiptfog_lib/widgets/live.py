"""What every widget shares: controls, a sentence and a picture that follow them, and a reset."""

from base64 import b64encode
from collections.abc import Callable
from functools import partial
from html import escape
from importlib.resources import files
from itertools import pairwise
from typing import Any

import ipywidgets as ui
from IPython import get_ipython
from IPython.display import Image, display

from ..plots.style import compact
from ..validation import one_of
from .controls import check, format_value, is_rounding, is_slider, move, read_typed

CSS, SCRIPT = (
    files(__package__).joinpath(f"page.{end}").read_text("utf-8") for end in ("css", "js")
)
NOT_RUNNING = "These sliders are not running. To start them, choose <b>Run ▸ Run All Cells</b>."

# A widget's cell has three outputs: the widget, this notice and a still picture. While the widget
# is on the page, the first rule hides the other two. JupyterLab shows a saved widget whose kernel
# has gone as "model not found"; the rules then hide that error and show the notice. nbval compares
# this text, so a change to it means a refresh of every chapter that has a widget.
_WIDGET = ".jp-OutputArea-child:has(+ * .sf-stopped)"
_LIVE, _MISSING = f"{_WIDGET}:has(.sf-live)", f"{_WIDGET}:not(:has(.jp-OutputArea-output *))"
STOPPED = (
    f"<style>{_LIVE} + *, {_LIVE} + * + *, {_MISSING} {{display: none}}\n"
    f"{_MISSING} + * .sf-stopped {{display: block}}</style>\n"
    f'<p class="sf-stopped" hidden>{NOT_RUNNING}</p>'
)


def _assets() -> str:
    """The style sheet, the script, and the notice that the script shows when the kernel stops."""
    # The name of the connection file holds the kernel's id, which the script asks the server for.
    shell = get_ipython()
    kernel = escape(shell.config.IPKernelApp.get("connection_file", "")[-41:-5] if shell else "")
    # An HTML widget runs no <script>, but a style's onload fires once it is on the page.
    style = f'<style data-kernel="{kernel}" onload="{escape(SCRIPT)}">{CSS}</style>'
    return f'{style}<p role="note">{NOT_RUNNING}</p>'


def styled(widget: Any, name: str) -> Any:
    """Give the widget a class of page.css, and return it."""
    return widget.add_class(f"sf-{name}")


def button(label: str, action: Callable[[], None]) -> ui.Button:
    """A button that calls ``action`` when it is pressed."""
    made = ui.Button(description=label)
    made.on_click(lambda _: action())
    return made


class LiveView(ui.VBox):
    """A picture that follows its controls: the base class of every widget.

    Make it the last expression of a cell to show it. A subclass paints the picture in ``_paint``.

    Attributes
    ----------
    controls : dict
        The sliders and menus, under the names that `set` takes.
    summary : str
        The sentence above the picture.
    """

    def __init__(self, name: str, canvas: Any, controls: dict[str, Any], lines: int = 1) -> None:
        # The canvas is a Canvas, or any object with its width, height, cuts, clear and png.
        super().__init__()
        self._name, self._canvas, self._moving = name, canvas, False
        self.controls = controls
        self._start = self._values()
        self._boxes: dict[str, ui.Text] = {}
        self._rows = {name: self._row(name) for name in controls}
        self._reset = button("Reset", self.reset)
        # Space is kept for the sentence, so that a longer one does not push the picture down.
        self._sentence = styled(ui.HTML(layout={"min_height": f"{20 * lines + 4}px"}), "sentence")
        self._notice = styled(ui.HTML(), "notice")
        self._picture = ui.Image(format="png", width=canvas.width, height=canvas.height)
        edges = [0, *canvas.cuts, canvas.width]
        self._tiles = styled(ui.HBox([self._tile(*pair) for pair in pairwise(edges)]), "tiles")
        self.children = [styled(ui.HTML(_assets()), "assets"), *self._arrange()]
        styled(self, "live")
        self._redraw()

    def _arrange(self) -> list[ui.Widget]:
        self.layout.max_width = f"{max(self._canvas.width, 700)}px"
        controls = styled(ui.HBox([*self._rows.values(), self._reset]), "controls")
        return [controls, self._notice, self._sentence, self._tiles]

    def _tile(self, left: int, right: int) -> ui.Box:
        """A vertical strip of the picture. Strips wrap rather than shrink by over a fifth."""
        width = right - left
        whole = {"width": f"{self._canvas.width / width:%}", "margin": f"0 0 0 {-left / width:%}"}
        window = {"flex": f"{width} 1 {0.8 * width}px", "max_width": f"{width}px"}
        return ui.Box([ui.Box([self._picture], layout=whole)], layout=window)

    def _row(self, name: str) -> ui.HBox:
        control = self.controls[name]
        control.observe(partial(self._moved, name), "value")
        if not is_slider(control):
            return styled(ui.HBox([control]), "control")
        box = self._boxes[name] = ui.Text(continuous_update=False)
        box.observe(partial(self._typed, name), "value")
        ui.dlink((control, "disabled"), (box, "disabled"))
        return styled(ui.HBox([control, box]), "control")

    def _paint(self, **values: Any) -> str:
        """Paint the canvas for these values of the controls, and return the sentence."""
        raise NotImplementedError

    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _moved(self, name: str, change: Any) -> None:
        # No timer is needed: the browser holds back a slider's moves while the kernel is busy,
        # and then sends the last one.
        if self._moving:
            return
        if is_rounding(change.owner, change.old, change.new):
            self._move({name: change.old})
        else:
            self._note_move(name)
            self._redraw()

    def _note_move(self, name: str) -> None:
        """Called before the redraw for each control that the reader or `set` moves."""

    def _typed(self, name: str, change: Any) -> None:
        control = self.controls[name]
        if change.new == format_value(control, control.value):
            return
        try:
            value = read_typed(control, change.new)
        except ValueError as error:
            self._fill_boxes()
            self._notice.value = escape(str(error))
        else:
            self._note_move(name)
            self._move({name: value})

    def _fill_boxes(self) -> None:
        for name, box in self._boxes.items():
            box.value = format_value(self.controls[name], self.controls[name].value)

    def _redraw(self) -> None:
        self._fill_boxes()
        try:
            self._canvas.clear()
            self.summary = self._paint(**self._values())
            self._picture.value = self._canvas.png()
        except Exception as error:  # JupyterLab would only log it, and leave the old picture up.
            self._notice.value = escape(f"Not redrawn. {type(error).__name__}: {error}")
            raise
        self._sentence.value, self._notice.value = escape(self.summary, quote=False), ""

    def _move(self, values: dict[str, Any]) -> None:
        self._moving = True
        try:
            for name, value in values.items():
                move(self.controls[name], value)
        finally:
            self._moving = False
        self._redraw()

    def set(self, /, **values: Any) -> None:
        """Move several controls, and redraw once.

        Parameters
        ----------
        **values
            The new value of each control, under its name in ``controls``. Values are in the
            control's own unit without a prefix, such as ``task_bits=50e3``.

        Raises
        ------
        ValueError
            If a name is unknown or a control cannot take its value. Nothing is moved then.
        """
        for name, value in values.items():
            check(name, self.controls[one_of("a control", name, self.controls)], value)
        for name, value in values.items():
            if value != self.controls[name].value:
                self._note_move(name)
        self._move(values)

    def reset(self) -> None:
        """Return every control to its initial value."""
        self._move(self._start)

    def scroll_into_view(self) -> None:
        """Scroll the notebook to this widget, as a last cell may do after Run All."""
        # page.js reacts to the removal of the class, so that a reload of the page does not scroll.
        self.add_class("sf-scroll")
        self.remove_class("sf-scroll")

    def snapshot(self) -> Image:
        """Return the present picture as a static figure.

        Returns
        -------
        IPython.display.Image
            The picture. Its ``data`` are the bytes of a PNG file.
        """
        return Image(compact(bytes(self._picture.value)), format="png", retina=True)

    def __repr__(self) -> str:
        return f"<{self._name}: run this cell to use its sliders>"

    def _ipython_display_(self) -> None:
        picture = {"image/png": b64encode(self.snapshot().data).decode()}
        size = {"width": self._canvas.width, "height": self._canvas.height}
        display(self._repr_mimebundle_(), {"text/html": STOPPED}, raw=True)
        display(picture, metadata={"image/png": size}, raw=True)
