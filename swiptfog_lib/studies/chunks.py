"""Solve and measure one chunk of points. This is all that runs on a worker."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import physics
from ..channels import Channels
from ..design import Design, check_design, design_array
from ..errors import AccuracyError, InfeasibleError
from ..problem.batch import Batch, take
from ..scenario import Scenario
from ..solution import PARTS, Solution, make_solution
from ..solvers.dispatch import Plan
from ..validation import Array
from .measures import Measures, evaluate
from .points import PER_DEVICE, SCALARS

Columns = dict[str, Array]  # The results of some points, with a row for each point.
Scheme = Callable[[Scenario, Channels], Any]


class Point(NamedTuple):
    """One problem of a study, with its place in the results and its name for error messages."""

    place: int
    name: str
    scenario: Scenario
    channels: Channels


def pending_columns(count: int, eh_devices: int, measures: int) -> Columns:
    """The columns of points that are not solved yet.

    The status comes last, so that a point stays pending if an interrupt stops the copying.
    """
    return (
        {name: np.full(count, np.nan) for name in (*SCALARS, *PARTS)}
        | {name: np.full((count, eh_devices), np.nan) for name in PER_DEVICE}
        | {"measures": np.full((count, measures, 2), np.nan)}  # as `evaluate` returns them
        | {"status": np.full(count, "pending", "U11")}
    )


def solve_batch(plan: Plan, batch: Batch, measures: Measures, points: Sequence[Point]) -> Columns:
    """Solve a batch with a built-in scheme. `points` is needed only if there are measures."""
    errors, results, run = plan.solve(batch)
    columns = pending_columns(batch.size, batch.eh_devices, len(measures))
    solved = np.flatnonzero([error is None for error in errors])
    columns["status"][:] = "uncertified"
    columns["status"][[isinstance(error, InfeasibleError) for error in errors]] = "infeasible"
    columns["status"][solved] = "solved" if run is None or run.converged else "capped"
    if results is None:
        return columns
    columns["status"][solved[results.note != ""]] = "capped"  # These have an open duality gap.
    for name in SCALARS:
        columns[name][solved] = getattr(results, name)
    for part, joules in zip(PARTS, results.breakdown.T, strict=True):
        columns[part][solved] = joules
    columns["offloaded_bits"][solved] = results.bits
    columns["bandwidth_shares"][solved] = results.shares
    for index, row in enumerate(solved.tolist() if measures else ()):
        *_, scenario, channels = points[row]
        solution = make_solution(scenario, channels, plan, take(results, [index]), run)
        try:
            columns["measures"][row] = evaluate(measures, scenario, channels, solution)
        except Exception as error:
            # The points before this one are finished. They go back with the error, which is the
            # only thing that an executor returns from a call that fails.
            places = np.array([point.place for point in points[:row]], int)
            vars(error)["finished_points"] = places, {n: c[:row] for n, c in columns.items()}
            error.add_note(f"The point was {points[row].name}.")
            raise
    return columns


def run_scheme(scheme: Scheme, measures: Measures, point: Point) -> Columns:
    """Run a user's scheme on one point, and check its design. There is no lower bound."""
    try:
        return _run_scheme(scheme, measures, point)
    except Exception as error:
        error.add_note(f"The scheme was given {point.name}, {point.channels}.")
        raise


def _run_scheme(scheme: Scheme, measures: Measures, point: Point) -> Columns:
    *_, scenario, channels = point
    columns = pending_columns(1, channels.eh_devices, len(measures))
    columns["status"][0] = "infeasible"
    try:
        found = scheme(scenario, channels)
    except (InfeasibleError, AccuracyError) as error:
        columns["status"][0] = "uncertified" if isinstance(error, AccuracyError) else "infeasible"
        return columns
    if not isinstance(found, Design | Solution):
        raise ValueError(
            f"a scheme must return a Design or a Solution; got a {type(found).__name__}. "
            "Where it finds none, let it raise InfeasibleError"
        )
    if _overflowed(found):
        return columns
    check = check_design(scenario, channels, found)
    design: Any = found
    if isinstance(found, Design):
        # Only a measure reads Λ, which for a large array takes much memory even if it is zero.
        names = ("beams", *PER_DEVICE, *(["energy_covariance"] if measures else []))
        design = replace(design, **{name: design_array(found, name, channels) for name in names})
    columns["measures"][0] = evaluate(measures, scenario, channels, design)
    if not check.feasible:
        return columns
    information = physics.transmit_energy(scenario, design.beams)
    fog = physics.fog_energy(scenario, design.offloaded_bits)
    parts = information, max(check.energy - information - fog, 0), fog
    row = {name: getattr(design, name) for name in (*PER_DEVICE, "offload_time")}
    row |= dict(zip(PARTS, parts, strict=True), energy=check.energy, status="solved")
    for name, value in row.items():
        columns[name][0] = value
    return columns


def _overflowed(design: Design | Solution) -> bool:
    """Whether the design holds NaN or inf, which makes its point infeasible and raises no error."""
    parts = map(np.asarray, vars(design).values()) if isinstance(design, Design) else ()
    return any(part.dtype.kind in "fc" and not np.isfinite(part).all() for part in parts)
