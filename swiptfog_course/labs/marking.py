"""Run a task's judge on several inputs, and say what it found."""

import contextlib
import importlib
import sys
import traceback
from collections.abc import Iterator

import numpy as np

from swiptfog_lib.validation import POSITIVE, one_of, real_number, whole_number

from .calling import Borrowed, guarded, notebook_of, tidy_output
from .task import Function, Mistake, Task
from .time_limit import TimeUp, time_limit

LABS = ("link_budget", "relaxation", "prices", "timing")
TASKS = tuple(f"{lab}.{task}" for lab in range(1, len(LABS) + 1) for task in range(1, 6))
VISIBLE_SEED = 0
# A hidden input counts as failed only if this many draws of its kind fail in a row.
HIDDEN_DRAWS = 3
# The marker's machine may be slower than the student's.
HIDDEN_TIME_FACTOR = 2
ENDLESS = "Hint: look for a loop whose condition never changes, or one that tries every value."


def check(task: str, function: Function) -> None:
    """Print whether `function` does the task, such as "1.3", with a hint if it does not."""
    print(_verdict(task, function, VISIBLE_SEED)[1])


def grade(task: str, function: Function, seed: int) -> None:
    """Raise AssertionError unless `function` passes `check`, and the draws of another seed too.

    Those draws are there to catch answers fitted to the visible inputs. One that fails is drawn
    again, twice at most, so that bad luck does not take back what `check` accepted.
    """
    seed = whole_number("seed", seed, VISIBLE_SEED + 1)
    for each in (VISIBLE_SEED, seed):
        passed, message = _verdict(task, function, each, HIDDEN_TIME_FACTOR)
        if not passed:
            raise AssertionError(message)


@contextlib.contextmanager
def attempt(seconds: float = 60) -> Iterator[None]:
    """Run code that uses a student's functions. Stop quietly at an unwritten or an endless one."""
    seconds = real_number("seconds", seconds, POSITIVE)
    try:
        with time_limit(seconds, sys._getframe(2).f_globals):
            yield
    except NotImplementedError as error:
        name = traceback.extract_tb(error.__traceback__)[-1].name
        print(f"Waiting for {name}: write it, run its cell, then run this one again.")
    except TimeUp:
        print(f"Stopped after {seconds:g} s. If no loop is endless, raise attempt(seconds=...).")


def _find(task: str) -> Task:
    lab, number = map(int, one_of("task", task, TASKS).split("."))
    return importlib.import_module(f"{__package__}.{LABS[lab - 1]}").TASKS[number - 1]


def _verdict(task: str, function: Function, seed: int, time_factor: float = 1) -> tuple[bool, str]:
    judge, cases, off_limits, seconds = _find(task)
    if not callable(function):
        raise ValueError(
            f"function must be the function itself, with no brackets after its name; "
            f"got a {type(function).__name__}"
        )
    draws, note = (1, "") if seed == VISIBLE_SEED else (HIDDEN_DRAWS, " (hidden draws)")
    answer, seconds, case = guarded(function, off_limits), seconds * time_factor, 0
    try:
        with tidy_output(), time_limit(seconds, notebook_of(function)):
            for case in range(cases):
                for draw in range(draws):
                    try:
                        judge(answer, np.random.default_rng([seed, case, draw]), case)
                        break
                    except Mistake:
                        if draw == draws - 1:
                            raise
    except NotImplementedError:
        return False, f"○ Task {task}: not attempted yet."
    except Borrowed as name:
        return False, f"✗ Task {task}: this one is yours to write, so do it without {name}."
    except Mistake as mistake:
        return False, f"✗ Task {task}: wrong on input {case + 1} of {cases}{note}.\n{mistake}"
    except TimeUp:
        return False, (
            f"✗ Task {task}: your code did not finish input {case + 1} of {cases} within the "
            f"time limit of {seconds:g} s.\n{ENDLESS}"
        )
    return True, f"✓ Task {task}: right on all {cases} inputs."
