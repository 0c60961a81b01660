"""Stop a student's endless loop. Windows has no alarm signal, so a thread keeps the time."""

import contextlib
import ctypes
import dis
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from types import FrameType
from typing import Any

# Code that only waits is stopped too, after this many times its limit.
WAITING_FACTOR = 3


class TimeUp(BaseException):
    """Not an Exception, so that a student's `except Exception` lets it through."""


def _interrupt(thread: int, error: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(error))


@contextlib.contextmanager
def time_limit(seconds: float, notebook: dict[str, Any] | None = None) -> Iterator[None]:
    """Raise `TimeUp` in the block after `seconds` of computing, so a busy machine costs nothing.

    It is raised between two Python instructions: one long call of compiled code ends first.
    notebook: the globals of the code whose bare `except:` must not keep a loop alive.
    """
    thread, tracer, finished = threading.get_ident(), sys.gettrace(), threading.Event()
    started, computed, expired = time.monotonic(), time.process_time(), False
    outside = {frame for frame, _ in traceback.walk_stack(sys._getframe(1))}

    def raise_again(frame: FrameType, event: str, argument: Any) -> Any:
        # Raising just as a `with` block starts to handle the alarm would leave that exception
        # marked as "being handled" for good, and it would appear in every later traceback.
        opening = frame.f_code.co_code[frame.f_lasti] == dis.opmap["PUSH_EXC_INFO"]
        if event == "line" and not opening:
            raise TimeUp
        return raise_again

    class Alarm(TimeUp):
        def __init__(self) -> None:
            # This runs in the interrupted thread. The next line there is that of a handler.
            for frame, _ in traceback.walk_stack(sys._getframe()):
                if frame.f_globals is notebook and frame not in outside:
                    frame.f_trace = raise_again
            sys.settrace(lambda *event: None)

    def watch() -> None:
        nonlocal expired
        while not expired and not finished.wait(seconds / 20):
            busy = time.process_time() - computed > seconds
            expired = time.monotonic() - started > seconds * (1 if busy else WAITING_FACTOR)
        if expired:
            _interrupt(thread, Alarm)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        try:
            finished.set()
            watcher.join()
        finally:
            if expired:
                sys.settrace(tracer)
                raise TimeUp
