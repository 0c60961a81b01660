from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from cases import near_edge_case
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import swiptfog_lib as sf
from swiptfog_lib.scenario import FIELDS
from swiptfog_lib.solvers.interior_point import iteration
from swiptfog_lib.studies import engine

SCENARIO = sf.Scenario(task_bits=20e3, sinr_db=3)
DRAWS = [sf.draw_channels(seed) for seed in range(5)]
PARALLEL = sf.Channels(DRAWS[0].eh_downlink, DRAWS[0].eh_uplink, DRAWS[0].id_downlink[[0, 0]])
MIXED = (SCENARIO, "sinr_db", [-5, 5], [*DRAWS[:2], PARALLEL, *DRAWS[2:]])


def assert_same(first, second):
    for name in ("energy", "lower_bound", "offloaded_bits", "offload_time", "status"):
        assert_array_equal(getattr(first, name), getattr(second, name))


@pytest.mark.parametrize("field", FIELDS)
def test_every_field_gives_what_single_solves_give(field):
    values = [0.5 * getattr(SCENARIO, field), getattr(SCENARIO, field)]
    result = sf.sweep(SCENARIO, field, values, DRAWS, chunk_size=3)
    for row, value in enumerate(values):
        for column, draw in enumerate(DRAWS):
            single = sf.solve_fot(SCENARIO.replace(**{field: value}), draw)
            assert result.energy[row, column] == pytest.approx(single.energy, rel=1e-9)
            assert_allclose(result.offloaded_bits[row, column], single.offloaded_bits, atol=1e-3)
            assert result.offload_time[row, column] == single.offload_time
    assert_allclose(sum(result.breakdown.values()), result.energy)


@pytest.mark.parametrize("design", ["fot", "oot"])
@pytest.mark.parametrize("mode", ["partial", "binary", "local", "offload"])
@pytest.mark.parametrize("method", ["fast", "cvxpy"])
def test_designs_modes_and_methods(design, mode, method):
    result = sf.sweep(SCENARIO, "task_bits", [[15e3, 25e3]], DRAWS, design, mode, method)
    solve, scenario = getattr(sf, f"solve_{design}"), SCENARIO.replace(task_bits=[15e3, 25e3])
    assert_allclose(result.energy[0], [solve(scenario, d, mode=mode).energy for d in DRAWS], 1e-5)


def test_offload_fraction():
    result = sf.sweep(SCENARIO, "offload_fraction", [0.1, 0.9], DRAWS[0])
    assert_allclose(result.offload_time, [[0.2], [1.8]])
    assert result.energy[0, 0] == pytest.approx(sf.solve_fot(SCENARIO, DRAWS[0], 0.1).energy)


def test_iterative_methods_show_their_caps():
    capped = sf.sweep(SCENARIO, "sinr_db", [0], DRAWS[:2], "oot", method="pdd", max_outer=1)
    assert capped.counts["capped"] == [2] and np.isfinite(capped.energy).all()
    assert sf.sweep(SCENARIO, "sinr_db", [0], DRAWS[:2], method="dual").counts["solved"] == [2]


def test_an_infeasible_draw_is_counted_and_spoils_no_other():
    result = sf.sweep(*MIXED)
    assert list(result.counts["infeasible"]) == [0, 1] and result.status[1, 2] == "infeasible"
    assert_allclose(np.delete(result.energy, 2, 1), sf.sweep(*MIXED[:3], DRAWS).energy, 1e-9)
    assert np.isfinite(result.mean()[0]) and np.isnan(result.mean()[1])
    assert list(result.summary(over="solved").draws) == [6, 5]
    assert_allclose(result.mean(over="common"), np.delete(result.energy, 2, 1).mean(1))
    assert "infeasible" in repr(result) and "only the draws" in result._repr_html_()


