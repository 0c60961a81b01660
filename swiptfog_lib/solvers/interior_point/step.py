"""One predictor-corrector step: the search direction, the step lengths and the update."""

import numpy as np

from ...problem.dual_function import DualEvaluation, ProblemData, evaluate_dual
from ...problem.linalg import batched_lapack, per_problem
from ...problem.subspace import Subspace
from ...validation import Array
from .newton import Direction, Iterate, NewtonSystem, make_iterate

# The fraction of the way to the boundary that a step takes: the smaller one if the way is short.
MIN_FRACTION, MAX_FRACTION = 0.8, 0.99
# The line search lets g fall below its quadratic model by this fraction of the gap.
MODEL_TOLERANCE = 0.1


def step(
    A: Subspace, data: ProblemData, point: Iterate, g: DualEvaluation, limit: float, min_gap: Array
) -> tuple[Iterate, DualEvaluation]:
    """Return the next iterate and the dual function there, or NaN for a problem that breaks down.

    `limit` caps the step length. The step does not aim for a gap below `min_gap`, in joules.
    """
    system = NewtonSystem(A, data, point, g)
    d = _search_direction(system, point.gap, min_gap)

    # The fraction-to-boundary rule (F13).
    longest = system.max_step_lengths(d)
    fraction = MIN_FRACTION + (MAX_FRACTION - MIN_FRACTION) * longest.min(0, initial=1)
    primal, dual = np.minimum(fraction * longest, limit)

    # The backtracking line search (F14). ∇g has a kink where a device starts to offload, and past
    # it the quadratic model is wrong. The last term of `floor` allows for rounding.
    slope = np.vecdot(system.gradient, d.dy)
    curvature = np.vecdot(d.dy, (system.H @ d.dy[..., None])[..., 0])
    floor = g.value - MODEL_TOLERANCE * point.gap - 1e-15 * np.abs(system.gradient).sum(1)
    for _ in range(40):
        y = point.y * (1 + dual[:, None] * d.dy)
        g = evaluate_dual(data, y)
        rejected = g.value < floor + dual * (slope - 0.5 * dual * curvature)
        if not rejected.any():
            break
        primal, dual = np.where(rejected, 0.7, 1) * (primal, dual)

    # Take the step. Factorising the new W = LLᴴ and Z = KKᴴ in one call saves time, and L is the
    # change of coordinates that makes W the identity again.
    W = system.I + per_problem(primal) * d.dW
    Z = point.F @ point.F.conj().mT + per_problem(dual) * d.dZ
    L, K = batched_lapack(np.linalg.cholesky, np.array([W, Z]).swapaxes(0, 1)).swapaxes(0, 1)
    LH, s = L.conj().mT, point.s * (1 + primal[:, None] * d.ds)
    return make_iterate(A, point.R @ L, LH @ point.a, LH @ K, y, s, g.gradient), g


def _search_direction(system: NewtonSystem, gap: Array, min_gap: Array) -> Direction:
    """Mehrotra's predictor-corrector direction, with the centring target τ of (F11)."""
    d = system.predictor()
    dWdZ, dyds = d.dW @ d.dZ, d.dy * d.ds
    problems, blocks, n, _ = dWdZ.shape
    pairs = blocks * n + dyds.shape[1]
    errors = np.concatenate([dWdZ.reshape(problems, -1), system.ys * dyds], axis=1) / gap[:, None]
    eta = np.sqrt(pairs * np.vecdot(errors, errors).real)
    # A predictor step of length θ stays near the central path while η·θ² ≤ 1 − θ. Aim for the gap
    # that the longest such step would leave.
    theta = 2 / (1 + np.sqrt(1 + 4 * eta))
    return system.corrector(dWdZ, dyds, np.maximum((1 - theta) * gap, min_gap) / pairs)
