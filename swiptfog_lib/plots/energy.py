"""Bar charts of the energy that the access point and each device spend."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from .. import physics
from ..solution import Solution
from .style import COLOURS, axes, plain


def energy_breakdown(solutions: Mapping[str, Solution], ax: Axes | None = None) -> Axes:
    """Draw the access point's energy as bars, split into transmission and fog computing.

    Parameters
    ----------
    solutions : dict of Solution
        One solution for each bar, with its label as the key.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    ax = axes(ax, (6.4, 1.2 + 0.45 * len(solutions)))
    rows = np.arange(len(solutions))
    total = np.array([solution.energy for solution in solutions.values()])
    fog = np.array([solution.breakdown["fog_computing"] for solution in solutions.values()])
    ax.barh(rows, total - fog, 0.6, color=COLOURS["transmitted"], label="transmitted")
    ends = ax.barh(rows, fog, 0.6, left=total - fog, color=COLOURS["fog"], label="fog computing")
    ax.bar_label(ends, [f"{joules:.4g} J" for joules in total], padding=3)
    ax.set_yticks(rows, [plain(name) for name in solutions])
    ax.set(xlabel="access point's energy (J)", xlim=(0, 1.2 * total.max() or 1))
    ax.invert_yaxis()
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax


def device_budgets(solution: Solution, ax: Axes | None = None) -> Axes:
    """Draw constraint (4): the energy that each EH device spends, against what it harvests.

    Parameters
    ----------
    solution : Solution
        The design to show.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    scenario, channels, bits = solution.scenario, solution.channels, solution.offloaded_bits
    ax = axes(ax, (6.4, 1.2 + 0.45 * channels.eh_devices))
    rows = np.arange(channels.eh_devices)
    uplink = physics.uplink_energy(
        scenario, channels, bits, solution.bandwidth_shares, solution.offload_time
    )
    parts = [
        ("circuit", physics.circuit_energy(scenario), ""),
        ("local", physics.local_energy(scenario, bits), ""),
        ("uplink", uplink, "//"),
    ]
    left = np.zeros(len(rows))
    for name, joules, hatch in parts:
        look: dict = {"color": COLOURS[name], "hatch": hatch, "edgecolor": "w"}
        ax.barh(rows, 1e3 * joules, 0.6, left=left, label=name, **look)
        left = left + 1e3 * joules
    harvested = physics.harvested_energy(
        scenario, channels, solution.beams, energy_beams=solution.energy_beams
    )
    ax.scatter(1e3 * harvested, rows, 60, "k", marker="<", label="harvested", zorder=3)
    ax.set_yticks(rows, [f"EH {row}" for row in rows])
    ax.set(xlabel="device's energy (mJ)", xlim=(0, 1.08e3 * harvested.max(initial=1e-12)))
    ax.invert_yaxis()
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1)
    return ax
