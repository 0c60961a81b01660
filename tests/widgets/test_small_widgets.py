"""The numbers behind the widgets of chapters 01, 03 and 05."""

import numpy as np
import pytest

import swiptfog_lib as sf
from swiptfog_lib.widgets.canvas import Canvas

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
ONLY_ID = sf.draw_channels(eh_devices=0)


def test_a_beam_on_a_line_of_sight_device_is_enough_from_the_textbook_power():
    row = 1e-2 * sf.steering_vector([np.radians(30)], 4)
    widget = sf.widgets.beam_steering(SCENARIO, sf.Channels(row, row))
    least = (2e-3 + 2e-4) / (0.8 * 2 * 4e-4)  # local + circuit joules, over ζ·T·‖h‖²
    widget.set(angle=30, power=1.001 * least)
    assert widget.summary == (
        f"This beamformer transmits {2.002 * least:.4g} J in a frame. Every EH device has enough."
    )
    widget.set(power=0.999 * least)
    assert widget.summary.endswith("Too little energy reaches EH 0.")
    widget.set(angle=-30, power=10 * least)
    assert widget.summary.endswith("Too little energy reaches EH 0.")


@pytest.mark.parametrize("device", [0, 1])
def test_the_starting_multipliers_give_the_optimum(device):
    best, widget = sf.solve_fot(SCENARIO, CHANNELS), sf.widgets.price_response(SCENARIO, CHANNELS)
    widget.set(device=device)
    assert f"O = {best.offloaded_bits[device] / 1e3:.2f} kbit" in widget.summary
    assert f"α = {best.bandwidth_shares[device]:.3g}" in widget.summary


@pytest.mark.parametrize(("energy", "band"), [(1, 1), (0.1, 1), (10, 1e4), (1, 0.01), (1e-3, 1)])
def test_the_star_sits_at_the_minimum_of_the_cost(monkeypatch, energy, band):
    scenario = SCENARIO.replace(task_bits=[15e3, 30e3], cycles_per_bit=[800, 1200])
    widget, lines, points = sf.widgets.price_response(scenario, CHANNELS), [], []
    monkeypatch.setattr(Canvas, "line", lambda _, ax, x, y, **look: lines.append((x, y)))
    monkeypatch.setattr(Canvas, "points", lambda _, ax, x, y, **look: points.append((x, y)))
    widget.set(energy_price=energy, bandwidth_price=band, device=1)
    (kbit, cost), [(best, least)] = [line for line in lines if len(line[0]) > 100][-1], points
    assert best == pytest.approx(kbit[cost.argmin()], abs=kbit[1])
    assert least <= cost.min() * (1 + 1e-12)


def test_extreme_multipliers_are_explained():
    widget = sf.widgets.price_response(SCENARIO, CHANNELS)
    widget.set(bandwidth_price=0.01)
    assert widget.summary.endswith("more than the whole bandwidth.")
    widget.set(energy_price=1e-3)
    assert "offloads nothing" in widget.summary


@pytest.mark.parametrize("task_bits", [0, 1e3])
def test_tasks_too_small_to_offload_still_draw(task_bits):
    scenario = sf.Scenario(task_bits=task_bits, circuit_power=0)
    assert "offloads nothing" in sf.widgets.price_response(scenario, CHANNELS).summary
    assert "enough" in sf.widgets.beam_steering(scenario.replace(task_bits=0), CHANNELS).summary


def test_the_stepper_names_each_update_and_the_cap():
    solution = sf.solve_oot(SCENARIO, CHANNELS, method="pdd", penalty=10, max_outer=4)
    widget, history = sf.widgets.pdd_stepper(solution), solution.history
    assert set(history["update"]) == {"dual", "penalty"}
    for step, update in enumerate(history["update"]):
        widget.set(iteration=step + 1)
        assert f"energy {history['energy'][step]:.6g} J" in widget.summary
        assert f"c = {history['penalty'][step]:.3g}." in widget.summary
        assert f"({update} update)" in widget.summary
    assert widget.summary.endswith("Then it stopped at the cap of 4 outer iterations.")


def test_the_stepper_can_start_at_a_later_iteration():
    solution = sf.solve_oot(SCENARIO, CHANNELS, method="pdd", max_outer=3)
    started, moved = sf.widgets.pdd_stepper(solution, 3), sf.widgets.pdd_stepper(solution)
    moved.set(iteration=3)
    assert started.summary.startswith("Iteration 3 of 3")
    assert started.snapshot().data == moved.snapshot().data
    with pytest.raises(ValueError, match="iteration must be a whole number from 1 to 3; got 4"):
        sf.widgets.pdd_stepper(solution, 4)


def test_the_stepper_shows_no_update_after_convergence():
    solution = sf.solve_oot(SCENARIO, CHANNELS, method="pdd", outer_tolerance=1)
    summary = sf.widgets.pdd_stepper(solution).summary
    assert summary.startswith("Iteration 1 of 1") and summary.endswith("the algorithm stops.")


@pytest.mark.parametrize("make", ["beam_steering", "price_response"])
def test_a_wrong_network_is_refused(make):
    with pytest.raises(ValueError, match="channels must have an EH device"):
        getattr(sf.widgets, make)(SCENARIO, ONLY_ID)
    with pytest.raises(ValueError, match="scenario must be a Scenario"):
        getattr(sf.widgets, make)(CHANNELS, SCENARIO)


def test_a_solution_with_no_pdd_history_is_refused():
    with pytest.raises(ValueError, match="got method 'fast'"):
        sf.widgets.pdd_stepper(sf.solve_oot(SCENARIO, CHANNELS))
    with pytest.raises(ValueError, match="no iterations"):
        sf.widgets.pdd_stepper(sf.solve_oot(SCENARIO, ONLY_ID, method="pdd"))
