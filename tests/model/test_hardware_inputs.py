"""The harvester's curve, the hardware fields, and the check of a design under them."""

import numpy as np
import pytest
from cases import POWERCAST
from scipy.optimize import minimize

import swiptfog_lib as sf

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(13, 3)


def test_the_curve_and_its_inverse():
    curve = sf.Harvester([4, 1, 2, 3], [2, 0, 1, 1])
    assert curve([0, 0.5, 1.5, 2.5, 3.5, 9]).tolist() == [0, 0, 0.5, 1, 1.5, 2]
    assert curve.input_for([0, 0.5, 1, 1.5, 2, 2.1]).tolist() == [0, 1.5, 2, 3.5, 4, np.inf]
    assert POWERCAST(1e-3) == pytest.approx(0.3119e-3)


def test_columns_from_a_file(tmp_path):
    (tmp_path / "curve.csv").write_text("in,efficiency\n-7,10\n0,30\n2,50\n")
    table = sf.read_matrix(tmp_path / "curve.csv")
    expected = sf.Harvester.from_datasheet([-7, 0, 2], [10, 30, 50])
    assert sf.Harvester.from_datasheet(table[:, 0], table[:, 1:]) == expected


def test_a_negative_efficiency_is_named_and_the_advice_works():
    dbm, efficiency = [-14, -10, -5], np.array([-0.02, 35, 52], complex)
    with pytest.raises(ValueError, match=r"entry 0 of efficiency_percent is negative \(-0.02\)"):
        sf.Harvester.from_datasheet(dbm, efficiency)
    assert sf.Harvester.from_datasheet(dbm, np.maximum(efficiency, 0)).output_power[0] == 0


@pytest.mark.parametrize("model", [(0.024, 150, 0.014), (3.9e-3, 1500, 4e-3), (1e-5, 2e4, 0)])
def test_the_logistic_model(model):
    most, slope, middle = model
    watts = np.geomspace(1e-7, 1, 5000)
    rest = 1 / (1 + np.exp(slope * middle))
    exact = most * (1 / (1 + np.exp(-slope * (watts - middle))) - rest) / (1 - rest)
    error = np.abs(sf.Harvester.from_logistic(*model)(watts) - exact)
    assert (error <= 0.005 * np.maximum(exact, 1e-4 * most)).all()


@pytest.mark.parametrize(
    ("taken", "given", "message"),
    [
        ([1, 2, 3], [0.5, 1, 0.9], r"point 2 \(3 W in, 0.9 W out\) falls below point 1"),
        ([3, 2, 1], [0.9, 1, 0.5], "point 0 .* falls below point 1"),
        ([1, 2], [0.5, 2.5], "point 1 .* more than it takes"),
        ([1, 1], [0.5, 0.6], "point 1 .* repeats"),
        ([-10, 0], [0, 0], "point 0 .*from_datasheet"),
        ([1, 2], [-1e-4, 1], "point 0 .* negative output"),
        ([1, 2], [0, 0], "gives nothing"),
        ([1, 2], [0.5], "one length"),
        ([1, 2j], [0, 1], "point 1"),
        ([1, np.nan], [0, 1], "finite"),
        ([], [], "1 to 500"),
        ([[1, 2], [3, 4]], [1, 2], "one row or column"),
    ],
)
def test_a_bad_curve_is_named(taken, given, message):
    with pytest.raises(ValueError, match=message):
        sf.Harvester(taken, given)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("max_power", v) for v in (0, -1, np.nan, [1, 2], "3", True)),
        *(("max_antenna_power", v) for v in ([1, 0, 1], [[1]], [1, 2], [])),
        *(("channel_error", v) for v in (1, 5, -0.1, None, [0.1, 0.1])),
        *(("harvester", v) for v in (0.8, [], [POWERCAST] * 3, [POWERCAST, None], "linear")),
    ],
)
def test_a_bad_field_is_named(field, value):
    with pytest.raises(ValueError, match=field):
        sf.solve_fot(SCENARIO.replace(**{field: value}), CHANNELS)


