"""Binary offloading: the best all-or-nothing choice for each device, by implicit enumeration.

The multipliers of one solved choice give a lower bound for every other choice, so most choices
are pruned without being solved.
"""

from collections.abc import Callable

import numpy as np

from ..certification.feasibility import server_overloaded
from ..certification.results import Results
from ..problem.batch import Batch, put, take
from ..problem.dual_function import ProblemData, evaluate_dual, make_problem_data
from ..validation import Array

MAX_BINARY_DEVICES = 12
# A choice is pruned unless it could improve on the incumbent by more than this fraction.
PRUNING_GAP = 2e-7

# A function that solves and certifies a batch, such as `solve_fast`.
Solver = Callable[[Batch], Results]


def solve_binary(batch: Batch, solver: Solver) -> Results:
    """Solve the choices, lowest bound first, until no unsolved one can beat the incumbent."""
    devices, data = batch.eh_devices, make_problem_data(batch)
    # Row k holds the binary digits of k, with a 1 for each device that offloads.
    choices = (np.arange(2**devices)[:, None] >> np.arange(devices) & 1).astype(float)
    server_time = (data.server_time_per_bit * batch.task_bits) @ choices.T
    bounds = np.where(server_overloaded(batch, server_time), np.inf, 0.0)
    solved = np.zeros(bounds.shape, bool)
    active, picked = np.arange(batch.size), np.zeros(batch.size, int)
    best, notes = None, np.full(batch.size, "", object)
    while len(active):
        bits = choices[picked] * batch.task_bits[active]
        results = solver(take(batch, active)._replace(min_bits=bits, max_bits=bits))
        solved[active, picked] = True
        # Bounding the other choices takes a multiplier for every row. `reported_multipliers` leaves
        # out those of a harvester's curve and of equal shares, so these solve every choice.
        if batch.harvester is None and batch.baseline != "equal_bandwidth":
            implied = _dual_bounds(take(data, active), results.multipliers, choices)
            bounds[active] = np.fmax(bounds[active], implied)  # A failed solve gives NaN.
        bounds[active, picked] = np.maximum(bounds[active, picked], results.lower_bound)
        best = results if best is None else best
        notes[active] = np.where(results.note != "", results.note, notes[active])
        better = results.energy < best.energy[active]
        put(best, active[better], take(results, better))

        open_bounds = np.where(solved[active], np.inf, bounds[active])
        keep = open_bounds.min(1) < best.energy[active] * (1 - PRUNING_GAP)
        active, picked = active[keep], open_bounds.argmin(1)[keep]
    assert best is not None
    return best._replace(lower_bound=np.minimum(bounds.min(1), best.lower_bound), note=notes)


def _dual_bounds(data: ProblemData, y: Array, choices: Array) -> Array:
    """The dual function of every choice at y, (problems, choices). It is a sum over the devices."""
    offloading, local = (
        evaluate_dual(data._replace(min_bits=bits, max_bits=bits), y).device_terms
        for bits in (data.task_bits, 0 * data.task_bits)
    )
    return np.vecdot(y, data.constant)[:, None] + offloading @ choices.T + local @ (1 - choices.T)
