"""Lower bounds and proofs of infeasibility that take the added constraints into account.

The solver's multipliers give one linear inequality that the added constraints imply (see `cut`).
It becomes one more row of the library's own dual function, with the multiplier 1.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...certification.bound import farkas_terms
from ...certification.results import Candidate
from ...problem.constraints import AIRTIME, BITS
from ...problem.dual_function import ProblemData
from ...problem.subspace import Subspace
from ...validation import Array
from ..conic.robust import extended, with_restriction
from .conic_form import ScaledForm


class DualProblem(NamedTuple):
    """The dual side of one attempt, on the whole array."""

    subspace: Subspace
    data: ProblemData
    rows: ScaledForm  # the added constraints, with their multipliers
    faces: Array  # for each block, the projector onto what exact nulls leave
    found: Candidate

    def with_cut(self, z: Array, with_nulls: bool = True) -> tuple[Subspace, ProblemData]:
        """The constraint rows, followed by the cut that the multipliers `z` of `rows` give."""
        normal, limit = self.rows.cut(z)
        matrices, bits, airtime = self.rows.form.quantities.split(normal)
        schedule = np.pad(self.data.schedule_coeffs, [(0, 0)] * 3 + [(0, 1)])
        schedule[0, BITS, :, -1], schedule[0, AIRTIME, :, -1] = bits, airtime
        constant = np.append(self.data.constant, [[-limit]], axis=1)
        # Each matrix of the cut is a weighted sum over its eigenvectors, for its own block alone.
        values, vectors = np.linalg.eigh(matrices)
        weights = (np.eye(len(values))[..., None] * values).reshape(len(values), -1)
        coeffs = np.pad(self.subspace.power_coeffs, ((0, 0), (0, 0), (0, 1)))
        in_cut = np.tile(-np.eye(coeffs.shape[2])[-1], (values.size, 1))
        # Even where they are all I, transforms keep Λ a block of its own, which the cut may favour.
        faces = self.faces if with_nulls else 0 * self.faces + np.eye(values.shape[1])
        faces = faces if self.subspace.transforms is None else self.subspace.transforms @ faces
        subspace = self.subspace._replace(power_coeffs=coeffs, transforms=faces)
        subspace = extended(subspace, np.hstack(list(vectors)), weights, in_cut)
        subspace = with_restriction(self.rows.relaxation.batch, subspace, self.found.moment_factors)
        return subspace, self.data._replace(constant=constant, schedule_coeffs=schedule)

    def conflict(self) -> list[int] | None:
        """The added constraints in a proof of infeasibility, or None if there is no proof.

        A dual ray needs exact zeros where the solver leaves small residuals, so multipliers below
        a threshold are set to 0. The highest threshold that works names the fewest constraints.
        """
        y, model, z_sizes = self.found.multipliers, self.rows.relaxation, self.rows.weights
        if not np.isfinite(y).all():
            return None
        y_sizes = y * model.row_scale / model.scales.energy
        largest = max(y_sizes.max(), z_sizes.max(initial=0))
        thresholds = largest * np.array([1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-9, 0])
        for with_nulls, least in product(sorted({False, self.rows.nulled.any()}), thresholds):
            z = self.rows.multipliers * (z_sizes > least) / largest
            subspace, data = self.with_cut(z, with_nulls)
            if self.found.moment_factors is not None:
                subspace = subspace.with_second_moments(self.found.moment_factors)
            if self._is_ray(subspace, data, np.append(y * (y_sizes > least) / largest, [[1]], 1)):
                return self.rows.active(least, with_nulls)
        return None

    def _is_ray(self, subspace: Subspace, data: ProblemData, y: Array) -> bool:
        """Whether y violates (F17) of docs/fast-method.md for every transmit power."""
        model = self.rows.relaxation
        value, eigenvalue, rounding = np.ravel(farkas_terms(model.batch, subspace, data, y))
        slope, watts = eigenvalue + rounding, model.batch.upper_bound.item() / model.frame
        if value > 0 and (slope <= 0 or value > slope * watts):
            return True
        if not (value > 0 and eigenvalue <= rounding) or y[0, -1] < 1e-15:
            return False
        # Terms that cancel exactly, as for a null on a harvester, cancel here only to rounding.
        # That is accepted if the rounding is tiny beside them, which a smaller cut may achieve.
        if rounding <= 1e-12 * np.maximum(subspace.adjoint_weights(y), 0).sum(2).max():
            return bool(value > slope * 1e9 * model.blocks.power)
        return self._is_ray(subspace, data, np.append(y[:, :-1], y[:, -1:] / 30, axis=1))
