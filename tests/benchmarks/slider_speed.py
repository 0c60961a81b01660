"""From a slider's move to the new picture, against `interact` over plain CVXPY, on one thread.

python tests/benchmarks/slider_speed.py

Times are CPU time in the kernel, up to the finished PNG. The implementations take turns.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import contextlib
import gc
import io
import time

import ipywidgets as ui
import matplotlib.pyplot as plt
import numpy as np
from baselines import careful

import swiptfog_lib as sf

SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
MODES = ("partial", "binary", "local", "offload")
MOVES = [
    *(("sinr_db", float(target)) for target in range(2, 21, 2)),
    *(("task_bits", 5e3 * step) for step in range(5, 15)),
    *(("frame_time", step / 10) for step in range(5, 51, 5)),
]


# Each slider in turn, so that every move is a first one and has a new curve to solve.
FIRST_MOVES = [
    (name, values[turn])
    for turn in range(3)
    for name, values in {
        "task_bits": (30e3, 50e3, 12e3),
        "frame_time": (1.0, 3.0, 0.5),
        "sinr_db": (5.0, -3.0, 12.0),
        "offload_fraction": (0.5, 0.9, 0.3),
        "fog_cpu_rate": (1e9, 2e8, 7e9),
        "antennas": (8, 4, 7),
        "eh_devices": (3, 1, 2),
        "id_devices": (1, 3, 2),
        "seed": (1, 2, 3),
    }.items()
]


def answers():
    """All four modes after each move, worked out before any clock starts."""
    scenarios = [SCENARIO]
    for name, value in MOVES:
        scenarios.append(scenarios[-1].replace(**{name: value}))
    return {s: {mode: sf.solve_fot(s, CHANNELS, mode=mode) for mode in MODES} for s in scenarios}


def four_panels(modes):
    figure, axes = plt.subplots(2, 2, figsize=(9, 5), dpi=100, layout="none")
    sf.plots.energy_breakdown(modes, axes[0, 0])
    sf.plots.beam_pattern(modes["partial"], axes[0, 1], each_beam=False)
    sf.plots.device_budgets(modes["partial"], axes[1, 0])
    sf.plots.frame(modes["partial"].scenario, modes["partial"], axes[1, 1])
    return figure


def one_chart(modes):
    return sf.plots.energy_breakdown(modes).figure


def interact_over_cvxpy(draw, known, finished):
    """The usual way. To its advantage it solves one mode, and is handed the other three."""

    def update(**values):
        scenario = SCENARIO.replace(**values)
        careful(scenario, CHANNELS, known[scenario]["partial"].energy)
        figure = draw(known[scenario])
        figure.savefig(io.BytesIO(), format="png")
        plt.close(figure)
        finished.append(scenario)

    controls = {name: ui.FloatText(getattr(SCENARIO, name)) for name, _ in MOVES}
    ui.interactive(update, **controls)
    return controls


def milliseconds(control, value):
    gc.collect()  # so that no implementation pays for another's garbage
    start = time.process_time()
    control.value = value
    return 1e3 * (time.process_time() - start)


def row(work, times, reference=None):
    ratio = "" if reference is None else f"{np.median(times / reference):.1f}×"
    return work, f"{np.median(times):.0f} ms", f"{np.max(times):.0f} ms", ratio


def against_interact():
    known, finished = answers(), []
    implementations = [sf.widgets.explorer().controls]
    implementations += [
        interact_over_cvxpy(draw, known, finished) for draw in (four_panels, one_chart)
    ]
    finished.clear()
    ours, same, least = np.transpose(
        [
            [milliseconds(controls[name], value) for controls in implementations]
            for name, value in MOVES
        ]
    )
    assert len(finished) == 2 * len(MOVES), "interact swallowed an exception"
    yield row("explorer: γ, D and T, ten moves each", ours)
    yield row("interact: one mode, four panels", same, ours)
    yield row("interact: one mode, one chart", least, ours)


def first_moves(**start):
    """The least of three runs of each move, since a busy machine only ever adds time."""
    runs = []
    for _ in range(3):
        explorer = sf.widgets.explorer()
        explorer.set(**{name: value for name, value in start.items() if name != "pinned"})
        if start.get("pinned"):
            explorer.pin()
        runs.append([milliseconds(explorer.controls[name], value) for name, value in FIRST_MOVES])
    return np.min(runs, axis=0)


def others():
    for words, start in [
        ("", {}),
        (", pinned", {"pinned": True}),
        (", OOT", {"design": "oot"}),
        (", binary mode", {"mode": "binary"}),
        (", low noise", {"noise_psd": 5e-18}),
    ]:
        times = first_moves(**start)
        yield row(f"explorer: first move of each slider{words}", times)
    large = sf.widgets.explorer()
    large.set(antennas=16, eh_devices=6, id_devices=6)
    times = [milliseconds(large.controls[name], value) for name, value in MOVES]
    yield row("explorer: 16 antennas, 6 + 6 devices", times)
    pdd = sf.solve_oot(SCENARIO, CHANNELS, method="pdd")
    for name, widget, control in [
        ("beam_steering", sf.widgets.beam_steering(SCENARIO, CHANNELS), "angle"),
        ("price_response", sf.widgets.price_response(SCENARIO, CHANNELS), "energy_price"),
        ("pdd_stepper", sf.widgets.pdd_stepper(pdd), "iteration"),
    ]:
        slider = widget.controls[control]
        yield row(name, [milliseconds(slider, value) for value in (2, 3) * 5])


if __name__ == "__main__":
    plt.switch_backend("agg")
    sf.plots.use_style()
    gc.freeze()
    with contextlib.redirect_stdout(io.StringIO()):  # Outside a notebook, `interact` prints.
        rows = [*against_interact(), *others()]
    print(sf.Table(rows, ("a move of", "median", "slowest", "against the explorer")))
