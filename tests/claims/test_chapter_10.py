"""Chapter 10's claims about its sample channels, its schemes and its added constraint."""

from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np
import pytest
from chapter_functions import NOISE, NOTEBOOKS, functions_of

import swiptfog_lib as sf

SCENARIO = sf.Scenario(
    task_bits=[10e3, 20e3, 40e3],
    harvest_efficiency=[0.5, 0.6, 0.6],
    sinr_db=sf.linear_to_db(sf.rate_to_sinr([2e6, 4e6], bandwidth=2e6)),
)
chapter = functions_of("10")
both_readings = pytest.mark.parametrize("noise", NOISE)


@pytest.fixture(scope="module")
def hall():
    path = NOTEBOOKS / "data" / "hall.mat"
    return sf.channels_from_arrays(
        eh_downlink=sf.read_matrix(path, variable="H_sensors"),
        id_downlink=sf.read_matrix(path, variable="H_terminals"),
        axes=("antennas", "devices", "draws"),
        gain_db=-30,
        reciprocal=True,
    )


@both_readings
def test_the_wrong_convention_keeps_the_energy_and_violates_a_constraint(hall, noise):
    def conjugated(scenario, channels):
        links = channels.eh_downlink, channels.eh_uplink, channels.id_downlink
        return sf.solve_fot(scenario, sf.Channels(*map(np.conj, links)))

    measure = {
        "claimed": lambda scenario, channels, design: (
            sf.check_design(scenario, channels, design).energy
        )
    }
    scenario = SCENARIO.replace(noise_psd=NOISE[noise])
    result = sf.compare(scenario, hall, {"scheme": ["optimal", conjugated]}, measure=measure)
    assert result.counts["infeasible"].tolist() == [0, 50]
    assert np.allclose(result.measures["claimed"][1], result.energy[0], rtol=2e-6)


@both_readings
def test_fixed_directions_lose_far_fewer_joules_without_the_sensors(hall, noise):
    vary = {"antennas": [4, 8, 16], "scheme": ["optimal", "maximum_ratio", "zero_forcing"]}
    terminals = [sf.Channels(id_downlink=channels.id_downlink) for channels in hall]
    data_only = sf.Scenario(sinr_db=SCENARIO.sinr_db, noise_psd=NOISE[noise])
    full = sf.compare(SCENARIO.replace(noise_psd=NOISE[noise]), hall, vary).mean()
    alone = sf.compare(data_only, terminals, vary).mean()
    assert np.all(alone[:, 1:] - alone[:, :1] < (full[:, 1:] - full[:, :1]) / 2)


def test_only_the_energy_signals_leakage_makes_the_outages_depend_on_the_noise(hall):
    def outage_without_leakage(scenario, channels, design):
        return chapter.outage(scenario, channels, sf.Design(beams=design.beams))

    vary, measure = {"noise_psd": NOISE, "antennas": [4]}, {"outage": outage_without_leakage}
    result = sf.compare(SCENARIO, hall, vary, scheme=chapter.separate, measure=measure)
    assert result.measures["outage"].sum(-1).tolist() == [[23], [23]]


def test_a_larger_margin_does_not_remove_the_outages(hall):
    scheme = partial(chapter.separate, margin=100)
    assert sf.compare(SCENARIO, hall, {"antennas": [4]}, scheme=scheme).counts["infeasible"] == 13


@pytest.mark.slow
def test_zero_forcing_removes_the_outages_but_cannot_beat_its_baseline(hall):
    def nulling(scenario, channels):
        wanted = 1.01 * sf.physics.sinr_target(scenario) * sf.physics.noise_power(scenario)
        beams = np.sqrt(wanted)[:, None] * np.linalg.pinv(channels.id_downlink.conj()).T
        return replace(chapter.separate(scenario, channels), beams=beams)

    vary = {"scheme": [nulling, "zero_forcing"], "antennas": [4, 6, 8, 12, 16]}
    result = sf.compare(SCENARIO, hall, vary)
    assert np.all(result.energy[0] >= result.lower_bound[1])


def test_the_pivot_table_holds_the_mean_energies(hall, require):
    require("pandas")
    vary = {"antennas": [4, 16], "scheme": ["optimal", chapter.separate]}
    result = sf.compare(SCENARIO, hall[:10], vary)
    means = result.to_pandas().pivot_table("energy", index="antennas", columns="scheme")
    assert result.counts["infeasible"].any()
    assert np.allclose(means[["optimal", "separate"]], result.mean(over="solved"))


def test_scaling_a_terminals_channel_is_the_same_as_raising_its_noise(hall):
    terminals = [sf.Channels(id_downlink=channels.id_downlink) for channels in hall]
    scenario = sf.Scenario(sinr_db=SCENARIO.sinr_db)
    scaled = sf.compare(scenario, chapter.with_noise, {"noise_rise_db": [[6, 6]]}, draws=terminals)
    raised = sf.compare(scenario, terminals, {"noise_psd": [sf.db_to_linear(6) * NOISE["default"]]})
    assert np.allclose(scaled.energy, raised.energy, rtol=2e-6)


def test_more_noise_costs_more_at_the_second_terminal_because_of_its_target(hall):
    def costs(scenario):
        vary = {"noise_rise_db": [[0, 0], [6, 0], [0, 6]]}
        base, *raised = sf.compare(scenario, chapter.with_noise, vary, draws=hall).mean()
        return np.array(raised) - base

    first, second = costs(SCENARIO)
    assert second > 3 * first
    first, second = costs(SCENARIO.replace(sinr_db=0))
    assert second == pytest.approx(first, rel=0.1)
    assert np.all(costs(SCENARIO.replace(noise_psd=NOISE["low"])) < 1e-3)


def test_a_placed_sensor_has_the_channel_of_one_generated_at_that_distance():
    for seed in range(20):
        at_10_m = sf.draw_channels(seed, eh_distance=10)
        assert np.allclose(chapter.placed(seed, [5, 10]).eh_downlink[1], at_10_m.eh_downlink[1])


@both_readings
def test_moving_one_sensor_costs_more_than_half_of_moving_both(noise):
    scenario = sf.Scenario(task_bits=20e3, noise_psd=NOISE[noise])
    vary = {"metres": [[5, 5], [5, 10], [10, 10]]}
    near, one, both = sf.compare(scenario, chapter.placed, vary, draws=50).mean()
    assert one - near > (both - near) / 2


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "cap"), [("default", 1e-4), ("low", 1e-5)])
def test_a_cap_is_met_and_certified_and_its_multipliers_bracket_the_saving(hall, noise, cap):
    """With the low noise the processors use less, so only a lower cap is active."""
    scenario = SCENARIO.replace(noise_psd=NOISE[noise])
    for each in hall[:8]:
        channels = sf.Channels(
            each.eh_downlink[:, :4], each.eh_uplink[:, :4], each.id_downlink[:, :4]
        )
        model = sf.build_fot(scenario, channels)
        kept = np.array(scenario.task_bits) - model.offloaded_bits
        caps = [1e-24 * cp.power(1e3 * kept, 3) / 2**2 <= limit for limit in (cap, 1.1 * cap)]
        tight, loose = (model.solve([constraint]) for constraint in caps)
        assert sf.physics.local_energy(scenario, tight.offloaded_bits).max() < 1.00001 * cap
        slope = (tight.energy - loose.energy) / (0.1 * cap)
        assert tight.gap <= 1e-5 and caps[1].dual_value.sum() <= slope <= caps[0].dual_value.sum()
