"""What the hardware fields cost, as ratios from one run on one thread.

python tests/benchmarks/hardware_speed.py
"""

import subprocess
import sys
import time
from pathlib import Path

from solver_speed import SCENARIO, each_of, problems, race, ratio_row  # It sets the threads first.

sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from baselines import careful
from cases import POWERCAST

import swiptfog_lib as sf


def limited(antennas, count):
    """Problems whose antennas may carry 80 % of what the busiest would like to."""
    draws = [sf.draw_channels(seed, antennas) for seed in range(count)]
    busiest = [sf.solve_fot(SCENARIO, draw).antenna_power.max() for draw in draws]
    return [
        (SCENARIO.replace(max_antenna_power=0.8 * w), c)
        for w, c in zip(busiest, draws, strict=True)
    ]


def by_cvxpy(scenario, channels):
    return sf.solve_fot(scenario, channels, method="cvxpy")


def time_row(work, ours, theirs):
    times = f"{1e3 * ours:.3g} ms against {1e3 * theirs:.4g} ms"
    return work, times, f"{ours / theirs:.2f}× the time"


PEAK_MEMORY = """
import swiptfog_lib as sf
sf.solve_fot(sf.Scenario(task_bits=20e3, max_antenna_power=0.05), sf.draw_channels(0, 64))
print([line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")][0])
"""


def antenna_limits():
    few, many = limited(16, 5), limited(64, 5)
    runs = each_of(sf.solve_fot, few), each_of(sf.solve_fot, many), each_of(by_cvxpy, few)
    fast, large, model = race(*runs, rounds=3) / 5
    yield ratio_row("antenna limits, 16 antennas, against CVXPY", fast, model)
    yield time_row("the same at 64, against CVXPY at 16", large, model)
    if sys.platform == "linux":
        megabytes = int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY])) / 1e3
        yield "its peak memory", f"{megabytes:.0f} MB", ""


def against_the_linear_problem():
    def batch(antennas, **fields):
        scenario = SCENARIO.replace(**fields)
        return each_of(sf.solve_fot, [(scenario, sf.draw_channels(k, antennas)) for k in range(20)])

    works = {
        "the measured harvester": batch(6, harvester=POWERCAST),
        "5 % channel error": batch(6, channel_error=0.05),
        "5 % channel error, 64 antennas": batch(64, channel_error=0.05),
        "10 % channel error": batch(6, channel_error=0.1),
    }
    a, *ours = race(each_of(careful, problems(20)), *works.values(), rounds=3) / 20
    for work, seconds in zip(works, ours, strict=True):
        yield time_row(f"{work}, against (a)", seconds, a)


def crowds():
    for method, devices in (("fast", 4), ("fast", 8), ("fast", 12), ("cvxpy", 4)):
        seconds, closed, scenario = [], 0, SCENARIO.replace(harvester=POWERCAST)
        for seed in range(20):
            start = time.perf_counter()
            closed += not sf.solve_fot(
                scenario, sf.draw_channels(seed, 8, devices), method=method
            ).note
            seconds.append(time.perf_counter() - start)
        times = f"median {np.median(seconds):.2g} s, slowest {max(seconds):.2g} s"
        yield f"harvester, {devices} EH devices, {method}", times, f"{closed} of 20 global"


if __name__ == "__main__":
    parts = (antenna_limits, against_the_linear_problem, crowds)
    print(sf.Table([row for part in parts for row in part()], ("work", "measured", "ratio")))
