"""Evaluating a constraint's expression tree in NumPy, and rebuilding it for the solver.

CVXPY documents its functions, but not how to walk its trees. This package uses a node's ``args``,
``copy``, ``numeric``, ``is_atom_affine`` and ``domain``, a constraint's ``get_data``, and the
parameters ``axis``, ``p``, ``k``, ``M`` and ``quad_approx``. A function is recognised by its public
name in ``cvxpy``. `translation` tests the outcome on every constraint, so that a change to any of
these ends in an error and not in a wrong bound.
"""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from ...validation import Array

EQUALITIES = (cp.constraints.Equality, cp.Zero)
COMPARISONS = (*EQUALITIES, cp.constraints.Inequality, cp.NonPos, cp.NonNeg)
# Each of these is 0 only where its first argument is.
NORMS = {"abs", "norm1", "norm_inf", "Pnorm", "normNuc", "sigma_max", "quad_over_lin"}
# A class such as PowerApprox is left out, so that it gets the name of its base class.
_NAMES = {kind: n for n, kind in vars(cp).items() if isinstance(kind, type) and "Approx" not in n}
_NAMES |= {type(cp.Variable() / 2): "divide", type(cp.diag(cp.Variable((2, 2)))): "diagonal"}


def name_of(node: Any) -> str:
    """The name under which ``cvxpy`` exports the node's class, or else its nearest base class."""
    return next(_NAMES[kind] for kind in type(node).__mro__ if kind in _NAMES)


def dense(value: Any) -> Array:
    """A value from CVXPY, which may be a sparse matrix, as an array."""
    return value.toarray() if hasattr(value, "toarray") else np.asarray(value)


def nodes_of(tree: Any) -> list[Any]:
    """The function nodes of an expression or a constraint, less those with constant values."""
    below = [node for arg in tree.args for node in nodes_of(arg)]
    is_function = isinstance(tree, cp.Expression) and tree.args and not tree.is_constant()
    return [tree, *below] if is_function else below


def is_nonlinear(node: Any) -> bool:
    """Whether a function node is nonlinear. CVXPY takes a tiny quadratic form for a linear one."""
    return name_of(node) == "QuadForm" or not node.is_atom_affine()


def excess_of(constraint: Any, args: Any) -> Any:
    """What must be 0, or at most 0, in one of the `COMPARISONS` with these arguments."""
    excess = args[0] - args[1] if len(args) == 2 else args[0]
    return -excess if isinstance(constraint, cp.NonNeg) else excess


def apply(node: Any, values: list[Array]) -> Array:
    """The node's function of these arguments, in NumPy; NaN if it is undefined there."""
    try:
        if name_of(node) in ("tr_inv", "MatrixFrac"):
            # CVXPY's tr_inv drops the imaginary part, and its matrix_frac accepts an indefinite P.
            X = values[0] if len(values) == 2 else np.eye(len(values[0]))
            return np.array(np.linalg.norm(np.linalg.solve(np.linalg.cholesky(values[-1]), X)) ** 2)
        # A few of CVXPY's functions return their value in another shape than their own.
        return dense(node.numeric(values)).reshape(node.shape)
    except np.linalg.LinAlgError:
        return np.full(node.shape, np.nan)


def evaluate(node: Any, limits: float = 1.0, is_limit: bool = True) -> Array:
    """The value of a constraint's argument, with each added or compared constant times `limits`."""
    if not node.args or node.is_constant():
        value = dense(node.value).reshape(node.shape)
        return limits * value if limits != 1 and is_limit and node.is_constant() else value
    is_sum = name_of(node) == "AddExpression"
    return apply(node, [evaluate(arg, limits, is_sum) for arg in node.args])


def constant_part(constraint: Any) -> Array:
    """The excess with every variable and nonlinear function at 0. A limit of inf shows in it."""

    def part(node: Any) -> Array:
        if node.is_constant():
            return evaluate(node)
        is_linear = node.args and node.is_atom_affine()
        return apply(node, list(map(part, node.args))) if is_linear else np.zeros(node.shape)

    excess = excess_of(constraint, list(map(part, constraint.args)))
    return np.broadcast_to(excess, constraint.shape).real


def magnitude(node: Any) -> Array:
    """The size that an affine expression's value would have if none of its terms cancelled."""
    if not node.args or node.is_constant():
        return np.abs(evaluate(node))
    sizes = list(map(magnitude, node.args))
    return sizes[0] if name_of(node) == "imag" else np.abs(apply(node, sizes))


def with_args(constraint: Any, change: Callable[[Any], Any]) -> Any:
    """A new constraint of the same kind, with `change` applied to each argument."""
    # PowCone3DApprox would round its exponent, so the exact cone takes its place.
    kind = cp.PowCone3D if isinstance(constraint, cp.PowCone3D) else type(constraint)
    # The data end with the constraint's id, which a new one must not share.
    return kind(*map(change, constraint.args), *constraint.get_data()[:-1])


def real_form(matrix: Any) -> Any:
    """The real matrix of twice the size that has each eigenvalue of a Hermitian one twice."""
    return cp.bmat([[cp.real(matrix), -cp.imag(matrix)], [cp.imag(matrix), cp.real(matrix)]])


def simplified(constraint: Any) -> tuple[Any, Callable[[list[Any]], list[Any]]]:
    """An equivalent constraint in which `facial_reduction` can see any null.

    Also returns the function that maps its dual values to those of the given constraint.
    """
    node, limit, shape = constraint.args[0], constraint.args[-1], constraint.shape
    if isinstance(constraint, cp.PSD) and node.is_complex() and node.ndim == 2:
        # CVXPY would read the multiplier from one half of the real form, and the halves can differ.
        whole, n = real_form(node) >> 0, node.shape[0]
        return whole, lambda z: [z[0][:n, :n] + z[0][n:, n:] + 1j * (z[0][n:, :n] - z[0][:n, n:])]
    if isinstance(constraint, cp.constraints.Inequality) and limit.is_constant():
        # A limit on a maximum is a limit on each term.
        whole_max = name_of(node) == "max" and node.axis is None and limit.is_scalar()
        if (whole_max or name_of(node) == "maximum") and all(a.is_affine() for a in node.args):
            rows = [arg if whole_max else arg + np.zeros(shape) for arg in node.args]
            rows = cp.hstack([cp.vec(row - limit, order="C") for row in rows]) <= 0
            return rows, lambda z: [z[0].reshape(-1, constraint.size).sum(0).reshape(shape)]
        # ‖x‖ ≤ 0 is x = 0, and has no finite multiplier.
        if not dense(limit.value).any() and (zero := _vanishing(node)) is not None:
            return zero == 0, lambda _: [np.full(shape, np.nan)]
    return constraint, list


def _vanishing(node: Any) -> Any:
    """The affine expression that must be 0 for a norm or a power of it to be at most 0, if any."""
    vanishes = False
    while not node.is_affine():
        varying = [arg for arg in node.args if not arg.is_constant()]
        positive = all((dense(arg.value) > 0).all() for arg in node.args if arg.is_constant())
        is_norm = name_of(node) in NORMS or (name_of(node) == "Power" and node.p.value > 1)
        is_multiple = name_of(node) in ("multiply", "divide") and node.is_nonneg()
        if len(varying) > 1 or not positive or not (is_norm or is_multiple):
            return None
        node, vanishes = varying[0], vanishes or is_norm
    return node if vanishes else None
