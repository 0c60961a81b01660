"""Power limits, a harvester's curve and a channel error, alone and together."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from cases import POWERCAST, PRACTICE, assert_solves_p0, hardware_case, name_of

import swiptfog_lib as sf
from swiptfog_lib.solvers import branch_and_bound

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(13)


def solve(channels=CHANNELS, mode="partial", method=None, **fields):
    return sf.solve_fot(SCENARIO.replace(**fields), channels, mode=mode, method=method)


@pytest.mark.parametrize("case", PRACTICE, ids=name_of)
def test_the_reference_cases(case):
    if case.infeasible:
        cause = "power" if case.group == "limits" else "harvester"
        with pytest.raises(sf.InfeasibleError, match=r"needs at least|EH \d needs more") as caught:
            case.solve()
        assert caught.value.cause == cause
        return
    solution = case.solve()
    assert_solves_p0(solution, case)
    assert solution.energy == pytest.approx(case.energy, rel=1e-5) and solution.gap <= 1e-5
    assert solution.lower_bound <= case.energy * (1 + 1e-7)
    assert solution.method == ("cvxpy" if case.scenario.channel_error else "fast")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("fields", [["max_power", "max_antenna_power"], ["harvester", "max_power"]])
def test_the_two_methods_agree(fields, seed):
    case, found = hardware_case(seed, fields, size=(4, 2, 2), mode="partial"), []
    for method in ("fast", "cvxpy"):
        try:
            found.append(case.solve(method=method).energy)
        except sf.InfeasibleError as error:
            found.append(-["power", "harvester"].index(error.cause))
    assert found[0] == pytest.approx(found[1], rel=1e-5)


@pytest.mark.parametrize(
    ("fields", "joules"),
    [
        ({"max_antenna_power": 3}, 28.5648),
        ({"max_antenna_power": [np.inf] * 6, "max_power": 1e9}, 27.6906),
        ({"harvester": POWERCAST}, 47.9564),
        ({"harvester": sf.Harvester([1], [0.8])}, 27.6906),
        ({"channel_error": 1e-9}, 27.6906),
        ({"channel_error": 0.01}, 28.6079),
        ({"channel_error": 0.1}, 39.1285),
    ],
)
def test_the_running_example(fields, joules):
    assert solve(**fields).energy == pytest.approx(joules, abs=6e-5)


@pytest.mark.parametrize(
    "others",
    [{}, {"harvester": POWERCAST}, pytest.param({"channel_error": 0.05}, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize("field", ["max_power", "max_antenna_power"])
def test_the_power_that_is_needed_is_true_and_close(field, others):
    with pytest.raises(sf.InfeasibleError, match=field) as caught:
        solve(**others, **{field: 2})
    needed = float(re.search(r"at least (\S+) W", str(caught.value))[1])
    assert solve(**others, **{field: 1.003 * needed}).check().feasible
    with pytest.raises(sf.InfeasibleError):
        solve(**others, **{field: 0.999 * needed})


def test_the_limits_multipliers_are_slopes():
    limits = np.array([3, 3, np.inf, 3, 3, 3.2])
    duals = solve(max_antenna_power=limits).duals.antenna_power
    for antenna in (0, 3, 5):
        step = 0.01 * np.eye(6)[antenna]
        low, high = (solve(max_antenna_power=limits + k * step).energy for k in (1, -1))
        assert duals[antenna] == pytest.approx((high - low) / 0.02, rel=1e-2, abs=1e-3)
    low, high = (solve(max_power=watts).energy for watts in (13.272, 13.268))
    assert solve(max_power=13.27).duals.power == pytest.approx((high - low) / 0.004, rel=2e-2)


@pytest.mark.parametrize("seed", range(8))
def test_the_harvesters_optimum_against_a_grid_of_schedules(seed):
    """With its bits fixed a device needs one power, so no grid point may beat the bound."""
    case = hardware_case(seed, ["harvester"], size=(3, 1, 1), design="fot", mode="partial")
    s, c = case.scenario, case.channels
    window = case.offload_fraction * s.frame_time
    most = min(s.task_bits[0], (s.frame_time - window) * s.fog_cpu_rate / s.cycles_per_bit[0])
    bits = np.linspace(0, most, 2001)
    spent = sf.physics.spent_energy(s, c, bits[:, None], 1.0, window)[:, 0]
    watts = s.harvester[0].input_for(spent / s.frame_time)
    usable = np.isfinite(watts)
    if not usable.any():
        with pytest.raises(sf.InfeasibleError, match="EH 0 needs more than its harvester"):
            case.solve()
        return
    fed = s.replace(harvester=None, harvest_efficiency=1, task_bits=0)
    energy = sf.sweep(fed, "circuit_power", watts[usable], c).energy[:, 0]
    best, solution = (energy + s.fog_energy_per_bit * bits[usable]).min(), case.solve()
    assert solution.lower_bound <= best and best * (1 - 2e-3) <= solution.energy <= best * (
        1 + 1e-6
    )


def test_devices_that_are_infeasible_only_together():
    crowd = {"task_bits": 6e4, "fog_cpu_rate": 1e8, "harvester": POWERCAST}
    assert solve(sf.draw_channels(13, eh_devices=1), **crowd).check().feasible
    with pytest.raises(sf.InfeasibleError, match="Sharing the uplink and the server"):
        solve(**crowd)


def test_a_search_cut_short_says_so(monkeypatch):
    channels = sf.draw_channels(1, 8, 6, 2)
    best = solve(channels, harvester=POWERCAST)
    monkeypatch.setattr(branch_and_bound, "MAX_NODES", 2)
    early = solve(channels, harvester=POWERCAST)
    assert "stopped after" in early.note and early.check().feasible and not early.converged
    assert early.lower_bound <= best.energy <= early.energy * (1 + 1e-6) and early.gap > 1e-6


@pytest.mark.parametrize(
    "fields", [{"harvester": POWERCAST}, {"max_antenna_power": 4}, {"channel_error": 0.05}]
)
def test_binary_mode_against_every_choice(fields):
    model, energies = sf.build_fot(SCENARIO.replace(**fields), CHANNELS), []
    for choice in product([0, 20e3], repeat=2):
        try:
            energies.append(model.solve(model.offloaded_bits == np.array(choice)).energy)
        except sf.InfeasibleError:
            continue
    assert solve(mode="binary", **fields).energy == pytest.approx(min(energies), rel=1e-5)


def test_a_relaxation_above_rank_one_gives_a_design_and_its_gap():
    channels = sf.draw_channels(2)
    solution = solve(channels, channel_error=0.2)
    assert solution.relaxed_ranks().max() == 2 and "rank one" in solution.note
    assert solution.check().feasible and 1e-5 < solution.gap < 0.006 and not solution.converged
    assert "rank one" in repr(solution)


def test_channels_that_may_be_parallel_rule_out_0_db():
    """Two equal beams approach 0 dB as their power grows, and never reach it."""
    channels, edge = sf.Channels(id_downlink=[[1, 0], [np.cos(0.6), np.sin(0.6)]]), np.sin(0.3)
    assert solve(channels, channel_error=0.98 * edge).check().feasible
    assert solve(channels, channel_error=1.02 * edge, sinr_db=-0.1).check().feasible
    with pytest.raises(sf.InfeasibleError, match=r"ID devices 0 and 1 .* may be parallel"):
        solve(channels, channel_error=1.02 * edge)


@pytest.mark.parametrize("method", ["fast", "cvxpy"])
@pytest.mark.parametrize("excess", [0, 1e-9, 1e-7, 1e-5])
def test_a_need_at_the_very_end_of_the_curve(excess, method):
    """Just beyond it the result is the design at the end or none, never a worse "optimum"."""
    fields = {"mode": "local", "task_bits": 1e4}
    at_the_end = solve(harvest_efficiency=0.225, **fields).energy
    try:
        curve = sf.Harvester([1e-3], [2.25e-4 * (1 - excess)])
        assert solve(harvester=curve, method=method, **fields).energy == pytest.approx(
            at_the_end, 1e-5
        )
    except (sf.InfeasibleError, sf.AccuracyError):
        assert excess > 0


@pytest.mark.parametrize("seed", [90, 160])
def test_a_design_is_found_where_a_sliver_of_a_matrix_carries_the_signal(seed):
    case = hardware_case(seed, ["channel_error"])
    solution = case.solve()
    assert solution.check().feasible and "rank one" in solution.note
    assert solution.energy <= case.solve(baseline="zero_forcing").energy * (1 + 1e-6)


@pytest.mark.parametrize(("seed", "error"), [(13, 0.3), (13, 0.5), (1, 0.2), (6, 0.3)])
def test_the_best_design_found_beats_fixed_directions(seed, error):
    scenario, channels = SCENARIO.replace(channel_error=error), sf.draw_channels(seed)
    fixed = sf.solve_fot(scenario, channels, baseline="zero_forcing")
    assert sf.solve_fot(scenario, channels).energy < fixed.energy


@pytest.mark.parametrize("others", [{}, {"max_power": 1e4}, {"harvester": POWERCAST}])
def test_targets_that_the_error_rules_out(others):
    with pytest.raises(sf.InfeasibleError, match=r"channel_error=0\.3") as caught:
        solve(sinr_db=15, channel_error=0.3, **others)
    assert caught.value.cause == "sinr"


@pytest.mark.parametrize(
    "size", [(1, 1, 1), (3, 0, 2), (3, 2, 0), pytest.param((64, 2, 2), marks=pytest.mark.slow)]
)
def test_every_field_at_once_on_odd_sizes(size):
    case = hardware_case(0, [], size=size, mode="partial")
    fields = {"channel_error": 0.01, "harvester": POWERCAST, "max_power": 1e4}
    fields |= {"max_antenna_power": 1e4} if size[0] < 10 else {}
    case = replace(case, scenario=SCENARIO.replace(**fields))
    assert_solves_p0(case.solve(), case)


@pytest.mark.parametrize(
    ("method", "field"),
    [("fast", "channel_error"), ("dual", "max_power"), ("dual", "max_antenna_power")],
)
def test_a_method_says_what_it_does_not_serve(method, field):
    with pytest.raises(ValueError, match=f"'{method}' does not serve {field}.*'cvxpy'"):
        solve(method=method, **{field: 0.5})


def test_the_table_shows_the_power_and_doubts_an_absurd_one():
    assert re.search(r"transmit power +13.\d+ W", repr(solve())) and "remark" not in repr(solve())
    gains = sf.Channels(*(np.abs(getattr(CHANNELS, link)) ** 2 for link in sf.channels.LINKS))
    assert "no access point" in repr(solve(gains))