def test_fields_that_are_off_leave_no_trace():
    assert SCENARIO.replace(max_power=np.inf, max_antenna_power=[np.inf] * 3) == SCENARIO
    assert "max_power" not in repr(SCENARIO)
    real = SCENARIO.replace(harvester=[POWERCAST] * 2, max_power=3)
    assert eval(repr(real), vars(sf)) == real and len({real, real.replace()}) == 1


def test_the_check_knows_the_limits_and_the_curve():
    solution = sf.solve_fot(SCENARIO, CHANNELS)
    busiest = solution.antenna_power.argmax()
    real = SCENARIO.replace(
        max_power=solution.transmit_power / 1.25,
        max_antenna_power=0.999 * solution.antenna_power.max(),
        harvester=POWERCAST,
    )
    names = ("beams", "energy_covariance", "offloaded_bits", "bandwidth_shares", "offload_time")
    for design in (solution, sf.Design(**{name: getattr(solution, name) for name in names})):
        check = sf.check_design(real, CHANNELS, design)
        assert check.violations == ["energy[0]", "energy[1]", "power", f"antenna_power[{busiest}]"]
        assert check.slack["power"] == pytest.approx(-0.25)
    assert not sf.check_design(real.replace(channel_error=0.1), CHANNELS, sf.Design())


def least_by_search(function, h, radius, rng):
    """A local search on the ball's surface, from several starts."""

    def on_the_ball(z):
        return function(h + radius * z.view(complex) / np.linalg.norm(z))

    return min(minimize(on_the_ball, rng.normal(size=2 * len(h)), tol=1e-10).fun for _ in range(4))


@pytest.mark.parametrize("seed", range(4))
def test_the_worst_case_is_exact(seed):
    rng, error = np.random.default_rng(seed), [0.01, 0.1, 0.3, 0.05][seed]
    scenario = SCENARIO.replace(channel_error=error)
    beams = sf.solve_fot(SCENARIO, CHANNELS, baseline="zero_forcing").beams
    root = 0.3 * (seed % 2) * (rng.normal(size=(3, 3, 2)) @ [1, 1j])
    signal = root @ root.conj().T
    schedule = {"offloaded_bits": [9e3, 9e3], "bandwidth_shares": [0.5, 0.5], "offload_time": 1.6}
    design = sf.Design(beams=beams, energy_covariance=signal, **schedule)
    slack = sf.check_design(scenario, CHANNELS, design).slack

    def heard(h):
        return np.append(np.abs(beams @ h.conj()) ** 2, (h.conj() @ signal @ h).real)

    for j, g in enumerate(CHANNELS.id_downlink):

        def sinr(x, j=j):
            return heard(x)[j] / (np.delete(heard(x), j).sum() + 2e-5)

        least = least_by_search(sinr, g, error * np.linalg.norm(g), rng)
        assert 1 + slack["sinr"][j] == pytest.approx(least, rel=1e-6)
    weaker = sf.Channels(CHANNELS.eh_downlink, (1 - error) * CHANNELS.eh_uplink)
    spent = sf.physics.spent_energy(SCENARIO, weaker, *schedule.values())
    for i, h in enumerate(CHANNELS.eh_downlink):

        def share(x, i=i):
            return 1.6 * heard(x).sum() / spent[i]

        least = least_by_search(share, h, error * np.linalg.norm(h), rng)
        assert 1 + slack["energy"][i] == pytest.approx(least, rel=1e-6, abs=1e-9)


def test_the_worst_case_where_the_channel_has_no_part_along_it():
    """The error turns wholly into interference, along a beam that the nominal channel misses."""
    scenario = sf.Scenario(channel_error=0.1, noise_psd=1e-30, sinr_db=20)
    design = sf.Design(beams=np.eye(2))
    slack = sf.check_design(scenario, sf.Channels(id_downlink=np.eye(2)), design).slack
    np.testing.assert_allclose(100 * (1 + slack["sinr"]), 1 / 0.1**2 - 1, rtol=1e-9)
