"""Chapter 6's claims about the offloading time, under both noise readings."""

import numpy as np
import pytest
from chapter_functions import NOISE, realisations

import swiptfog_lib as sf

SLOW = sf.Scenario(task_bits=50e3, fog_cpu_rate=100e6)
both_readings = pytest.mark.parametrize("noise", NOISE)


def moved_by(seconds):
    """A measure: the extra energy when the offloading time is that far from its optimum."""

    def extra_energy(scenario, channels, design):
        fraction = (design.offload_time + seconds) / scenario.frame_time
        return sf.solve_fot(scenario, channels, offload_fraction=fraction).energy - design.energy

    return extra_energy


@both_readings
def test_a_second_is_worth_the_same_to_the_server_and_to_the_uplink(noise):
    measure = {
        "server": lambda scenario, _, design: design.duals.server * scenario.fog_cpu_rate,
        "uplink": lambda _, __, design: design.duals.bandwidth / design.offload_time,
    }
    scenario = SLOW.replace(noise_psd=NOISE[noise])
    worth = sf.compare(scenario, realisations(100), {}, design="oot", measure=measure).measures
    assert np.allclose(worth["server"], worth["uplink"])


@pytest.mark.slow
@both_readings
def test_too_short_an_offloading_time_costs_a_tenth_of_too_long_a_one(noise):
    measure = {"short": moved_by(-0.1), "long": moved_by(0.1)}
    scenario = SLOW.replace(noise_psd=NOISE[noise])
    result = sf.compare(scenario, realisations(100), {}, design="oot", measure=measure)
    short, long = result.measures["short"], result.measures["long"]
    assert np.all(abs(short) < long / 10)
    # With the low noise, the short side is flat to within the solver's tolerance.
    assert np.all(short > 0 if noise == "default" else abs(short) < 2e-6 * result.energy)


@both_readings
def test_a_fast_server_removes_the_cost_of_a_long_offloading_time(noise):
    vary = {"fog_cpu_rate": [100e6, 4e9], "offload_fraction": [0.5, 0.8]}
    slow, fast = sf.compare(SLOW.replace(noise_psd=NOISE[noise]), realisations(50), vary).energy
    assert slow[1].mean() > 1.5 * slow[0].mean() and np.all(fast[1] < (1 + 2e-6) * fast[0])


def test_more_bandwidth_removes_the_cost_of_a_short_offloading_time():
    vary = {"bandwidth": [2e6, 200e6], "offload_fraction": [0.01, 0.5]}
    # Without ID devices, since their noise power grows with the bandwidth.
    usual, wide = sf.compare(SLOW, realisations(50, id_devices=0), vary).energy
    assert np.all(usual[0] > 1.1 * usual[1]) and np.all(wide[0] < 1.01 * wide[1])


@both_readings
def test_without_a_task_the_energy_is_proportional_to_the_frame(noise):
    idle = sf.Scenario(task_bits=0, noise_psd=NOISE[noise])
    short, long = sf.compare(idle, realisations(200), {"frame_time": [1, 3]}).energy
    assert np.allclose(long, 3 * short, rtol=1e-5)


def test_with_the_low_noise_a_longer_frame_helps_only_if_the_devices_must_compute():
    scenario = sf.Scenario(task_bits=20e3, noise_psd=NOISE["low"])
    vary = {"mode": ["partial", "local"], "frame_time": [1, 2, 3]}
    result = sf.compare(scenario, realisations(50), vary)
    partial, local = np.diff(result.energy, axis=1)
    assert np.all(partial > 0) and np.all(local < 0)
    assert np.all(result.select(mode="partial").mean("offloaded_bits") > 40e3 / 2)


def test_with_the_low_noise_the_bandwidth_is_scarce_only_at_15_bits_a_second_per_hertz():
    narrow = sf.Scenario(task_bits=80e3, bandwidth=5e3, noise_psd=NOISE["low"])
    result = sf.compare(narrow, realisations(50), {}, design="oot")
    assert result.offloaded_bits.sum(-1) / (result.offload_time * 5e3) == pytest.approx(15, abs=1)
