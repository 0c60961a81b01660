"""A CVXPY that differs where it is undocumented gives the right answer or a clear error."""

from functools import partial

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS

import swiptfog_lib as sf
from swiptfog_lib.solvers.added_constraints import trees

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(13, antennas=4)
EXPONENT = 1.00049  # CVXPY would round it to 1024/1023.


def at_most_5000_bits(m):
    x = m.offloaded_bits
    return {
        "power": cp.power(x, EXPONENT) <= 5e3**EXPONENT,
        "exp": cp.exp(x / 5e3) <= np.e,
        "rows": cp.norm(cp.vstack([x, 0 * x]), axis=0) <= 5e3,
        "linear": x[::-1] / 2 - 2.5e3 <= 0,
        "cone": cp.ExpCone(x, np.full(2, 5e3), np.full(2, 5e3 * np.e)),
    }


@pytest.fixture(scope="module")
def right():
    model = sf.build_fot(SCENARIO, CHANNELS)
    energy = model.solve(model.offloaded_bits <= 5e3).energy
    assert energy > 1.001 * model.solve().energy
    return energy


@pytest.mark.parametrize("form", ["power", "exp", "rows", "linear"])
def test_class_names_and_approx_error_do_not_matter(form, right, request):
    model = sf.build_fot(SCENARIO, CHANNELS)
    constraint = at_most_5000_bits(model)[form]
    for node in trees.nodes_of(constraint):
        request.addfinalizer(partial(setattr, type(node), "__name__", type(node).__name__))
        type(node).__name__ = "Renamed"
        vars(node).pop("approx_error", None)
    solution = model.solve(constraint)
    assert solution.energy == pytest.approx(right, rel=1e-6) and solution.lower_bound <= right


def scaled_numeric(kind):
    numeric = kind.numeric
    return lambda patch: patch.setattr(kind, "numeric", lambda *args: 1.001 * numeric(*args))


def stricter_translation(patch):
    canon = CANON_METHODS[cp.exp]
    stricter = lambda node, args, **options: canon(node, [args[0] + 1e-4], **options)  # noqa: E731
    patch.setitem(CANON_METHODS, cp.exp, stricter)


def reversed_exponential_cones(patch):
    patch.setattr(
        cp.reductions.solvers.conic_solvers.clarabel_conif.CLARABEL, "EXP_CONE_ORDER", [2, 1, 0]
    )


def unknown_power(patch):
    patch.delitem(trees._NAMES, cp.Power)


CHANGES = {
    "numeric differs": ("exp", scaled_numeric(cp.exp)),
    "numeric differs, linear": ("linear", scaled_numeric(cp.AddExpression)),
    "numeric is gone": ("power", lambda patch: patch.setattr(cp.Power, "numeric", None)),
    "translation differs": ("exp", stricter_translation),
    "cone layout differs": ("cone", reversed_exponential_cones),
    "copy drops the axis": (
        "rows",
        lambda patch: patch.setattr(cp.Pnorm, "copy", lambda _, args: cp.norm(args[0], "fro")),
    ),
    "is_atom_affine is gone": (
        "exp",
        lambda patch: patch.setattr(cp.exp, "is_atom_affine", None),
    ),
    "a new class": ("power", unknown_power),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_a_clear_error(change, monkeypatch):
    (form, apply), model = CHANGES[change], sf.build_fot(SCENARIO, CHANNELS)
    constraint = at_most_5000_bits(model)[form]
    apply(monkeypatch)
    with pytest.raises(ValueError, match=r"added constraint 0 .* install the version of CVXPY"):
        model.solve(constraint)