def test_an_uncertified_point_is_counted_and_spoils_no_other():
    result = sf.sweep(SCENARIO, "bandwidth", [1, 2e6], DRAWS, mode="offload")
    assert list(result.counts["uncertified"]) == [5, 0] and np.isnan(result.energy[0]).all()
    assert_allclose(
        result.energy[1], [sf.solve_fot(SCENARIO, d, mode="offload").energy for d in DRAWS]
    )


def test_a_hard_member_leaves_the_stack_to_run_alone(monkeypatch):
    sizes, step = [], iteration.step
    monkeypatch.setattr(
        iteration, "step", lambda *given: sizes.append(len(given[0].weights)) or step(*given)
    )
    hard = near_edge_case(3, 1e-5)
    sf.sweep(hard.scenario, "sinr_db", [-10] * 50 + [hard.scenario.sinr_db], hard.channels)
    assert sizes[0] == 51 and sizes[-5:] == [1] * 5


def test_confidence_interval():
    result = sf.sweep(SCENARIO, "sinr_db", [0], DRAWS)
    mean, low, high, _ = result.summary(confidence=0.9)
    expected = stats.t.interval(0.9, 4, result.energy.mean(), stats.sem(result.energy[0]))
    assert_allclose([low[0], high[0], mean[0]], [*expected, result.energy.mean()])
    assert_allclose(result.mean("offloaded_bits"), result.offloaded_bits.sum(2).mean(1))


@pytest.mark.parametrize("threaded", [False, True])
def test_an_interrupt_keeps_the_finished_points(monkeypatch, capsys, threaded):
    whole, calls, solve = sf.sweep(*MIXED, chunk_size=2), [], engine.solve_batch

    def interrupted(*given):
        calls.append(None)
        if len(calls) > 2:
            raise KeyboardInterrupt
        return solve(*given)

    monkeypatch.setattr(engine, "solve_batch", interrupted)
    with ThreadPoolExecutor(1) as pool:
        part = sf.sweep(*MIXED, chunk_size=2, executor=pool if threaded else None)
    assert not part.complete and part.counts["pending"].sum() == 8
    assert_array_equal(part.energy[0, :4], whole.energy[0, :4])
    assert np.isnan(part.energy[1]).all()
    assert "8 of 12 points pending" in capsys.readouterr().err


def test_progress_in_a_terminal(capsys):
    sf.sweep(*MIXED)
    assert capsys.readouterr() == ("", "")
    sf.sweep(*MIXED, progress=True)
    assert "/12" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["fast", "cvxpy"])
def test_a_process_pool_changes_nothing(method):
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        pooled = sf.sweep(*MIXED, method=method, chunk_size=5, executor=pool)
    assert_same(pooled, sf.sweep(*MIXED, method=method, chunk_size=5))


def test_a_dask_cluster_changes_nothing(require):
    distributed = require("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        clustered = sf.sweep(*MIXED, chunk_size=5, executor=client.get_executor())
    assert_same(clustered, sf.sweep(*MIXED, chunk_size=5))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"parameter": "gamma"}, "parameter"),
        ({"parameter": "offload_fraction", "design": "oot"}, "parameter for the OOT"),
        ({"values": []}, "values"),
        ({"values": 3}, "values"),
        ({"values": [0, np.nan]}, "sinr_db"),
        ({"values": [[0, 1, 2]]}, "sinr_db has 3"),
        ({"channels": []}, "channels"),
        ({"channels": [DRAWS[0], sf.draw_channels(0, 4)]}, "one size"),
        ({"channels": [DRAWS[0], None]}, r"channels\[1\]"),
        ({"design": "both"}, "design"),
        ({"executor": 4}, "executor"),
        ({"chunk_size": 0}, "chunk_size"),
    ],
)
def test_bad_arguments(change, words):
    with pytest.raises(ValueError, match=words):
        sf.sweep(SCENARIO, **{"parameter": "sinr_db", "values": [0], "channels": DRAWS} | change)
