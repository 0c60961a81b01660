"""The main loop of the interior-point method: the starting point and the stopping rule.

Proposition 2 eliminates O and α, so the unknowns are the matrices Wⱼ, and one multiplier and one
slack for each constraint. `step.py` takes one step, and `newton.py` holds its linear algebra.
"""

from typing import NamedTuple

import numpy as np

from ... import physics
from ...certification.certificate import certify
from ...certification.results import Candidate, Results, best_of
from ...problem import dual_function
from ...problem.batch import Batch, put, take
from ...problem.constraints import BITS
from ...problem.dual_function import DualEvaluation, ProblemData
from ...problem.linalg import batched_lapack, per_problem
from ...problem.subspace import Subspace, make_subspace, outer_sum
from ...validation import Array
from ..initial_estimate import initial_estimate
from .newton import Iterate, make_iterate
from .step import step

CERTIFIED_GAP = 1e-6
MAX_STEPS = 150
# Estimating the certified gap takes time. It is skipped for the first few steps, and while the
# relative complementarity gap is above this.
FIRST_STEPS, FAR_GAP = 4, 1e-5


class Settings(NamedTuple):
    """The parameters of one run of the method."""

    start_scale: float  # The starting point has about this many times the estimated energy.
    max_step: float  # the longest step, as a fraction of the Newton step
    tolerance: float  # the estimated relative gap at which to stop


DEFAULT = Settings(start_scale=2, max_step=1.0, tolerance=1e-7)
# Very rarely, full steps cycle between two points. Damped steps converge there.
DAMPED = Settings(start_scale=1000, max_step=0.5, tolerance=1e-9)


def solve_fast(batch: Batch) -> Results:
    """Solve and certify a batch of convex problems without a channel error.

    A problem that the default settings leave uncertified is solved again with the damped ones.
    The caller must still test each result's `gap`.
    """
    results = _solve(batch, DEFAULT)
    again = np.flatnonzero((results.gap > CERTIFIED_GAP) & ~results.infeasible)
    if len(again):
        put(results, again, best_of(take(results, again), _solve(take(batch, again), DAMPED)))
    return results


@np.errstate(all="ignore")
def _solve(batch: Batch, settings: Settings) -> Results:
    """Build the standard form, iterate from the starting point (F10), and certify."""
    data = dual_function.make_problem_data(batch)
    subspace = make_subspace(batch, data)
    energy, y = initial_estimate(batch, subspace, data)

    # The starting point is exactly centred: Wⱼ = τ·Zⱼ⁻¹ and s = τ/y.
    a = subspace.block_directions(batch)
    _, blocks, n, _ = a.shape
    A, identity = subspace._replace(weights=subspace.weights[:, :blocks]), np.eye(n, dtype=complex)
    Z = per_problem(batch.frame_time) * identity - outer_sum(a, A.adjoint_weights(y))
    tau = settings.start_scale * energy[:, None] / (blocks * n)
    F = per_problem(np.sqrt(tau)) * identity + np.zeros_like(Z)
    R = F @ batched_lapack(np.linalg.inv, batched_lapack(np.linalg.cholesky, Z)).conj().mT
    # With c = inf, `make_iterate` leaves these slacks as they are.
    point = make_iterate(A, R, R.conj().mT @ a, F, y, tau / y, np.array(np.inf))

    # The dual of an infeasible problem is unbounded, so stop once its value proves infeasibility.
    # A saturated harvester can be infeasible with no upper bound. Its iteration stops at a value so
    # large that y is nearly a dual ray, which `certify` then tests.
    cutoff = np.minimum(
        batch.upper_bound[:, 0], np.inf if batch.harvester is None else 1e15 * energy
    )
    # With every O fixed, FOT's server constraint is a constant, and if it is tight the problem has
    # no strictly feasible point. `feasibility.py` has tested it, so the iteration leaves it out.
    coeffs = data.schedule_coeffs.copy()
    if batch.offload_time is not None:
        coeffs[(batch.min_bits == batch.max_bits).all(1), BITS] = 0
    R, y = _iterate(A, data._replace(schedule_coeffs=coeffs), point, settings, 1.001 * cutoff)
    bits, airtime = dual_function.schedule_at(batch, data, y)
    return certify(batch, subspace, data, Candidate(subspace.factors(batch, R), bits, airtime, y))


def _iterate(
    A: Subspace, data: ProblemData, point: Iterate, settings: Settings, cutoff: Array
) -> tuple[Array, Array]:
    """Return R and y of each problem's best iterate. A finished problem leaves the batch."""
    active = np.arange(len(cutoff))
    R, y, g = point.R.copy(), point.y.copy(), dual_function.evaluate_dual(data, point.y)
    best_gap, hold = np.full(len(active), np.inf), np.zeros(len(active), bool)
    for iteration in range(MAX_STEPS):
        # A constraint whose multiplier is near 0 can still be violated when the complementarity
        # gap is small enough. From then on τ is held, and the steps only restore feasibility.
        target = settings.tolerance * g.value
        hold |= point.gap < target
        point, g = step(A, data, point, g, settings.max_step, np.where(hold, target / 2, 0))
        # A problem that is far from its optimum skips the estimate, and keeps its latest iterate.
        far = (iteration < FIRST_STEPS) or (point.gap > FAR_GAP * g.value) & (g.value > 0)
        stop = g.value > cutoff
        if (far & ~stop).all():
            R[active], y[active] = point.R, point.y
            continue
        gap = np.where(stop, -np.inf, np.where(far, np.inf, _estimated_gap(A, data, point, g)))
        better = gap <= best_gap
        best_gap, improved = np.fmin(gap, best_gap), active[better]
        R[improved], y[improved] = point.R[better], point.y[better]
        keep = gap > settings.tolerance
        if not keep.any():
            break
        if not keep.all():
            active, cutoff, best_gap, hold = active[keep], cutoff[keep], best_gap[keep], hold[keep]
            A, data, point, g = take(A, keep), take(data, keep), take(point, keep), take(g, keep)
    return R, y


def _estimated_gap(A: Subspace, data: ProblemData, point: Iterate, g: DualEvaluation) -> Array:
    """Predict the relative gap that `certify` would find, at a fraction of its cost.

    The result is inf where scaling cannot make the iterate feasible, and NaN after a breakdown.
    """
    # Scaling W up mends the constraints that more power helps: the SINR and energy constraints.
    c, scalable = g.gradient, A.power_coeffs.max(1) > 0
    scale = np.where(scalable & (c != 0), c / np.maximum(point.AW, 0), 0).max(1)
    power = scale * physics.power_gain(point.R.reshape(len(scale), -1))
    # The time budgets add up to T.
    energy = data.time_budgets.sum(1) * power + physics.fog_energy(data, g.bits)
    # The other rows are budgets, such as time and the power limits. Removing a violation of one
    # costs about its multiplier times the violation, doubled here for safety. The last factor adds
    # the relative violations, weighted by the rate, in which the uplink's energy is exponential.
    excess = np.where(scalable, 0, np.maximum(c - np.minimum(scale, 1e100)[:, None] * point.AW, 0))
    energy += 2 * np.vecdot(point.y, excess)
    energy *= 1 + g.rate.max(1, initial=1) * (excess / np.where(scalable, 1, -data.constant)).sum(1)
    return np.where(energy == 0, 0, energy / np.maximum(g.value, 0) - 1)
