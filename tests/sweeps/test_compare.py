"""`compare` gives at every point what a single solve gives there."""

import itertools
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import swiptfog_lib as sf
from swiptfog_lib.studies import engine

SCENARIO = sf.Scenario(task_bits=20e3, sinr_db=3)
DRAWS = [sf.draw_channels(seed) for seed in range(3)]


def assert_point(result, place, solution):
    devices = solution.channels.eh_devices
    assert result.status[place] == "solved" and result.channels[place] == solution.channels
    assert result.energy[place] == pytest.approx(solution.energy, rel=1e-9)
    assert result.transmit_power[place] == pytest.approx(np.trace(solution.covariance).real)
    assert_allclose(result.bandwidth_shares[place][:devices], solution.bandwidth_shares, atol=1e-6)
    assert_allclose(result.offloaded_bits[place][:devices], solution.offloaded_bits, atol=1e-2)
    assert np.isnan(result.offloaded_bits[place][devices:]).all()


def test_sizes_fields_modes_and_designs_at_once():
    vary = {
        "mode": ["binary", "partial"],
        "eh_devices": [3, 0],
        "frame_time": [1, 2],
        "design": ["oot", "fot"],
    }
    result = sf.compare(SCENARIO, sf.draw_channels, vary, draws=[7, 4], chunk_size=3)
    cases = itertools.product(*vary.values(), [7, 4])
    for place, (mode, devices, frame, design, seed) in zip(
        np.ndindex(result.energy.shape), cases, strict=True
    ):
        network = SCENARIO.replace(frame_time=frame), sf.draw_channels(seed, eh_devices=devices)
        assert_point(result, place, getattr(sf, f"solve_{design}")(*network, mode=mode))
    assert_allclose(result.mean("offloaded_bits"), np.nansum(result.offloaded_bits, -1).mean(-1))
    assert np.isnan(result.mean("bandwidth_shares", device=2)[:, 1]).all()


def test_a_list_of_channels_is_cut_and_scaled():
    vary = {"antennas": [3, 6], "eh_devices": [1], "id_devices": [1], "gain_db": [0, -20]}
    result = sf.compare(SCENARIO, DRAWS, vary).select(antennas=3, eh_devices=1, id_devices=1)
    assert_point(result, (0, 2), sf.solve_fot(SCENARIO, sf.draw_channels(2, 3, 1, 1)))
    weak = sf.draw_channels(2, 3, 1, 1, reference_gain_db=-50)
    assert result.energy[1, 2] == pytest.approx(sf.solve_fot(SCENARIO, weak).energy)


def test_a_function_is_called_once_for_each_set_of_channels():
    calls = []

    def channels(seed, metres, bandwidth):
        calls.append((seed, metres, bandwidth))
        return sf.draw_channels(seed, eh_distance=metres)

    vary = {"metres": [4, 8], "sinr_db": [0, 5], "bandwidth": [1e6], "mode": ["local", "partial"]}
    result = sf.compare(SCENARIO, channels, vary, draws=2)
    assert calls == [(0, 4, 1e6), (1, 4, 1e6), (0, 8, 1e6), (1, 8, 1e6)]
    network = SCENARIO.replace(sinr_db=0, bandwidth=1e6), sf.draw_channels(1, eh_distance=8)
    assert_point(result, (1, 0, 0, 1, 1), sf.solve_fot(*network))


def test_points_of_one_plan_and_size_share_a_batch(monkeypatch):
    sizes, solve = [], engine.solve_batch
    monkeypatch.setattr(engine, "solve_batch", lambda *a: sizes.append(a[1].size) or solve(*a))
    vary = {"gain_db": [0, 3], "antennas": [4, 6], "sinr_db": [0, 5], "mode": ["local", "partial"]}
    sf.compare(SCENARIO, DRAWS, vary)
    assert sizes == [12] * 4


def test_one_axis_is_a_sweep():
    result = sf.compare(SCENARIO, DRAWS, {"offload_fraction": np.linspace(0.1, 0.9, 5)})
    swept = sf.sweep(SCENARIO, "offload_fraction", np.linspace(0.1, 0.9, 5), DRAWS)
    assert_array_equal(result.energy, swept.energy)
    assert_array_equal(result.bandwidth_shares, swept.bandwidth_shares)
    assert repr(result) == repr(swept)
    assert result.select(offload_fraction=0.3).mean() == swept.mean()[1]


