"""Chapter 9's verdicts over more channel realisations than the chapter has time for."""

import numpy as np
import pytest
from chapter_functions import NOISE, functions_of, realisations

import swiptfog_lib as sf

PAPER, EXAMPLE = sf.Scenario(), sf.Scenario(task_bits=20e3)
chapter = functions_of("09")


@pytest.fixture(scope="module", params=NOISE)
def by_cvxpy(request):
    scenario = EXAMPLE.replace(noise_psd=NOISE[request.param])
    return [sf.solve_fot(scenario, channels, method="cvxpy") for channels in realisations(20)]


def test_at_the_papers_size_the_relaxation_is_tight_with_rank_one(by_cvxpy):
    for each in by_cvxpy:
        assert each.check().feasible and each.gap < 1e-5 and each.relaxed_ranks(1e-2).max() == 1


def test_proposition_2_holds_at_the_optimal_multipliers(by_cvxpy):
    for each in by_cvxpy:
        bits, shares, _ = sf.offloading_from_duals(each.scenario, each.channels, each.duals, 1.6)
        assert np.allclose(bits, each.offloaded_bits, atol=20)
        # With the low noise the energy hardly depends on the shares, so CVXPY leaves them inexact.
        if each.scenario.noise_psd == NOISE["default"]:
            assert np.allclose(shares, each.bandwidth_shares, atol=0.01)


def test_term_b_needs_its_identity_matrix_in_every_realisation(by_cvxpy):
    for each in by_cvxpy:
        assert -2.001 < chapter.least_eigenvalue_of_b(each.scenario, each.channels, each) < -0.1


@pytest.mark.slow
def test_the_subgradient_method_reaches_the_optimum(by_cvxpy):
    options = {"method": "dual", "update": "subgradient", "max_iterations": 1500}
    found = sf.compare(by_cvxpy[0].scenario, realisations(20), {}, **options)
    assert np.all(found.energy < 1.001 * np.array([each.energy for each in by_cvxpy]))
    gaps = found.energy / found.lower_bound - 1
    assert np.sum(gaps < 1e-3) >= 18 and gaps.max() < 4e-3


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISE)
def test_with_twelve_eh_devices_the_rank_is_mostly_higher_but_the_relaxation_is_tight(noise):
    scenario = sf.Scenario(sinr_db=-10, noise_psd=NOISE[noise])
    found = [sf.solve_fot(scenario, c, method="cvxpy") for c in realisations(20, eh_devices=12)]
    assert all(each.check().feasible and each.gap < 1e-5 for each in found)
    assert sum(each.relaxed_ranks(1e-2).max() > 1 for each in found) >= 17


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISE)
@pytest.mark.parametrize("task_bits", [10e3, 20e3])
def test_with_the_papers_server_and_bandwidth_pdd_converges_in_six_iterations(task_bits, noise):
    scenario = sf.Scenario(sinr_db=5, task_bits=task_bits, noise_psd=NOISE[noise])
    for channels in realisations(10):
        run = sf.solve_oot(scenario, channels, method="pdd", max_outer=6)
        optimum = sf.solve_oot(scenario, channels).energy
        assert run.history["energy"][-1] == pytest.approx(optimum, rel=1e-3) and run.gap < 1e-3
        assert run.history["inner_iterations"].sum() >= 3
        assert run.converged or task_bits == 20e3


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISE)
def test_on_the_scarce_network_six_iterations_of_pdd_suffice_only_with_the_low_noise(noise):
    scenario = sf.Scenario(
        sinr_db=5, task_bits=50e3, fog_cpu_rate=100e6, bandwidth=100e3, noise_psd=NOISE[noise]
    )
    networks = realisations(10)
    runs = [sf.solve_oot(scenario, channels, method="pdd", max_outer=6) for channels in networks]
    optimum = sf.compare(scenario, networks, {}, design="oot").energy
    distance = abs(np.array([run.history["energy"][-1] for run in runs]) / optimum - 1)

    assert all(run.history["inner_iterations"].sum() >= 3 for run in runs)
    if noise == "default":
        assert not any(run.converged for run in runs)
        assert distance.min() > 1e-3 and f"{distance.max():.1%}" == "1.6%"
    else:
        assert all(run.converged and run.gap < 1e-3 for run in runs)
        assert distance.max() < 1e-3


def test_with_the_low_noise_offloading_becomes_the_worse_mode_between_60_and_75_db():
    vary = {"mode": ["local", "offload"], "sinr_db": [60, 75]}
    result = sf.compare(PAPER.replace(noise_psd=NOISE["low"]), realisations(200), vary)
    local, offload = result.mean(over="common")
    assert (offload > local).tolist() == [False, True]


def test_offloading_still_wins_at_800_kbit_and_is_infeasible_above():
    vary = {
        "mode": ["local", "offload"],
        "task_bits": [799e3, 801e3],
        "noise_psd": NOISE,
        "reference_gain_db": [-40, -30, -20, 0],
    }
    huge = sf.compare(PAPER, sf.draw_channels, vary, draws=20)
    assert np.all(huge.energy[1, 0] < huge.energy[0, 0])
    assert np.all(huge.status[1, 1] == "infeasible")
