"""Monte Carlo studies: one thing varied over the same channel draws, or any number of them."""

import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, TypeVar

import numpy as np

from .channels import Channels
from .scenario import ALL_FIELDS, Scenario
from .solvers.dispatch import Plan, check_offload_fraction
from .studies.cases import SETTINGS, make_jobs
from .studies.draws import Draws, Source, checked_draws
from .studies.engine import Engine
from .studies.points import Case
from .sweep_result import Comparison, SweepResult
from .validation import Array, one_of

Result = TypeVar("Result", Comparison, SweepResult)
_unfinished: Comparison | SweepResult | None = None


def compare(
    scenario: Scenario,
    channels: Source,
    vary: Mapping[str, Any],
    *,
    draws: int | Iterable[Any] | None = None,
    design: str = "fot",
    mode: str = "partial",
    method: str | None = None,
    scheme: str | Callable[..., Any] = "optimal",
    offload_fraction: float | None = 0.8,
    executor: Executor | None = None,
    progress: bool | None = None,
    chunk_size: int | None = None,
    on_interrupt: str = "raise",
    **options: Any,
) -> Comparison:
    """Solve every combination of the values in `vary`, over the same draws.

        vary = {"antennas": [4, 8, 16], "mode": ["partial", "local"]}
        result = compare(scenario, draw_channels, vary, draws=50)

    channels: a list of `Channels`, or a function `(seed, **what_is_varied)` that returns one.
    vary: for each name a list of values, or a dict from labels to values. A name is a field of
        `Scenario`, one of the five settings from `design` to `offload_fraction`, an option of the
        method, or an argument of the function of channels. A list of channels takes "antennas",
        "eh_devices" and "id_devices", which keep the first so many, and "gain_db". A value that
        is a dict sets several names at once.
    draws: with a function, how many seeds from 0, or a list of its first arguments.
    scheme: "optimal", a baseline's name, or a function `(scenario, channels)` that returns a
        `Design`. A design that fails `check_design` counts as "infeasible".

    The rest is as in `sweep`, but an interrupt is raised; `unfinished()` then has the points.
    """
    fixed = dict(zip(SETTINGS, (design, mode, method, scheme, offload_fraction), strict=True))
    axes, jobs = make_jobs(scenario, Draws(channels, draws), vary, fixed, options)
    engine = Engine(jobs, executor, chunk_size)
    shape = tuple(len(axis.labels) for axis in axes.values())

    def result() -> Comparison:
        return Comparison(
            axes=axes,
            cases=np.fromiter((job.case for job in jobs), object).reshape(shape),
            channels=np.fromiter((d for job in jobs for d in job.draws), object).reshape(
                *shape, -1
            ),
            **engine.arrays(shape),
        )

    return _run(engine, result, progress, on_interrupt)


def sweep(
    scenario: Scenario,
    parameter: str,
    values: Iterable[Any],
    channels: Channels | Iterable[Channels],
    design: str = "fot",
    mode: str = "partial",
    method: str | None = None,
    *,
    offload_fraction: float | None = 0.8,
    executor: Executor | None = None,
    progress: bool | None = None,
    chunk_size: int | None = None,
    on_interrupt: str = "return",
    **options: Any,
) -> SweepResult:
    """Solve every draw in `channels` at every one of `values`.

    parameter: a field of `Scenario`, or "offload_fraction" (FOT). For a per-device field, a
        value may be a list with one entry per device. `compare` varies anything else.
    executor: any `concurrent.futures.Executor`, such as Dask's `client.get_executor()`.
    progress: True or False forces the bar on or off; by default long work shows one.
    chunk_size: the problems that the fast method solves in one stack.
    on_interrupt: "return" gives the finished points, with the rest marked "pending". "raise"
        stops the caller too, and leaves that result to `unfinished()`.
    options: for the methods "dual" and "pdd".
    """
    Plan.checked(design, mode, method, options)
    draws = checked_draws(channels)
    fraction = check_offload_fraction(offload_fraction) if design == "fot" else None
    names = [*ALL_FIELDS, "offload_fraction"] if design == "fot" else list(ALL_FIELDS)
    one_of(f"parameter for the {design.upper()} design", parameter, names)
    listed = list(values) if np.iterable(values) else values
    if np.iterable(listed) and any(isinstance(value, Mapping) for value in listed):
        raise ValueError(f"values must be values of {parameter}; a dict of settings needs compare")
    fixed: dict[str, Any] = dict(design=design, mode=mode, method=method, offload_fraction=fraction)
    settings = fixed | {"scheme": "optimal"}
    _, jobs = make_jobs(scenario, Draws(draws, None), {parameter: listed}, settings, options)
    engine = Engine(jobs, executor, chunk_size)
    methods = {job.case.method for job in jobs}
    fixed["method"] = methods.pop() if len(methods) == 1 else None

    def result() -> SweepResult:
        return SweepResult(
            scenario=scenario,
            channels=draws,
            parameter=parameter,
            values=_values(parameter, [job.case for job in jobs]),
            options=options,
            **fixed,
            **engine.arrays((len(jobs),)),
        )

    return _run(engine, result, progress, on_interrupt)


def _values(parameter: str, cases: list[Case]) -> Array:
    """The checked values: harvesters as objects, the rest as floats with inf for no limit."""
    values = [getattr(c.scenario if parameter in ALL_FIELDS else c, parameter) for c in cases]
    if parameter == "harvester":
        return np.fromiter(values, object)
    return np.array(np.broadcast_arrays(*(np.inf if v is None else v for v in values)), float)


def unfinished() -> Comparison | SweepResult:
    """The finished points of the last `compare` or `sweep` that an interrupt or an error ended."""
    if _unfinished is None:
        raise ValueError("no call of compare or sweep has been cut short while it was solving")
    return _unfinished


def _run(
    engine: Engine, result: Callable[[], Result], progress: bool | None, on_interrupt: str
) -> Result:
    global _unfinished
    one_of("on_interrupt", on_interrupt, ("raise", "return"))
    try:
        engine.run(progress)
        return result()
    except (KeyboardInterrupt, Exception) as error:
        _unfinished = part = result()
        pending = f"{part.counts['pending'].sum()} of {part.status.size} points pending"
        way_back = f"{pending}; swiptfog_lib.unfinished() returns the rest"
        if not isinstance(error, KeyboardInterrupt):
            error.add_note(f"Stopped with {way_back}.")
            raise
        if on_interrupt == "return":
            print(f"Sweep interrupted: {pending}.", file=sys.stderr)
            return part
    # Raised afresh, because where in the solver the interrupt fell is of no interest.
    raise KeyboardInterrupt(way_back)
