"""A rough first guess at the energy and the prices, which sets every solver's scale."""

import numpy as np

from .. import physics
from ..problem.batch import Batch
from ..problem.dual_function import ProblemData, optimal_offloading
from ..problem.subspace import Subspace
from ..validation import Array

# These keep the guess a number when the answer overflows: nat/s/Hz, and J.
HIGHEST_RATE, HIGHEST_ENERGY = 300, 1e250


@np.errstate(all="ignore")
def initial_estimate(batch: Batch, subspace: Subspace, data: ProblemData) -> tuple[Array, Array]:
    """An energy in joules, (members,), and strictly dual feasible prices."""
    id_devices, frame = batch.id_devices, batch.frame_time
    # What a watt aimed at a device supplies to each row, and how many rows share that device.
    gain, fed = subspace.weights.max(1), subspace.power_coeffs > 0
    own = (gain[..., None] * subspace.power_coeffs).max(1)
    sharing = (fed * fed.sum(2, keepdims=True)).sum(1)
    # Together these prices pay a watt at most 80 % of its cost T.
    portion = np.where(np.arange(own.shape[1]) < id_devices, 0.3, 0.5 / max(batch.eh_devices, 1))
    multipliers = np.where(sharing, portion * frame / (own * sharing), 0)

    # What the devices would offload if time were free, cut to what the server can take.
    budgets = data.time_budgets
    _, bits = optimal_offloading(data, data.marginal_costs(multipliers))
    room = 0.9 * budgets[:, -1:] / physics.server_time(batch, bits)[:, None]
    bits = np.maximum(bits * np.minimum(room, 1), batch.min_bits)

    def energy_with(bits: Array) -> Array:
        """Each device served alone, and all sending at one rate."""
        total = bits.sum(1, keepdims=True)
        window = np.maximum(batch.uplink_window(bits), data.airtime_per_bit * total / HIGHEST_RATE)
        spent = physics.spent_energy(batch, batch, bits, bits / total, window)
        needed = np.concatenate([data.sinr_demand, physics.needed_power(batch, spent)], axis=1)
        return (frame * needed / gain[:, : needed.shape[1]]).sum(1) + physics.fog_energy(
            batch, bits
        )

    energy = np.minimum(energy_with(bits), energy_with(batch.min_bits))
    energy = np.where(energy > 0, np.minimum(energy, HIGHEST_ENERGY), 1.0)
    # A row with something to hand out starts at a price that values it at a part of the energy.
    others = np.arange(multipliers.shape[1]) >= data.budget_rows.stop
    share = 0.1 / np.where(others, max(np.sqrt(others.sum()), 1), 1)
    valued = np.where(data.constant < 0, share * energy[:, None] / -data.constant, np.inf)
    return energy, np.minimum(np.where(sharing, multipliers, np.inf), valued)
