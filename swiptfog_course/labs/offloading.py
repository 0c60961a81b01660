"""The judges of lab 3: Proposition 2 and the bandwidth multiplier. Sensitivity has its own file."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import swiptfog_lib as sf

from .answers import close, compare, mismatch, numbers, parts
from .sensitivity import forecast, marginal_costs
from .task import Array, Function, Mistake, Task, draw_scenario

MAX_CALLS = 40
# The multiplier at which each case's demand falls to what is available, to 4 %.
MULTIPLIERS = (30, 1e-7, 1e4, 0.5, 1.02e-9, 9.5e8, 1e-3, 3e6, 1, 0.94e-9, 1e-8)
# The multiplier is zero in the last three: there is no demand, a little to spare, or just enough.
UNWANTED, TO_SPARE, JUST_ENOUGH = 8, 9, 10


class Subproblem(NamedTuple):
    """Recorders with lossy amplifiers, and multipliers that need not be the optimal ones."""

    scenario: sf.Scenario
    channels: sf.Channels
    amplifier: Array
    duals: sf.Duals
    window: float

    def choice(self, **changes: Any) -> tuple[Array, Array, Array]:
        """The library's bits, shares and bit/s/Hz. A lossy amplifier is a weaker uplink."""
        scenario, channels, amplifier, duals, window = self._replace(**changes)
        weaker = sf.Channels(channels.eh_downlink, channels.eh_uplink * np.sqrt(amplifier)[:, None])
        bits, shares, per_share = sf.offloading_from_duals(scenario, weaker, duals, window)
        return bits, shares, per_share / (scenario.bandwidth * window)

    def duals_with(self, **multipliers: Any) -> sf.Duals:
        return dataclasses.replace(self.duals, **multipliers)


def _subproblem(rng: np.random.Generator, case: int) -> Subproblem:
    recorders = (2, 3, 4, 1, 3, 2)[case]
    each = None if case == 1 else recorders  # One number for all, or one each.
    tasks = rng.uniform(40e3, 60e3, each) * (10 if case == 4 else 1)  # The shares exceed 1.
    scenario = draw_scenario(
        rng,
        frame_time=rng.uniform(2.2, 2.6),
        bandwidth=rng.uniform(30e3, 60e3),
        task_bits=tasks * (np.array([0.02, 1, 1, 1]) if case == 2 else 1),  # Not worth sending.
        capacitance=rng.uniform(1e-24, 2e-24, each),
        cycles_per_bit=rng.uniform(1000, 1500, each),
    )
    duals = sf.Duals(
        energy=rng.uniform(2e3, 8e3, recorders),
        bandwidth=rng.uniform(20, 60) * (1, 1, 1, 100, 1, 0.2)[case],
        server=rng.uniform(1e-7, 4e-7) * (case != 3),
    )
    channels = sf.draw_channels(rng, 8, recorders, 0, eh_distance=(4, 7), eh_rician_factor=6)
    window = rng.uniform(0.6, 0.8) * scenario.frame_time
    return Subproblem(scenario, channels, rng.uniform(0.3, 0.7, recorders), duals, window)


def sending_rates(function: Function, rng: np.random.Generator, case: int) -> None:
    problem = _subproblem(rng, case)
    right, channels = problem.choice()[2], problem.channels
    swapped = sf.Channels(channels.eh_uplink, channels.eh_downlink)

    def rates(**changes: Any) -> Array:
        return problem.choice(**changes)[2]

    mistakes = {
        "those are nat/s/Hz. Bits need a division by ln 2.": right * np.log(2),
        "that is φ. Divide by B·t_u.": right * problem.scenario.bandwidth * problem.window,
        "the + 1 after W₀ is missing.": right - 1 / np.log(2),
        "a t_u is missing: a share of the bandwidth is used for t_u seconds.": rates(window=1.0),
        "the amplifier's efficiency η is missing.": rates(amplifier=right**0),
        "η is inverted: a lower η needs more energy.": rates(amplifier=1 / problem.amplifier),
        "sending uses channels.eh_uplink.": rates(channels=swapped),
    }
    otherwise = "put your rate back into the derivative of the cost per bit. Is it zero?"
    compare(function(*problem), right, "the rates", "bit/s/Hz", mistakes, otherwise)


