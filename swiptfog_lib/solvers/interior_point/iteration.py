"""The fast method: a primal-dual interior-point iteration on a stack of problems.

Proposition 2 eliminates O and α, so the unknowns are the matrices Wⱼ and one price per
constraint. `step.py` takes one step and `newton.py` holds its equations.
"""

from typing import NamedTuple

import numpy as np

from ... import physics
from ...proofs.certificate import Answers, Candidate, best_of, certify
from ...proofs.dual_function import Costs, Response, make_costs, respond, schedule_at
from ...proofs.linalg import per_member, whitener
from ...proofs.rows import BITS
from ...proofs.span import Span, make_span, outer_sum
from ...proofs.stack import Stack, put, take
from ...validation import Array
from ..guess import first_guess
from .newton import Point, Wiring
from .step import step

CERTIFIED_GAP = 1e-6
MAX_STEPS = 150
# These are hardly ever the last, so their gap is not worth estimating.
FIRST_STEPS = 4


class Manner(NamedTuple):
    """How boldly to iterate."""

    headroom: float  # start at this many times the guessed energy
    longest_step: float  # as a share of Newton's step
    target_gap: float


BRISK = Manner(headroom=2, longest_step=1.0, target_gap=1e-7)
# Full steps can, very rarely, bounce between two points for ever; damped ones settle.
PATIENT = Manner(headroom=1000, longest_step=0.5, target_gap=1e-9)


def solve_fast(stack: Stack) -> Answers:
    """Solve convex problems with exact channels. Each member's `gap` says how well."""
    answers = _attempt(stack, BRISK)
    again = np.flatnonzero((answers.gap > CERTIFIED_GAP) & ~answers.infeasible)
    if len(again):
        second = _attempt(take(stack, again), PATIENT)
        put(answers, again, best_of(take(answers, again), second))
    return answers


@np.errstate(all="ignore")
def _attempt(stack: Stack, manner: Manner) -> Answers:
    costs = make_costs(stack)
    span = make_span(stack, costs)
    energy, prices = first_guess(stack, span, costs)
    wiring, point = _start(stack, span, prices, manner.headroom * energy)
    # Without a solution the dual function climbs for ever; stop it where it proves that.
    ceiling = stack.ceiling[:, 0]
    if stack.harvester is not None:
        ceiling = np.minimum(ceiling, 1e15 * energy)
    iterated = _without_idle_server_limit(stack, costs)
    blocks, prices = _iterate(wiring, iterated, point, manner, 1.001 * ceiling)
    bits, airtime = schedule_at(stack, costs, prices)
    candidate = Candidate(span.factors(stack, blocks), bits, airtime, prices)
    return certify(stack, span, costs, candidate)


def _without_idle_server_limit(stack: Stack, costs: Costs) -> Costs:
    """With every O fixed, FOT's server limit decides nothing, and if tight it has no interior."""
    if stack.offload_time is None:
        return costs
    uses = costs.uses.copy()
    uses[(stack.least_bits == stack.most_bits).all(1), BITS] = 0
    return costs._replace(uses=uses)


def _start(stack: Stack, span: Span, prices: Array, energy: Array) -> tuple[Wiring, Point]:
    """The blocks' wiring, and a perfectly centred point: Wⱼ = τ·Zⱼ⁻¹ and s = τ/y."""
    seen = span.seen(stack)
    _, blocks, size, _ = seen.shape
    identity = np.eye(size, dtype=complex)
    dual_matrices = per_member(stack.frame_time) * identity - outer_sum(seen, span.earnings(prices))
    tau = energy[:, None] / (blocks * size)
    factors = per_member(np.sqrt(tau)) * whitener(dual_matrices).conj().mT
    centred = np.broadcast_to(per_member(tau) * identity, factors.shape)
    point = Point(factors, factors.conj().mT @ seen, centred, prices, tau / prices)
    return Wiring(span.weights[:, :blocks], span.hears), point


def _iterate(
    wiring: Wiring, costs: Costs, point: Point, manner: Manner, ceiling: Array
) -> tuple[Array, Array]:
    """The factors and prices of each member's best point. Finished members leave the stack."""
    members = np.arange(len(ceiling))
    factors, prices = point.factors.copy(), point.prices.copy()
    best_gap, holding = np.full(len(members), np.inf), np.zeros(len(members), bool)
    response = respond(costs, point.prices)
    for number in range(MAX_STEPS):
        # A row with a price near 0 can still be far from met when the iteration's own gap is
        # closed. Closing it further would not help; steps that hold it there meet every row.
        wanted = manner.target_gap * response.value
        holding[members] |= point.complementarity() < wanted
        least_gap = np.where(holding[members], wanted / 2, 0)
        point, response = step(wiring, costs, point, response, manner.longest_step, least_gap)
        gap = np.full(len(members), np.inf)
        if number >= FIRST_STEPS:
            gap = _estimated_gap(wiring, costs, point, response)
        gap[response.value > ceiling[members]] = -np.inf
        better = gap <= best_gap[members]
        improved = members[better]
        best_gap[improved] = gap[better]
        factors[improved], prices[improved] = point.factors[better], point.prices[better]
        going = gap > manner.target_gap
        if not going.any():
            break
        if not going.all():
            members, wiring, costs = members[going], take(wiring, going), take(costs, going)
            point, response = take(point, going), take(response, going)
    return factors, prices


def _estimated_gap(wiring: Wiring, costs: Costs, point: Point, response: Response) -> Array:
    """The relative gap that the certificate would find: inf if infeasible, NaN if broken down."""
    supply, demand, fed = point.supply(wiring), response.demand, wiring.hears.max(1) > 0
    # More power mends the rows that it feeds.
    factor = np.where(fed & (demand != 0), demand / np.maximum(supply, 0), 0).max(1)
    power = factor * physics.power_gain(point.factors.reshape(len(factor), -1))
    energy = costs.time_budgets.sum(1) * power + physics.fog_energy(costs, response.bits)
    # Other excess must be squeezed out: at its price, or dearer where a device sends fast.
    excess = np.where(fed, 0, np.maximum(demand - np.minimum(factor, 1e100)[:, None] * supply, 0))
    energy += 2 * np.vecdot(point.prices, excess)
    relative = (excess / np.where(fed, 1, -costs.constant)).sum(1)
    energy *= 1 + response.rate.max(1, initial=1) * relative
    return np.where(energy == 0, 0, energy / np.maximum(response.value, 0) - 1)
