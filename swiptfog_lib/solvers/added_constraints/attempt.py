"""One solve with added constraints at given scales, and what can be proved from it."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...certification.bound import farkas_terms
from ...certification.certificate import certify, reported_multipliers
from ...certification.results import RANK_ONE, Results, excess_rank
from ...problem.batch import Batch
from ...problem.constraints import AIRTIME, BITS
from ...problem.dual_function import ProblemData, make_problem_data
from ...problem.subspace import Subspace, make_subspace
from ...validation import Array
from ..conic.attempts import drop_stray_bits
from ..conic.backend import run_clarabel
from ..conic.relaxation import Relaxation, Scales
from ..conic.robust import with_restriction
from .conic_form import Attached, ConicForm
from .nulls import room_for_blocks


class Attempt:
    """The solve may keep to the span of the channels. Every proof is on the whole array."""

    def __init__(
        self,
        batch: Batch,
        form: ConicForm,
        scales: Scales,
        reduce: bool,
        settings: dict[str, float],
    ) -> None:
        self.batch, self.data = batch, make_problem_data(batch)
        subspace = make_subspace(batch, self.data, reduce)
        basis, power = subspace.basis[0], scales.energy / batch.frame_time.item()
        shapes, self._faces = room_for_blocks(form, basis, power)
        self.relaxation = relaxation = Relaxation(batch, subspace, self.data, scales, shapes)
        self.attached = attached = Attached(form, relaxation, basis)
        run_clarabel(relaxation.problem(attached.constraints), settings, attached.cones)

        found = relaxation.candidate()
        moment_factors = None if found.moment_factors is None else basis @ found.moment_factors
        self.candidate = found._replace(
            factors=basis @ found.factors, moment_factors=moment_factors
        )
        self.binding = attached.binding(1e-4 * attached.weights.max(initial=0))
        self.priced = bool(np.isfinite(found.multipliers).all())
        # The relaxation's energy in joules; NaN if the solver gave no point, or a senseless one.
        objective = relaxation.objective.value
        self.energy = (
            scales.energy * objective if objective is not None and objective >= 0 else np.nan
        )

    def results(self) -> Iterator[Results]:
        """Designs that meet the scenario, each with a bound that counts the added constraints."""
        batch, found = self.batch, self.candidate
        subspace, data = self._with_cut(self.attached.multipliers)
        subspace = with_restriction(batch, subspace, found.moment_factors)
        trials = [found._replace(multipliers=np.append(found.multipliers, [[1.0]], axis=1))]
        if excess_rank(found.factors) < RANK_ONE:
            # Without the specks that would end up in Λ and in O.
            axes, lengths, _ = np.linalg.svd(found.factors, full_matrices=False)
            lengths[:, :-1, 1:] = 0
            trials.insert(0, trials[0]._replace(factors=axes * lengths[:, :, None]))
        for trial in (drop_stray_bits(batch, trials[0]), *trials):
            results = certify(batch, subspace, data, trial, trim=False)
            # A reader may reserve band for a device that sends nothing.
            idle = np.where(results.bits > 0, 0, trial.airtime) / results.offload_time
            idle *= np.fmin(np.maximum(1 - results.shares.sum(), 0) / idle.sum(), 1)
            multipliers = reported_multipliers(batch, self.data, found.multipliers)
            yield results._replace(
                shares=results.shares + idle, factors=found.factors, multipliers=multipliers
            )

    def proves_infeasible(self) -> bool:
        """Whether the solver's multipliers prove that nothing meets every constraint.

        The proof needs exact zeros where the solver leaves specks, so the small ones are cleared.
        Clearing as many as possible also leaves in `binding` only the constraints in conflict.
        """
        if not self.priced:
            return False
        found, relaxation = self.candidate, self.relaxation
        own, added = (
            found.multipliers * relaxation.row_scale / relaxation.scales.energy,
            self.attached.weights,
        )
        largest = max(own.max(), added.max(initial=0))
        specks = largest * np.array([1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-9, 0])
        for with_nulls, speck in product(sorted({False, self.attached.nulled.any()}), specks):
            subspace, data = self._with_cut(
                self.attached.multipliers * (added > speck) / largest, with_nulls
            )
            subspace = (
                subspace
                if found.moment_factors is None
                else subspace.with_second_moments(found.moment_factors)
            )
            multipliers = np.append(found.multipliers * (own > speck) / largest, [[1.0]], axis=1)
            if self._unpayable(subspace, data, multipliers):
                self.binding = self.attached.binding(speck, with_nulls)
                return True
        return False

    def _unpayable(self, subspace: Subspace, data: ProblemData, multipliers: Array) -> bool:
        """Whether the debt at these prices is more than any power could earn."""
        debt, earning, rounding = (
            x.item() for x in farkas_terms(self.batch, subspace, data, multipliers)
        )
        most, watts = earning + rounding, self.batch.upper_bound.item() / self.relaxation.frame
        if not debt > 0:
            return False
        if most <= 0 or debt > most * watts:
            return True
        if not earning <= rounding or multipliers[0, -1] < 1e-15:
            return False
        # Terms that cancel exactly, as for a null on a harvester, do so here only to rounding.
        # That counts if the rounding is tiny beside them, which a cheaper cut may bring about.
        if rounding <= 1e-12 * np.maximum(subspace.adjoint_weights(multipliers), 0).sum(2).max():
            return debt > most * 1e9 * self.relaxation.blocks.power
        return self._unpayable(
            subspace, data, np.append(multipliers[:, :-1], multipliers[:, -1:] / 30, axis=1)
        )

    def _with_cut(
        self, multipliers: Array, with_nulls: bool = True
    ) -> tuple[Subspace, ProblemData]:
        """Our own dual function with one more row, the added constraints' cut, whose price is 1."""
        normal, limit = self.attached.cut(multipliers)
        matrices, bits, airtime = self.attached.form.quantities.split(normal)
        schedule_coeffs = np.zeros((*self.data.schedule_coeffs.shape[:-1], 1))
        schedule_coeffs[0, BITS, :, 0], schedule_coeffs[0, AIRTIME, :, 0] = bits, airtime
        data = self.data._replace(
            constant=np.append(self.data.constant, [[-limit]], axis=1),
            schedule_coeffs=np.append(self.data.schedule_coeffs, schedule_coeffs, axis=-1),
        )
        # Each matrix of the cut is a sum over its eigenvectors, heard by its own block alone.
        subspace = make_subspace(self.batch, self.data, reduce=False)
        values, vectors = np.linalg.eigh(matrices)
        weights = (np.eye(len(values))[..., None] * values).reshape(1, len(values), -1)
        power_coeffs = np.pad(subspace.power_coeffs, ((0, 0), (0, values.size), (0, 1)))
        power_coeffs[0, -values.size :, -1] = -1
        transforms = self._faces if with_nulls else 0 * self._faces + np.eye(len(values[0]))
        extended = Subspace(
            subspace.basis,
            np.concatenate([subspace.directions, np.hstack(list(vectors))[None]], axis=2),
            np.concatenate([subspace.weights, weights], axis=2),
            power_coeffs,
            # Even where they are all I, faces keep Λ a block of its own, which the cut may favour.
            transforms if subspace.transforms is None else subspace.transforms @ transforms,
        )
        return extended, data
