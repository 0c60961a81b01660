"""Estimates of the sizes of the user's own variables, which in SI units can be anything.

They set only the scaling. No bound and no check depends on their being right.
"""

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from ...validation import Array
from .checking import sides
from .trees import COMPARISONS, is_nonlinear, name_of, nodes_of

# A larger variable is sized as a whole.
MOST_ENTRIES = 200


def typical_values(sizes: dict[Any, Array], seed: int) -> dict[Any, Array]:
    """Values of these sizes, in general position."""
    rng, values = np.random.default_rng(seed), {}
    for variable, size in sizes.items():
        noise = rng.uniform(-0.3, 0.3, (*variable.shape, 2)) @ [1, 1j]
        value = size * (_pattern(variable) + (noise if variable.is_complex() else noise.real))
        if variable.attributes["bounds"] is not None:
            low, high = (getattr(end, "value", end) for end in variable.bounds)
            inset = np.fmin(size, high - low) * (0.5 + noise.real)
            value = np.where(value < low, low + inset, value)
            value = np.where(value > high, high - inset, value)
        values[variable] = value
    return values


def _pattern(variable: Any) -> Array:
    """A value of size 1 that the variable may take."""
    if any(variable.attributes[name] for name in ("PSD", "NSD", "symmetric", "hermitian", "diag")):
        return np.eye(variable.shape[-1]) * (-1 if variable.attributes["NSD"] else 1)
    unit = 1j if variable.attributes["imag"] else -1 if variable.is_nonpos() else 1
    return np.full(variable.shape, unit * 1.0)


def resized(size: Array, value: Array) -> Array:
    """The size of a user's variable, now that a solve gave it this value."""
    found = np.maximum(np.abs(value), 1e-3 * size)
    return size if (size == 1).all() else found if size.ndim else found.max()


def linear_in(constraint: Any, variables: Sequence[Any]) -> bool:
    """Whether `constraint` is a comparison with none of `variables` in a nonlinear function."""
    inside = {v.id for node in nodes_of(constraint) if is_nonlinear(node) for v in node.variables()}
    return isinstance(constraint, COMPARISONS) and not any(v.id in inside for v in variables)


def initial_sizes(constraints: Sequence[Any], known: Sequence[Any]) -> dict[Any, Array]:
    """The size of each variable that is not `known`: that at which it starts to matter.

    The known ones must hold values. Sizes spread from them, one constraint at a time, and entry
    by entry where a variable's entries are independent. A size of 0 is one not yet found.
    """
    ours = {variable.id for variable in known}
    sizes = {
        v: np.zeros(v.shape if _pattern(v).all() and v.size <= MOST_ENTRIES else ())
        for constraint in constraints
        for v in constraint.variables()
        if v.id not in ours
    }
    # A perspective's arguments must be variables, so they cannot be scaled.
    for node in (n for c in constraints for n in nodes_of(c) if name_of(n) == "perspective"):
        sizes |= {v: np.ones(()) for v in node.variables() if v in sizes}

    def unsized(constraint: Any) -> list[Any]:
        return [v for v in constraint.variables() if v in sizes and not sizes[v].all()]

    def isolated(constraint: Any) -> bool:
        return all(v in sizes and not sizes[v].any() for v in constraint.variables())

    waiting = list(constraints)
    while waiting := [constraint for constraint in waiting if unsized(constraint)]:
        waiting.sort(key=lambda constraint: (isolated(constraint), len(unsized(constraint))))
        constraint = waiting.pop(0)
        variables = unsized(constraint)
        estimate = _by_slope if linear_in(constraint, variables) else _by_knee
        found = estimate(constraint, variables, sizes)
        sizes |= {v: np.where(sizes[v] > 0, sizes[v], found[v]) for v in variables}
    # The default is not 1, since that size marks a variable that must not be replaced.
    return {v: np.where(size > 0, size, size.max() or 2.0) for v, size in sizes.items()}


def _sides_at(constraint: Any, sizes: dict[Any, Array]) -> tuple[Array, Array]:
    for variable, value in typical_values(sizes, 0).items():
        if any(variable is other for other in constraint.variables()):
            variable.project_and_assign(value)
    return sides(constraint)


def _by_slope(constraint: Any, variables: Sequence[Any], sizes: dict[Any, Array]) -> dict[Any, Any]:
    """For each entry, the least size at which its term equals the rest of a row."""
    small, large = _sides_at(constraint, sizes)
    rest, found = np.maximum(np.abs(small), np.abs(large)), {}
    for variable in variables:
        found[variable] = np.zeros(sizes[variable].shape)
        for entry in np.ndindex(sizes[variable].shape):
            probe = sizes[variable].copy()
            probe[entry] = 1e100
            low, high = _sides_at(constraint, sizes | {variable: probe})
            # The variable's bounds may hold the probe back.
            reached = abs(variable.value).max()
            ratios = rest * reached / np.abs(low - high - (small - large))
            ratios = ratios[(ratios > 0) & (ratios < 1e60)]
            found[variable][entry] = ratios.min() if ratios.size else 0
    return found


def _by_knee(constraint: Any, variables: Sequence[Any], sizes: dict[Any, Array]) -> dict[Any, Any]:
    """The first power of ten at which the constraint's excess bends, on logarithmic axes."""
    logs = []
    for size in 10.0 ** np.arange(-40, 41):
        trial = {v: np.where(sizes[v] > 0, sizes[v], size) for v in variables}
        small, large = _sides_at(constraint, sizes | trial)
        excess = small - large
        if isinstance(constraint, cp.PSD):
            excess = np.linalg.eigvalsh(np.nan_to_num(large)).min()
        logs.append(np.log10(np.abs(excess[np.isfinite(excess)]).max(initial=0) + 1e-300))
        if len(logs) > 2 and abs(logs[-1] - 2 * logs[-2] + logs[-3]) > 0.1:
            return dict.fromkeys(variables, 1.1 * size)
    return dict.fromkeys(variables, 0)
