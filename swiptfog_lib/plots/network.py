"""Pictures of the network: where the devices are, where the power goes, and when."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import physics
from ..channels import Channels, steering_vector
from ..scenario import Scenario
from ..validation import Array
from .style import COLOURS, SERIES, annotate, axes

MARKERS = {"eh": "h", "id": "v"}


def placed_devices(channels: Channels) -> list[tuple[str, Array]]:
    """Each kind of device, "eh" or "id", that has positions, with those positions."""
    kinds = {"eh": channels.eh_positions, "id": channels.id_positions}
    return [(kind, place) for kind, place in kinds.items() if place is not None and len(place)]


def network(channels: Channels, ax: Axes | None = None) -> Axes:
    """Draw the access point and the devices, seen from above.

    Parameters
    ----------
    channels : Channels
        Channels with positions in metres, such as those of `draw_channels`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If `channels` has no positions.
    """
    if not placed_devices(channels):
        raise ValueError("channels has no eh_positions or id_positions, so there is no map to draw")
    ax = axes(ax, (5.0, 4.0))
    roles = {"eh": "EH device: harvests, computes", "id": "ID device: decodes data"}
    for kind, positions in placed_devices(channels):
        for number, (x, y) in enumerate(positions):
            ax.plot([0, x], [0, y], color=COLOURS[kind], linewidth=0.8, linestyle=":")
            annotate(ax, f"{kind.upper()} {number}", (x, y), (7, -3))
        xs, ys = positions.T
        ax.scatter(xs, ys, 90, COLOURS[kind], marker=MARKERS[kind], label=roles[kind])
    label = f"access point, {channels.antennas} antennas"
    ax.scatter(0, 0, 140, COLOURS["transmitted"], marker="s", edgecolor="k", label=label, zorder=3)
    ax.set(xlabel="x (m)", ylabel="y (m)")
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.15)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, markerscale=0.7)
    return ax


def pattern(beams: Any, degrees: Array) -> Array:
    """The watts that each beamformer sends towards each angle, shape (angles, beams)."""
    return physics.received_power(steering_vector(np.radians(degrees), np.shape(beams)[-1]), beams)


def _alignment(neighbours: Array) -> str:
    """Align a label away from its nearest neighbour. `neighbours` are their offsets in degrees."""
    nearest = min(neighbours, key=abs, default=np.inf)
    return "center" if abs(nearest) > 20 else "right" if nearest > 0 else "left"


def beam_pattern(solution: Any, ax: Axes | None = None, each_beam: bool = True) -> Axes:
    """Draw the beam pattern ``|a(θ)ᴴw|²`` of a half-wavelength linear array against the angle θ.

    Parameters
    ----------
    solution : Solution
        The design whose beamformers to show.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    each_beam : bool
        Whether to draw each ID device's beamformer as well as the total.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax)
    degrees = np.linspace(-90, 90, 721)
    per_beam = pattern(solution.beams, degrees)
    total = per_beam.sum(1) + pattern(solution.energy_beams, degrees).sum(1)
    ax.fill_between(degrees, total, color=COLOURS["transmitted"], alpha=0.5, label="total")
    for number, watts in enumerate(per_beam.T if each_beam else []):
        dashes = SERIES[number % len(SERIES)]["linestyle"]
        label = f"beam for ID {number}"
        ax.plot(degrees, watts, color=COLOURS["id"], linestyle=dashes, linewidth=1, label=label)
    top = max(total.max(), 1e-300)
    for kind, positions in placed_devices(solution.channels):
        height = top * (1.06 if kind == "eh" else 1.2)
        bearings = np.degrees(np.arctan2(positions[:, 1], positions[:, 0]))
        for number, angle in enumerate(bearings):
            ax.plot([angle] * 2, [0, height], color=COLOURS[kind], linewidth=0.6, linestyle=":")
            ax.scatter(angle, height, 40, COLOURS[kind], marker=MARKERS[kind])
            side = _alignment(np.delete(bearings, number) - angle)
            annotate(ax, f"{kind.upper()} {number}", (angle, height), (0, 5), ha=side, size="small")
    ax.set(xlabel="angle from broadside (degrees)", ylabel="power × array gain (W)")
    ax.set(xlim=(-90, 90), ylim=(0, 1.35 * top), xticks=range(-90, 91, 30))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax


def frame(scenario: Scenario, design: Any, ax: Axes | None = None) -> Axes:
    """Draw the timeline of one frame: downlink, local computing, uplink and fog server.

    Parameters
    ----------
    scenario : Scenario
        The parameters of the network.
    design : Design or Solution
        A design with EH devices.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (6.4, 2.6))
    total, window = scenario.frame_time, design.offload_time
    ax.barh(3, total, 0.7, color=COLOURS["transmitted"])
    ax.barh(2, total, 0.7, color=COLOURS["local"])
    bottom = 0.65
    for number, share in enumerate(design.bandwidth_shares):
        ax.barh(bottom, window, 0.7 * share, align="edge", color=COLOURS["uplink"], edgecolor="w")
        if share > 0.25:
            label = f"EH {number}: {share:.0%} of bandwidth"
            middle = window / 2, bottom + 0.34 * share
            ax.text(*middle, label, color="w", size="x-small", ha="center", va="center")
        bottom += 0.7 * share
    ax.barh(
        0, total - window, 0.7, left=window, fill=False, edgecolor=COLOURS["fog"], linestyle=":"
    )
    busy = physics.server_time(scenario, design.offloaded_bits)
    ax.barh(0, busy, 0.7, left=window, color=COLOURS["fog"], edgecolor=COLOURS["fog"])
    ax.axvline(window, color="k", linewidth=0.8, linestyle="--")
    annotate(ax, "$t_u$", (window, 3.45), (3, 0))
    ax.set_yticks(range(4), ["fog server", "uplink", "local computing", "downlink"])
    ax.set(xlabel="time (s)", xlim=(0, 1.01 * total), ylim=(-0.5, 3.8))
    ax.grid(False)
    return ax
