"""Chapter 11's general claims, over many channel realisations and under both noise readings."""

import numpy as np
import pytest

import swiptfog_lib as sf

LOW, DEFAULT = 5e-18, 1e-11
NETWORKS = [sf.draw_channels(seed) for seed in range(200)]
both_noises = pytest.mark.parametrize("noise", [LOW, DEFAULT], ids=["low", "default"])


def example(noise, **changes):
    return sf.Scenario(task_bits=20e3, noise_psd=noise).replace(**changes)


def power_saved(scenario, networks=NETWORKS):
    """How far the minimum power lies below the unconstrained optimum's, as a fraction."""
    betas = {"fog_energy_per_bit": [scenario.fog_energy_per_bit, 0]}
    unconstrained, minimum = sf.compare(scenario, networks, betas).transmit_power
    return 1 - minimum / unconstrained


@pytest.mark.parametrize(("noise", "budgets"), [(LOW, [1, 2, 3]), (DEFAULT, [6, 12, 18])])
def test_a_sum_power_limit_is_feasible_exactly_above_the_power_at_zero_beta(noise, budgets):
    minimum = sf.compare(example(noise, fog_energy_per_bit=0), NETWORKS, {}).transmit_power
    limited = sf.compare(example(noise), NETWORKS, {"max_power": budgets})
    feasible = minimum <= np.array(budgets)[:, None]
    assert np.array_equal(limited.status, np.where(feasible, "solved", "infeasible"))


@pytest.mark.parametrize(
    ("noise", "median", "most"),
    [(LOW, 0.062, 0.25), (DEFAULT, 0.003, 0.04)],
    ids=["low", "default"],
)
def test_a_sum_power_limit_can_save_little_power(noise, median, most):
    saved = power_saved(example(noise))
    assert np.median(saved) == pytest.approx(median, abs=1e-3)
    assert saved.min() > -1e-6 and round(saved.max(), 2) == most


def test_the_circuit_power_is_the_cause_with_low_noise_only():
    some = NETWORKS[:50]
    assert np.median(power_saved(example(LOW, circuit_power=0), some)) > 0.99
    assert np.median(power_saved(example(DEFAULT, circuit_power=0), some)) < 0.01


def test_with_default_noise_the_causes_are_the_uplink_and_the_id_devices():
    def median_saving(uplink_gain, id_devices):
        changed = [
            sf.Channels(c.eh_downlink, uplink_gain * c.eh_uplink, c.id_downlink[:id_devices])
            for c in NETWORKS[:50]
        ]
        return np.median(power_saved(example(DEFAULT, circuit_power=0), changed))

    assert median_saving(1e3, 2) < 0.03 and median_saving(1, 0) < 0.03
    assert median_saving(1e3, 0) > 0.99


@pytest.mark.parametrize(("noise", "budget"), [(LOW, 3), (DEFAULT, 18)], ids=["low", "default"])
def test_new_beamformers_meet_per_antenna_limits_that_the_old_ones_exceed(noise, budget):
    busiest = {"busiest": lambda scenario, channels, design: design.antenna_power.max()}
    free = sf.compare(example(noise), NETWORKS, {}, measure=busiest)
    shared = sf.compare(example(noise, max_power=budget), NETWORKS, {})
    divided = sf.compare(example(noise, max_antenna_power=budget / 6), NETWORKS, {})
    already = np.sum(free.measures["busiest"] <= budget / 6)
    assert 2 * already < divided.counts["solved"] < shared.counts["solved"]
    assert divided.counts["solved"] + divided.counts["infeasible"] == 200
    assert np.sum(shared.energy > 1.01 * free.energy) == 0
    assert np.sum(divided.energy > 1.01 * free.energy) > 40


@both_noises
@pytest.mark.parametrize("seed", range(6))
def test_per_antenna_multipliers_are_attenuations_and_sensitivities(noise, seed):
    scenario, channels = example(noise), NETWORKS[seed]
    limit = 0.9 * sf.solve_fot(scenario, channels).antenna_power.max()
    best = sf.solve_fot(scenario.replace(max_antenna_power=limit), channels)
    rho = best.duals.antenna_power

    root = np.sqrt(1 + rho / scenario.frame_time)
    attenuated = sf.Channels(
        channels.eh_downlink / root, channels.eh_uplink, channels.id_downlink / root
    )
    dual = sf.solve_fot(scenario, attenuated).energy - limit * rho.sum()
    assert dual == pytest.approx(best.energy, rel=1e-5)

    step = 2e-3 * limit
    lower, higher = (
        sf.compare(scenario, [channels], {"max_antenna_power": list(limit + d * np.eye(6))}).energy
        for d in (-step, step)
    )
    np.testing.assert_allclose((lower - higher)[:, 0] / (2 * step), rho, atol=0.01, rtol=0.02)


def test_circuit_power_sets_the_minimum_power_with_low_noise_only():
    cases = {
        "example": {"task_bits": 20e3},
        "large task": {"task_bits": 40e3},
        "high SINR": {"sinr_db": 10},
        "half the circuit": {"circuit_power": 5e-5},
    }
    vary = {"noise_psd": [LOW, DEFAULT], "case": cases}
    watts = sf.compare(example(LOW, fog_energy_per_bit=0), NETWORKS[:50], vary).transmit_power
    low, default = np.median(watts[:, 1:] / watts[:, :1], axis=-1)
    np.testing.assert_allclose(low, [1, 1.035, 0.5], atol=0.005)
    assert default[0] > 1.5 and default[1] > 1.5 and default[2] > 0.9


def test_the_servers_capacity_limits_the_task_with_low_noise():
    vary = {"fog_cpu_rate": [4e9, 8e9], "task_bits": [790e3, 820e3]}
    watts = sf.compare(example(LOW, fog_energy_per_bit=0), [NETWORKS[13]], vary).transmit_power
    assert (watts[..., 0] < 2).tolist() == [[True, False], [True, True]]


def test_data_alone_take_microwatts_with_low_noise():
    data_only = [sf.Channels(id_downlink=c.id_downlink) for c in NETWORKS[:50]]
    assert sf.compare(example(LOW), data_only, {}).transmit_power.max() < 1e-5
