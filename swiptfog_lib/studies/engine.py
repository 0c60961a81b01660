"""Split a study's points into chunks, have them solved, and keep whatever has finished."""

from collections.abc import Iterator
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
from .chunks import Columns, Point, pending_columns, run_scheme, solve_batch
from .draws import size_of
from .executors import Chunk, run_chunks
from .measures import Measures

CHUNK_BYTES = 32e6
LARGEST_CHUNK = 512


class Engine:
    """The points of some jobs, all pending until `run` fills them in."""

    def __init__(
        self, jobs: list[Job], measures: Measures, executor: Executor | None, chunk_size: int | None
    ) -> None:
        if executor is not None:
            instance_of("executor", executor, Executor)
        if chunk_size is not None:
            whole_number("chunk_size", chunk_size, 1)
        self.jobs, self.measures = jobs, measures
        self.executor, self.chunk_size = executor, chunk_size
        self.draws = len(jobs[0].draws)
        eh_devices = max(job.draws[0].eh_devices for job in jobs)
        self.columns = pending_columns(len(jobs) * self.draws, eh_devices, len(measures))

    def run(self, progress: bool | None) -> None:
        """Solve all points, and store each chunk's results as soon as they arrive."""
        with progress_bar(len(self.columns["status"]), progress) as advance:

            def keep(places: Array, columns: Columns) -> None:
                for name, column in columns.items():
                    sizes: Any = map(slice, column.shape[1:])
                    self.columns[name][places, *sizes] = column
                advance(len(places))

            try:
                run_chunks(self.executor, self._chunks(), keep)
            except Exception as error:
                if finished := vars(error).pop("finished_points", None):
                    keep(*finished)
                raise

    def arrays(self, shape: tuple[int, ...]) -> dict[str, Any]:
        """The fields of `Points`, with the jobs laid out in `shape`."""
        pending = self.columns["status"] == "pending"
        arrays: dict[str, Any] = {}
        for name, column in self.columns.items():
            if name != "status":
                column[pending] = np.nan  # An interrupt may have caught a chunk half copied.
            arrays[name] = column.reshape(*shape, self.draws, *column.shape[1:])
        values, is_boolean = np.moveaxis(arrays.pop("measures"), (-1, -2), (0, 1))
        # A measure is a probability if it returned booleans only. NaN marks where it did not run.
        flags = dict(zip(self.measures, is_boolean, strict=True))
        return {
            "breakdown": {part: arrays.pop(part) for part in PARTS},
            "measures": dict(zip(self.measures, values, strict=True)),
            "probabilities": tuple(n for n, f in flags.items() if 1 in f and 0 not in f),
        } | arrays

    def _chunks(self) -> Iterator[Chunk]:
        """Yield the chunks. Jobs with the same solver, network size and hardware share batches."""
        groups: dict[object, list[int]] = {}
        for row, job in enumerate(self.jobs):
            key = job.solver, size_of(job.draws[0]), job.case.scenario.hardware
            groups.setdefault(key if _batched(job) else row, []).append(row)
        for rows in groups.values():
            job = self.jobs[rows[0]]
            size = (self.chunk_size or _chunk_size(job)) if _batched(job) else 1
            places = np.add.outer(np.array(rows) * self.draws, np.arange(self.draws)).ravel()
            for start in range(0, len(places), size):
                yield self._chunk(places[start : start + size])

    def _chunk(self, places: Array) -> Chunk:
        jobs = [self.jobs[row] for row in (places // self.draws).tolist()]
        points = [self._point(place) for place in places.tolist()]
        solver = jobs[0].solver
        if not isinstance(solver, Plan):
            return places, partial(run_scheme, solver, self.measures, points[0])
        fractions: Any = [job.case.offload_fraction for job in jobs]
        fractions = fractions if solver.design == "fot" else None
        *_, scenarios, channels = zip(*points, strict=True)
        batch = make_batch(scenarios, channels, fractions, solver.mode)
        # The points are sent to a worker only if a measure will read them.
        measured = points if self.measures else []
        return places, partial(solve_batch, solver, batch, self.measures, measured)

    def _point(self, place: int) -> Point:
        job, draw = self.jobs[place // self.draws], place % self.draws
        name = f"draw {draw} at {job.name}" if job.name else f"draw {draw}"
        return Point(place, name, job.case.scenario, job.draws[draw])


def _batched(job: Job) -> bool:
    """Only the fast method is batched. Slow solves go one at a time, to load workers evenly."""
    return isinstance(job.solver, Plan) and job.solver.method == "fast"


def _chunk_size(job: Job) -> int:
    """How many of the job's problems the interior-point method can hold in CHUNK_BYTES."""
    draw = job.draws[0]
    # A per-antenna limit adds one constraint for each antenna, as a device adds one.
    limits = 0 if job.case.scenario.max_antenna_power is None else draw.antennas
    devices = draw.eh_devices + draw.id_devices + limits
    entries = 25 * max(draw.id_devices, 1) * (devices + 2) ** 2 + 10 * draw.antennas * devices
    return int(np.clip(CHUNK_BYTES / (16 * entries), 1, LARGEST_CHUNK))
