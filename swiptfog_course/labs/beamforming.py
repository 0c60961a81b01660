"""The judges of lab 1's beamformers: maximum ratio and zero forcing."""

import numpy as np

from swiptfog_lib import Channels, Scenario, draw_channels, linear_to_db, physics

from .answers import close, hint, mismatch, numbers
from .task import Array, Function, Mistake, complex_normal, draw_scenario

CONJUGATE = "a conjugate is missing or misplaced. A device with channel h receives hᴴw."
POWERS = "each robot has its own target, the noise is B·δ², and a beam is √p times a unit vector."
# The number of robots, and the amplitude of their beams in √W. A single robot comes first, because
# a mistake then gives wrong beams, from which a hint can be found, and not None.
FEASIBLE = ((1, 2), (2, 2), (3, 2), (4, 2), (5, 1), (3, 0.01))
# The direction of each robot. The sign of one power, of their sum or of the determinant does not
# reveal all of these as infeasible, so an answer must test every power.
INFEASIBLE = ((0, 0), (0, 0, 0), (0, 0, 1), (0, 1, 1), (0, 1, 1, 2), (0, 1, 1, 2, 2))


def draw_greenhouse(rng: np.random.Generator, case: int) -> tuple[Scenario, Channels]:
    """A field has one value per device, but in case 2 one number for all."""
    sensors, robots = ((3, 2), (2, 3), (3, 2), (2, 3), (1, 1), (3, 3))[case]
    each_sensor, each_robot = (None, None) if case == 2 else (sensors, robots)
    scenario = draw_scenario(
        rng,
        frame_time=rng.uniform(2.5, 4),
        bandwidth=rng.uniform(0.5e6, 0.9e6),
        harvest_efficiency=rng.uniform(0.4, 0.8, each_sensor),
        task_bits=rng.uniform(15e3, 30e3, each_sensor),
        capacitance=rng.uniform(0.5e-24, 2e-24, each_sensor),
        cycles_per_bit=rng.uniform(800, 1500, each_sensor),
        sinr_db=rng.uniform(2, 9, each_robot) * (-1 if case == 5 else 1),
    )
    return scenario, draw_channels(rng, 5 + case, sensors, robots)


def _require_targets(scenario: Scenario, channels: Channels, beams: Array) -> None:
    reached = physics.sinr(scenario, channels, beams)
    target = np.broadcast_to(physics.sinr_target(scenario), reached.shape)
    if not close(reached, target, 1e-4):
        signal = physics.signal_and_interference(channels, beams)[0]
        mistakes = {
            "sinr_db is in dB. Make it linear first.": np.array(scenario.sinr_db),
            "a power ratio is 10^(dB/10), not 10^(dB/20).": np.sqrt(target),
            "δ² is a density, so the noise power is B·δ².": target / scenario.bandwidth,
        }
        alone = signal / physics.noise_power(scenario)
        interference = hint(alone, {"the other beams interfere as well.": target})
        advice = hint(reached, mistakes, 1e-4) or interference or POWERS
        text = "Your beams give SINRs of {} dB, and the targets are {} dB."
        raise mismatch(text, linear_to_db(reached), linear_to_db(target), advice)


def _feasible(rng: np.random.Generator, robots: int, amplitude: float) -> tuple[Scenario, Channels]:
    """Targets read off some maximum-ratio beams, which can therefore be met."""
    scenario = draw_scenario(rng, bandwidth=rng.uniform(0.5e6, 0.9e6))
    channels = draw_channels(rng, 6, 0, robots)
    rows = channels.id_downlink
    some = rows * (amplitude * rng.uniform(1, 4, robots) / physics.power_gain(rows) ** 0.5)[:, None]
    target_db = linear_to_db(physics.sinr(scenario, channels, some))
    # The weakest case gives one number for all. A lower target can be met too.
    return scenario.replace(sinr_db=target_db.min() if amplitude < 0.1 else target_db), channels


def _infeasible(rng: np.random.Generator, places: tuple[int, ...]) -> tuple[Scenario, Channels]:
    """Two robots in one direction cannot both exceed 0 dB. Only their powers come out negative."""
    directions = np.linalg.qr(complex_normal(rng, 6, 6))[0][list(places)]
    # With five robots the links are so strong that the negative powers are tiny.
    rows = (3e-3 if len(places) < 5 else 0.3) * (
        directions + 0.01 * complex_normal(rng, len(places), 6)
    )
    scenario = draw_scenario(rng, sinr_db=rng.uniform(6, 9, len(places)))
    return scenario, Channels(id_downlink=rows)


def maximum_ratio(function: Function, rng: np.random.Generator, case: int) -> None:
    if case >= len(FEASIBLE):
        if function(*_infeasible(rng, INFEASIBLE[case - len(FEASIBLE)])) is not None:
            raise Mistake(
                "No powers meet these targets, so the answer is None.",
                "look at the sign of each power that your equations give. One negative "
                "power is enough.",
            )
        return
    scenario, channels = _feasible(rng, *FEASIBLE[case])
    rows, answer = channels.id_downlink, function(scenario, channels)
    if answer is None:
        raise Mistake(
            "You returned None, but these targets can be met.",
            "check the signs in your equations, and which index is the receiver.",
        )
    beams = numbers(answer, rows.shape, "the beams", complex)
    best = physics.power_gain(rows) * physics.power_gain(beams)
    if not close(physics.received_power(rows, beams).diagonal(), best):
        mirrored = physics.received_power(rows, beams.conj()).diagonal()
        advice = hint(mirrored, {CONJUGATE: best})
        raise Mistake("Each beam should point along its own robot's channel.", advice)
    _require_targets(scenario, channels, beams)


def zero_forcing(function: Function, rng: np.random.Generator, case: int) -> None:
    scenario, channels = draw_greenhouse(rng, case)
    protected = 1e-3 * complex_normal(rng, (1, 2, 0, 3, 0, 7)[case], channels.antennas)
    answer = function(scenario, channels, protected)
    beams = numbers(answer, channels.id_downlink.shape, "the beams", complex)
    rows = np.vstack([channels.id_downlink, protected])
    others = 1 - np.eye(len(rows), len(beams))

    def leaks(beams: Array) -> Array:
        most = np.outer(physics.power_gain(rows), physics.power_gain(beams))
        return np.argwhere(others * physics.received_power(rows, beams) > 1e-10 * most)

    if len(leaks(beams)):
        row, beam = leaks(beams)[0]
        receiver = f"robot {row}" if row < len(beams) else f"protected receiver {row - len(beams)}"
        advice = "" if len(leaks(beams.conj())) else CONJUGATE
        raise Mistake(f"Beam {beam} reaches {receiver}, where it should have a null.", advice)
    _require_targets(scenario, channels, beams)
    # Whatever lies outside the span of the channels reaches no receiver.
    useful = physics.received_power(np.linalg.qr(rows.T)[0].T, beams).sum()
    wasted = 1 - useful / physics.power_gain(beams).sum()
    if wasted > 1e-6:
        raise Mistake(
            f"Your beams work, but {wasted:.1%} of their power reaches no receiver.",
            "of all the solutions of the equations, you want the one of minimum norm.",
        )
