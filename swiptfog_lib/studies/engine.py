"""Cut jobs into chunks, have them solved, and keep whatever has finished."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ..problem.batch import make_batch
from ..progress import progress_bar
from ..solution import PARTS
from ..solvers.dispatch import Plan
from ..validation import Array, instance_of, whole_number
from .cases import Job
from .chunks import Found, blank, judge_scheme, solve_stack
from .draws import size_of
from .executors import Chunk, run_chunks

CHUNK_BYTES = 32e6
LARGEST_CHUNK = 512


class Engine:
    """The points of some jobs, all pending until `run` fills them in."""

    def __init__(
        self, jobs: Sequence[Job], executor: Executor | None, chunk_size: int | None
    ) -> None:
        if executor is not None:
            instance_of("executor", executor, Executor)
        if chunk_size is not None:
            whole_number("chunk_size", chunk_size, 1)
        self.jobs, self.executor, self.chunk_size = jobs, executor, chunk_size
        self.draws = len(jobs[0].draws)
        self.found = blank(len(jobs) * self.draws, max(job.draws[0].eh_devices for job in jobs))

    def run(self, progress: bool | None) -> None:
        with progress_bar(len(self.found["status"]), progress) as advance:

            def keep(places: Array, found: Found) -> None:
                for name, column in found.items():
                    devices: Any = map(slice, column.shape[1:])
                    self.found[name][places, *devices] = column
                advance(len(places))

            run_chunks(self.executor, self._chunks(), keep)

    def arrays(self, shape: tuple[int, ...]) -> dict[str, Any]:
        """The fields of `Points`, with the jobs laid out in `shape`."""
        pending = self.found["status"] == "pending"
        arrays: dict[str, Any] = {}
        for name, column in self.found.items():
            if name != "status":
                column[pending] = np.nan  # An interrupt may have caught a chunk half copied.
            arrays[name] = column.reshape(*shape, self.draws, *column.shape[1:])
        return {"breakdown": {part: arrays.pop(part) for part in PARTS}} | arrays

    def _chunks(self) -> Iterator[Chunk]:
        """A stack takes points from all jobs of one plan, one size and the same hardware fields."""
        groups: dict[object, list[int]] = {}
        for row, job in enumerate(self.jobs):
            key = job.solver, size_of(job.draws[0]), job.case.scenario.hardware
            groups.setdefault(key if _stacked(job) else row, []).append(row)
        for rows in groups.values():
            job = self.jobs[rows[0]]
            size = (self.chunk_size or _chunk_size(job)) if _stacked(job) else 1
            places = np.add.outer(np.array(rows) * self.draws, np.arange(self.draws)).ravel()
            for start in range(0, len(places), size):
                yield self._chunk(places[start : start + size])

    def _chunk(self, places: Array) -> Chunk:
        points = [(self.jobs[place // self.draws], place % self.draws) for place in places.tolist()]
        scenarios = [job.case.scenario for job, _ in points]
        channels = [job.draws[draw] for job, draw in points]
        solver = points[0][0].solver
        if not isinstance(solver, Plan):
            return places, partial(judge_scheme, solver, scenarios[0], channels[0], points[0][1])
        fractions: Any = [job.case.offload_fraction for job, _ in points]
        fractions = fractions if solver.design == "fot" else None
        stack = make_batch(scenarios, channels, fractions, solver.mode)
        return places, partial(solve_stack, solver, stack)


def _stacked(job: Job) -> bool:
    """Slow solves go one at a time, which keeps the bar moving and the workers evenly loaded."""
    return isinstance(job.solver, Plan) and job.solver.method == "fast"


def _chunk_size(job: Job) -> int:
    draw = job.draws[0]
    # Each antenna's limit is a row, as a device's demand is.
    limits = 0 if job.case.scenario.max_antenna_power is None else draw.antennas
    devices = draw.eh_devices + draw.id_devices + limits
    entries = 25 * max(draw.id_devices, 1) * (devices + 2) ** 2 + 10 * draw.antennas * devices
    return int(np.clip(CHUNK_BYTES / (16 * entries), 1, LARGEST_CHUNK))
