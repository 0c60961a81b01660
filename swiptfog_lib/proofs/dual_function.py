"""The dual function of (P1): what the devices do at given prices, and the bound that follows.

A price vector has one entry for each of the `rows`. In the paper's problem those are
λ (J/W, per ID device), μ (J/J, per EH device), then one price in J/s per time budget.
"""

from typing import NamedTuple

import numpy as np

from .. import physics
from ..lambert import lambert_rate
from ..validation import Array
from .rows import AIRTIME, BITS, SPENT, make_rows
from .stack import Stack

# Proposition 2 wants prices above zero.
NEARLY_FREE = 1e-200


class Costs(NamedTuple):
    """The constants of the dual function, stacked."""

    cpu: Array  # κq³/T², J/bit³
    uplink_noise: Array  # Bδ²/‖h‖², W
    circuit: Array  # E_c, J
    fog_energy_per_bit: Array  # β
    airtime_per_bit: Array  # ln 2/B: seconds for one bit at one nat/s/Hz
    server_time_per_bit: Array  # q/F
    task_bits: Array
    least_bits: Array
    most_bits: Array
    sinr_demand: Array  # γBδ², W
    time_budgets: Array
    constant: Array  # these three are the `Rows`
    uses: Array
    hears: Array

    @property
    def budget_rows(self) -> slice:
        first = self.sinr_demand.shape[1] + self.cpu.shape[1]
        return slice(first, first + self.time_budgets.shape[1])

    def tariffs(self, prices: Array) -> tuple[Array, Array, Array]:
        """What each device pays for a joule (μ), a second of airtime, and an offloaded bit."""
        members, kinds, devices, rows = self.uses.shape
        paid = self.uses.reshape(members, kinds * devices, rows) @ prices[..., None]
        energy, airtime, bits = paid.reshape(members, kinds, devices).swapaxes(0, 1)
        # With free energy a device sends in no time at all, so airtime costs it nothing.
        airtime = np.maximum(airtime * (energy > 0), NEARLY_FREE)
        return np.maximum(energy, NEARLY_FREE), airtime, bits + self.fog_energy_per_bit


def make_costs(stack: Stack) -> Costs:
    return Costs(
        physics.cpu_coefficient(stack),
        physics.uplink_noise(stack, stack),
        physics.circuit_energy(stack),
        stack.fog_energy_per_bit,
        physics.LN2 / stack.bandwidth,
        stack.cycles_per_bit / stack.fog_cpu_rate,
        stack.task_bits,
        stack.least_bits,
        stack.most_bits,
        physics.sinr_target(stack) * physics.noise_power(stack),
        stack.time_budgets,
        *make_rows(stack),
    )


class Response(NamedTuple):
    """The devices' best choice at given prices, and the dual function there."""

    energy_price: Array  # μ
    airtime_price: Array
    rate: Array  # nat/s/Hz on the device's own share of the band
    bits: Array  # O
    airtime: Array  # α·t_u, s
    demand: Array  # the gradient: each row's demand
    bills: Array  # what each device pays, J
    value: Array  # J; a lower bound on the optimum if the prices are dual feasible


def best_split(costs: Costs, tariffs: tuple[Array, Array, Array]) -> tuple[Array, Array]:
    """Proposition 2: each device's rate and offloaded bits, for μ > 0."""
    energy_price, airtime_price, bit_price = tariffs
    sending_price = energy_price * costs.uplink_noise
    rate = lambert_rate(airtime_price / sending_price)
    price_per_bit = bit_price + sending_price * costs.airtime_per_bit * np.exp(rate)
    kept = np.sqrt(np.maximum(price_per_bit, 0) / (3 * energy_price * costs.cpu))
    return rate, np.minimum(np.maximum(costs.task_bits - kept, costs.least_bits), costs.most_bits)


def respond(costs: Costs, prices: Array) -> Response:
    """Minimise the Lagrangian over O and α."""
    energy_price, airtime_price, bit_price = tariffs = costs.tariffs(prices)
    rate, bits = best_split(costs, tariffs)
    airtime = costs.airtime_per_bit * bits / rate
    spent = (
        costs.cpu * (costs.task_bits - bits) ** 3
        + airtime * costs.uplink_noise * np.expm1(rate)
        + costs.circuit
    )
    used = np.concatenate([spent, airtime, bits], axis=1)[:, None]
    demand = (used @ costs.uses.reshape(len(used), -1, prices.shape[1]))[:, 0] + costs.constant
    bills = energy_price * spent + airtime_price * airtime + bit_price * bits
    value = bills.sum(1) + np.vecdot(prices, costs.constant)
    return Response(energy_price, airtime_price, rate, bits, airtime, demand, bills, value)


def curvature(costs: Costs, prices: Array, response: Response) -> Array:
    """Minus the Hessian of the dual function, per relative change of each price, in joules.

    Each device adds two rank-one terms: it changes its rate, and it changes its split.
    """
    energy_price, airtime_price, rate, bits = response[:4]
    sending_price, kept = energy_price * costs.uplink_noise, costs.task_bits - bits
    airtime_per_bit = costs.airtime_per_bit / rate
    marginal_local = 3 * energy_price * costs.cpu * kept**2
    free = (bits > costs.least_bits) & (bits < costs.most_bits)
    by_rate = airtime_price / rate * np.sqrt(response.airtime / (sending_price * np.exp(rate)))
    by_split = np.sqrt(np.where(free, kept / (2 * marginal_local), 0))

    # Each term, per change of the device's three tariffs.
    terms = np.zeros((*bits.shape, 2, 3))
    terms[..., 0, SPENT], terms[..., 0, AIRTIME] = -by_rate / energy_price, by_rate / airtime_price
    marginal = sending_price * airtime_per_bit * np.expm1(rate) - marginal_local
    terms[..., 1, SPENT] = by_split * marginal / energy_price
    terms[..., 1, AIRTIME], terms[..., 1, BITS] = by_split * airtime_per_bit, by_split
    flat = (terms @ costs.uses.swapaxes(1, 2)).reshape(len(prices), -1, prices.shape[1])
    flat *= prices[:, None]
    return flat.mT @ flat


def clear_airtime(costs: Costs, prices: Array, bits: Array, window: Array) -> tuple[Array, Array]:
    """The one airtime price at which the devices send `bits` in exactly `window` seconds.

    Returns the prices with that entry replaced, and each device's airtime.
    """
    prices = prices.copy()
    airtime_price = prices[:, costs.budget_rows][:, :1]
    sending_price = costs.tariffs(prices)[0] * costs.uplink_noise
    work = costs.airtime_per_bit * bits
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
    return prices, airtime


def schedule_at(stack: Stack, costs: Costs, prices: Array) -> tuple[Array, Array]:
    """The bits that Proposition 2 offloads at `prices`, and airtimes that fill the uplink."""
    _, bits = best_split(costs, costs.tariffs(prices))
    return bits, clear_airtime(costs, prices, bits, stack.uplink_window(bits))[1]
