"""The dual function of (P1): what the devices do at given prices, and the bound that follows.

A price vector has one entry for each of the `rows`. In the paper's problem those are
λ (J/W, per ID device), μ (J/J, per EH device), then one price in J/s per time budget.
"""

from typing import NamedTuple

import numpy as np

from .. import physics
from ..lambert import lambert_rate
from ..validation import Array
from .batch import Batch
from .constraints import AIRTIME, BITS, ENERGY, make_constraints

# Proposition 2 wants prices above zero.
NEARLY_FREE = 1e-200


class ProblemData(NamedTuple):
    """The constants of the dual function, stacked."""

    cpu: Array  # κq³/T², J/bit³
    uplink_noise: Array  # Bδ²/‖h‖², W
    circuit: Array  # E_c, J
    fog_energy_per_bit: Array  # β
    airtime_per_bit: Array  # ln 2/B: seconds for one bit at one nat/s/Hz
    server_time_per_bit: Array  # q/F
    task_bits: Array
    min_bits: Array
    max_bits: Array
    sinr_demand: Array  # γBδ², W
    time_budgets: Array
    constant: Array  # these three are the `Rows`
    schedule_coeffs: Array
    power_coeffs: Array

    @property
    def budget_rows(self) -> slice:
        first = self.sinr_demand.shape[1] + self.cpu.shape[1]
        return slice(first, first + self.time_budgets.shape[1])

    def marginal_costs(self, multipliers: Array) -> tuple[Array, Array, Array]:
        """What each device pays for a joule (μ), a second of airtime, and an offloaded bit."""
        indices, kinds, devices, rows = self.schedule_coeffs.shape
        paid = self.schedule_coeffs.reshape(indices, kinds * devices, rows) @ multipliers[..., None]
        energy, airtime, bits = paid.reshape(indices, kinds, devices).swapaxes(0, 1)
        # With free energy a device sends in no time at all, so airtime costs it nothing.
        airtime = np.maximum(airtime * (energy > 0), NEARLY_FREE)
        return np.maximum(energy, NEARLY_FREE), airtime, bits + self.fog_energy_per_bit


def make_problem_data(batch: Batch) -> ProblemData:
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
        physics.sinr_target(batch) * physics.noise_power(batch),
        batch.time_budgets,
        *make_constraints(batch),
    )


class DualEvaluation(NamedTuple):
    """The devices' best choice at given prices, and the dual function there."""

    energy_price: Array  # μ
    airtime_price: Array
    rate: Array  # nat/s/Hz on the device's own share of the band
    bits: Array  # O
    airtime: Array  # α·t_u, s
    demand: Array  # the gradient: each row's demand
    device_terms: Array  # what each device pays, J
    value: Array  # J; a lower bound on the optimum if the prices are dual feasible


def optimal_offloading(
    data: ProblemData, marginal_costs: tuple[Array, Array, Array]
) -> tuple[Array, Array]:
    """Proposition 2: each device's rate and offloaded bits, for μ > 0."""
    energy_price, airtime_price, bit_price = marginal_costs
    sending_price = energy_price * data.uplink_noise
    rate = lambert_rate(airtime_price / sending_price)
    price_per_bit = bit_price + sending_price * data.airtime_per_bit * np.exp(rate)
    kept = np.sqrt(np.maximum(price_per_bit, 0) / (3 * energy_price * data.cpu))
    return rate, np.minimum(np.maximum(data.task_bits - kept, data.min_bits), data.max_bits)


def evaluate_dual(data: ProblemData, multipliers: Array) -> DualEvaluation:
    """Minimise the Lagrangian over O and α."""
    energy_price, airtime_price, bit_price = marginal_costs = data.marginal_costs(multipliers)
    rate, bits = optimal_offloading(data, marginal_costs)
    airtime = data.airtime_per_bit * bits / rate
    spent = (
        data.cpu * (data.task_bits - bits) ** 3
        + airtime * data.uplink_noise * np.expm1(rate)
        + data.circuit
    )
    used = np.concatenate([spent, airtime, bits], axis=1)[:, None]
    demand = (used @ data.schedule_coeffs.reshape(len(used), -1, multipliers.shape[1]))[
        :, 0
    ] + data.constant
    device_terms = energy_price * spent + airtime_price * airtime + bit_price * bits
    value = device_terms.sum(1) + np.vecdot(multipliers, data.constant)
    return DualEvaluation(
        energy_price, airtime_price, rate, bits, airtime, demand, device_terms, value
    )


def curvature(data: ProblemData, multipliers: Array, evaluation: DualEvaluation) -> Array:
    """Minus the Hessian of the dual function, per relative change of each price, in joules.

    Each device adds two rank-one terms: it changes its rate, and it changes its split.
    """
    energy_price, airtime_price, rate, bits = evaluation[:4]
    sending_price, kept = energy_price * data.uplink_noise, data.task_bits - bits
    airtime_per_bit = data.airtime_per_bit / rate
    marginal_local = 3 * energy_price * data.cpu * kept**2
    free = (bits > data.min_bits) & (bits < data.max_bits)
    by_rate = airtime_price / rate * np.sqrt(evaluation.airtime / (sending_price * np.exp(rate)))
    by_split = np.sqrt(np.where(free, kept / (2 * marginal_local), 0))

    # Each term, per change of the device's three tariffs.
    terms = np.zeros((*bits.shape, 2, 3))
    terms[..., 0, ENERGY], terms[..., 0, AIRTIME] = -by_rate / energy_price, by_rate / airtime_price
    marginal = sending_price * airtime_per_bit * np.expm1(rate) - marginal_local
    terms[..., 1, ENERGY] = by_split * marginal / energy_price
    terms[..., 1, AIRTIME], terms[..., 1, BITS] = by_split * airtime_per_bit, by_split
    flat = (terms @ data.schedule_coeffs.swapaxes(1, 2)).reshape(
        len(multipliers), -1, multipliers.shape[1]
    )
    flat *= multipliers[:, None]
    return flat.mT @ flat


def solve_airtime_multiplier(
    data: ProblemData, multipliers: Array, bits: Array, window: Array
) -> tuple[Array, Array]:
    """The one airtime price at which the devices send `bits` in exactly `window` seconds.

    Returns the prices with that entry replaced, and each device's airtime.
    """
    multipliers = multipliers.copy()
    airtime_price = multipliers[:, data.budget_rows][:, :1]
    sending_price = data.marginal_costs(multipliers)[0] * data.uplink_noise
    work = data.airtime_per_bit * bits
    for _ in range(30):
        ratio = airtime_price / sending_price
        rate = lambert_rate(ratio)
        airtime = work / rate
        used = airtime.sum(1, keepdims=True)
        excess = np.log(np.where(used > 0, used / window, 1))
        unsettled = np.abs(excess) > 1e-7
        if not unsettled.any():
            break
        # Newton's method on log(airtime) against log(price), which is close to a straight line.
        slope = np.vecdot(airtime, ratio / (rate**2 * np.exp(rate)))[:, None] / used
        airtime_price *= np.exp(np.where(unsettled, np.clip(excess / slope, -30, 30), 0))
    return multipliers, airtime


def schedule_at(batch: Batch, data: ProblemData, multipliers: Array) -> tuple[Array, Array]:
    """The bits that Proposition 2 offloads at `prices`, and airtimes that fill the uplink."""
    _, bits = optimal_offloading(data, data.marginal_costs(multipliers))
    return bits, solve_airtime_multiplier(data, multipliers, bits, batch.uplink_window(bits))[1]
