"""The added constraints, rewritten so that every nonlinear function has arguments near 1."""

from typing import Any

import cvxpy as cp
import numpy as np

from ...validation import Array
from . import trees
from .atoms import constant, needs_scaling, positive, rebuilt, scaled
from .checking import sides
from .constraint_set import ConstraintSet
from .quantities import State
from .trees import COMPARISONS, EQUALITIES, dense, evaluate, name_of, nodes_of


class Rescaled:
    """Constraints with the same meaning and shapes as the given ones, in better units.

    Parameters
    ----------
    added : ConstraintSet
        The constraints as the user wrote them.
    sizes : dict
        The size of each of the user's variables.
    points : sequence of State
        Where to measure the functions' arguments. The last point is not used for that. It must be
        in general position, and shows how large the terms of an equality are.
    lenient : bool
        Leave out a nonlinear limit that is far from active at every point. That only relaxes the
        problem, and the design is still checked against the limit.

    Attributes
    ----------
    constraints : list of cvxpy.Constraint
        One for each given constraint, and then auxiliary ones.
    variables : dict
        For each of the user's variables, the variable near 1 that replaces it.
    """

    def __init__(self, added: ConstraintSet, sizes: Any, points: list[State], lenient: bool):
        self._sizes, self.variables = sizes, {v: _unit_variable(v, s) for v, s in sizes.items()}
        self._extra: list[Any] = []
        forms = list(map(trees.simplified, added.constraints))
        simple, self._dual_maps = [form for form, _ in forms], [back for _, back in forms]
        nodes = {id(n): n for c in simple for n in nodes_of(c) if needs_scaling(n)}
        self._values: dict[int, list[Any]] = {key: [] for key in nodes}
        seen = []
        for point in points:
            added.quantities.load(point)
            seen.append(list(map(sides, simple)))
            for key, node in nodes.items():
                self._values[key].append(list(map(evaluate, node.args)))
        self._units = list(map(_unit, simple))
        each = zip(simple, self._units, *seen, strict=True)
        self.constraints = [self._constraint(c, unit, at, lenient) for c, unit, *at in each]
        self.constraints += self._extra

    def dual_values(self, found: list[list[Any]]) -> list[list[Any]]:
        """The dual values of the given constraints, from those of `constraints`."""
        each = zip(self._dual_maps, self._units, found, strict=False)
        return [back([part / unit for part in parts]) for back, unit, parts in each]

    def _constraint(self, constraint: Any, unit: Array, seen: list[Any], lenient: bool) -> Any:
        """Rewrite one constraint, given its `sides` at each point.

        Whatever an infinite constant affects is left out, so that only the check enforces it.
        """
        left_out = cp.Constant(-np.ones(constraint.shape)) <= 0
        if not isinstance(constraint, COMPARISONS):
            leaves = constraint.constants() + constraint.parameters()
            infinite = any(np.isinf(dense(leaf.value)).any() for leaf in leaves)
            return left_out if infinite else trees.with_args(constraint, self._rewritten)
        # The entries that an infinite limit makes never or always true.
        equal, offset = isinstance(constraint, EQUALITIES), trees.constant_part(constraint)
        never = np.isinf(offset) & (equal | (offset > 0))
        always = ~np.isfinite(offset) & ~never
        if any(map(trees.is_nonlinear, nodes_of(constraint))):
            if lenient and constraint.args[-1].is_constant():
                always = always | np.all([~(1e6 * abs(low) >= high) for low, high in seen], axis=0)
            if always.all():  # The functions' domains must still hold.
                domain = [limit for arg in constraint.args for limit in arg.domain]
                self._extra += [trees.with_args(c, self._rewritten) for c in domain if c.is_dcp()]
                return left_out
        excess = trees.excess_of(constraint, list(map(self._rewritten, constraint.args)))
        # Those entries become 1 ≤ 0 and −1 ≤ 0. `_rewritten` has set their infinite constants to 0.
        excess = cp.multiply((1.0 - (always | never)) / unit, excess) + 1.0 * never
        return excess == 0 if equal else excess - 1.0 * always <= 0

    def _rewritten(self, node: Any, linear: bool = True) -> Any:
        """Rewrite an expression. `linear` says that no nonlinear function lies above it."""
        if node.is_constant():
            value = node.value
            if linear and not hasattr(value, "toarray"):
                value = np.where(np.isinf(value), 0, value)
            return constant(value)
        if isinstance(node, cp.Variable) and self.variables.get(node, node) is not node:
            return cp.multiply(self._sizes[node], self.variables[node])
        if name_of(node) == "perspective" or not node.args:
            return node
        if name_of(node) == "divide":  # A divisor of inf must stay, since x/inf is 0.
            return rebuilt(node, [self._rewritten(node.args[0], linear), node.args[1]], self._extra)
        args = [self._rewritten(arg, linear and node.is_atom_affine()) for arg in node.args]
        if id(node) not in self._values:
            return rebuilt(node, args, self._extra)
        return scaled(node, args, list(zip(*self._values[id(node)][:-1], strict=True)), self._extra)


def _unit(constraint: Any) -> Array:
    """For an equality, the size of its terms, which tells a rounding error from a requirement."""
    if not isinstance(constraint, EQUALITIES):
        return np.ones(())
    return positive(sum(map(trees.magnitude, constraint.args), np.zeros(constraint.shape)))


def _unit_variable(variable: Any, size: Array) -> Any:
    """A variable that stands for ``variable / size``."""
    if (size == 1).all():
        return variable
    attributes = {name: value for name, value in variable.attributes.items() if value is not False}
    if attributes.get("bounds") is not None:
        ends = (getattr(end, "value", end) for end in variable.bounds)
        attributes["bounds"] = [None if end is None else end / size for end in ends]
    return cp.Variable(variable.shape, **attributes)
