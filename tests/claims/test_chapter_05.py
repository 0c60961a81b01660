"""Chapter 5's claims about PDD, over several channel realisations and both noise readings."""

import numpy as np
import pytest
from chapter_functions import NOISE, functions_of, realisations

import swiptfog_lib as sf

SCARCE = sf.Scenario(task_bits=50e3, fog_cpu_rate=100e6, bandwidth=100e3)
AMPLE = sf.Scenario(task_bits=20e3, sinr_db=5)


def pdd(scenario, channels, **options):
    return sf.solve_oot(scenario, channels, method="pdd", **options)


def test_the_projection_is_the_nearest_feasible_point():
    project = functions_of("05").project
    for v in np.random.default_rng(0).normal(0.2, 0.5, (500, 4)):
        nearest = project(v)
        assert nearest.min() >= 0 and nearest.sum() <= 1 + 1e-12
        # No corner of the simplex lies at an acute angle to v, as seen from the nearest point.
        assert np.all((np.eye(5, 4) - nearest) @ (v - nearest) <= 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_pdd_converges_from_below_and_a_very_strong_penalty_stalls_it(seed):
    channels = sf.draw_channels(seed)
    least = sf.solve_oot(SCARCE, channels).energy
    usual, stronger, strongest = (
        pdd(SCARCE, channels, penalty=c, max_outer=80) for c in (0.1, 0.01, 1e-6)
    )
    assert usual.history["energy"][0] < 0.99 * least and abs(usual.energy / least - 1) < 1e-4
    assert set(usual.history["update"]) == {"dual"}
    assert stronger.history["violation"][:6].min() < usual.history["violation"][:6].min() / 10
    assert strongest.converged and np.allclose(strongest.bandwidth_shares, 0.5, atol=0.01)
    assert strongest.energy > 1.005 * least


@pytest.mark.slow
def test_with_the_low_noise_no_penalty_loses_energy_and_no_iterate_lies_far_below():
    scenario = SCARCE.replace(noise_psd=NOISE["low"])
    for channels in realisations(6):
        for c in (0.1, 0.01, 1e-6):
            run = pdd(scenario, channels, penalty=c)
            assert run.converged and run.gap < 1e-5
            assert run.history["energy"][0] == pytest.approx(run.energy, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISE)
@pytest.mark.parametrize(("scenario", "c"), [(SCARCE, 100), (AMPLE, 0.1)], ids=["scarce", "ample"])
def test_the_first_violation_comes_from_the_initial_multiplier(scenario, c, noise):
    for channels in realisations(4):
        none, one, two = (
            pdd(
                scenario.replace(noise_psd=NOISE[noise]),
                channels,
                penalty=c,
                multiplier=m,
                max_outer=1,
            ).history["violation"][0]
            for m in (0, 1, 2)
        )
        assert none < 0.15 * c and [one, two] == pytest.approx([c, 2 * c], rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISE)
def test_in_the_papers_setting_most_runs_stop_within_four_iterations(noise):
    scenario = AMPLE.replace(noise_psd=NOISE[noise])
    early = sf.compare(scenario, realisations(12), {}, design="oot", method="pdd", max_outer=4)
    assert np.sum(early.status == "solved") > 6


@pytest.mark.slow
def test_in_the_papers_setting_pdd_loses_on_the_shares_and_not_on_the_time():
    for channels in realisations(12):
        fraction = min(pdd(AMPLE, channels, max_outer=20).offload_time / AMPLE.frame_time, 0.9999)
        reoptimised = sf.solve_fot(AMPLE, channels, offload_fraction=fraction)
        assert reoptimised.energy == pytest.approx(sf.solve_oot(AMPLE, channels).energy, rel=2e-6)
