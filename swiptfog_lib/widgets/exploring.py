"""Chapter 7: the whole design problem on sliders."""

import re
from functools import lru_cache
from html import escape
from typing import Any

import ipywidgets as ui
import numpy as np

from ..errors import InfeasibleError
from ..scenario import Scenario
from ..solution import Solution
from ..validation import instance_of
from .controls import Slider, format_value, is_slider
from .energy_curve import Curve, Trace, sample_curve
from .explorer_panels import Panels, failure_label
from .explorer_state import Setting, View, energy_along, make_controls
from .live import LiveView, button, styled

MAIN = ("sinr_db", "task_bits", "frame_time")
PIN, UNPIN = "Pin this view", "Unpin"


def explorer(scenario: Scenario | None = None) -> "Explorer":
    """Explore the design problem on sliders. Every move solves it again, in all four modes.

    Parameters
    ----------
    scenario : Scenario, optional
        The initial parameters, with one value for all devices in each field. Fields that have no
        control keep their values. The default is the workbook's running example,
        ``Scenario(task_bits=20e3)``. The channels start at ``draw_channels(seed=13)``.

    Returns
    -------
    Explorer
        The widget. Its controls are ``sinr_db`` (dB), ``task_bits`` (bit), ``frame_time`` (s),
        ``noise_psd`` (W/Hz: 1e-11, 5e-18, 4e-21 or the scenario's own), ``design``, ``mode``,
        ``offload_fraction``, ``antennas``, ``eh_devices``, ``id_devices``, ``fog_cpu_rate``
        (cycles/s) and ``seed``.

    Raises
    ------
    ValueError
        If a field of the scenario has one value per device or per antenna.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> explorer = sf.widgets.explorer()
    >>> explorer.set(task_bits=50e3)
    >>> round(explorer.solution.energy, 1)
    78.7
    """
    scenario = Scenario(task_bits=20e3) if scenario is None else scenario
    instance_of("scenario", scenario, Scenario)
    for name, value in vars(scenario).items():
        if isinstance(value, tuple):
            raise ValueError(
                f"scenario.{name} must be one number for all devices or antennas, because the "
                f"explorer changes how many there are; got {value}"
            )
    return Explorer(scenario)


class Explorer(LiveView):
    """The widget that `explorer` returns.

    Attributes
    ----------
    solution : Solution or None
        The solution on show. If there is none, ``summary`` says why.
    code : str
        A script that computes the same solution, or raises the same error.
    """

    solution: Solution | None
    code: str

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._panels, self._listing = scenario, Panels(), ui.HTML()
        self._along = MAIN[0]
        self._pinned: View | None = None
        self._pin = button(PIN, lambda: self.unpin() if self._pinned else self.pin())
        # A curve does not depend on its own slider, so only the first move of a drag solves it.
        self._curve = lru_cache(8)(self._solve_curve)
        super().__init__("explorer", self._panels.canvas, make_controls(scenario), lines=3)

    def pin(self) -> None:
        """Keep the present view in the picture, in grey dashes, to compare later views with."""
        self._pinned = self._view
        self._redraw()

    def unpin(self) -> None:
        """Remove the pinned view."""
        self._pinned = None
        self._redraw()

    def reset(self) -> None:
        """Return every control to its initial value, and remove the pinned view."""
        self._along, self._pinned = MAIN[0], None
        super().reset()

    def _arrange(self) -> list[ui.Widget]:
        main = [styled(self._rows[name], "main") for name in MAIN]
        more = ui.VBox([row for name, row in self._rows.items() if name not in MAIN])
        side = [
            styled(ui.HBox([*main, ui.HBox([self._pin, self._reset])]), "controls"),
            self._notice,
            ui.Accordion([styled(more, "more")], titles=["More controls"]),
        ]
        code = ui.Accordion([self._listing], titles=["Code for this view"])
        view = styled(ui.VBox([self._sentence, self._tiles, code]), "view")
        return [styled(ui.HBox([styled(ui.VBox(side), "side"), view]), "explorer")]

    def _note_move(self, name: str) -> None:
        if is_slider(self.controls[name]):
            self._along = name

    def _paint(self, **values: Any) -> str:
        setting, mode = Setting.read(self._scenario, values), values["mode"]
        self.controls["offload_fraction"].disabled = values["design"] == "oot"
        if self.controls[self._along].disabled:
            self._along = MAIN[0]
        self.code = setting.code(mode)
        self._listing.value = f"<pre>{escape(self.code)}</pre>"
        self._pin.description = UNPIN if self._pinned else PIN
        view = self._view = View(values, setting.outcomes())
        self.solution, pinned = view.solution, self._pinned
        self._panels.paint(view, pinned)
        traces = self._trace(view), self._trace(pinned) if pinned else None
        self._panels.curve.paint(self._along, self.controls[self._along], *traces)
        return self._describe(view) + (self._compare(view, pinned) if pinned else "")

    def _trace(self, view: View) -> Trace:
        held = tuple(item for item in view.values.items() if item[0] != self._along)
        energy = view.solution.energy if view.solution else np.nan
        point = view.values[self._along], energy, isinstance(view.chosen, InfeasibleError)
        own = Curve(*(np.array([entry]) for entry in point))
        # Networks of different sizes cannot be solved in one batch, so along a number of devices
        # the pinned view gets only its own point.
        alone = view is not self._view and self._along.endswith("devices")
        return Trace(own if alone else self._curve(self._along, held), own, view.values["mode"])

    def _solve_curve(self, name: str, held: tuple) -> Curve:
        def solve(stops: list) -> Curve:
            return Curve(np.array(stops), *energy_along(self._scenario, dict(held), name, stops))

        control = self.controls[name]
        if isinstance(control, Slider):
            return sample_curve(solve, control.stops)
        return solve(list(range(control.min, control.max + 1, 4 if name == "seed" else 1)))

    def _describe(self, view: View) -> str:
        if isinstance(chosen := view.chosen, Exception):
            return f"{failure_label(chosen)}. {self._in_labels(str(chosen))}"
        fog = chosen.breakdown["fog_computing"]
        return (
            f"Energy {chosen.energy:.5g} J ({chosen.design.upper()} design, {chosen.mode} mode): "
            f"{chosen.energy - fog:.4g} J transmitted and {fog:.3g} J of fog computing."
        )

    def _in_labels(self, message: str) -> str:
        """The library's message, with each parameter's name replaced by its control's label."""
        for name, control in self.controls.items():
            if "_" in name:  # The other names are ordinary words.
                message = message.replace(name, f"the {control.description}")
        return re.sub(r'mode="(\w+)"', r"\1 mode", message)

    def _compare(self, view: View, pinned: View) -> str:
        differences = [
            f"{control.description} = {format_value(control, pinned.values[name])}"
            for name, control in self.controls.items()
            if pinned.values[name] != view.values[name]
        ]
        if not differences:
            return " Pinned: move a slider to compare."
        then, now = pinned.solution, view.solution
        words = f" Pinned ({', '.join(differences)}): "
        if then is None:
            return f"{words}no solution."
        if now is None or not then.energy:
            return f"{words}{then.energy:.5g} J."
        ratio = now.energy / then.energy
        change = f"{100 * abs(ratio - 1):.2g} % {'less' if ratio < 1 else 'more'}"
        if abs(ratio - 1) < 2e-6:  # Each energy is certified to 1e-6.
            change = "the same"
        elif not 0.1 < ratio < 1.99:
            change = f"{ratio:.3g} times as much"
        return f"{words}{then.energy:.5g} J; now {change}."
