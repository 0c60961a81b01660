"""Select the method for a design and a mode, run it, and accept or refuse its results."""

import dataclasses
import importlib
import sys
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import physics
from ..certification.feasibility import infeasibility
from ..certification.results import Results
from ..errors import AccuracyError, InfeasibleError
from ..problem.batch import Batch, take
from ..scenario import HARDWARE
from ..solution import Run
from ..validation import PROPER_FRACTION, Array, one_of, real_number
from .baselines import BASELINES, with_baseline
from .binary import MAX_BINARY_DEVICES, solve_binary
from .branch_and_bound import solve_branch_and_bound
from .dual import solve_dual
from .interior_point.iteration import CERTIFIED_GAP, solve_fast
from .options import DualOptions, PddOptions
from .rank_one import RANK_NOTE, solve_rank_one

MODES = ("partial", "binary", "local", "offload")
METHODS = {"fot": ("fast", "cvxpy", "dual"), "oot": ("fast", "cvxpy", "pdd")}
# The hardware fields that each method supports, fastest method first.
SUPPORTED = {"fast": set(HARDWARE) - {"channel_error"}, "cvxpy": set(HARDWARE)}
# Under per-antenna limits the matrices have the size of the array.
MAX_LIMITED_ANTENNAS = 512
ITERATIVE: dict[str, type] = {"dual": DualOptions, "pdd": PddOptions}
# The largest relative gap that each method may return. The paper's two iterative methods may stop
# anywhere above the optimum, and their lower bound shows by how much.
ALLOWED_GAP = {"fast": CERTIFIED_GAP, "cvxpy": 1e-5, "dual": 1.0, "pdd": 1.0}


def check_offload_fraction(value: Any) -> float:
    """Return t_u/T as a float, or raise ValueError unless it lies strictly between 0 and 1."""
    return real_number("offload_fraction", value, PROPER_FRACTION)


def load_cvxpy() -> None:
    """Import CVXPY. That takes a second, so it is done only when a method needs it.

    The import runs in its own thread, so that a KeyboardInterrupt cannot leave the package half
    imported for the rest of the session.
    """
    if "cvxpy" not in sys.modules:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(importlib.import_module, "cvxpy").result()


class Outcome(NamedTuple):
    """An error or None for each problem, and the results of the problems that have None."""

    errors: list[Exception | None]
    results: Results | None = None
    run: Run | None = None


