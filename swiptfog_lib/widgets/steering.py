"""Chapter 1: steer one energy beamformer by hand."""

import ipywidgets as ui
import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .. import physics
from ..channels import Channels, steering_vector
from ..design import check_network
from ..plots.style import BLACK, COLOURS
from ..scenario import Scenario
from .beam_pattern import PatternPanel
from .canvas import Canvas, round_up
from .live import LiveView


def beam_steering(scenario: Scenario, channels: Channels) -> LiveView:
    """Steer one energy beamformer, and compare what each EH device harvests with what it needs.

    The beamformer is √(P/N)·a(θ), with a(θ) the steering vector of the N antennas. A device needs
    the energy to compute its whole task locally and to run its circuits.

    Parameters
    ----------
    scenario : Scenario
        The parameters of the network.
    channels : Channels
        One channel realisation, with at least one EH device.

    Returns
    -------
    LiveView
        The widget. Its controls are ``angle`` (θ, whole degrees) and ``power`` (P, W).

    Raises
    ------
    ValueError
        If there is no EH device, or the scenario does not fit the channels.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> widget = sf.widgets.beam_steering(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
    >>> widget.set(angle=50, power=500)
    >>> widget.summary
    'This beamformer transmits 1000 J in a frame. Every EH device has enough.'
    """
    check_network(scenario, channels)
    if not channels.eh_devices:
        raise ValueError("channels must have an EH device to receive the beam; got none")
    return _Steering(scenario, channels)


class _Steering(LiveView):
    def __init__(self, scenario: Scenario, channels: Channels) -> None:
        self._scenario, self._channels = scenario, channels
        nothing = np.zeros(channels.eh_devices)
        self._needed = physics.spent_energy(scenario, channels, nothing, nothing, 0.0)
        canvas = Canvas(760, max(290, 90 + 20 * channels.eh_devices), cuts=[390])
        height = canvas.height - 95
        self._pattern = PatternPanel(canvas, (70, 50, 300, height))
        legend = [
            Patch(color=COLOURS["transmitted"], label="harvested"),
            Line2D([], [], color=BLACK, linestyle="--", label="needed to compute locally"),
        ]
        self._budgets = canvas.panel(
            (440, 50, 300, height), "Harvested energy", "device's energy (mJ)", legend=legend
        )
        # The slider spans three decades around the largest power that any device needs from a
        # maximum-ratio beamformer.
        gain = physics.power_gain(channels.eh_downlink)
        per_watt = np.multiply(scenario.harvest_efficiency, scenario.frame_time * gain)
        decade = int(np.round(np.log10((self._needed / per_watt).max() or 1)))
        controls = {
            "angle": ui.IntSlider(0, -90, 90, description="angle θ (degrees)"),
            "power": ui.FloatLogSlider(
                10.0**decade, min=decade - 1, max=decade + 2, step=0.02, description="power P (W)"
            ),
        }
        super().__init__("beam steering", canvas, controls)

    def _paint(self, angle: int, power: float) -> str:  # type: ignore[override]
        canvas, ax, channels = self._canvas, self._budgets, self._channels
        beam = steering_vector([np.radians(angle)], channels.antennas)
        beam *= np.sqrt(power / channels.antennas)
        self._pattern.paint(channels, beam)

        harvested = 1e3 * physics.harvested_energy(self._scenario, channels, beam)
        needed = 1e3 * self._needed
        canvas.scale(ax, "x", 0, round_up(1.5 * max(harvested.max(), needed.max())))
        canvas.rows(ax, [f"EH {row}" for row in range(len(needed))])
        for row, (has, needs) in enumerate(zip(harvested, needed, strict=True)):
            canvas.bar(ax, row, 0, has, 0.5, color=COLOURS["transmitted"])
            canvas.line(ax, [needs] * 2, [row - 0.4, row + 0.4], color=BLACK, linestyle="--")
            canvas.text(ax, max(has, needs), row, f"{has:.3g} of {needs:.3g}", (6, 0))

        short = ", ".join(f"EH {row}" for row in np.flatnonzero(harvested < needed))
        verdict = f"Too little energy reaches {short}." if short else "Every EH device has enough."
        energy = physics.transmit_energy(self._scenario, beam)
        return f"This beamformer transmits {energy:.4g} J in a frame. {verdict}"
