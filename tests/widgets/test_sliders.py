"""Typed values, and a notebook's own drawing on sliders."""

import ipywidgets as ui
import matplotlib.pyplot as plt
import numpy as np
import pytest

import swiptfog_lib as sf
from swiptfog_lib.widgets import slider, slider_plot
from swiptfog_lib.widgets.controls import read_typed
from swiptfog_lib.widgets.explorer_state import make_controls

CONTROLS = make_controls(sf.Scenario(task_bits=20e3)) | {
    "angle": ui.IntSlider(0, -90, 90, description="angle θ (degrees)"),
    "power": ui.FloatLogSlider(1, min=-2, max=2, description="power P (W)"),
}


@pytest.mark.parametrize(
    ("name", "value", "texts"),
    [
        ("task_bits", 50e3, ["50 kbit", "50", "50k", " 50 Kbits ", "50kb", "5e4", "0.05 Mbit"]),
        ("task_bits", 12345, ["12.345", "12345 bit"]),
        ("task_bits", 40e3, ["5 kB", "5KB", "5000 B", "5 kbytes", "0.005 MB", "5000 Bytes"]),
        ("task_bits", 5e3, ["5 kb", "5 Kb", "5 kBit", "5 KBITS", "0.005 Mb", "0.005 mbit"]),
        ("sinr_db", -3, ["-3", "−3 dB", "-3db"]),
        ("frame_time", 0.3, [".3", "0.3 s", "300 ms", "0.3 sec"]),
        ("fog_cpu_rate", 1e8, ["100 MHz", "100 mhz", "100", "0.1", "0.1 GHz", "1e8"]),
        ("offload_fraction", 0.65, ["0.65", "0.65 T"]),
        ("antennas", 12, ["12", "12.0", "+12"]),
        ("angle", -30, ["-30°", "−30 degrees"]),
        ("power", 0.5, ["0.5", "500 mW"]),
    ],
)
def test_typed_values_are_understood(name, value, texts):
    assert [read_typed(CONTROLS[name], text) for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    "text", ["", "kbit", "150", "50 bit", "50 s", "-5", "nan", "inf", "1e999", "1,5", "5 0"]
)
def test_other_text_is_refused_with_the_range(text):
    with pytest.raises(ValueError, match="task size D takes a number from 1 kbit to 100 kbit"):
        read_typed(CONTROLS["task_bits"], text)


@pytest.mark.parametrize(
    ("unit", "text"),
    [
        ("bit", "5 KiB"),
        ("bit", "5 mb"),
        ("bit", "50 MB"),  # 400 Mbit
        ("W", "5 mW"),
        ("W", "5 m"),
        ("Hz", "5 mHz"),
        ("s", "5 ms"),
        ("mW", "5 MW"),
        ("MHz", "5 mHz"),
        ("B", "5 kb"),
        ("kb", "5 kB"),
    ],
)
def test_a_prefix_or_a_unit_is_never_read_in_its_other_case(unit, text):
    with pytest.raises(ValueError, match="x takes a number from 1 "):
        read_typed(slider("x", [1.0, 1e8], unit=unit), text)


@pytest.mark.parametrize(
    ("control", "typed", "nearest", "following"),
    [
        (ui.FloatLogSlider(10, min=0, max=3, step=0.02), 25, 10**1.4, 10**1.42),
        (ui.FloatSlider(0, step=0.5), 2.1, 2.0, 2.5),
        (ui.IntSlider(0, step=5), 12, 10, 15),
    ],
    ids=["logarithmic", "float", "integer"],
)
def test_the_browsers_rounding_does_not_replace_a_typed_value(control, typed, nearest, following):
    widget, sent = slider_plot(lambda ax, x: f"{x:g}", x=control), []
    control.observe(lambda _: sent.append(control.continuous_update), "value")
    widget._boxes["x"].value = str(typed)
    assert sent == [False] and control.continuous_update  # so the browser reports nothing back
    control.set_state({"value": nearest})  # what a new view of the slider reports
    assert control.value == typed and widget.summary == f"{typed:g}"
    control.set_state({"value": following})
    assert widget.summary == f"{following:g}"


def test_a_count_is_whole():
    with pytest.raises(ValueError, match="antennas takes a whole number from 1 to 16"):
        read_typed(CONTROLS["antennas"], "2.5")
    with pytest.raises(ValueError, match="N takes one of its stops from 2 to 8"):
        read_typed(slider("N", [2, 4, 8]), "3")


@pytest.mark.parametrize("bits", [12_500.0, 20_000.001])
def test_a_value_between_stops_is_solved_as_typed_until_reset(bits):
    explorer = sf.widgets.explorer()
    control = explorer.controls["task_bits"]
    stops = control.options
    explorer._boxes["task_bits"].value = f"{bits} bit"
    assert explorer.solution.scenario.task_bits == bits and f"task_bits={bits}" in explorer.code
    explorer.reset()
    assert control.options == stops and control.value == 20e3


def test_a_drawing_gets_fresh_axes_and_the_values():
    seen, figures = [], plt.get_fignums()

    def draw(axes, price, count, kind):
        seen.append((len(axes), len(axes[0].lines), price, count, kind))
        axes[0].plot([0, price])
        return f"price < {price}"

    price, count = slider("λ", np.linspace(0, 1, 11), 0.5), slider("n", np.arange(1, 4))
    kind = ui.Dropdown(options=["a", "b"])
    widget = slider_plot(draw, panels=2, price=price, count=count, kind=kind)
    widget.set(price=0.3, count=3, kind="b")
    assert seen == [(2, 0, 0.5, 1, "a"), (2, 0, 0.3, 3, "b")] and type(seen[1][3]) is int
    assert widget.summary == "price < 0.3" and widget._sentence.value == "price &lt; 0.3"
    assert plt.get_fignums() == figures


def test_a_drawing_that_fails_says_so_and_recovers():
    widget = slider_plot(lambda ax, x: f"{1 / x}", x=slider("x", [0, 1, 2], 1))
    with pytest.raises(ZeroDivisionError):
        widget.set(x=0)
    assert widget._notice.value.startswith("Not redrawn. ZeroDivisionError")
    widget.set(x=2)
    assert (widget.summary, widget._notice.value) == ("0.5", "")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: slider("x", [1, 1]), "at least two different numbers"),
        (lambda: slider("x", 4), "at least two different numbers"),
        (lambda: slider("x", [0, np.nan]), "values must be finite"),
        (lambda: slider([0, 1], "x"), "label must be a str"),
        (lambda: slider("x", [0, 1], "1"), "start must hold real numbers"),
        (lambda: slider_plot(print), "needs a control"),
        (lambda: slider_plot(print, x=(0, 1)), "x must be a slider"),
        (lambda: slider_plot(lambda x: x, x=slider("x", [0, 1])), r"a function of \(ax, x\)"),
        (lambda: slider_plot(print, figsize=6, x=slider("x", [0, 1])), "figsize must be"),
    ],
)
def test_bad_arguments_are_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()
