"""The Lagrange dual function g(y) of (P1), with its gradient and Hessian.

See (F4) of docs/fast-method.md. The vector y has one multiplier for each row of `constraints.py`.
In the paper's problem these are λ (J/W, for each ID device), μ (J/J, for each EH device), and one
in J/s for each time budget. Proposition 2 minimises the Lagrangian over the schedule.
"""

from typing import NamedTuple

import numpy as np

from .. import physics
from ..lambert import lambert_rate
from ..validation import Array
from .batch import Batch
from .constraints import AIRTIME, BITS, ENERGY, make_constraints

# Proposition 2 divides by the marginal costs, so a cost of zero is raised to this.
MIN_COST = 1e-200


class ProblemData(NamedTuple):
    """The constants of the dual function, each with the problem as its first axis."""

    cpu: Array  # κq³/T², J/bit³
    uplink_noise: Array  # Bδ²/‖h‖², W
    circuit: Array  # E_c, J
    fog_energy_per_bit: Array  # β
    airtime_per_bit: Array  # ln 2/B: the seconds for one bit at a rate of 1 nat/s/Hz
    server_time_per_bit: Array  # q/F
    task_bits: Array
    min_bits: Array
    max_bits: Array
    time_budgets: Array
    # The three fields of `Constraints`.
    constant: Array
    schedule_coeffs: Array
    power_coeffs: Array
    sinr_demand: Array  # γBδ², W

    @property
    def budget_rows(self) -> slice:
        """The rows of the time budgets, which follow those of the ID and EH devices."""
        first = self.sinr_demand.shape[1] + self.cpu.shape[1]
        return slice(first, first + self.time_budgets.shape[1])

    def marginal_costs(self, y: Array) -> tuple[Array, Array, Array]:
        """The Lagrangian's coefficients of each device's energy (μ), airtime and offloaded bits.

        They are the adjoint of the constraints' left side at y, with β added for the bits.
        """
        problems, _, devices, rows = self.schedule_coeffs.shape
        costs = self.schedule_coeffs.reshape(problems, 3 * devices, rows) @ y[..., None]
        energy, airtime, bits = costs.reshape(problems, 3, devices).swapaxes(0, 1)
        # With μ = 0 energy is free, so a device can transmit arbitrarily fast and pays nothing for
        # airtime. The floor also replaces a negative cost, which `bound.py` corrects for.
        airtime = np.maximum(airtime * (energy > 0), MIN_COST)
        return np.maximum(energy, MIN_COST), airtime, bits + self.fog_energy_per_bit


def make_problem_data(batch: Batch) -> ProblemData:
    """Evaluate the model's constants and build the constraints."""
    constraints = make_constraints(batch)
    return ProblemData(
        physics.cpu_coefficient(batch),
        physics.uplink_noise(batch, batch),
        physics.circuit_energy(batch),
        batch.fog_energy_per_bit,
        physics.LN2 / batch.bandwidth,
        batch.cycles_per_bit / batch.fog_cpu_rate,
        batch.task_bits,
        batch.min_bits,
        batch.max_bits,
        batch.time_budgets,
        *constraints,
        constraints.constant[:, : batch.id_devices],
    )


class DualEvaluation(NamedTuple):
    """The dual function at some y, and the schedule that minimises the Lagrangian there."""

    energy_cost: Array  # μ, J/J
    airtime_cost: Array  # J/s
    rate: Array  # nat/s/Hz on the device's own share of the bandwidth
    bits: Array  # O
    airtime: Array  # α·t_u, s
    gradient: Array  # ∇g(y) = c(x), the left side of each constraint
    device_terms: Array  # each EH device's term of the Lagrangian, J
    value: Array  # g(y) in joules; a lower bound on the optimum if y is dual feasible


def optimal_offloading(data: ProblemData, costs: tuple[Array, Array, Array]) -> tuple[Array, Array]:
    """Proposition 2: each device's rate and offloaded bits at these marginal costs."""
    mu, airtime_cost, bit_cost = costs
    uplink_cost = mu * data.uplink_noise
    rate = lambert_rate(airtime_cost / uplink_cost)
    # The device computes locally until one more bit would cost as much as offloading it.
    offload_cost = bit_cost + uplink_cost * data.airtime_per_bit * np.exp(rate)
    local_bits = np.sqrt(np.maximum(offload_cost, 0) / (3 * mu * data.cpu))
    return rate, np.minimum(np.maximum(data.task_bits - local_bits, data.min_bits), data.max_bits)


