"""One convex problem with added constraints: scale it, solve it, check it, and try again."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...certification.results import RANK_ONE, Results, best_of, excess_rank
from ...problem.batch import Batch, concatenate, take
from ...problem.dual_function import make_problem_data
from ...problem.subspace import make_subspace
from ..branch_and_bound import with_envelopes
from ..conic.attempts import ATTEMPTS, GOOD_GAP
from ..conic.backend import set_dual_value
from ..conic.relaxation import Relaxation, Scales
from ..interior_point.iteration import solve_fast
from ..rank_one import RANK_NOTE
from .attempt import Attempt
from .checking import describe, sides, violation
from .conic_form import ConicForm, to_array
from .own_variables import linear_in, own_sizes, resized, typical_values
from .quantities import Quantities, State
from .rescaling import Rescaled
from .trees import dense

SPAN_NOTE = (
    "reduce=True kept the beams in the span of the channels, while the bound is for the whole "
    "array; reduce=False can close the gap"
)


class AddedSolver:
    """A solver for `solve_curves` and `solve_rank_one`, which remembers what it met on the way."""

    def __init__(self, quantities: Quantities, constraints: Sequence[Any], reduce: bool) -> None:
        self.quantities, self.constraints, self.reduce = quantities, list(constraints), reduce
        self._found: dict[float, tuple[State, list[Any]]] = {}  # by the design's energy
        self._binding: list[int] = []
        self._violated: list[int] = []
        self.rank_to_blame = False  # The matrices met the constraints, and their beams did not.

    def __call__(self, batch: Batch) -> Results:
        return concatenate([self._solve(take(batch, [index])) for index in range(batch.size)])

    def problem(self, batch: Batch) -> Any:
        batch, data = (hulls := with_envelopes(batch)), make_problem_data(hulls)
        subspace = make_subspace(batch, data, self.reduce)
        relaxation = Relaxation(batch, subspace, data, self._plain(batch)[1])
        inside = relaxation.offset + relaxation.to_quantities @ relaxation.variables
        link = self.quantities.vector == to_array(self.quantities, subspace.basis[0]) @ inside
        return relaxation.problem([link, *self.constraints])

    def _plain(self, batch: Batch) -> tuple[Results, Scales]:
        """The problem with nothing added and exact channels, which gives the first scales."""
        plain = solve_fast(batch._replace(channel_error=None))
        return plain, Scales.near(batch, plain) if np.isfinite(plain.energy) else Scales(1.0)

    def _solve(self, batch: Batch) -> Results:
        """Each attempt takes its scales from the point that the last one found."""
        quantities, (plain, scales) = self.quantities, self._plain(batch)
        usual = [
            quantities.typical(batch, scales.energy / batch.frame_time.item(), k) for k in (0, 1)
        ]
        point = quantities.point_of(take(plain, 0)) if np.isfinite(plain.energy) else usual[0]
        quantities.load(State(0.7 * point + 0.3 * usual[0], {}))
        sizes = own_sizes(self.constraints, quantities.variables)
        state, reach, best = State(point, typical_values(sizes, 0)), 0.3, None
        for settings in (*ATTEMPTS, {}):
            typical = [State(usual[k], typical_values(sizes, k)) for k in (0, 1)]
            points = [state, state.towards(typical[0], reach)]
            rescaled = Rescaled(
                quantities, self.constraints, sizes, points, typical[0], best is not None
            )
            form = ConicForm(quantities, rescaled.constraints, np.abs(usual[0]))
            attempt = Attempt(batch, form, scales, self.reduce, settings)
            found, solved = attempt.candidate, np.isfinite(attempt.energy)
            self._binding = attempt.binding
            if solved:
                duals = rescaled.dual_values(attempt.attached.unpack())
                own = {v: sizes[v] * dense(near.value) for v, near in rescaled.stand_ins.items()}
                state = State(
                    quantities.point(found.factors[0], found.bits[0], found.airtime[0]), own
                )

            for results in attempt.results():
                design = State(quantities.point_of(take(results, 0)), state.own)
                checked = solved and np.isfinite(results.energy)
                violated = self._violations(design, typical) if checked else []
                if checked and not violated:
                    self._found[results.energy.item()] = design, duals
                else:
                    if violated:
                        self._violated = violated
                        self.rank_to_blame |= not self._violations(state, typical)
                    results = results._replace(energy=np.full(1, np.inf))
                best = results if best is None else best_of(best, results)
                best = best._replace(lower_bound=np.maximum(best.lower_bound, plain.lower_bound))
                if best.gap <= GOOD_GAP or best.infeasible:
                    return best
            assert best is not None
            if np.isinf(best.energy) and attempt.proves_infeasible():
                self._binding = attempt.binding
                return best._replace(lower_bound=np.full(1, np.inf))
            tight = abs(results.lower_bound / attempt.energy - 1) < 1e-6
            if tight and (batch.penalised or excess_rank(found.factors) > 10 * RANK_ONE):
                return best._replace(factors=found.factors)  # The rest is for `solve_rank_one`.
            if self.reduce and reach < 0.3 and abs(best.energy / attempt.energy - 1) < 1e-6:
                break
            reach = 1e-3 if solved else 1.0
            if solved:
                scales = Scales.near(batch, results._replace(energy=np.array([attempt.energy])))
                sizes = {v: resized(size, state.own[v]) for v, size in sizes.items()}
        assert best is not None
        return best

    def _violations(self, design: State, typical: Sequence[State]) -> list[int]:
        """The numbers of the constraints that `design` fails."""

        def sides_at(constraint: Any, state: State, own: float = 1) -> Any:
            self.quantities.load(State(state.point, {v: own * x for v, x in state.own.items()}))
            return sides(constraint)

        nudged, failed = [design.towards(other, 1e-8) for other in typical], []
        for number, constraint in enumerate(self.constraints):
            most: Any = np.inf
            own = [variable for variable in constraint.variables() if variable in design.own]
            if own and linear_in(constraint, own):
                # Huge values of the reader's variables must not excuse what the design does.
                low, high = sides_at(constraint, design, own=0)
                change = np.abs(
                    np.subtract(*sides_at(constraint, typical[0], own=0)) - (low - high)
                )
                most = np.where(change > 0, 1e-5 * (abs(low) + abs(high) + change), np.inf)
            near = [sides_at(constraint, state) for state in nudged]
            self.quantities.load(design)
            if violation(constraint, near, most) > 1:
                failed.append(number)
        return failed

    def forget(self) -> None:
        """Leave no values behind that a reader could take for an answer."""
        for variable in self.quantities.variables:
            variable.value = None
        for constraint in self.constraints:
            set_dual_value(constraint, [None] * len(constraint.dual_variables))
            for variable in constraint.variables():
                variable.value = None

    def restore(self, results: Results) -> None:
        """Give the variables and the constraints the values that go with this design."""
        state, duals = self._found[results.energy.item()]
        self.quantities.load(state)
        for constraint, parts in zip(self.constraints, duals, strict=True):
            shapes = [variable.shape for variable in constraint.dual_variables]
            if len(parts) != len(shapes):  # A cone that was left out.
                parts = list(map(np.zeros, shapes))
            set_dual_value(constraint, parts)

    def with_note(self, results: Results) -> Results:
        return results._replace(note=np.array([SPAN_NOTE], object)) if self.reduce else results

    def _named(self, numbers: Sequence[int]) -> str:
        numbers = [k for k in numbers if k < len(self.constraints)] or range(len(self.constraints))
        return (
            " and ".join(describe(k, self.constraints[k], self.quantities) for k in numbers[:4])
            or "the scenario"
        )

    def conflict(self) -> str:
        return (
            "The network can be served, but not within the added constraints. Loosen "
            f"{self._named(self._binding)}, or lower sinr_db or task_bits."
        )

    def trouble(self, results: Results) -> str:
        """Why there is no certified answer, and a way out."""
        energy, bound = results.energy.item(), results.lower_bound.item()
        named = self._named(self._violated or self._binding)
        found = f"no design that meets {named} was found"
        if np.isfinite(energy):
            found = (
                f"with {named}, the best design takes {energy:.7g} J and the bound is {bound:.7g} J"
            )
        if self.reduce:
            return f"{found}. It was sought in the span of the channels only; use reduce=False"
        if results.note.item() == RANK_NOTE and self.rank_to_blame:
            return (
                f"{found}. The relaxation needs a Wⱼ of rank above one, which no beam is. Write "
                "the constraint on `covariance`, loosen it, or for a channel error use "
                "Scenario(channel_error=...)"
            )
        return (
            f"{found}. It may be at the very edge of what is feasible: loosen it a little, or "
            "write it in a linear form, such as x <= c**(1/3) for x**3 <= c"
        )
