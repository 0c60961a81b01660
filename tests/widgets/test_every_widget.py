"""What all widgets promise."""

import base64
import io
from functools import cache

import ipywidgets as ui
import matplotlib.pyplot as plt
import numpy as np
import pytest

import swiptfog_lib as sf
from swiptfog_lib.widgets import live

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)


@cache
def pdd():
    return sf.solve_oot(SCENARIO, CHANNELS, method="pdd", max_outer=4)


MAKERS = {
    "explorer": lambda: sf.widgets.explorer(),
    "beam steering": lambda: sf.widgets.beam_steering(SCENARIO, CHANNELS),
    "device response": lambda: sf.widgets.price_response(SCENARIO, CHANNELS),
    "PDD stepper": lambda: sf.widgets.pdd_stepper(pdd()),
    "slider plot": lambda: sf.widgets.slider_plot(
        lambda ax, price: ax.set_title(price), price=sf.widgets.slider("price λ", [0.0, 1, 2], 1)
    ),
}
pytestmark = pytest.mark.parametrize("name", MAKERS)


def ends(control):
    if hasattr(control, "options"):
        return control.options[0][1], control.options[-1][1]
    if isinstance(control, ui.FloatLogSlider):
        return 10**control.min, 10**control.max
    return control.min, control.max


def view(widget):
    return widget.summary, bytes(widget._picture.value)


def pixels(widget):
    return plt.imread(io.BytesIO(widget._picture.value))


def test_every_control_goes_to_both_ends_and_back(name):
    widget, figures = MAKERS[name](), plt.get_fignums()
    start, shape = view(widget), pixels(widget).shape
    for control in widget.controls.values():
        first = control.value
        for end in ends(control):
            control.value = end
            assert end == first or view(widget)[1] != start[1], control.description
            assert "nan" not in widget.summary
            assert pixels(widget).shape == shape
        control.value = first
        assert widget.summary == start[0], control.description
        if name == "explorer":  # Its curve is now along this slider.
            widget.reset()
        assert view(widget) == start, control.description
    assert plt.get_fignums() == figures


def test_two_widgets_share_nothing(name):
    moved, still = MAKERS[name](), MAKERS[name]()
    start = view(still)
    moved.set(**{key: ends(control)[1] for key, control in moved.controls.items()})
    assert view(moved) != start
    still.set()
    assert view(still) == start
    moved.reset()
    assert view(moved) == start


def test_a_saved_notebook_keeps_fixed_text_and_the_picture(name, monkeypatch):
    widget, outputs = MAKERS[name](), []
    monkeypatch.setattr(live, "display", lambda *bundles, **_: outputs.extend(bundles))
    widget._ipython_display_()
    bundle, notice, picture = outputs
    assert 'class="sf-stopped"' in notice["text/html"]
    assert bundle["text/plain"] == f"<{name}: run this cell to use its sliders>"
    assert bundle["application/vnd.jupyter.widget-view+json"]["model_id"] == widget.model_id
    assert base64.b64decode(picture["image/png"]) == widget.snapshot().data


def test_the_png_holds_what_was_painted_at_twice_the_density(name):
    widget = MAKERS[name]()
    if name != "slider plot":  # Matplotlib writes that one's PNG.
        painted = np.asarray(widget._canvas.figure.canvas.buffer_rgba())
        np.testing.assert_array_equal(np.round(255 * pixels(widget)), painted)
    snapshot = widget.snapshot()
    assert pixels(widget).shape[:2] == (2 * snapshot.height, 2 * snapshot.width)
    assert (snapshot.width, snapshot.height) == (widget._canvas.width, widget._canvas.height)
    stored = plt.imread(io.BytesIO(snapshot.data))
    assert abs(stored[..., :3] - pixels(widget)[..., :3]).max() < 0.05


def test_every_slider_can_be_typed_into_and_reset(name):
    widget = MAKERS[name]()
    start = view(widget)
    for key, box in widget._boxes.items():
        control, before = widget.controls[key], box.value
        box.value = "<b>many</b>"
        assert box.value == before and view(widget) == start
        assert widget._notice.value.startswith(f"{control.description} takes ")
        assert "&lt;b&gt;many" in widget._notice.value
        box.value = str(ends(control)[1])
        assert control.value == ends(control)[1] and widget._notice.value == ""
        widget.reset()
        assert box.value == before and view(widget) == start
