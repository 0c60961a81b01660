"""The explorer's controls, and what their values mean: a network, a solve, and its code."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import ipywidgets as ui
import numpy as np

from ..channels import LINKS, Channels, draw_channels
from ..errors import AccuracyError, InfeasibleError
from ..harvester import Harvester
from ..scenario import FIELDS, Scenario
from ..solution import Solution
from ..solve import solve_fot, solve_oot
from ..solvers.dispatch import MODES
from ..sweeps import compare
from ..validation import Array
from .controls import Slider, slider

SERVER_SPEEDS = [step * 10**power for power in (7, 8, 9) for step in (1, 2, 3, 4, 5, 7)] + [10**10]
CHANNEL_ARGUMENTS = ("seed", "antennas", "eh_devices", "id_devices")
# Noise densities in W/Hz. Thermal noise is kT at 290 K.
NOISE_LEVELS = {1e-11: "default", 5e-18: "low", 4e-21: "thermal"}


def make_controls(scenario: Scenario) -> dict[str, Any]:
    """Each control under the library's name for its parameter. Values are in SI units."""

    def field(name: str, label: str, stops: Iterable[float], unit: str) -> Slider:
        return slider(label, stops, getattr(scenario, name), unit)

    designs = [("FOT (fixed tᵤ)", "fot"), ("OOT (best tᵤ)", "oot")]
    levels = NOISE_LEVELS | {scenario.noise_psd: NOISE_LEVELS.get(scenario.noise_psd, "yours")}
    noises = [(f"{name}, {density:.3g} W/Hz", density) for density, name in levels.items()]
    return {
        "sinr_db": field("sinr_db", "SINR target γ", range(-10, 31), "dB"),
        "task_bits": field("task_bits", "task size D", range(1000, 100_001, 1000), "bit"),
        "frame_time": field("frame_time", "frame time T", np.arange(1, 51) / 10, "s"),
        "noise_psd": ui.Dropdown(options=noises, value=scenario.noise_psd, description="noise"),
        "design": ui.Dropdown(options=designs, description="design"),
        "mode": ui.Dropdown(options=[(mode, mode) for mode in MODES], description="mode"),
        "offload_fraction": slider("offload time tᵤ", np.arange(1, 20) / 20, 0.8, "T"),
        "antennas": ui.IntSlider(6, 1, 16, description="antennas"),
        "eh_devices": ui.IntSlider(2, 1, 6, description="EH devices"),
        "id_devices": ui.IntSlider(2, 0, 6, description="ID devices"),
        "fog_cpu_rate": field("fog_cpu_rate", "server speed F", SERVER_SPEEDS, "Hz"),
        "seed": ui.IntSlider(13, 0, 99, description="channel seed"),
    }


class Setting(NamedTuple):
    """The arguments of three library calls. `outcomes` makes them and `code` writes them."""

    scenario: Scenario
    channels: Channels
    draw: dict[str, Any]
    solver: Callable[..., Solution]
    keywords: dict[str, float]

    @classmethod
    def read(cls, start: Scenario, values: dict[str, Any]) -> "Setting":
        """The setting for these values of the controls; other fields come from ``start``."""
        scenario = start.replace(**{name: values[name] for name in FIELDS if name in values})
        draw: dict[str, Any] = {name: values[name] for name in CHANNEL_ARGUMENTS}
        network = scenario, draw_channels(**draw), draw
        if values["design"] == "oot":
            return cls(*network, solve_oot, {})
        return cls(*network, solve_fot, {"offload_fraction": float(values["offload_fraction"])})

    def outcomes(self) -> dict[str, Solution | Exception]:
        """For each mode, its solution or why there is none."""
        found: dict[str, Solution | Exception] = {}
        for mode in MODES:
            try:
                found[mode] = self.solver(self.scenario, self.channels, **self.keywords, mode=mode)
            except (InfeasibleError, AccuracyError) as error:
                found[mode] = error
        return found

    def code(self, mode: str) -> str:
        """A script that solves this setting in one mode."""
        defaults, always = vars(Scenario()), ("sinr_db", "task_bits", "frame_time")
        fields = {
            name: value
            for name, value in vars(self.scenario).items()
            if name in always or value != defaults[name]
        }
        keywords = _listed(self.keywords | {"mode": mode})
        return (
            "import swiptfog_lib as sf\n\n"
            f"scenario = sf.Scenario({_listed(fields)})\n"
            f"channels = sf.draw_channels({_listed(self.draw)})\n"
            f"solution = sf.{self.solver.__name__}(scenario, channels, {keywords})\n"
            "print(solution)"
        )


def _listed(keywords: dict[str, Any]) -> str:
    return ", ".join(f"{name}={_source(value)}" for name, value in keywords.items())


def _source(value: Any) -> str:
    """Python that makes `value` again, to the last digit."""
    if isinstance(value, Harvester):
        return f"sf.Harvester({_listed(vars(value))})"
    return repr(np.asarray(value).tolist()).replace("'", '"')


class View(NamedTuple):
    """The values of the controls, and the solution or the error in each mode."""

    values: dict[str, Any]
    outcomes: dict[str, Solution | Exception]

    @property
    def chosen(self) -> Solution | Exception:
        return self.outcomes[self.values["mode"]]

    @property
    def solution(self) -> Solution | None:
        return self.chosen if isinstance(self.chosen, Solution) else None


def energy_along(
    start: Scenario, held: dict[str, Any], name: str, stops: list
) -> tuple[Array, Array]:
    """At each stop of the control `name`: the energy or NaN, and whether it is infeasible."""
    setting = Setting.read(start, held | {name: stops[0]})
    how: dict[str, Any] = {"design": held["design"], "mode": held["mode"], **setting.keywords}
    how |= {"progress": False, "on_interrupt": "raise"}
    if name in CHANNEL_ARGUMENTS:
        draws = [draw_channels(**setting.draw | {name: stop}) for stop in stops]
        if name == "antennas":
            draws = [_zero_padded(draw, max(stops)) for draw in draws]
        # Networks of one size are solved together, which is several times quicker.
        groups = [[draw] for draw in draws] if name.endswith("devices") else [draws]
        results = [compare(setting.scenario, group, {}, **how) for group in groups]
    elif name == "offload_fraction" and held["design"] == "oot":
        # Only a pinned view gets here. OOT ignores this slider, so its curve is flat.
        results = [compare(setting.scenario, setting.channels, {}, **how)] * len(stops)
    else:
        results = [compare(setting.scenario, setting.channels, {name: stops}, **how)]
    energy = np.concatenate([result.energy.ravel() for result in results])
    return energy, np.concatenate([result.status.ravel() for result in results]) == "infeasible"


def _zero_padded(channels: Channels, antennas: int) -> Channels:
    """The same network with extra antennas whose channels are zero, which has the same optimum."""
    padding = (0, 0), (0, antennas - channels.antennas)
    return Channels(**{link: np.pad(getattr(channels, link), padding) for link in LINKS})
