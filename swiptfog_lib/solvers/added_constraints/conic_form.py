"""The added constraints in conic form: b − Ax − Bu lies in a product of cones.

x is the model's `Quantities`, and u is every other variable: the user's, and CVXPY's auxiliaries.
"""

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...validation import Array
from ..conic.backend import Compiled
from ..conic.blocks import transposed
from ..conic.relaxation import Relaxation
from .cut import repaired_multipliers
from .quantities import Quantities, coordinates


class ConicForm:
    """The matrices `A` and `B`, the vector `b` and the `cones` that CVXPY makes of `constraints`.

    `units` holds the typical size of each entry of x. The entries of u must be near 1.
    """

    def __init__(self, quantities: Quantities, constraints: Sequence[Any], units: Array) -> None:
        # An objective that numbers the entries of x shows which column CVXPY gives to each.
        numbers = np.arange(1.0, quantities.vector.size + 1)
        problem = cp.Problem(cp.Minimize(numbers @ quantities.vector), constraints)
        self.quantities, self.compiled = quantities, Compiled(problem)
        order = np.argsort(self.compiled.c, kind="stable")
        self._order, others = order, len(order) - len(numbers)
        matrix = sparse.csr_array(self.compiled.A)[:, order]
        self.cones = self.compiled.cones
        self.kinds = np.repeat([c.kind for c in self.cones], [c.size for c in self.cones])
        # The equalities arrive with terms near 1. A row such as Im hᴴSh = 0, or one of M = Mᴴ,
        # holds only rounding errors. It is emptied, or scaling would make it a real constraint.
        sizes = abs(matrix) @ np.append(np.ones(others), units) + abs(self.compiled.b)
        real = (self.kinds != "zero") | (sizes > 1e-13)
        matrix, self.b = sparse.diags_array(1.0 * real).tocsr() @ matrix, real * self.compiled.b
        self.B, self.A = matrix[:, :others], matrix[:, others:]

    def unpack(self, x: Array, u: Array, multipliers: Array) -> list[list[Any]]:
        """Give the compiled variables these values; return each constraint's multipliers."""
        self.compiled.unpack(np.concatenate([u, x])[np.argsort(self._order)], multipliers)
        # CVXPY gives no multiplier for the complex argument of a second-order cone.
        duals = (constraint.dual_variables for constraint in self.compiled.problem.constraints)
        return [[np.nan if d.value is None else d.value for d in parts] for parts in duals]


class ScaledForm:
    """A `ConicForm` on the variables of a relaxation, with every row scaled to about 1."""

    def __init__(self, form: ConicForm, relaxation: Relaxation, basis: Array) -> None:
        self.form, self.energy = form, relaxation.scales.energy
        self._to_point = to_array(form.quantities, basis)
        self.relaxation, composed = relaxation, form.A @ self._to_point
        A, b = composed @ relaxation.to_quantities, form.b - composed @ relaxation.offset
        coefficients = _largest(A) + _largest(form.B)
        # A row that a null has emptied, or that never had a variable, is left out if it holds.
        natural = _largest(form.A[:, : form.quantities.entries]) * relaxation.blocks.power
        holds = np.where(form.kinds == "zero", b == 0, (form.kinds == "nonneg") & (b >= 0))
        self.kept = ~(holds & (coefficients <= 1e-14 * natural * (b == 0)))
        self.nulled = ~self.kept & (natural > 0)
        self.scale = self.kept / _row_sizes(form, np.maximum(coefficients, np.abs(b)))
        first = np.cumsum([0, *(cone.size for cone in form.cones)])
        self.cones = [c for c, row in zip(form.cones, first, strict=False) if self.kept[row]]

        rows = sparse.diags_array(self.scale).tocsr()[self.kept]
        self._B, self._own = rows @ form.B, cp.Variable(max(form.B.shape[1], 1))
        outside = (rows @ A) @ relaxation.variables - rows @ b
        if self._B.shape[1]:
            outside += self._B @ self._own
        self.constraints = [outside == 0] if self.cones else []

    @property
    def multipliers(self) -> Array:
        """The multipliers of the scaled rows; 0 if the solver gave none."""
        found = self.constraints[0].dual_value if self.cones else None
        return np.zeros(self.kept.sum()) if found is None else found

    @property
    def weights(self) -> Array:
        """For each scaled row, the size of its cone's multipliers."""
        owners = np.repeat(np.arange(len(self.cones)), np.array([c.size for c in self.cones], int))
        return np.bincount(owners, np.abs(self.multipliers))[owners]

    def active(self, least: float, with_nulls: bool = True) -> list[int]:
        """The numbers of the constraints with a multiplier above `least`, or with an exact null."""
        marks = 1.0 * self.nulled * with_nulls
        marks[self.kept] = self.weights > least
        duals = self.form.unpack(np.zeros(self.form.A.shape[1]), np.zeros(self._B.shape[1]), marks)
        return [number for number, parts in enumerate(duals) if any(map(np.any, parts))]

    def in_joules(self, multipliers: Array) -> Array:
        """The multipliers of the form's rows, from those of the scaled rows."""
        every = np.zeros(len(self.kept))
        every[self.kept] = multipliers
        return every * self.scale * self.energy

    def cut(self, multipliers: Array) -> tuple[Array, float]:
        """A vector c and a number d, in joules, with c·x ≤ d wherever the constraints hold."""
        z = self.in_joules(repaired_multipliers(multipliers, self._B, self.cones))
        return self.form.A.T @ z, float(self.form.b @ z)

    def unpack(self) -> list[list[Any]]:
        """Give the compiled variables the solver's values; return each constraint's multipliers."""
        relaxation = self.relaxation
        solved = relaxation.offset + relaxation.to_quantities @ relaxation.variables.value
        own = np.zeros(self._B.shape[1]) if self._own.value is None else self._own.value
        # Relaxing an exact null by δ saves about √δ, so its multiplier is not finite.
        z = np.where(self.nulled, np.nan, self.in_joules(self.multipliers))
        return self.form.unpack(self._to_point @ solved, own, z)


def to_array(quantities: Quantities, basis: Array) -> Any:
    """The matrix that takes a point in the span of `basis` to the whole array."""
    size = basis.shape[1]
    same = sparse.eye_array(size**2, format="csr")
    flipped = same[transposed(size)]
    entries = sparse.kron(basis, basis.conj(), "csr") @ (
        (same + flipped) / 2 + 0.5j * (same - flipped)
    )
    schedule = [sparse.eye_array(2 * quantities.devices)] if quantities.devices else []
    return sparse.block_diag([coordinates(entries)] * quantities.blocks + schedule, format="csr")


def _largest(matrix: Any) -> Array:
    return abs(matrix).max(1).toarray().ravel() if all(matrix.shape) else np.zeros(matrix.shape[0])


def _row_sizes(form: ConicForm, sizes: Array) -> Array:
    """Divisors for the rows, near `sizes`, that map every cone onto itself."""
    sizes, start = sizes.copy(), 0
    for cone in form.cones:
        part, start = sizes[start : start + cone.size], start + cone.size
        largest = part.max() or 1.0
        if cone.kind == "psd":
            row, column = np.tril_indices(cone.parameter)
            root = np.sqrt(np.where(part[row == column] > 0, part[row == column], largest))
            part[:] = root[row] * root[column]
        elif cone.kind == "power":
            part[:-1] = np.where(part[:-1] > 0, part[:-1], largest)
            part[-1] = np.prod(part[:-1] ** np.array(cone.parameter))
        else:
            part[:] = largest
    return sizes
