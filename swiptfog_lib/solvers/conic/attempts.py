"""``method="cvxpy"``: the semidefinite relaxation, solved by Clarabel and then certified.

A conic solver is accurate only on a well-scaled problem, and the right scales are those of the
unknown optimum. So each problem gets several attempts, each scaled by the result of the last.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ... import physics
from ...certification.certificate import certify, fit_schedule
from ...certification.results import RANK_ONE, Candidate, Results, best_of, excess_rank
from ...problem.batch import Batch, concatenate, take
from ...problem.constraints import AIRTIME, BITS
from ...problem.dual_function import make_problem_data
from ...problem.subspace import make_subspace
from ..initial_estimate import initial_estimate
from ..interior_point.iteration import solve_fast
from ..rank_one import RestrictedBatch
from .backend import Settings, run_clarabel
from .relaxation import MARGIN, Relaxation, Scales
from .robust import with_restriction

# The relative gap at which no further attempt is made.
GOOD_GAP = 5e-7
# Clarabel's settings and the constraints' margin, for each attempt. A high SINR target magnifies
# the solver's residual, so two of the attempts leave more room for it.
ATTEMPTS: tuple[tuple[Settings, float], ...] = (
    ({}, MARGIN),
    ({}, MARGIN),
    ({"max_step_fraction": 0.8}, 10 * MARGIN),
    ({"equilibrate_enable": False, "max_step_fraction": 0.9}, 50 * MARGIN),
    ({"static_regularization_constant": 1e-11, "max_step_fraction": 0.7}, MARGIN),
    ({}, MARGIN),
)


class ConicSolver:
    """The attempts at a batch of one problem, which share its constraint rows.

    `solve` is the retry loop. The solver for added constraints overrides its three steps:
    `attempt`, `proves_infeasible` and `rescale`.

    Parameters
    ----------
    batch : Batch
        The problem.
    reduce : bool, optional
        Whether the matrices keep to the span of the channels, as in `make_subspace`.
    """

    relaxation: Relaxation  # the model of the latest attempt

    def __init__(self, batch: Batch, reduce: bool | None = None) -> None:
        self.batch, self.data = batch, make_problem_data(batch)
        self.subspace = make_subspace(batch, self.data, reduce)
        self.scales = Scales(initial_estimate(batch, self.subspace, self.data)[0].item())
        # Whether beams recovered from a Wⱼ of higher rank can be worse than that matrix.
        self.rank_matters = batch.channel_error is not None or batch.baseline == "isotropic"

    def solve(self) -> Results:
        """Return the cheapest checked design of all the attempts, with the highest bound."""
        best: Any = None
        for settings, margin in ATTEMPTS:
            self.scales = self.scales._replace(margin=margin)
            for results in self.attempt(settings):
                best = best_of(best, results) if best else results
                if best.gap <= GOOD_GAP or best.infeasible:
                    return best
            if self._only_rank_is_left(results):
                return best._replace(factors=results.factors)
            if np.isinf(best.energy) and self.proves_infeasible():
                return best._replace(lower_bound=np.full(1, np.inf))
            if not self.rescale(best, results):
                break
        return best

    def attempt(self, settings: Settings) -> Iterator[Results]:
        """Solve once at the present scales, and yield the certified designs that follow."""
        self.relaxation = Relaxation(self.batch, self.subspace, self.data, self.scales)
        run_clarabel(self.relaxation.problem(), settings)
        candidate = drop_stray_bits(self.batch, self.relaxation.candidate())
        yield (results := self.certified(candidate))
        if self.batch.eh_devices and not self._only_rank_is_left(results):
            # The exponential cone loses digits at low rates, and a fixed schedule has no such cone.
            yield self.certified(self.with_new_beams(candidate))

    def proves_infeasible(self) -> bool:
        """Whether a proof of infeasibility exists beyond those that `certify` has tried."""
        return bool(self.batch.hardware and (self.nominal.infeasible or self._sinr_infeasible))

    def rescale(self, best: Results, last: Results) -> bool:
        """Choose the scales for another attempt. Return whether one is worth making."""
        if np.isfinite(best.energy):
            self.scales = Scales.near(self.batch, best)
        elif self.batch.hardware and np.isfinite(self.nominal.energy):
            energy = np.maximum(self.nominal.energy, best.lower_bound)
            self.scales = Scales.near(self.batch, self.nominal._replace(energy=energy))
        else:
            self.scales = Scales(max(best.lower_bound.item(), 10 * self.scales.energy))
        return True

    @cached_property
    def nominal(self) -> Results:
        """The fast method's result with exact channels and no added constraints."""
        return solve_fast(self.batch._replace(channel_error=None))

    @cached_property
    def _sinr_infeasible(self) -> bool:
        """Whether it is proved that no power meets the SINR targets under the channel error."""
        if self.batch.channel_error is None or not self.batch.id_devices:
            return False
        # Only in the span of the ID devices' channels is the dual ray strictly feasible.
        alone = ConicSolver(self.batch.with_limits(None, None).id_devices_only())
        return bool(next(alone.attempt({})).infeasible)

    def _only_rank_is_left(self, results: Results) -> bool:
        """Whether the relaxation is solved, so that the gap is a matter for `rank_one`."""
        batch, error = self.batch, abs(results.lower_bound.item() / self.relaxation.energy - 1)
        if batch.penalised:  # One step of a search needs no great accuracy.
            return isinstance(batch, RestrictedBatch) or bool(error < 1e-5)
        high_rank = excess_rank(results.factors) > 10 * RANK_ONE
        if "channel_error" in batch.hardware and batch.reference_directions is None:
            # A second eigenvalue as small as the noise can matter, and shows only in the gap.
            high_rank |= batch.id_devices > 0 and results.gap > 1e-4
        return bool(self.rank_matters and error < 2 * GOOD_GAP and high_rank)

    def certified(self, candidate: Candidate, trim: bool = True) -> Results:
        """Recover a design from `candidate`, check it, and bound the optimum."""
        subspace = with_restriction(self.batch, self.subspace, candidate.moment_factors)
        return certify(self.batch, subspace, self.data, candidate, trim)

    def with_new_beams(self, candidate: Candidate, fill: bool = True) -> Candidate:
        """Fix the candidate's offloading, and solve for the beams that supply exactly its energy.

        With `fill`, bandwidth that the candidate leaves unused is shared out first.
        """
        bits, shares, window = fit_schedule(self.batch, candidate, fill)
        consumed = physics.spent_energy(self.batch, self.batch, bits, shares, window)
        if not np.isfinite(consumed).all():
            return candidate
        no_task = dict.fromkeys(("task_bits", "min_bits", "max_bits"), np.zeros_like(bits))
        data = self.data._replace(circuit=consumed, **no_task)
        fixed = Relaxation(self.batch, self.subspace, data, self.scales._replace(kept=1, rate=0))
        run_clarabel(fixed.problem(), {})
        # The rows on the schedule are slack in that problem, so they keep their old multipliers.
        found, on_schedule = fixed.candidate(), data.schedule_coeffs[:, [AIRTIME, BITS]].any((1, 2))
        y = np.where(on_schedule, candidate.multipliers, found.multipliers)
        found = found._replace(bits=bits, airtime=shares * window, multipliers=y)
        return found._replace(offload_time=candidate.offload_time)


def solve_conic(batch: Batch, solver: Callable[[Batch], ConicSolver] = ConicSolver) -> Results:
    """Solve the convex problems of a batch one at a time. Each result's `gap` says how well."""
    return concatenate([solver(take(batch, [index])).solve() for index in range(batch.size)])


def drop_stray_bits(batch: Batch, candidate: Candidate) -> Candidate:
    """Compute locally the bits that cost more to send, or that are only the solver's residual."""
    bits = np.clip(candidate.bits, batch.min_bits, batch.max_bits)
    airtime = np.maximum(candidate.airtime, 0)
    sending = physics.spent_energy(batch, batch, bits, airtime, 1.0)
    keeping = physics.spent_energy(batch, batch, 0 * bits, airtime, 1.0)
    stray = keeping <= sending * (1 + 1e-7)
    return candidate._replace(bits=np.where(stray, batch.min_bits, bits), airtime=airtime)
