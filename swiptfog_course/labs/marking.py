"""Run a task's judge on several inputs, and say what it found."""

import contextlib
import importlib
import sys
import traceback
from collections.abc import Iterator

import numpy as np

from swiptfog_lib.validation import POSITIVE, one_of, real_number, whole_number

from .calling import guarded, notebook_of, tidy_output
from .off_limits import Borrowed
from .task import Function, Mistake, Task
from .time_limit import TimeUp, time_limit

LABS = ("link_budget", "relaxation", "offloading", "offload_time")
TASKS = tuple(f"{lab}.{task}" for lab in range(1, len(LABS) + 1) for task in range(1, 6))
VISIBLE_SEED = 0
# A hidden input counts as failed only if this many random inputs of its kind fail in a row.
HIDDEN_DRAWS = 3
# The marker's machine may be slower than the student's.
HIDDEN_TIME_FACTOR = 2
ENDLESS = "Hint: look for a loop whose condition never changes, or one that tries every value."


def check(task: str, function: Function) -> None:
    """Print whether a student's function does a task, with a hint if it does not.

    The function is tried on each kind of input that the task names. A wrong answer raises no
    error, so Run All always reaches the end of a lab. An endless loop is stopped after 10 s of
    computing, or 25 s in tasks 2.2, 4.4 and 4.5.

    Parameters
    ----------
    task : str
        The lab's and the task's number, from "1.1" to "4.5".
    function : callable
        The student's function itself, with no brackets after its name.

    Raises
    ------
    ValueError
        If there is no such task, or `function` is not callable.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> def ranks(values, range_db):
    ...     raise NotImplementedError()
    >>> sf.labs.check("2.4", ranks)
    ○ Task 2.4: not attempted yet.
    """
    print(_verdict(task, function, VISIBLE_SEED)[1])


def grade(task: str, function: Function, seed: int) -> None:
    """Mark a task: repeat `check`, and then try the same kinds of input with another seed.

    The labs' hidden tests call this. The second set of inputs catches answers that were fitted to
    the visible ones. A hidden input that fails is replaced, twice at most, so that one unlucky
    input does not take back what `check` accepted. The time limit is twice that of `check`.

    Parameters
    ----------
    task : str
        The lab's and the task's number, from "1.1" to "4.5".
    function : callable
        The student's function.
    seed : int
        The seed of the hidden inputs, at least 1.

    Raises
    ------
    AssertionError
        If the answer is wrong, unwritten or too slow, or calls code that is off limits.
    ValueError
        If an argument is not valid.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> sf.labs.grade("2.4", lambda values, range_db: None, seed=7)
    Traceback (most recent call last):
    AssertionError: ✗ Task 2.4: wrong on input 1 of 6.
    I expected the ranks and got None. Is a `return` missing?
    """
    seed = whole_number("seed", seed, VISIBLE_SEED + 1)
    for each in (VISIBLE_SEED, seed):
        passed, message = _verdict(task, function, each, HIDDEN_TIME_FACTOR)
        if not passed:
            raise AssertionError(message)


@contextlib.contextmanager
def attempt(seconds: float = 60) -> Iterator[None]:
    """Run a block that uses a student's functions, which may not be written yet.

    The block ends with a short message, and no error, at a `NotImplementedError` or at the time
    limit. Any other error is raised as usual.

    Parameters
    ----------
    seconds : float, default 60
        The limit on the block's computing time, in seconds.

    Raises
    ------
    ValueError
        If `seconds` is not a positive number.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> def reach():
    ...     raise NotImplementedError()
    >>> with sf.labs.attempt():
    ...     print(reach())
    Waiting for reach: write it, run its cell, then run this one again.
    """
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
    found = _find(task)
    judge, cases = found.judge, found.cases
    if not callable(function):
        raise ValueError(
            f"function must be the function itself, with no brackets after its name; "
            f"got a {type(function).__name__}"
        )
    draws, note = (1, "") if seed == VISIBLE_SEED else (HIDDEN_DRAWS, " (hidden inputs)")
    answer, seconds, case = guarded(function, found), found.seconds * time_factor, 0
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
        return False, f"✗ Task {task}: you are asked to write this yourself, without {name}."
    except Mistake as mistake:
        return False, f"✗ Task {task}: wrong on input {case + 1} of {cases}{note}.\n{mistake}"
    except TimeUp:
        return False, (
            f"✗ Task {task}: your code did not finish input {case + 1} of {cases} within the "
            f"time limit of {seconds:g} s.\n{ENDLESS}"
        )
    return True, f"✓ Task {task}: right on all {cases} inputs."
