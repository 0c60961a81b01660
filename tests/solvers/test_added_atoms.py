"""Each of CVXPY's functions is solved rightly, or refused with the constraint named."""

from functools import cache

import cvxpy as cp
import numpy as np
import pytest
from atom_survey import MATRIX, NOT_CONVEX, VECTOR, arguments

import swiptfog_lib as sf
from swiptfog_lib.solvers.added_constraints import atoms, trees

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(13, antennas=4)
ROWS, LIMITS = sf.steering_vector([-0.5, 0.3], 4).conj(), np.array([760.0, 59.0])
REFUSED = {("psd_wrap", "complex"), ("von_neumann_entr", "complex")}
# CVXPY translates these by a quadrature, on which no bound can rest.
APPROXIMATE = {"quantum_cond_entr", "quantum_rel_entr"}


def row_limits(model):
    return cp.sum_squares(ROWS @ model.covariance, axis=1) <= LIMITS


@pytest.mark.parametrize(
    ("constraint", "joules"),
    [
        (row_limits, 40.3224),
        (lambda m: cp.sum_squares((ROWS @ m.covariance).T, axis=0) <= LIMITS, 40.3224),
        (lambda m: cp.SOC(np.sqrt(LIMITS), cp.hstack(real_parts(ROWS @ m.covariance)), 1), 40.3224),
        (lambda m: cp.tr_inv(m.covariance) <= 2, 46.7461),
        (lambda m: cp.cvar(m.antenna_power, 0.5) <= 6.5, 40.3270),
        (lambda m: cp.harmonic_mean(cp.real(cp.diag(m.covariance))) >= 6, 48.3864),
        (
            lambda m: [cp.harmonic_mean(m.antenna_power) >= 6, m.covariance << 99 * np.eye(4)],
            48.3864,
        ),
        (lambda m: cp.lambda_sum_smallest(m.covariance, 3) >= 9.7655, 56.9612),
    ],
)
def test_known_optima(constraint, joules):
    model = sf.build_fot(SCENARIO, CHANNELS)
    solution = model.solve(constraint(model))
    assert solution.energy == pytest.approx(joules, abs=6e-5) and solution.gap < 1e-5


def real_parts(matrix):
    return [cp.real(matrix), cp.imag(matrix)]


def test_complex_rows_are_no_false_infeasibility():
    model = sf.build_fot(SCENARIO.replace(max_power=19.9), CHANNELS)
    solution = model.solve(cp.sum_squares(ROWS[::-1] @ model.covariance, axis=1) <= LIMITS[::-1])
    assert solution.energy == pytest.approx(40.3224, abs=6e-5)


def test_the_trace_of_the_inverse_is_that_of_the_complex_matrix():
    model = sf.build_fot(SCENARIO, CHANNELS)
    covariance = model.solve(cp.tr_inv(model.covariance) <= 2).covariance
    assert np.trace(np.linalg.inv(covariance)).real == pytest.approx(2, rel=1e-6)


def test_a_channel_whose_real_part_is_below_cvxpys_threshold():
    """CVXPY takes a constant for imaginary if only its imaginary part reaches 1e-5."""
    model, h = sf.build_fot(SCENARIO, CHANNELS), np.array([0.9 + 2j, -0.8 + 1j, 0.7 - 1j, 0.9])
    assert cp.Constant(1e-5 * h).is_imag()
    plain = model.solve(model.power_towards(h) <= 0.1)
    assert plain.energy > 1.01 * model.solve().energy
    tiny = model.solve(model.power_towards(1e-5 * h) <= 1e-11)
    assert tiny.energy == pytest.approx(plain.energy, rel=1e-5)


@pytest.mark.parametrize("power", [None, 19.9])
def test_without_its_repair_a_mistranslation_is_refused(power, monkeypatch):
    monkeypatch.setattr(atoms, "rebuilt", lambda atom, args, _: atom.copy(args))
    model = sf.build_fot(SCENARIO.replace(max_power=power), CHANNELS)
    with pytest.raises(
        ValueError, match=r"added constraint 1 .* quad_over_lin.* one row at a time"
    ):
        model.solve([model.covariance >> 0, row_limits(model)])
    assert model.covariance.value is None


@cache
def reference():
    """A small model, and the values of a feasible design with a covariance of full rank."""
    model = sf.build_fot(SCENARIO, sf.draw_channels(13, 3, 1, 1))
    design = model.solve([model.covariance >> 0.6 * np.eye(3), model.offloaded_bits >= 17e3])
    return model, design.energy, {v: v.value for v in model.energy.variables()}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::cvxpy.CvxpyDeprecationWarning")
@pytest.mark.parametrize("name", VECTOR | MATRIX)
def test_the_survey(name):
    """Each function is limited to its value at a known design, which the answer must not exceed."""
    (model, energy, values), tried = reference(), 0
    for kind, argument in arguments(model, name).items():
        try:
            expression = (VECTOR | MATRIX)[name](argument)
        except ValueError:  # CVXPY itself does not let the user write this.
            continue
        except NotImplementedError:
            pytest.skip(f"CVXPY {cp.__version__} does not have this function")
        if expression.is_complex():
            expression = sum(real_parts(expression))
        for variable, value in values.items():
            variable.value = value
        tried, limit = tried + 1, trees.evaluate(expression).real
        constraint = expression <= limit if expression.is_convex() else expression >= limit
        constraint = expression == limit if expression.is_affine() else constraint
        if (name, kind) in REFUSED or name in APPROXIMATE:
            with pytest.raises(ValueError, match=r"added constraint 0 .* Write it with other"):
                model.solve(constraint)
        else:
            solution = model.solve(constraint)
            assert solution.gap < 1e-5 and solution.lower_bound <= energy * (1 + 1e-7), kind
    assert tried


def test_the_survey_is_complete():
    listed = {n for n, f in vars(cp.atoms).items() if callable(f) and n[0].islower()}
    # A perspective takes variables, not expressions, and is among test_added_forms' known optima.
    assert listed - {name.split()[0] for name in VECTOR | MATRIX} == NOT_CONVEX | {"perspective"}


@pytest.mark.parametrize("name", sorted(NOT_CONVEX))
def test_what_is_not_convex_is_refused(name):
    model = sf.build_fot(SCENARIO, CHANNELS)
    x, X, ones = model.antenna_power, cp.diag(model.antenna_power), np.ones(4)
    args = {"diff_pos": (x, x[::-1]), "dist_ratio": (x, ones, 2 * ones), "resolvent": (X, 2)}
    args |= {"gen_lambda_max": (X, X), "gmatmul": (np.eye(4), cp.Variable(4, pos=True))}
    args |= dict.fromkeys(("condition_number", "eye_minus_inv", "pf_eigenvalue"), (X,))
    with pytest.raises(ValueError, match=r"added constraint 0 .* convex"):
        model.solve(getattr(cp, name)(*args.get(name, (x,))) <= 1)
