"""From "this hardware cannot do it" to a cause that a user can act on.

Each part of the hardware is lifted in turn, so this takes several solves. Sweeps skip it.
"""

import dataclasses
from decimal import ROUND_FLOOR, Context

import numpy as np

from .. import physics
from ..errors import InfeasibleError
from ..problem.batch import Batch
from ..validation import Array
from .dispatch import Plan


def with_cause(error: Exception, plan: Plan, batch: Batch) -> Exception:
    """`error`, or, if it is a proof of infeasibility that names no cause, one that does."""
    if not isinstance(error, InfeasibleError) or error.cause:
        return error
    if batch.max_power is not None or batch.max_antenna_power is not None:
        unlimited = batch.with_limits(None, None)
        if not _infeasible(plan, unlimited):
            return InfeasibleError(
                f"{_power_needed(plan, batch)} Raise the limit, lower sinr_db or task_bits, or "
                "bring the devices nearer.",
                "power",
            )
        batch = unlimited
    if batch.harvester is not None and not _infeasible(plan, batch._replace(harvester=None)):
        return InfeasibleError(
            f"{_starved(batch)}, at any transmit power. Lower task_bits or circuit_power, "
            "lengthen the frame, allow more offloading, or fit a larger harvester.",
            "harvester",
        )
    error_size = 0 if batch.channel_error is None else batch.channel_error.item()
    return InfeasibleError(
        f"No power meets the SINR targets for every channel within channel_error={error_size:g}: "
        "the beams leak too much. Lower sinr_db or channel_error, or serve fewer ID devices.",
        "sinr",
    )


def _infeasible(plan: Plan, batch: Batch) -> bool:
    return isinstance(plan.solve(batch).errors[0], InfeasibleError)


def _at_least(watts: float) -> str:
    """Four digits, rounded down so that "at least" stays true."""
    return f"at least {float(Context(4, ROUND_FLOOR).create_decimal(watts)):g} W"


def _power_needed(plan: Plan, batch: Batch) -> str:
    each = batch.max_antenna_power
    if each is not None and _infeasible(plan, batch.with_limits(None, each)):
        factor = _least_factor(plan, batch, each)
        if np.ptp(each) == 0:
            return (
                f"The access point needs {_at_least(factor * each.max())} an antenna, and "
                f"max_antenna_power is {each.max():g} W."
            )
        lowest = int(each.argmin())
        return (
            "The limits of max_antenna_power are too low. Raised in proportion, antenna "
            f"{lowest} needs {_at_least(factor * each.min())}, and has {each.min():g} W."
        )
    # With free computing, the least energy is the least power.
    free = batch._replace(fog_energy_per_bit=0 * batch.fog_energy_per_bit).with_limits(None, each)
    errors, results, _ = plan.solve(free)
    limit = least = batch.limits[0, 0]
    if results is not None and not errors[0]:
        least = max(limit, results.lower_bound.item() / batch.frame_time.item())
    return f"The access point needs {_at_least(least)}, and max_power is {limit:g} W."


def _least_factor(plan: Plan, batch: Batch, each: Array) -> float:
    """The largest multiple of the antennas' limits that is proved too small, by bisection."""
    # This takes many solves, so use the quickest method whichever was asked for.
    plan, low, high = dataclasses.replace(plan, method=None), 1.0, np.inf
    while high > 1.001 * low and low < 1e100:
        middle = np.sqrt(low * high) if high < np.inf else max(1.25, low) * low
        too_small = _infeasible(plan, batch.with_limits(None, middle * each))
        low, high = (middle, high) if too_small else (low, middle)
    return low


def _starved(batch: Batch) -> str:
    """The devices that would starve even with the band and the server to themselves."""
    assert batch.harvester is not None
    # Each device's spending is convex in its bits, so a ternary search finds the least.
    seconds_per_bit = batch.cycles_per_bit / batch.fog_cpu_rate
    low, high = (
        batch.min_bits,
        np.minimum(batch.max_bits, batch.time_budgets[:, -1:] / seconds_per_bit),
    )

    def watts(bits: Array) -> Array:
        window = batch.offload_time
        window = batch.frame_time - seconds_per_bit * bits if window is None else window
        return physics.spent_energy(batch, batch, bits, 1.0, window) / batch.frame_time

    for _ in range(100):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        falling = watts(left) > watts(right)
        low, high = np.where(falling, left, low), np.where(falling, high, right)
    needs, gives = watts(low)[0], batch.harvester[0, :, 1, -1]
    starved = np.flatnonzero(needs > gives)
    if not len(starved):
        return (
            "Sharing the band and the server, the EH devices need more than their harvesters give"
        )
    first, *rest = (f"EH {device}" for device in starved)
    others = f", and so {'do' if len(rest) > 1 else 'does'} {', '.join(rest)}" if rest else ""
    return (
        f"{first} needs more than its harvester can give ({1e3 * needs[starved[0]]:.4g} mW, "
        f"against {1e3 * gives[starved[0]]:.4g} mW){others}"
    )
