"""Every constraint as one row, "demand ≤ supply", with a price of its own.

A row's demand is linear in each EH device's spent joules, airtime and offloaded bits. Its supply
is linear in the watts that reach the devices and leave the antennas. The rows, in order:

    one per ID device (7), one per EH device (8), the time budgets,
    the total power, each antenna's power, and then those of a curve or a baseline.
"""

from typing import Any, NamedTuple

import numpy as np

from .. import physics
from ..validation import Array
from .batch import Batch

ENERGY, AIRTIME, BITS = range(3)


class Constraints(NamedTuple):
    """Stacked coefficients.

    constant: (members, rows). uses: (members, 3, EH devices, rows).
    hears: (members, ID devices + EH devices + meters, rows). Under limits there is one meter per
    antenna, or one for all of them.
    """

    constant: Array
    schedule_coeffs: Array
    power_coeffs: Array


def make_constraints(batch: Batch) -> Constraints:
    """The rows of `stack`. A harvester's curve must be concave; `solvers.curves` sees to that."""
    ids, ehs, budgets = batch.id_devices, batch.eh_devices, batch.time_budgets
    meters = batch.limits.shape[1] - 1 or int(batch.max_power is not None)
    device, frame, parts = np.arange(ehs), batch.frame_time, []

    def add(constant: Array, live: Any = None) -> Constraints:
        """New rows to fill in. Those that are not `live` must stay empty, and say −1 ≤ 0."""
        indices, count = constant.shape
        schedule_coeffs = np.zeros((indices, 3, ehs, count))
        power_coeffs = np.zeros((indices, ids + ehs + meters, count))
        parts.append(
            Constraints(
                constant if live is None else np.where(live, constant, -1),
                schedule_coeffs,
                power_coeffs,
            )
        )
        return parts[-1]

    add(physics.sinr_target(batch) * physics.noise_power(batch)).power_coeffs[:, :ids] = np.eye(ids)
    if batch.harvester is None:
        energy = add(np.zeros((batch.size, ehs)))
        energy.power_coeffs[:, ids + device, device] = batch.harvest_efficiency * frame
    else:
        energy = add(-frame * batch.harvester[..., 1, -1])
    energy.schedule_coeffs[:, ENERGY] = np.eye(ehs)
    server_time = batch.cycles_per_bit / batch.fog_cpu_rate
    times = add(-budgets)
    times.schedule_coeffs[:, AIRTIME, :, 0], times.schedule_coeffs[:, BITS, :, -1] = 1, server_time

    if meters:
        live = np.isfinite(batch.limits)
        counted = np.hstack([np.ones((meters, 1)), np.eye(meters)])[:, : live.shape[1]]
        add(-batch.limits, live).power_coeffs[:, ids + ehs :] = -counted * live[:, None]
    if batch.harvester is not None:
        taken, given = batch.harvester[..., 0, :], batch.harvester[..., 1, :]
        # Below its first point the curve does not count, and past it it lies under each line.
        live = taken[..., 0] > 0
        add(taken[..., 0], live).power_coeffs[:, ids + device, device] = live
        rising = np.diff(given) > 0
        slopes = np.diff(given) / np.where(rising, np.diff(taken), 1)
        for line, slope in enumerate(np.moveaxis(slopes, -1, 0)):
            lines = add(frame * (slope * taken[..., line] - given[..., line]), slope > 0)
            lines.power_coeffs[:, ids + device, device] = frame * slope
            lines.schedule_coeffs[:, ENERGY, device, device] = slope > 0
    if batch.baseline == "equal_bandwidth" and ehs > 1:
        shares = add(np.repeat(-budgets[:, :1], ehs, axis=1))
        shares.schedule_coeffs[:, AIRTIME] = ehs * np.eye(ehs)
        if batch.offload_time is None:
            shares.schedule_coeffs[:, BITS] = server_time[..., None]
    return Constraints(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
