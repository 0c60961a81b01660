"""`measure=` evaluates a user's function on each point's design, and keeps the values."""

import csv
import json
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

import swiptfog_lib as sf

SCENARIO = sf.Scenario(task_bits=20e3)
DRAWS = [sf.draw_channels(seed) for seed in range(6)]


def worst_sinr(scenario, channels, design):
    return sf.physics.sinr(scenario, channels, design.beams, design.energy_covariance).min()


def outage(scenario, channels, design):
    return not sf.check_design(scenario, channels, design)


def bits_of_the_second(scenario, channels, design):
    return design.offloaded_bits[1]


def fails_on_draw_3_at_10_db(scenario, channels, design):
    if scenario.sinr_db == 10 and (channels.id_downlink == DRAWS[3].id_downlink).all():
        raise ZeroDivisionError("mine")
    return 1.5


def too_weak(scenario, channels):
    return sf.solve_fot(scenario.replace(sinr_db=scenario.sinr_db - 3), channels)


def gives_up(scenario, channels):
    raise sf.InfeasibleError("none")


MEASURES = {"worst_sinr": worst_sinr, "outage": outage, "bits": bits_of_the_second}


@pytest.fixture(scope="module")
def result():
    schemes = {"optimal": "optimal", "weak": too_weak, "empty": lambda *_: sf.Design()}
    vary = {"sinr_db": [10, 20], "scheme": schemes | {"none": gives_up}}
    return sf.compare(SCENARIO, DRAWS, vary, measure=MEASURES)


def test_a_design_that_fails_its_check_is_measured_all_the_same(result):
    sinr = result.measures["worst_sinr"]
    assert sinr.shape == (2, 4, 6) and (result.status[:, 1:] == "infeasible").all()
    assert_allclose(sf.linear_to_db(result.mean("worst_sinr")[:, :2]), [[10, 7], [20, 17]], 1e-4)
    assert (sinr[:, 2] == 0).all() and np.isnan(sinr[:, 3]).all()
    assert_array_equal(result.mean("outage"), [[0, 1, 1, np.nan]] * 2)
    assert result.probabilities == ("outage",) and "mean outage" in repr(result)


@pytest.mark.parametrize(
    "settings",
    [{}, {"design": "oot"}, {"mode": "binary"}, {"scheme": "isotropic"}, {"method": "cvxpy"}],
    ids=str,
)
def test_each_point_gets_its_own_design(settings):
    """The power limit leaves infeasible points among the solved ones of one batch."""
    measure = MEASURES | {"energy again": lambda *point: sf.check_design(*point).energy}
    result = sf.compare(SCENARIO, DRAWS, {"max_power": [15]}, measure=measure, **settings)
    assert 0 < result.counts["solved"].sum() < 6
    assert_allclose(result.measures["energy again"], result.energy, 1e-9)
    assert_array_equal(result.measures["bits"], result.offloaded_bits[..., 1])


def test_a_sweep_measures_too_and_a_measure_cannot_alter_the_design():
    def doubles(scenario, channels, design):
        design.beams[:] *= 2
        design.offloaded_bits[:] = 0
        return 0

    result = sf.sweep(SCENARIO, "sinr_db", [10], DRAWS, measure={"doubles": doubles} | MEASURES)
    assert_allclose(result.measures["worst_sinr"], 10, 1e-4)
    assert_array_equal(result.energy, sf.sweep(SCENARIO, "sinr_db", [10], DRAWS).energy)
    assert result.offloaded_bits.any() and result.measures["bits"].any()


@pytest.mark.parametrize("count", [0, 1, 5, 6])
def test_a_probability_has_wilsons_interval(count):
    measure = {"event": lambda _, channels, design: np.bool_(channels in DRAWS[:count])}
    summary = sf.compare(SCENARIO, DRAWS, {}, measure=measure).summary("event", confidence=0.9)
    wilson = scipy.stats.binomtest(count, 6).proportion_ci(0.9, "wilson")
    assert_allclose(summary[:3], [count / 6, *wilson], atol=1e-12)
    assert 0 <= summary.low <= summary.mean <= summary.high <= 1


def test_an_interval_is_cut_at_zero_only_if_no_value_is_negative():
    def spike(scenario, channels, design):
        return 100.0 if channels is DRAWS[0] else 1.0

    measure = {"power": spike, "level": lambda *point: spike(*point) - 2}
    result = sf.compare(SCENARIO, DRAWS, {}, measure=measure)
    half = scipy.stats.t.ppf(0.975, 5) * scipy.stats.sem([100, 1, 1, 1, 1, 1])
    assert_allclose(result.summary("power")[:3], [17.5, 0, 17.5 + half])
    assert_allclose(result.summary("level")[:3], [15.5, 15.5 - half, 15.5 + half])


