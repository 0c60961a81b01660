"""`check_design` tolerates a slightly indefinite Λ, but its negative part helps no constraint."""

import numpy as np
import pytest
from cases import line_of_sight_case, wide_case

import swiptfog_lib as sf

THERMAL = sf.Scenario(task_bits=0, noise_psd=4e-21, sinr_db=10)
NOISE = 4e-21 * 2e6


def outer(vector):
    return np.outer(vector, vector.conj())


def nulled_energy_signal(seed):
    """Channels, the ID device's unit direction and gain, and a Λ with a null on that device."""
    channels = sf.draw_channels(seed, 4, 1, 1)
    g, h = channels.id_downlink[0], channels.eh_downlink[0]
    along = g / np.linalg.norm(g)
    across = h - along * np.vdot(along, h)
    covariance = 2.5e-4 * outer(across) / abs(np.vdot(h, across)) ** 2
    return channels, along, np.linalg.norm(g) ** 2, covariance


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("hardware", [{}, {"max_power": 1e3}, {"channel_error": 1e-12}])
@pytest.mark.parametrize("sinr", [0.11, 10.001])
def test_a_negative_eigenvalue_does_not_cancel_noise(seed, hardware, sinr):
    channels, along, gain, covariance = nulled_energy_signal(seed)
    design = sf.Design(
        beams=[along * np.sqrt(sinr * NOISE / gain)],
        energy_covariance=covariance - 0.99 * NOISE / gain * outer(along),
    )
    check = sf.check_design(THERMAL.replace(**hardware), channels, design)
    assert check.violations == (["sinr[0]"] if sinr < 10 else [])
    assert check.slack["sinr"] == pytest.approx([sinr / 10 - 1], abs=1e-6)


@pytest.mark.parametrize("from_beam", [True, False], ids=["another beam", "the energy signal"])
def test_a_negative_eigenvalue_does_not_cancel_interference(from_beam):
    channels = sf.Channels(id_downlink=[[1e-3, 1e-3, 0], [0, 0, 1e-3]])
    leak = 100 * NOISE / 1e-6  # watts from antenna 0 that arrive 20 dB above the noise
    beams = [[np.sqrt(10.1 * NOISE / 1e-6), 0, 0], [from_beam * np.sqrt(leak), 0, 1]]
    covariance = np.diag([(not from_beam) * leak, -leak, 0])
    check = sf.check_design(THERMAL, channels, sf.Design(beams=beams, energy_covariance=covariance))
    assert check.violations == ["sinr[0]"]
    assert check.slack["sinr"][0] == pytest.approx(1.01 / 101 - 1)


def test_a_negative_eigenvalue_saves_neither_power_nor_energy():
    channels = sf.Channels(id_downlink=[[1, 0, 0]])
    scenario = sf.Scenario(max_antenna_power=[2, 1e-9, 1], max_power=1)
    covariance = np.diag([0, -9e-7, -9e-7])
    design = sf.Design(beams=[[np.sqrt(1 + 1.5e-6), 5e-4, 0]], energy_covariance=covariance)
    check = sf.check_design(scenario, channels, design)
    assert check.violations == ["power", "antenna_power[1]"]
    assert check.energy == pytest.approx(2 * (1 + 1.5e-6 + 25e-8), rel=1e-12)


@pytest.mark.parametrize("error", [0, 0.01])
def test_both_triangles_of_a_slightly_skew_matrix_count(error):
    channels = sf.Channels(id_downlink=[[1e-3, 1e-3, 0]])
    covariance = np.array([[0, 8e-7, 0], [0, 0, 0], [0, 0, 1]])
    beams = [[np.sqrt(10.1 * NOISE / 1e-6), 0, 0]]
    scenario = THERMAL.replace(channel_error=error)
    upper, lower = (
        sf.check_design(scenario, channels, sf.Design(beams=beams, energy_covariance=matrix))
        for matrix in (covariance, covariance.T)
    )
    assert upper.violations == lower.violations == ["sinr[0]"]
    assert upper.slack["sinr"] == lower.slack["sinr"]


def test_a_tiny_positive_eigenvalue_still_interferes():
    design = sf.Design(beams=[[0, np.sqrt(11 * NOISE)]], energy_covariance=np.diag([1e6, 1e-12]))
    assert sf.check_design(THERMAL, sf.Channels(id_downlink=[[0, 1]]), design).violations == [
        "sinr[0]"
    ]


@pytest.mark.parametrize("seed", range(12))
def test_an_optimal_design_passes_with_its_energy_signal_as_a_matrix(seed):
    case = wide_case(seed, mode="partial") if seed % 2 else line_of_sight_case(seed, 20, (8, 4, 2))
    solution = case.solve()
    design = sf.Design(**{name: getattr(solution, name) for name in sf.Design.__annotations__})
    check = sf.check_design(case.scenario, case.channels, design)
    assert check.feasible
    assert check.energy == pytest.approx(solution.energy, rel=1e-12)


@pytest.mark.parametrize("hardware", [{}, {"max_antenna_power": 9, "channel_error": 0.1}])
@pytest.mark.parametrize("id_devices", [0, 1])
def test_an_absent_energy_signal_equals_a_zero_one(hardware, id_devices):
    scenario, channels = sf.Scenario(**hardware), sf.draw_channels(0, 3, 1, id_devices)
    absent, zero = (
        sf.check_design(scenario, channels, sf.Design(beams=np.ones((id_devices, 3)), **signal))
        for signal in ({}, {"energy_covariance": np.zeros((3, 3))})
    )
    assert absent.energy == zero.energy == 6 * id_devices
    np.testing.assert_equal(absent.slack, zero.slack)
