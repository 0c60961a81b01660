"""A test of CVXPY's translation of a constraint into cones, against its value in NumPy.

A lower bound or a proof of infeasibility is about the cones, so it is true of the user's
constraint only if they say the same. The constraint is therefore cut into parts: each nonlinear
function, each linear expression between them, and the cone, if it is one. Every part is given
fixed arguments, the solver finds its value from the translation, and NumPy must agree.

A nonlinear function gets random arguments near 1 inside its domain. So the test does not depend
on the units, nor on whether the constraint can be met, nor on which term of a maximum is active.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from ...validation import Array
from ..conic.backend import run_clarabel
from .atoms import constant, needs_scaling, positive, rebuilt, scaled
from .checking import sides
from .trees import COMPARISONS, apply, evaluate, magnitude, name_of, simplified, with_args

# The relative difference that counts as a mistranslation. The solver's own error is about 1e-9.
TOLERANCE = 1e-6
# The argument of each cone that is the smaller side in `sides`, or for a SOC the larger.
MOVED = {"SOC": 0, "ExpCone": 0, "PowCone3D": 2, "PowConeND": 1}


class TranslationTest:
    """The test of one constraint, whose variables must hold values in general position.

    `is_complex` says whether any constraint of the problem has a complex number, since CVXPY then
    translates all of them in another way. `tested` collects the nodes met so far, by ``id``, so
    that an expression shared by many constraints, such as the covariance, is tested only once.
    """

    def __init__(self, constraint: Any, is_complex: bool, tested: dict[int, Any]) -> None:
        # Multiplying by this variable fixes an argument, and yet keeps CVXPY from evaluating it.
        self._one, self._rng = cp.Variable(nonneg=True), np.random.default_rng(0)
        self._constraints = [self._one == 1, *[cp.imag(1j * self._one) <= 2] * is_complex]
        self._parts: list[tuple[str, Any, float]] = []  # name, what to minimise, and its minimum
        self._one.value, self._tested, constraint = 1.0, tested, simplified(constraint)[0]
        for arg in constraint.args:
            self._add_linear(*self._cut(arg))
        if not isinstance(constraint, COMPARISONS):
            self._add_cone(constraint)

    def mistranslated(self) -> str:
        """The name of a part on which the solver and NumPy differ, or "" if there is none."""
        found = cp.Variable(len(self._parts) + 1, bounds=[-10, 10])
        limits = [part <= found[k] for k, (_, part, _) in enumerate(self._parts)]
        run_clarabel(cp.Problem(cp.Minimize(cp.sum(found)), self._constraints + limits), {})
        if found.value is None:
            return "whether it has a value"
        each = zip(self._parts, found.value, strict=False)
        return next((name for (name, _, right), x in each if not abs(x - right) < TOLERANCE), "")

    def _add(self, name: str, part: Any, value: Array, size: Array) -> None:
        """Test a convex expression by a random weighted mean of its entries over their sizes."""
        weights = self._rng.uniform(0.5, 1.5, part.shape) / (size * part.size)
        if part.is_complex():
            part, value = cp.real(part) + 0.6 * cp.imag(part), value.real + 0.6 * value.imag
        self._parts.append((name, cp.sum(cp.multiply(weights, part)), np.sum(weights * value.real)))

    def _add_linear(self, part: Any, value: Array) -> None:
        if not part.is_constant():
            self._add("a linear expression", part, value, positive(magnitude(part)))

    def _cut(self, node: Any) -> tuple[Any, Array]:
        """A linear copy of `node` and its value. What lies below a nonlinear function is added."""
        if node.is_constant() or not node.args or id(node) in self._tested:
            value = np.nan_to_num(evaluate(node), posinf=1, neginf=-1)
        else:
            self._tested[id(node)] = node
            args, values = map(list, zip(*map(self._cut, node.args), strict=True))
            value = np.nan_to_num(apply(node, values), nan=1, posinf=1, neginf=-1)
            if not needs_scaling(node):
                return rebuilt(node, args, self._constraints), value
            for arg, its_value in zip(args, values, strict=True):
                self._add_linear(arg, its_value)
            self._add_function(node)
        leaf = constant(value) if node.is_constant() else constant(value) * self._one
        # CVXPY translates some functions in another way if it knows their argument to be Hermitian.
        is_hermitian = node.ndim == 2 and node.is_complex() and node.is_hermitian()
        return cp.hermitian_wrap(leaf) if is_hermitian and leaf.variables() else leaf, value

    def _add_function(self, node: Any) -> None:
        name, part = name_of(node), node
        if name == "perspective":  # Its arguments must be the variables themselves.
            values = list(map(evaluate, node.args))
            self._constraints += [variable == variable.value for variable in node.args]
        else:
            args = [self._sample(arg, in_domain=True) for arg in node.args]
            if len(node.copy(args).domain) == sum(len(arg.domain) for arg in args):
                # Huber's function changes its form at M, so that is the size to test it at.
                unit = (name == "huber" and float(node.M.value)) or 1.0
                args = [self._sample(arg, unit=unit) for arg in node.args]
            if name == "QuadForm":
                args[1] = node.args[1] / positive(evaluate(node.args[1])).max()
            values = list(map(evaluate, args))
            part = scaled(node, args, [1.1 * value[None] for value in values], self._constraints)
        value, sign = apply(node, values), 1 if node.is_atom_convex() else -1
        self._add(name, sign * part, sign * value, np.maximum(np.abs(value).max(), 1))

    def _add_cone(self, cone: Any) -> None:
        """Test how far one argument can move before the point leaves the cone."""
        name, s = name_of(cone), cp.Variable()
        cone = with_args(cone, lambda arg: self._sample(arg, arg is cone.args[0] or name != "SOC"))
        small, large = sides(cone)
        if name == "PSD":
            moved, change = cone.args[0], cone.args[0] - s * np.eye(large.shape[-1])
            value = np.linalg.eigvalsh(large).min()
        else:
            moved, change = cone.args[MOVED[name]], evaluate(cone.args[MOVED[name]]) * s
            value = (small / large).max() if name == "SOC" else (large / small).min()
        self._constraints.append(with_args(cone, lambda arg: change if arg is moved else arg))
        sign = 1 if name == "SOC" else -1
        self._add(name, sign * s, sign * value, np.maximum(abs(value), 1))

    def _sample(self, arg: Any, in_domain: bool = False, unit: float = 1.0) -> Any:
        """A random stand-in for `arg`. `in_domain` makes it positive, or positive definite."""
        real, imaginary = unit * self._rng.uniform(-1.5, 1.5, (2, *arg.shape))
        value = np.abs(real) + 0.5 if in_domain else real
        if arg.is_complex():
            value = 1j * imaginary + value * (not arg.is_imag())
        is_square = in_domain and arg.ndim > 1 and arg.shape[-1] == arg.shape[-2]
        if is_square:
            value = value @ value.conj().mT / (2 * arg.shape[-1] ** 2) + np.eye(arg.shape[-1])
        sample = cp.Constant(value) if arg.is_constant() else cp.Constant(value) * self._one
        return cp.hermitian_wrap(sample) if is_square and arg.is_hermitian() else sample
