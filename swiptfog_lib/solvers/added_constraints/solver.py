"""One convex problem with added constraints: the steps of `ConicSolver`'s retry loop."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...certification.certificate import certify, reported_multipliers
from ...certification.results import RANK_ONE, Results, excess_rank
from ...problem.batch import Batch, take
from ...problem.subspace import make_subspace
from ..conic.attempts import ConicSolver, drop_stray_bits
from ..conic.backend import Settings, run_clarabel
from ..conic.relaxation import Relaxation, Scales
from .conic_form import ConicForm, ScaledForm, to_array
from .constraint_set import ConstraintSet
from .duality import DualProblem
from .facial_reduction import reduced_blocks
from .quantities import State
from .rescaling import Rescaled
from .trees import dense
from .user_variables import initial_sizes, resized, typical_values


class AddedSolver(ConicSolver):
    """The attempts at a batch of one problem with `added` constraints.

    With `reduce` the solve keeps to the span of the channels. Every proof is for the whole array.
    """

    def __init__(self, batch: Batch, added: ConstraintSet, reduce: bool) -> None:
        super().__init__(batch, reduce)
        self.added, self._reduce, self.rank_matters = added, reduce, True
        self._whole = make_subspace(batch, self.data, reduce=False)
        # The optimum with nothing added gives the first scales.
        solved = np.isfinite(self.nominal.energy)
        self.scales = Scales.near(batch, self.nominal) if solved else Scales(1.0)

    def solve(self) -> Results:
        """Choose the point at which the first attempt is scaled, and run the retry loop."""
        batch, quantities = self.batch, self.added.quantities
        power, solved = self.scales.energy / batch.frame_time.item(), self.nominal.energy < np.inf
        self._generic = [quantities.typical(batch, power, seed) for seed in (0, 1)]
        point = quantities.point_of(take(self.nominal, 0)) if solved else self._generic[0]
        quantities.load(State(0.7 * point + 0.3 * self._generic[0], {}))
        self._sizes = initial_sizes(self.added.constraints, quantities.variables)
        # The functions are scaled for this point, and for one `_step` of the way to a generic one.
        self._state, self._step = State(point, typical_values(self._sizes, 0)), 0.3
        return super().solve()

    def problem(self) -> Any:
        """The `cvxpy.Problem`, with the added constraints as the user wrote them."""
        model, q = (
            Relaxation(self.batch, self.subspace, self.data, self.scales),
            self.added.quantities,
        )
        inside = model.offset + model.to_quantities @ model.variables
        link = q.vector == to_array(q, self.subspace.basis[0]) @ inside
        return model.problem(link, *self.added.constraints)

    def attempt(self, settings: Settings) -> Iterator[Results]:
        """Solve once, and yield designs. One that fails an added constraint has infinite energy."""
        batch, added, basis = self.batch, self.added, self.subspace.basis[0]
        quantities, is_retry = added.quantities, hasattr(self, "relaxation")
        generic = [State(self._generic[k], typical_values(self._sizes, k)) for k in (0, 1)]
        points = [self._state, self._state.towards(generic[0], self._step), generic[0]]
        try:
            rescaled = Rescaled(added, self._sizes, points, is_retry)
            form = ConicForm(quantities, rescaled.constraints, np.abs(self._generic[0]))
        except Exception as error:
            raise added.untranslatable(error) from error

        shapes, faces = reduced_blocks(form, basis, self.scales.energy / batch.frame_time.item())
        self.relaxation = Relaxation(batch, self.subspace, self.data, self.scales, shapes)
        rows = ScaledForm(form, self.relaxation, basis)
        run_clarabel(self.relaxation.problem(*rows.constraints), settings, rows.cones)
        found = self.relaxation.candidate()
        moments = None if found.moment_factors is None else basis @ found.moment_factors
        found = found._replace(factors=basis @ found.factors, moment_factors=moments)
        self._dual = DualProblem(self._whole, self.data, rows, faces, found)
        added.active = rows.active(1e-4 * rows.weights.max(initial=0))
        if solved := np.isfinite(self.relaxation.energy):
            duals = rescaled.dual_values(rows.unpack())
            own = {v: self._sizes[v] * dense(unit.value) for v, unit in rescaled.variables.items()}
            point = quantities.point(found.factors[0], found.bits[0], found.airtime[0])
            self._state = State(point, own)

        for results in self._certified():
            design = State(quantities.point_of(take(results, 0)), self._state.own)
            checked = solved and np.isfinite(results.energy)
            violated = added.violations(design, generic) if checked else []
            if violated:
                added.violated = violated
                added.rank_to_blame |= not added.violations(self._state, generic)
            if checked and not violated:
                added.designs[results.energy.item()] = design, duals
            energy = results.energy if checked and not violated else np.full(1, np.inf)
            bound = np.maximum(results.lower_bound, self.nominal.lower_bound)
            yield results._replace(energy=energy, lower_bound=bound)

    def _certified(self) -> Iterator[Results]:
        """Designs that meet the scenario, each with a bound that counts the added constraints."""
        found, (subspace, data) = self._dual.found, self._dual.with_cut(self._dual.rows.multipliers)
        trials = [found._replace(multipliers=np.append(found.multipliers, [[1.0]], axis=1))]
        if excess_rank(found.factors) < RANK_ONE:
            # First try without the solver's residuals, which would end up in Λ and in O.
            axes, lengths, _ = np.linalg.svd(found.factors, full_matrices=False)
            lengths[:, :-1, 1:] = 0
            trials.insert(0, trials[0]._replace(factors=axes * lengths[:, :, None]))
        y = reported_multipliers(self.batch, self.data, found.multipliers)
        for trial in (drop_stray_bits(self.batch, trials[0]), *trials):
            results = certify(self.batch, subspace, data, trial, trim=False)
            # A constraint may reserve bandwidth for a device that sends nothing.
            idle = np.where(results.bits > 0, 0, trial.airtime) / results.offload_time
            idle *= np.fmin(np.maximum(1 - results.shares.sum(), 0) / idle.sum(), 1)
            yield results._replace(
                shares=results.shares + idle, factors=found.factors, multipliers=y
            )

    def proves_infeasible(self) -> bool:
        """Whether the last multipliers are a dual ray. If so, note the constraints in conflict."""
        conflict = self._dual.conflict()
        self.added.active = self.added.active if conflict is None else conflict
        return conflict is not None

    def rescale(self, best: Results, last: Results) -> bool:
        """Take the scales from the last solution, unless the span allows nothing better."""
        energy = self.relaxation.energy
        if self._reduce and self._step < 0.3 and abs(best.energy / energy - 1) < 1e-6:
            return False
        self._step = 1e-3 if np.isfinite(energy) else 1.0
        if np.isfinite(energy):
            self.scales = Scales.near(self.batch, last._replace(energy=np.array([energy])))
            self._sizes = {v: resized(size, self._state.own[v]) for v, size in self._sizes.items()}
        return True
