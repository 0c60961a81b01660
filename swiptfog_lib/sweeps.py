"""Monte Carlo studies: solve many problems over the same channel realisations."""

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
from .studies.measures import Measures, checked_measures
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
    measure: Measures | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    chunk_size: int | None = None,
    on_interrupt: str = "raise",
    **options: Any,
) -> Comparison:
    """Solve every combination of some values, over the same channel realisations.

    Parameters
    ----------
    scenario : Scenario
        The parameters that are not varied.
    channels : Channels, list of Channels, or callable
        The channel realisations, or a function ``(seed, **varied)`` that returns one, such as
        `draw_channels`.
    vary : dict
        For each name, a list of values or a dict from labels to values. A name is a field of
        `Scenario`, one of the five settings from `design` to `offload_fraction`, an option of the
        method, or an argument of the function `channels`. A list of channels takes "antennas",
        "eh_devices" and "id_devices", which keep the first so many, and "gain_db". A value that
        is itself a dict sets several names at once.
    draws : int or list, optional
        Needed if `channels` is a function: the number of seeds, or a list of first arguments.
    design : {"fot", "oot"}
        Whether the offloading time is fixed or optimised.
    mode, method, offload_fraction
        As in `solve_fot` and `solve_oot`.
    scheme : str or callable
        "optimal", the name of a baseline, or a function ``(scenario, channels)`` that returns a
        `Design` or a `Solution`. A design that fails `check_design` counts as "infeasible".
    measure : dict of callable, optional
        For each name, a function ``(scenario, channels, design)`` that returns a number or a
        bool. It is called at each point that has a design, even one that fails its check.
        ``design`` has the fields of `Design`, as arrays. The values are in ``result.measures``.
    executor : concurrent.futures.Executor, optional
        A pool or cluster to solve on, such as Dask's ``client.get_executor()``.
    progress : bool, optional
        Whether to show a progress bar. By default it appears on long work.
    chunk_size : int, optional
        The number of problems that the fast method solves in one batch.
    on_interrupt : {"raise", "return"}
        After Stop or Ctrl-C, "raise" stops the caller too, and leaves the finished points to
        `unfinished`. "return" returns them, with the rest marked "pending".
    **options
        Options of the methods "dual" and "pdd".

    Returns
    -------
    Comparison
        Arrays with one axis for each name in `vary`, then one for the realisations.

    Raises
    ------
    ValueError
        If an argument is not valid. Every combination is checked before the first solve.
        An infeasible point raises nothing: it gets NaN and the status "infeasible".

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> vary = {"antennas": [4, 8, 16], "mode": ["partial", "local"]}
    >>> result = sf.compare(sf.Scenario(task_bits=20e3), sf.draw_channels, vary, draws=20)
    >>> result.energy.shape
    (3, 2, 20)

    The lowest SINR that an ID device achieves, in dB, is the target:

    >>> def worst_sinr_db(scenario, channels, design):
    ...     sinr = sf.physics.sinr(scenario, channels, design.beams, design.energy_covariance)
    ...     return sf.linear_to_db(sinr.min())
    >>> vary, measure = {"sinr_db": [10, 20]}, {"worst_sinr_db": worst_sinr_db}
    >>> result = sf.compare(sf.Scenario(), sf.draw_channels, vary, draws=5, measure=measure)
    >>> result.mean("worst_sinr_db").round(1)
    array([10., 20.])
    """
    fixed = dict(zip(SETTINGS, (design, mode, method, scheme, offload_fraction), strict=True))
    axes, jobs = make_jobs(scenario, Draws(channels, draws), vary, fixed, options)
    engine = Engine(jobs, checked_measures(measure, axes), executor, chunk_size)
    shape = tuple(len(axis.labels) for axis in axes.values())
    cases = np.array([job.case for job in jobs]).reshape(shape)
    realisations = np.array([job.draws for job in jobs]).reshape(*shape, -1)

    def result() -> Comparison:
        return Comparison(axes=axes, cases=cases, channels=realisations, **engine.arrays(shape))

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
    measure: Measures | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    chunk_size: int | None = None,
    on_interrupt: str = "return",
    **options: Any,
) -> SweepResult:
    """Solve every channel realisation at every value of one parameter.

    `compare` does the same for several parameters, and for settings and channels too.

    Parameters
    ----------
    scenario : Scenario
        The parameters that are not varied.
    parameter : str
        A field of `Scenario`, or "offload_fraction" under FOT.
    values : iterable
        Its values, in its unit. For a per-device field, a value may list one entry per device.
    channels : Channels or iterable of Channels
        The channel realisations, all of one size.
    design, mode, method, offload_fraction, measure, executor, progress, chunk_size
        As in `compare`.
    on_interrupt : {"return", "raise"}
        As in `compare`, but by default the finished points are returned.
    **options
        Options of the methods "dual" and "pdd".

    Returns
    -------
    SweepResult
        Arrays with one row for each value and one column for each realisation.

    Raises
    ------
    ValueError
        If an argument is not valid.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> realisations = [sf.draw_channels(seed) for seed in range(20)]
    >>> result = sf.sweep(sf.Scenario(), "sinr_db", [0, 5, 10], realisations)
    >>> result.counts["solved"].tolist()
    [20, 20, 20]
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
    engine = Engine(jobs, checked_measures(measure, [parameter]), executor, chunk_size)
    methods = {job.case.method for job in jobs}
    fixed["method"] = methods.pop() if len(methods) == 1 else None
    fixed |= dict(scenario=scenario, channels=draws, options=options)
    swept = _values(parameter, [job.case for job in jobs])

    def result() -> SweepResult:
        arrays = engine.arrays((len(jobs),))
        return SweepResult(parameter=parameter, values=swept, **fixed, **arrays)

    return _run(engine, result, progress, on_interrupt)


def _values(parameter: str, cases: list[Case]) -> Array:
    """The checked values: harvesters as objects, the rest as floats with inf for no limit."""
    values = [getattr(c.scenario if parameter in ALL_FIELDS else c, parameter) for c in cases]
    if parameter == "harvester":
        return np.fromiter(values, object)
    return np.array(np.broadcast_arrays(*(np.inf if v is None else v for v in values)), float)


def unfinished() -> Comparison | SweepResult:
    """Return the result of the last `compare` or `sweep` that an interrupt or an error ended.

    Returns
    -------
    Comparison or SweepResult
        The finished points. The others have the status "pending".

    Raises
    ------
    ValueError
        If no call has been stopped while it was solving.
    """
    if _unfinished is None:
        raise ValueError("no call of compare or sweep has been cut short while it was solving")
    return _unfinished


def _run(
    engine: Engine, result: Callable[[], Result], progress: bool | None, on_interrupt: str
) -> Result:
    """Run the engine and build the result. If it is stopped, keep that result for `unfinished`."""
    global _unfinished
    one_of("on_interrupt", on_interrupt, ("raise", "return"))
    try:
        engine.run(progress)
        return result()
    except (KeyboardInterrupt, Exception) as error:
        _unfinished = part = result()
        pending = f"{part.counts['pending'].sum()} of {part.status.size} points pending"
        message = f"{pending}; swiptfog_lib.unfinished() returns the rest"
        if not isinstance(error, KeyboardInterrupt):
            error.add_note(f"Stopped with {message}.")
            raise
        if on_interrupt == "return":
            print(f"Sweep interrupted: {pending}.", file=sys.stderr)
            return part
    # A new exception leaves out the traceback through the solver, which is of no use to the user.
    raise KeyboardInterrupt(message)
