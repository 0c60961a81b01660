"""Notice when a student's function has its task done by the library or by the checks.

One rule covers every task. An answer may call what is public in the library, apart from its
solvers, and may call none of the checks' own code. A task can allow the solvers, and can rule out
the public functions that are its answer. The functions that really run are watched, so it does
not matter under which name they were imported.
"""

import contextlib
import sys
import threading
import traceback
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from types import FrameType
from typing import Any

import swiptfog_lib as sf

from .task import Task

LIBRARY, CHECKS = (str(Path(file).parent) for file in (sf.__file__, __file__))
SOLVERS = {each.__module__ for each in (sf.solve_fot, sf.build_fot, sf.compare, sf.sweep)}
PUBLIC = {getattr(getattr(sf, name), "__module__", "") for name in sf.__all__} - SOLVERS
PUBLIC |= {sf.__name__, sf.physics.__name__}
# These modules run a check or are given to the student, and hold no answers.
RUNNERS = ("calling", "marking", "off_limits", "pdd_block", "time_limit")


class Borrowed(Exception):
    """The name of a function that did the task for the student."""


@contextlib.contextmanager
def refusing(task: Task, given: list[Any]) -> Iterator[None]:
    """Raise `Borrowed` after a block that ran anything that is off limits in `task`.

    The check's own functions among `given`, the answer's arguments, may call what they like.
    """
    caller, borrowed = sys._getframe(2), list[str]()
    callbacks = {getattr(each, "__code__", None) for each in given}
    watched = CHECKS if task.allows_solvers else (CHECKS, LIBRARY)

    def notice(frame: FrameType, event: str, argument: Any) -> None:
        if event != "call" or borrowed:
            return
        is_ruled_out = _module(frame).startswith(task.off_limits)
        if is_ruled_out or frame.f_code.co_filename.startswith(watched):
            stack = (each for each, _ in traceback.walk_stack(frame))
            frames = list(takewhile(lambda each: each is not caller, stack))
            # Importing a module is not using it.
            if not any(f.f_code in callbacks or _module(f).startswith("importlib") for f in frames):
                borrowed.extend(_offence(frames, is_ruled_out))

    profiler, of_new_threads = sys.getprofile(), threading.getprofile()
    sys.setprofile(notice)
    threading.setprofile(notice)
    try:
        yield
    finally:
        sys.setprofile(profiler if callable(profiler) else None)
        threading.setprofile(of_new_threads)
        if borrowed and not isinstance(sys.exception(), KeyboardInterrupt):
            raise Borrowed(borrowed[0])


def _offence(frames: list[FrameType], is_ruled_out: bool) -> Iterator[str]:
    """Name what the student called, if it is off limits. `frames` has the innermost first."""
    for frame in reversed(frames):
        path, name, module = Path(frame.f_code.co_filename), frame.f_code.co_name, _module(frame)
        if path.is_relative_to(CHECKS) and path.stem not in RUNNERS:
            yield f"the checks' own {name}"
        elif path.is_relative_to(LIBRARY):
            if is_ruled_out or not (module in PUBLIC or module.startswith("swiptfog_lib.plots")):
                yield f"the library's {name}"
            return
    if is_ruled_out:
        yield _module(frames[0]).partition(".")[0]


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