def best_split(function: Function, rng: np.random.Generator, case: int) -> None:
    problem = _subproblem(rng, case)
    bits, shares, rates = problem.choice()
    answer = parts(function(*problem, rates), "bits", "shares")
    found = numbers(answer[0], bits.shape, "the bits")
    if (found < 0).any() and close(np.maximum(found, 0), bits):
        raise Mistake("A recorder offloads a negative number of bits. [x]⁺ means max(x, 0).")

    def with_sending_cost(factor: Any) -> Array:
        # Scaling η and ν₂ against each other leaves the rate as it was.
        def scaled(by: float) -> Array:
            duals = problem.duals_with(bandwidth=problem.duals.bandwidth * by)
            return problem.choice(amplifier=problem.amplifier / by, duals=duals)[0]

        return np.diagonal([scaled(each) for each in np.broadcast_to(factor, bits.shape)])

    free_fog = problem.scenario.replace(fog_energy_per_bit=0)
    mistakes = {
        "those are the bits kept, D − O.": np.subtract(problem.scenario.task_bits, bits),
        "the server's term ν₁·q is missing.": problem.choice(duals=problem.duals_with(server=0))[0],
        "the server's energy β is missing.": problem.choice(scenario=free_fog)[0],
        "the amplifier's efficiency η is missing.": with_sending_cost(problem.amplifier),
        "the slope of 2^r is ln 2·2^r. The ln 2 is missing.": with_sending_cost(1 / np.log(2)),
        "the rates are in bits, so it is 2^r, not e^r.": with_sending_cost((np.e / 2) ** rates),
    }
    otherwise = (
        "at the best split, the marginal costs of computing locally and of offloading are equal."
    )
    compare(found, bits, "the bits", "bits", mistakes, otherwise)
    mistakes = {
        "a t_u is missing: a share α carries α·B·t_u·r bits.": shares * problem.window,
        "do not limit a share to 1. It is the recorder's demand.": np.minimum(shares, 1),
        "do not scale the shares to sum to 1.": shares / (shares.sum() or 1),
    }
    otherwise = "a share α carries α·B·t_u·r bits."
    compare(answer[1], shares, "the shares", "as shares", mistakes, otherwise)


def clearing_price(function: Function, rng: np.random.Generator, case: int) -> None:
    problem, right = _subproblem(rng, case % 2), rng.uniform(1, 1.04) * MULTIPLIERS[case]
    tried: dict[float, float] = {}
    calls = 0

    def wanted(multiplier: float) -> float:
        # The multiplier is rescaled so that the answer is `right`.
        duals = problem.duals_with(bandwidth=multiplier / right * problem.duals.bandwidth)
        return float(problem.choice(duals=duals)[1].sum())

    available = rng.uniform(0.2, 0.9)
    scale = 0 if case == UNWANTED else available / wanted(right)

    def demand(price: Any) -> float:  # Students may pass it by this name.
        nonlocal calls
        calls += 1
        if calls > MAX_CALLS:
            raise too_many()
        multiplier = float(numbers(price, (), "the argument of `demand`"))
        if multiplier <= 0:
            raise Mistake(f"You asked for the demand at ν₂ = {multiplier:g}. Start from 10⁻⁹.")
        tried[multiplier] = min(
            scale * wanted(multiplier), available if case == JUST_ENOUGH else np.inf
        )
        return tried[multiplier]

    def too_many() -> Mistake:
        advice = _search_hint(tried, available) or (
            "call `demand` once a step, and stop as soon as it is close enough."
        )
        return Mistake(f"You asked for the demand more than {MAX_CALLS} times.", advice)

    multiplier = float(numbers(function(demand, available), (), "the multiplier"))
    if calls > MAX_CALLS:  # The student's code has caught the first Mistake.
        raise too_many()
    if case in (UNWANTED, TO_SPARE, JUST_ENOUGH):
        if multiplier != 0:
            raise Mistake(
                f"Even at 10⁻⁹ the recorders demand no more than is available, so ν₂ is "
                f"0.0; you gave {multiplier:g}."
            )
    elif multiplier <= 0:
        raise Mistake(
            f"You gave {multiplier:g}, but at 10⁻⁹ the recorders demand too much bandwidth."
        )
    elif not close(asked := scale * wanted(multiplier), available, 1e-4):
        advice = _search_hint(tried, available) or (
            "you stopped too soon, or returned the wrong end. The tolerance is on the demand, "
            "relative to `available`, and not on ν₂."
        )
        if close(asked, 1, 1e-3):
            advice = "only the share `available` can be used, not the whole bandwidth."
        text = "the recorders demand {} of the bandwidth, and {} is available."
        raise mismatch(f"At your ν₂ = {multiplier:.4g}, {text}", asked, available, advice)


def _search_hint(tried: dict[float, float], available: float) -> str:
    """A hint from the multipliers that a search tried, and their order."""
    multipliers, excess = np.array(list(tried)), np.array(list(tried.values())) - available
    if np.isclose(np.abs(np.diff(np.log2(multipliers))), 1, rtol=1e-6, atol=0).sum() >= 5:
        return "the range spans 18 decades. Halve it on a logarithmic scale."
    # After its look at the ends, a search should move up from a value that is too low.
    if (np.diff(multipliers)[2:] * excess[2:-1] < 0).sum() > len(multipliers) / 2:
        return "you keep the wrong half. If the demand is too high, ν₂ must rise."
    if len(multipliers) > 10 and np.ptp(np.sign(excess[2:])) == 0:
        return "the answer lies outside your interval. It may be anywhere from 10⁻⁹ to 10⁹."
    return ""


PROPOSITION = (sf.lambert_rate.__module__,)  # `offloading_from_duals` is built on it.
TASKS = (
    Task(sending_rates, 6, PROPOSITION),
    Task(best_split, 6, PROPOSITION),
    Task(clearing_price, len(MULTIPLIERS)),
    Task(forecast, 5),
    Task(marginal_costs, 4),
)
