"""The two designs of the paper, solved for one network."""

from typing import TYPE_CHECKING, Any

from .channels import Channels
from .design import check_network
from .problem.batch import make_batch
from .scenario import Scenario
from .solution import Solution, make_solution
from .solvers.diagnosis import with_cause
from .solvers.dispatch import Plan, check_offload_fraction, load_cvxpy

if TYPE_CHECKING:
    from .solvers.added_constraints import Model


def solve_fot(
    scenario: Scenario,
    channels: Channels,
    offload_fraction: float = 0.8,
    mode: str = "partial",
    method: str | None = None,
    *,
    baseline: str | None = None,
    **options: Any,
) -> Solution:
    """The least energy with the offloading time fixed at t_u = offload_fraction·T: (P0).

    mode: "partial", "local", "offload", or "binary" (the best all-or-nothing choice per device).
    method: "fast", "cvxpy", or "dual" (partial mode only; `options` as in `DualOptions`).
        By default, the quickest that serves the scenario: "cvxpy" under a channel error.
    baseline: fix one part of the design and optimise the rest. "maximum_ratio" and "zero_forcing"
        fix the beams' directions, "isotropic" makes Λ a multiple of I, "equal_bandwidth" fixes α.
    Raises `InfeasibleError` if no design exists, `AccuracyError` if none could be certified.
    """
    fractions = [check_offload_fraction(offload_fraction)]
    return _solve(
        scenario, channels, fractions, Plan.checked("fot", mode, method, options, baseline)
    )


def solve_oot(
    scenario: Scenario,
    channels: Channels,
    mode: str = "partial",
    method: str | None = None,
    *,
    baseline: str | None = None,
    **options: Any,
) -> Solution:
    """The least energy with the offloading time t_u optimised too: (Q1).

    method: "fast" and "cvxpy" are exact. "pdd" is the paper's Algorithm 1 (partial mode only;
    `options` as in `PddOptions`). Modes, baselines and errors are those of `solve_fot`.
    """
    return _solve(scenario, channels, None, Plan.checked("oot", mode, method, options, baseline))


def build_fot(
    scenario: Scenario,
    channels: Channels,
    offload_fraction: float = 0.8,
    mode: str = "partial",
    *,
    reduce: bool = False,
) -> "Model":
    """(P1) as a CVXPY model in SI units, open to added constraints.

        model = build_fot(scenario, channels)
        solution = model.solve([model.antenna_power <= 3.0])

    reduce: keep the beams in the span of the channels. That is quicker on a large array, but
    under a constraint on single antennas or other directions it can miss the optimum. The bound
    holds for the whole array either way, so `gap` and `note` tell.
    """
    load_cvxpy()
    from .solvers.added_constraints import Model

    return Model(scenario, channels, check_offload_fraction(offload_fraction), mode, reduce)


def build_oot(
    scenario: Scenario, channels: Channels, mode: str = "partial", *, reduce: bool = False
) -> "Model":
    """The convex airtime form of (Q1) as a CVXPY model. It is used as `build_fot`'s is."""
    load_cvxpy()
    from .solvers.added_constraints import Model

    return Model(scenario, channels, None, mode, reduce)


def _solve(
    scenario: Scenario, channels: Channels, fractions: list[float] | None, plan: Plan
) -> Solution:
    check_network(scenario, channels)
    batch = make_batch([scenario], [channels], fractions, plan.mode)
    plan = plan.for_hardware(scenario.hardware)
    errors, results, run = plan.solve(batch)
    if errors[0]:
        raise with_cause(errors[0], plan, batch)
    assert results is not None and plan.method is not None
    names = (plan.design, plan.mode, plan.method)
    return make_solution(scenario, channels, *names, results, run, plan.baseline)
