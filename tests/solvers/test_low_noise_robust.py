"""A channel error with realistic noise, where a tiny second eigenvalue can carry the signal."""

import numpy as np
import pytest

import swiptfog_lib as sf
from swiptfog_lib.solvers.conic import backend

THERMAL = sf.Scenario(task_bits=20e3, noise_psd=4e-21, channel_error=0.05)


@pytest.fixture
def conic_solves(monkeypatch):
    """A list that grows by one with each call of Clarabel."""
    calls, solver = [], backend.clarabel.DefaultSolver
    monkeypatch.setattr(backend.clarabel, "DefaultSolver", lambda *a: calls.append(1) or solver(*a))
    return calls


def test_the_design_beats_the_one_for_a_higher_noise():
    solution = sf.solve_fot(THERMAL, sf.draw_channels(2))
    assert solution.check().feasible and "rank one" in solution.note
    assert solution.lower_bound <= solution.energy == pytest.approx(6.8189, abs=1e-4)


@pytest.mark.parametrize(
    ("seed", "solve", "fields"),
    [
        (31, sf.solve_fot, {}),
        (55, sf.solve_oot, {"noise_psd": 5e-18}),
        (57, sf.solve_fot, {"noise_psd": 1e-15}),
        (2, sf.solve_fot, {"max_power": 1.92}),
        (2, sf.solve_fot, {"sinr_db": -5}),
        (5, sf.solve_fot, {"channel_error": 0.1}),
    ],
)
def test_a_small_gap_in_few_solves(seed, solve, fields, conic_solves):
    solution = solve(THERMAL.replace(**fields), sf.draw_channels(seed))
    assert solution.check().feasible and 1e-5 < solution.gap < 0.01
    assert len(conic_solves) <= 13


def test_every_beam_reaches_its_device_on_the_whole_ball():
    channels = sf.draw_channels(2)
    beams, rows = sf.solve_fot(THERMAL, channels).beams, channels.id_downlink
    cosines = abs(np.vecdot(rows, beams)) / np.linalg.norm(rows, axis=1)
    assert 0.05 < (cosines / np.linalg.norm(beams, axis=1)).min() < 0.053


@pytest.mark.slow
def test_a_model_finds_the_same_design():
    model = sf.build_fot(THERMAL, sf.draw_channels(2, antennas=6), reduce=True)
    assert model.solve(model.energy <= 7).energy == pytest.approx(6.8189, abs=1e-3)


def test_a_large_error_is_searched_in_few_solves(conic_solves):
    solution = sf.solve_fot(THERMAL.replace(channel_error=0.3), sf.draw_channels(5))
    assert solution.check().feasible and solution.gap < 0.06 and len(conic_solves) <= 13
