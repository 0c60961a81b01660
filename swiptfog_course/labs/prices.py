"""The judges of lab 3: Proposition 2 and the price that clears the band. Forecasts have a file."""

import dataclasses
from typing import Any

import numpy as np

from swiptfog_lib.channels import Channels, draw_channels
from swiptfog_lib.duals import Duals, offloading_from_duals
from swiptfog_lib.scenario import Scenario
from swiptfog_lib.validation import Array

from .forecasts import forecast, marginal_costs
from .task import (
    SOLVERS,
    Function,
    Mistake,
    Task,
    close,
    compare,
    contrasted,
    draw_scenario,
    numbers,
    parts,
)

MAX_QUOTES = 40
# The price at which each case's demand would fall to what is available, to 4 %.
CLEARING_PRICES = (30, 1e-7, 1e4, 0.5, 1.02e-9, 9.5e8, 1e-3, 3e6, 1, 0.94e-9, 1e-8)
# The band is free in the last three: nobody wants it, there is a little to spare, or just enough.
UNWANTED, TO_SPARE, JUST_ENOUGH = 8, 9, 10


@dataclasses.dataclass(frozen=True)
class Market:
    """Recorders with lossy amplifiers, and prices that need not be the optimal ones."""

    scenario: Scenario
    channels: Channels
    amplifier: Array
    duals: Duals
    window: float

    def arguments(self) -> tuple[Any, ...]:
        return self.scenario, self.channels, self.amplifier, self.duals, self.window

    def choice(self, **changes: Any) -> tuple[Array, Array, Array]:
        """The library's bits, shares and bit/s/Hz. A lossy amplifier is a weaker uplink."""
        scenario, channels, amplifier, duals, window = dataclasses.replace(
            self, **changes
        ).arguments()
        weaker = Channels(channels.eh_downlink, channels.eh_uplink * np.sqrt(amplifier)[:, None])
        bits, shares, per_share = offloading_from_duals(scenario, weaker, duals, window)
        return bits, shares, per_share / (scenario.bandwidth * window)

    def repriced(self, **prices: Any) -> Duals:
        return dataclasses.replace(self.duals, **prices)


def _market(rng: np.random.Generator, case: int) -> Market:
    recorders = (2, 3, 4, 1, 3, 2)[case]
    each = None if case == 1 else recorders  # One number for all, or one each.
    tasks = rng.uniform(40e3, 60e3, each) * (10 if case == 4 else 1)  # Too much for the band.
    scenario = draw_scenario(
        rng,
        frame_time=rng.uniform(2.2, 2.6),
        bandwidth=rng.uniform(30e3, 60e3),
        task_bits=tasks * (np.array([0.02, 1, 1, 1]) if case == 2 else 1),  # Not worth sending.
        capacitance=rng.uniform(1e-24, 2e-24, each),
        cycles_per_bit=rng.uniform(1000, 1500, each),
    )
    duals = Duals(
        energy=rng.uniform(2e3, 8e3, recorders),
        bandwidth=rng.uniform(20, 60) * (1, 1, 1, 100, 1, 0.2)[case],
        server=rng.uniform(1e-7, 4e-7) * (case != 3),
    )
    channels = draw_channels(rng, 8, recorders, 0, eh_distance=(4, 7), eh_rician_factor=6)
    window = rng.uniform(0.6, 0.8) * scenario.frame_time
    return Market(scenario, channels, rng.uniform(0.3, 0.7, recorders), duals, window)


def sending_rates(function: Function, rng: np.random.Generator, case: int) -> None:
    market = _market(rng, case)
    found = numbers(function(*market.arguments()), market.amplifier.shape, "the rates")
    right, channels = market.choice()[2], market.channels
    suspects = {
        "those are nat/s/Hz. Bits need a division by ln 2.": right * np.log(2),
        "that is φ. Divide by B·t_u.": right * market.scenario.bandwidth * market.window,
        "the + 1 after W₀ is missing.": right - 1 / np.log(2),
        "a t_u is missing: the band is rented for t_u seconds.": market.choice(window=1.0)[2],
        "the amplifier's efficiency η is missing.": market.choice(amplifier=right**0)[2],
        "η is upside down: a worse amplifier makes sending dearer.": market.choice(
            amplifier=1 / market.amplifier
        )[2],
        "sending uses channels.eh_uplink.": market.choice(
            channels=Channels(channels.eh_uplink, channels.eh_downlink)
        )[2],
    }
    otherwise = "put your rate back into the derivative of the cost per bit. Is it zero?"
    compare(found, right, "bit/s/Hz", suspects, otherwise)


