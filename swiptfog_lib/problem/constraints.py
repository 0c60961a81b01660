"""The constraints in standard form, c(x) ≤ A(W): (F2) and (F3) of docs/fast-method.md.

The left side is linear in the schedule x: each EH device's consumed energy, airtime α·t_u and
offloaded bits. The right side is linear in the powers that reach the devices and leave the
antennas. Each constraint is one row with one Lagrange multiplier, in this order:

1. the SINR constraint (7) of each ID device;
2. the energy-harvesting constraint (8) of each EH device;
3. the time budgets, from Σα ≤ 1 and the server's constraint (5);
4. the total power limit and each antenna's limit, if there is any limit;
5. the rows of a harvester's curve, and of the equal-bandwidth baseline.

Other code finds the first four groups by position, so a new row goes last. The interior-point
method, the CVXPY model and the lower bound all read these rows. docs/architecture.md lists what
else a new constraint needs.
"""

from typing import Any, NamedTuple

import numpy as np

from .. import physics
from ..validation import Array
from .batch import Batch

# The three entries of a device's schedule.
ENERGY, AIRTIME, BITS = range(3)


class Constraints(NamedTuple):
    """The coefficients of constant + schedule_coeffsᵀ·x ≤ power_coeffsᵀ·p, as in (F3).

    The powers p are, in order: signal − γ·interference at each ID device, the power received by
    each EH device, and under power limits the transmit power, of each antenna or in total.
    """

    constant: Array  # b, (problems, rows)
    schedule_coeffs: Array  # S, (problems, 3, EH devices, rows)
    power_coeffs: Array  # P, (problems, powers, rows)


def make_constraints(batch: Batch) -> Constraints:
    """The rows of `batch`. A harvester's curve must be concave, as branch and bound ensures."""
    ids, ehs, budgets = batch.id_devices, batch.eh_devices, batch.time_budgets
    # The transmit powers in p: one for each antenna under per-antenna limits, one for a total
    # limit alone, and otherwise none.
    transmit_powers = batch.limits.shape[1] - 1 or int(batch.max_power is not None)
    device, frame, parts = np.arange(ehs), batch.frame_time, []

    def add(constant: Array, used: Any = True) -> Constraints:
        """Append rows with these constants, and return their zero coefficients to be filled in.

        Every problem of a batch needs the same rows. Where `used` is false, the row is a
        placeholder that always holds, −1 ≤ 0, and the caller must leave its coefficients at zero.
        """
        schedule = np.zeros((batch.size, 3, ehs, constant.shape[1]))
        power = np.zeros((batch.size, ids + ehs + transmit_powers, constant.shape[1]))
        parts.append(Constraints(np.where(used, constant, -1), schedule, power))
        return parts[-1]

    # (7): γ·noise ≤ signal − γ·interference.
    add(physics.sinr_target(batch) * physics.noise_power(batch)).power_coeffs[:, :ids] = np.eye(ids)
    # (8): consumed energy ≤ ζ·T·received power, or ≤ T·(the curve's highest output).
    if batch.harvester is None:
        energy = add(np.zeros((batch.size, ehs)))
        energy.power_coeffs[:, ids + device, device] = batch.harvest_efficiency * frame
    else:
        energy = add(-frame * batch.harvester[..., 1, -1])
    energy.schedule_coeffs[:, ENERGY] = np.eye(ehs)
    # Σ airtime ≤ t_u and Σ q·O/F ≤ T − t_u. Under OOT they fall in one row, with the budget T.
    server_time = batch.cycles_per_bit / batch.fog_cpu_rate
    times = add(-budgets).schedule_coeffs
    times[:, AIRTIME, :, 0], times[:, BITS, :, -1] = 1, server_time

    if transmit_powers:
        # −limit ≤ −power, for the sum over the antennas and then for each one.
        used = np.isfinite(batch.limits)
        selection = np.hstack([np.ones((transmit_powers, 1)), np.eye(transmit_powers)])
        selection = selection[:, : used.shape[1]] * used[:, None]
        add(-batch.limits, used).power_coeffs[:, ids + ehs :] = -selection
    if batch.harvester is not None:
        # The input must reach the curve's first point. Beyond it, a concave curve is the minimum
        # of the lines through its segments, so each rising segment gives one row.
        inputs, outputs = batch.harvester[..., 0, :], batch.harvester[..., 1, :]
        used = inputs[..., 0] > 0
        add(inputs[..., 0], used).power_coeffs[:, ids + device, device] = used
        slopes = np.diff(outputs) / np.where(np.diff(outputs) > 0, np.diff(inputs), 1)
        for k, slope in enumerate(np.moveaxis(slopes, -1, 0)):
            segment = add(frame * (slope * inputs[..., k] - outputs[..., k]), slope > 0)
            segment.power_coeffs[:, ids + device, device] = frame * slope
            segment.schedule_coeffs[:, ENERGY, device, device] = slope > 0
    if batch.baseline == "equal_bandwidth" and ehs > 1:
        # Each device's airtime is at most t_u divided by the number of devices.
        shares = add(np.repeat(-budgets[:, :1], ehs, axis=1)).schedule_coeffs
        shares[:, AIRTIME] = ehs * np.eye(ehs)
        if batch.offload_time is None:
            shares[:, BITS] = server_time[..., None]
    return Constraints(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
