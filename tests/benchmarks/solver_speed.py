"""The fast method against CVXPY, as ratios from one run on one thread.

python tests/benchmarks/solver_speed.py
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import subprocess
import sys
import time

import numpy as np
from baselines import Cached, careful

import swiptfog_lib as sf

SCENARIO = sf.Scenario(task_bits=20e3)
TARGETS = np.linspace(0, 20, 10)
ROUNDS = 5


def race(*contestants, rounds=ROUNDS):
    """Median seconds of each. They take turns, so a slow spell of the machine hits them alike."""
    seconds = np.empty((rounds, len(contestants)))
    for row in seconds:
        for column, contestant in enumerate(contestants):
            start = time.perf_counter()
            contestant()
            row[column] = time.perf_counter() - start
    return np.median(seconds, axis=0)


def problems(count, *size, targets=(0,)):
    found = []
    for seed in range(count):
        scenario = SCENARIO.replace(sinr_db=targets[seed % len(targets)])
        channels = sf.draw_channels(seed, *size)
        found.append((scenario, channels, sf.solve_fot(scenario, channels).energy))
    return found


def each_of(solver, batch):
    return lambda: [solver(*problem) for problem in batch]


def fast(scenario, channels, _):
    return sf.solve_fot(scenario, channels).energy


def agreeing(solver, batch):
    errors = np.abs(np.array(each_of(solver, batch)()) / [energy for *_, energy in batch] - 1)
    return f"{(errors < 1e-4).sum()} of {len(batch)}"


def ratio_row(work, ours, theirs):
    times = f"{1e3 * ours:.3g} ms against {1e3 * theirs:.4g} ms"
    return work, times, f"{theirs / ours:.0f}×"


def paper_size():
    batch, cached = problems(20, targets=TARGETS), Cached(2, 2)
    print(f"Baselines within 1e-4: (a) {agreeing(careful, batch)}, (b) {agreeing(cached, batch)}")
    draws = [sf.draw_channels(seed) for seed in range(200)]
    swept, single, a, b = race(
        lambda: sf.sweep(SCENARIO, "sinr_db", TARGETS, draws, progress=False),
        *(each_of(solver, batch) for solver in (fast, careful, cached)),
    ) / [2000, 20, 20, 20]
    yield ratio_row("sweep of 2,000, per solve, against (a)", swept, a)
    yield ratio_row("sweep of 2,000, per solve, against (b)", swept, b)
    yield ratio_row("one solve against (a)", single, a)
    yield ratio_row("one solve against (b)", single, b)


def larger_arrays():
    batch = problems(3, 16, 4, 4)
    print(f"Baseline (a) within 1e-4 at 16 antennas: {agreeing(careful, batch)}")
    ours, a = race(each_of(fast, batch), each_of(careful, batch), rounds=1) / 3
    yield ratio_row("16 antennas, 4 + 4 devices, against (a)", ours, a)
    few, many = race(*(each_of(fast, problems(20, n, 4, 4)) for n in (16, 256))) / 20
    times = f"{1e3 * many:.3g} ms against {1e3 * few:.3g} ms"
    yield "256 antennas against 16", times, f"{many / few:.2f}× the time"


def against_algorithm_1():
    scenario, draws = SCENARIO.replace(sinr_db=5), [sf.draw_channels(seed) for seed in range(20)]

    def energies(method):
        return np.array([sf.solve_oot(scenario, draw, method=method).energy for draw in draws])

    excess = energies("pdd") / energies("fast") - 1
    exact, pdd = race(lambda: energies("fast"), lambda: energies("pdd"), rounds=3) / len(draws)
    yield ratio_row("exact OOT against Algorithm 1", exact, pdd)
    spread = f"{excess.min():.1e} to {excess.max():.1e}"
    yield "Algorithm 1's excess energy", spread, ""


LONG_SWEEP = """
import sys, time, numpy as np, swiptfog_lib as sf
draws = [sf.draw_channels(seed) for seed in range(int(sys.argv[1]) // 10)]
start = time.perf_counter()
result = sf.sweep(sf.Scenario(task_bits=20e3), "sinr_db", np.linspace(0, 20, 10), draws)
seconds = time.perf_counter() - start
assert (result.status == "solved").all()
peak = [line for line in open("/proc/self/status") if line.startswith("VmHWM")][0]
print(seconds, int(peak.split()[1]) / 1e3)
"""


def long_sweep():
    """Each in a process of its own, whose peak memory Linux reports."""
    (short, _), (long, megabytes) = (
        map(float, subprocess.check_output([sys.executable, "-c", LONG_SWEEP, count]).split())
        for count in ("10000", "100000")
    )
    times, ratio = f"{long:.1f} s against {short:.2f} s", long / short
    yield "100,000 solves against 10,000", times, f"{ratio:.1f}× the time"
    yield "100,000 solves, peak memory", f"{megabytes:.0f} MB", ""


if __name__ == "__main__":
    parts = [paper_size, larger_arrays, against_algorithm_1]
    parts += [long_sweep] if sys.platform == "linux" else []
    print(sf.Table([row for part in parts for row in part()], ("work", "measured", "ratio")))
