"""The convex half of Algorithm 1, for a student who writes the other half."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from swiptfog_lib.channels import Channels
from swiptfog_lib.design import check_network
from swiptfog_lib.errors import AccuracyError
from swiptfog_lib.problem.batch import make_batch
from swiptfog_lib.problem.dual_function import make_problem_data
from swiptfog_lib.problem.subspace import make_subspace
from swiptfog_lib.scenario import Scenario
from swiptfog_lib.solve import solve_oot
from swiptfog_lib.solvers.conic.relaxation import Relaxation, Scales
from swiptfog_lib.solvers.pdd import MainBlock
from swiptfog_lib.validation import POSITIVE, Array, real_array, real_number

Block = Callable[[ArrayLike, ArrayLike, float], tuple[float, Array, float]]


def main_block(scenario: Scenario, channels: Channels) -> Block:
    """A function of (shares, multipliers, penalty) that solves (Q2) for everything but α.

    shares: α, and multipliers: λ̃ in J/s, each (EH devices,). penalty: c, s²/J.
    It returns f₀ in joules (without the penalty term), ã in seconds, and t_u in seconds.
    """
    check_network(scenario, channels)
    if not channels.eh_devices:
        raise ValueError("channels has no EH devices, so there are no shares to hold fixed")
    scales = Scales(solve_oot(scenario, channels).energy or 1.0)
    stack = make_batch([scenario], [channels], None, "partial")
    costs = make_problem_data(stack)
    problem = MainBlock(stack, Relaxation(stack, make_subspace(stack, costs), costs, scales))

    def per_device(name: str, value: ArrayLike) -> Array:
        array = real_array(name, value)
        if array.shape != (channels.eh_devices,):
            raise ValueError(f"{name} must have shape ({channels.eh_devices},); got {array.shape}")
        return array

    def block(
        shares: ArrayLike, multipliers: ArrayLike, penalty: float
    ) -> tuple[float, Array, float]:
        penalty = real_number("penalty", penalty, POSITIVE)
        found = problem.solve(
            per_device("shares", shares), per_device("multipliers", multipliers), penalty
        )
        if found is None:
            raise AccuracyError(
                f"The main block found no point at c = {penalty:.1e} with multipliers up to "
                f"{np.abs(multipliers).max():.1e}."
            )
        return problem.energy, found.airtime[0], float(problem.offload_time.value)

    return block
