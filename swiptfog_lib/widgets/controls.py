"""Sliders with units, and the box beside a slider in which its value can be typed."""

import re
from collections.abc import Iterable
from decimal import Decimal
from math import log
from numbers import Integral, Real
from typing import Any

import ipywidgets as ui

from ..validation import instance_of, real_array, real_number

# The power of ten of each SI prefix. Case matters: m is milli and M is mega.
PREFIXES = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9, "g": 9, "m": -3, "n": -9}
PREFIXES |= dict.fromkeys("µμu", -6)
NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)")
# Other spellings of a unit, as patterns. A unit that is not listed must be typed exactly.
SPELLINGS = {"bit": "(?i:bits?)|b", "degrees": "(?i:degrees?|deg|°)", "s": "(?i:seconds?|sec|s)"}
SPELLINGS |= {unit: f"(?i:{unit})" for unit in ("Hz", "W", "J", "dB", "dBm")}


def slider(label: str, values: Iterable[float], start: Any = None, unit: str = "") -> "Slider":
    """Make a slider for `slider_plot` that stops at each of the given values.

    The reader may also type a number between two stops, unless ``values`` and ``start`` are all
    integers. A typed number may carry an SI prefix and the unit, as in ``300 ms``.

    Parameters
    ----------
    label : str
        The text beside the slider.
    values : iterable of float
        The stops: at least two different finite numbers, in any order.
    start : float, optional
        The initial value, by default the lowest stop. It need not be one of ``values``.
    unit : str, optional
        The unit, shown after the number, with the prefix k, M or G from 1000 upwards.

    Returns
    -------
    ipywidgets.SelectionSlider
        The slider. Its ``value`` is an ``int`` if all stops are integers, and else a ``float``.

    Raises
    ------
    ValueError
        If there are fewer than two different values, or an argument has the wrong type.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> size = sf.widgets.slider("task size D", [1e3, 2e4, 5e4], start=2e4, unit="bit")
    >>> size.value, size.label
    (20000.0, '20 kbit')
    """
    instance_of("label", label, str)
    instance_of("unit", unit, str)
    listed = list(values) if isinstance(values, Iterable) else [values]
    if real_array("values", listed).ndim != 1 or len(set(listed)) < 2:
        raise ValueError(f"values must list at least two different numbers; got {values!r}")
    start = min(listed) if start is None else start
    real_number("start", start)
    if all(isinstance(value, Integral) for value in [*listed, start]):
        return Slider(label, [int(value) for value in listed], int(start), unit)
    # Rounding makes 0.30000000000000004 the 0.3 that a reader would type or pass to `set`.
    stops = [float(f"{value:.14g}") for value in listed]
    stops = [float(start) if stop == float(f"{start:.14g}") else stop for stop in stops]
    return Slider(label, stops, float(start), unit)


class Slider(ui.SelectionSlider):
    """What `slider` returns. ``stops`` lists its positions; a typed number may add one more."""

    options: tuple

    def __init__(self, label: str, stops: list, start: float, unit: str) -> None:
        self.stops, self.unit, self._digits = sorted({start, *stops}), unit, 5
        super().__init__(options=self._options_with(start), value=start, description=label)

    def _options_with(self, value: float) -> tuple:
        stops = sorted({*self.stops, value})
        # ipywidgets finds a position by its label, so two must never read the same.
        for digits in range(5, 18):
            self._digits = digits
            if len(set(labels := [self.format(stop) for stop in stops])) == len(stops):
                break
        return tuple(zip(labels, stops, strict=True))

    def add_stop(self, value: float) -> None:
        """Add a stop at ``value`` if there is none, and remove any that an earlier call added."""
        if self.options != (options := self._options_with(value)):
            self.options = options

    def prefix(self, value: float) -> str:
        """The SI prefix with which ``value`` is shown."""
        large = [prefix for prefix in "GMk" if abs(value) >= 10 ** PREFIXES[prefix]]
        return large[0] if large and self.unit else ""

    def format(self, value: float) -> str:
        """``value`` with its prefix and unit, such as "20 kbit"."""
        prefix = self.prefix(value)
        number = value / 10 ** PREFIXES[prefix] + 0.0  # Adding zero drops the sign of -0.0.
        return f"{number:.{self._digits}g} {prefix}{self.unit}".strip()


def is_slider(control: Any) -> bool:
    """Whether the control is a numeric slider, and so gets a box for typed values."""
    return isinstance(control, Slider | ui.IntSlider | ui.FloatSlider | ui.FloatLogSlider)