@pytest.mark.parametrize("pool", [None, ThreadPoolExecutor, ProcessPoolExecutor])
@pytest.mark.parametrize("scheme", ["optimal", too_weak])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_an_error_names_its_point_and_keeps_those_before_it(pool, scheme):
    measure, executor = {"mine": fails_on_draw_3_at_10_db}, pool and pool(1)
    with pytest.raises(ZeroDivisionError) as caught:
        vary = {"sinr_db": [0, 10]}
        sf.compare(SCENARIO, DRAWS, vary, scheme=scheme, measure=measure, executor=executor)
    if executor:
        executor.shutdown()
    notes = " ".join(caught.value.__notes__)
    assert "'mine'" in notes and "draw 3 at sinr_db=10" in notes and "unfinished()" in notes
    part = sf.unfinished()
    assert (part.measures["mine"].ravel()[:9] == 1.5).all()
    assert part.status[1, 3] == "pending" and np.isnan(part.measures["mine"][1, 3])


def test_a_measures_infeasible_error_is_not_taken_for_the_schemes():
    measure = {"nested": lambda scenario, channels, _: gives_up(scenario, channels)}
    with pytest.raises(sf.InfeasibleError, match="'nested' failed"):
        sf.compare(SCENARIO, DRAWS, {}, scheme=too_weak, measure=measure)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (worst_sinr, "must be a dict"),
        ({"a": 3}, "must be a dict"),
        ({3: worst_sinr}, "each name in measure"),
        *[
            ({name: worst_sinr}, "names a column")
            for name in ("energy", "status", "mode", "sinr_db", "sinr_db_0", "offloaded_bits_1")
        ],
        *[
            ({"a": lambda *_, value=value: value}, "(?s)one real number.*draw 0 at sinr_db=5")
            for value in (None, "1", 1j, [1, 2])
        ],
    ],
)
def test_bad_measures_are_named(measure, message):
    with pytest.raises(ValueError, match=message):
        sf.compare(SCENARIO, DRAWS, {"sinr_db": [5]}, measure=measure)


def test_select_save_and_load_keep_the_measures(result, tmp_path):
    sf.save(result.select(sinr_db=20), tmp_path / "part.json")
    loaded = sf.load(tmp_path / "part.json")
    assert list(loaded.measures) == list(MEASURES)
    for name in MEASURES:
        assert_array_equal(loaded.measures[name], result.measures[name][1])
        assert_array_equal(loaded.summary(name), np.array(result.summary(name))[:, 1])


def test_a_file_without_measures_keeps_the_version_that_earlier_releases_read(tmp_path):
    for measure, version in [(None, 2), (MEASURES, 3)]:
        sf.save(sf.sweep(SCENARIO, "sinr_db", [0], DRAWS, measure=measure), tmp_path / "a.json")
        assert json.loads((tmp_path / "a.json").read_text())["version"] == version
        assert list(sf.load(tmp_path / "a.json").measures) == list(measure or {})


def test_a_version_3_comparison_opens():
    result = sf.load(Path(__file__).parents[1] / "data" / "comparison-v3.json")
    assert result.status.tolist() == [["solved"] * 2, ["infeasible"] * 2, ["infeasible"] * 2]
    assert_allclose(result.mean("worst_sinr"), [10, 10**0.7, np.nan], 1e-4)
    assert_array_equal(result.mean("outage"), [0, 1, np.nan])
    assert result.probabilities == ("outage",)


def test_the_exports_have_the_measures(tmp_path, require):
    measure = {"worst_sinr": worst_sinr, "=bits (bit)": bits_of_the_second}
    result = sf.compare(SCENARIO, DRAWS, {"sinr_db": [0, 10]}, measure=measure)
    sinr, bits = result.measures.values()
    sf.export_csv(result, tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [float(row["'=bits (bit)"]) for row in rows] == bits.ravel().tolist()
    sf.export_mat(result, tmp_path / "a.mat")
    found = scipy.io.loadmat(tmp_path / "a.mat", simplify_cells=True)
    assert list(found["measure_names"]) == list(measure)
    assert_array_equal([found["measures"][n] for n in ("worst_sinr", "measure_2")], [sinr, bits])
    require("pandas")
    assert_array_equal(result.to_pandas()["worst_sinr"], sinr.ravel())


def test_common_draws_name_the_combination_that_has_none():
    result = sf.compare(SCENARIO, DRAWS, {"max_power": [1e-3, 100], "mode": ["partial"]})
    with pytest.warns(
        UserWarning, match=r"0 of 6 draws have one at max_power=0.001, mode=partial\."
    ):
        assert np.isnan(result.mean(over="common")).all()


def test_no_label_in_a_csv_file_reads_as_missing(tmp_path, require):
    pandas = require("pandas")
    words = sorted(pandas._libs.parsers.STR_NA_VALUES - {""})
    vary = {"max_power": [None, 100], "harvester": [None], "sinr_db": dict.fromkeys(words, 0)}
    sf.export_csv(sf.compare(SCENARIO, DRAWS[0], vary), tmp_path / "a.csv")
    table = pandas.read_csv(tmp_path / "a.csv")
    assert not table.isna().any(axis=None) and table["sinr_db"].nunique() == len(words)
    assert set(table["max_power"]) == {"no limit", "100"} and set(table["harvester"]) == {"linear"}
    assert set(table["max_power_value (W)"]) == {np.inf, 100}
