"""Chapter 12's general claims, over many channel realisations and under both noise readings.

The two curves of the Powercast P2110B are from the AMBIENT-6G project's data set
(github.com/AMBIENT-6G/dataset-harvesters).
"""

import numpy as np
import pytest

import swiptfog_lib as sf

LOW, DEFAULT, OFFLOAD_TIME = 5e-18, 1e-11, 1.6
NETWORKS = [sf.draw_channels(seed) for seed in range(200)]

measured = [0.3, 0.51, 5.23, 9.12, 19.26, 25.09, 28.49, 31.19, 36.13]
measured += [43.68, 48.84, 51.57, 55.6, 54.89, 53.59, 50.99, 49.02]
datasheet = [0.2, 2.0, 8.1, 21.5, 34.8, 43.9, 50.0, 53.4, 55.1, 54.9, 53.6, 51.9, 52.9]
datasheet += [56.9, 59.4, 61.3, 62.3, 62.7, 62.2, 60.9, 59.2, 56.9, 54.2, 51.4, 48.1, 44.9]
CURVES = {
    "measured": sf.Harvester.from_datasheet([-10, -5, -4.5, -4, *range(-3, 10)], measured),
    "datasheet": sf.Harvester.from_datasheet([-13.9, *range(-13, 12)], datasheet),
}


def example(noise, **changes):
    return sf.Scenario(task_bits=20e3, noise_psd=noise).replace(**changes)


def consumed(scenario, channels, design):
    """Each EH device's mean consumption, in W."""
    split = design.offloaded_bits, design.bandwidth_shares
    return sf.physics.spent_energy(scenario, channels, *split, OFFLOAD_TIME) / scenario.frame_time


def received(design):
    return np.array([(h.conj() @ design.covariance @ h).real for h in design.channels.eh_downlink])


def remedy(scenario, channels):
    """The chapter's remedy, by the fast method.

    A device with no task and the efficiency circuit_power / wanted must receive `wanted` watts.
    """
    linear = scenario.replace(harvester=None)
    first = sf.solve_fot(linear, channels)
    wanted = scenario.harvester.input_for(consumed(scenario, channels, first))
    supply = linear.replace(task_bits=0, harvest_efficiency=scenario.circuit_power / wanted)
    second = sf.solve_fot(supply, channels)
    return sf.Design(
        beams=second.beams,
        energy_covariance=second.energy_covariance,
        offloaded_bits=first.offloaded_bits,
        bandwidth_shares=first.bandwidth_shares,
        offload_time=OFFLOAD_TIME,
    )


def excess_of_the_remedy(scenario, networks):
    optimum, simple = sf.compare(scenario, networks, {"scheme": ["optimal", remedy]}).energy
    return simple / optimum - 1


@pytest.mark.parametrize(
    ("noise", "energy", "optimum"), [(LOW, 18.094, 18.061), (DEFAULT, 47.963, 47.956)]
)
def test_this_files_remedy_is_the_chapters(noise, energy, optimum):
    real = example(noise, harvester=CURVES["measured"])
    check = sf.check_design(real, NETWORKS[13], remedy(real, NETWORKS[13]))
    assert check.feasible and round(check.energy, 3) == energy
    assert round(sf.solve_fot(real, NETWORKS[13]).energy, 3) == optimum


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "noise", "share", "factor"),
    [
        ("measured", LOW, 0.0046, 2.6),
        ("datasheet", LOW, 0.56, 1.3),
        ("measured", DEFAULT, 0.32, 1.8),
        ("datasheet", DEFAULT, 0.67, 1.3),
    ],
)
def test_the_linear_design_always_fails_and_the_remedy_is_nearly_optimal(
    curve, noise, share, factor
):
    real = example(noise, harvester=CURVES[curve])

    def met(scenario, channels, design):
        return 1 + sf.check_design(real, channels, design).slack["energy"].min()

    linear = sf.compare(example(noise), NETWORKS, {}, measure={"met": met})
    assert np.median(linear.measures["met"]) == pytest.approx(share, rel=0.05)
    assert linear.measures["met"].max() < 1.6 * share

    optimum, simple = sf.compare(real, NETWORKS, {"scheme": ["optimal", remedy]}).energy
    assert round(np.median(optimum / linear.energy), 1) == factor
    excess = simple / optimum - 1
    assert excess.min() > -1e-5 and np.mean(excess < 0.01) > 0.9 and excess.max() < 0.05


def test_the_slope_of_the_curve_spoils_the_remedy_and_its_threshold_hardly_does():
    threshold = sf.Harvester([3e-4, 0.1003], [0, 0.08])  # the paper's slope, from 0.3 mW on
    shallow = sf.Harvester([1.0], [0.04])  # no threshold, and a twentieth of the slope
    shifted, flattened = (
        np.median(excess_of_the_remedy(example(LOW, harvester=curve), NETWORKS[:15]))
        for curve in (threshold, shallow)
    )
    assert shifted < 0.005 and flattened > 0.03


def test_the_device_with_the_larger_multiplier_consumes_nearly_the_least_with_default_noise():
    def above_least(scenario, channels, design):
        splits = np.linspace(0, 20e3, 201)[:, None]
        least = sf.physics.spent_energy(scenario, channels, splits, 1.0, OFFLOAD_TIME).min(axis=0)
        ratios = scenario.frame_time * consumed(scenario, channels, design) / least
        return ratios[design.duals.energy.argmax()] - 1

    study = sf.compare(example(DEFAULT), NETWORKS, {}, measure={"above": above_least})
    assert np.median(study.measures["above"]) < 0.005 and study.measures["above"].max() < 0.05


def test_with_default_noise_a_gaussian_signal_changes_the_harvest_by_a_few_per_cent():
    curve = CURVES["measured"]
    watts = received(sf.solve_fot(example(DEFAULT, harvester=curve), NETWORKS[13]))
    quantiles = -np.log(1 - (np.arange(10_000) + 0.5) / 10_000)
    gaussian = curve(np.outer(watts, quantiles)).mean(axis=1)
    assert (gaussian / curve(watts)).round(2).tolist() == [0.98, 1.07]
