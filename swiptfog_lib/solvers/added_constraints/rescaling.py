"""The same constraints, rewritten so that every nonlinear function takes numbers near 1.

CVXPY gives each such function variables of its own. In SI units those of (cycles)³ reach 1e21,
which no solver can hold beside a 1. With s the size of x, x³ = s³·(x/s)³ keeps them near 1.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import cvxpy as cp
import numpy as np

from ...validation import Array
from .checking import sides
from .quantities import Quantities, State
from .trees import (
    EQUALITIES,
    SIGNED,
    constant_part,
    curved,
    dense,
    excess_of,
    magnitude,
    name_of,
    nodes_of,
    plainer,
)

# The degree of each function in each of its arguments, f(s·x) = s^degree·f(x), by class name.
DEGREES = {
    "quad_over_lin": (2, -1),
    "MatrixFrac": (2, -1),
    "tr_inv": (-1,),
    "dotsort": (1, 1),
}
# Of degree one in all their arguments together.
JOINT_BY_ENTRY = {"abs", "maximum", "minimum", "kl_div", "rel_entr"}
JOINT = {
    *("max", "min", "cummax", "cumsum", "sum_largest", "norm1", "norm_inf", "Pnorm", "PnormApprox"),
    *("lambda_max", "lambda_sum_largest", "sigma_max", "normNuc"),
}


def _positive(sizes: Any) -> Array:
    sizes = np.nan_to_num(np.abs(sizes), posinf=0)
    return np.where(sizes > 0, sizes, sizes.max(initial=0) or 1.0)


class Rescaled:
    """`constraints`, each with the value and shape that it had, for sizes taken at a few points.

    points: where to take the sizes. generic: a point in no special position. own: the reader's
    variables, each with its size; `stand_ins` has the variable near 1 that replaces it.
    lenient: leave out a nonlinear limit that is far from binding at every point. That is only ever
    a relaxation, and the design is checked against the limit all the same.

    The domains of what is left out follow the constraints in `self.constraints`.
    """

    def __init__(
        self,
        quantities: Quantities,
        constraints: Sequence[Any],
        own: dict[Any, Array],
        points: Sequence[State],
        generic: State,
        lenient: bool,
    ) -> None:
        self._own, self.stand_ins = own, {v: _stand_in(v, size) for v, size in own.items()}
        self._values: dict[int, list[Any]] = {}
        self._domains: list[Any] = []
        forms = list(map(plainer, constraints))
        plain, self._ways_back = [form for form, _ in forms], [way for _, way in forms]
        # CVXPY brings in variables for a running sum too.
        nodes = [n for c in plain for n in nodes_of(c) if name_of(n) == "cumsum"]
        nodes += [node for constraint in plain for node in curved(constraint)]
        seen = []
        for point in (*points, generic):
            quantities.load(point)
            seen.append(list(map(sides, plain)))
            for node in nodes if point is not generic else ():
                self._values.setdefault(id(node), []).append([dense(a.value) for a in node.args])
        self._units = [_unit(constraint) for constraint in plain]
        each = zip(plain, self._units, *seen, strict=True)
        self.constraints = [self._constraint(c, unit, at, lenient) for c, unit, *at in each]
        self.constraints += self._domains

    def dual_values(self, found: list[list[Any]]) -> list[list[Any]]:
        """Those of the given constraints, from those of `self.constraints`."""
        each = zip(self._ways_back, self._units, found, strict=False)
        return [way([part / unit for part in parts]) for way, unit, parts in each]

    def _copy(self, constraint: Any) -> Any:
        args = [self._rewritten(arg) for arg in constraint.args]
        # The data end with the constraint's id, which a new one must not share.
        return type(constraint)(*args, *constraint.get_data()[:-1])

    def _constraint(self, constraint: Any, unit: Array, seen: list[Any], lenient: bool) -> Any:
        """seen: the constraint's `sides` at each point.

        Whatever an infinite constant reaches is left out, and so to the check of the design.
        """
        left_out = cp.Constant(-np.ones(constraint.shape)) <= 0
        if not isinstance(constraint, SIGNED):
            leaves = constraint.constants() + constraint.parameters()
            infinite = any(np.isinf(dense(leaf.value)).any() for leaf in leaves)
            return left_out if infinite else self._copy(constraint)
        equal, constant = isinstance(constraint, EQUALITIES), constant_part(constraint)
        never = np.isinf(constant) & (equal | (constant > 0))
        always = ~np.isfinite(constant) & ~never
        if curved(constraint):
            if lenient and constraint.args[-1].is_constant():
                always = always | np.all([~(1e6 * abs(low) >= high) for low, high in seen], axis=0)
            if always.all():
                domain = (limit for arg in constraint.args for limit in arg.domain)
                self._domains += [self._copy(limit) for limit in domain if limit.is_dcp()]
                return left_out
        excess = excess_of(constraint, [self._rewritten(arg) for arg in constraint.args])
        # `_rewritten` made the infinite constants 0.
        excess = cp.multiply((1.0 - (always | never)) / unit, excess) + 1.0 * never
        return excess == 0 if equal else excess - 1.0 * always <= 0

    def _rewritten(self, node: Any, linear: bool = True) -> Any:
        if node.is_constant():
            value = node.value
            if linear and not hasattr(value, "toarray") and np.isinf(value).any():
                return cp.Constant(np.where(np.isinf(value), 0, value))
            return cp.Constant(value) if node.parameters() else node
        if isinstance(node, cp.Variable):
            own = node in self.stand_ins and self.stand_ins[node] is not node
            return cp.multiply(self._own[node], self.stand_ins[node]) if own else node
        if name_of(node) == "DivExpression":
            return cp.multiply(1 / node.args[1].value, self._rewritten(node.args[0], linear))
        if name_of(node) == "perspective" or not node.args:
            return node
        args = [self._rewritten(arg, linear and node.is_atom_affine()) for arg in node.args]
        if id(node) not in self._values:
            return node.copy(args)
        return _near_one(node, args, list(zip(*self._values[id(node)], strict=True)))


def _unit(constraint: Any) -> Array:
    """For an equality, the size of its terms, beside which rounding can be told from a demand."""
    if not isinstance(constraint, EQUALITIES):
        return np.ones(())
    return _positive(sum(map(magnitude, constraint.args), np.zeros(constraint.shape)))


def _near_one(atom: Any, args: list[Any], values: list[Any]) -> Any:
    """`atom(*args)`, given each argument's values at the points."""
    name, x = name_of(atom), args[0]
    sizes = [np.fmax.reduce(np.abs(seen)) for seen in values]
    sizes = [np.nan_to_num(size, posinf=0) for size in sizes]
    size = _positive(sizes[0])
    if name in JOINT_BY_ENTRY:
        size = _positive(reduce(np.maximum, sizes))
        return cp.multiply(size, atom.copy([arg / size for arg in args]))
    if name == "QuadForm":
        matrix = dense(args[1].value) * np.outer(size, size)
        return abs(matrix).max() * atom.copy([x / size, cp.Constant(matrix / abs(matrix).max())])
    if name in JOINT or name in DEGREES:
        axis = getattr(atom, "axis", None)
        units = [
            size.max(axis, keepdims=axis is not None),
            *(_positive(s).max() for s in sizes[1:]),
        ]
        factor = reduce(np.multiply, map(np.power, units, DEGREES.get(name, (1,))))
        factor = factor.reshape(atom.shape) if factor.size == atom.size else factor
        return cp.multiply(factor, atom.copy([a / u for a, u in zip(args, units, strict=True)]))
    if name in ("Power", "PowerApprox"):
        # CVXPY would round the exponent to a fraction, and so solve another problem.
        exponent, rounded = float(atom.p.value), getattr(atom, "approx_error", 0) > 1e-14
        power = cp.power(x / size, exponent, approx=False) if rounded else atom.copy([x / size])
        return cp.multiply(size**exponent, power)
    if name in ("GeoMean", "GeoMeanApprox"):
        return cp.multiply(atom.copy([cp.Constant(size)]).value, atom.copy([x / size]))
    if name == "log":
        return np.log(size) + cp.log(x / size)
    if name == "log1p" and size.max() > 1:
        return np.log1p(size) + cp.log((1 + x) / (1 + size))
    if name == "log_det":
        root = np.sqrt(size.diagonal())
        return 2 * np.log(root).sum() + cp.log_det(x / np.outer(root, root))
    if name == "entr":
        return cp.multiply(size, cp.entr(x / size)) - cp.multiply(np.log(size), x)
    if name == "exp":
        shift = np.nan_to_num(np.fmax.reduce(values[0])).clip(-600, 600)
        return cp.multiply(np.exp(shift), cp.exp(x - shift))
    if name == "huber":
        return size.max() ** 2 * cp.huber(x / size.max(), atom.M.value / size.max())
    return atom.copy(args)


def _stand_in(variable: Any, size: Array) -> Any:
    if (size == 1).all():
        return variable
    attributes = {name: value for name, value in variable.attributes.items() if value is not False}
    if attributes.get("bounds") is not None:
        attributes["bounds"] = [
            None if end is None else getattr(end, "value", end) / size for end in variable.bounds
        ]
    return cp.Variable(variable.shape, **attributes)
