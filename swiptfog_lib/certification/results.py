"""What a solver proposes, and what certification returns."""

from typing import NamedTuple

import numpy as np

from ..validation import Array

# A matrix counts as rank one if less than this fraction of its trace is outside its largest
# eigenvalue.
RANK_ONE = 1e-7


class Candidate(NamedTuple):
    """A solver's primal and dual output for a batch, not yet checked."""

    factors: Array  # L with Wⱼ = LLᴴ in the subspace, and Λ last: (problems, blocks, n, n)
    bits: Array
    airtime: Array
    multipliers: Array
    offload_time: Array | None = None  # t_u under OOT; by default all that the server leaves
    moment_factors: Array | None = None  # under a channel error; see `with_second_moments`


class Results(NamedTuple):
    """Checked designs and proven lower bounds for a batch.

    `energy` is inf where the design failed its check. `lower_bound` is inf where it is proved
    that no design has an energy below the batch's `upper_bound`.
    """

    energy: Array
    lower_bound: Array
    breakdown: Array  # (problems, 3): information beams, energy signal, fog computing
    beams: Array
    energy_beams: Array
    bits: Array
    shares: Array
    offload_time: Array
    multipliers: Array  # λ, μ, and those of the time budgets and the power limits
    basis: Array
    factors: Array
    note: Array  # text that explains an open gap, for the searches that cannot always close it

    @property
    def infeasible(self) -> Array:
        """Whether each problem is proved infeasible."""
        return np.isinf(self.lower_bound) & np.isinf(self.energy)

    @property
    @np.errstate(invalid="ignore")
    def gap(self) -> Array:
        """The relative duality gap |energy − lower bound|/energy; inf without a checked design."""
        gap = np.abs(self.energy - self.lower_bound) / np.where(self.energy, self.energy, 1)
        return np.where(np.isfinite(gap), gap, np.inf)


def excess_rank(factors: Array) -> Array:
    """The largest fraction of any tr Wⱼ outside its largest eigenvalue; NaN after a breakdown."""
    finite = np.isfinite(factors)
    powers = np.linalg.svd(np.where(finite, factors, 0)[:, :-1], compute_uv=False) ** 2
    excess = (powers[..., 1:].sum(2) / powers.sum(2)).max(1, initial=0)
    return np.where(finite.all((1, 2, 3)), excess, np.nan)


def best_of(first: Results, second: Results) -> Results:
    """Combine two results for the same problems: the better design, and the higher bound."""
    lower, tighter = second.energy < first.energy, second.lower_bound > first.lower_bound
    fields = {}
    for name, ours, theirs in zip(Results._fields, first, second, strict=True):
        chosen = tighter if name in ("lower_bound", "multipliers") else lower
        fields[name] = np.where(chosen.reshape(-1, *[1] * (ours.ndim - 1)), theirs, ours)
    # An infinite bound shows that the other result's design lies above the upper bound.
    fields["energy"][np.isinf(fields["lower_bound"])] = np.inf
    return clip_bound(Results(**fields))


def clip_bound(results: Results) -> Results:
    """Lower a bound that exceeds the energy by rounding. A larger excess remains, as a gap."""
    energy, bound = results.energy, results.lower_bound
    crossed = (bound > energy) & (bound <= energy * (1 + 1e-7))
    return results._replace(lower_bound=np.where(crossed, energy, bound))
