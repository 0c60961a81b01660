"""LAPACK on stacks, where a member that breaks down gets NaN and leaves the rest alone."""

from collections.abc import Callable

import numpy as np

from ..validation import Array


def batched_lapack(routine: Callable[..., Array], *stacks: Array) -> Array:
    """`routine(*stacks)`. NumPy raises for the whole stack, so halve it to find the culprit."""
    try:
        return routine(*stacks)
    except np.linalg.LinAlgError:
        if len(stacks[0]) == 1:
            harmless = np.zeros_like(stacks[0]) + np.eye(stacks[0].shape[-1])
            return routine(harmless, *stacks[1:]) * np.nan
        halves = zip(*(np.array_split(array, 2) for array in stacks), strict=True)
        return np.concatenate([batched_lapack(routine, *half) for half in halves])


def inverse_cholesky(matrices: Array) -> Array:
    """The F with F·M·Fᴴ = I for each positive definite M, so that M⁻¹ = FᴴF."""
    return batched_lapack(np.linalg.inv, batched_lapack(np.linalg.cholesky, matrices))


def hermitian_part(matrices: Array) -> Array:
    return (matrices + matrices.conj().mT) * 0.5


def per_problem(numbers: Array) -> Array:
    """One number per member, shaped to multiply (members, blocks, n, n)."""
    return numbers.reshape(-1, 1, 1, 1)