def test_a_value_may_set_several_things_and_options_find_their_method():
    ways = {"half": {"offload_fraction": 0.5}, "PDD": {"design": "oot", "method": "pdd"}}
    result = sf.compare(SCENARIO, DRAWS[0], {"way": ways}, max_outer=1, max_inner=2)
    assert_point(result, (0, 0), sf.solve_fot(SCENARIO, DRAWS[0], 0.5))
    assert result.select(way="PDD").status.tolist() == ["capped"]
    steps = sf.compare(SCENARIO, DRAWS[0], {"max_iterations": [1, 20000]}, method="dual")
    assert steps.status.tolist() == [["capped"], ["solved"]]


def test_numbers_as_labels_make_an_axis_of_numbers():
    pairs = {count: {"eh_devices": count, "id_devices": count} for count in (1, 2)}
    result = sf.compare(SCENARIO, DRAWS, {"pairs": pairs})
    assert result.axes["pairs"].values.tolist() == [1, 2]
    assert_point(result.select(pairs=1), 0, sf.solve_fot(SCENARIO, sf.draw_channels(0, 6, 1, 1)))


def test_values_that_are_no_numbers_reach_the_function_and_get_labels():
    given, seen = [None, 2.5, object(), object(), True, "near"], []
    result = sf.compare(
        SCENARIO, lambda _, wall: seen.append(wall) or DRAWS[0], {"wall": given}, draws=1
    )
    assert seen == given
    assert result.axes["wall"].labels == ("None", "2.5", "wall 2", "wall 3", "True", "near")
    assert_array_equal(result.axes["wall"].values, [np.nan, 2.5, *[np.nan] * 4])
    assert result.select(wall=[None, 2.5]).axes["wall"].labels == ("None", "2.5")


def test_select_and_common_draws():
    twins = sf.Channels(DRAWS[0].eh_downlink, DRAWS[0].eh_uplink, DRAWS[0].id_downlink[[0, 0]])
    vary = {"sinr_db": [-5, [-6, -4], 5], "mode": ["local", "partial"]}
    result = sf.compare(SCENARIO, [*DRAWS, twins], vary)
    assert result.counts["infeasible"].tolist() == [[0, 0], [0, 0], [1, 1]]
    assert_allclose(result.mean(over="common"), result.energy[..., :3].mean(-1))
    part = result.select(mode=["partial", "local"], sinr_db=[-6, -4])
    assert_array_equal(part.energy, result.energy[1, ::-1])
    assert_array_equal(result.select(sinr_db=[5, -5], mode="local").energy, result.energy[::-2, 0])
    with pytest.raises(ValueError, match=r"mode has the values \['local', 'partial'\]"):
        result.select(mode="binary")


def scaled(scenario, channels, factor, mode, offload_fraction):
    best = sf.solve_fot(scenario, channels, offload_fraction, mode)
    return sf.Design(
        beams=factor**0.5 * best.beams,
        energy_covariance=factor * best.energy_covariance,
        offloaded_bits=best.offloaded_bits,
        bandwidth_shares=best.bandwidth_shares,
        offload_time=best.offload_time,
    )


def test_a_scheme_is_judged_and_its_failures_are_counted():
    def unsure(scenario, channels):
        raise sf.AccuracyError

    schemes = {
        "best": "optimal",
        "double": partial(scaled, factor=2),
        "starved": partial(scaled, factor=0.999),
        "solution": sf.solve_fot,
        "overflow": lambda *_: sf.Design(beams=np.full((2, 6), np.nan)),
        "proved": lambda s, c: sf.solve_fot(s.replace(fog_cpu_rate=1), c, mode="offload"),
        "unsure": unsure,
    }
    vary = {"scheme": schemes, "mode": ["partial", "offload"], "id_devices": [2]}
    result = sf.compare(SCENARIO, DRAWS, vary, offload_fraction=0.5).select(id_devices=2)
    assert result.counts["infeasible"][:, 0].tolist() == [0, 0, 3, 0, 3, 3, 0]
    assert result.counts["uncertified"][-1, 0] == 3 and np.isnan(result.energy[2]).all()
    assert_allclose(result.transmit_power[1], 2 * result.transmit_power[0])
    assert_allclose(result.energy[3, 1], [sf.solve_fot(SCENARIO, draw).energy for draw in DRAWS])
    assert_allclose(result.bandwidth_shares[1], result.bandwidth_shares[0], atol=1e-6)
    assert_allclose(sum(result.breakdown.values()), result.energy)
    assert np.isnan(result.lower_bound[1:]).all()


