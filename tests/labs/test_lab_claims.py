"""What the labs say in their prose about the default noise and the low noise."""

import contextlib
import io

import numpy as np
import pytest
from lab_masters import MASTERS, read

import swiptfog_lib as sf

pytestmark = pytest.mark.slow
DEFAULT, LOW = 1e-11, 5e-18


def lab(number):
    """The names that a master defines, without its checks, figures and experiments."""
    names = {}
    for cell in read(MASTERS[number - 1]).cells:
        if cell.cell_type == "code" and not cell.source.startswith("sf.labs.check"):
            lines = cell.source.partition("with sf.labs.attempt")[0].splitlines()
            with contextlib.redirect_stdout(io.StringIO()):
                exec("\n".join(x for x in lines if not x.startswith(("sf.plots", "plt."))), names)
    return names


def test_lab_1():
    n = lab(1)
    needed = sf.sinr_to_rate(sf.db_to_linear(n["greenhouse"].sinr_db), 0.8e6) / 1e6
    robots, powers = n["robots_only"], {}
    for noise, too_low in ((DEFAULT, 3), (LOW, 2)):
        scenario, beams = n["greenhouse"].replace(noise_psd=noise), n["installed"].beams
        rates = n["data_rates"](scenario, n["site"], beams, np.zeros((5, 5)), np.zeros(3))
        assert (rates < needed).sum() == too_low
        powers[noise] = [
            n["watts"](design) / noise
            for each in (sf.Scenario(noise_psd=noise, sinr_db=target) for target in (-10, 0, 3))
            for design in (
                sf.solve_fot(each, robots).beams,
                n["maximum_ratio_beams"](each, robots),
                n["zero_forcing_beams"](each, robots, n["station"]),
            )
        ]
    np.testing.assert_allclose(powers[LOW], powers[DEFAULT], rtol=1e-5)
    sensor = sf.Scenario(frame_time=3.0, bandwidth=0.8e6, harvest_efficiency=0.7, noise_psd=LOW)
    for kbit in range(2, 61):
        local, offloading = n["reach"](sensor.replace(task_bits=1e3 * kbit), 5, 40, 2.2, 2.4)
        assert local < offloading == pytest.approx(14.3, abs=0.05)


def test_lab_2():
    n = lab(2)
    aisle, floors = n["aisle"], n["floor_dbm"]
    assert n["antenna_watts"](n["limited"](n["shop"], aisle, floors, 10)).max() > 5
    # The overload goes with the noise, and also with the scanners' targets.
    for shop in (n["shop"].replace(noise_psd=LOW), n["shop"].replace(sinr_db=-30)):
        assert n["antenna_watts"](n["limited"](shop, aisle, floors, 10)).max() < 2
    for noise in (DEFAULT, LOW):
        scenario = n["low_targets"].replace(noise_psd=noise)
        values = n["limited"](scenario, n["sweets"], n["sweets_dbm"], 3)
        assert list(n["ranks"](values[:-1], 30)) == [2, 2]


@pytest.mark.parametrize("noise", [DEFAULT, LOW])
def test_lab_3(noise):
    n = lab(3)
    wetland = n["wetland"].replace(noise_psd=noise)
    best = sf.solve_fot(wetland, n["lossy"])
    for mhz in (-50, 5, 100):
        changed = sf.solve_fot(wetland.replace(fog_cpu_rate=1e8 + 1e6 * mhz), n["lossy"])
        assert n["forecast"](best, 0, mhz) < changed.energy - best.energy
    per_kbit = n["marginal_costs"](best)[1]
    assert per_kbit[1] == pytest.approx(per_kbit[0], rel=0.06)
    assert 1e3 * best.duals.server * wetland.cycles_per_bit > 0.75 * per_kbit[0]
    idle_server = sf.solve_fot(wetland.replace(fog_cpu_rate=1e10), n["lossy"])
    assert n["marginal_costs"](idle_server)[1][0] < 0.2 * per_kbit[0]
    assert (best.duals.energy[2] < 1e-3 * best.duals.energy[0]) == (noise == LOW)


def test_lab_4():
    n = lab(4)
    span, energy = n["span"], {}
    for noise in (DEFAULT, LOW):
        bridge = n["bridge"].replace(noise_psd=noise)
        slow, fastest = (bridge.replace(fog_cpu_rate=rate) for rate in (2e7, 1e10))
        assert sf.solve_oot(slow, span).energy < 0.6 * sf.solve_fot(slow, span).energy
        energy[noise] = sf.solve_oot(fastest, span).energy
    assert energy[LOW] < 0.2 * energy[DEFAULT]
    capped = n["exact_design"](bridge, span, n["caps"])
    assert capped.energy == pytest.approx(energy[LOW], rel=1e-3)
