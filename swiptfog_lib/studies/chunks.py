"""The work of one chunk of points. This is all that runs on a worker."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import physics
from ..channels import Channels
from ..design import Design, check_design
from ..errors import AccuracyError, InfeasibleError
from ..problem.batch import Batch
from ..scenario import Scenario
from ..solution import PARTS, Solution
from ..solvers.dispatch import Plan
from ..validation import Array
from .points import PER_DEVICE

Found = dict[str, Array]
Scheme = Callable[[Scenario, Channels], Any]


def blank(count: int, eh_devices: int) -> Found:
    """Pending points. The status comes last, so that it is the last thing to be copied."""
    names = ("energy", "lower_bound", "offload_time", *PARTS)
    return (
        {name: np.full(count, np.nan) for name in names}
        | {name: np.full((count, eh_devices), np.nan) for name in PER_DEVICE}
        | {"status": np.full(count, "pending", "U11")}
    )


def solve_stack(plan: Plan, stack: Batch) -> Found:
    """What is kept of each member."""
    errors, answers, run = plan.solve(stack)
    found = blank(stack.size, stack.eh_devices)
    answered = np.array([error is None for error in errors])
    found["status"][:] = "uncertified"
    found["status"][[isinstance(error, InfeasibleError) for error in errors]] = "infeasible"
    found["status"][answered] = "solved" if run is None or run.converged else "capped"
    if answers is not None:
        # A note excuses a gap that could not be closed.
        found["status"][np.flatnonzero(answered)[answers.note != ""]] = "capped"
        for name in ("energy", "lower_bound", "offload_time"):
            found[name][answered] = getattr(answers, name)
        for part, joules in zip(PARTS, answers.breakdown.T, strict=True):
            found[part][answered] = joules
        found["offloaded_bits"][answered] = answers.bits
        found["bandwidth_shares"][answered] = answers.shares
    return found


def judge_scheme(scheme: Scheme, scenario: Scenario, channels: Channels, draw: int) -> Found:
    """One point of a user's scheme. Only `check_design` is believed, so there is no bound."""
    try:
        return _judge(scheme, scenario, channels)
    except Exception as error:
        error.add_note(f"The scheme was given draw {draw}, {channels}.")
        raise


def _judge(scheme: Scheme, scenario: Scenario, channels: Channels) -> Found:
    found = blank(1, channels.eh_devices)
    try:
        design = scheme(scenario, channels)
    except (InfeasibleError, AccuracyError) as error:
        found["status"][0] = "infeasible" if isinstance(error, InfeasibleError) else "uncertified"
        return found
    if not isinstance(design, Design | Solution):
        raise ValueError(
            f"a scheme must return a Design or a Solution; got a {type(design).__name__}. "
            "Where it has no design, let it raise InfeasibleError"
        )
    found["status"][0] = "infeasible"
    if _overflowed(design) or not (check := check_design(scenario, channels, design)):
        return found
    for name in PER_DEVICE:
        found[name][0] = 0 if getattr(design, name) is None else np.ravel(getattr(design, name))
    beams = np.atleast_2d(np.asarray(0 if design.beams is None else design.beams, complex))
    information = physics.transmit_energy(scenario, beams)
    fog = physics.fog_energy(scenario, found["offloaded_bits"][0])
    parts = information, max(check.energy - information - fog, 0), fog
    for name, value in zip(PARTS, parts, strict=True):
        found[name][0] = value
    found["energy"][0], found["offload_time"][0] = check.energy, design.offload_time
    found["status"][0] = "solved"
    return found


def _overflowed(design: Design | Solution) -> bool:
    """A formula that divides by zero on one draw has failed there; that is no bad input."""
    parts = map(np.asarray, vars(design).values()) if isinstance(design, Design) else ()
    return any(part.dtype.kind in "fc" and not np.isfinite(part).all() for part in parts)
