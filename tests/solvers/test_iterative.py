"""The histories and caps of Algorithm 1 and the dual method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import swiptfog_lib as sf
from swiptfog_lib.solvers.pdd import nearest_shares

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3, sinr_db=5), sf.draw_channels(13)


def test_pdd_follows_its_update_rule():
    history = sf.solve_oot(
        SCENARIO, CHANNELS, method="pdd", penalty=100, theta=0.25, threshold_power=1
    ).history
    thresholds = 0.6 ** np.arange(len(history["update"]))
    assert set(history["update"]) == {"dual", "penalty"}
    assert list(history["update"] == "dual") == list(history["violation"] <= thresholds)
    factors = np.where(history["update"] == "penalty", 0.25, 1)
    assert_allclose(history["penalty"], 100 * np.cumprod([1, *factors[:-1]]))


@pytest.mark.parametrize(
    ("solve", "options"),
    [
        (sf.solve_oot, {"method": "pdd", "max_outer": 1, "max_inner": 1}),
        (sf.solve_fot, {"method": "dual", "max_iterations": 3}),
        (sf.solve_fot, {"method": "dual", "update": "subgradient", "max_iterations": 3}),
    ],
)
def test_a_cap_is_reported_and_the_design_is_still_feasible(solve, options):
    solution, best = solve(SCENARIO, CHANNELS, **options), solve(SCENARIO, CHANNELS)
    assert not solution.converged and "cap" in solution.note and "cap" in repr(solution)
    assert solution.check().feasible
    assert solution.lower_bound <= best.energy and best.lower_bound <= solution.energy


def test_pdd_returns_its_own_offload_time():
    solution = sf.solve_oot(SCENARIO, CHANNELS, method="pdd")
    assert solution.offload_time == pytest.approx(solution.history["offload_time"][-1], abs=1e-6)


@pytest.mark.parametrize(
    "scenario",
    [SCENARIO, sf.Scenario(task_bits=50e3, fog_cpu_rate=1e8), sf.Scenario(task_bits=[0, 5e3])],
)
def test_the_dual_method_finds_the_optimal_multipliers(scenario):
    found = sf.solve_fot(scenario, CHANNELS, method="dual", tolerance=1e-6)
    exact = sf.solve_fot(scenario, CHANNELS)
    assert found.converged and found.energy == pytest.approx(exact.energy, rel=2e-6)
    assert_allclose(found.duals.energy, exact.duals.energy, atol=2e-2 * exact.duals.energy.max())


@pytest.mark.parametrize(
    ("wanted", "nearest"),
    [([0.2, 0.3], [0.2, 0.3]), ([1, 1], [0.5, 0.5]), ([2, 0.1], [1, 0]), ([-1, 0.4], [0, 0.4])],
)
def test_the_share_block_is_a_projection(wanted, nearest):
    assert_allclose(nearest_shares(np.array(wanted, float)), nearest)
