"""A reader's constraints, judged in NumPy on the expressions that they wrote."""

import re
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import constraints as kinds
from scipy.special import rel_entr

from ...design import TOLERANCE
from ...validation import Array
from .quantities import Quantities
from .trees import EQUALITIES, SIGNED, constant_part, dense, nodes_of, values_of

CONES = (kinds.PSD, kinds.SOC, kinds.ExpCone, kinds.PowCone3D, kinds.PowConeND)


def describe(number: int, constraint: Any, quantities: Quantities) -> str:
    """The constraint's place in the list, and its text with the model's names put back."""
    text = str(constraint)
    for name, expression in quantities.named.items():
        text = text.replace(str(expression), name)
    text = re.sub(r"Promote\(([^(),]+), \([\d, ]*\)\)", r"\1", " ".join(text.split()))
    text = text if len(text) < 90 else f"{text[:45]} … {text[-40:]}"
    return f"added constraint {number} ({text})"


def check_convex(number: int, constraint: Any, quantities: Quantities) -> None:
    """Refuse what is not a convex constraint on this model."""
    if not isinstance(constraint, cp.Constraint):
        raise ValueError(
            f"constraints must be CVXPY constraints; number {number} is {constraint!r}"
        )
    variables, ours = constraint.variables(), {variable.id for variable in quantities.variables}
    fault = ""
    if not constraint.is_dcp() or any(
        v.attributes["boolean"] or v.attributes["integer"] for v in variables
    ):
        fault = "must be convex by CVXPY's rules"
    elif not isinstance(constraint, SIGNED + CONES) or not all(
        hasattr(node, "is_atom_affine") for node in nodes_of(constraint)[1:]
    ):
        fault = "is of a kind that cannot be checked; write it with <=, == or >>"
    elif any(hasattr(v, "of_a_model") and v.id not in ours for v in variables):
        fault = "is written on another model's expressions; write it on this one's"
    elif any(parameter.value is None for parameter in constraint.parameters()):
        fault = "has a Parameter with no value"
    elif any(
        np.isnan(dense(leaf.value)).any()
        for leaf in constraint.constants() + constraint.parameters()
    ):
        fault = "holds a NaN"
    if fault:
        raise ValueError(f"{describe(number, constraint, quantities)} {fault}")


def sides(constraint: Any, limits: float = 1.0) -> tuple[Array, Array]:
    """The values of "small ≤ large", or of the two sides of an equality or of 0 ⪯ large."""
    values = values_of(constraint, limits)
    first, last, zero = values[0], values[-1], np.zeros(())
    if isinstance(constraint, kinds.Inequality | kinds.Equality):
        return first, last
    if isinstance(constraint, kinds.NonPos | kinds.Zero):
        return first, zero
    if isinstance(constraint, kinds.SOC):
        return np.linalg.norm(np.atleast_1d(last), axis=constraint.axis), first
    if isinstance(constraint, kinds.ExpCone):
        return first, -rel_entr(np.maximum(values[1], 0), np.maximum(last, 0))
    if isinstance(constraint, kinds.PowCone3D):
        alpha = constraint.alpha.value
        return np.abs(last), first**alpha * values[1] ** (1 - alpha)
    if isinstance(constraint, kinds.PowConeND):
        return np.abs(last), np.prod(first**constraint.alpha.value, axis=constraint.axis)
    if isinstance(constraint, kinds.PSD):
        return zero, (first.real + first.real.mT) / 2 + 0.5j * (first.imag - first.imag.mT)
    return zero, first


def violation(constraint: Any, nudged: Sequence[Any], most: Any) -> float:
    """The worst violation at the variables' values, as a multiple of what is allowed.

    Allowed is 1e-6 of the larger side. A limit of zero gives no yardstick, so the change to the
    `sides` at the `nudged` points is allowed too, which is the solver's own error. It may not be
    over a thousandth of a limit, wherever that limit stands. most: a cap on all that is allowed.
    """
    small, large = sides(constraint)

    def change(others: Sequence[Any]) -> Array:
        changes = np.abs([low - high - (small - large) for low, high in others])
        return np.nan_to_num(changes, posinf=0).max(0)

    moved, by_limits = change(nudged), change([sides(constraint, 1 + k * 1e-3) for k in (1, -1)])
    if isinstance(constraint, kinds.PSD):
        moved, by_limits = moved.sum(-1), by_limits.diagonal(0, -2, -1)
    moved = np.where(by_limits > 0, np.minimum(moved, by_limits + 1e-6 * moved), moved)
    if isinstance(constraint, kinds.PSD):
        diagonal = large.diagonal(0, -2, -1).real
        root = np.sqrt(np.maximum(TOLERANCE * np.abs(diagonal) + moved, 1e-300))
        # A row with inf on the diagonal limits nothing.
        limiting = (diagonal < np.inf)[..., None] & (diagonal < np.inf)[..., None, :]
        scaled = np.where(limiting, large / root[..., None] / root[..., None, :], 0)
        return float(-np.linalg.eigvalsh(scaled).min()) if np.isfinite(scaled).all() else np.inf
    allowed = np.fmin(TOLERANCE * np.maximum(np.abs(small), np.abs(large)) + moved, most)
    excess = np.abs(small - large) if isinstance(constraint, EQUALITIES) else (small - large).real
    if isinstance(constraint, SIGNED) and not isinstance(constraint, EQUALITIES):
        excess = np.where(constant_part(constraint) == -np.inf, 0, excess)
    ratio = np.where(excess <= 0, 0, excess / allowed)
    return float(np.where(np.isnan(ratio), np.inf, ratio).max(initial=0))
