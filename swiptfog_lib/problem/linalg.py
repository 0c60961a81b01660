"""Linear algebra on batches. A problem that breaks down gets NaN, and the others carry on."""

from collections.abc import Callable

import numpy as np

from ..validation import Array


def batched_lapack(routine: Callable[..., Array], *arrays: Array) -> Array:
    """Call `routine(*arrays)`, with NaN for each problem on which LAPACK fails.

    NumPy raises one error for the whole batch, so the failures are found by bisection.
    """
    try:
        return routine(*arrays)
    except np.linalg.LinAlgError:
        if len(arrays[0]) == 1:
            # The result for an identity matrix has the right shape.
            identity = np.zeros_like(arrays[0]) + np.eye(arrays[0].shape[-1])
            return routine(identity, *arrays[1:]) * np.nan
        halves = zip(*(np.array_split(array, 2) for array in arrays), strict=True)
        return np.concatenate([batched_lapack(routine, *half) for half in halves])


def per_problem(numbers: Array) -> Array:
    """One number for each problem, shaped to multiply (problems, blocks, n, n)."""
    return numbers.reshape(-1, 1, 1, 1)
