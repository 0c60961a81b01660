"""The convex half of Algorithm 1, for a student who writes the other half."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

import swiptfog_lib as sf
from swiptfog_lib.problem.batch import make_batch
from swiptfog_lib.problem.dual_function import make_problem_data
from swiptfog_lib.problem.subspace import make_subspace
from swiptfog_lib.validation import POSITIVE, Array, real_array, real_number

Block = Callable[[ArrayLike, ArrayLike, float], tuple[float, Array, float]]


def main_block(scenario: sf.Scenario, channels: sf.Channels) -> Block:
    """Return the convex block of penalty dual decomposition, which lab 4 gives to the student.

    The block minimises the augmented Lagrangian of the paper's (Q2) over every variable except
    the bandwidth shares α, which it holds fixed.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        Its channels, with at least one EH device.

    Returns
    -------
    block : callable
        ``block(shares, multipliers, penalty)`` takes α and the multipliers λ̃ in J/s, each of
        shape (EH devices,), and the penalty parameter c in s²/J. It returns the energy f₀ in
        joules, without the penalty term; the airtimes ã in seconds, of shape (EH devices,); and
        the offloading time t_u in seconds. It raises `AccuracyError` if the solver fails.

    Raises
    ------
    ValueError
        If there is no EH device, or the scenario does not fit the channels.
    InfeasibleError
        If the network has no feasible design.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> block = sf.labs.main_block(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
    >>> energy, airtime, offload_time = block([0.5, 0.5], [0, 0], 0.1)
    >>> airtime.shape
    (2,)
    """
    # These load CVXPY, which labs 1 and 3 do not need.
    from swiptfog_lib.solvers.conic.relaxation import Relaxation, Scales
    from swiptfog_lib.solvers.pdd import MainBlock

    scales = Scales(sf.solve_oot(scenario, channels).energy or 1.0)
    if not channels.eh_devices:
        raise ValueError("channels has no EH devices, so there are no shares to hold fixed")
    batch = make_batch([scenario], [channels], None, "partial")
    data = make_problem_data(batch)
    problem = MainBlock(batch, Relaxation(batch, make_subspace(batch, data), data, scales))

    def per_device(name: str, value: ArrayLike) -> Array:
        array = real_array(name, value)
        if array.shape != (channels.eh_devices,):
            raise ValueError(f"{name} must have shape ({channels.eh_devices},); got {array.shape}")
        return array

    def block(
        shares: ArrayLike, multipliers: ArrayLike, penalty: float
    ) -> tuple[float, Array, float]:
        penalty = real_number("penalty", penalty, POSITIVE)
        shares, multipliers = per_device("shares", shares), per_device("multipliers", multipliers)
        found = problem.solve(shares, multipliers, penalty)
        if found is None:
            raise sf.AccuracyError(
                f"The main block found no point at c = {penalty:.1e} with multipliers up to "
                f"{np.abs(multipliers).max():.1e}."
            )
        return problem.energy, found.airtime[0], float(problem.offload_time.value)

    return block
