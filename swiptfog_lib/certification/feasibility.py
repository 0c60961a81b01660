"""Proofs of infeasibility that need no solver.

With unlimited power, only two constraints of the paper's problem can be infeasible: the SINR
targets, and the server's deadline for the bits that must be offloaded. Both are tested here,
before a solver runs. Infeasibility due to the hardware is proved by multipliers, in `bound.py`.
"""

import numpy as np

from .. import physics
from ..errors import InfeasibleError
from ..problem.batch import Batch
from ..validation import Array

# The relative tolerance for the rank of a set of channels, and for equality in (F1).
ROUNDING = 1e-14


def server_overloaded(batch: Batch, needed: Array) -> Array:
    """Whether the server lacks the time `needed`, in seconds, of shape (problems, any)."""
    budget = batch.time_budgets[:, -1:]
    if batch.offload_time is None:
        return needed >= budget  # The uplink needs some time too.
    return needed > budget + ROUNDING * batch.frame_time


def infeasibility(batch: Batch) -> list[InfeasibleError | None]:
    """For each problem, an error that states why it is infeasible, or None if no test shows it."""
    errors: list[InfeasibleError | None] = [None] * batch.size
    needed = physics.server_time(batch, batch.min_bits)[:, None]
    for index in np.flatnonzero(server_overloaded(batch, needed)):
        remedy = "" if batch.offload_time is None else " or offload_fraction"
        errors[index] = InfeasibleError(
            f"The fog server needs {needed[index, 0]:.4g} s for the offloaded tasks and has "
            f"only {batch.time_budgets[index, -1]:.4g} s. Raise fog_cpu_rate or frame_time, "
            f'lower task_bits{remedy}, or use mode="partial".',
            "server",
        )
    if batch.id_devices < 2:
        return errors
    rows = batch.id_downlink / np.sqrt(physics.power_gain(batch.id_downlink))[..., None]
    target = physics.sinr_target(batch)
    load = target / (1 + target)
    # Zero forcing meets any targets on independent channels, so only the others are searched.
    dependent = _rank(rows) < batch.id_devices
    for index in np.flatnonzero(dependent):
        if (group := overloaded_group(rows[index], load[index])) is not None:
            errors[index] = InfeasibleError(
                f"No power meets the SINR targets of ID devices {sorted(group.tolist())}: their "
                f"channels span {_rank(rows[index, group])} dimension(s), and the sum of "
                f"γ/(1+γ) over them, {load[index, group].sum():.6g}, must be less than that. "
                "Lower sinr_db, serve fewer ID devices, or separate them with more antennas.",
                "sinr",
            )
    if batch.channel_error is not None:
        # Two channels that can be parallel within the error form a group of rank one in (F1).
        closest = np.cos(np.minimum(2 * np.arcsin(batch.channel_error), np.pi / 2))[..., None]
        parallel = np.sqrt(physics.received_power(rows, rows)) >= closest
        overloaded = load[..., None] + load[:, None] >= 1 - ROUNDING
        for index, first, second in np.argwhere(np.triu(parallel & overloaded, 1)):
            errors[index] = errors[index] or InfeasibleError(
                f"No power meets the SINR targets of ID devices {first} and {second} under "
                f"channel_error={batch.channel_error[index, 0]:g}: their channels may be "
                "parallel, and then their sinr_db must add up to less than 0. Lower sinr_db or "
                "channel_error, or separate them with more antennas.",
                "sinr",
            )
    # Zero forcing needs independent channels. Power control with maximum-ratio beams needs an
    # interference matrix whose spectral radius is below 1.
    unreachable = dependent & (batch.baseline == "zero_forcing")
    if batch.baseline == "maximum_ratio":
        coupling = physics.received_power(rows, rows) * (1 - np.eye(batch.id_devices))
        unreachable = np.abs(np.linalg.eigvals(target[..., None] * coupling)).max(1) >= 1 - ROUNDING
    for index in np.flatnonzero(unreachable):
        errors[index] = errors[index] or InfeasibleError(
            f"No power meets the SINR targets with {batch.baseline} beams, since the ID "
            "devices' channels are too alike. Lower sinr_db, serve fewer ID devices, add "
            "antennas, or leave the beams free.",
            "sinr",
        )
    return errors


def _rank(rows: Array) -> Array:
    values = np.linalg.svd(rows, compute_uv=False)
    return (values > ROUNDING * values[..., :1]).sum(-1)


def overloaded_group(rows: Array, load: Array) -> Array | None:
    """Find ID devices whose loads γ/(1+γ) sum to at least the rank of their channels.

    Such a group proves infeasibility, by (F1) of docs/fast-method.md. The search runs uplink power
    control without noise, in which the powers of an overloaded group outgrow all others. None
    means only that no group was found.
    """
    rank = int(_rank(rows))
    if load.sum() >= rank * (1 - ROUNDING):
        return np.arange(len(load))
    columns = np.linalg.svd(rows, full_matrices=False)[0][:, :rank]
    power = np.ones(len(load))
    for iteration in range(1, 2**12 + 1):
        orthonormal = np.linalg.qr(np.sqrt(power)[:, None] * columns)[0]
        achieved = physics.power_gain(orthonormal)  # SINR/(1 + SINR) of each device
        if (achieved > load * (1 + 1e-12)).all():
            return None
        power *= load / np.maximum(achieved, 1e-300)
        power = np.maximum(power / power.max(), 1e-20)
        # At iterations 1, 2, 4, 8 and so on, test the groups of the strongest devices.
        if iteration.bit_count() == 1:
            order = np.argsort(-power)
            for group in (order[:size] for size in range(2, len(load))):
                if load[group].sum() >= _rank(rows[group]) * (1 - ROUNDING):
                    return group
    return None