def best_split(function: Function, rng: np.random.Generator, case: int) -> None:
    market = _market(rng, case)
    bits, shares, rates = market.choice()
    answer = parts(function(*market.arguments(), rates), "bits", "shares")
    found = numbers(answer[0], bits.shape, "the bits")
    if (found < 0).any() and close(np.maximum(found, 0), bits):
        raise Mistake("A recorder offloads a negative number of bits. [x]⁺ means max(x, 0).")

    def with_sending_cost(factor: Any) -> Array:
        # Scaling η and ν₂ against each other leaves the rate as it was.
        choices = [
            market.choice(
                amplifier=market.amplifier / each,
                duals=market.repriced(bandwidth=market.duals.bandwidth * each),
            )[0]
            for each in np.broadcast_to(factor, bits.shape)
        ]
        return np.diagonal(choices)

    free_fog = market.scenario.replace(fog_energy_per_bit=0)
    suspects = {
        "those are the bits kept, D − O.": np.subtract(market.scenario.task_bits, bits),
        "the server's price ν₁·q is missing.": market.choice(duals=market.repriced(server=0))[0],
        "the server's energy β is missing.": market.choice(scenario=free_fog)[0],
        "the amplifier's efficiency η is missing.": with_sending_cost(market.amplifier),
        "the slope of 2^r is ln 2·2^r. The ln 2 is missing.": with_sending_cost(1 / np.log(2)),
        "the rates are in bits, so it is 2^r, not e^r.": with_sending_cost((np.e / 2) ** rates),
    }
    otherwise = "at the best split, the last bit costs the same kept as sent."
    compare(found, bits, "bits", suspects, otherwise)
    suspects = {
        "a t_u is missing: a share α carries α·B·t_u·r bits.": shares * market.window,
        "do not limit a share to 1. It is what the recorder asks for.": np.minimum(shares, 1),
        "do not scale the shares to fit the band.": shares / (shares.sum() or 1),
    }
    found = numbers(answer[1], bits.shape, "the shares")
    compare(found, shares, "as shares", suspects, "a share α carries α·B·t_u·r bits.")


def clearing_price(function: Function, rng: np.random.Generator, case: int) -> None:
    market, right = _market(rng, case % 2), rng.uniform(1, 1.04) * CLEARING_PRICES[case]
    quotes: dict[float, float] = {}
    calls = 0

    def wanted(price: float) -> float:
        # The market's own price, in another currency, is the answer.
        duals = market.repriced(bandwidth=price / right * market.duals.bandwidth)
        return float(market.choice(duals=duals)[1].sum())

    available = rng.uniform(0.2, 0.9)
    scale = 0 if case == UNWANTED else available / wanted(right)

    def demand(price: Any) -> float:
        nonlocal calls
        calls += 1
        if calls > MAX_QUOTES:
            raise too_many()
        price = float(numbers(price, (), "the price that you ask about"))
        if price <= 0:
            raise Mistake(f"You asked for the demand at a price of {price:g}. Start from 10⁻⁹.")
        quotes[price] = min(scale * wanted(price), available if case == JUST_ENOUGH else np.inf)
        return quotes[price]

    def too_many() -> Mistake:
        advice = _search_hint(quotes, available) or (
            "call `demand` once a step, and stop as soon as it is close enough."
        )
        return Mistake(f"You asked for the demand more than {MAX_QUOTES} times.\nHint: {advice}")

    price = float(numbers(function(demand, available), (), "the price"))
    if calls > MAX_QUOTES:  # The student's code has caught the first complaint.
        raise too_many()
    if case in (UNWANTED, TO_SPARE, JUST_ENOUGH):
        if price != 0:
            raise Mistake(
                f"Even at 10⁻⁹ the recorders ask for no more than is available, so the price is "
                f"0.0; you gave {price:g}."
            )
    elif price <= 0:
        raise Mistake(f"You gave {price:g}, but at 10⁻⁹ the recorders want too much band.")
    elif not close(asked := scale * wanted(price), available, 1e-4):
        advice = _search_hint(quotes, available) or (
            "you stopped too soon, or returned the wrong end. The tolerance is on the demand, "
            "relative to `available`, and not on the price."
        )
        if close(asked, 1, 1e-3):
            advice = "only `available` is for rent, not the whole band."
        yours, mine = contrasted(asked, available)
        raise Mistake(
            f"At your price, {price:.4g}, the recorders ask for {yours} of the band, "
            f"and {mine} is available.\nHint: {advice}"
        )


def _search_hint(quotes: dict[float, float], available: float) -> str:
    """What the prices that a search tried, in their order, say about it."""
    prices, excess = np.array(list(quotes)), np.array(list(quotes.values())) - available
    if np.isclose(np.abs(np.diff(np.log2(prices))), 1, rtol=1e-6, atol=0).sum() >= 5:
        return "the range spans 18 decades. Halve it on a logarithmic scale."
    # After its look at the ends, a search should move up from a price that is too low.
    if (np.diff(prices)[2:] * excess[2:-1] < 0).sum() > len(prices) / 2:
        return "you keep the wrong half. If they ask for too much, the price must rise."
    if len(prices) > 10 and np.ptp(np.sign(excess[2:])) == 0:
        return "the answer lies outside your interval. It may be anywhere from 10⁻⁹ to 10⁹."
    return ""


PROPOSITION = (
    "swiptfog_lib.duals.offloading_from_duals",
    "swiptfog_lib.lambert.lambert_rate",
    *SOLVERS,
)
TASKS = (
    Task(sending_rates, 6, PROPOSITION),
    Task(best_split, 6, PROPOSITION),
    Task(clearing_price, len(CLEARING_PRICES)),
    Task(forecast, 5, SOLVERS),
    Task(marginal_costs, 4, SOLVERS),
)
