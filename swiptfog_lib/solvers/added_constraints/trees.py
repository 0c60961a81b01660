"""Readings of a constraint's expression tree, and plainer forms of it."""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import constraints as kinds

from ...validation import Array

EQUALITIES = (kinds.Equality, kinds.Zero)
SIGNED = (*EQUALITIES, kinds.Inequality, kinds.NonPos, kinds.NonNeg)
# Each is 0 only where its first argument is.
NORMS = {
    "abs",
    "norm1",
    "norm_inf",
    "Pnorm",
    "PnormApprox",
    "normNuc",
    "sigma_max",
    "quad_over_lin",
}


def name_of(expression: Any) -> str:
    return type(expression).__name__


def dense(value: Any) -> Array:
    return value.toarray() if hasattr(value, "toarray") else np.asarray(value)


def nodes_of(expression: Any) -> list[Any]:
    """The functions in a tree, less those with constant values."""
    if isinstance(expression, cp.Expression) and (not expression.args or expression.is_constant()):
        return []
    return [expression, *(node for arg in expression.args for node in nodes_of(arg))]


def curved(constraint: Any) -> list[Any]:
    """A constraint's nonlinear functions. CVXPY takes a tiny quadratic form for a linear one."""
    nodes = nodes_of(constraint)[1:]
    return [node for node in nodes if name_of(node) == "QuadForm" or not node.is_atom_affine()]


def excess_of(constraint: Any, args: Any) -> Any:
    """What must be 0, or at most 0, in a `SIGNED` constraint with these arguments."""
    excess = args[0] - args[1] if len(args) == 2 else args[0]
    return -excess if isinstance(constraint, kinds.NonNeg) else excess


def _evaluated(node: Any, rule: Callable[[Any, Any], Any], parent: Any = None) -> Array:
    """The node's value, where `rule(node, parent)` may put another in place of any node's."""
    value = rule(node, parent)
    if value is None and (not node.args or node.is_constant()):
        value = node.value
    if value is None:
        value = node.numeric([_evaluated(arg, rule, node) for arg in node.args])
    # A few of CVXPY's functions return their value in another shape than their own.
    return dense(value).reshape(node.shape)


def values_of(constraint: Any, limits: float = 1.0) -> list[Array]:
    """The values of the arguments, with each constant that is added or compared times `limits`."""

    def rule(node: Any, parent: Any) -> Any:
        if limits == 1:
            return node.value
        is_limit = node.is_constant() and (parent is None or name_of(parent) == "AddExpression")
        return limits * dense(node.value) if is_limit else None

    return [_evaluated(arg, rule) for arg in constraint.args]


def constant_part(constraint: Any) -> Array:
    """The excess with every variable and nonlinear function at 0. A limit of inf shows in it."""

    def rule(node: Any, _: Any) -> Any:
        stays = node.is_constant() or (node.args and node.is_atom_affine())
        return None if stays else np.zeros(node.shape)

    excess = excess_of(constraint, [_evaluated(arg, rule) for arg in constraint.args])
    return np.broadcast_to(excess, constraint.shape).real


def magnitude(node: Any) -> Array:
    """The size that an affine expression's value would have if none of its terms cancelled."""
    if not node.args or node.is_constant():
        return np.abs(dense(node.value)).reshape(node.shape)
    sizes = list(map(magnitude, node.args))
    return sizes[0] if name_of(node) == "imag" else np.abs(node.numeric(sizes)).reshape(node.shape)


def plainer(constraint: Any) -> tuple[Any, Callable[[list[Any]], list[Any]]]:
    """The same constraint in a form that shows its nulls, and the way back for its multipliers."""
    node, limit, shape = constraint.args[0], constraint.args[-1], constraint.shape
    if isinstance(constraint, kinds.PSD) and node.is_complex() and node.ndim == 2:
        # CVXPY would read the multiplier off one half of this matrix's, and the halves can differ.
        real, imaginary, n = cp.real(node), cp.imag(node), node.shape[0]
        whole = cp.bmat([[real, -imaginary], [imaginary, real]]) >> 0
        return whole, lambda z: [z[0][:n, :n] + z[0][n:, n:] + 1j * (z[0][n:, :n] - z[0][:n, n:])]
    if isinstance(constraint, kinds.Inequality) and limit.is_constant():
        whole_max = name_of(node) == "max" and node.axis is None and limit.is_scalar()
        if (whole_max or name_of(node) == "maximum") and all(a.is_affine() for a in node.args):
            rows = [arg if whole_max else arg + np.zeros(shape) for arg in node.args]
            rows = cp.hstack([cp.vec(row - limit, order="C") for row in rows]) <= 0
            return rows, lambda z: [z[0].reshape(-1, constraint.size).sum(0).reshape(shape)]
        if not dense(limit.value).any() and (zero := _vanishing(node)) is not None:
            return zero == 0, lambda _: [np.full(shape, np.nan)]
    return constraint, list


def _vanishing(node: Any) -> Any:
    """The affine expression that must be 0 for a norm or a power of it to be at most 0, if any."""
    vanishes = False
    while not node.is_affine():
        varying = [arg for arg in node.args if not arg.is_constant()]
        positive = all((dense(arg.value) > 0).all() for arg in node.args if arg.is_constant())
        is_norm = name_of(node) in NORMS or (name_of(node).startswith("Power") and node.p.value > 1)
        is_multiple = name_of(node) in ("multiply", "DivExpression") and node.is_nonneg()
        if len(varying) > 1 or not positive or not (is_norm or is_multiple):
            return None
        node, vanishes = varying[0], vanishes or is_norm
    return node if vanishes else None