def format_value(control: Any, value: Any) -> str:
    """A value of this control, as the reader sees it."""
    if isinstance(control, Slider):
        return control.format(value)
    if hasattr(control, "options"):
        return control._options_labels[control._options_values.index(value)]
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _limits(control: Any) -> tuple[float, float]:
    if isinstance(control, Slider):
        return control.stops[0], control.stops[-1]
    if isinstance(control, ui.FloatLogSlider):
        return control.base**control.min, control.base**control.max
    return control.min, control.max


def is_rounding(control: Any, old: Any, new: Any) -> bool:
    """Whether a change is only the browser rounding the value to the slider's nearest step.

    The browser reports that step whenever it draws a slider, as after a reload of the page.
    """
    # ipywidgets holds a value in _property_lock while it applies a message from the browser.
    if "value" not in control._property_lock or not getattr(control, "step", None):
        return False
    distance = log(new / old, control.base) if hasattr(control, "base") else new - old
    # The last step, up to the slider's maximum, can be shorter than the others.
    return abs(distance) < 0.499 * control.step and max(old, new) < _limits(control)[1]


def move(control: Any, value: Any) -> None:
    """Set a control from the kernel, in such a way that the browser sends nothing back.

    With ``continuous_update`` on, the browser reports every position of the handle, including the
    nearest step to a value that the kernel has just sent. That report would overwrite the value.
    """
    continuous = getattr(control, "continuous_update", False)
    control.continuous_update = False
    try:
        with control.hold_sync():  # New stops and the index into them must arrive together.
            if isinstance(control, Slider):
                control.add_stop(value)
            control.value = value
    finally:
        control.continuous_update = continuous


def read_typed(control: Any, text: str) -> float:
    """The value that a reader means by ``text``, such as 50 000 for "50 kbit", "50k" or "5e4".

    Raises ValueError, with a message for the reader, if the slider cannot take it.
    """
    low, high = _limits(control)
    listed = isinstance(control, Slider)
    whole = isinstance(low, int) and (listed or isinstance(control, ui.IntSlider))
    for value in _interpretations(control, text.replace("−", "-").strip()):
        if whole and value in (control.stops if listed else range(int(low), int(high) + 1)):
            return int(value)
        if not whole and low <= value <= high:
            return value
    kind = "a number" if not whole else "one of its stops" if listed else "a whole number"
    raise ValueError(
        f"{control.description} takes {kind} from {format_value(control, low)} to "
        f"{format_value(control, high)}, not “{text[:30]}”."
    )


def _interpretations(control: Any, text: str) -> list[float]:
    """The values that ``text`` can stand for. Only a bare number has more than one."""
    if not (match := NUMBER.fullmatch(text)):
        return []
    listed, number = isinstance(control, Slider), Decimal(match[1])
    # The sliders of ipywidgets carry their unit in the label, as in "power P (W)".
    unit = control.unit if listed else "".join(re.findall(r"\((\w+)\)$", control.description))
    # "mhz" and "mbit", all in lower case, are common spellings of MHz and Mbit.
    suffix = re.sub("^m(?=hz$|bits?$)", "M", match[2])
    if unit == "bit" and (in_bytes := re.fullmatch(r"(.?) ?(?:B|(?i:bytes?))", suffix)):
        number, suffix = 8 * number, f"{in_bytes[1]}bit"
    prefixes = [re.sub(f"({SPELLINGS.get(unit, re.escape(unit))})$", "", suffix).strip()]
    if listed and not suffix:  # The prefix on show is tried first, then those of the other stops.
        prefixes = [control.prefix(control.value), "", *map(control.prefix, control.stops)]
    return [float(number.scaleb(PREFIXES[p])) for p in prefixes if p in PREFIXES]


def check(name: str, control: Any, value: Any) -> None:
    """Raise ValueError for a value that the control cannot take, and would silently clip."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if hasattr(control, "options"):
        options = control._options_values
        if isinstance(value, str | Real) and value in options:
            return
        allowed = f"one of {', '.join(map(repr, options))}"
        if isinstance(control, Slider):
            nearest = min(options, key=lambda option: abs(option - value)) if number else options[0]
            allowed = f"a position of its slider, such as {nearest:g}"
    else:
        low, high = _limits(control)
        whole = isinstance(control, ui.IntSlider)
        if number and low <= value <= high and not (whole and value % 1):
            return
        allowed = f"a {'whole ' * whole}number from {low:g} to {high:g}"
    raise ValueError(f"{name} must be {allowed}; got {value!r}")
