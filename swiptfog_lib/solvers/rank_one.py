"""Rank-one recovery for the problems on which it is not exact.

That happens under a channel error, with an isotropic energy signal, and under constraints on a
single Wⱼ or Λ. The relaxation is then solved again with a reference direction for each beam, and
each solution gives the next directions. The design that results is a local optimum, and the lower
bound stays that of the relaxation.

There are two such searches. A channel error calls for the convex-concave procedure, every iterate
of which gives feasible beams. The other cases use a penalty method, which is also the fallback.
"""

from collections.abc import Callable

import numpy as np

from ..certification.results import RANK_ONE, Results, excess_rank
from ..problem.batch import Batch, put, take
from ..validation import Array
from .baselines import with_baseline
from .binary import Solver

RANK_NOTE = "the relaxation is not of rank one, so this is the best design found, within the gap"
MAX_ROUNDS, MAX_RESTRICTED_ROUNDS = 12, 9
# A gap above this is worth a second search, from other reference directions.
WIDE_GAP = 1e-3
# A round that lowers the energy by less than this share ends a search.
MIN_GAIN = 3e-5
# The first penalty: a watt off a beam's reference direction costs 1/0.95² watts.
FIRST_SCALE = 0.95
# The convex-concave procedure takes short steps, so it extrapolates by this share of the last one.
MOMENTUM = 0.7


class RestrictedBatch(Batch):
    """A batch in which a beam's power off its reference direction counts as interference.

    This is the convex restriction that the convex-concave procedure solves. `conic.robust` has
    its constraints.
    """


def solve_rank_one(batch: Batch, solver: Solver, good_gap: float) -> Results:
    """Solve the relaxation, and search for beams where its rank leaves a gap above `good_gap`."""
    return refine_rank_one(batch, solver, solver(batch), good_gap)


def refine_rank_one(batch: Batch, solver: Solver, best: Results, good_gap: float) -> Results:
    """Search for better designs for the problems whose rank keeps the gap open.

    Parameters
    ----------
    batch : Batch
        The problems.
    solver : callable
        Solves and certifies the relaxation of a batch, with or without reference directions.
    best : Results
        What `solver` gave for `batch`. It is updated in place.
    good_gap : float
        The relative gap at which a problem counts as solved.

    Returns
    -------
    Results
        The cheapest designs found, with the relaxation's bounds and `RANK_NOTE`.
    """
    if batch.reference_directions is not None or not batch.id_devices:
        return best
    # Under a channel error with low noise, a second eigenvalue as small as the noise can matter.
    threshold = RANK_ONE if batch.channel_error is None else 0
    wanted = (best.gap > good_gap) & ~best.infeasible & (excess_rank(best.factors) > threshold)
    best.note[wanted] = RANK_NOTE
    relaxed = take(best, np.arange(batch.size))
    if batch.channel_error is not None:
        for index in np.flatnonzero(wanted):
            wanted[index] = not _convex_concave(batch, solver, best, np.array([index]), good_gap)
    for direction, gap in ((_recovered, good_gap), (_principal, WIDE_GAP)):
        indices = np.flatnonzero(wanted & (best.gap > gap))
        _penalty_method(batch, solver, direction, best, indices, take(relaxed, indices), good_gap)
    # No penalty moves a matrix whose signal is in a tiny second eigenvalue, so start afresh.
    for baseline in ("zero_forcing", "maximum_ratio"):
        indices = np.flatnonzero(wanted & (best.gap > 10 * WIDE_GAP))
        if len(indices):
            part = take(batch, indices)
            fixed = solver(with_baseline(part, baseline)._replace(baselines=part.baselines))
            better = _keep(best, indices, fixed)
            start = take(fixed, better)
            _penalty_method(batch, solver, _recovered, best, indices[better], start, good_gap)
    return best


def _keep(best: Results, indices: Array, found: Results) -> Array:
    """Put the cheaper designs into `best`, beside the relaxation's bound. Return which were."""
    so_far, names = take(best, indices), ("lower_bound", "multipliers", "factors", "note")
    kept = {name: getattr(so_far, name) for name in names}
    cheaper = found.energy < so_far.energy
    put(best, indices[cheaper], take(found._replace(**kept), cheaper))
    return cheaper


