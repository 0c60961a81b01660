"""One predictor-corrector step of the fast method: where to aim, and how far to go."""

import numpy as np

from ...problem.dual_function import DualEvaluation, ProblemData, evaluate_dual
from ...problem.linalg import batched_lapack, hermitian_part, per_problem
from ...validation import Array
from .newton import ConstraintMap, Move, NewtonSystem, Point

# The share of the way to the cone's boundary that a step takes: less when the way is short.
CAUTIOUS, BOLD = 0.8, 0.99
# The dual function may fall short of its quadratic model by this share of the gap.
TRUST = 0.1


def step(
    operator: ConstraintMap,
    data: ProblemData,
    point: Point,
    evaluation: DualEvaluation,
    longest: float,
    least_gap: Array,
) -> tuple[Point, DualEvaluation]:
    """The next point and the devices' response there. A member that breaks down gets NaN.

    least_gap: the joules below which not to aim.
    """
    system = NewtonSystem(operator, data, point, evaluation)
    gap = point.complementarity()
    move = _aim(system, gap, least_gap)

    primal, dual = system.longest_steps(move)
    share = CAUTIOUS + (BOLD - CAUTIOUS) * np.minimum(np.minimum(primal, dual), 1)
    primal, dual = np.minimum(share * primal, longest), np.minimum(share * dual, longest)

    # Proposition 2 has kinks where a device starts to offload; back off if the step trips on one.
    slope = np.vecdot(system.demand, move.multipliers)
    bend = np.vecdot(move.multipliers, (system.curvature @ move.multipliers[..., None])[..., 0])
    floor = evaluation.value - TRUST * gap - 1e-15 * np.abs(system.demand).sum(1)
    for _ in range(40):
        multipliers = point.multipliers * (1 + dual[:, None] * move.multipliers)
        evaluation = evaluate_dual(data, multipliers)
        tripped = evaluation.value < floor + dual * (slope - 0.5 * dual * bend)
        if not tripped.any():
            break
        shorter = np.where(tripped, 0.7, 1)
        primal, dual = primal * shorter, dual * shorter

    # Change coordinates so that the new matrix is the identity again.
    root = batched_lapack(np.linalg.cholesky, system.identity + per_problem(primal) * move.matrices)
    adjoint = root.conj().mT
    dual_matrices = adjoint @ (point.dual_matrices + per_problem(dual) * move.dual_matrices) @ root
    new = Point(
        point.factors @ root,
        adjoint @ point.directions,
        hermitian_part(dual_matrices),
        multipliers,
        point.slacks * (1 + primal[:, None] * move.slacks),
    )
    # Past a kink a surplus can be far larger than predicted; a stale slack would mislead.
    np.maximum(new.slacks, new.supply(operator) - evaluation.demand, out=new.slacks)
    return new, evaluation


def _aim(system: NewtonSystem, gap: Array, least: Array) -> Move:
    """Mehrotra's corrector, with the predictor's second-order error deciding the target."""
    predictor = system.predictor()
    second_order = predictor.matrices @ predictor.dual_matrices
    indices, blocks, size, _ = second_order.shape
    pairs = blocks * size + predictor.multipliers.shape[1]
    scalar_errors = system.products * predictor.multipliers * predictor.slacks
    errors = np.concatenate([second_order.reshape(indices, -1), scalar_errors], axis=1)
    errors /= gap[:, None]
    strain = np.sqrt(pairs * np.vecdot(errors, errors).real)
    # A step θ keeps near the path while θ²·strain ≤ 1 − θ. Aim at the gap that θ would leave.
    reach = 2 / (1 + np.sqrt(1 + 4 * strain))
    return system.corrector(predictor, second_order, np.maximum((1 - reach) * gap, least) / pairs)
