"""Call a student's function, and turn whatever goes wrong into a few plain lines."""

import contextlib
import copy
import dataclasses
import io
import sys
import traceback
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from swiptfog_lib import Channels

from .off_limits import Borrowed, refusing
from .task import Function, Mistake, Task

MAX_PRINTED = 5000


class _Excerpt(io.TextIOBase):
    """Passes on the start of what is printed: a print in an endless loop would fill the file."""

    def __init__(self) -> None:
        self.stream, self.room = sys.stdout, MAX_PRINTED

    def write(self, text: str) -> int:
        if self.room >= 0:
            self.stream.write(text[: self.room])
            self.room -= len(text)
            if self.room < 0:
                self.stream.write("\n… (the rest of what your code prints is left out)\n")
        return len(text)


@contextlib.contextmanager
def tidy_output() -> Iterator[None]:
    """nbgrader gives no marks to a cell that writes to stderr, even for a right answer."""
    excerpt: Any = _Excerpt()
    with (
        warnings.catch_warnings(),
        contextlib.redirect_stdout(excerpt),
        contextlib.redirect_stderr(excerpt),
    ):
        warnings.simplefilter("ignore")
        yield


def notebook_of(function: Function) -> dict[str, Any] | None:
    return getattr(function, "__globals__", None)


def guarded(function: Function, task: Task) -> Function:
    """`function`, given copies of its arguments and raising `Mistake` in place of its errors."""

    def call(*arguments: Any) -> Any:
        copies = [_own_copy(each) for each in arguments]
        try:
            with refusing(task, copies):
                return function(*copies)
        except (NotImplementedError, Mistake, Borrowed):
            raise
        except (Exception, SystemExit) as error:
            message = "\n".join(str(error).strip().splitlines()[:3])
            place = _place(function, error)
            raise Mistake(f"Your code raised {type(error).__name__}: {message}{place}") from None

    return call


def _own_copy(argument: Any) -> Any:
    """Copy an argument, so that a function that changes it does not change the judge's."""
    if isinstance(argument, np.ndarray | list):
        return argument.copy()
    if dataclasses.is_dataclass(argument) and not isinstance(argument, Channels):
        return copy.deepcopy(argument)
    return argument


def _place(function: Function, error: BaseException) -> str:
    """The last line of the student's own code that ran."""
    notebook, frames = notebook_of(function), traceback.walk_tb(error.__traceback__)
    own = traceback.StackSummary.extract(step for step in frames if step[0].f_globals is notebook)
    return f"\nIn {own[-1].name}: {own[-1].line}" if own else ""
