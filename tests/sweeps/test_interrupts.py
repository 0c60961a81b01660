"""Stop ends the caller, keeps the finished points, and leaves a cluster quiet and alive."""

import os
import signal
import subprocess
import sys

import pytest
from numpy.testing import assert_array_equal

import swiptfog_lib as sf
from swiptfog_lib.studies import engine

SCENARIO = sf.Scenario(task_bits=20e3)
DRAWS = [sf.draw_channels(seed) for seed in range(3)]
CALLS = {
    "compare": lambda **given: sf.compare(SCENARIO, DRAWS, {"sinr_db": [0, 5]}, **given),
    "sweep": lambda **given: sf.sweep(SCENARIO, "sinr_db", [0, 5], DRAWS, **given),
}


@pytest.fixture
def stop_in_the_second_chunk(monkeypatch):
    solve, calls = engine.solve_batch, []

    def stopped(*given):
        calls.append(None)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGINT)
        return solve(*given)

    monkeypatch.setattr(engine, "solve_batch", stopped)
    # A shell starts a background job with interrupts ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("stop_in_the_second_chunk")
@pytest.mark.parametrize(("call", "given"), [("compare", {}), ("sweep", {"on_interrupt": "raise"})])
def test_an_interrupt_ends_the_caller_and_keeps_the_points(call, given):
    with pytest.raises(KeyboardInterrupt, match=r"4 of 6 points pending.*unfinished\(\)"):
        CALLS[call](chunk_size=2, **given)
    whole, part = CALLS[call](chunk_size=2), sf.unfinished()
    assert type(part) is type(whole) and part.counts["pending"].tolist() == [1, 3]
    assert_array_equal(part.energy[0, :2], whole.energy[0, :2])


@pytest.mark.usefixtures("stop_in_the_second_chunk")
def test_compare_can_return_instead():
    assert not CALLS["compare"](chunk_size=2, on_interrupt="return").complete


ON_A_CLUSTER = """
import contextlib, os, signal
import distributed
import swiptfog_lib as sf
from swiptfog_lib.studies import engine

@contextlib.contextmanager
def stop_at_the_tenth_point(total, show):
    done = []
    # As Ctrl-C and Jupyter's Stop do, this signals the workers too.
    yield lambda count: done.append(count) or (len(done) == 10 and os.killpg(0, signal.SIGINT))

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    engine.progress_bar = stop_at_the_tenth_point
    draws = [sf.draw_channels(seed) for seed in range(20)]
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers, given = client.run(os.getpid), {"executor": client.get_executor(), "chunk_size": 1}
        for _ in range(3):
            result = sf.sweep(sf.Scenario(), "sinr_db", range(30), draws, **given)
            assert result.counts["solved"].sum() >= 10 and not result.complete
        assert sf.sweep(sf.Scenario(), "sinr_db", [0], draws[:4], **given).complete
        assert client.run(os.getpid) == workers
"""


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="needs process groups")
@pytest.mark.slow
def test_an_interrupted_dask_sweep_prints_no_tracebacks(require, tmp_path):
    require("distributed")
    (tmp_path / "script.py").write_text(ON_A_CLUSTER, encoding="utf-8")
    command = [sys.executable, str(tmp_path / "script.py")]
    run = subprocess.run(
        command, capture_output=True, text=True, start_new_session=True, timeout=300
    )
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("Sweep interrupted") == 3
    assert "Traceback" not in run.stderr and "ERROR" not in run.stderr, run.stderr


def test_an_error_on_a_dask_worker_reaches_the_caller(require):
    distributed = require("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        distributed.Client(cluster) as client,
        pytest.raises(ZeroDivisionError, match="given draw"),
    ):
        sf.compare(SCENARIO, DRAWS, {}, scheme=lambda *_: 1 / 0, executor=client.get_executor())
