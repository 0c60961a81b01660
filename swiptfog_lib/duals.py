"""The dual variables in the paper's units, and Proposition 2."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .channels import Channels
from .design import check_network
from .problem.batch import make_batch
from .problem.dual_function import make_problem_data, optimal_offloading
from .scenario import Scenario
from .validation import NON_NEGATIVE, POSITIVE, Array, instance_of, real_array, real_number


@dataclass(frozen=True, eq=False, kw_only=True)
class Duals:
    """The multipliers of the Lagrangian (14): the joules that each constraint costs per unit.

    energy: μ, J at the access point per J spent by an EH device, shape (EH devices,).
    bandwidth: ν₂, J per whole band. server: ν₁, J per cycle.
    sinr: λ, J per watt of wanted signal at an ID device, shape (ID devices,).
    power, antenna_power: the joules that one more watt of `max_power` would save, and of each
        antenna's `max_antenna_power`, shape (antennas,); 0 and empty without those limits.
    """

    energy: Array
    bandwidth: float = 0.0
    server: float = 0.0
    sinr: Array = ()  # type: ignore[assignment]
    power: float = 0.0
    antenna_power: Array = ()  # type: ignore[assignment]

    def __post_init__(self) -> None:
        for name in ("energy", "sinr", "bandwidth", "server", "power", "antenna_power"):
            read = real_array if name in ("energy", "sinr", "antenna_power") else real_number
            object.__setattr__(self, name, read(f"duals.{name}", getattr(self, name), NON_NEGATIVE))


class Offloading(NamedTuple):
    """O in bits, α, and φ = O/α in bits per whole band, each of shape (EH devices,)."""

    offloaded_bits: Array
    bandwidth_shares: Array
    bits_per_share: Array


def offloading_from_duals(
    scenario: Scenario, channels: Channels, duals: Duals, offload_time: float
) -> Offloading:
    """Proposition 2: the O and α that minimise the Lagrangian at the given prices.

        φ = B·t_u/ln 2 · (W₀((ν₂‖h‖²/(μ·δ²·B·t_u) − 1)/e) + 1)
        O = [D − √((β + ν₁q + 2^(φ/(B·t_u))·ln 2·δ²·μ/‖h‖²)·T²/(3μκq³))]⁺,    α = O/φ

    A device with μ = 0 offloads nothing. As in the paper, α is not held to 1: a device that
    offloads while the band is free (ν₂ = 0) asks for α = inf. At the optimal duals Σα ≤ 1.
    """
    check_network(scenario, channels)
    instance_of("duals", duals, Duals)
    offload_time = real_number("offload_time", offload_time, POSITIVE)
    if duals.energy.shape != (channels.eh_devices,):
        raise ValueError(
            f"duals.energy must have shape ({channels.eh_devices},), one per EH device; "
            f"got {duals.energy.shape}"
        )
    data = make_problem_data(make_batch([scenario], [channels], None, "partial"))
    paying = duals.energy > 0
    per_bit = data.fog_energy_per_bit + duals.server * np.asarray(scenario.cycles_per_bit)
    marginal_costs = (
        np.where(paying, duals.energy, 1),
        np.array(duals.bandwidth / offload_time),
        per_bit,
    )
    rate, bits = (np.where(paying, row[0], 0) for row in optimal_offloading(data, marginal_costs))
    bits_per_share = rate * offload_time / data.airtime_per_bit[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return Offloading(bits, np.where(bits > 0, bits / bits_per_share, 0), bits_per_share)
