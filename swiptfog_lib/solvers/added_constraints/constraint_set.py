"""The constraints of one `Model.solve`: their validation, and what the attempts found out."""

import re
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import cvxpy as cp
import numpy as np

from ...certification.results import Results
from ..conic.backend import clear_values, set_dual_value
from ..rank_one import RANK_NOTE
from .checking import sides, violation
from .quantities import Quantities, State
from .translation import TranslationTest
from .trees import COMPARISONS, dense, nodes_of
from .user_variables import linear_in, typical_values

KINDS = (*COMPARISONS, cp.PSD, cp.SOC, cp.ExpCone, cp.PowCone3D, cp.PowConeND)
REWRITE = (
    "Write it with other functions, apply it to one row at a time, or apply it to real "
    "expressions such as cp.real(x), cp.imag(x) or cp.abs(x). If other constraints fail too, "
    "install the version of CVXPY that this library is tested with."
)


class ConstraintSet:
    """The user's constraints, with a record that outlasts the single convex problems.

    Attributes
    ----------
    designs : dict
        By its energy, the `State` and the dual values of each design that met the constraints.
    active, violated : list of int
        The constraints that had multipliers in the last attempt, and that a design last failed.
    rank_to_blame : bool
        Whether some matrices met the constraints while the beams recovered from them did not.
    """

    def __init__(self, quantities: Quantities, constraints: Sequence[Any]) -> None:
        self.quantities, self.constraints = quantities, list(constraints)
        self.designs: dict[float, tuple[State, list[Any]]] = {}
        self.active: list[int] = []
        self.violated: list[int] = []
        self.rank_to_blame = False
        self._tested: dict[int, Any] = {}

    def validate(self, point: Any) -> None:
        """Raise ValueError for a constraint that is not convex, or that CVXPY mistranslates.

        `point` gives the model's variables values in general position.
        """
        for number, given in enumerate(self.constraints):
            if not isinstance(given, cp.Constraint):
                fault = f"number {number} is {given!r}"
                raise ValueError(f"constraints must be CVXPY constraints; {fault}")
        for check in (self._fault, partial(self._mistranslation, point)):
            for number, constraint in enumerate(self.constraints):
                try:
                    fault = check(constraint)
                except Exception as error:
                    raise self.untranslatable(error, [number]) from error
                if fault:
                    raise ValueError(f"{self.named([number])} {fault}")

    @cached_property
    def _is_complex(self) -> bool:
        leaves = (c.constants() + c.parameters() + c.variables() for c in self.constraints)
        return any(leaf.is_complex() for each in leaves for leaf in each)

    def _fault(self, constraint: Any) -> str:
        variables, ours = constraint.variables(), {v.id for v in self.quantities.variables}
        is_integer = any(v.attributes["boolean"] or v.attributes["integer"] for v in variables)
        data = [leaf.value for leaf in constraint.constants() + constraint.parameters()]
        if is_integer or not constraint.is_dcp():
            return "must be convex by CVXPY's rules"
        is_atom = [hasattr(node, "is_atom_affine") for node in nodes_of(constraint)]
        if not isinstance(constraint, KINDS) or not all(is_atom):
            return "is of a kind that cannot be checked; write it with <=, == or >>"
        if any(hasattr(v, "of_a_model") and v.id not in ours for v in variables):
            return "is written on another model's expressions; write it on this one's"
        if any(value is None for value in data):
            return "has a Parameter with no value"
        return "holds a NaN" if any(np.isnan(dense(value)).any() for value in data) else ""

    def _mistranslation(self, point: Any, constraint: Any) -> str:
        sizes = {v: np.ones(()) for v in constraint.variables() if not hasattr(v, "of_a_model")}
        try:
            self.quantities.load(State(point, typical_values(sizes, 0)))
            part = TranslationTest(constraint, self._is_complex, self._tested).mistranslated()
        finally:
            clear_values([*self.quantities.variables, *sizes], [])
        claim = f"is mistranslated: CVXPY {cp.__version__} and NumPy disagree on {part}"
        return part and f"{claim}, so no bound can rest on it. {REWRITE}"

    def untranslatable(self, error: Exception, numbers: Sequence[int] = ()) -> ValueError:
        """The error to raise when CVXPY has raised `error` on these constraints."""
        cause = f"with CVXPY {cp.__version__} it raises {error!r:.120}"
        return ValueError(f"{self.named(numbers)} cannot be translated: {cause}. {REWRITE}")

    def violations(self, design: State, typical: Sequence[State]) -> list[int]:
        """The numbers of the constraints that `design` fails. `typical` holds generic points."""

        def sides_at(constraint: Any, state: State, own: float = 1) -> Any:
            self.quantities.load(State(state.point, {v: own * x for v, x in state.own.items()}))
            return sides(constraint)

        nearby, failed = [design.towards(other, 1e-8) for other in typical], []
        for number, constraint in enumerate(self.constraints):
            most: Any = np.inf
            own = [variable for variable in constraint.variables() if variable in design.own]
            if own and linear_in(constraint, own):
                # Huge values of the user's variables must not widen the tolerance on the design.
                low, high = sides_at(constraint, design, own=0)
                change = abs(np.subtract(*sides_at(constraint, typical[0], own=0)) - (low - high))
                most = np.where(change > 0, 1e-5 * (abs(low) + abs(high) + change), np.inf)
            near = [sides_at(constraint, state) for state in nearby]
            self.quantities.load(design)
            if violation(constraint, near, most) > 1:
                failed.append(number)
        return failed

    def clear(self) -> None:
        """Leave no values behind that a user could take for an answer."""
        own = [variable for constraint in self.constraints for variable in constraint.variables()]
        clear_values(self.quantities.variables + own, self.constraints)

    def restore(self, results: Results) -> None:
        """Give the variables and the constraints the values that go with this design."""
        state, duals = self.designs[results.energy.item()]
        self.quantities.load(state)
        for constraint, parts in zip(self.constraints, duals, strict=True):
            zeros = [np.zeros(variable.shape) for variable in constraint.dual_variables]
            # A cone that was left out has no dual values of its own.
            set_dual_value(constraint, parts if len(parts) == len(zeros) else zeros)

    def named(self, numbers: Sequence[int]) -> str:
        """These constraints, or else the first few, each by its place in the list and its text."""
        every, texts = range(len(self.constraints)), []
        for number in ([k for k in numbers if k in every] or every)[:4]:
            text = str(self.constraints[number])
            for name, expression in self.quantities.named.items():
                text = text.replace(str(expression), name)
            text = re.sub(r"Promote\(([^(),]+), \([\d, ]*\)\)", r"\1", " ".join(text.split()))
            text = text if len(text) < 90 else f"{text[:45]} … {text[-40:]}"
            texts.append(f"added constraint {number} ({text})")
        return " and ".join(texts) or "the scenario"

    def trouble(self, results: Results, reduce: bool) -> str:
        """Why there is no certified answer, and a way out."""
        energy, bound = results.energy.item(), results.lower_bound.item()
        named = self.named(self.violated or self.active)
        found = f"with {named}, the best design takes {energy:.7g} J and the bound is {bound:.7g} J"
        found = found if np.isfinite(energy) else f"no design that meets {named} was found"
        if reduce:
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
