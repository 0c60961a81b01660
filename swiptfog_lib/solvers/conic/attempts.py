"""`method="cvxpy"`: the semidefinite relaxation, solved by Clarabel and certified."""

import numpy as np

from ... import physics
from ...certification.certificate import certify, fit_schedule
from ...certification.results import RANK_ONE, Candidate, Results, best_of, excess_rank
from ...problem.batch import Batch, concatenate, take
from ...problem.constraints import AIRTIME, BITS
from ...problem.dual_function import make_problem_data
from ...problem.subspace import Subspace, make_subspace
from ..initial_estimate import initial_estimate
from ..interior_point.iteration import solve_fast
from ..rank_one import RestrictedBatch
from .backend import run_clarabel
from .relaxation import MARGIN, Relaxation, Scales
from .robust import with_restriction

GOOD_GAP = 5e-7
# Clarabel settings to try in turn, each time with the scales of the best design so far.
ATTEMPTS: tuple[dict[str, float], ...] = (
    {},
    {},
    {"max_step_fraction": 0.8},
    {"equilibrate_enable": False, "max_step_fraction": 0.9},
    {"static_regularization_constant": 1e-11, "max_step_fraction": 0.7},
)
# A high SINR target magnifies the solver's residual, so later attempts leave it more room.
MARGINS = (MARGIN, MARGIN, 10 * MARGIN, 50 * MARGIN, MARGIN)


def solve_conic(batch: Batch) -> Results:
    """Solve convex problems, one at a time. Each member's `gap` says how well."""
    return concatenate([_solve_one(take(batch, [index])) for index in range(batch.size)])


def _solve_one(batch: Batch) -> Results:
    data = make_problem_data(batch)
    subspace = make_subspace(batch, data)
    scales = Scales(initial_estimate(batch, subspace, data)[0].item())
    best = exact = None
    for settings, margin in zip(ATTEMPTS, MARGINS, strict=True):
        scales = scales._replace(margin=margin)
        relaxation = _solved(batch, subspace, scales, settings)
        candidate = drop_stray_bits(batch, relaxation.candidate())
        dual = with_restriction(batch, subspace, candidate.moment_factors)
        results = certify(batch, dual, data, candidate)
        if only_rank_is_left(relaxation, results):
            return results if best is None else best_of(best, results)
        if best is None and batch.hardware and np.isinf(results.energy) and not results.infeasible:
            # With no design there are no better scales, unless the fast method finds them.
            exact = solve_fast(batch._replace(channel_error=None))
            if exact.infeasible or sinr_unreachable(batch):
                return results._replace(lower_bound=np.full(1, np.inf))
        best = results if best is None else best_of(best, results)
        if best.infeasible:
            break
        if best.gap > GOOD_GAP and batch.eh_devices:
            # The exponential cone loses digits at low rates, and the beams alone have none.
            refined = with_new_beams(batch, subspace, scales, candidate)
            dual = with_restriction(batch, subspace, refined.moment_factors)
            best = best_of(best, certify(batch, dual, data, refined))
        if best.gap <= GOOD_GAP or best.infeasible:
            break
        if np.isfinite(best.energy):
            scales = Scales.near(batch, best)
        elif exact is not None and np.isfinite(exact.energy):
            near = Scales.near(batch, exact)
            scales = near._replace(energy=max(near.energy, best.lower_bound.item()))
        else:
            scales = Scales(max(best.lower_bound.item(), 10 * scales.energy))
    assert best is not None
    return best


def _solved(
    batch: Batch, subspace: Subspace, scales: Scales, settings: dict[str, float]
) -> Relaxation:
    relaxation = Relaxation(batch, subspace, make_problem_data(batch), scales)
    run_clarabel(relaxation.problem(), settings)
    return relaxation


def only_rank_is_left(relaxation: Relaxation, results: Results) -> bool:
    """Whether the relaxation is solved, so that a gap is a matter for `solve_rank_one`."""
    batch, objective = relaxation.batch, relaxation.objective.value
    if objective is None or isinstance(batch, RestrictedBatch):
        return isinstance(batch, RestrictedBatch)
    error = abs(results.lower_bound.item() / (objective * relaxation.scales.energy) - 1)
    inexact = batch.channel_error is not None or batch.baseline == "isotropic"
    if batch.penalised:
        return bool(error < 1e-5)
    high_rank = excess_rank(results.factors) > 10 * RANK_ONE
    if batch.channel_error is not None and batch.id_devices and batch.reference_directions is None:
        high_rank |= results.gap > 1e-4  # A second eigenvalue as small as the noise can matter.
    return bool(inexact and error < GOOD_GAP and high_rank)


def sinr_unreachable(batch: Batch) -> bool:
    """Whether it is proved that no power meets the SINR targets under the channel error.

    The ID devices are taken alone, since only in their span does the proof have room to spare.
    """
    if batch.channel_error is None or not batch.id_devices:
        return False
    alone = batch.with_limits(None, None).id_devices_only()
    data = make_problem_data(alone)
    subspace = make_subspace(alone, data)
    scales = Scales(initial_estimate(alone, subspace, data)[0].item())
    candidate = _solved(alone, subspace, scales, {}).candidate()
    return bool(certify(alone, subspace, data, candidate).infeasible.item())


def drop_stray_bits(batch: Batch, candidate: Candidate) -> Candidate:
    """Keep back the bits that cost more to send than to compute, or are only the solver's noise."""
    bits = np.clip(candidate.bits, batch.min_bits, batch.max_bits)
    airtime = np.maximum(candidate.airtime, 0)
    sending = physics.spent_energy(batch, batch, bits, airtime, 1.0)
    keeping = physics.spent_energy(batch, batch, 0 * bits, airtime, 1.0)
    stray = keeping <= sending * (1 + 1e-7)
    return candidate._replace(bits=np.where(stray, batch.min_bits, bits), airtime=airtime)


def with_new_beams(
    batch: Batch, subspace: Subspace, scales: Scales, candidate: Candidate, fill: bool = True
) -> Candidate:
    """Fix the candidate's offloading and solve for the beams that power exactly that."""
    bits, shares, window = fit_schedule(batch, candidate, fill)
    spent = physics.spent_energy(batch, batch, bits, shares, window)
    if not np.isfinite(spent).all():
        return candidate
    beams = _solved(
        batch.with_fixed_consumption(spent),
        subspace,
        Scales(scales.energy, margin=scales.margin),
        {},
    ).candidate()
    timed = make_problem_data(batch).schedule_coeffs[:, [AIRTIME, BITS]].any((1, 2))
    multipliers = np.where(timed, candidate.multipliers, beams.multipliers)
    return Candidate(
        beams.factors,
        bits,
        shares * window,
        multipliers,
        candidate.offload_time,
        beams.moment_factors,
    )
