"""The judges of lab 4: the exact design and the choice of a server. PDD has its own files."""

import functools

import numpy as np
from scipy.optimize import minimize_scalar

import swiptfog_lib as sf

from .answers import close, mismatch, numbers
from .pdd_loop import pdd
from .pdd_steps import SHARE_KINDS, outer_update, share_update
from .task import Array, Function, Mistake, Task, draw_scenario

FASTEST_MHZ = 10_000


def _network(rng: np.random.Generator, case: int) -> tuple[sf.Scenario, sf.Channels]:
    sensors = 3 + case % 2
    scenario = draw_scenario(
        rng,
        frame_time=rng.uniform(1.9, 2.2),
        bandwidth=rng.uniform(40e3, 60e3),
        task_bits=rng.uniform(35e3, 50e3, sensors),
        fog_cpu_rate=rng.uniform(80e6, 150e6),
    )
    return scenario, sf.draw_channels(rng, 4, sensors, 1)


@functools.lru_cache(maxsize=16)
def _capped_network(seed: int, case: int) -> tuple[sf.Scenario, sf.Channels, Array, float]:
    """A network, caps that matter, and its least energy, which takes a dozen solves to find."""
    rng = np.random.default_rng(seed)
    while True:
        scenario, channels = _network(rng, case)
        wanted = sf.solve_oot(scenario, channels).bandwidth_shares
        if wanted.min() > 0.1:
            break
    if case == 0:  # The sensor that would take the most bandwidth has the lowest cap.
        caps = rng.uniform(0.6, 0.8, len(wanted))
        caps[wanted.argmax()] = 0.5 * wanted.max()
    else:  # Every cap is active.
        caps = rng.uniform(0.6, 0.8, len(wanted)) * wanted
    return scenario, channels, caps, _least_energy(scenario, channels, caps)


def _least_energy(scenario: sf.Scenario, channels: sf.Channels, caps: Array) -> float:
    """The best of the certified fixed-time designs, whose energy is convex in t_u."""

    def energy(fraction: float) -> float:
        model = sf.build_fot(scenario, channels, fraction, reduce=True)
        return model.solve([model.bandwidth_shares <= caps]).energy

    return minimize_scalar(energy, bounds=(0.4, 0.98), options={"xatol": 2e-3}).fun


def exact_design(function: Function, rng: np.random.Generator, case: int) -> None:
    scenario, channels, caps, least = _capped_network(int(rng.integers(2**32)), case)
    answer = function(scenario, channels, caps)
    if not isinstance(answer, sf.Solution):
        raise Mistake(f"Return the Solution from model.solve; I got a {type(answer).__name__}.")
    if answer.channels != channels or not (checked := sf.check_design(scenario, channels, answer)):
        raise Mistake("Your design is not feasible for the network that your function was given.")
    if (answer.bandwidth_shares > caps + 1e-5).any():
        sensor = np.argmax(answer.bandwidth_shares - caps)
        text = f"Sensor {sensor} has a share of {{}}, and its cap is {{}}."
        advice = "every sensor has a cap, and a share is the airtime divided by t_u, not by T."
        raise mismatch(text, answer.bandwidth_shares[sensor], caps[sensor], advice)
    if checked.energy > (1 + 1e-4) * least:
        advice = "a cap is an upper limit, and t_u is a variable of the model. Fix neither."
        if close((answer.bandwidth_shares * answer.offload_time / caps).max(), 1, 1e-3):
            advice = "a t_u is missing: a cap limits α, and the airtime is α·t_u."
        raise Mistake(f"You spend {checked.energy:.5g} J, and {least:.5g} J is enough.", advice)


def slowest_server(function: Function, rng: np.random.Generator, case: int) -> None:
    scenario, channels = _network(rng, case)
    if case >= 5:  # With tasks of many cycles, each megahertz counts even at the top of the range.
        scenario = scenario.replace(cycles_per_bit=3e5, capacitance=1e-24 / 300**3)

    def energy(mhz: float, solve: Function = sf.solve_oot) -> float:
        return solve(scenario.replace(fog_cpu_rate=1e6 * mhz), channels).energy

    # Neighbouring answers show a search that stops one step early.
    near, far = 4 * int(rng.integers(4, 10)), int(rng.integers(5001, FASTEST_MHZ))
    right = (near, 4 * near + 1, None, 1, 2, far, FASTEST_MHZ, None)[case]
    if case == 2:
        budget = 0.99 * energy(FASTEST_MHZ)
    else:
        budget = energy((right or FASTEST_MHZ + 1) - rng.uniform(0.3, 0.7))
    answer = function(scenario, channels, budget)
    if right is None:
        if answer is not None:
            raise Mistake(f"Even {FASTEST_MHZ} MHz misses this budget, so the answer is None.")
        return
    if answer is None:
        raise Mistake(f"You returned None, but {right} MHz meets the budget of {budget:.4g} J.")
    found = float(numbers(answer, (), "the speed"))
    if found == right:
        return
    advice = "the energy falls as the server gets faster, and fog_cpu_rate is in Hz."
    if found >= 100 * FASTEST_MHZ or found == right / 1e3:
        advice = "give the speed in MHz."
    elif abs(found - right) <= 1:
        advice = "nearly. Return the whole number on the side that meets the budget."
    elif not 1 <= found <= FASTEST_MHZ:
        advice = f"servers run at 1 to {FASTEST_MHZ} MHz."
    elif found > 1 and energy(found, sf.solve_fot) <= budget < energy(found - 1, sf.solve_fot):
        advice = "that is the answer with t_u fixed. Let solve_oot choose it."
    raise Mistake(
        f"You gave {found:g} MHz. The slowest server within {budget:.4g} J runs at {right} MHz.",
        advice,
    )


TASKS = (
    Task(outer_update, 6),
    Task(share_update, len(SHARE_KINDS), ("cvxpy",)),
    Task(pdd, 4),
    Task(exact_design, 2, allows_solvers=True, seconds=25),
    Task(slowest_server, 8, allows_solvers=True, seconds=25),
)
