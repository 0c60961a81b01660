"""The explorer shows a change: the energy along a slider, and a pinned view."""

import numpy as np
import pytest

import swiptfog_lib as sf
from swiptfog_lib.widgets import exploring
from swiptfog_lib.widgets.canvas import Canvas
from swiptfog_lib.widgets.energy_curve import CURRENT_DOT, INFEASIBLE, PINNED_DOT
from swiptfog_lib.widgets.explorer_state import Setting

SCENARIO = sf.Scenario(task_bits=20e3)
MOVES = {
    "sinr_db": 4,
    "task_bits": 33e3,
    "frame_time": 0.7,
    "offload_fraction": 0.4,
    "fog_cpu_rate": 2e7,
    "antennas": 3,
    "eh_devices": 3,
    "id_devices": 0,
    "seed": 5,
}


@pytest.fixture
def explorer():
    return sf.widgets.explorer()


def curve(explorer):
    return explorer._trace(explorer._view).curve


def painted(monkeypatch, explorer, method):
    """The arguments of each call of this method on the curve's panel, in one redraw."""
    calls = []

    def record(_, ax, *arguments, **look):
        if ax is explorer._panels.curve.ax:
            calls.append((arguments, look))

    monkeypatch.setattr(Canvas, method, record)
    explorer.set()
    return calls


@pytest.mark.parametrize(
    "held", [{}, {"design": "oot", "mode": "binary"}, {"noise_psd": 5e-18}], ids=str
)
@pytest.mark.parametrize("name", MOVES)
def test_the_curve_is_what_the_slider_would_show(explorer, name, held):
    explorer.set(**held)
    explorer.controls[name].value = MOVES[name]
    if explorer.controls[name].disabled:
        name = "sinr_db"
    stops, energy, _ = curve(explorer)
    for index in (0, len(stops) // 2, -1):
        values = explorer._values() | {name: stops[index].item()}
        setting = Setting.read(SCENARIO, values)
        network = setting.scenario, setting.channels
        try:
            expected = setting.solver(*network, **setting.keywords, mode=values["mode"]).energy
        except sf.InfeasibleError:
            expected = np.nan
        assert energy[index] == pytest.approx(expected, rel=2e-6, nan_ok=True)


@pytest.mark.parametrize(
    ("held", "name", "value", "shaded"),
    [
        ({"antennas": 1}, "sinr_db", -5, (-0.5, 31.2)),  # γ/(1+γ) reaches 1/2 at 0 dB
        ({"mode": "offload", "fog_cpu_rate": 3e8}, "task_bits", 9e4, (60.5, 102.97)),  # 0.4 s·F/2q
        ({}, "antennas", 4, (0.55, 1.5)),
    ],
)
def test_the_shading_ends_between_the_right_stops(monkeypatch, explorer, held, name, value, shaded):
    explorer.set(**held)
    explorer.set(**{name: value})
    [((_, left, right, _), look)] = painted(monkeypatch, explorer, "bar")
    assert look == INFEASIBLE and (left, right) == pytest.approx(shaded)


def test_a_drag_solves_its_curve_once(monkeypatch, explorer):
    solved, solve = [], exploring.energy_along
    monkeypatch.setattr(exploring, "energy_along", lambda *a: solved.append(a[2]) or solve(*a))
    for bits in (21e3, 22e3, 23e3):
        explorer.set(task_bits=bits)
    explorer.set(mode="local")  # A menu changes the curve, but not the slider that it is along.
    assert solved == ["task_bits", "task_bits"]


def test_a_pinned_view_is_marked_and_compared(monkeypatch, explorer):
    before = explorer.solution.energy
    explorer._pin.click()
    explorer.set(task_bits=25e3)
    now = explorer.solution.energy
    assert explorer.summary.endswith(
        f"Pinned (task size D = 20 kbit): 27.691 J; now {100 * (now / before - 1):.0f} % more."
    )
    (then_place, then_look), (now_place, now_look) = painted(monkeypatch, explorer, "points")
    assert (then_look, now_look) == (PINNED_DOT, CURRENT_DOT)
    np.testing.assert_allclose(np.ravel([then_place, now_place]), [20, before, 25, now])


def test_unpinning_and_reset_leave_no_trace(explorer):
    plain = explorer.summary, bytes(explorer._picture.value)
    for undo in (explorer._pin.click, explorer.reset):
        explorer.pin()
        assert explorer._pin.description == "Unpin" and bytes(explorer._picture.value) != plain[1]
        undo()
        assert (explorer.summary, bytes(explorer._picture.value)) == plain
        assert explorer._pin.description == "Pin this view"


@pytest.mark.parametrize(
    ("pinned", "now", "words"),
    [
        ({"antennas": 1}, {"antennas": 2}, "(antennas = 1): no solution."),
        ({}, {"antennas": 1}, "(antennas = 6): 27.691 J."),
        ({"eh_devices": 5}, {"eh_devices": 1}, "% less."),
        ({"mode": "local"}, {"fog_cpu_rate": 1e9}, "now the same."),
        ({"design": "oot"}, {"design": "fot", "offload_fraction": 0.5}, "% more."),
        ({"noise_psd": 4e-21}, {"noise_psd": 1e-11}, "times as much."),
        ({}, {"sinr_db": 20}, "now 21.4 times as much."),
    ],
)
def test_any_two_views_can_be_compared(explorer, pinned, now, words):
    explorer.set(**pinned)
    explorer.pin()
    explorer.set(**now)
    assert explorer.summary.endswith(words)
