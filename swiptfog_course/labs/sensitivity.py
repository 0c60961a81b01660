"""The judges of the end of lab 3: the sensitivity of the minimum energy, from the duals."""

from typing import Any

import numpy as np

from swiptfog_lib import Solution, draw_channels, physics, solve_fot

from .answers import compare, parts
from .task import Array, Function, draw_scenario

# Finite differences of certified energies agree with the duals well within this.
TOLERANCE = 0.005


def _optimum(rng: np.random.Generator, case: int) -> tuple[Solution, float]:
    """A network in which every multiplier is positive, solved, and its t_u/T."""
    recorders, fraction = 2 + case % 2, rng.uniform(0.6, 0.75)
    each = None if case == 2 else recorders  # One number for all, or one each.
    while True:
        scenario = draw_scenario(
            rng,
            frame_time=rng.uniform(2.2, 2.6),
            bandwidth=rng.uniform(100e3, 200e3),
            task_bits=rng.uniform(40e3, 60e3, each) * (np.array([1, 0.4, 1]) if case == 3 else 1),
            capacitance=rng.uniform(1e-24, 1.3e-24, each),
            cycles_per_bit=rng.uniform(1000, 1500, each),
            fog_cpu_rate=rng.uniform(50e6, 70e6),
            sinr_db=rng.uniform(14, 18, None if case == 2 else 2),
        )
        channels = draw_channels(rng, 6, recorders, 2, id_distance=(60, 80))
        solution = solve_fot(scenario, channels, fraction)
        duals = solution.duals
        # A slack constraint has a multiplier of zero, which would hide a wrong factor.
        if (
            duals.server > 1e-7
            and min(p.min() / p.max() for p in (duals.energy, duals.sinr)) > 0.05
            # In case 3 a recorder keeps its whole task, so its last bit is not one that it sends.
            and (case != 3 or solution.offloaded_bits[1] == 0)
        ):
            return solution, fraction


def _slope(solution: Solution, fraction: float, name: str, step: Any) -> float:
    """The change of the optimum per `step` of a field, by a central difference."""
    value = getattr(solution.scenario, name)
    changed = (solution.scenario.replace(**{name: np.add(value, each)}) for each in (step, -step))
    above, below = (solve_fot(each, solution.channels, fraction).energy for each in changed)
    return (above - below) / 2


def forecast(function: Function, rng: np.random.Generator, case: int) -> None:
    solution, fraction = _optimum(rng, case)
    frame = solution.scenario.frame_time
    server_time = frame * (1 - fraction)
    # One cause at a time first, so that a hint can name the term at fault.
    heater_mw = rng.uniform(0.02, 0.05) * (1, 0, 1, 1, 0)[case]
    extra_mhz = rng.uniform(0.1, 0.2) * (0, 1, -1, -2, -1)[case]
    heater = _slope(solution, fraction, "circuit_power", 1e-3 * heater_mw)
    server = _slope(solution, fraction, "fog_cpu_rate", 1e6 * extra_mhz)
    answer = function(solution, heater_mw, extra_mhz)
    mistakes = {
        "a heater's watts become joules over the frame T.": heater / frame + server,
        "heater_mw is in milliwatts.": 1e3 * heater + server,
        "a faster server relaxes its constraint, so the energy falls.": heater - server,
        "a t_u is missing: the server works for T − t_u seconds.": heater + server / (1 - fraction),
        "ν₁ is per cycle, and 1 Hz more gives T − t_u cycles more.": heater + server / server_time,
        "extra_mhz is in megahertz.": heater + server / 1e6,
        "give the change alone, not the new energy.": solution.energy + heater + server,
    }
    otherwise = "each term is a multiplier times the amount by which its constraint tightens."
    compare(answer, heater + server, "the change", "J", mistakes, otherwise, TOLERANCE)


def marginal_costs(function: Function, rng: np.random.Generator, case: int) -> None:
    solution, fraction = _optimum(rng, case)
    scenario, channels = solution.scenario, solution.channels
    answer = parts(function(solution), "per_db", "per_kbit")

    def slopes(name: str, devices: int, step: float) -> Array:
        steps = step * np.eye(devices)
        return np.array([_slope(solution, fraction, name, each) for each in steps]) / step

    per_db = slopes("sinr_db", channels.id_devices, 0.05)
    per_ratio = per_db * 10 / np.log(10) / physics.sinr_target(scenario)
    mistakes = {
        "that is the cost per unit of linear γ, not per dB.": per_ratio,
        "a step of 1 dB is a relative step of ln(10)/10 in γ.": per_db * 10 / np.log(10),
        "that is a whole 1 dB step. Give the slope, with ln(10)/10.": per_db * 1.1245,
        "λ is per watt. How many more watts does 1 dB ask for?": solution.duals.sinr,
    }
    otherwise = "γ multiplies the interference and the noise, and the constraint is active."
    compare(answer[0], per_db, "the costs per dB", "J/dB", mistakes, otherwise, TOLERANCE)

    per_kbit = 1e3 * slopes("task_bits", channels.eh_devices, 50)
    mistakes = {
        "those are per bit, and the task asks per kbit.": per_kbit / 1e3,
        "the slope of x³ is 3x².": per_kbit / 3,
    }
    otherwise = "D enters the Lagrangian once, in μ·κ·q³·(D − O)³/T². Hold O fixed."
    compare(answer[1], per_kbit, "the costs per kbit", "J/kbit", mistakes, otherwise, TOLERANCE)
