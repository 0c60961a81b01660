"""The fast method on thousands of random problems, and at the edges."""

from itertools import combinations

import numpy as np
import pytest
from cases import (
    Case,
    assert_solves_p0,
    line_of_sight_case,
    near_edge_case,
    wide_case,
)

import swiptfog_lib as sf
from swiptfog_lib.problem import linalg
from swiptfog_lib.solvers.interior_point import iteration


@pytest.mark.parametrize("first", range(0, 3000, 250))
@pytest.mark.slow
def test_random_wide_problems_are_all_certified(first):
    for seed in range(first, first + 250):
        case = wide_case(seed)
        s = case.scenario
        window = s.frame_time * (1 - case.offload_fraction * (case.design == "fot"))
        if (
            case.mode == "offload"
            and np.dot(s.task_bits, s.cycles_per_bit) > s.fog_cpu_rate * window
        ):
            with pytest.raises(sf.InfeasibleError, match="server"):
                case.solve()
        else:
            solution = case.solve()
            assert_solves_p0(solution, case)
            assert 0 <= solution.gap <= 1e-6


def test_a_problem_on_which_full_steps_cycle():
    case = wide_case(6282)
    solution = case.solve()
    assert_solves_p0(solution, case)
    assert solution.energy == pytest.approx(244.2488, rel=1e-6) and solution.gap <= 1e-6


@pytest.mark.parametrize("margin", [1e-2, 1e-3, 1e-4, 1e-5])
def test_targets_just_inside_the_edge(margin):
    for seed in range(40):
        case = near_edge_case(seed, margin)
        solution = case.solve()
        assert solution.check().feasible and 0 <= solution.gap <= 1e-6


@pytest.mark.parametrize("margin", [0, -1e-12, -1e-6, -1e-2])
def test_targets_on_or_past_the_edge(margin):
    for seed in range(20):
        with pytest.raises(sf.InfeasibleError, match="SINR"):
            near_edge_case(seed, margin).solve()


@pytest.mark.parametrize("margin", [1e-8, 1e-10, 1e-12])
def test_a_problem_too_hard_to_certify_is_not_called_infeasible(margin):
    for seed in range(6):
        try:
            assert near_edge_case(seed, margin).solve().gap <= 1e-6
        except sf.AccuracyError as error:
            assert "double precision" in str(error)


@pytest.mark.parametrize("angle", [1e-1, 1e-2, 1e-3, 1e-4])
def test_nearly_parallel_id_channels(angle):
    for seed in range(10):
        c = sf.draw_channels(seed)
        g = c.id_downlink
        channels = sf.Channels(c.eh_downlink, c.eh_uplink, [g[0], g[0] + angle * g[1]])
        solution = sf.solve_fot(sf.Scenario(task_bits=20e3, sinr_db=10), channels)
        assert solution.check().feasible and solution.gap <= 1e-6


@pytest.mark.parametrize("seed", range(60))
def test_overloaded_subgroups_are_found(seed):
    """Some devices share a line or a plane; the verdict must match a search of all groups."""
    rng = np.random.default_rng(seed)
    basis = sf.draw_channels(seed, 5, 0, 5).id_downlink
    rows = np.array([rng.normal(size=k) @ basis[:k] for k in rng.choice([1, 2, 2, 3, 5], 6)])
    load = rng.uniform(0.1, 0.75, 6)
    groups = [list(group) for size in range(2, 7) for group in combinations(range(6), size)]
    scenario = sf.Scenario(sinr_db=sf.linear_to_db(load / (1 - load)))
    if any(load[group].sum() >= np.linalg.matrix_rank(rows[group]) for group in groups):
        with pytest.raises(sf.InfeasibleError, match="SINR"):
            sf.solve_fot(scenario, sf.Channels(id_downlink=rows))
    else:
        assert sf.solve_fot(scenario, sf.Channels(id_downlink=rows)).check().feasible


def test_a_server_that_is_exactly_full():
    scenario, channels = sf.Scenario(task_bits=20e3, fog_cpu_rate=1e8), sf.draw_channels()
    for method in ("fast", "cvxpy"):
        solution = sf.solve_fot(scenario, channels, mode="offload", method=method)
        assert solution.check().slack["server"] == pytest.approx(0, abs=1e-12)
    with pytest.raises(sf.InfeasibleError, match="server"):
        sf.solve_oot(scenario.replace(fog_cpu_rate=2e7), channels, mode="offload")


@pytest.mark.parametrize("method", ["fast", "cvxpy", "dual"])
def test_nothing_to_supply_takes_no_energy(method):
    scenario = sf.Scenario(task_bits=0, circuit_power=0)
    solution = sf.solve_fot(scenario, sf.draw_channels(0, 4, 2, 0), method=method)
    assert solution.energy == solution.lower_bound == 0


@pytest.mark.parametrize("method", ["fast", "cvxpy"])
def test_an_energy_past_the_range_of_floats_names_the_uplink(method):
    scenario, channels = sf.Scenario(bandwidth=1), sf.draw_channels()
    with pytest.raises(sf.AccuracyError, match="bit/s/Hz"):
        sf.solve_fot(scenario, channels, mode="offload", method=method)
    binary = sf.solve_fot(scenario, channels, mode="binary", method=method)
    assert binary.energy == pytest.approx(
        sf.solve_fot(scenario, channels, mode="local").energy, 1e-5
    )


@pytest.mark.parametrize("size", [(1024, 4, 4), (64, 56, 8), (8, 12, 2)])
def test_large_networks(size):
    mode = "binary" if size[1] == 12 else "partial"
    case = Case("", sf.Scenario(task_bits=20e3), sf.draw_channels(0, *size), "oot", mode, 0.8)
    solution = case.solve()
    assert_solves_p0(solution, case)
    assert solution.gap <= 1e-6


def test_the_step_cap_gives_no_answer(monkeypatch):
    monkeypatch.setattr(iteration, "MAX_STEPS", 2)
    with pytest.raises(sf.AccuracyError):
        sf.solve_fot(sf.Scenario(), sf.draw_channels())


def test_a_breakdown_affects_only_its_own_problem():
    roots = linalg.batched_lapack(
        np.linalg.cholesky, np.array([4, -1, 9])[:, None, None] * np.eye(2)
    )
    np.testing.assert_array_equal(roots[:, 0, 0], [2, np.nan, 3])


@pytest.mark.parametrize(
    ("seed", "sinr_db"), [(51, 0), (52, 0), (55, 10), (83, 10), (41, 20), (52, 20), (79, 20)]
)
def test_line_of_sight_with_thermal_noise(seed, sinr_db):
    """The noise is 1e-10 of what a beam could deliver, and some devices are fed almost for free."""
    case = line_of_sight_case(seed, sinr_db)
    solution = case.solve(method="fast")
    assert_solves_p0(solution, case)
    assert solution.gap <= 1e-6
