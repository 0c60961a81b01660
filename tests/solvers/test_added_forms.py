"""However a constraint is worded, and in whatever unit, it gives one energy and a true bound."""

from contextlib import suppress

import cvxpy as cp
import numpy as np
import pytest
from constraint_forms import FAMILIES

import swiptfog_lib as sf

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(13)
BYSTANDER = sf.steering_vector(0.3, 6)


@pytest.mark.parametrize(
    "family",
    [pytest.param(FAMILIES[0], marks=pytest.mark.slow), *FAMILIES[1:]],
    ids=lambda family: family.__name__,
)
def test_equivalent_forms_in_random_units(family):
    seed = FAMILIES.index(family)
    rng = np.random.default_rng(seed)
    scenario = sf.Scenario(task_bits=rng.uniform(20e3, 50e3), sinr_db=rng.uniform(-5, 5))
    channels = sf.draw_channels(seed, 5)
    build, solve = [(sf.build_fot, sf.solve_fot), (sf.build_oot, sf.solve_oot)][seed % 2]
    model = build(scenario, channels)
    plain, forms = family(model, solve(scenario, channels), rng)
    right = model.solve(plain)
    for name, form in forms.items():
        found = model.solve(form(10 ** rng.uniform(-12, 12)))
        assert found.energy == pytest.approx(right.energy, rel=1e-5), name
        assert found.lower_bound <= right.energy * (1 + 1e-8), name
        assert right.lower_bound <= found.energy * (1 + 1e-8), name


def leaks(m):
    g = CHANNELS.id_downlink
    return [cp.real(g[1 - j].conj() @ m.beam_matrices[j] @ g[1 - j]) == 0 for j in (0, 1)]


def by_perspective(m):
    """O²/s ≤ 8,000 with s ≤ 8,000."""
    x, s = (cp.Variable(), cp.Variable()), cp.Variable(nonneg=True)
    squares = [cp.perspective(cp.square(kilobits), s) <= 8 for kilobits in x]
    return [cp.hstack(x) == m.offloaded_bits / 1e3, s <= 8, *squares]


@pytest.mark.parametrize(
    ("constraint", "joules"),
    [
        (lambda m: 1e-24 * cp.power(1e3 * (20e3 - m.offloaded_bits), 3) / 4 <= 1.28e-4, 29.76491),
        (lambda m: cp.square(m.offloaded_bits) <= 8e3**2, 27.84966),
        (lambda m: cp.exp(m.offloaded_bits / 100) <= np.exp(80), 27.84966),
        (by_perspective, 27.84966),
        (lambda m: cp.sum_squares(m.offloaded_bits) <= 1e9, 27.69058),
        (lambda m: cp.inv_pos(m.offloaded_bits) <= 1 / 15e3, 33.09145),
        (lambda m: cp.square(m.offloaded_bits - 12e3) <= 0, 29.76491),
        (lambda m: m.antenna_power <= np.inf, 27.69058),
        (lambda m: cp.square(m.antenna_power) - np.inf <= 0, 27.69058),
        (lambda m: m.offloaded_bits >= -np.inf, 27.69058),
        (lambda m: cp.exp(m.offloaded_bits) <= np.inf, 27.69058),
        (lambda m: [2**m.offloaded_bits <= np.inf, m.offloaded_bits >= 15e3], 33.09145),
        (lambda m: m.offloaded_bits <= np.inf * m.airtime, 27.69058),
        (lambda m: cp.SOC(cp.Parameter(value=np.inf), m.offloaded_bits), 27.69058),
        (lambda m: m.covariance << np.diag([np.inf] * 6), 27.69058),
        (lambda m: cp.upper_tri(cp.real(m.covariance)) <= 100, 27.69058),
        # These leave only their function's domain.
        (lambda m: cp.power(8e3 - m.offloaded_bits, 1.5) <= np.inf, 27.84966),
        (lambda m: cp.log(m.offloaded_bits - 15e3) >= -np.inf, 33.09145),
        (lambda m: cp.power(m.offloaded_bits - 15e3, 3) <= 1e30, 33.09145),
        (lambda m: m.antenna_power <= cp.Parameter(value=3), 28.56483),
        (lambda m: m.energy_covariance == 0, 27.69058),
        (lambda m: m.power_towards(BYSTANDER) == 0, 29.53972),
        (lambda m: m.energy >= 40, 40),
    ],
)
def test_known_optima(constraint, joules):
    model = sf.build_fot(SCENARIO, CHANNELS)
    solution = model.solve(constraint(model))
    assert solution.energy == pytest.approx(joules, abs=2e-5)
    assert solution.lower_bound <= joules + 1e-5 and solution.check().feasible


