"""Chapter 13's general claims, over many channel realisations and under both noise readings.

The measured curve of the Powercast P2110B is from the AMBIENT-6G project's data set
(github.com/AMBIENT-6G/dataset-harvesters).
"""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from chapter_functions import NOISE, functions_of, realisations
from scipy.optimize import brentq

import swiptfog_lib as sf

NETWORKS = realisations(20)
OURS = 13
UNUSED_DEFAULTS = dict.fromkeys(["plane", "slack", "estimate", "distance", "Q_toy", "scenario"])
chapter = functions_of(
    "13", t_u=1.6, cache=cache, brentq=brentq, SimpleNamespace=SimpleNamespace, **UNUSED_DEFAULTS
)
both_noises = pytest.mark.parametrize("noise", NOISE)

percent = [0.3, 0.51, 5.23, 9.12, 19.26, 25.09, 28.49, 31.19, 36.13]
percent += [43.68, 48.84, 51.57, 55.6, 54.89, 53.59, 50.99, 49.02]
MEASURED = sf.Harvester.from_datasheet([-10, -5, -4.5, -4, *range(-3, 10)], percent)


def example(noise, **changes):
    return sf.Scenario(task_bits=20e3, noise_psd=NOISE[noise]).replace(**changes)


@cache
def designs(noise, error):
    return [sf.solve_fot(example(noise, channel_error=error), each) for each in NETWORKS]


def energies(noise, error):
    return np.array([design.energy for design in designs(noise, error)])


def non_robust(scenario, channels):
    return sf.solve_fot(scenario.replace(channel_error=0), channels)


@pytest.mark.parametrize(
    ("noise", "sinr_db", "low", "high"),
    [("low", 0, 0.72, 0.77), ("low", 10, 0.92, 0.95), ("default", 0, 0.92, 0.95)],
)
def test_each_fragile_constraint_halves_the_chance_of_no_outage(noise, sinr_db, low, high):
    scenario = example(noise, channel_error=0.01, sinr_db=sinr_db)
    study = sf.compare(
        scenario, NETWORKS, {"scheme": [non_robust]}, measure={"outage": chapter.outage}
    )
    assert low < study.mean("outage").item() < high
    assert study.measures["outage"].min() > low - 0.12


def test_with_low_noise_at_0_db_both_streams_share_one_beamformer():
    def alignment(scenario, channels, design):
        return abs(np.vdot(*design.beams)) / np.linalg.norm(design.beams, axis=1).prod()

    study = sf.compare(example("low"), NETWORKS, {"sinr_db": [0, 10]}, measure={"cos": alignment})
    shared, separate = study.measures["cos"]
    assert shared.min() > 0.999 and np.median(separate) < 0.99


def test_with_low_noise_at_0_db_a_small_reserve_protects_the_sinr_from_small_errors_only():
    def id_outage(error):
        uncertain = example("low", channel_error=error)
        shares = [chapter.simulate(uncertain, d.channels, d, 1000) for d in designs("low", 0)]
        return np.mean(np.array(shares)[..., :2].min(axis=-1) < 1)

    reserves = [design.check().slack["sinr"].min() for design in designs("low", 0)]
    assert 3e-4 < np.median(reserves) < 3e-3
    assert id_outage(0.01) < 0.01 and id_outage(0.3) > 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "cost"), [("low", 0.07), ("default", 0.18)])
def test_the_cost_of_robustness_to_five_per_cent(noise, cost):
    extra = energies(noise, 0.05) / energies(noise, 0) - 1
    assert round(extra[OURS], 2) == cost and abs(np.median(extra) - cost) < 0.01
    uncertain = example(noise, channel_error=0.05)
    for design in designs(noise, 0.05):
        assert design.check().feasible and chapter.outage(uncertain, design.channels, design) == 0
    gaps = np.array([design.gap for design in designs(noise, 0.05)])
    assert gaps.max() < 0.01 and np.sum(gaps > 1e-5) <= {"low": 4, "default": 0}[noise]


def test_robustness_costs_more_with_default_noise_through_the_uplink_and_the_id_devices():
    def rise(scenario, channels):
        study = sf.compare(scenario, [channels], {"channel_error": [0, 0.05]})
        parts = study.transmit_power, study.breakdown["fog_computing"]
        return [(safe / exact).item() - 1 for exact, safe in parts]

    ours = NETWORKS[OURS]
    power, server = rise(example("low"), ours)
    assert round(power, 2) == 0.10 and abs(server) < 0.03
    assert rise(example("default"), ours)[0] > 0.18
    neither = sf.Channels(ours.eh_downlink, 1e3 * ours.eh_uplink)
    assert round(rise(example("default"), neither)[0], 2) == 0.10