def test_a_scheme_keeps_the_settings_that_it_has_bound():
    bound = [
        partial(sf.solve_fot, mode="local"),
        lambda s, c, mode="local": sf.solve_oot(s, c, mode),
    ]
    local = sf.compare(SCENARIO, DRAWS, {}, mode="local").energy
    assert_allclose(sf.compare(SCENARIO, DRAWS, {"scheme": bound}).energy, [local, local], 1e-6)


@pytest.mark.parametrize("kind", ["eh_devices", "id_devices"])
def test_a_scheme_with_one_kind_of_device(kind):
    result = sf.compare(SCENARIO, DRAWS, {"scheme": ["optimal", sf.solve_fot], kind: [0]})
    assert_allclose(result.energy[1], result.energy[0])
    assert_allclose(result.transmit_power[1], result.transmit_power[0])


@pytest.mark.parametrize(
    ("scheme", "words"),
    [(lambda *_: None, "must return a Design"), (lambda *_: sf.Design(beams=[1]), "beams must")],
)
def test_a_faulty_scheme_is_named_and_loses_no_points(scheme, words):
    with pytest.raises(ValueError, match=rf"(?s){words}.*draw 0.*3 of 6 points pending"):
        sf.compare(SCENARIO, DRAWS, {"scheme": ["optimal", scheme]})
    assert sf.unfinished().counts["solved"].tolist() == [3, 0]


def test_a_process_pool_changes_nothing():
    given = SCENARIO, lambda seed, antennas: sf.draw_channels(seed, antennas)
    vary = {"antennas": [3, 4], "scheme": ["optimal", sf.solve_oot]}
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        pooled = sf.compare(*given, vary, draws=2, executor=pool)
    assert_array_equal(pooled.energy, sf.compare(*given, vary, draws=2).energy)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"vary": "sinr_db"}, "vary must be a dict"),
        ({"vary": {"mode": "local"}}, "values of mode must be a list"),
        ({"vary": {"sinr_db": []}}, "values of sinr_db"),
        ({"vary": {"eh_distance": [5]}}, "cannot vary 'eh_distance'.*draw_channels"),
        ({"vary": {"antennas": [4, 8]}}, "antennas, cut from.*from 1 to 6; got 8"),
        ({"vary": {"eh_devices": [1, 2], "task_bits": [[1, 2]]}}, "task_bits has 2 values"),
        ({"vary": {"a": [{"mode": "local"}], "mode": ["local"]}}, "mode is set by two axes"),
        ({"vary": {"energy": [{"mode": "local"}]}}, "names a column"),
        ({"vary": {"scheme": ["best"]}}, "scheme.*must be one of"),
        ({"vary": {"method": ["fast", "pdd"]}}, "method for the FOT design"),
        ({"vary": {"offload_fraction": [0.5]}, "design": "oot"}, "OOT design chooses"),
        ({"mode": ["local", "partial"]}, "put several in vary"),
        ({"antennas": 4}, "goes in vary"),
        ({"method": "dual", "theta": 0.5}, "an option of the method"),
        ({"draws": 2}, "a list is used whole"),
        ({"channels": sf.draw_channels}, "draws must be a count"),
        ({"channels": lambda seed: None, "draws": 1}, "function of channels returns"),
        ({"channels": lambda seed: sf.draw_channels(0, 2 + seed), "draws": 2}, "one size"),
        ({"on_interrupt": "stop"}, "on_interrupt"),
    ],
)
def test_bad_arguments_are_refused_before_any_solve(change, words, monkeypatch):
    monkeypatch.setattr(engine, "solve_batch", pytest.fail)
    with pytest.raises(ValueError, match=words):
        sf.compare(SCENARIO, **{"channels": DRAWS, "vary": {}} | change)
