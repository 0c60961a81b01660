"""`method="dual"`: the dual decomposition of the paper's Section III.

Proposition 2 gives O and α for any multipliers, and the constraints' values there are a
subgradient of the dual function. The ellipsoid or the subgradient method maximises that function
over the dual feasible set. O and α are then fixed at the best multipliers, and the remaining
beamforming problem is solved by the interior-point method.
"""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from .. import physics
from ..certification.certificate import certify, fit_schedule
from ..certification.results import Candidate, Results, best_of
from ..problem.batch import Batch
from ..problem.dual_function import evaluate_dual, make_problem_data, schedule_at
from ..problem.subspace import make_subspace, outer_sum
from ..solution import Run
from ..validation import Array
from .initial_estimate import initial_estimate
from .interior_point.iteration import solve_fast
from .options import DualOptions

# Proposition 2 needs positive multipliers. This is the least, in scaled units.
MIN_MULTIPLIER = 1e-14

# A sequence of dual feasible points, each with the dual function's value.
Iterates = Iterator[tuple[Array, float]]


class DualProblem:
    """The dual problem (F5) of a batch of one, with y in units of its initial estimate."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.data = batch, make_problem_data(batch)
        self.subspace = make_subspace(batch, self.data)
        self.unit = initial_estimate(batch, self.subspace, self.data)[1][0]
        self.devices = batch.id_devices + batch.eh_devices
        self.directions = self.subspace.block_directions(batch)
        self.weights = self.subspace.adjoint_weights(self.unit[None]) / batch.frame_time.item()

    def objective(self, y: Array) -> tuple[float, Array]:
        """The dual function in joules, and its gradient."""
        g = evaluate_dual(self.data, (self.unit * y)[None])
        return g.value.item(), self.unit * g.gradient[0]

    def constraint(self, y: Array) -> tuple[float, Array]:
        """The largest eigenvalue of A*(y)/T, which must not exceed 1, and a subgradient of it."""
        adjoint = outer_sum(self.directions, self.weights * y[: self.devices])[0]
        values, vectors = np.linalg.eigh(adjoint)
        block = values[:, -1].argmax()
        gains = physics.received_power(self.subspace.directions[0].T, vectors[block, None, :, -1])
        normal = np.zeros(len(y))
        normal[: self.devices] = self.weights[0, block] * gains[:, 0]
        return values[block, -1], normal

    def recover(self, y: Array) -> Results:
        """Fix O and α by Proposition 2, solve for the beamformers, and certify against y."""
        batch, y = self.batch, (self.unit * y)[None]
        candidate = Candidate(np.empty(0), *schedule_at(batch, self.data, y), y)
        consumed = physics.spent_energy(batch, batch, *fit_schedule(batch, candidate, fill=True))
        factors = solve_fast(batch.with_fixed_consumption(consumed)).factors
        return certify(batch, self.subspace, self.data, candidate._replace(factors=factors))


def subgradient(dual: DualProblem, first_step: float) -> Iterates:
    """The projected subgradient method, with step lengths that fall as 1/√k."""
    y = np.ones(len(dual.unit))
    for iteration in count(1):
        # Project approximately, onto at most five supporting half-spaces, and then scale.
        largest, normal = dual.constraint(y)
        for _ in range(5):
            if largest <= 1 + 1e-6:
                break
            y = np.maximum(y - (largest - 1) * normal / (normal @ normal), MIN_MULTIPLIER)
            largest, normal = dual.constraint(y)
        y = y / max(largest, 1)
        value, gradient = dual.objective(y)
        yield y, value
        length = first_step / np.sqrt(iteration) / np.linalg.norm(gradient)
        # The airtime is unbounded as its multiplier nears 0, so a step at most halves each one.
        y = np.maximum(y + length * gradient, np.maximum(y / 2, MIN_MULTIPLIER))


def ellipsoid(dual: DualProblem) -> Iterates:
    """The deep-cut ellipsoid method, on the ellipsoid {centre + axes·u : ‖u‖ ≤ 1}."""
    n, best = len(dual.unit), -np.inf
    for radius in 30.0 ** np.arange(1, 8):
        centre, axes = np.ones(n), radius * np.eye(n)
        while True:
            y = np.maximum(centre, MIN_MULTIPLIER)
            largest, normal = dual.constraint(y)
            y = y / max(largest, 1)
            value, gradient = dual.objective(y)
            best = max(best, value)
            yield y, value
            # Cut with a violated constraint if there is one, and otherwise with the objective.
            depth = largest - 1
            if centre.min() < MIN_MULTIPLIER:
                normal, depth = -np.eye(n)[centre.argmin()], MIN_MULTIPLIER - centre.min()
            elif not largest > 1:
                normal, depth = -gradient, best - value
            direction = axes.T @ normal
            width = np.linalg.norm(direction)
            # If no better point is left inside, the optimum lay outside. Restart, but wider.
            collapsed = largest <= 1 and width < 1e-13 * best and centre.min() > 1e-9
            if not depth < width or collapsed:
                break
            direction, depth = direction / width, depth / width
            along = axes @ direction
            centre = centre - (1 + n * depth) / (n + 1) * along
            across = n * np.sqrt((1 - depth**2) / (n**2 - 1))
            axes = across * axes + (n * (1 - depth) / (n + 1) - across) * np.outer(along, direction)


def solve_dual(batch: Batch, options: DualOptions) -> tuple[Results, Run]:
    """Maximise the dual function until the design recovered from it is within the tolerance."""
    dual = DualProblem(batch)
    method = ellipsoid(dual) if options.update == "ellipsoid" else subgradient(dual, options.step)
    points, values = [], []
    best_value, best_y = -np.inf, np.ones(len(dual.unit))
    results, next_check = dual.recover(best_y), 50
    for iteration, (y, value) in enumerate(islice(method, options.max_iterations), 1):
        points.append(y)
        values.append(value)
        if value > best_value:
            best_value, best_y = value, y
        # Recovering a design costs a whole solve, so it is done at growing intervals.
        if iteration == next_check:
            results, next_check = best_of(results, dual.recover(best_y)), int(1.25 * next_check)
            if results.gap <= options.tolerance:
                break
    else:
        results = best_of(results, dual.recover(best_y))

    multipliers = np.array(points) * dual.unit
    history = {
        "dual_value": np.array(values),
        "lower_bound": np.fmax.accumulate(values),
        "sinr_price": multipliers[:, : batch.id_devices],
        "energy_price": multipliers[:, batch.id_devices : dual.devices],
        "bandwidth_price": multipliers[:, -2] * batch.time_budgets[0, 0],
        "server_price": multipliers[:, -1] / batch.fog_cpu_rate.item(),
    }
    if results.gap <= options.tolerance:
        return results, Run(history, True, "")
    capped = len(values) == options.max_iterations
    reason = f"at the cap of {len(values)} iterations" if capped else "with no progress left"
    return results, Run(history, False, f"stopped {reason}, short of the tolerance")
