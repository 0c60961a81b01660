"""The general claims of chapter 3, over many channel realisations and both noise readings."""

import numpy as np
import pytest
from chapter_cells import run_cells

import swiptfog_lib as sf

DEFAULT_NOISE, LOW_NOISE = 1e-11, 5e-18
both_noises = pytest.mark.parametrize("noise_psd", [DEFAULT_NOISE, LOW_NOISE])


def running_scenario(noise_psd):
    return sf.Scenario(task_bits=20e3, noise_psd=noise_psd)


@both_noises
def test_the_multipliers_predict_the_cost_of_more_circuit_energy(noise_psd):
    scenario, step = running_scenario(noise_psd), 1e-6
    draws = [sf.draw_channels(seed) for seed in range(20)]
    vary = {"circuit_power": [1e-4 - step, 1e-4 + step]}
    less, more = sf.compare(scenario, draws, vary).energy
    predicted = [sf.solve_fot(scenario, channels).duals.energy.sum() for channels in draws]
    assert (more - less) / (2 * step * scenario.frame_time) == pytest.approx(predicted, rel=0.01)


@both_noises
def test_the_far_devices_beams_lower_the_near_devices_multiplier(noise_psd):
    scenario, both = running_scenario(noise_psd), sf.draw_channels(13)
    near = sf.Channels(both.eh_downlink[:1], both.eh_uplink[:1], both.id_downlink)
    shared, alone = (sf.solve_fot(scenario, each).duals.energy[0] for each in (both, near))
    assert alone > 2 * shared


@pytest.mark.slow
@both_noises
def test_proposition_2_gives_the_optimum_and_the_far_device_has_the_larger_mu(noise_psd):
    scenario = running_scenario(noise_psd)
    draws = [sf.draw_channels(seed) for seed in range(200)]
    solved = [sf.solve_fot(scenario, channels) for channels in draws]
    for each in solved:
        formula = sf.offloading_from_duals(scenario, each.channels, each.duals, 1.6)
        assert np.allclose(formula.offloaded_bits, each.offloaded_bits, atol=20)
        assert (each.offloaded_bits < scenario.task_bits).all()
    farther = np.linalg.norm([channels.eh_positions for channels in draws], axis=2).argmax(axis=1)
    gains = np.linalg.norm([channels.eh_uplink for channels in draws], axis=2)
    assert np.mean(farther == np.argmax([each.duals.energy for each in solved], axis=1)) > 0.7
    assert np.mean(farther == gains.argmin(axis=1)) > 0.7


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise_psd", "tasks", "expected"),
    [
        (DEFAULT_NOISE, np.arange(4e3, 20e3, 250), [105, 138, 192, 192]),
        (LOW_NOISE, np.arange(1e3, 8e3, 250), [189, 46, 189, 189]),
    ],
)
def test_which_device_offloads_first(noise_psd, tasks, expected):
    """The counts are for the larger μ, the stronger uplink and the smaller C/μ, then the total."""
    first_to_offload = run_cells("03", ["c03-01", "c03-20"])["first_to_offload"]
    draws = [sf.draw_channels(seed) for seed in range(200)]
    first, server, uplink = first_to_offload(running_scenario(noise_psd), draws, tasks)
    hits = [np.sum(first == cost.argmin(axis=1)) for cost in (server, uplink, server + uplink)]
    assert [*hits, len(first)] == expected


def run_the_subgradient_method(noise_psd, replacing=None):
    cells = ["c03-01", "c03-03", "c03-11", "c03-23", "c03-25", "c03-27"]
    noise = {"task_bits=20e3": f"task_bits=20e3, noise_psd={noise_psd}"}
    return run_cells("03", cells, noise | (replacing or {}))


@pytest.mark.slow
@pytest.mark.parametrize(("noise_psd", "reached"), [(DEFAULT_NOISE, 0.999), (LOW_NOISE, 0.98)])
def test_the_exponentiated_update_settles_only_with_shrinking_steps(noise_psd, reached):
    book = run_the_subgradient_method(noise_psd)
    optimum = book["solution"].energy
    assert reached * optimum < book["values"].max() <= optimum
    _, constant_step = book["ascend"](lambda k: 0.3)
    assert constant_step.max() <= optimum
    assert np.ptp(constant_step[-200:]) > 5 * np.ptp(book["values"][-200:])


@pytest.mark.slow
def test_the_additive_update_works_too_with_a_floor_and_a_larger_step():
    additive = "np.maximum(duals + step(k) * residuals / sigma**2, 1e-6 / sigma)"
    book = run_the_subgradient_method(
        DEFAULT_NOISE, {"duals * np.exp(step(k) * residuals / sigma)": additive}
    )
    optimum = book["solution"].energy
    assert book["values"].max() < 0.8 * optimum
    assert book["ascend"](lambda k: 1 / np.sqrt(k))[1].max() > 0.999 * optimum


@pytest.mark.slow
@both_noises
def test_the_ellipsoid_method_converges_and_a_rough_bound_gives_a_good_design(noise_psd):
    scenario = running_scenario(noise_psd)
    options = {"method": "dual", "tolerance": 1e-6, "max_iterations": 1500}
    for channels in (sf.draw_channels(seed) for seed in range(3)):
        subgradient, ellipsoid = (
            sf.solve_fot(scenario, channels, update=update, **options)
            for update in ("subgradient", "ellipsoid")
        )
        assert ellipsoid.converged
        assert subgradient.energy < 1.001 * sf.solve_fot(scenario, channels).energy
