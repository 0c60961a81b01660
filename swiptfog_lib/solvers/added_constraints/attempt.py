"""One solve with added constraints at given scales, and what can be proved from it."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...proofs.bound import shortfall
from ...proofs.certificate import (
    RANK_ONE,
    Answers,
    certify,
    excess_rank,
    reported_prices,
)
from ...proofs.dual_function import Costs, make_costs
from ...proofs.rows import AIRTIME, BITS
from ...proofs.span import Span, make_span
from ...proofs.stack import Stack
from ...validation import Array
from ..conic.attempts import drop_stray_bits
from ..conic.backend import run_clarabel
from ..conic.relaxation import Relaxation, Scales
from .conic_form import Attached, ConicForm
from .nulls import room_for_blocks


class Attempt:
    """The solve may keep to the span of the channels. Every proof is on the whole array."""

    def __init__(
        self,
        stack: Stack,
        form: ConicForm,
        scales: Scales,
        reduce: bool,
        settings: dict[str, float],
    ) -> None:
        self.stack, self.costs = stack, make_costs(stack)
        span = make_span(stack, self.costs, reduce)
        basis, power = span.basis[0], scales.energy / stack.frame_time.item()
        shapes, self._faces = room_for_blocks(form, basis, power)
        self.relaxation = relaxation = Relaxation(stack, span, self.costs, scales, shapes)
        self.attached = attached = Attached(form, relaxation, basis)
        run_clarabel(relaxation.problem(attached.constraints), settings, attached.cones)

        found = relaxation.candidate()
        spreads = None if found.spreads is None else basis @ found.spreads
        self.candidate = found._replace(factors=basis @ found.factors, spreads=spreads)
        self.binding = attached.binding(1e-4 * attached.weights.max(initial=0))
        self.priced = bool(np.isfinite(found.prices).all())
        # The relaxation's energy in joules; NaN if the solver gave no point, or a senseless one.
        objective = relaxation.objective.value
        self.energy = (
            scales.energy * objective if objective is not None and objective >= 0 else np.nan
        )

    def answers(self) -> Iterator[Answers]:
        """Designs that meet the scenario, each with a bound that counts the added constraints."""
        stack, found = self.stack, self.candidate
        span, costs = self._with_cut(self.attached.multipliers)
        trials = [found._replace(prices=np.append(found.prices, [[1.0]], axis=1))]
        if excess_rank(found.factors) < RANK_ONE:
            # Without the specks that would end up in Λ and in O.
            axes, lengths, _ = np.linalg.svd(found.factors, full_matrices=False)
            lengths[:, :-1, 1:] = 0
            trials.insert(0, trials[0]._replace(factors=axes * lengths[:, :, None]))
        for trial in (drop_stray_bits(stack, trials[0]), *trials):
            answers = certify(stack, span, costs, trial, trim=False)
            # A reader may reserve band for a device that sends nothing.
            idle = np.where(answers.bits > 0, 0, trial.airtime) / answers.offload_time
            idle *= np.fmin(np.maximum(1 - answers.shares.sum(), 0) / idle.sum(), 1)
            prices = reported_prices(stack, self.costs, found.prices)
            yield answers._replace(
                shares=answers.shares + idle, factors=found.factors, prices=prices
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
            found.prices * relaxation.row_scale / relaxation.scales.energy,
            self.attached.weights,
        )
        largest = max(own.max(), added.max(initial=0))
        specks = largest * np.array([1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-9, 0])
        for with_nulls, speck in product(sorted({False, self.attached.nulled.any()}), specks):
            span, costs = self._with_cut(
                self.attached.multipliers * (added > speck) / largest, with_nulls
            )
            span = span if found.spreads is None else span.blurred(found.spreads)
            prices = np.append(found.prices * (own > speck) / largest, [[1.0]], axis=1)
            if self._unpayable(span, costs, prices):
                self.binding = self.attached.binding(speck, with_nulls)
                return True
        return False

    def _unpayable(self, span: Span, costs: Costs, prices: Array) -> bool:
        """Whether the debt at these prices is more than any power could earn."""
        debt, earning, rounding = (x.item() for x in shortfall(self.stack, span, costs, prices))
        most, watts = earning + rounding, self.stack.ceiling.item() / self.relaxation.frame
        if not debt > 0:
            return False
        if most <= 0 or debt > most * watts:
            return True
        if not earning <= rounding or prices[0, -1] < 1e-15:
            return False
        # Terms that cancel exactly, as for a null on a harvester, do so here only to rounding.
        # That counts if the rounding is tiny beside them, which a cheaper cut may bring about.
        if rounding <= 1e-12 * np.maximum(span.earnings(prices), 0).sum(2).max():
            return debt > most * 1e9 * self.relaxation.blocks.power
        return self._unpayable(span, costs, np.append(prices[:, :-1], prices[:, -1:] / 30, axis=1))

    def _with_cut(self, multipliers: Array, with_nulls: bool = True) -> tuple[Span, Costs]:
        """Our own dual function with one more row, the added constraints' cut, whose price is 1."""
        normal, limit = self.attached.cut(multipliers)
        matrices, bits, airtime = self.attached.form.quantities.split(normal)
        uses = np.zeros((*self.costs.uses.shape[:-1], 1))
        uses[0, BITS, :, 0], uses[0, AIRTIME, :, 0] = bits, airtime
        costs = self.costs._replace(
            constant=np.append(self.costs.constant, [[-limit]], axis=1),
            uses=np.append(self.costs.uses, uses, axis=-1),
        )
        # Each matrix of the cut is a sum over its eigenvectors, heard by its own block alone.
        span = make_span(self.stack, self.costs, reduce=False)
        values, vectors = np.linalg.eigh(matrices)
        weights = (np.eye(len(values))[..., None] * values).reshape(1, len(values), -1)
        hears = np.pad(span.hears, ((0, 0), (0, values.size), (0, 1)))
        hears[0, -values.size :, -1] = -1
        faces = self._faces if with_nulls else 0 * self._faces + np.eye(len(values[0]))
        extended = Span(
            span.basis,
            np.concatenate([span.directions, np.hstack(list(vectors))[None]], axis=2),
            np.concatenate([span.weights, weights], axis=2),
            hears,
            # Even where they are all I, faces keep Λ a block of its own, which the cut may favour.
            faces if span.faces is None else span.faces @ faces,
        )
        return extended, costs
