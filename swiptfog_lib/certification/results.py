"""What a solver proposes, and what certification returns."""

from typing import NamedTuple

import numpy as np

from ..validation import Array

# A matrix with less than this share of its power off its main direction has rank one.
RANK_ONE = 1e-7


class Candidate(NamedTuple):
    """What a solver proposes, stacked."""

    factors: Array  # (members, ID devices + 1, n, n): Wⱼ = LⱼLⱼᴴ in the span, and Λ last
    bits: Array
    airtime: Array
    multipliers: Array
    offload_time: Array | None = None  # under OOT; by default all that the server leaves
    moment_factors: Array | None = (
        None  # the channels that the prices are for, as in `Span.blurred`
    )


class Results(NamedTuple):
    """Checked designs, stacked. `energy` is inf where the check failed.

    `lower_bound` is inf where it is proved that no design keeps under the stack's ceiling.
    """

    energy: Array
    lower_bound: Array
    breakdown: Array  # (members, 3): information beams, energy signal, fog computing
    beams: Array
    energy_beams: Array
    bits: Array
    shares: Array
    offload_time: Array
    multipliers: Array  # λ, μ, the time budgets and the power limits
    basis: Array
    factors: Array
    note: Array  # text: why the gap may stay open, where the method cannot always close it

    @property
    def infeasible(self) -> Array:
        return np.isinf(self.lower_bound) & np.isinf(self.energy)

    @property
    def gap(self) -> Array:
        """(energy − lower bound)/energy; inf without a checked design."""
        with np.errstate(invalid="ignore"):
            gap = np.abs(self.energy - self.lower_bound) / np.where(self.energy, self.energy, 1)
        return np.where(np.isfinite(gap), gap, np.inf)


def excess_rank(factors: Array) -> Array:
    """For each member, the largest share of any Wⱼ off its main direction; NaN if broken."""
    usable = np.isfinite(factors).all((1, 2, 3))
    beams = np.where(np.isfinite(factors), factors, 0)[:, :-1]
    powers = np.linalg.svd(beams, compute_uv=False) ** 2
    return np.where(usable, (powers[..., 1:].sum(2) / powers.sum(2)).max(1, initial=0), np.nan)


def best_of(first: Results, second: Results) -> Results:
    """For each member of the same problems, the cheaper design with the higher bound."""
    cheaper, tighter = second.energy < first.energy, second.lower_bound > first.lower_bound
    fields = {}
    for name, ours, theirs in zip(Results._fields, first, second, strict=True):
        chosen = tighter if name in ("lower_bound", "multipliers") else cheaper
        fields[name] = np.where(chosen.reshape(-1, *[1] * (ours.ndim - 1)), theirs, ours)
    fields["energy"][np.isinf(fields["lower_bound"])] = np.inf  # It was above the ceiling.
    return clip_bound(Results(**fields))


def clip_bound(results: Results) -> Results:
    """Rounding can put the bound a hair above the energy. A larger excess shows as a gap."""
    energy, bound = results.energy, results.lower_bound
    crossed = (bound > energy) & (bound <= energy * (1 + 1e-7))
    return results._replace(lower_bound=np.where(crossed, energy, bound))