@dataclass(frozen=True)
class Plan:
    """What to solve and how: the design, the offloading mode, the method and any baseline.

    A method of None selects the fastest one that supports the scenario's hardware.
    """

    design: str
    mode: str
    method: str | None
    options: Any = None
    baseline: str | None = None

    @classmethod
    def checked(
        cls,
        design: str,
        mode: str,
        method: str | None,
        options: dict[str, Any],
        baseline: str | None = None,
    ) -> "Plan":
        """Build a plan from a user's arguments. Raise ValueError if they do not go together."""
        one_of("design", design, METHODS)
        one_of("mode", mode, MODES)
        if baseline is not None:
            one_of("baseline", baseline, BASELINES)
        if method is not None:
            one_of(f"method for the {design.upper()} design", method, METHODS[design])
        if method not in ITERATIVE:
            if options:
                named = f"method {method!r}" if method else "the default method"
                raise ValueError(f"{named} takes no options; got {', '.join(options)}")
            return cls(design, mode, method, None, baseline)
        if mode != "partial":
            raise ValueError(
                f"method {method!r} serves only mode 'partial'; for mode {mode!r} "
                "use method 'fast' or 'cvxpy'"
            )
        if baseline is not None:
            raise ValueError(f"method {method!r} serves no baseline; use method 'fast' or 'cvxpy'")
        for name in options:
            one_of(f"an option of method {method!r}", name, ITERATIVE[method].__annotations__)
        return cls(design, mode, method, ITERATIVE[method](**options))

    def for_hardware(self, hardware: Collection[str]) -> "Plan":
        """Select or check the method, for a scenario in which these hardware fields are in use."""
        applicable = [method for method, fields in SUPPORTED.items() if fields.issuperset(hardware)]
        if self.method is None:
            return dataclasses.replace(self, method=applicable[0])
        if unsupported := [name for name in hardware if name not in SUPPORTED.get(self.method, ())]:
            raise ValueError(
                f"method {self.method!r} does not serve {' or '.join(unsupported)}; "
                f"leave method out, or use {' or '.join(map(repr, applicable))}"
            )
        return self

    @np.errstate(all="ignore")
    def solve(self, batch: Batch) -> Outcome:
        """Test feasibility, solve the problems that pass, and test their duality gaps.

        The iterative methods, "dual" and "pdd", take only a batch of one.
        """
        method = str(self.for_hardware(batch.hardware).method)
        if self.mode == "binary" and batch.eh_devices > MAX_BINARY_DEVICES:
            raise ValueError(
                f"mode 'binary' enumerates all choices and takes at most {MAX_BINARY_DEVICES} "
                f"EH devices; got {batch.eh_devices}. Mode 'partial' gives a lower bound for it."
            )
        if (antennas := batch.limits.shape[1] - 1) > MAX_LIMITED_ANTENNAS:
            raise ValueError(
                f"max_antenna_power takes at most {MAX_LIMITED_ANTENNAS} antennas; got "
                f"{antennas}. max_power serves an array of any size."
            )
        batch = with_baseline(batch, self.baseline)
        errors: list[Exception | None] = list(infeasibility(batch))
        tried = np.flatnonzero([error is None for error in errors])
        if not len(tried):
            return Outcome(errors)
        results, run = self._run(method, batch if not any(errors) else take(batch, tried))
        results, failed = apply_gap_tolerance(results, ALLOWED_GAP[method])
        for row in np.flatnonzero(failed):
            errors[tried[row]] = (
                InfeasibleError("No design meets the constraints with this hardware.")
                if results.infeasible[row]
                else accuracy_error(method, take(batch, tried[row : row + 1]), take(results, [row]))
            )
        return Outcome(errors, take(results, ~failed) if failed.any() else results, run)

    def _run(self, method: str, batch: Batch) -> tuple[Results, Run | None]:
        if method == "dual":
            return solve_dual(batch, self.options)
        if method != "fast":
            load_cvxpy()
        if method == "pdd":
            from .pdd import solve_pdd

            return solve_pdd(batch, self.options)
        # The exact methods solve convex problems. Each search below wraps the solver before it:
        # over the harvester's curve, for rank-one matrices, and over the binary choices. Without
        # a harvester's curve, branch and bound just calls the solver once.
        convex = solve_fast
        if method == "cvxpy":
            from .conic.attempts import solve_conic

            convex = solve_conic
        solver = partial(solve_branch_and_bound, solver=convex, batched=method == "fast")
        if batch.channel_error is not None or self.baseline == "isotropic":
            solver = partial(solve_rank_one, solver=solver, good_gap=ALLOWED_GAP[method])
        return solve_binary(batch, solver) if self.mode == "binary" else solver(batch), None


def apply_gap_tolerance(results: Results, allowed_gap: float) -> tuple[Results, Array]:
    """Return the results as users get them, and a mask of those that are refused.

    A gap above `allowed_gap` is accepted only with a note that explains it. A search writes such
    a note when it stops early, as branch and bound does at its node limit.
    """
    closed = results.gap <= allowed_gap
    # Even with a note, a design at a million times the bound is refused. At such powers the noise
    # is below the rounding error of the interference, so the SINR check cannot be trusted.
    ratio = results.energy / results.lower_bound
    failed = ~closed & ~((results.note != "") & (ratio > 1) & (ratio < 1e6))
    bound = np.where(failed, results.lower_bound, np.minimum(results.lower_bound, results.energy))
    return results._replace(lower_bound=bound, note=np.where(closed, "", results.note)), failed


def accuracy_error(method: str, batch: Batch, results: Results) -> AccuracyError:
    """The error that explains why a batch of one has no certified result."""
    found, gap = "it found no design that passes the check", results.gap.item()
    if np.isfinite(gap):
        found = f"its design and its bound differ by {gap:.1e}, relative"
    bits = batch.min_bits
    efficiency = (bits.sum() / (batch.bandwidth * batch.uplink_window(bits))).item()
    if efficiency * physics.LN2 > 100:
        advice = (
            f"The uplink must carry {efficiency:.3g} bit/s/Hz, which takes an astronomical "
            "energy: lower task_bits, or raise bandwidth or frame_time."
        )
    elif results.note.item() == RANK_NOTE:
        advice = (
            "The relaxation has a solution, but not of rank one, so feasible beamformers "
            "may or may not exist: lower channel_error or sinr_db, or raise the power limits."
        )
    elif batch.hardware:
        advice = (
            f"The problem may lie at the very edge of what {' and '.join(batch.hardware)} "
            "allow: relax or tighten the constraints a little."
        )
    elif method == "fast":
        advice = (
            "The problem is at the limit of double precision, as with SINR targets at the very "
            "edge of feasibility or nearly parallel ID channels: lower sinr_db, or check the units."
        )
    else:
        advice = 'Try method="fast".'
    return AccuracyError(f"Method {method!r} could not certify an answer: {found}. {advice}")
