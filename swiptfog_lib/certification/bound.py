"""Lower bounds by weak duality, and proofs of infeasibility by dual rays.

These hold for any multipliers, however they were found. See (F16) and (F17) of
docs/fast-method.md.
"""

from typing import Any

import numpy as np

from .. import physics
from ..problem.batch import Batch
from ..problem.constraints import AIRTIME
from ..problem.dual_function import MIN_COST, ProblemData, evaluate_dual, fit_airtime
from ..problem.subspace import Subspace, outer_sum
from ..validation import Array

EPSILON = np.finfo(float).eps


def lower_bound(
    batch: Batch, subspace: Subspace, data: ProblemData, y: Array, bits: Array
) -> tuple[Array, Array]:
    """A proven lower bound in joules (F16), and the dual feasible multipliers that give it.

    When the uplink costs almost nothing, a solver determines the airtime multiplier poorly. The
    value at which `bits` fill the uplink time is therefore tried too, and the better one is kept.
    """
    y = make_dual_feasible(batch, subspace, np.maximum(y, 0))
    fitted, _ = fit_airtime(batch, data, y, bits)
    first, second = _dual_value(data, y), _dual_value(data, fitted)
    better = second >= first
    bound = np.where(better, second, first)
    bound = np.where(np.isfinite(bound), np.maximum(bound, 0), 0)
    return bound, np.where(better[:, None], fitted, y)


def _dual_value(data: ProblemData, y: Array) -> Array:
    """A lower bound on g(y) that also holds where the marginal cost of airtime is negative.

    An added constraint can make it so, and `evaluate_dual` then takes it as zero. No airtime
    exceeds the first time budget, which limits the error.
    """
    negative = np.minimum(data.schedule_coeffs[:, AIRTIME] @ y[..., None], 0).sum((1, 2))
    return evaluate_dual(data, y).value + negative * data.time_budgets[:, 0]


def _largest_eigenvalues(directions: Array, weights: Array) -> tuple[Array, Array]:
    """The largest eigenvalue of each block of A*(y), and a bound on its rounding error."""
    weights = weights[:, : directions.shape[1]]
    matrices = outer_sum(directions, weights)
    finite: Any = np.isfinite(matrices).all((2, 3))
    largest = np.linalg.eigvalsh(np.where(finite[..., None, None], matrices, 0))[..., -1]
    rounding = 4 * EPSILON * np.vecdot(np.abs(weights), physics.power_gain(directions.mT))
    return np.where(finite, largest, np.nan), rounding


def make_dual_feasible(batch: Batch, subspace: Subspace, y: Array) -> Array:
    """Scale y down until every dual matrix Zⱼ = T·I − Aⱼ*(y) is positive semidefinite (F5).

    Terms (a) and (b) of the paper's Lagrangian (14) are then bounded below.
    """
    directions, weights = subspace.block_directions(batch), subspace.adjoint_weights(y)
    largest, rounding = _largest_eigenvalues(directions, weights)
    scale = np.maximum((largest + rounding).max(1, keepdims=True) / batch.frame_time, 1)
    # Where the margin for rounding would spoil the bound, a more accurate test may waive it.
    inaccurate = (rounding.max(1) > 1e-8 * batch.frame_time[:, 0]) & np.isfinite(scale[:, 0])
    for index in np.flatnonzero(inaccurate):
        if all(map(_below_identity, directions[index], weights[index] / batch.frame_time[index])):
            scale[index] = 1
    return y / scale


def _below_identity(directions: Array, weights: Array) -> bool:
    """Whether Σₖ weightsₖ·aₖaₖᴴ ⪯ I, tested on square-root factors.

    Nearly parallel channels give large positive and negative terms that cancel. The factors lose
    only half as many digits to that cancellation as the matrix does.
    """
    roots = (directions * np.sqrt(np.abs(weights))).conj().T
    # With RᴴR = I + (the negative terms), the test is ‖(the positive roots)·R⁻¹‖ ≤ 1.
    R: Any = np.linalg.qr(np.vstack([roots[weights < 0], np.eye(len(directions))]), mode="r")
    ratio = np.linalg.solve(R.T, roots[weights > 0].T)
    return bool(np.linalg.norm(ratio, 2) + 8 * EPSILON * np.linalg.norm(roots) <= 1)


def farkas_terms(
    batch: Batch, subspace: Subspace, data: ProblemData, y: Array
) -> tuple[Array, Array, Array]:
    """The terms of (F17): every feasible design has value ≤ (eigenvalue + rounding)·power.

    Returns
    -------
    value : ndarray
        The least yᵀc(x) over all schedules, less a margin for its rounding error.
    eigenvalue, rounding : ndarray
        The largest eigenvalue of A*(y), and a bound on its rounding error.
    """
    y = np.maximum(y, 0)
    no_objective = data._replace(fog_energy_per_bit=0 * data.fog_energy_per_bit)
    value = _dual_value(no_objective, y) - 1e-12 * np.vecdot(y, np.abs(data.constant))
    directions, weights = subspace.block_directions(batch), subspace.adjoint_weights(y)
    if subspace.transforms is not None:
        # Outside a projector's range the eigenvalues are exactly 0, which would hide that A*(y) is
        # negative definite on the range. Shift them down.
        n = directions.shape[2]
        shift = -np.abs(weights).sum(2, keepdims=True) + np.zeros(n)
        directions = np.concatenate([directions, np.eye(n) - subspace.transforms], axis=3)
        weights = np.concatenate([weights, shift], axis=2)
    largest, rounding = _largest_eigenvalues(directions, weights)
    # `marginal_costs` raises a zero cost to MIN_COST, which adds to the value. Subtract the most
    # that it can add: MIN_COST times the energy of local computing, with 1e50 as a generous
    # allowance for the airtime and the uplink's energy.
    local_energy = (data.cpu * data.task_bits**3 + data.circuit).sum(1)
    return value - MIN_COST * (1e50 + local_energy), largest.max(1), rounding.max(1)


def proves_infeasible(batch: Batch, subspace: Subspace, data: ProblemData, y: Array) -> Array:
    """Whether y violates (F17) for every transmit power that `batch.upper_bound` allows.

    y is tried as it is, and then with zeros on the rows that depend on the transmit power. The
    second form proves that a saturated harvester cannot supply its device.
    """
    y, power = y / y.max(1, keepdims=True), (batch.upper_bound / batch.frame_time)[:, 0]
    proved = np.zeros(batch.size, bool)
    for ray in (y, np.where(subspace.power_coeffs.any(1), 0, y)):
        value, eigenvalue, rounding = farkas_terms(batch, subspace, data, ray)
        slope = np.maximum(eigenvalue + rounding, 0)
        proved |= value > np.where(slope == 0, 0, slope * power)
    return proved
