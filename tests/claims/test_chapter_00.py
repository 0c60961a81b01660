"""The general claims of chapter 0, over 200 channel realisations and both noise readings."""

import numpy as np
import pytest

import swiptfog_lib as sf

DEFAULT_NOISE, LOW_NOISE = 1e-11, 5e-18
both_noises = pytest.mark.parametrize("noise_psd", [DEFAULT_NOISE, LOW_NOISE])


@pytest.fixture(scope="module")
def draws():
    return [sf.draw_channels(seed) for seed in range(200)]


@pytest.mark.parametrize(
    ("noise_psd", "savings"), [(DEFAULT_NOISE, [0.389, 0.324]), (LOW_NOISE, [0.828, 0.075])]
)
def test_partial_offloading_beats_both_extremes(draws, noise_psd, savings):
    scenario = sf.Scenario(task_bits=20e3, noise_psd=noise_psd)
    modes = {"mode": ["partial", "local", "offload"]}
    partial, *extremes = sf.compare(scenario, draws, modes).energy
    assert (partial < extremes).all()
    assert np.median(1 - partial / extremes, axis=1) == pytest.approx(savings, abs=5e-4)


@both_noises
def test_the_offloading_time_saves_less_than_a_thousandth(draws, noise_psd):
    scenario = sf.Scenario(task_bits=20e3, noise_psd=noise_psd)
    fot, oot = (sf.compare(scenario, draws, {}, design=name).energy for name in ("fot", "oot"))
    assert (1 - oot / fot < 1e-3).all()


def test_under_the_low_noise_most_of_the_work_is_offloaded(draws):
    result = sf.compare(sf.Scenario(task_bits=20e3, noise_psd=LOW_NOISE), draws, {})
    assert np.median(result.offloaded_bits) > 10e3
