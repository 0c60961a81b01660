"""Each baseline fixes one part of the design, and is optimal in the rest."""

import cvxpy as cp
import numpy as np
import pytest
from cases import POWERCAST, assert_solves_p0, wide_case

import swiptfog_lib as sf
from swiptfog_lib.solvers.baselines import BASELINES


def directions(channels, baseline):
    g = channels.id_downlink
    rows = g if baseline == "maximum_ratio" else np.linalg.inv(g @ g.conj().T) @ g
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def as_constraints(model, channels, baseline):
    if baseline == "equal_bandwidth":
        return [model.airtime <= model.offload_time / channels.eh_devices]
    if baseline == "isotropic":
        return [model.energy_covariance == cp.Variable() * np.eye(channels.antennas)]
    pairs = zip(model.beam_matrices, directions(channels, baseline), strict=True)
    off_aim = [(W, np.eye(len(u)) - np.outer(u, u.conj())) for W, u in pairs]
    return [cp.real(cp.trace(projector @ W)) <= 0 for W, projector in off_aim]


@pytest.mark.parametrize("design", ["fot", "oot"])
@pytest.mark.parametrize("baseline", BASELINES)
@pytest.mark.parametrize(
    "fields", [{}, {"max_power": 300, "harvester": POWERCAST}, {"channel_error": 0.02}]
)
def test_against_the_same_rule_as_added_constraints(fields, baseline, design):
    scenario = sf.Scenario(task_bits=[15e3, 30e3], sinr_db=-3, **fields)
    channels = sf.draw_channels(13, 5)
    solution = getattr(sf, f"solve_{design}")(scenario, channels, baseline=baseline)
    model = getattr(sf, f"build_{design}")(scenario, channels)
    expected = model.solve(as_constraints(model, channels, baseline))
    assert solution.energy == pytest.approx(expected.energy, rel=1e-5)
    assert solution.baseline == baseline and solution.check().feasible


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("baseline", BASELINES)
def test_the_fixed_part_is_fixed(baseline, seed):
    case = wide_case(seed, mode=["partial", "binary", "local"][seed % 3])
    try:
        solution = case.solve(baseline=baseline)
    except sf.InfeasibleError as error:
        assert (baseline, error.cause) == ("maximum_ratio", "sinr")
        return
    assert_solves_p0(solution, case)
    assert solution.energy >= case.solve().lower_bound
    if baseline == "equal_bandwidth":
        assert (solution.bandwidth_shares == 1 / case.channels.eh_devices).all()
    elif baseline == "isotropic":
        level = solution.energy_covariance[0, 0]
        assert (solution.energy_covariance == level * np.eye(case.channels.antennas)).all()
    else:
        along = np.abs(np.vecdot(directions(case.channels, baseline), solution.beams))
        np.testing.assert_allclose(along, np.linalg.norm(solution.beams, axis=1), rtol=1e-9)


@pytest.mark.parametrize("method", ["fast", "cvxpy"])
@pytest.mark.parametrize("limit", [{}, {"max_power": 1e4}, {"max_antenna_power": 1e3}])
def test_isotropic_alone_feeds_the_worst_device(method, limit):
    scenario, channels = sf.Scenario(**limit), sf.draw_channels(3, 8, 2, 0)
    solution = sf.solve_fot(scenario, channels, mode="local", method=method, baseline="isotropic")
    spent = sf.physics.spent_energy(scenario, channels, np.zeros(2), 0.5, 1.6)
    exact = 8 * (spent / 0.8 / np.linalg.norm(channels.eh_downlink, axis=1) ** 2).max()
    assert solution.energy == pytest.approx(exact, rel=1e-5)
    with pytest.raises(sf.InfeasibleError, match="needs at least"):
        tight = scenario.replace(max_power=0.99 * exact / 2)
        sf.solve_fot(tight, channels, mode="local", method=method, baseline="isotropic")


def test_maximum_ratio_fails_exactly_at_a_loop_gain_of_one():
    channels = sf.Channels(id_downlink=[[1, 0], [1, 1]])  # Each receives half the other's.
    edge = 10 * np.log10(2)
    assert sf.solve_fot(sf.Scenario(sinr_db=edge - 1e-3), channels, baseline="maximum_ratio")
    with pytest.raises(sf.InfeasibleError, match="maximum_ratio"):
        sf.solve_fot(sf.Scenario(sinr_db=edge + 1e-3), channels, baseline="maximum_ratio")


def test_what_a_baseline_cannot_be():
    with pytest.raises(sf.InfeasibleError, match="zero_forcing"):
        sf.solve_fot(sf.Scenario(sinr_db=-9), sf.draw_channels(0, 2, 1, 3), baseline="zero_forcing")
    with pytest.raises(ValueError, match="baseline must be one of"):
        sf.solve_fot(sf.Scenario(), sf.draw_channels(), baseline="mrt")
    with pytest.raises(ValueError, match="serves no baseline"):
        sf.solve_oot(sf.Scenario(), sf.draw_channels(), method="pdd", baseline="isotropic")
