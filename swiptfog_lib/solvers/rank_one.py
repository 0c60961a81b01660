"""A feasible design where recovering beams from the relaxation is not exact.

That happens under a channel error, with an isotropic energy signal, and under constraints on a
single Wⱼ or Λ. Power off each beam's main direction is made ever dearer until the matrices have
rank one. The design is then a local optimum, and the bound stays the relaxation's.
"""

from collections.abc import Callable

import numpy as np

from ..certification.results import RANK_ONE, Results, excess_rank
from ..problem.batch import Batch, put, take
from ..validation import Array
from .baselines import with_baseline

RANK_NOTE = "the relaxation is not of rank one, so this is the best design found, within the gap"
MAX_ROUNDS = 12
# A gap above this is worth a second search, from other aims.
WIDE_GAP = 1e-3

Solver = Callable[[Batch], Results]


def solve_rank_one(batch: Batch, solver: Solver, good_gap: float) -> Results:
    return refine_rank_one(batch, solver, solver(batch), good_gap)


def refine_rank_one(batch: Batch, solver: Solver, best: Results, good_gap: float) -> Results:
    """`solver`'s answers, with better designs for the members whose rank keeps the gap open."""
    if batch.reference_directions is not None or not batch.id_devices:
        return best
    too_high = (best.gap > good_gap) & ~best.infeasible & (excess_rank(best.factors) > RANK_ONE)
    best.note[too_high] = RANK_NOTE
    relaxed = take(best, np.arange(batch.size))
    for aim, gap in ((_as_heard, good_gap), (_strongest, WIDE_GAP)):
        indices = np.flatnonzero(too_high & (best.gap > gap))
        _steer(batch, solver, aim, best, indices, take(relaxed, indices), good_gap)
    # Where a sliver of a matrix carries the signal, no penalty moves it: start afresh.
    for baseline in ("zero_forcing", "maximum_ratio"):
        indices = np.flatnonzero(too_high & (best.gap > 10 * WIDE_GAP))
        if len(indices):
            part = take(batch, indices)
            fixed = solver(with_baseline(part, baseline)._replace(baselines=part.baselines))
            better = _keep(best, indices, fixed)
            _steer(batch, solver, _as_heard, best, indices[better], take(fixed, better), good_gap)
    return best


def _keep(best: Results, indices: Array, found: Results) -> Array:
    """Put the cheaper designs into `best`, beside the relaxation's bound. Returns which were."""
    so_far = take(best, indices)
    kept = {
        name: getattr(so_far, name) for name in ("lower_bound", "multipliers", "factors", "note")
    }
    cheaper = found.energy < so_far.energy
    put(best, indices[cheaper], take(found._replace(**kept), cheaper))
    return cheaper


def _as_heard(results: Results) -> Array:
    """Along Wg: the part of each matrix that its device hears."""
    return results.beams / np.linalg.norm(results.beams, axis=2, keepdims=True)


def _strongest(results: Results) -> Array:
    """Along each matrix's leading eigenvector."""
    return np.linalg.svd(results.factors[:, :-1], full_matrices=False)[0][..., 0] @ results.basis.mT


def _steer(
    batch: Batch,
    solver: Solver,
    aim: Callable[[Results], Array],
    best: Results,
    indices: Array,
    last: Results,
    good_gap: float,
) -> None:
    """Solve these members again and again from `last`, and put any cheaper design into `best`."""
    penalty_scale = np.full((len(indices), 1), 0.95)
    for remaining in reversed(range(MAX_ROUNDS)):
        if not len(indices):
            return
        last = solver(
            take(batch, indices)._replace(
                reference_directions=aim(last), penalty_scale=penalty_scale * (remaining > 0)
            )
        )
        rank, gain = excess_rank(last.factors), last.energy < best.energy[indices] * (1 - 3e-5)
        _keep(best, indices, last)
        settled = (rank < RANK_ONE) & ~gain
        going = ~settled & np.isfinite(rank) & (best.gap[indices] > good_gap)
        penalty_scale = np.where(rank[:, None] < RANK_ONE, penalty_scale, penalty_scale**2)[going]
        indices, last = indices[going], take(last, going)
