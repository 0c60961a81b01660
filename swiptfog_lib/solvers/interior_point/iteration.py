"""The fast method: a primal-dual interior-point iteration on a stack of problems.

Proposition 2 eliminates O and α, so the unknowns are the matrices Wⱼ and one price per
constraint. `step.py` takes one step and `newton.py` holds its equations.
"""

from typing import NamedTuple

import numpy as np

from ... import physics
from ...certification.certificate import certify
from ...certification.results import Candidate, Results, best_of
from ...problem.batch import Batch, put, take
from ...problem.constraints import BITS
from ...problem.dual_function import (
    DualEvaluation,
    ProblemData,
    evaluate_dual,
    make_problem_data,
    schedule_at,
)
from ...problem.linalg import inverse_cholesky, per_problem
from ...problem.subspace import Subspace, make_subspace, outer_sum
from ...validation import Array
from ..initial_estimate import initial_estimate
from .newton import ConstraintMap, Point
from .step import step

CERTIFIED_GAP = 1e-6
MAX_STEPS = 150
# These are hardly ever the last, so their gap is not worth estimating.
FIRST_STEPS = 4


class Settings(NamedTuple):
    """How boldly to iterate."""

    headroom: float  # start at this many times the guessed energy
    longest_step: float  # as a share of Newton's step
    target_gap: float


DEFAULT = Settings(headroom=2, longest_step=1.0, target_gap=1e-7)
# Full steps can, very rarely, bounce between two points for ever; damped ones settle.
DAMPED = Settings(headroom=1000, longest_step=0.5, target_gap=1e-9)


def solve_fast(batch: Batch) -> Results:
    """Solve convex problems with exact channels. Each member's `gap` says how well."""
    results = _attempt(batch, DEFAULT)
    again = np.flatnonzero((results.gap > CERTIFIED_GAP) & ~results.infeasible)
    if len(again):
        second = _attempt(take(batch, again), DAMPED)
        put(results, again, best_of(take(results, again), second))
    return results


@np.errstate(all="ignore")
def _attempt(batch: Batch, settings: Settings) -> Results:
    data = make_problem_data(batch)
    subspace = make_subspace(batch, data)
    energy, multipliers = initial_estimate(batch, subspace, data)
    operator, point = _start(batch, subspace, multipliers, settings.headroom * energy)
    # Without a solution the dual function climbs for ever; stop it where it proves that.
    upper_bound = batch.upper_bound[:, 0]
    if batch.harvester is not None:
        upper_bound = np.minimum(upper_bound, 1e15 * energy)
    iterated = _without_idle_server_limit(batch, data)
    blocks, multipliers = _iterate(operator, iterated, point, settings, 1.001 * upper_bound)
    bits, airtime = schedule_at(batch, data, multipliers)
    candidate = Candidate(subspace.factors(batch, blocks), bits, airtime, multipliers)
    return certify(batch, subspace, data, candidate)


def _without_idle_server_limit(batch: Batch, data: ProblemData) -> ProblemData:
    """With every O fixed, FOT's server limit decides nothing, and if tight it has no interior."""
    if batch.offload_time is None:
        return data
    schedule_coeffs = data.schedule_coeffs.copy()
    schedule_coeffs[(batch.min_bits == batch.max_bits).all(1), BITS] = 0
    return data._replace(schedule_coeffs=schedule_coeffs)


def _start(
    batch: Batch, subspace: Subspace, multipliers: Array, energy: Array
) -> tuple[ConstraintMap, Point]:
    """The blocks' wiring, and a perfectly centred point: Wⱼ = τ·Zⱼ⁻¹ and s = τ/y."""
    block_directions = subspace.block_directions(batch)
    _, blocks, size, _ = block_directions.shape
    identity = np.eye(size, dtype=complex)
    dual_matrices = per_problem(batch.frame_time) * identity - outer_sum(
        block_directions, subspace.adjoint_weights(multipliers)
    )
    tau = energy[:, None] / (blocks * size)
    factors = per_problem(np.sqrt(tau)) * inverse_cholesky(dual_matrices).conj().mT
    centred = np.broadcast_to(per_problem(tau) * identity, factors.shape)
    point = Point(
        factors, factors.conj().mT @ block_directions, centred, multipliers, tau / multipliers
    )
    return ConstraintMap(subspace.weights[:, :blocks], subspace.power_coeffs), point


def _iterate(
    operator: ConstraintMap, data: ProblemData, point: Point, settings: Settings, upper_bound: Array
) -> tuple[Array, Array]:
    """The factors and prices of each member's best point. Finished members leave the stack."""
    indices = np.arange(len(upper_bound))
    factors, multipliers = point.factors.copy(), point.multipliers.copy()
    best_gap, holding = np.full(len(indices), np.inf), np.zeros(len(indices), bool)
    evaluation = evaluate_dual(data, point.multipliers)
    for number in range(MAX_STEPS):
        # A row with a price near 0 can still be far from met when the iteration's own gap is
        # closed. Closing it further would not help; steps that hold it there meet every row.
        wanted = settings.target_gap * evaluation.value
        holding[indices] |= point.complementarity() < wanted
        least_gap = np.where(holding[indices], wanted / 2, 0)
        point, evaluation = step(
            operator, data, point, evaluation, settings.longest_step, least_gap
        )
        gap = np.full(len(indices), np.inf)
        if number >= FIRST_STEPS:
            gap = _estimated_gap(operator, data, point, evaluation)
        gap[evaluation.value > upper_bound[indices]] = -np.inf
        better = gap <= best_gap[indices]
        improved = indices[better]
        best_gap[improved] = gap[better]
        factors[improved], multipliers[improved] = point.factors[better], point.multipliers[better]
        going = gap > settings.target_gap
        if not going.any():
            break
        if not going.all():
            indices, operator, data = indices[going], take(operator, going), take(data, going)
            point, evaluation = take(point, going), take(evaluation, going)
    return factors, multipliers


def _estimated_gap(
    operator: ConstraintMap, data: ProblemData, point: Point, evaluation: DualEvaluation
) -> Array:
    """The relative gap that the certificate would find: inf if infeasible, NaN if broken down."""
    supply, demand, fed = (
        point.supply(operator),
        evaluation.demand,
        operator.power_coeffs.max(1) > 0,
    )
    # More power mends the rows that it feeds.
    factor = np.where(fed & (demand != 0), demand / np.maximum(supply, 0), 0).max(1)
    power = factor * physics.power_gain(point.factors.reshape(len(factor), -1))
    energy = data.time_budgets.sum(1) * power + physics.fog_energy(data, evaluation.bits)
    # Other excess must be squeezed out: at its price, or dearer where a device sends fast.
    excess = np.where(fed, 0, np.maximum(demand - np.minimum(factor, 1e100)[:, None] * supply, 0))
    energy += 2 * np.vecdot(point.multipliers, excess)
    relative = (excess / np.where(fed, 1, -data.constant)).sum(1)
    energy *= 1 + evaluation.rate.max(1, initial=1) * relative
    return np.where(energy == 0, 0, energy / np.maximum(evaluation.value, 0) - 1)
