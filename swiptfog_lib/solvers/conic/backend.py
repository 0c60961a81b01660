"""The link between CVXPY and Clarabel.

This file relies on more than their documented calls: on the layout of the cones in
``get_problem_data``, on the fields that ``unpack_results`` reads from a result, and on how a dual
value is stored. The only other such code reads expression trees, and `added_constraints.trees`
lists what it uses. tests/solvers/test_cvxpy_changes.py simulates changes to both.
"""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any, NamedTuple

import clarabel  # type: ignore[import-untyped]
import cvxpy as cp
import numpy as np
from scipy import sparse

from ...validation import Array

Settings = dict[str, float]

_WARNINGS_LOCK = threading.Lock()


class Cone(NamedTuple):
    """A cone on `size` consecutive rows. `parameter` is a matrix's order, or the exponents."""

    kind: str
    size: int
    parameter: Any = None


CLARABEL_CONES = {
    "zero": lambda cone: clarabel.ZeroConeT(cone.size),
    "nonneg": lambda cone: clarabel.NonnegativeConeT(cone.size),
    "soc": lambda cone: clarabel.SecondOrderConeT(cone.size),
    "psd": lambda cone: clarabel.PSDTriangleConeT(cone.parameter),
    "exp": lambda cone: clarabel.ExponentialConeT(),
    "power": lambda cone: (
        clarabel.PowerConeT(cone.parameter[0])
        if cone.size == 3
        else clarabel.GenPowerConeT(cone.parameter, 1)
    ),
}


@contextmanager
def _quiet() -> Iterator[None]:
    """CVXPY warns of a solver's status and of its own speed, and neither decides anything here."""
    with _WARNINGS_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


class Compiled:
    """A CVXPY problem as min ½xᵀPx + cᵀx subject to b − Ax in `cones`."""

    def __init__(self, problem: Any) -> None:
        self.problem, options = problem, {"solver_opts": {"accept_unknown": True}}
        # CVXPY computes starting values from those that it finds, and fails on some, as in `cvar`.
        clear_values(problem.variables(), problem.constraints)
        with _quiet():
            data, self._chain, self._inverse = problem.get_problem_data(cp.CLARABEL, **options)
        self.c, self.A, self.b, dims = data["c"], data["A"], data["b"], data["dims"]
        self.P = sparse.triu(data.get("P", sparse.csc_array((len(self.c),) * 2))).tocsc()
        self.cones = [
            *[Cone("zero", 1)] * dims.zero,
            *[Cone("nonneg", 1)] * dims.nonneg,
            *(Cone("soc", size) for size in dims.soc),
            *(Cone("psd", order * (order + 1) // 2, order) for order in dims.psd),
            *[Cone("exp", 3)] * dims.exp,
            *(Cone("power", 3, [alpha, 1 - alpha]) for alpha in dims.p3d),
            *(Cone("power", len(alphas) + 1, list(alphas)) for alphas in dims.pnd),
        ]

    def unpack(self, x: Any, z: Any, status: str = "Solved") -> None:
        """Give the problem's variables and constraints these values, as far as `status` allows."""
        result = SimpleNamespace(x=x, z=z, status=status, obj_val=0, solve_time=0, iterations=0)
        with _quiet(), suppress(cp.SolverError):
            self.problem.unpack_results(result, self._chain, self._inverse)


def run_clarabel(problem: Any, settings: Settings, cones: Sequence[Cone] = ()) -> None:
    """Solve, and load whatever Clarabel ends at: a point, a ray of multipliers, or nothing.

    Parameters
    ----------
    problem : cvxpy.Problem
        Its variables and constraints receive the values.
    settings : dict
        Clarabel's settings, by name.
    cones : sequence of Cone, optional
        If given, the problem's one equality, e == 0, stands for "−e lies in these cones".
    """
    if not problem.is_dcp():  # A coefficient overflowed to NaN, which has no sign.
        return clear_values(problem.variables(), problem.constraints)
    form = Compiled(problem)
    if not all(np.isfinite(part).all() for part in (form.P.data, form.c, form.A.data, form.b)):
        return
    rows = sum(cone.size for cone in cones)
    assert all(cone.kind == "zero" for cone in form.cones[:rows])
    listed = [CLARABEL_CONES[cone.kind](cone) for cone in (*cones, *form.cones[rows:])]
    chosen = clarabel.DefaultSettings()
    # Chordal decomposition would return multipliers that are not quite in their cones.
    chosen.verbose = chosen.chordal_decomposition_enable = False
    tight = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
    for name, value in (tight | settings).items():
        setattr(chosen, name, value)
    try:
        result = clarabel.DefaultSolver(form.P, form.c, form.A, form.b, listed, chosen).solve()
    except (Exception, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic of the Rust core, whose class cannot be imported.
        return
    x, z = np.array(result.x), np.array(result.z)
    if np.isfinite(x).all() and np.isfinite(z).all():
        # Its last iterate is worth checking even after a breakdown.
        broken = str(result.status) == "NumericalError"
        form.unpack(x, z, "AlmostSolved" if broken else str(result.status))


def clear_values(variables: Sequence[Any], constraints: Sequence[Any]) -> None:
    """Set the variables' values and the constraints' dual values to None."""
    for variable in (*variables, *(dual for c in constraints for dual in c.dual_variables)):
        variable.save_value(None)


def set_dual_value(constraint: Any, parts: Sequence[Array]) -> None:
    """Store a dual value. CVXPY's own setter would drop the imaginary part of a complex one."""
    for variable, part in zip(constraint.dual_variables, parts, strict=True):
        variable.save_value(part)
