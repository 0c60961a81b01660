"""Baselines and the hardware fields as axes, through to the files."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.io import loadmat

import swiptfog_lib as sf
from swiptfog_lib.solvers.baselines import BASELINES

SCENARIO = sf.Scenario(task_bits=20e3)
DRAWS = [sf.draw_channels(seed) for seed in (13, 1)]
SHORT, LONG = sf.Harvester([1], [0.5]), sf.Harvester([1e-3, 2e-3, 1], [1e-4, 1e-3, 0.4])
VALUES = {
    "max_power": [None, 1, 100],
    "max_antenna_power": [3, None, [3, np.inf, 3, 3, 3, 3]],
    "harvester": [SHORT, None, [LONG, SHORT], LONG],
    "channel_error": [0, 0.02],
}


def single(scenario, draw, **given):
    try:
        return sf.solve_fot(scenario, draw, **given).energy
    except sf.InfeasibleError:
        return np.nan


def test_baselines_give_what_single_solves_give():
    vary = {"antennas": [3, 6], "sinr_db": [0, 15], "scheme": ["optimal", *BASELINES]}
    result = sf.compare(SCENARIO, DRAWS, vary)
    for place in np.ndindex(result.energy.shape):
        scenario, baseline = result.cases[place[:-1]].scenario, [None, *BASELINES][place[2]]
        expected = single(scenario, result.channels[place], baseline=baseline)
        assert result.energy[place] == pytest.approx(expected, rel=1e-6, nan_ok=True)
    assert result.select(scheme="maximum_ratio", sinr_db=15).counts["infeasible"].any()
    assert set(result.status.flat) == {"solved", "infeasible"}
    assert not (result.energy < result.lower_bound[:, :, :1]).any()


@pytest.mark.parametrize("field", VALUES)
@pytest.mark.parametrize("call", ["sweep", "compare"])
def test_a_hardware_field_is_solved_saved_exported_and_drawn(call, field, tmp_path):
    values, path = VALUES[field], tmp_path / "result"
    if call == "sweep":
        result = sf.sweep(SCENARIO, field, values, DRAWS)
    else:
        result = sf.compare(SCENARIO, DRAWS, {field: values})
    scenarios = [SCENARIO.replace(**{field: value}) for value in values]
    expected = [[single(scenario, draw) for draw in DRAWS] for scenario in scenarios]
    np.testing.assert_allclose(result.energy, expected, 1e-5)

    sf.save(result, path)
    loaded = sf.load(path)
    assert repr(loaded) == repr(result) and list(loaded.cases) == list(result.cases)
    assert [case.scenario.hardware for case in loaded.cases] == [s.hardware for s in scenarios]
    assert loaded.cases[-1].method == ("cvxpy" if field == "channel_error" else "fast")
    sf.export_csv(loaded, path)
    assert len(path.read_text().splitlines()) == 1 + result.energy.size
    sf.export_mat(loaded, path)
    exported = loadmat(path, simplify_cells=True)["cases"][-1]["scenario"][field]
    np.testing.assert_array_equal(exported, scenarios[-1].arrays(DRAWS[0])[field].squeeze())
    lines = sf.plots.mean_curve(loaded, Figure().subplots()).lines
    assert np.isfinite(lines[0].get_xdata()).all()
    # A mean over fewer realisations than the others is a separate marker. Each is drawn once.
    points = np.concatenate([line.get_xydata() for line in lines])
    points = points[~np.isnan(points[:, 1])]
    means = result.mean(over="solved")
    np.testing.assert_array_equal(points[points[:, 0].argsort(), 1], means[~np.isnan(means)])
    counts = np.isfinite(result.energy).sum(-1)
    np.testing.assert_array_equal(
        lines[0].get_ydata(), np.where(counts == counts.max(), means, np.nan)
    )


def test_a_method_that_does_not_serve_a_value_is_refused():
    with pytest.raises(ValueError, match="does not serve channel_error"):
        sf.sweep(SCENARIO, "channel_error", [0, 0.1], DRAWS, method="fast")


def test_an_open_gap_is_capped_and_not_solved():
    draws = [sf.draw_channels(seed) for seed in range(4)]
    result = sf.sweep(SCENARIO, "channel_error", [0.2], draws)
    open_gap = result.lower_bound < result.energy * (1 - 1e-5)
    assert open_gap.any() and (result.status == np.where(open_gap, "capped", "solved")).all()
