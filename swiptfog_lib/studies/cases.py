"""Check the arguments of a study, and make a job for each combination of the varied values."""

import inspect
import itertools
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..channels import Channels
from ..design import check_network
from ..scenario import ALL_FIELDS, Scenario
from ..solvers.baselines import BASELINES
from ..solvers.dispatch import ITERATIVE, Plan, check_offload_fraction
from ..validation import instance_of, one_of
from .axes import Axis, describe, make_axis
from .chunks import Scheme
from .draws import Draws
from .points import QUANTITIES, Case

SETTINGS = ("design", "mode", "method", "scheme", "offload_fraction")
SCHEMES = ("optimal", *BASELINES)
OPTIONS = {method: list(kind.__annotations__) for method, kind in ITERATIVE.items()}
Settings = dict[str, Any]


class Job(NamedTuple):
    """One combination of values: its case, its channels, its solver, and its name in messages."""

    case: Case
    draws: tuple[Channels, ...]
    solver: Plan | Scheme
    name: str


def make_jobs(
    scenario: Scenario, draws: Draws, vary: Mapping[str, Any], fixed: Settings, options: Settings
) -> tuple[dict[str, Axis], list[Job]]:
    """The axes, and a job for each combination of their values, the last axis running fastest."""
    instance_of("scenario", scenario, Scenario)
    if not isinstance(vary, Mapping):
        raise ValueError(f"vary must be a dict such as {{'sinr_db': [0, 10]}}; got {vary!r}")
    for name, value in fixed.items():
        if isinstance(value, list | tuple | np.ndarray) and np.size(value) > 1:
            raise ValueError(f"{name} takes one value; put several in vary, as {{{name!r}: [...]}}")
    read = {name: _read_axis(name, values) for name, values in vary.items()}
    steps = [changes for _, changes in read.values()]
    names = [name for changes in steps for name in dict.fromkeys(itertools.chain(*changes))]
    combinations = [
        fixed | {name: value for change in changes for name, value in change.items()}
        for changes in itertools.product(*steps)
    ]
    methods = [method for method in OPTIONS if any(_is(c["method"], method) for c in combinations)]
    known_options = [name for method in methods for name in OPTIONS[method]]
    known_names = [*ALL_FIELDS, *SETTINGS, *known_options]
    _check_names(names, known_names, draws, combinations)
    _check_options(options, known_options)

    # Combinations that pass the same arguments to the function of channels share its realisations.
    made: dict[tuple[Any, ...], tuple[Channels, ...]] = {}
    axes, jobs = {name: axis for name, (axis, _) in read.items()}, []
    for place, settings in zip(np.ndindex(*map(len, steps)), combinations, strict=True):
        wanted = {
            name: value
            for name, value in settings.items()
            if name not in known_names or (name in ALL_FIELDS and name in draws.names)
        }
        key = tuple((name, id(value)) for name, value in wanted.items())
        if key not in made:
            made[key] = draws(wanted)
        jobs.append(_make_job(scenario, made[key], options | settings, describe(axes, place)))
    return axes, jobs


def _is(value: Any, word: str) -> bool:
    """Compare with a string. The value is not checked yet, and ``==`` on an array is no bool."""
    return isinstance(value, str) and value == word


def _read_axis(name: str, given: Any) -> tuple[Axis, list[Settings]]:
    """The axis, and what each of its values sets. A value that is a dict sets several things."""
    instance_of("each name in vary", name, str)
    if name in ("draw", "status", *QUANTITIES):
        raise ValueError(f"{name!r} names a column of the results, so it cannot name an axis")
    labels = list(given) if isinstance(given, Mapping) else None
    values = given.values() if isinstance(given, Mapping) else given
    listed = list(values) if np.iterable(values) and not isinstance(values, str) else []
    if not listed:
        raise ValueError(f"the values of {name} must be a list of at least one; got {given!r}")
    changes = [dict(value) if isinstance(value, Mapping) else {name: value} for value in listed]
    return make_axis(name, listed, labels), changes


def _check_names(
    names: list[str], known: list[str], draws: Draws, combinations: list[Settings]
) -> None:
    """Refuse a varied name that is set twice, is unknown, or would have no effect."""
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name} is set by two axes of vary; keep it in one")
        if name not in (*known, *draws.names) and not draws.takes_any:
            raise ValueError(
                f"cannot vary {name!r}. These channels take {', '.join(draws.names) or 'nothing'}; "
                "for anything else that they depend on, pass as channels a function with that "
                "argument, such as draw_channels. For an argument of your scheme, give one scheme "
                f"for each value, with functools.partial. The other names are {', '.join(known)}"
            )
    if "offload_fraction" in names and all(_is(c["design"], "oot") for c in combinations):
        raise ValueError("offload_fraction cannot be varied: the OOT design chooses its own")


def _check_options(options: Settings, known: list[str]) -> None:
    for name in options:
        if not known:
            raise ValueError(
                f"the method takes no options; got {name}. "
                f"Anything else that is to be set goes in vary, as {{{name!r}: [...]}}"
            )
        one_of("an option of the method", name, known)


def _make_job(
    scenario: Scenario, draws: tuple[Channels, ...], settings: Settings, label: str
) -> Job:
    scenario = scenario.replace(**{name: settings[name] for name in ALL_FIELDS if name in settings})
    check_network(scenario, draws[0])
    design, mode, method, scheme, fraction = (settings[name] for name in SETTINGS)
    if not callable(scheme):
        one_of("scheme, unless it is a function,", scheme, SCHEMES)
    names = [name for word in OPTIONS if _is(method, word) for name in OPTIONS[word]]
    options = {name: settings[name] for name in settings if name in names}
    baseline = scheme if scheme in BASELINES else None
    plan = Plan.checked(design, mode, method, options, baseline).for_hardware(scenario.hardware)
    case = Case(
        scenario=scenario,
        design=str(design),
        mode=str(mode),
        method=str(plan.method),
        scheme="own" if callable(scheme) else str(scheme),
        offload_fraction=check_offload_fraction(fraction) if design == "fot" else None,
        options=options,
    )
    if not callable(scheme):
        return Job(case, draws, plan, label)
    # A user's scheme is also passed each of these settings that it takes as a required argument.
    asked = {
        name: getattr(case, name)
        for name, entry in inspect.signature(scheme).parameters.items()
        if name in ("design", "mode", "offload_fraction") and entry.default is entry.empty
    }
    return Job(case, draws, partial(scheme, **asked), label)
