"""Which method serves which design and mode, and what counts as an answer from it."""

import dataclasses
import importlib
import sys
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import physics
from ..errors import AccuracyError, InfeasibleError
from ..proofs.certificate import Answers
from ..proofs.feasibility import infeasibility
from ..proofs.stack import Stack, take
from ..scenario import HARDWARE
from ..solution import Run
from ..validation import PROPER_FRACTION, Array, one_of, real_number
from .baselines import BASELINES, with_baseline
from .binary import MAX_BINARY_DEVICES, solve_binary
from .branch_and_bound import solve_curves
from .dual import solve_dual
from .interior_point.iteration import CERTIFIED_GAP, solve_fast
from .options import DualOptions, PddOptions
from .rank_one import NOTE, solve_rank_one

MODES = ("partial", "binary", "local", "offload")
METHODS = {"fot": ("fast", "cvxpy", "dual"), "oot": ("fast", "cvxpy", "pdd")}
# The hardware fields that each method serves, quickest method first.
SERVES = {"fast": set(HARDWARE) - {"channel_error"}, "cvxpy": set(HARDWARE)}
# Under per-antenna limits the matrices have the size of the array.
MAX_LIMITED_ANTENNAS = 512
ITERATIVE = {"dual": DualOptions, "pdd": PddOptions}
# An iterative method may stop anywhere above the optimum; its bound says by how much.
ALLOWED_GAP = {"fast": CERTIFIED_GAP, "cvxpy": 1e-5, "dual": 1.0, "pdd": 1.0}


def check_offload_fraction(value: Any) -> float:
    return real_number("offload_fraction", value, PROPER_FRACTION)


def load_cvxpy() -> None:
    """Import it only on demand, since that takes a second, and in a thread of its own.

    An interrupt then waits for the import, and cannot leave it half done for good.
    """
    if "cvxpy" not in sys.modules:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(importlib.import_module, "cvxpy").result()


class Outcome(NamedTuple):
    """An error or None for every member, and the answers of those that have None."""

    errors: list[Exception | None]
    answers: Answers | None = None
    run: Run | None = None


@dataclass(frozen=True)
class Plan:
    """A design, a mode and a method that go together. No method means the quickest that serves."""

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
        known = [entry.name for entry in dataclasses.fields(ITERATIVE[method])]
        for name in options:
            one_of(f"an option of method {method!r}", name, known)
        return cls(design, mode, method, ITERATIVE[method](**options))

    def for_hardware(self, hardware: Collection[str]) -> "Plan":
        """This plan with a method that serves these fields of `Scenario`."""
        able = [method for method, fields in SERVES.items() if fields.issuperset(hardware)]
        if self.method is None:
            return dataclasses.replace(self, method=able[0])
        if unserved := [name for name in hardware if name not in SERVES.get(self.method, ())]:
            raise ValueError(
                f"method {self.method!r} does not serve {' or '.join(unserved)}; "
                f"leave method out, or use {' or '.join(map(repr, able))}"
            )
        return self

    @np.errstate(all="ignore")
    def solve(self, stack: Stack) -> Outcome:
        """Solve every member. The iterative methods take only a stack of one."""
        method = str(self.for_hardware(stack.hardware).method)
        if self.mode == "binary" and stack.eh_devices > MAX_BINARY_DEVICES:
            raise ValueError(
                f"mode 'binary' enumerates all choices and takes at most {MAX_BINARY_DEVICES} "
                f"EH devices; got {stack.eh_devices}. Mode 'partial' gives a lower bound for it."
            )
        if stack.limits.shape[1] - 1 > MAX_LIMITED_ANTENNAS:
            raise ValueError(
                f"max_antenna_power takes at most {MAX_LIMITED_ANTENNAS} antennas; got "
                f"{stack.limits.shape[1] - 1}. max_power serves an array of any size."
            )
        stack = with_baseline(stack, self.baseline)
        errors: list[Exception | None] = list(infeasibility(stack))
        tried = np.flatnonzero([error is None for error in errors])
        if not len(tried):
            return Outcome(errors)
        answers, run = self._run(method, stack if not any(errors) else take(stack, tried))
        answers, failed = judged(answers, ALLOWED_GAP[method])
        for row in np.flatnonzero(failed):
            errors[tried[row]] = (
                InfeasibleError("No design meets the demands with this hardware.")
                if answers.infeasible[row]
                else accuracy_error(method, take(stack, tried[row : row + 1]), take(answers, [row]))
            )
        return Outcome(errors, take(answers, ~failed) if failed.any() else answers, run)

    def _run(self, method: str, stack: Stack) -> tuple[Answers, Run | None]:
        if method == "dual":
            return solve_dual(stack, self.options)
        if method != "fast":
            load_cvxpy()
        if method == "pdd":
            from .pdd import solve_pdd

            return solve_pdd(stack, self.options)
        convex = solve_fast
        if method == "cvxpy":
            from .conic.attempts import solve_conic

            convex = solve_conic
        solver: Callable[[Stack], Answers]
        solver = partial(solve_curves, solver=convex, stacked=method == "fast")
        if stack.channel_error is not None or self.baseline == "isotropic":
            solver = partial(solve_rank_one, solver=solver, good_gap=ALLOWED_GAP[method])
        return solve_binary(stack, solver) if self.mode == "binary" else solver(stack), None


def judged(answers: Answers, allowed_gap: float) -> tuple[Answers, Array]:
    """The answers as users get them, and which of them are none: an open gap needs a note."""
    closed = answers.gap <= allowed_gap
    # A design at a million times the bound has drowned the noise, and passes by rounding alone.
    excess = answers.energy / answers.lower_bound
    failed = ~closed & ~((answers.note != "") & (excess > 1) & (excess < 1e6))
    bound = np.where(failed, answers.lower_bound, np.minimum(answers.lower_bound, answers.energy))
    return answers._replace(lower_bound=bound, note=np.where(closed, "", answers.note)), failed


def accuracy_error(method: str, stack: Stack, answers: Answers) -> AccuracyError:
    """Why a stack of one has no certified answer."""
    found, gap = "it found no design that passes the check", answers.gap.item()
    if np.isfinite(gap):
        found = f"its design and its bound differ by {gap:.1e}, relative"
    bits = stack.least_bits
    efficiency = (bits.sum() / (stack.bandwidth * stack.uplink_window(bits))).item()
    if efficiency * physics.LN2 > 100:
        advice = (
            f"The uplink must carry {efficiency:.3g} bit/s/Hz, which takes an astronomical "
            "energy: lower task_bits, or raise bandwidth or frame_time."
        )
    elif answers.note.item() == NOTE:
        advice = (
            "The relaxation has a solution, but not of rank one, so beams that meet the demands "
            "may or may not exist: lower channel_error or sinr_db, or raise the power limits."
        )
    elif stack.hardware:
        advice = (
            f"The demands may lie at the very edge of what {' and '.join(stack.hardware)} "
            "allow: ease or tighten them a little."
        )
    elif method == "fast":
        advice = (
            "The problem is at the limit of double precision, as with SINR targets at the very "
            "edge of feasibility or nearly parallel ID channels: ease sinr_db, or check the units."
        )
    else:
        advice = 'Try method="fast".'
    return AccuracyError(f"Method {method!r} could not certify an answer: {found}. {advice}")