def _unit(rows: Array) -> Array:
    return rows / np.linalg.norm(rows, axis=2, keepdims=True)


def _recovered(results: Results) -> Array:
    """The direction Wg of each recovered beam."""
    return _unit(results.beams)


def _principal(results: Results) -> Array:
    """The direction of each matrix's principal eigenvector."""
    return np.linalg.svd(results.factors[:, :-1], full_matrices=False)[0][..., 0] @ results.basis.mT


def _convex_concave(
    batch: Batch, solver: Solver, best: Results, index: Array, good_gap: float
) -> bool:
    """Improve one problem's design in `best`. Return whether an iterate had feasible beams."""
    problem = RestrictedBatch(*take(batch, index))
    ranks: list[float] = []
    # The mild penalty moves the power that a beam does not need into Λ, so that Wⱼ has rank one.
    problem = problem._replace(penalty_scale=np.full((1, 1), FIRST_SCALE))

    def step(directions: Array) -> bool:
        found = solver(problem._replace(reference_directions=_tilted(problem, directions)))
        ranks.extend(excess_rank(found.factors)[np.isfinite(found.energy)])
        return bool(_keep(best, index, found).item())

    step(best.beams[index])
    for baseline in ("zero_forcing", "maximum_ratio"):
        if best.gap[index] > 10 * WIDE_GAP:
            step(np.asarray(with_baseline(problem, baseline).reference_directions))
    previous = _unit(best.beams[index])
    for _ in range(MAX_RESTRICTED_ROUNDS):
        if not ranks or best.gap[index] <= good_gap:
            break
        current, energy = _unit(best.beams[index]), best.energy[index]
        change, previous = current - previous, current
        overshot = not step(current + MOMENTUM * change) and change.any()
        if not overshot and best.energy[index] > energy * (1 - MIN_GAIN):
            break
    return bool(min(ranks, default=np.inf) < 100 * RANK_ONE)


def _tilted(batch: Batch, directions: Array) -> Array:
    """The nearest unit vectors to which no channel within the error is orthogonal.

    With ĝ the unit channel and ε the error, a beam w reaches its device on every channel in the
    ball only if |ĝᴴw| > ε‖w‖. The relaxation can avoid this condition by a second eigenvalue as
    small as the noise, so its principal direction need not meet it.
    """
    assert batch.channel_error is not None
    error, channels = batch.channel_error[..., None], _unit(batch.id_downlink)
    directions, least = _unit(directions), error * (1.05 - 0.05 * error)
    along = np.vecdot(channels, directions)[..., None]
    across = np.sqrt(1 - least**2) * _unit(directions - along * channels)
    tilted = least * np.exp(1j * np.angle(along)) * channels + across
    return np.where(np.abs(along) < least, tilted, directions)


def _penalty_method(
    batch: Batch,
    solver: Solver,
    direction: Callable[[Results], Array],
    best: Results,
    indices: Array,
    last: Results,
    good_gap: float,
) -> None:
    """Improve these problems' designs in `best`, starting from the directions of `last`.

    The penalty on power off the reference directions grows while the rank is above one. The last
    round allows no such power at all.
    """
    scale = np.full((len(indices), 1), FIRST_SCALE)
    for remaining in reversed(range(MAX_ROUNDS)):
        if not len(indices):
            return
        part = take(batch, indices)._replace(penalty_scale=scale * (remaining > 0))
        last = solver(part._replace(reference_directions=direction(last)))
        rank, gain = excess_rank(last.factors), last.energy < best.energy[indices] * (1 - MIN_GAIN)
        _keep(best, indices, last)
        settled = (rank < RANK_ONE) & ~gain
        going = ~settled & np.isfinite(rank) & (best.gap[indices] > good_gap)
        scale = np.where(rank[:, None] < RANK_ONE, scale, scale**2)[going]
        indices, last = indices[going], take(last, going)
