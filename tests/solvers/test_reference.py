"""Every method against the certified answers of an independent solver."""

import numpy as np
import pytest
from cases import FEASIBLE, INFEASIBLE, assert_matches, name_of
from numpy.testing import assert_allclose

import swiptfog_lib as sf

EVERYDAY = [case for case in FEASIBLE if case.group == "everyday" and case.mode == "partial"]


def everyday(design):
    return [case for case in EVERYDAY if case.design == design]


def exact_runs():
    for case in FEASIBLE:
        yield pytest.param(case, "fast", 1e-6, id=f"fast-{case.name}")
        marks = [pytest.mark.slow] if case.group == "large" else []
        yield pytest.param(case, "cvxpy", 1e-5, id=f"cvxpy-{case.name}", marks=marks)


@pytest.mark.parametrize(("case", "method", "tolerance"), list(exact_runs()))
def test_exact_methods(case, method, tolerance):
    solution = case.solve(method=method)
    assert_matches(solution, case, tolerance)
    assert solution.gap <= tolerance and solution.method == method


@pytest.mark.parametrize("case", INFEASIBLE, ids=name_of)
def test_infeasible_cases_name_their_cause(case):
    iterative = [{"fot": "dual", "oot": "pdd"}[case.design]] if case.mode == "partial" else []
    for method in ["fast", "cvxpy", *iterative]:
        with pytest.raises(sf.InfeasibleError, match=f"(?i){case.infeasible}") as caught:
            case.solve(method=method)
        assert caught.value.cause == case.infeasible


@pytest.mark.parametrize("case", everyday("oot"), ids=name_of)
def test_pdd(case):
    solution = case.solve(method="pdd")
    assert_matches(solution, case, 1e-3)
    assert solution.converged and solution.history["violation"][-1] <= 1e-6


@pytest.mark.parametrize("case", everyday("fot"), ids=name_of)
@pytest.mark.parametrize("options", [{}, {"update": "subgradient", "max_iterations": 1000}])
def test_dual(case, options):
    solution = case.solve(method="dual", **options)
    assert_matches(solution, case, 1e-3)
    assert solution.history["dual_value"].max() <= case.energy
    assert options or (solution.converged and solution.gap <= 1e-4)


@pytest.mark.parametrize("case", EVERYDAY, ids=name_of)
def test_proposition_2_at_the_optimal_duals(case):
    duals, other = case.solve(), case.solve(method="cvxpy")
    bits, shares, _ = sf.offloading_from_duals(
        case.scenario, case.channels, duals.duals, duals.offload_time
    )
    assert_allclose(bits, other.offloaded_bits, atol=1e-3 * np.max(case.scenario.task_bits))
    assert_allclose(shares, duals.bandwidth_shares, atol=1e-3)
    # Where airtime is almost free, α hardly moves the energy and no solver pins it down.
    if duals.duals.bandwidth > 1e-4 * duals.energy and bits.any():
        assert_allclose(shares, other.bandwidth_shares, atol=1e-2)


@pytest.mark.parametrize("case", [c for c in FEASIBLE if c.group == "crowded"], ids=name_of)
def test_rank_one_recovery_keeps_the_total_covariance(case):
    solution = case.solve()
    relaxed = solution.relaxed_beam_matrices.sum(0) + solution.relaxed_energy_covariance
    assert solution.relaxed_ranks().max() > 1
    assert_allclose(solution.covariance, relaxed, atol=1e-10)
