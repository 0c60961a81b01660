"""The best all-or-nothing choice per device, by enumeration.

The prices from one solved choice give a lower bound for every other, so most choices are ruled
out without being solved.
"""

from collections.abc import Callable

import numpy as np

from ..certification.feasibility import server_overloaded
from ..certification.results import Results
from ..problem.batch import Batch, put, take
from ..problem.dual_function import ProblemData, evaluate_dual, make_problem_data
from ..validation import Array

MAX_BINARY_DEVICES = 12
TIE = 2e-7


def solve_binary(batch: Batch, solver: Callable[[Batch], Results]) -> Results:
    """Solve choices, lowest bound first, until no unsolved one can beat the best."""
    devices, data = batch.eh_devices, make_problem_data(batch)
    choices = (np.arange(2**devices)[:, None] >> np.arange(devices) & 1).astype(float)
    server_time = (data.server_time_per_bit * batch.task_bits) @ choices.T
    bounds = np.where(server_overloaded(batch, server_time), np.inf, 0.0)
    solved = np.zeros(bounds.shape, bool)
    indices, picked = np.arange(batch.size), np.zeros(batch.size, int)
    best, notes = None, np.full(batch.size, "", object)
    while len(indices):
        bits = choices[picked] * batch.task_bits[indices]
        results = solver(take(batch, indices)._replace(min_bits=bits, max_bits=bits))
        solved[indices, picked] = True
        # With a curve or equal shares, the reported prices are not all of them.
        if batch.harvester is None and batch.baseline != "equal_bandwidth":
            implied = _bounds(take(data, indices), results.multipliers, choices)
            bounds[indices] = np.fmax(bounds[indices], implied)  # A failed solve gives NaN.
        bounds[indices, picked] = np.maximum(bounds[indices, picked], results.lower_bound)
        best = results if best is None else best
        notes[indices] = np.where(results.note != "", results.note, notes[indices])
        cheaper = results.energy < best.energy[indices]
        put(best, indices[cheaper], take(results, cheaper))

        open_bounds = np.where(solved[indices], np.inf, bounds[indices])
        hopeful = open_bounds.min(1) < best.energy[indices] * (1 - TIE)
        indices, picked = indices[hopeful], open_bounds.argmin(1)[hopeful]
    assert best is not None
    return best._replace(lower_bound=np.minimum(bounds.min(1), best.lower_bound), note=notes)


def _bounds(data: ProblemData, multipliers: Array, choices: Array) -> Array:
    """The dual function of every choice at the same prices, shape (members, choices)."""
    offloading, keeping = (
        evaluate_dual(data._replace(min_bits=bits, max_bits=bits), multipliers).device_terms
        for bits in (data.task_bits, 0 * data.task_bits)
    )
    common = np.vecdot(multipliers, data.constant)
    return common[:, None] + offloading @ choices.T + keeping @ (1 - choices.T)
