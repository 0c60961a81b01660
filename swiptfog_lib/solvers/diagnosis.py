"""Find which part of the hardware makes a problem infeasible, and say what would be enough.

Each part is removed in turn and the problem is solved again. That takes several solves, so
sweeps skip it.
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
    """Return `error`, or, if it is an `InfeasibleError` without a cause, one that names it."""
    if not isinstance(error, InfeasibleError) or error.cause:
        return error
    unlimited = batch.with_limits(None, None)
    if np.isfinite(batch.limits).any() and not _infeasible(plan, unlimited):
        return InfeasibleError(
            f"{_power_needed(plan, batch)} Raise the limit, lower sinr_db or task_bits, or "
            "bring the devices nearer.",
            "power",
        )
    if batch.harvester is not None and not _infeasible(plan, unlimited._replace(harvester=None)):
        return InfeasibleError(
            f"{_saturated_harvesters(batch)}, at any transmit power. Lower task_bits or "
            "circuit_power, lengthen the frame, allow more offloading, or fit a larger harvester.",
            "harvester",
        )
    # The channel error is the only hardware field left, so it is named without a test.
    size = 0 if batch.channel_error is None else batch.channel_error.item()
    return InfeasibleError(
        f"No power meets the SINR targets for every channel within channel_error={size:g}: the "
        "interference is too high. Lower sinr_db or channel_error, or serve fewer ID devices.",
        "sinr",
    )


def _infeasible(plan: Plan, batch: Batch) -> bool:
    return isinstance(plan.solve(batch).errors[0], InfeasibleError)


def _at_least(watts: float) -> str:
    """Four digits, rounded down so that "at least" stays true."""
    return f"at least {float(Context(4, ROUND_FLOOR).create_decimal(watts)):g} W"


def _power_needed(plan: Plan, batch: Batch) -> str:
    """A sentence that gives a proven lower bound on the power limit that is too low."""
    each = batch.max_antenna_power
    if each is not None and _infeasible(plan, batch.with_limits(None, each)):
        lowest, needed = each.min(), _at_least(_infeasible_scale(plan, batch, each) * each.min())
        if np.ptp(each) == 0:
            given = f"max_antenna_power is {lowest:g} W"
            return f"The access point needs {needed} an antenna, and {given}."
        return (
            "The limits of max_antenna_power are too low. Raised in proportion, antenna "
            f"{each.argmin()} needs {needed}, and has {lowest:g} W."
        )
    # With β = 0, minimising the energy minimises the transmit power.
    free = batch._replace(fog_energy_per_bit=0 * batch.fog_energy_per_bit).with_limits(None, each)
    errors, results, _ = plan.solve(free)
    limit = least = batch.limits[0, 0]
    if results is not None and not errors[0]:
        least = max(limit, results.lower_bound.item() / batch.frame_time.item())
    return f"The access point needs {_at_least(least)}, and max_power is {limit:g} W."


def _infeasible_scale(plan: Plan, batch: Batch, each: Array) -> float:
    """The largest multiple of the per-antenna limits that is proved infeasible, by bisection."""
    # This takes many solves, so it uses the fastest method, whichever one was asked for.
    plan, low, high = dataclasses.replace(plan, method=None), 1.0, np.inf
    while high > 1.001 * low and low < 1e100:
        middle = np.sqrt(low * high) if high < np.inf else max(1.25, low) * low
        too_small = _infeasible(plan, batch.with_limits(None, middle * each))
        low, high = (middle, high) if too_small else (low, middle)
    return low


def _saturated_harvesters(batch: Batch) -> str:
    """Name the devices that harvest too little with the uplink and the server to themselves."""
    assert batch.harvester is not None
    seconds_per_bit, frame = batch.cycles_per_bit / batch.fog_cpu_rate, batch.frame_time
    server_capacity = batch.time_budgets[:, -1:] / seconds_per_bit
    low, high = batch.min_bits, np.fmin(batch.max_bits, server_capacity)
    # A device's consumption is convex in its offloaded bits, so ternary search finds its minimum.
    for _ in range(100):
        bits = np.array([2 * low + high, low + 2 * high]) / 3
        t_u = frame - seconds_per_bit * bits if batch.offload_time is None else batch.offload_time
        left, right = physics.spent_energy(batch, batch, bits, 1.0, t_u) / frame
        low, high = np.where(left > right, [bits[0], high], [low, bits[1]])
    needs, gives = left[0], batch.harvester[0, :, 1, -1]
    if not (needs > gives).any():
        return (
            "Sharing the uplink and the server, the EH devices need more than their harvesters give"
        )
    first, *rest = np.flatnonzero(needs > gives)
    others = ", ".join(f"EH {device}" for device in rest)
    return (
        f"EH {first} needs more than its harvester can give ({1e3 * needs[first]:.4g} mW, against "
        f"{1e3 * gives[first]:.4g} mW)"
    ) + (f", and so {'do' if len(rest) > 1 else 'does'} {others}" if rest else "")