def evaluate_dual(data: ProblemData, y: Array) -> DualEvaluation:
    """Minimise the Lagrangian over O and the airtime, which gives g(y) and its gradient (F4)."""
    mu, airtime_cost, bit_cost = costs = data.marginal_costs(y)
    rate, bits = optimal_offloading(data, costs)
    airtime = data.airtime_per_bit * bits / rate
    uplink_energy = airtime * data.uplink_noise * np.expm1(rate)
    energy = data.cpu * (data.task_bits - bits) ** 3 + uplink_energy + data.circuit
    x = np.concatenate([energy, airtime, bits], axis=1)[:, None]
    gradient = (x @ data.schedule_coeffs.reshape(len(y), -1, y.shape[1]))[:, 0] + data.constant
    terms = mu * energy + airtime_cost * airtime + bit_cost * bits
    value = terms.sum(1) + np.vecdot(y, data.constant)
    return DualEvaluation(mu, airtime_cost, rate, bits, airtime, gradient, terms, value)


def scaled_hessian(data: ProblemData, y: Array, g: DualEvaluation) -> Array:
    """diag(y)·H·diag(y) in joules, where H = −∇²g(y) is the matrix in (F9).

    Each EH device adds two rank-one terms: one from the change of its rate, and one from the
    change of its offloaded bits, which is zero while O is at an end of its interval.
    """
    mu, airtime_cost, rate, bits = g.energy_cost, g.airtime_cost, g.rate, g.bits
    local_bits, airtime_per_bit = data.task_bits - bits, data.airtime_per_bit / rate
    local_slope = 3 * data.cpu * local_bits
    # The energy that one more offloaded bit takes on the uplink, less what it saves locally.
    extra_energy = data.uplink_noise * airtime_per_bit * np.expm1(rate) - local_slope * local_bits
    interior = (bits > data.min_bits) & (bits < data.max_bits)
    # Each term is vvᵀ/(the Lagrangian's second derivative in the rate or the bits), where v is the
    # derivative of (energy, airtime, bits). These scale factors reduce it to a plain outer product.
    rate_scale = np.sqrt(g.airtime / (mu * data.uplink_noise * np.exp(rate))) / rate
    bits_scale = np.where(interior, 1 / np.sqrt(2 * mu * local_slope), 0)

    # The two vectors, first with respect to the device's three marginal costs and then to y.
    vectors = np.zeros((*bits.shape, 2, 3))
    vectors[..., 0, ENERGY], vectors[..., 0, AIRTIME] = -rate_scale * airtime_cost / mu, rate_scale
    vectors[..., 1, ENERGY] = bits_scale * extra_energy
    vectors[..., 1, AIRTIME], vectors[..., 1, BITS] = bits_scale * airtime_per_bit, bits_scale
    root = (vectors @ data.schedule_coeffs.swapaxes(1, 2)).reshape(len(y), -1, y.shape[1])
    root *= y[:, None]
    return root.mT @ root


def fit_airtime(batch: Batch, data: ProblemData, y: Array, bits: Array) -> tuple[Array, Array]:
    """Find the airtime multiplier at which sending `bits` fills the uplink time exactly.

    Returns a copy of y with that multiplier replaced, and each device's airtime.
    """
    y, window = y.copy(), batch.uplink_window(bits)
    multiplier = y[:, data.budget_rows][:, :1]  # This is a view, so updating it updates y.
    uplink_cost = data.marginal_costs(y)[0] * data.uplink_noise
    for _ in range(30):
        ratio = multiplier / uplink_cost
        rate = lambert_rate(ratio)
        airtime = data.airtime_per_bit * bits / rate
        total = airtime.sum(1, keepdims=True)
        residual = np.log(np.where(total > 0, total / window, 1))
        unconverged = np.abs(residual) > 1e-7
        if not unconverged.any():
            break
        # Newton's method on log(airtime) against log(multiplier), which is nearly a straight line.
        slope = np.vecdot(airtime, ratio / (rate**2 * np.exp(rate)))[:, None] / total
        multiplier *= np.exp(np.where(unconverged, (residual / slope).clip(-30, 30), 0))
    return y, airtime


def schedule_at(batch: Batch, data: ProblemData, y: Array) -> tuple[Array, Array]:
    """The bits that Proposition 2 offloads at y, and airtimes that fill the uplink time."""
    _, bits = optimal_offloading(data, data.marginal_costs(y))
    return bits, fit_airtime(batch, data, y, bits)[1]
