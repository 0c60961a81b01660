"""Chapter 3: one device's minimiser of the Lagrangian, as the multipliers vary."""

import ipywidgets as ui
import numpy as np
from matplotlib.lines import Line2D

from .. import physics
from ..channels import Channels
from ..design import check_network
from ..duals import Duals, offloading_from_duals
from ..plots.style import BLACK, COLOURS
from ..scenario import Scenario
from ..solve import solve_fot
from ..validation import Array
from .canvas import Canvas, round_up
from .live import LiveView

CURVES: dict[str, dict] = {
    "local computing": {"color": COLOURS["local"], "linestyle": "--"},
    "offloading": {"color": COLOURS["uplink"], "linestyle": ":"},
    "total": {"color": BLACK, "linestyle": "-"},
}
MINIMISER: dict = {"marker": "*", "markersize": 12, "color": BLACK, "markerfacecolor": "w"}


def price_response(scenario: Scenario, channels: Channels) -> LiveView:
    """Show how one EH device's offloading depends on the Lagrange multipliers.

    The widget plots the device's term (c) of the Lagrangian against its offloaded bits O, and
    marks the minimiser that Proposition 2 gives.

    Parameters
    ----------
    scenario : Scenario
        The parameters of the network.
    channels : Channels
        One channel realisation, with at least one EH device.

    Returns
    -------
    LiveView
        The widget. Its controls are ``device`` (an index), ``energy_price`` (the multiplier μ of
        the energy constraint) and ``bandwidth_price`` (the multiplier ν₂ of the bandwidth
        constraint). Both are multiples of their values at the FOT optimum with tᵤ = 0.8 T.

    Raises
    ------
    ValueError
        If there is no EH device, or the scenario does not fit the channels.
    InfeasibleError
        If the FOT problem has no solution.
    """
    check_network(scenario, channels)
    if not channels.eh_devices:
        raise ValueError("channels must have an EH device; got none")
    return _DeviceResponse(scenario, channels)


class _DeviceResponse(LiveView):
    def __init__(self, scenario: Scenario, channels: Channels) -> None:
        self._optimum = solve_fot(scenario, channels)
        canvas = Canvas(760, 300, cuts=[460])
        legend = [Line2D([], [], label=name, **look) for name, look in CURVES.items()]
        legend.append(Line2D([], [], linestyle="", label="Proposition 2", **MINIMISER))
        labels = "offloaded bits O (kbit)", "cost (J)"
        title = "The device's term of the Lagrangian"
        self._cost = canvas.panel((70, 50, 375, 205), title, *labels, legend)
        legend = [Line2D([], [], color=BLACK, linestyle="--", label="at the optimal multipliers")]
        self._minimiser = canvas.panel(
            (530, 50, 205, 205), "The minimiser", "share of task or bandwidth (%)", legend=legend
        )
        self._minimiser.set(xlim=(0, 100), xticks=range(0, 101, 25), ylim=(1.5, -0.5))
        self._minimiser.set_yticks([0, 1], ["bits O", "share α"])
        devices = [(f"EH {device}", device) for device in range(channels.eh_devices)]
        busiest = int(np.argmax(self._optimum.offloaded_bits))
        controls = {
            "energy_price": ui.FloatLogSlider(
                1, min=-3, max=2, step=0.05, description="multiplier μ / μ*"
            ),
            "bandwidth_price": ui.FloatLogSlider(
                1, min=-2, max=6, step=0.1, description="multiplier ν₂ / ν₂*"
            ),
            "device": ui.Dropdown(options=devices, value=busiest, description="device"),
        }
        super().__init__("device response", canvas, controls)

    def _paint(  # type: ignore[override]
        self, energy_price: float, bandwidth_price: float, device: int
    ) -> str:
        best, canvas, ax = self._optimum, self._canvas, self._cost
        duals = Duals(
            energy=energy_price * best.duals.energy,
            bandwidth=bandwidth_price * best.duals.bandwidth,
            server=best.duals.server,
        )
        minimiser = offloading_from_duals(best.scenario, best.channels, duals, best.offload_time)
        bits, share, bits_per_share = (column[device] for column in minimiser)
        task = best.scenario.per_device("task_bits", best.channels.eh_devices)[device]

        grid = np.append(np.linspace(0, task, 200), bits)
        local, offloading = self._costs(duals, device, grid, bits_per_share)
        total = local + offloading
        ax.set_xlim(0, task / 1e3 or 1)
        # A steep side may leave the panel, so that the bottom of the curve stays readable.
        canvas.scale(ax, "y", 0, round_up(min(total.max(), 4 * total[-1])))
        canvas.scale(ax, "x", *ax.get_xlim())
        for joules, look in zip((local, offloading, total), CURVES.values(), strict=True):
            canvas.line(ax, grid[:-1] / 1e3, joules[:-1], **look)
        canvas.points(ax, bits / 1e3, total[-1], **MINIMISER)

        percent = 100 / (task or 1)
        rows = [
            (percent * bits, percent * best.offloaded_bits[device], f"O = {bits / 1e3:.2f} kbit"),
            (100 * share, 100 * best.bandwidth_shares[device], f"α = {share:.3g}"),
        ]
        for row, (now, optimal, words) in enumerate(rows):
            canvas.bar(self._minimiser, row, 0, min(now, 100), 0.36, color=COLOURS["uplink"])
            marker = [optimal] * 2, [row - 0.22, row + 0.26]
            canvas.line(self._minimiser, *marker, color=BLACK, linestyle="--")
            canvas.text(self._minimiser, 0, row - 0.32, words, (6, 0))

        opening = f"At μ = {duals.energy[device]:,.5g} J/J and ν₂ = {duals.bandwidth:.3g} J"
        if not bits:
            return f"{opening}, EH {device} offloads nothing: local computing costs less."
        excess = " That is more than the whole bandwidth." if share > 1.001 else ""
        return (
            f"{opening}, EH {device} offloads O = {bits / 1e3:.2f} kbit "
            f"on the share α = {share:.3g}.{excess}"
        )

    def _costs(
        self, duals: Duals, device: int, bits: Array, bits_per_share: float
    ) -> tuple[Array, Array]:
        """Term (c) as its local and offloading parts, with the optimal α = O/φ for each O."""
        best = self._optimum
        scenario, column = best.scenario, np.repeat(bits[:, None], best.channels.eh_devices, 1)
        shares = column / bits_per_share
        uplink = physics.uplink_energy(scenario, best.channels, column, shares, best.offload_time)
        local = physics.local_energy(scenario, column) + physics.circuit_energy(scenario)
        per_bit = scenario.fog_energy_per_bit + duals.server * np.asarray(scenario.cycles_per_bit)
        offloading = per_bit * column + duals.bandwidth * shares + duals.energy * uplink
        return (duals.energy * local)[:, device], offloading[:, device]
