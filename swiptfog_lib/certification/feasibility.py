"""Proofs that a problem has no solution.

With unlimited power and the paper's model, only two demands can be impossible: the SINR targets,
and a server that must take more bits than it can process. Both are decided here, before any solver
runs. What the hardware rules out is proved by prices, in `bound.py`.
"""

import numpy as np

from .. import physics
from ..errors import InfeasibleError
from ..problem.batch import Batch
from ..validation import Array

# Channels that are parallel to within this, and loads equal to within this, count as equal.
ROUNDING = 1e-14


def server_overloaded(batch: Batch, needed: Array) -> Array:
    """Whether the server cannot give `needed` seconds, an array of shape (members, any)."""
    budget = batch.time_budgets[:, -1:]
    if batch.offload_time is None:
        return needed >= budget  # The uplink needs some time too.
    return needed > budget + ROUNDING * batch.frame_time


def infeasibility(batch: Batch) -> list[InfeasibleError | None]:
    """For each member, the proof that it has no solution, or None."""
    proofs: list[InfeasibleError | None] = [None] * batch.size
    needed = physics.server_time(batch, batch.min_bits)[:, None]
    for index in np.flatnonzero(server_overloaded(batch, needed)):
        remedy = "" if batch.offload_time is None else " or offload_fraction"
        proofs[index] = InfeasibleError(
            f"The fog server needs {needed[index, 0]:.4g} s for the offloaded tasks and has "
            f"only {batch.time_budgets[index, -1]:.4g} s. Raise fog_cpu_rate or frame_time, "
            f'lower task_bits{remedy}, or use mode="partial".',
            "server",
        )
    if batch.id_devices < 2:
        return proofs
    rows = batch.id_downlink / np.sqrt(physics.power_gain(batch.id_downlink))[..., None]
    target = physics.sinr_target(batch)
    load = target / (1 + target)
    # Independent channels can be zero-forced, which meets any targets.
    for index in np.flatnonzero(_rank(rows) < batch.id_devices):
        group = overloaded_group(rows[index], load[index])
        if group is not None:
            proofs[index] = InfeasibleError(
                f"No power meets the SINR targets of ID devices {sorted(group.tolist())}: their "
                f"channels span {_rank(rows[index, group])} dimension(s), and the sum of "
                f"γ/(1+γ) over them, {load[index, group].sum():.6g}, must be less than that. "
                "Lower sinr_db, serve fewer ID devices, or separate them with more antennas.",
                "sinr",
            )
    if batch.channel_error is not None:
        # Two devices whose channels may be parallel are a group of rank one.
        closest = np.cos(np.minimum(2 * np.arcsin(batch.channel_error), np.pi / 2))[..., None]
        may_meet = np.sqrt(physics.received_power(rows, rows)) >= closest
        too_much = load[..., None] + load[:, None] >= 1 - ROUNDING
        for index, first, second in np.argwhere(np.triu(may_meet & too_much, 1)):
            proofs[index] = proofs[index] or InfeasibleError(
                f"No power meets the SINR targets of ID devices {first} and {second} under "
                f"channel_error={batch.channel_error[index, 0]:g}: their channels may be "
                "parallel, and then their sinr_db must add up to less than 0. Lower sinr_db or "
                "channel_error, or separate them with more antennas.",
                "sinr",
            )
    if batch.baseline in ("maximum_ratio", "zero_forcing"):
        for index in np.flatnonzero(_beyond_the_aims(batch.baseline, rows, target)):
            proofs[index] = proofs[index] or InfeasibleError(
                f"No power meets the SINR targets with {batch.baseline} beams, since the ID "
                "devices' channels are too alike. Lower sinr_db, serve fewer ID devices, add "
                "antennas, or leave the beams free.",
                "sinr",
            )
    return proofs


def _beyond_the_aims(baseline: str, rows: Array, target: Array) -> Array:
    """Zero forcing needs independent channels; other fixed beams, a loop gain below 1."""
    if baseline == "zero_forcing":
        return _rank(rows) < rows.shape[1]
    loop = target[..., None] * physics.received_power(rows, rows) * (1 - np.eye(rows.shape[1]))
    return np.abs(np.linalg.eigvals(loop)).max(1) >= 1 - ROUNDING


def _rank(rows: Array) -> Array:
    return np.linalg.matrix_rank(rows, rtol=ROUNDING)


def overloaded_group(rows: Array, load: Array) -> Array | None:
    """Devices whose loads γ/(1+γ) add up to the rank of their channels or more, if any.

    Whatever the beams, Σ SINR/(1 + SINR) over a group stays below that rank, so such a group is
    a proof (see docs/fast-method.md). To find one, run noiseless uplink power control: the powers
    of an overloaded group outgrow all others. Running out of rounds claims nothing.
    """
    rank = int(_rank(rows))
    if load.sum() >= rank * (1 - ROUNDING):
        return np.arange(len(load))
    columns = np.linalg.svd(rows, full_matrices=False)[0][:, :rank]
    power = np.ones(len(load))
    for round_number in range(1, 2**12 + 1):
        orthonormal = np.linalg.qr(np.sqrt(power)[:, None] * columns)[0]
        achieved = physics.power_gain(orthonormal)  # SINR/(1 + SINR) of each device
        if (achieved > load * (1 + 1e-12)).all():
            return None
        power *= load / np.maximum(achieved, 1e-300)
        power = np.maximum(power / power.max(), 1e-20)
        if round_number.bit_count() == 1:
            order = np.argsort(-power)
            for size in range(2, len(load)):
                group = order[:size]
                if load[group].sum() >= _rank(rows[group]) * (1 - ROUNDING):
                    return group
    return None
