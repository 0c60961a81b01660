"""Answers that come from other methods than the library's."""

from decimal import Decimal, localcontext
from itertools import product

import numpy as np
import pytest
from cases import wide_case
from scipy.optimize import minimize_scalar

import swiptfog_lib as sf
from swiptfog_lib.problem.batch import make_batch
from swiptfog_lib.solvers.dispatch import Plan

SCENARIO = sf.Scenario(task_bits=20e3)
SOLVERS = [
    (sf.solve_fot, "fast", 1e-6),
    (sf.solve_fot, "cvxpy", 1e-5),
    (sf.solve_fot, "dual", 1e-4),
    (sf.solve_oot, "fast", 1e-6),
    (sf.solve_oot, "cvxpy", 1e-5),
    (sf.solve_oot, "pdd", 1e-3),
]


@pytest.mark.parametrize(("solve", "method", "tolerance"), SOLVERS)
def test_classic_minimum_power_beamforming(solve, method, tolerance):
    channels = sf.Channels(id_downlink=sf.steering_vector(np.radians([-33, -78, 10, 64]), 4))
    scenario = sf.Scenario(frame_time=1, bandwidth=1, noise_psd=0.01, sinr_db=10)
    assert solve(scenario, channels, method=method).energy == pytest.approx(0.4954058, tolerance)


@pytest.mark.parametrize(("solve", "method", "tolerance"), SOLVERS)
def test_one_harvester_is_a_scalar_search(solve, method, tolerance):
    channels = sf.draw_channels(5, 6, 1, 0)
    down, up = np.linalg.norm(channels.eh_downlink) ** 2, np.linalg.norm(channels.eh_uplink) ** 2

    def energy(bits):
        window = 1.6 if solve is sf.solve_fot else 2 - 1e3 * bits / 4e9
        uplink = window * 2e-5 / up * (2 ** (bits / (2e6 * window)) - 1)
        return (1e-15 * (20e3 - bits) ** 3 / 4 + uplink + 2e-4) / (0.8 * down) + 1e-4 * bits

    best = minimize_scalar(energy, bounds=(0, 20e3), method="bounded")
    assert solve(SCENARIO, channels, method=method).energy == pytest.approx(best.fun, tolerance)


@pytest.mark.parametrize("seed", range(12))
def test_binary_is_the_best_of_all_choices(seed):
    case = wide_case(seed, size=(4, 4, 2), mode="binary")
    s, c, task = case.scenario, case.channels, np.array(case.scenario.task_bits)
    choices = np.array(list(product([0, 1], repeat=4))) * task
    fractions = [case.offload_fraction] * 16 if case.design == "fot" else None
    batch = make_batch([s] * 16, [c] * 16, fractions, "partial")
    outcome = Plan(case.design, "partial", "fast").solve(
        batch._replace(min_bits=choices, max_bits=choices)
    )
    best = outcome.results.energy.min()
    for method, tolerance in [("fast", 1e-6), ("cvxpy", 1e-5)]:
        solution = case.solve(method=method)
        assert solution.energy == pytest.approx(best, rel=tolerance)
        assert solution.lower_bound <= best


@pytest.mark.parametrize("x", [1e-300, 1e-18, 1e-13, 1e-8, 9.9e-5, 1.01e-4, 1e-2, 1, 1e3, 1e200])
def test_lambert_rate_solves_its_equation(x):
    with localcontext(prec=400):
        r = Decimal(float(sf.lambert_rate(x)))
        assert float(((r - 1) * r.exp() + 1) / Decimal(x)) == pytest.approx(1, rel=1e-11)


def test_lambert_rate_at_the_branch_point():
    assert sf.lambert_rate(0) == 0
    assert sf.lambert_rate([1e-18, 1e-13]) == pytest.approx([1.41421356e-9, 4.47213529e-7], 1e-8, 0)


def test_proposition_2_at_zero_multipliers():
    duals = sf.Duals(energy=[0, 1e4])
    bits, shares, _ = sf.offloading_from_duals(SCENARIO, sf.draw_channels(), duals, 1.6)
    assert bits[0] == shares[0] == 0
    assert 0 < bits[1] < 20e3 and shares[1] == np.inf


@pytest.mark.parametrize("method", ["fast", "cvxpy"])
def test_duals_are_the_slopes_of_the_energy(method):
    scenario, channels = sf.Scenario(task_bits=50e3, fog_cpu_rate=1e8), sf.draw_channels(13)
    duals = sf.solve_fot(scenario, channels, method=method).duals

    def slope(field):
        value = getattr(scenario, field)
        low, high = (
            sf.solve_fot(scenario.replace(**{field: value * factor}), channels).energy
            for factor in (0.99, 1.01)
        )
        return (high - low) / (0.02 * value)

    assert slope("circuit_power") == pytest.approx(2 * duals.energy.sum(), rel=1e-2)
    assert slope("fog_cpu_rate") == pytest.approx(-0.4 * duals.server, rel=1e-2)


def test_sinr_multipliers_are_slopes_in_the_noise():
    scenario, channels = sf.Scenario(sinr_db=[3, 7]), sf.draw_channels(1, 4, 0, 2)
    solution = sf.solve_fot(scenario, channels)
    bill = solution.duals.sinr @ sf.db_to_linear([3, 7]) * 2e-5
    assert bill == pytest.approx(solution.energy, rel=1e-6)
