"""How many random problems each exact method certifies.

python tests/benchmarks/certification.py
python tests/benchmarks/certification.py low-noise [DRAWS]    (only the last table)
"""

import os
import statistics
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", RAYON_NUM_THREADS="1")
sys.path.insert(0, str(Path(__file__).parents[1]))

from cases import PRACTICE, REFERENCE, hardware_case, line_of_sight_case, near_edge_case, wide_case

import swiptfog_lib as sf
from swiptfog_lib.solvers.baselines import BASELINES

OUTCOMES = ("certified", "open", "infeasible", "uncertified")
HEADINGS = ("certified", "open gap", "proved infeasible", "uncertified")


def nearly_parallel(seed, angle):
    """The paper's network at 10 dB, with its ID channels about `angle` radians apart."""
    c, case = sf.draw_channels(seed), near_edge_case(seed, 0.5)
    rows = [c.id_downlink[0], c.id_downlink[0] + angle * c.id_downlink[1]]
    channels = sf.Channels(c.eh_downlink, c.eh_uplink, rows)
    return replace(case, scenario=sf.Scenario(task_bits=20e3, sinr_db=10), channels=channels)


def tally(name, cases, method="fast", baseline=None):
    counts = Counter()
    for case in cases:
        try:
            solution = case.solve(method=method, baseline=baseline)
            counts["open" if solution.note else "certified"] += 1
        except sf.InfeasibleError:
            counts["infeasible"] += 1
        except sf.AccuracyError:
            counts["uncertified"] += 1
    return name, method or "default", *(counts[outcome] for outcome in OUTCOMES)


def low_noise(error, noise_psd, draws=200, antennas=6, **fields):
    """A row of outcomes with a channel error, the widest gap, and the slowest solve's time."""
    scenario = sf.Scenario(task_bits=20e3, noise_psd=noise_psd, channel_error=error, **fields)
    counts, gaps, seconds = Counter(), [0], []
    for seed in range(draws):
        start = time.process_time()
        try:
            solution = sf.solve_fot(scenario, sf.draw_channels(seed, antennas))
            counts["open" if solution.note else "certified"] += 1
            gaps.append(solution.gap)
        except sf.InfeasibleError:
            counts["infeasible"] += 1
        except sf.AccuracyError:
            counts["uncertified"] += 1
        seconds.append(time.process_time() - start)
    name = f"{error:.0%} error, {noise_psd:.0e} W/Hz, {antennas} antennas"
    name += "".join(f", {field}={value}" for field, value in fields.items())
    # The first solve also imports CVXPY.
    slowest = max(seconds[1:]) / statistics.median(seconds)
    return name, *(counts[outcome] for outcome in OUTCOMES), f"{max(gaps):.2%}", f"{slowest:.0f}×"


def low_noise_table(draws):
    rows = [low_noise(error, 4e-21, draws) for error in (0.01, 0.05, 0.1)]
    rows += [
        low_noise(0.05, 5e-18, draws),
        low_noise(0.1, 4e-21, draws, sinr_db=10),
        low_noise(0.05, 4e-21, draws, antennas=16, max_power=1),
    ]
    return sf.Table(rows, ("problems", *HEADINGS, "widest gap", "slowest/median"))


def main_table():
    rows = [tally("reference cases", REFERENCE, method) for method in ("fast", "cvxpy")]
    rows += [
        tally("wide", (wide_case(seed) for seed in range(10_000))),
        tally("wide, binary mode", (wide_case(seed, mode="binary") for seed in range(1000))),
        tally("wide", (wide_case(seed) for seed in range(200)), "cvxpy"),
    ]
    for size in ((16, 8, 8), (8, 4, 4), (16, 12, 4)):
        cases = (line_of_sight_case(seed // 3, 10 * (seed % 3), size) for seed in range(900))
        rows.append(tally(f"line of sight, thermal noise, {size}", cases))
    rows.append(tally("hardware reference cases", PRACTICE, None))
    for fields, count in (
        (["max_power"], 500),
        (["max_antenna_power"], 500),
        (["harvester"], 500),
        (["channel_error"], 200),
        (["max_antenna_power", "harvester", "channel_error"], 100),
    ):
        cases = (hardware_case(seed, fields) for seed in range(count))
        rows.append(tally(", ".join(fields), cases, None))
    for baseline in BASELINES:
        rows.append(tally(baseline, map(wide_case, range(500)), "fast", baseline))
    for small in (1e-2, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8):
        cases = (near_edge_case(seed, small) for seed in range(200))
        rows.append(tally(f"{small:.0e} inside the SINR edge", cases))
    for small in (1e-3, 1e-4, 1e-5, 1e-6):
        cases = (nearly_parallel(seed, small) for seed in range(200))
        rows.append(tally(f"ID channels {small:.0e} rad apart", cases))
    return sf.Table(rows, ("problems", "method", *HEADINGS))


if __name__ == "__main__":
    if sys.argv[1:2] != ["low-noise"]:
        print(main_table())
    print(low_noise_table(int(sys.argv[2]) if sys.argv[2:] else 200))