def test_variables_that_matter_only_by_their_difference():
    model, start, end = sf.build_fot(SCENARIO, CHANNELS), cp.Variable(), cp.Variable()
    solution = model.solve([end - start >= cp.sum(model.airtime), end <= start + 0.01])
    assert solution.bandwidth_shares.sum() * 1.6 == pytest.approx(0.01, rel=1e-5)
    assert solution.energy == pytest.approx(model.solve(cp.sum(model.airtime) <= 0.01).energy, 1e-5)


@pytest.mark.slow
def test_a_deep_limit_is_kept_or_refused_wherever_it_stands():
    model = sf.build_fot(SCENARIO, CHANNELS)
    heard = cp.hstack([model.power_towards(1e-3 * sf.steering_vector(a, 6)) for a in (0.3, -0.7)])
    model.solve(cp.max(heard) <= 8e-15)
    assert heard.value.max() <= 8.01e-15
    for constraint in (cp.max(heard) - 8e-15 <= 0, cp.sum(cp.pos(heard - 8e-15)) <= 0):
        with suppress(sf.AccuracyError):
            model.solve(constraint)
            assert heard.value.max() <= 8.02e-15


def test_no_interference_between_the_data_beams():
    model = sf.build_fot(SCENARIO, CHANNELS)
    solution = model.solve(leaks(model))
    heard = np.abs(CHANNELS.id_downlink.conj() @ solution.beams.T) ** 2
    assert max(heard[0, 1], heard[1, 0]) < 1e-25 * heard.max()
    # Zero forcing is one such design, and leaks of 1e-14 W allow next to nothing more.
    eased = model.solve([constraint.args[0] <= 1e-14 for constraint in leaks(model)])
    assert solution.energy == pytest.approx(eased.energy, rel=1e-5)
    assert solution.energy < sf.solve_fot(SCENARIO, CHANNELS, baseline="zero_forcing").energy


@pytest.mark.slow
def test_a_hermitian_inequality_holds_with_the_beam_vectors():
    """CVXPY's own `violation` transposes without conjugating, and would pass a violated one."""
    model, robust = sf.build_fot(SCENARIO, CHANNELS), []
    for row, W in zip(CHANNELS.id_downlink, model.beam_matrices, strict=True):
        gain = np.linalg.norm(row)
        u, Q, t = (row / gain)[:, None], 2 * W - model.covariance, cp.Variable(nonneg=True)
        corner = u.conj().T @ Q @ u - 2e-5 / gain**2 - t * 0.2**2
        robust.append(cp.bmat([[Q + t * np.eye(6), Q @ u], [u.conj().T @ Q, corner]]) >> 0)
    solution = model.solve(robust)
    assert min(np.linalg.eigvalsh(constraint.expr.value)[0] for constraint in robust) > -1e-6
    slack = sf.check_design(SCENARIO.replace(channel_error=0.2), CHANNELS, solution).slack
    assert slack["sinr"].min() == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    "constraint",
    [
        lambda m: m.offloaded_bits >= 30e3,
        lambda m: m.offloaded_bits <= -np.inf,
        lambda m: [
            cp.power(1e3 * (20e3 - m.offloaded_bits), 3) <= 8e6**3,
            m.offloaded_bits <= 11e3,
        ],
        lambda m: m.power_towards(CHANNELS.eh_downlink[0]) == 0,
        lambda m: m.power_towards(CHANNELS.eh_downlink[0]) <= 1e-9,
        lambda m: m.power_towards(CHANNELS.id_downlink[1]) <= 1e-13,
        lambda m: cp.norm(m.covariance, "fro") <= 3,
        lambda m: m.airtime[0] >= 1.7,
    ],
)
def test_what_is_impossible_is_proved_and_named(constraint):
    model = sf.build_fot(SCENARIO, CHANNELS)
    with pytest.raises(sf.InfeasibleError, match="Loosen added constraint 0") as caught:
        model.solve(constraint(model))
    assert caught.value.cause == "constraints" and model.offloaded_bits.value is None


