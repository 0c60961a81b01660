"""The explorer: what it shows is what the library computes, whatever came before."""

import matplotlib.pyplot as plt
import pytest

import swiptfog_lib as sf

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
SLOW_SERVER = {"mode": "offload", "fog_cpu_rate": 1e7}


@pytest.fixture
def explorer():
    return sf.widgets.explorer()


def run(code):
    names = {}
    exec(code, names)
    return names["solution"]


def sentence_html(explorer):
    return explorer._sentence.value


def test_it_starts_at_the_running_example(explorer):
    assert explorer.solution.energy == sf.solve_fot(SCENARIO, CHANNELS).energy
    assert explorer.summary.startswith("Energy 27.691 J")
    assert explorer.summary in sentence_html(explorer)


def test_every_control_reaches_the_solver(explorer):
    explorer.set(sinr_db=3, task_bits=31e3, frame_time=0.7, fog_cpu_rate=2e8, mode="binary")
    explorer.set(offload_fraction=0.35, antennas=5, eh_devices=3, id_devices=1, seed=4)
    scenario = sf.Scenario(sinr_db=3, task_bits=31e3, frame_time=0.7, fog_cpu_rate=2e8)
    channels = sf.draw_channels(4, 5, 3, 1)
    assert explorer.solution.energy == sf.solve_fot(scenario, channels, 0.35, "binary").energy
    explorer.set(design="oot")
    assert explorer.solution.energy == sf.solve_oot(scenario, channels, "binary").energy


@pytest.mark.parametrize(("density", "label"), [(5e-18, "low"), (4e-21, "thermal")])
def test_the_noise_reaches_the_solver_the_code_and_the_pin(explorer, density, label):
    explorer.set(noise_psd=density)
    expected = sf.solve_fot(SCENARIO.replace(noise_psd=density), CHANNELS).energy
    assert explorer.solution.energy == run(explorer.code).energy == expected
    explorer.pin()
    explorer.set(noise_psd=1e-11)
    assert f"Pinned (noise = {label}, {density} W/Hz): {expected:.5g} J" in explorer.summary


def test_the_noise_menu_keeps_the_scenarios_own_level():
    explorer = sf.widgets.explorer(SCENARIO.replace(noise_psd=3e-12))
    explorer.set(noise_psd=5e-18)
    explorer.reset()
    assert explorer.solution.scenario.noise_psd == 3e-12
    assert explorer.controls["noise_psd"].label == "yours, 3e-12 W/Hz"


@pytest.mark.parametrize("design", ["fot", "oot"])
@pytest.mark.parametrize("mode", ["partial", "binary", "local", "offload"])
def test_the_code_gives_the_energy_on_show(design, mode):
    start = sf.Scenario(task_bits=1e5 / 7, sinr_db=1 / 3, noise_psd=3e-12, capacitance=2e-24)
    explorer = sf.widgets.explorer(start)
    assert explorer.solution.scenario == start
    explorer.set(design=design, mode=mode, frame_time=0.3, offload_fraction=0.55, seed=2)
    again = run(explorer.code)
    assert again.energy == explorer.solution.energy
    assert f"Energy {again.energy:.5g} J" in explorer.summary


@pytest.mark.parametrize(
    ("start", "move", "error", "words"),
    [
        (SCENARIO, {"antennas": 1}, sf.InfeasibleError, "Infeasible: SINR targets too high"),
        (SCENARIO, SLOW_SERVER, sf.InfeasibleError, "Infeasible: server too slow"),
        (SCENARIO.replace(bandwidth=10), {"mode": "offload"}, sf.AccuracyError, "No certified"),
    ],
)
def test_a_setting_with_no_solution_shows_why_and_recovers(start, move, error, words):
    explorer = sf.widgets.explorer(start)
    before = explorer.summary, explorer.snapshot().data
    explorer.set(**move)
    with pytest.raises(error) as raised:
        run(explorer.code)
    assert explorer.solution is None
    assert explorer.summary.startswith(words)
    assert str(raised.value).split(". ")[0] in explorer.summary
    assert [name for name in explorer.controls if "_" in name and name in explorer.summary] == []
    assert explorer.snapshot().data != before[1]
    explorer.reset()
    assert (explorer.summary, explorer.snapshot().data) == before


