"""`mean_curve` puts each mean at its value, and tells its curves apart."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import swiptfog_lib as sf

SCENARIO = sf.Scenario(task_bits=20e3)
DRAWS = [sf.draw_channels(seed) for seed in range(3)]


def drawn(result, **given):
    ax = sf.plots.mean_curve(result, Figure().subplots(), **given)
    ax.figure.draw_without_rendering()
    return ax


def texts(artists):
    return [artist.get_text() for artist in artists]


def test_a_curve_for_each_combination_of_the_other_axes():
    vary = {"mode": ["local", "partial"], "antennas": [6, 3, 4], "sinr_db": [0, 10]}
    result = sf.compare(SCENARIO, DRAWS, vary)
    ax = drawn(result, quantity="transmit_power")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("antennas", "mean transmit power (W)")
    assert len(ax.lines) == 4 and ax.lines[1].get_label() == "local, sinr_db = 10 dB"
    assert ax.lines[1].get_color() == sf.plots.MODE_STYLE["local"]["color"]
    means = result.transmit_power[0, [1, 2, 0], 1].mean(-1)
    assert_allclose(ax.lines[1].get_xydata().T, [[3, 4, 6], means])
    assert_allclose(drawn(result, x="sinr_db").lines[5].get_ydata(), result.mean()[1, 2])


def test_many_curves_all_look_different():
    vary = {"frame_time": [1, 2], "sinr_db": range(7), "design": ["fot", "oot"]}
    lines = drawn(sf.compare(SCENARIO, DRAWS[0], vary)).lines
    assert len({(line.get_marker(), line.get_linestyle()) for line in lines}) == 14


@pytest.mark.parametrize(
    ("values", "label", "places"),
    [
        ([[1e4, 1e4], 3e4], "task size D (kbit)", [10, 30]),
        ([[5e3, 1e4], [5e3, 3e4]], "task size D (kbit), EH 1", [10, 30]),
        ([[1e4, 3e4], [3e4, 1e4]], "task_bits (bit)", [0, 1]),
    ],
)
def test_a_sweep_over_per_device_values(values, label, places):
    result = sf.sweep(SCENARIO, "task_bits", values, DRAWS)
    ax = drawn(result)
    assert ax.get_xlabel() == label
    assert_allclose(ax.lines[0].get_xydata().T, [places, result.mean()])


def test_labels_stay_text_and_failures_are_marked():
    schemes = {r"$\best$": "optimal", "_none": lambda *_: sf.Design()}
    result = sf.compare(SCENARIO, DRAWS, {"scheme": schemes, "mode": ["local", "partial"]})
    ax = drawn(result)
    assert texts(ax.get_xticklabels()) == [r"\$\best\$", "_none"]
    assert texts(ax.texts) == ["0/3"] * 2 and np.isnan(ax.lines[0].get_ydata()[1])
    assert len(drawn(result, x="mode").get_legend().get_texts()) == 2


def test_a_lone_baseline_is_named():
    result = sf.compare(SCENARIO, DRAWS, {"antennas": [4, 6], "scheme": ["zero_forcing"]})
    alone = result.select(scheme="zero_forcing")
    assert drawn(result).lines[0].get_label() == drawn(alone).lines[0].get_label() == "zero forcing"
    assert drawn(alone, label="ZF").lines[0].get_label() == "ZF"


@pytest.fixture(scope="module")
def limited():
    vary = {"max_power": [1, 6, 12, 500, 1000]}
    return sf.compare(SCENARIO, sf.draw_channels, vary, draws=20)


def test_means_over_fewer_draws_are_set_apart_from_the_line(limited):
    solved, means = limited.counts["solved"], limited.mean(over="solved")
    assert solved[0] == 0 < solved[1] < solved[2] < solved[3] == 20 and means[1] < means[3]
    ax = drawn(limited)
    line, apart, _ = ax.lines
    assert_allclose(line.get_ydata(), [np.nan] * 3 + list(means[3:]))
    assert_allclose(apart.get_xydata().T, [[6, 12], means[1:3]])
    assert apart.get_linestyle() == "None"
    sf.plots.mean_curve(limited, ax, label="again")
    assert ["feasible" in text for text in texts(ax.get_legend().get_texts())] == [0, 0, 1]


def test_means_over_the_same_draws_are_joined(limited):
    ax = drawn(limited.select(max_power=[6, 12, 500]), over="common")
    assert len(ax.lines) == 1 and np.isfinite(ax.lines[0].get_ydata()).all()
    assert len(ax.get_legend().get_texts()) == 1


def test_powers_in_dbm(limited):
    ax = drawn(limited, quantity="transmit_power", dbm="both")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("power limit (dBm)", "mean transmit power (dBm)")
    top = sf.watts_to_dbm(limited.transmit_power[-1].mean())
    assert_allclose(ax.lines[0].get_xydata()[-1], [60, top])
    assert drawn(limited, quantity="transmit_power", dbm=True).get_xlabel() == "power limit (W)"
    with pytest.raises(ValueError, match="dbm needs transmit_power"):
        drawn(limited, dbm=True)
    with pytest.raises(ValueError, match="dbm needs an x axis"):
        drawn(sf.sweep(SCENARIO, "sinr_db", [0, 5], DRAWS), dbm="x")


def test_a_measure_is_drawn_under_its_own_name():
    measure = {"outage": lambda *_: True, "$cost_per_bit": lambda *_: 2}
    result = sf.sweep(SCENARIO, "sinr_db", [0, 5], DRAWS, measure=measure)
    ax = drawn(result, quantity="outage")
    assert ax.get_ylabel() == "probability of outage" and ax.dataLim.ymax == 1
    assert drawn(result, quantity="$cost_per_bit").get_ylabel() == r"mean \$cost per bit"
