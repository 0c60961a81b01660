"""Whether a design meets a user's constraint, judged in NumPy on the expression as written."""

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.special import rel_entr

from ...design import TOLERANCE
from ...validation import Array
from .trees import COMPARISONS, EQUALITIES, constant_part, evaluate


def sides(constraint: Any, limits: float = 1.0) -> tuple[Array, Array]:
    """The values of "small ≤ large", or of the two sides of an equality, or of 0 ⪯ large.

    `limits` multiplies every constant that is added or compared.
    """
    values = [evaluate(arg, limits) for arg in constraint.args]
    first, last, zero = values[0], values[-1], np.zeros(())
    if isinstance(constraint, cp.NonNeg):
        return zero, first
    if isinstance(constraint, COMPARISONS):
        return first, last if len(values) == 2 else zero
    if isinstance(constraint, cp.SOC):
        return np.linalg.norm(np.atleast_1d(last), axis=constraint.axis), first
    if isinstance(constraint, cp.ExpCone):
        return first, -rel_entr(np.maximum(values[1], 0), np.maximum(last, 0))
    if isinstance(constraint, cp.PSD):
        return zero, (first.real + first.real.mT) / 2 + 0.5j * (first.imag - first.imag.mT)
    alpha = constraint.alpha.value
    if isinstance(constraint, cp.PowCone3D):
        return np.abs(last), first**alpha * values[1] ** (1 - alpha)
    return np.abs(last), np.prod(first**alpha, axis=constraint.axis)


def violation(constraint: Any, nearby: Sequence[Any], most: Any) -> float:
    """The worst violation at the variables' values, as a multiple of the tolerance.

    The tolerance is 1e-6 of the larger side. That is nothing for a limit of zero, so the solver's
    own error is allowed too, though never more than a thousandth of any limit in the expression.

    Parameters
    ----------
    constraint : cvxpy.Constraint
        The constraint as the user wrote it.
    nearby : sequence
        Its `sides` at points that differ from this one by the solver's error.
    most : float or ndarray
        An upper limit on the tolerance.
    """
    small, large = sides(constraint)

    def change(others: Sequence[Any]) -> Array:
        changes = np.abs([low - high - (small - large) for low, high in others])
        return np.nan_to_num(changes, posinf=0).max(0)

    error, by_limits = change(nearby), change([sides(constraint, 1 + k * 1e-3) for k in (1, -1)])
    if isinstance(constraint, cp.PSD):
        error, by_limits = error.sum(-1), by_limits.diagonal(0, -2, -1)
    error = np.where(by_limits > 0, np.minimum(error, by_limits + 1e-6 * error), error)
    if isinstance(constraint, cp.PSD):
        # Scale each row and column by its tolerance. One with inf on the diagonal limits nothing.
        diagonal = large.diagonal(0, -2, -1).real
        root = np.sqrt(np.maximum(TOLERANCE * np.abs(diagonal) + error, 1e-300))
        limiting = (diagonal < np.inf)[..., None] & (diagonal < np.inf)[..., None, :]
        scaled = np.where(limiting, large / root[..., None] / root[..., None, :], 0)
        return float(-np.linalg.eigvalsh(scaled).min()) if np.isfinite(scaled).all() else np.inf
    allowed = np.fmin(TOLERANCE * np.maximum(np.abs(small), np.abs(large)) + error, most)
    excess = np.abs(small - large) if isinstance(constraint, EQUALITIES) else (small - large).real
    if isinstance(constraint, COMPARISONS) and not isinstance(constraint, EQUALITIES):
        excess = np.where(constant_part(constraint) == -np.inf, 0, excess)
    ratio = np.where(excess <= 0, 0, excess / allowed)
    return float(np.where(np.isnan(ratio), np.inf, ratio).max(initial=0))