def test_a_message_names_the_sliders(explorer):
    explorer.set(antennas=1)
    assert "Lower the SINR target γ," in explorer.summary
    explorer.set(antennas=6, **SLOW_SERVER)
    assert explorer.summary.endswith(
        "Raise the server speed F or the frame time T, "
        "lower the task size D or the offload time tᵤ, or use partial mode."
    )


def test_a_cause_is_shown_as_text(explorer, monkeypatch):
    def refuse(*_, **__):
        raise sf.AccuracyError("gap <b>&</b>")

    monkeypatch.setattr("swiptfog_lib.widgets.explorer_state.solve_fot", refuse)
    explorer.set(sinr_db=1)
    assert "gap &lt;b&gt;&amp;&lt;/b&gt;" in sentence_html(explorer)


def test_the_offload_time_is_disabled_under_oot(explorer):
    slider = explorer.controls["offload_fraction"]
    assert not slider.disabled
    explorer.controls["design"].value = "oot"
    assert slider.disabled and "offload_fraction" not in explorer.code
    explorer.reset()
    assert not slider.disabled


def test_the_reset_button_redraws_once(explorer):
    first, pictures = bytes(explorer._picture.value), []
    explorer.set(sinr_db=7, task_bits=40e3, antennas=9, design="oot")
    explorer._picture.observe(lambda change: pictures.append(bytes(change.new)), "value")
    explorer._reset.click()
    assert pictures == [first]


def test_the_hardest_corner_has_a_solution(explorer):
    explorer.set(task_bits=100e3, frame_time=0.1, offload_fraction=0.05, sinr_db=30)
    explorer.set(eh_devices=6, id_devices=6, fog_cpu_rate=1e10)
    assert explorer.solution.check().feasible


def test_a_task_of_no_bits_can_be_the_start():
    explorer = sf.widgets.explorer(sf.Scenario(task_bits=0, circuit_power=0))
    explorer.set(id_devices=0)
    assert explorer.summary.startswith("Energy 0 J")


def test_it_opens_no_pyplot_figure():
    before = plt.get_fignums()
    sf.widgets.explorer().set(sinr_db=4)
    assert plt.get_fignums() == before


@pytest.mark.parametrize(
    ("move", "words"),
    [
        ({"gamma": 3}, "a control must be one of 'sinr_db'"),
        ({"task_bits": 20}, "task_bits must be a position of its slider, such as 1000; got 20"),
        ({"antennas": 17}, "antennas must be a whole number from 1 to 16; got 17"),
        ({"antennas": 2.5}, "antennas must be a whole number"),
        ({"mode": "both"}, "mode must be one of 'partial', 'binary'"),
        ({"mode": 1}, "mode must be one of"),
        ({"frame_time": "2"}, "frame_time must be a position of its slider"),
    ],
)
def test_a_bad_move_is_refused_and_moves_nothing(explorer, move, words):
    with pytest.raises(ValueError, match=words):
        explorer.set(seed=1, **move)
    assert explorer.controls["seed"].value == 13


def test_a_bad_start_is_refused():
    with pytest.raises(ValueError, match=r"scenario\.task_bits must be one number for all"):
        sf.widgets.explorer(sf.Scenario(task_bits=[1e4, 2e4]))
    with pytest.raises(ValueError, match="scenario must be a Scenario"):
        sf.widgets.explorer(CHANNELS)


@pytest.mark.parametrize(
    "field",
    [
        {"max_power": 20.0},
        {"max_antenna_power": 3.0},
        pytest.param({"channel_error": 0.05}, marks=pytest.mark.slow),
        {"harvester": sf.Harvester([1e-3, 2e-3, 8e-3], [3e-4, 1e-3, 4e-3])},
    ],
)
def test_hardware_reaches_the_solver_and_the_code(field):
    explorer = sf.widgets.explorer(SCENARIO.replace(**field))
    assert run(explorer.code).scenario == explorer.solution.scenario == SCENARIO.replace(**field)
