"""`method="dual"`: the dual decomposition of Section III.

Proposition 2 answers any prices with O and α, and the unmet demand is a subgradient of the dual
function. The prices climb that function, within the set where no watt earns more than it costs.
The offloading at the best prices is then fixed, and the beams are solved for.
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

# Proposition 2 wants prices above zero.
LEAST_PRICE = 1e-14


class DualFunction:
    """The dual problem of a stack of one, with prices in units of a first guess at them."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.data = batch, make_problem_data(batch)
        self.subspace = make_subspace(batch, self.data)
        self.unit = initial_estimate(batch, self.subspace, self.data)[1][0]
        self.devices = batch.id_devices + batch.eh_devices
        self.block_directions = self.subspace.block_directions(batch)
        self.adjoint_weights = (
            self.subspace.adjoint_weights(self.unit[None]) / batch.frame_time.item()
        )

    def evaluate(self, point: Array) -> tuple[float, Array]:
        """The dual function in joules, and its gradient."""
        evaluation = evaluate_dual(self.data, (self.unit * point)[None])
        return evaluation.value.item(), self.unit * evaluation.demand[0]

    def best_return(self, point: Array) -> tuple[float, Array]:
        """What the most profitable watt earns per unit of cost, which may not pass 1; its slope."""
        matrices = outer_sum(self.block_directions, self.adjoint_weights * point[: self.devices])[0]
        eigenvalues, vectors = np.linalg.eigh(matrices)
        block = eigenvalues[:, -1].argmax()
        heard = physics.received_power(self.subspace.directions[0].T, vectors[block, None, :, -1])
        slope = np.zeros(len(point))
        slope[: self.devices] = self.adjoint_weights[0, block] * heard[:, 0]
        return eigenvalues[block, -1], slope

    def design(self, point: Array) -> Results:
        """Fix O and α by Proposition 2, solve for the beams, and certify against these prices."""
        batch, multipliers = self.batch, (self.unit * point)[None]
        bits, airtime = schedule_at(batch, self.data, multipliers)
        candidate = Candidate(np.empty(0), bits, airtime, multipliers)
        spent = physics.spent_energy(batch, batch, *fit_schedule(batch, candidate, fill=True))
        factors = solve_fast(batch.with_fixed_consumption(spent)).factors
        return certify(batch, self.subspace, self.data, candidate._replace(factors=factors))


Visits = Iterator[tuple[Array, float]]


def subgradient(dual: DualFunction, first_step: float) -> Visits:
    """Steps of shrinking length along the subgradient, each projected back towards the set."""
    point = np.ones(len(dual.unit))
    for iteration in count(1):
        earned, slope = dual.best_return(point)
        for _ in range(5):
            if earned <= 1 + 1e-6:
                break
            point = np.maximum(point - (earned - 1) * slope / (slope @ slope), LEAST_PRICE)
            earned, slope = dual.best_return(point)
        point = point / max(earned, 1)
        value, gradient = dual.evaluate(point)
        yield point, value
        length = first_step / np.sqrt(iteration) / np.linalg.norm(gradient)
        # Demand for airtime is unbounded at a zero price, so no price more than halves at once.
        point = np.maximum(point + length * gradient, np.maximum(point / 2, LEAST_PRICE))


def ellipsoid(dual: DualFunction) -> Visits:
    """Shrink an ellipsoid that holds the optimal prices, with one deep cut per iteration."""
    size, best = len(dual.unit), -np.inf
    for radius in 30.0 ** np.arange(1, 8):
        centre, axes = np.ones(size), radius * np.eye(size)
        while True:
            point = np.maximum(centre, LEAST_PRICE)
            earned, slope = dual.best_return(point)
            point = point / max(earned, 1)
            value, gradient = dual.evaluate(point)
            best = max(best, value)
            yield point, value
            if centre.min() < LEAST_PRICE:
                normal, depth = -np.eye(size)[centre.argmin()], LEAST_PRICE - centre.min()
            elif earned > 1:
                normal, depth = slope, earned - 1
            else:
                normal, depth = -gradient, best - value
            direction = axes.T @ normal
            width = np.linalg.norm(direction)
            # Nothing better is left inside, so the optimum lay outside: start again, wider.
            if not depth < width or (earned <= 1 and width < 1e-13 * best and centre.min() > 1e-9):
                break
            direction, depth = direction / width, depth / width
            along = axes @ direction
            centre = centre - (1 + size * depth) / (size + 1) * along
            across = size * np.sqrt((1 - depth**2) / (size**2 - 1))
            squeeze = size * (1 - depth) / (size + 1)
            axes = across * axes + (squeeze - across) * np.outer(along, direction)


def solve_dual(batch: Batch, options: DualOptions) -> tuple[Results, Run]:
    """Climb the dual function until the design that it implies is within the tolerance."""
    dual = DualFunction(batch)
    visits = ellipsoid(dual) if options.update == "ellipsoid" else subgradient(dual, options.step)
    points, values = [], []
    best_value, best_point = -np.inf, np.ones(len(dual.unit))
    results, next_check = dual.design(best_point), 50
    for iteration, (point, value) in enumerate(islice(visits, options.max_iterations), 1):
        points.append(point)
        values.append(value)
        if value > best_value:
            best_value, best_point = value, point
        if iteration == next_check:
            results, next_check = best_of(results, dual.design(best_point)), int(1.25 * next_check)
            if results.gap <= options.tolerance:
                break
    else:
        results = best_of(results, dual.design(best_point))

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
