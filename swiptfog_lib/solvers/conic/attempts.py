"""`method="cvxpy"`: the semidefinite relaxation, solved by Clarabel and certified."""

import numpy as np

from ... import physics
from ...proofs.certificate import (
    RANK_ONE,
    Answers,
    Candidate,
    best_of,
    certify,
    excess_rank,
    fit_schedule,
)
from ...proofs.dual_function import make_costs
from ...proofs.rows import AIRTIME, BITS
from ...proofs.span import Span, make_span
from ...proofs.stack import Stack, joined, take
from ..guess import first_guess
from ..interior_point.iteration import solve_fast
from .backend import run_clarabel
from .relaxation import MARGIN, Relaxation, Scales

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


def solve_conic(stack: Stack) -> Answers:
    """Solve convex problems, one at a time. Each member's `gap` says how well."""
    return joined([_solve_one(take(stack, [member])) for member in range(stack.members)])


def _solve_one(stack: Stack) -> Answers:
    costs = make_costs(stack)
    span = make_span(stack, costs)
    scales = Scales(first_guess(stack, span, costs)[0].item())
    best = exact = None
    for settings, margin in zip(ATTEMPTS, MARGINS, strict=True):
        scales = scales._replace(margin=margin)
        relaxation = _solved(stack, span, scales, settings)
        candidate = drop_stray_bits(stack, relaxation.candidate())
        answers = certify(stack, span, costs, candidate)
        if best is None and stack.hardware and np.isinf(answers.energy) and not answers.infeasible:
            # With no design there are no better scales, unless the fast method finds them.
            exact = solve_fast(stack._replace(channel_error=None))
            if exact.infeasible or sinr_unreachable(stack):
                return answers._replace(lower_bound=np.full(1, np.inf))
        best = answers if best is None else best_of(best, answers)
        if best.infeasible or only_rank_is_left(relaxation, answers):
            break
        if best.gap > GOOD_GAP and stack.eh_devices:
            # The exponential cone loses digits at low rates, and the beams alone have none.
            refined = with_new_beams(stack, span, scales, candidate)
            best = best_of(best, certify(stack, span, costs, refined))
        if best.gap <= GOOD_GAP or best.infeasible:
            break
        if np.isfinite(best.energy):
            scales = Scales.near(stack, best)
        elif exact is not None and np.isfinite(exact.energy):
            near = Scales.near(stack, exact)
            scales = near._replace(energy=max(near.energy, best.lower_bound.item()))
        else:
            scales = Scales(max(best.lower_bound.item(), 10 * scales.energy))
    assert best is not None
    return best


def _solved(stack: Stack, span: Span, scales: Scales, settings: dict[str, float]) -> Relaxation:
    relaxation = Relaxation(stack, span, make_costs(stack), scales)
    run_clarabel(relaxation.problem(), settings)
    return relaxation


def only_rank_is_left(relaxation: Relaxation, answers: Answers) -> bool:
    """Whether the relaxation is solved, so that a gap is a matter for `solve_rank_one`."""
    stack, objective = relaxation.stack, relaxation.objective.value
    if objective is None:
        return False
    error = abs(answers.lower_bound.item() / (objective * relaxation.scales.energy) - 1)
    inexact = stack.channel_error is not None or stack.baseline == "isotropic"
    if stack.steered:
        return bool(error < 1e-5)
    return bool(inexact and error < GOOD_GAP and excess_rank(answers.factors) > 10 * RANK_ONE)


def sinr_unreachable(stack: Stack) -> bool:
    """Whether it is proved that no power meets the SINR targets under the channel error.

    The ID devices are taken alone, since only in their span does the proof have room to spare.
    """
    if stack.channel_error is None or not stack.id_devices:
        return False
    alone = stack.with_limits(None, None).without_harvesters()
    costs = make_costs(alone)
    span = make_span(alone, costs)
    scales = Scales(first_guess(alone, span, costs)[0].item())
    candidate = _solved(alone, span, scales, {}).candidate()
    return bool(certify(alone, span, costs, candidate).infeasible.item())


def drop_stray_bits(stack: Stack, candidate: Candidate) -> Candidate:
    """Keep back the bits that cost more to send than to compute, or are only the solver's noise."""
    bits = np.clip(candidate.bits, stack.least_bits, stack.most_bits)
    airtime = np.maximum(candidate.airtime, 0)
    sending = physics.spent_energy(stack, stack, bits, airtime, 1.0)
    keeping = physics.spent_energy(stack, stack, 0 * bits, airtime, 1.0)
    stray = keeping <= sending * (1 + 1e-7)
    return candidate._replace(bits=np.where(stray, stack.least_bits, bits), airtime=airtime)


def with_new_beams(
    stack: Stack, span: Span, scales: Scales, candidate: Candidate, fill: bool = True
) -> Candidate:
    """Fix the candidate's offloading and solve for the beams that power exactly that."""
    bits, shares, window = fit_schedule(stack, candidate, fill)
    spent = physics.spent_energy(stack, stack, bits, shares, window)
    if not np.isfinite(spent).all():
        return candidate
    beams = _solved(
        stack.with_fixed_spending(spent), span, Scales(scales.energy, margin=scales.margin), {}
    ).candidate()
    timed = make_costs(stack).uses[:, [AIRTIME, BITS]].any((1, 2))
    prices = np.where(timed, candidate.prices, beams.prices)
    return Candidate(
        beams.factors, bits, shares * window, prices, candidate.offload_time, beams.spreads
    )
