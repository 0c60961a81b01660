"""Weak duality: any prices give a true lower bound, and some prove that there is no design."""

from typing import Any

import numpy as np

from .. import physics
from ..problem.batch import Batch
from ..problem.constraints import AIRTIME
from ..problem.dual_function import (
    NEARLY_FREE,
    ProblemData,
    evaluate_dual,
    solve_airtime_multiplier,
)
from ..problem.subspace import Subspace, outer_sum
from ..validation import Array

EPSILON = np.finfo(float).eps


def lower_bound(
    batch: Batch, subspace: Subspace, data: ProblemData, multipliers: Array, bits: Array
) -> tuple[Array, Array]:
    """A proven bound in joules, and the dual feasible prices that give it.

    Airtime can be so cheap that a solver leaves its price vague; the price that clears the
    market for `bits` is tried as well.
    """
    multipliers = make_dual_feasible(batch, subspace, np.maximum(multipliers, 0))
    cleared, _ = solve_airtime_multiplier(data, multipliers, bits, batch.uplink_window(bits))
    first, second = _value(data, multipliers), _value(data, cleared)
    better = second >= first
    bound = np.where(better, second, first)
    bound = np.where(np.isfinite(bound), np.maximum(bound, 0), 0)
    return bound, np.where(better[:, None], cleared, multipliers)


def _value(data: ProblemData, multipliers: Array) -> Array:
    """The dual function. `respond` ignores a reward for airtime, of which a budget is the most."""
    reward = np.maximum(-(data.schedule_coeffs[:, AIRTIME] @ multipliers[..., None]), 0).sum((1, 2))
    return evaluate_dual(data, multipliers).value - reward * data.time_budgets[:, 0]


def best_earning(block_directions: Array, adjoint_weights: Array) -> tuple[Array, Array]:
    """The most joules that a watt of each block can earn, and the rounding error in that."""
    adjoint_weights = adjoint_weights[:, : block_directions.shape[1]]
    matrices = outer_sum(block_directions, adjoint_weights)
    usable: Any = np.isfinite(matrices).all((2, 3))
    best = np.linalg.eigvalsh(np.where(usable[..., None, None], matrices, 0))[..., -1]
    rounding = (
        4 * EPSILON * np.vecdot(np.abs(adjoint_weights), physics.power_gain(block_directions.mT))
    )
    return np.where(usable, best, np.nan), rounding


def make_dual_feasible(batch: Batch, subspace: Subspace, multipliers: Array) -> Array:
    """Shrink the prices until no watt earns more than it costs, so that weak duality holds.

    That is T·I − Σₖ earnings[j, k]·aₖaₖᴴ ⪰ 0 for every j: terms (a) and (b) of the Lagrangian
    are then bounded below.
    """
    block_directions, adjoint_weights = (
        subspace.block_directions(batch),
        subspace.adjoint_weights(multipliers),
    )
    best, rounding = best_earning(block_directions, adjoint_weights)
    excess = np.maximum((best + rounding).max(1, keepdims=True) / batch.frame_time, 1)
    doubtful = (rounding.max(1) > 1e-8 * batch.frame_time[:, 0]) & np.isfinite(excess[:, 0])
    for index in np.flatnonzero(doubtful):
        blocks = zip(
            block_directions[index], adjoint_weights[index] / batch.frame_time[index], strict=False
        )
        if all(_unprofitable(*block) for block in blocks):
            excess[index] = 1
    return multipliers / excess


def _unprofitable(directions: Array, adjoint_weights: Array) -> bool:
    """Whether Σₖ earningsₖ·aₖaₖᴴ ⪯ I, tested on square roots.

    Nearly parallel channels have huge gains and losses that cancel. Their roots lose only half
    as many digits to that as the matrices would.
    """
    roots = (directions * np.sqrt(np.abs(adjoint_weights))).conj().T
    losses: Any = np.linalg.qr(
        np.vstack([roots[adjoint_weights < 0], np.eye(len(directions))]), mode="r"
    )
    gains = np.linalg.solve(losses.T, roots[adjoint_weights > 0].T)
    return bool(np.linalg.norm(gains, 2) + 8 * EPSILON * np.linalg.norm(roots) <= 1)


def farkas_terms(
    batch: Batch, subspace: Subspace, data: ProblemData, multipliers: Array
) -> tuple[Array, Array, Array]:
    """Farkas's lemma: every design has tr S·(earning + rounding) ≥ debt. Returns those three.

    The debt is the least that the rows' demands cost at these prices, less its rounding.
    """
    multipliers = np.maximum(multipliers, 0)
    free = data._replace(fog_energy_per_bit=0 * data.fog_energy_per_bit)
    debt = _value(free, multipliers) - 1e-12 * np.vecdot(multipliers, np.abs(data.constant))
    block_directions, adjoint_weights = (
        subspace.block_directions(batch),
        subspace.adjoint_weights(multipliers),
    )
    if subspace.transforms is not None:
        # What lies off a face earns exactly 0, which would hide a loss on all of the face.
        loss = -np.abs(adjoint_weights).sum(2, keepdims=True) + np.zeros(block_directions.shape[2])
        block_directions = np.concatenate(
            [block_directions, np.eye(block_directions.shape[2]) - subspace.transforms], axis=3
        )
        adjoint_weights = np.concatenate([adjoint_weights, loss], axis=2)
    best, rounding = best_earning(block_directions, adjoint_weights)
    # `respond` charges a trifle for what is free, which is no debt.
    most_spent = (data.cpu * data.task_bits**3 + data.circuit).sum(1)
    return debt - NEARLY_FREE * (1e50 + most_spent), best.max(1), rounding.max(1)


def proves_infeasible(
    batch: Batch, subspace: Subspace, data: ProblemData, multipliers: Array
) -> Array:
    """Whether these prices leave a debt that no design within the ceiling could pay.

    They are tried as they are, and then on only the rows that power does not supply.
    """
    multipliers = multipliers / multipliers.max(1, keepdims=True)
    proved = np.zeros(batch.size, bool)
    for trial in (multipliers, np.where(subspace.power_coeffs.any(1), 0, multipliers)):
        debt, earning, rounding = farkas_terms(batch, subspace, data, trial)
        most = np.maximum(earning + rounding, 0)
        proved |= debt > np.where(most == 0, 0, most * (batch.upper_bound / batch.frame_time)[:, 0])
    return proved
