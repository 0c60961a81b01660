"""Chunks of work on a pool or a Dask cluster, stopped cleanly by an interrupt."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ..validation import Array
from .chunks import Columns

# At most this many chunks are submitted at once, so that memory does not grow with the study.
CHUNKS_IN_FLIGHT = 128

Chunk = tuple[Array, Callable[[], Columns]]  # Some points' places, and the call that solves them.
Keep = Callable[[Array, Columns], None]


def run_chunks(executor: Executor | None, chunks: Iterator[Chunk], keep: Keep) -> None:
    """Solve each chunk and hand it to `keep`, in the order in which they finish."""
    dask = sys.modules.get("distributed.cfexecutor")
    if executor is None:
        for places, solve in chunks:
            keep(places, solve())
    elif dask and type(executor) is dask.ClientExecutor and hasattr(executor, "_client"):
        _on_dask(executor._client, getattr(executor, "_kwargs", {}), chunks, keep)
    else:
        _on_pool(executor, chunks, keep)


def _on_pool(executor: Executor, chunks: Iterator[Chunk], keep: Keep) -> None:
    running: dict[Future[Columns], Array] = {}
    try:
        while True:
            for places, solve in islice(chunks, CHUNKS_IN_FLIGHT - len(running)):
                running[executor.submit(solve)] = places
            if not running:
                return
            # The timeout lets an interrupt through on Windows.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                keep(running[future], future.result())
                del running[future]
    finally:
        for future, places in running.items():
            if not future.cancel() and future.done() and future.exception() is None:
                keep(places, future.result())


def _on_dask(client: Any, settings: dict[str, Any], chunks: Iterator[Chunk], keep: Keep) -> None:
    """Use the executor's client itself.

    Dask's executor fetches results in the background, and logs a traceback for each one that is
    cancelled on its way. Here nothing is being fetched at the moment of cancelling.
    """
    running: dict[Any, Array] = {}
    with _interrupt_deferred() as pressed:
        _shield_local_workers(client)
        try:
            while not pressed:
                for places, solve in islice(chunks, CHUNKS_IN_FLIGHT - len(running)):
                    running[client.submit(solve, **{"pure": False} | settings)] = places
                    if pressed:
                        break
                if not running:
                    return
                time.sleep(0.01)
                finished = [future for future in running if future.status == "finished"]
                for future, columns in zip(finished, client.gather(finished), strict=True):
                    keep(running.pop(future), columns)
                for future in running:
                    if future.status in ("error", "cancelled"):
                        future.result()  # This raises the worker's error.
        finally:
            client.cancel(list(running))


def _shield_local_workers(client: Any) -> None:
    """Stop and Ctrl-C signal our child processes too, which would kill a `LocalCluster`."""
    ours = os.getpid()

    # Dask pickles a local function with its code, so a worker need not import the library first.
    def ignore_interrupts() -> None:
        if getattr(multiprocessing.parent_process(), "pid", None) == ours:
            signal.signal(signal.SIGINT, signal.SIG_IGN)

    client.run(ignore_interrupts, on_error="ignore")


@contextmanager
def _interrupt_deferred() -> Iterator[list[bool]]:
    """Record an interrupt in the yielded list, and raise it only when the block ends.

    A second interrupt is raised at once.
    """
    pressed: list[bool] = []

    def note(*_: object) -> None:
        pressed.append(True)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    ordinary = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not ordinary or threading.current_thread() is not threading.main_thread():
        yield pressed
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
