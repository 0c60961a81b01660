"""A rough estimate of the optimal energy and multipliers, which sets every solver's scale."""

import numpy as np

from .. import physics
from ..problem.batch import Batch
from ..problem.dual_function import ProblemData, optimal_offloading
from ..problem.subspace import Subspace
from ..validation import Array

# These caps, in nat/s/Hz and J, keep the estimate finite when the true optimum overflows.
MAX_RATE, MAX_ENERGY = 300, 1e250


@np.errstate(all="ignore")
def initial_estimate(batch: Batch, subspace: Subspace, data: ProblemData) -> tuple[Array, Array]:
    """An energy in joules, (problems,), and strictly dual feasible multipliers for (F10)."""
    frame, gain = batch.frame_time, subspace.weights.max(1)
    # `per_watt` is a row's right side when one watt is beamed at its device. `shared_by` counts
    # the rows that this device's power enters: several for a harvester's curve, and 0 for a budget.
    positive = subspace.power_coeffs > 0
    per_watt = (gain[..., None] * subspace.power_coeffs).max(1)
    shared_by = (positive * positive.sum(2, keepdims=True)).sum(1)
    # The SINR rows add at most 0.3·T to a block of A*(y) and the others 0.5·T, so Zⱼ ⪰ 0.2·T·I.
    rows = np.arange(per_watt.shape[1])
    portion = np.where(rows < batch.id_devices, 0.3, 0.5 / max(batch.eh_devices, 1))
    y = np.where(shared_by, portion * frame / (per_watt * shared_by), 0)

    # The bits that the devices would offload with unlimited time, cut to the server's capacity.
    _, bits = optimal_offloading(data, data.marginal_costs(y))
    room = 0.9 * data.time_budgets[:, -1:] / physics.server_time(batch, bits)[:, None]
    bits = np.maximum(bits * np.minimum(room, 1), batch.min_bits)

    # The energy if each device had a beam of its own and all used one uplink rate. It is evaluated
    # for those bits and for the fewest allowed, along a new first axis.
    bits = np.array([bits, batch.min_bits])
    total = bits.sum(2, keepdims=True)
    window = np.maximum(batch.uplink_window(bits), data.airtime_per_bit * total / MAX_RATE)
    consumed = physics.spent_energy(batch, batch, bits, bits / total, window)
    needed = np.concatenate([[data.sinr_demand] * 2, physics.needed_power(batch, consumed)], axis=2)
    transmitted = (frame * needed / gain[:, : needed.shape[2]]).sum(2)
    energy = (transmitted + physics.fog_energy(batch, bits)).min(0)
    energy = np.where(energy > 0, np.minimum(energy, MAX_ENERGY), 1.0)

    # A row with a negative constant is a budget. It starts with multiplier × budget at a tenth of
    # that energy, or less if many rows follow the time budgets. A row that is neither a budget nor
    # helped by power would get no finite multiplier.
    extra = rows >= data.budget_rows.stop
    part = 0.1 / np.where(extra, max(np.sqrt(extra.sum()), 1), 1)
    by_budget = np.where(data.constant < 0, part * energy[:, None] / -data.constant, np.inf)
    return energy, np.minimum(np.where(shared_by, y, np.inf), by_budget)
