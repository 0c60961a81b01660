"""The general claims of chapter 2, over many channel realisations and both noise readings."""

import numpy as np
import pytest
from chapter_cells import run_cells

import swiptfog_lib as sf

DEFAULT_NOISE, LOW_NOISE = 1e-11, 5e-18
MODEL = ["c02-01", "c02-09", "c02-11", "c02-13", "c02-19"]

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("noise_psd", [DEFAULT_NOISE, LOW_NOISE])]


def ten_networks(noise_psd):
    """Yield each network with its optimal energy and the energy of offloading everything."""
    scenario = sf.Scenario(task_bits=20e3, noise_psd=noise_psd)
    draws = [sf.draw_channels(seed) for seed in range(10, 20)]
    energies = sf.compare(scenario, draws, {"mode": ["partial", "offload"]}).energy
    for channels, optimum, all_offloaded in zip(draws, *energies, strict=True):
        yield (scenario, channels), optimum, all_offloaded


def test_in_si_units_the_solver_offloads_everything_and_scaling_corrects_it(noise_psd):
    book = run_cells("02", MODEL)
    for network, optimum, all_offloaded in ten_networks(noise_psd):
        answer = book["solve_relaxation"](book["coefficients"](*network))
        assert answer.status.startswith("optimal") and answer.offloaded.min() > 0.99 * 20e3
        assert answer.energy == pytest.approx(all_offloaded, rel=0.01)
        assert answer.energy > (1.1 if noise_psd == DEFAULT_NOISE else 1.04) * optimum
        assert book["solve_scaled"](*network).energy == pytest.approx(optimum, rel=1e-4)


def test_rescaling_the_bits_matters_more_than_rescaling_the_power(noise_psd):
    book = run_cells("02", MODEL)
    for network, optimum, _ in ten_networks(noise_psd):
        si = book["coefficients"](*network)
        bits_only, power_only = (
            book["solve_relaxation"](book[name](si)).energy
            for name in ("rescale_bits", "rescale_power")
        )
        assert bits_only == pytest.approx(optimum, rel=0.01)
        assert power_only > (1.1 if noise_psd == DEFAULT_NOISE else 1.04) * optimum


def test_the_size_of_the_cube_is_the_cause(noise_psd):
    """With only the cube's own variable brought near 1, the model in SI units is solved."""
    cube = {"c.cpu, (c.task - offloaded) ** 3": "c.cpu * c.task**3, (1 - offloaded / c.task) ** 3"}
    book = run_cells("02", MODEL, cube)
    for network, optimum, _ in ten_networks(noise_psd):
        answer = book["solve_relaxation"](book["coefficients"](*network))
        assert answer.energy == pytest.approx(optimum, rel=0.01)


def test_the_recovery_is_exact_at_a_rank_above_one(noise_psd):
    book = run_cells("02", MODEL)
    scenario = sf.Scenario(sinr_db=-10, noise_psd=noise_psd)
    channels = sf.draw_channels(13, eh_devices=12)
    relaxed = book["solve_scaled"](scenario, channels)
    eigenvalues = np.linalg.eigvalsh(relaxed.W)
    assert (eigenvalues[:, -2] > 0.01 * eigenvalues[:, -1]).all()
    pairs = zip(relaxed.W, channels.id_downlink, strict=True)
    beams = np.array([W @ g / np.sqrt((g.conj() @ W @ g).real) for W, g in pairs])
    remainder = relaxed.W.sum(axis=0) - beams.T @ beams.conj()

    def check(covariance):
        design = sf.Design(
            beams=beams,
            energy_covariance=covariance,
            offloaded_bits=relaxed.offloaded,
            bandwidth_shares=relaxed.shares,
            offload_time=1.6,
        )
        return sf.check_design(scenario, channels, design, tolerance=1e-3)

    recovered = check(relaxed.Lambda + remainder)
    assert recovered.feasible and not check(relaxed.Lambda).feasible
    assert recovered.energy == pytest.approx(relaxed.energy, rel=1e-4)


def test_the_relaxation_is_tight_and_step_2_fails_wherever_the_rank_is_above_one(noise_psd):
    book = run_cells("02", ["c02-01", "c02-30"], {"\nshow_proof(solution)": ""})
    proof_matrices = book["proof_matrices"]
    rank_one = []
    for eh_devices, sinr_db in [(2, 0), (2, -10), (12, 10), (12, 0), (12, -10)]:
        scenario = sf.Scenario(sinr_db=sinr_db, noise_psd=noise_psd)
        draws = [sf.draw_channels(seed, eh_devices=eh_devices) for seed in range(40)]
        group = [sf.solve_fot(scenario, channels) for channels in draws]
        rank_one.append(int(sum(each.relaxed_ranks(1e-2).max() == 1 for each in group)))
        for each in group:
            assert each.check().feasible and each.gap <= 1e-6
            if (eh_devices, sinr_db) == (2, 0):
                assert each.breakdown["energy_signal"] < 1e-3 * each.energy
            for j, rank in enumerate(each.relaxed_ranks(1e-2)):
                least_B, least_Z = (np.linalg.eigvalsh(M)[0] for M in proof_matrices(each, j))
                assert abs(least_Z) < 1e-3
                if rank > 1 or each.check().slack["sinr"][j] > 0.1:
                    assert abs(least_B) < 1e-3
    expected = {DEFAULT_NOISE: [40, 40, 40, 28, 5], LOW_NOISE: [40, 40, 31, 6, 6]}
    assert rank_one == expected[noise_psd]


def test_the_rank_can_exceed_one_with_tight_targets_if_no_id_device_receives_the_rest(noise_psd):
    scenario = sf.Scenario(sinr_db=0 if noise_psd == DEFAULT_NOISE else 10, noise_psd=noise_psd)
    channels = sf.draw_channels(31, eh_devices=12)
    solution = sf.solve_fot(scenario, channels)
    assert (solution.relaxed_ranks(1e-2) == 2).all()
    assert (solution.check().slack["sinr"] < 1e-4).all()
    remainder = solution.energy_covariance
    for g in channels.id_downlink:
        most = np.linalg.norm(g) ** 2 * np.trace(remainder).real
        assert abs(g.conj() @ remainder @ g) < 1e-5 * most
