"""Call a student's function, and turn whatever goes wrong into a few plain lines."""

import contextlib
import copy
import dataclasses
import io
import sys
import traceback
import warnings
from collections.abc import Iterator
from types import FrameType
from typing import Any

import numpy as np

from swiptfog_lib.channels import Channels

from .task import Function, Mistake

LIBRARY = __name__.partition(".")[0] + "."
MAX_PRINTED = 5000


class Borrowed(Exception):
    """The name of a function that did the task for the student."""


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


def guarded(function: Function, off_limits: tuple[str, ...]) -> Function:
    """`function`, given copies of its arguments and raising `Mistake` in place of its errors."""

    def call(*arguments: Any) -> Any:
        copies = [_own_copy(each) for each in arguments]
        try:
            with _refusing(off_limits):
                return function(*copies)
        except (NotImplementedError, Mistake, Borrowed):
            raise
        except (Exception, SystemExit) as error:
            message = "\n".join(str(error).strip().splitlines()[:3])
            raise Mistake(
                f"Your code raised {type(error).__name__}: {message}{_place(function, error)}"
            ) from None

    return call


def _own_copy(argument: Any) -> Any:
    """What a function does to its arguments must not reach the judge. Frozen ones stay frozen."""
    if isinstance(argument, np.ndarray | list):
        return argument.copy()
    if dataclasses.is_dataclass(argument) and not isinstance(argument, Channels):
        twin = copy.copy(argument)
        vars(twin).update({name: _own_copy(value) for name, value in vars(argument).items()})
        return twin
    return argument


def _place(function: Function, error: BaseException) -> str:
    """The last line of the student's own code that ran."""
    notebook, frames = notebook_of(function), traceback.walk_tb(error.__traceback__)
    own = traceback.StackSummary.extract(step for step in frames if step[0].f_globals is notebook)
    return f"\nIn {own[-1].name}: {own[-1].line}" if own else ""


@contextlib.contextmanager
def _refusing(off_limits: tuple[str, ...]) -> Iterator[None]:
    """Raise `Borrowed` after a block that ran any of these modules or functions, by any name."""
    prefixes = tuple(f"{name}." for name in off_limits)
    borrowed: list[list[str]] = []  # The frames of the first such call, innermost first.

    def notice(frame: FrameType, event: str, argument: Any) -> None:
        if event == "call" and not borrowed and f"{_full_name(frame)}.".startswith(prefixes):
            names = [_full_name(each) for each, _ in traceback.walk_stack(frame)]
            names = names[: names.index(f"{__name__}.call")]
            if not any(name.endswith("<module>") for name in names):  # Importing is not using.
                borrowed.append([name for name in names if name.startswith((LIBRARY, *prefixes))])

    profiler = sys.getprofile()
    sys.setprofile(notice if off_limits else None)
    try:
        yield
    finally:
        sys.setprofile(profiler if callable(profiler) else None)
        if borrowed and not isinstance(sys.exception(), KeyboardInterrupt):
            package, *_, name = borrowed[0][-1].split(".")
            raise Borrowed(f"the library's {name}" if f"{package}." == LIBRARY else package)


def _full_name(frame: FrameType) -> str:
    return f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}"