def test_only_the_constraints_in_conflict_are_named():
    model = sf.build_fot(SCENARIO, CHANNELS)
    with pytest.raises(
        sf.InfeasibleError, match=r"Loosen added constraint 1 \(antenna_power <= 1.0\),"
    ):
        model.solve([model.airtime <= 100, model.antenna_power <= 1])
    with pytest.raises(sf.InfeasibleError, match=r"Loosen added constraint 1 \(30000.0 <= \w+\),"):
        model.solve([model.power_towards(BYSTANDER) == 0, model.offloaded_bits >= 30e3])


@pytest.mark.parametrize("watts", [1e4, 1e8])
def test_a_huge_power_is_no_infeasibility(watts):
    model = sf.build_fot(SCENARIO, CHANNELS)
    assert model.solve(model.antenna_power >= watts).energy == pytest.approx(12 * watts, rel=1e-5)


def test_the_span_states_nothing_that_the_whole_array_refutes():
    model = sf.build_fot(SCENARIO, CHANNELS, reduce=True)
    assert model.solve(model.antenna_power <= 3).lower_bound <= 28.56483
    with pytest.raises(sf.AccuracyError, match=r"antenna_power <= 2\.8.*reduce=False"):
        model.solve(model.antenna_power <= 2.8)
    with pytest.raises(sf.InfeasibleError):
        model.solve(cp.sum(model.antenna_power) <= 12.5)
    exact = model.solve(model.offloaded_bits <= 8e3)
    assert exact.gap < 1e-5 and not exact.note


def test_a_constraint_from_another_model_is_refused():
    with pytest.raises(ValueError, match="another model"):
        sf.build_fot(SCENARIO, CHANNELS).solve(sf.build_fot(SCENARIO, CHANNELS).antenna_power <= 3)


def test_the_values_after_a_solve_are_the_designs():
    model, cycles = sf.build_fot(SCENARIO, CHANNELS), cp.Variable(2)
    solution = model.solve([cycles == 1e3 * model.offloaded_bits, cp.power(cycles, 3) <= 8e6**3])
    np.testing.assert_allclose(cycles.value, 1e3 * solution.offloaded_bits, rtol=1e-6)
    np.testing.assert_allclose(model.covariance.value, solution.covariance, atol=1e-12)
    assert model.energy.value == pytest.approx(solution.energy, rel=1e-12)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_the_problem_can_be_solved_by_hand():
    model = sf.build_fot(SCENARIO, CHANNELS)
    model.constraints.append(model.antenna_power <= 3)
    model.problem.solve(solver=cp.CLARABEL)
    assert model.energy.value == pytest.approx(28.56483, rel=1e-4)


@pytest.mark.parametrize("unit", [1, 1e-2, 3.7])
def test_dependent_equalities_do_not_add_up_to_a_null(unit):
    """The rows of p − mean(p) sum to 0, and their rounding errors can all have one sign."""
    scenario = sf.Scenario(task_bits=38752.863998140005, sinr_db=8.458207014543632)
    model = sf.build_oot(scenario, sf.draw_channels(7))
    solution = model.solve(cp.var(unit * model.antenna_power) <= 0)
    assert solution.energy == pytest.approx(94.6825, abs=1e-4)
