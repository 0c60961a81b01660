"""An endless loop is stopped, by means that every platform has."""

import contextlib
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import swiptfog_lib as sf
from swiptfog_course.labs import marking


@pytest.fixture(autouse=True)
def short_limit(monkeypatch):
    task = marking._find("2.4")._replace(seconds=0.2)
    monkeypatch.setattr(marking, "_find", lambda name: task)
    for name in ("SIGALRM", "alarm", "setitimer", "pthread_kill"):  # Windows has none of these.
        monkeypatch.delattr(f"signal.{name}", raising=False)
    before = sys.gettrace(), sys.getprofile(), threading.active_count()
    yield
    assert (sys.gettrace(), sys.getprofile(), threading.active_count()) == before


def spinning(*arguments):
    while True:
        pass


def sleeping(*arguments):
    while True:
        time.sleep(0.01)


def printing(*arguments):
    while True:
        print("still going")


def catching_errors(*arguments):
    while True:
        with contextlib.suppress(Exception):
            np.linalg.eigh(np.eye(50))


def catching_everything(*arguments):
    while True:
        try:  # noqa: SIM105
            spinning()
        except:  # noqa: E722
            pass


def suppressing_everything(*arguments):
    while True:
        with contextlib.suppress(BaseException):
            spinning()


def answering_late(*arguments):
    with contextlib.suppress(BaseException):
        spinning()
    return [1, 1, 1, 1]


ENDLESS = [spinning, sleeping, printing, catching_errors, catching_everything, answering_late]
ENDLESS += [suppressing_everything]


@pytest.mark.parametrize("function", ENDLESS)
def test_check_and_grade_stop_an_endless_loop(function, capsys):
    sf.labs.check("2.4", function)
    said = capsys.readouterr().out
    assert "✗ Task 2.4: your code did not finish input 1 of 6 within the time limit" in said
    assert len(said) < 6000
    with pytest.raises(AssertionError, match=r"time limit of 0\.4 s"):
        sf.labs.grade("2.4", function, seed=1)
    assert sys.exception() is None  # Otherwise it would show in the traceback of the next error.


def test_it_is_stopped_outside_the_main_thread_too(capsys):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(sf.labs.check, "2.4", spinning).result()
    assert "did not finish" in capsys.readouterr().out


@pytest.mark.parametrize("function", [spinning, catching_everything])
def test_attempt_stops_it_too_so_that_run_all_reaches_the_end(function, capsys):
    with sf.labs.attempt(seconds=0.2):
        function()
    assert capsys.readouterr().out.startswith("Stopped after 0.2 s")


def test_the_stop_button_still_works():
    def interrupted(*arguments):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sf.labs.check("2.4", interrupted)


def test_an_exit_ends_the_function_and_not_the_kernel(capsys):
    sf.labs.check("2.4", lambda *arguments: sys.exit("done"))
    assert "Your code raised SystemExit: done" in capsys.readouterr().out
