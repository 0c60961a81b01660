"""The general claims of chapter 1, over 200 channel realisations and both noise readings."""

import numpy as np
import pytest

import swiptfog_lib as sf

DEFAULT_NOISE, LOW_NOISE, THERMAL_NOISE = 1e-11, 5e-18, 4e-21
SCENARIO = sf.Scenario(task_bits=20e3)
both_noises = pytest.mark.parametrize("noise_psd", [DEFAULT_NOISE, LOW_NOISE])


@pytest.fixture(scope="module")
def draws():
    return [sf.draw_channels(seed) for seed in range(200)]


@pytest.fixture(scope="module")
def optima(draws):
    return {
        noise_psd: sf.compare(SCENARIO.replace(noise_psd=noise_psd), draws, {})
        for noise_psd in (DEFAULT_NOISE, LOW_NOISE, THERMAL_NOISE)
    }


def energy_by_hand(noise_psd, channels, offloaded=(10e3, 10e3), nulls=True):
    """The zero-forcing design, or without `nulls` the same powers delivered by MRT."""
    s = SCENARIO.replace(noise_psd=noise_psd)
    needed = sf.physics.spent_energy(s, channels, offloaded, [0.5, 0.5], 1.6)
    watts = np.r_[[s.bandwidth * noise_psd] * 2, needed / (s.harvest_efficiency * s.frame_time)]
    rows = np.vstack([channels.id_downlink, channels.eh_downlink])
    if nulls:
        sent_per_watt = np.linalg.norm(np.linalg.pinv(rows.conj()), axis=0) ** 2
    else:
        sent_per_watt = np.linalg.norm(rows, axis=1) ** -2
    return s.frame_time * watts @ sent_per_watt + s.fog_energy_per_bit * np.sum(offloaded)


@pytest.mark.parametrize(("noise_psd", "median"), [(DEFAULT_NOISE, 2.9), (LOW_NOISE, 3.4)])
def test_zero_forcing_takes_about_three_times_the_optimum(draws, optima, noise_psd, median):
    ratio = [energy_by_hand(noise_psd, draw) for draw in draws] / optima[noise_psd].energy
    assert round(np.median(ratio), 1) == median and ratio.min() > 1


def test_the_nulls_explain_the_loss_and_under_the_low_noise_so_does_the_split(draws, optima):
    def median_ratios(noise_psd):
        best = optima[noise_psd]
        energies = [
            [energy_by_hand(noise_psd, draw, nulls=False), energy_by_hand(noise_psd, draw, bits)]
            for draw, bits in zip(draws, best.offloaded_bits, strict=True)
        ]
        return np.median(energies / best.energy[:, None], axis=0)

    without_nulls, with_best_split = median_ratios(DEFAULT_NOISE)
    assert without_nulls < 1.5 and with_best_split > 2.7
    assert median_ratios(LOW_NOISE) == pytest.approx([1.9, 1.9], abs=0.15)


@both_noises
def test_every_network_splits_a_task(optima, noise_psd):
    bits = optima[noise_psd].offloaded_bits
    assert bits.any(axis=1).all() and (bits < SCENARIO.task_bits).all()


def test_more_is_offloaded_under_the_low_noise(optima):
    default, low = (optima[n].offloaded_bits.sum(axis=1) for n in (DEFAULT_NOISE, LOW_NOISE))
    assert (low > default).all()


def test_thermal_noise_gives_the_energies_of_the_low_noise(optima):
    assert optima[THERMAL_NOISE].energy == pytest.approx(optima[LOW_NOISE].energy, rel=1e-4)


@both_noises
def test_at_0_db_path_gain_the_servers_energy_stops_all_offloading(noise_psd):
    draws = [sf.draw_channels(seed, reference_gain_db=0) for seed in range(200)]
    vary = {"fog_energy_per_bit": [1e-4, 1e-7]}
    usual, efficient = sf.compare(SCENARIO.replace(noise_psd=noise_psd), draws, vary).offloaded_bits
    assert not usual.any() and efficient.any(axis=1).all()


@pytest.mark.parametrize(
    ("noise_psd", "least", "most"), [(DEFAULT_NOISE, 10, 30), (LOW_NOISE, 1, 1.05)]
)
def test_the_sinr_target_matters_under_the_default_noise_only(draws, noise_psd, least, most):
    scenario = SCENARIO.replace(noise_psd=noise_psd)
    at_0_db, at_20_db = sf.compare(scenario, draws, {"sinr_db": [0, 20]}).energy
    assert least < np.median(at_20_db / at_0_db) < most


def test_the_multipath_lets_mrt_deliver_more_than_the_steering_vector():
    def advantage(rician_factor):
        channels = sf.draw_channels(13, eh_rician_factor=rician_factor)
        h, (x, y) = channels.eh_downlink[1], channels.eh_positions[1]
        steered = sf.steering_vector(np.arctan2(y, x), 6) / np.sqrt(6)
        return np.linalg.norm(h) ** 2 / abs(h.conj() @ steered) ** 2

    assert advantage(3) > 1.5 and advantage(1e9) == pytest.approx(1)