@pytest.mark.slow
@both_noises
def test_margins_cost_more_than_the_robust_design_and_tuned_ones_little_more(noise):
    schemes = {"scheme": [chapter.one_margin, chapter.tuned_margins]}
    error = {"low": 0.05, "default": 0.1}[noise]
    study = sf.compare(example(noise, channel_error=error), NETWORKS, schemes)
    one, tuned = study.energy / energies(noise, error)
    assert np.nanmin([one, tuned]) > 1 and np.nanmax(tuned) < 1.04
    assert np.nanmedian(one) > np.nanmedian(tuned)
    assert np.isnan(tuned).any() == np.isnan(one).any() == (noise == "low")


def test_one_margin_is_set_by_an_id_device_and_oversupplies_the_eh_devices():
    scenario, ours = example("default", channel_error=0.15), NETWORKS[OURS]
    shares = chapter.worst_case(scenario, ours, chapter.one_margin(scenario, ours))
    assert shares[:2].min() == pytest.approx(1, abs=1e-3) and shares[2:].min() > 1.5


def test_margins_fail_with_low_noise_where_the_ball_holds_an_orthogonal_channel():
    scenario, ours = example("low", channel_error=0.15), NETWORKS[OURS]
    beams, rows = non_robust(scenario, ours).beams, ours.id_downlink
    norms = np.linalg.norm(beams, axis=1) * np.linalg.norm(rows, axis=1)
    assert 0.1 < (abs(np.vecdot(rows, beams)) / norms).min() < 0.15
    with pytest.raises(sf.InfeasibleError):
        chapter.one_margin(scenario, ours)
    assert chapter.one_margin(scenario.replace(channel_error=0.1), ours).energy < 9
    no_id_devices = sf.Channels(ours.eh_downlink, ours.eh_uplink)
    padded = non_robust(scenario.replace(harvest_efficiency=0.4), no_id_devices)
    assert sf.check_design(scenario, no_id_devices, padded).feasible


@pytest.mark.slow
@pytest.mark.parametrize(("error", "fewest", "most"), [(0.05, 20, 20), (0.1, 16, 19), (0.2, 6, 12)])
def test_rank_one_fails_more_often_as_the_error_grows(error, fewest, most):
    group = designs("default", error)
    assert fewest <= sum(each.relaxed_ranks().max() == 1 for each in group) <= most
    for each in group:
        assert each.check().feasible
        assert each.gap < 1e-5 or (each.note and each.relaxed_ranks().max() > 1)


@pytest.mark.slow
@both_noises
def test_an_error_of_ten_per_cent_caps_the_sinr_below_20_db(noise):
    targets = {"sinr_db": [15, 19.5, 20]}
    ceiling = sf.compare(example(noise, channel_error=0.1), [NETWORKS[OURS]], targets)
    assert np.isfinite(ceiling.energy[0]) and ceiling.counts["infeasible"].tolist() == [0, 1, 1]
    assert (ceiling.lower_bound[0] > 300) == (noise == "default")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise", "layout"),
    [
        ("low", {}),
        ("low", {"eh_distance": 3}),
        ("low", {"antennas": 64}),
        ("low", {"antennas": 16, "eh_distance": 2}),
        ("default", {"antennas": 16, "eh_distance": 2}),
    ],
)
def test_the_error_adds_about_13_per_cent_to_the_minimum_power(noise, layout):
    scenario = example(noise, harvester=MEASURED, fog_energy_per_bit=0)
    study = sf.compare(scenario, [sf.draw_channels(OURS, **layout)], {"channel_error": [0, 0.05]})
    exact, safe = study.transmit_power[:, 0]
    assert (study.status == "solved").all() and 1.11 <= safe / exact <= 1.14


def test_with_default_noise_the_id_devices_alone_need_3_watts():
    scenario = example("default", channel_error=0.05)
    assert round(sf.solve_fot(scenario, sf.draw_channels(OURS, eh_devices=0)).transmit_power) == 3


@both_noises
def test_more_antennas_lower_the_power_but_not_the_eirp(noise):
    def eirp(scenario, channels, design):
        a = sf.steering_vector(np.arcsin(np.linspace(-1, 1, 1001)), channels.antennas)
        return np.vecdot(a, a @ design.covariance.T).real.max()

    scenario = example(noise, harvester=MEASURED, fog_energy_per_bit=0)
    study = sf.compare(
        scenario, sf.draw_channels, {"antennas": [6, 64]}, draws=10, measure={"eirp": eirp}
    )
    small, large = study.transmit_power
    assert np.median(small / large) > 6 and study.measures["eirp"].min() > 4
