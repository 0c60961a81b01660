"""Chapter 8's claims about the span and the certificate, under both noise readings."""

import numpy as np
import pytest
from chapter_functions import NOISE, functions_of, realisations

import swiptfog_lib as sf

chapter = functions_of("08")


@pytest.fixture(scope="module", params=NOISE)
def solutions(request):
    scenario = sf.Scenario(task_bits=20e3, noise_psd=NOISE[request.param])
    return [sf.solve_fot(scenario, channels) for channels in realisations(100)]


def test_the_beamformers_lie_in_the_span_of_the_channels(solutions):
    for found in solutions:
        channels = found.channels
        Q, _ = np.linalg.qr(np.vstack([channels.id_downlink, channels.eh_downlink]).T)
        assert np.isclose(np.linalg.norm(found.beams @ Q.conj()), np.linalg.norm(found.beams))
    reduced = [chapter.in_span(found.channels) for found in solutions]
    energies = sf.compare(solutions[0].scenario, reduced, {}).energy
    assert np.allclose(energies, [found.energy for found in solutions], rtol=2e-6)


def test_the_two_bounds_of_the_certificate_meet(solutions):
    for found in solutions:
        certificate = found.scenario, found.channels, found.duals
        assert found.check().feasible and chapter.least_eigenvalue(*certificate) >= 0
        assert np.isclose(chapter.dual_value(*certificate), found.energy, rtol=2e-6)


def test_multipliers_that_are_too_large_claim_too_much_and_are_detected(solutions):
    for found in solutions:
        problem = found.scenario, found.channels
        low, high = (chapter.scaled(found.duals, factor) for factor in (0.9, 1.1))
        assert chapter.dual_value(*problem, low) < found.energy < chapter.dual_value(*problem, high)
        assert round(chapter.least_eigenvalue(*problem, high), 2) == -0.2


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISE)
def test_at_10_kbit_pdd_mostly_stops_within_three_iterations_with_few_users_or_many(noise):
    sizes = {str(n): {"eh_devices": n // 2, "id_devices": n // 2} for n in (2, 8)}
    options = {"design": "oot", "method": "pdd", "max_outer": 3, "draws": 12}
    scenario = sf.Scenario(noise_psd=NOISE[noise])
    status = sf.compare(scenario, sf.draw_channels, {"users": sizes}, **options).status
    assert np.all(np.mean(status == "solved", axis=1) > 0.6)
