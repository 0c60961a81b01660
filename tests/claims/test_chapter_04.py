"""Chapter 4's explanations, each tested by removing its supposed cause."""

import numpy as np
import pytest
from chapter_functions import NOISE, functions_of, realisations

import swiptfog_lib as sf

TASKS = np.array([2, 3, 4, 6, 8, 10, 12, 16, 19, 22, 26, 35, 50]) * 1e3
crossover = functions_of("04", tasks=TASKS).crossover


def energies(modes, eh_devices=1, **fields):
    """Energies with the axes mode, task size and realisation."""
    draws = realisations(200, eh_devices=eh_devices)
    return sf.compare(sf.Scenario(**fields), draws, {"mode": modes, "task_bits": TASKS}).energy


def own_crossovers(local, offload):
    return np.array([crossover(*pair) for pair in zip(local.T, offload.T, strict=True)])


def test_at_a_high_target_only_the_servers_energy_separates_offload_from_local():
    vary = {"fog_energy_per_bit": [1e-4, 0], "mode": ["local", "offload"]}
    energy = sf.compare(sf.Scenario(sinr_db=30), realisations(200), vary).energy
    assert np.allclose(energy[:, 1] - energy[:, 0], [[2], [0]], atol=0.05)


def test_the_servers_energy_moves_the_median_crossover_by_about_a_kilobit():
    free, usual = (energies(["local", "offload"], fog_energy_per_bit=beta) for beta in (0, 1e-4))
    free[0] *= 1 - 1e-5  # With a free server, the modes tie wherever no EH constraint is active.
    assert np.median(own_crossovers(*free)) == pytest.approx(16.5, abs=0.1)
    assert np.median(own_crossovers(*usual)) == pytest.approx(17.5, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "sign"), [("default", 1), ("low", -1)])
def test_averaging_moves_the_crossover_and_the_peak(noise, sign):
    partial, local, offload = energies(["partial", "local", "offload"], noise_psd=NOISE[noise])
    own = own_crossovers(local, offload)
    assert sign * np.corrcoef(own, offload[-1])[0, 1] > 0.7

    # Averaging logarithms gives costly realisations no extra weight, and most of the shift goes.
    shift = crossover(local.mean(1), offload.mean(1)) - np.median(own)
    unweighted = crossover(*np.exp(np.log([local, offload]).mean(-1))) - np.median(own)
    assert sign * shift > 0 and sign * unweighted < sign * shift / 2

    # The mean saving peaks late, but not among realisations that share one crossover.
    saving = 1 - partial / np.minimum(local, offload)
    assert TASKS[saving.mean(1).argmax()] / 1e3 > np.percentile(own, 75)
    first_above = np.argmax(local > offload, axis=0)
    for step in np.unique(first_above):
        assert saving[:, first_above == step].mean(1).argmax() in (step - 1, step)


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISE)
def test_a_second_device_adds_less_than_a_kilobit_to_the_crossover(noise):
    one, two = (energies(["local", "offload"], n, noise_psd=NOISE[noise]) for n in (1, 2))
    assert 0 < crossover(*two.mean(-1)) - crossover(*one.mean(-1)) < 1


@pytest.mark.slow
def test_without_the_server_two_devices_cross_where_the_weaker_uplink_does():
    draws = realisations(200)
    gains = np.array([sf.physics.power_gain(draw.eh_uplink) for draw in draws])
    scenario = sf.Scenario(task_bits=20e3)
    larger_mu = [sf.solve_fot(scenario, draw, mode="local").duals.energy.argmax() for draw in draws]
    assert 0.7 < np.mean(larger_mu == gains.argmin(axis=1)) < 0.8
    per_bit = NOISE["default"] * np.log(2) / np.median(gains.min(axis=1))
    assert round(np.sqrt(per_bit / (1e-24 * 1e3**3 / 2**2)), -3) == 19e3
    free = energies(["local", "offload"], 2, fog_energy_per_bit=0)
    assert round(crossover(*free.mean(-1))) == 19


@pytest.mark.parametrize("noise", NOISE)
def test_dropping_infeasible_realisations_lowers_the_mean_with_the_default_noise_only(noise):
    mixed = [
        sf.Channels(d.eh_downlink, d.eh_uplink, d.id_downlink[[0, 0]]) if n % 4 == 0 else d
        for n, d in enumerate(realisations(200))
    ]
    scenario = sf.Scenario(task_bits=20e3, noise_psd=NOISE[noise])
    result = sf.compare(scenario, mixed, {"sinr_db": [-0.5, 0]})
    assert result.counts["infeasible"].tolist() == [0, 50]
    assert np.diff(result.mean(over="common")) > 0
    before, after = result.mean(over="solved")
    assert after < 0.9 * before if noise == "default" else after == pytest.approx(before, rel=0.01)
