"""Chapter 7's explanations, each tested by removing its supposed cause."""

import numpy as np
import pytest

import swiptfog_lib as sf

DEFAULT, LOW, THERMAL = 1e-11, 5e-18, 4e-21
SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
REALISATIONS = [sf.draw_channels(seed) for seed in range(40)]
both_noises = pytest.mark.parametrize("noise", [DEFAULT, LOW])


def study(vary, networks=REALISATIONS, **changes):
    return sf.compare(SCENARIO.replace(**changes), networks, vary, progress=False)


def without_id_devices(channels, eh_devices=2):
    return sf.Channels(channels.eh_downlink[:eh_devices], channels.eh_uplink[:eh_devices])


def orthogonal(channels):
    """ID channels with no component along any EH channel, so that their beams charge nothing."""
    eh, rows = channels.eh_downlink, channels.id_downlink
    return sf.Channels(eh, channels.eh_uplink, rows - rows @ np.linalg.pinv(eh) @ eh)


def test_the_saving_shrinks_with_the_target_because_the_devices_harvest_information_beams():
    def savings(networks):
        energy = study({"mode": ["local", "partial"], "sinr_db": [0, 20]}, networks).energy
        return energy[0] - energy[1]

    easy, strict = savings(REALISATIONS)
    assert np.median(strict / easy) < 0.4
    easy, strict = savings([orthogonal(channels) for channels in REALISATIONS])
    np.testing.assert_allclose(strict, easy, rtol=1e-2)


@both_noises
def test_without_information_beams_and_circuits_a_longer_frame_always_saves(noise):
    networks = [without_id_devices(channels) for channels in REALISATIONS]
    vary = {"frame_time": [0.1, 1, 2, 4, 5]}
    assert (
        np.diff(study(vary, networks, noise_psd=noise, circuit_power=0).energy, axis=0) < 0
    ).all()


def test_at_the_low_noise_the_circuits_alone_make_a_longer_frame_cost_more():
    vary = {"circuit_power": [1e-4, 0], "frame_time": [2, 4]}
    energy = study(vary, noise_psd=LOW).energy
    factor = energy[:, 1] / energy[:, 0]
    assert (factor[0] > 1).all() and np.median(factor[1]) < 1


@both_noises
def test_the_local_bits_level_off(noise):
    tasks = np.array([50e3, 100e3])
    offloaded = study({"task_bits": tasks}, noise_psd=noise).offloaded_bits
    local = (tasks[:, None, None] - offloaded).min(-1)
    assert np.median(local[1] / local[0]) == pytest.approx(1, abs=0.05)


def test_the_first_rule_fails_because_of_the_servers_energy():
    cpu = SCENARIO.capacitance * SCENARIO.cycles_per_bit**3
    errors = []
    for channels in REALISATIONS:
        free = sf.solve_fot(SCENARIO.replace(fog_energy_per_bit=0), channels)
        sending = DEFAULT * np.log(2) / sf.physics.power_gain(channels.eh_uplink)
        rule = np.minimum(2 * np.sqrt(sending / (3 * cpu)), 20e3)
        # With a free server, a device whose energy constraint is slack has no unique split.
        errors += [*abs(rule / (20e3 - free.offloaded_bits) - 1)[free.duals.energy > 1]]
    assert len(errors) > 60 and max(errors) < 0.05


def test_eh_0_has_a_small_multiplier_through_its_channel_and_the_other_beams():
    together = sf.solve_fot(SCENARIO, CHANNELS).duals.energy
    [alone] = sf.solve_fot(SCENARIO, without_id_devices(CHANNELS, 1)).duals.energy
    assert 5 * together[0] < alone < together[1] / 3


def test_thermal_noise_gives_the_energies_of_the_low_noise():
    low, thermal = study({"noise_psd": [LOW, THERMAL]}).energy
    np.testing.assert_allclose(thermal, low, rtol=1e-4)


@both_noises
def test_the_limits_of_feasibility_do_not_depend_on_the_noise(noise):
    single = [sf.draw_channels(seed, antennas=1) for seed in range(40)]
    below, at = study({"sinr_db": [-0.1, 0]}, single, noise_psd=noise).status
    assert (below == "solved").all() and (at == "infeasible").all()
    vary = {"mode": ["offload"], "offload_fraction": [0.5, 0.55]}
    [(enough, late)] = study(vary, noise_psd=noise, task_bits=50e3, fog_cpu_rate=1e8).status
    assert (enough == "solved").all() and (late == "infeasible").all()
