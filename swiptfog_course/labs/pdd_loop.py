"""The judge of lab 4's PDD loop."""

from typing import Any, NamedTuple

import numpy as np

from .answers import close, mismatch, numbers, parts
from .pdd_steps import PROGRESS, best_shares
from .task import Array, Function, Mistake

FIRST_PENALTY, PASSES, MAX_ROUNDS, STOP = 0.1, 3, 100, 1e-4
WITHIN_ROUND = "a round is three passes of `block` and `share_update`, then one outer update."
AFTER_ROUND = "after three passes call `outer_update` with the newest shares, and keep its results."


class _Call(NamedTuple):
    """One call of `block`: what it was given, and what it gave."""

    shares: Array
    multipliers: Array
    penalty: float
    energy: float
    airtime: Array
    window: float


def pdd(function: Function, rng: np.random.Generator, case: int) -> None:
    """The task prescribes the loop, so a stand-in for the block records it, call by call."""
    devices, calls = 3 + case % 2, list[_Call]()
    caps = np.append(rng.uniform(0.1, 0.2), rng.uniform(0.6, 0.8, devices - 1))
    wanted, stiffness = rng.uniform(0.6, 1, devices), rng.uniform(20, 30)
    energy, window = rng.uniform(100, 200), rng.uniform(1.3, 1.8)
    # Sensor 0's residual in each round: one run ends just within the tolerance, one at once, and
    # one never. Case 0 has a quadratic energy instead, and goes as PDD does on a real network.
    script = (None, (200, 0.5, 0.4, 0.01, 1.05 * STOP, 0.95 * STOP), (0.5 * STOP,), (0.3,))[case]

    def block(shares: Any, multipliers: Any, penalty: Any) -> tuple[float, Array, float]:
        shares = numbers(shares, (devices,), "the shares that you give `block`")
        multipliers = numbers(multipliers, (devices,), "the multipliers that you give `block`")
        penalty = float(numbers(penalty, (), "the penalty that you give `block`"))
        if len(calls) > PASSES * MAX_ROUNDS:
            _follow(calls, caps)
        time = window + 0.1 / (1 + len(calls))
        if script is None:
            pull = stiffness * abs(penalty)
            airtime = (pull * wanted + shares * time + penalty * multipliers) / (pull + 1)
        else:
            airtime = 0.2 * wanted * time
            airtime[0] = caps[0] * time + script[min(len(calls) // PASSES, len(script) - 1)]
        calls.append(_Call(shares, multipliers, penalty, energy + len(calls), airtime, time))
        return calls[-1].energy, airtime.copy(), time

    answer = parts(function(block, caps), "energy", "shares", "offload_time")
    if not calls:
        raise Mistake("Your loop never calls `block`.")
    _follow(calls, caps, numbers(answer[1], caps.shape, "the shares"))
    found = numbers(answer[0], (), "the energy"), numbers(answer[2], (), "the offload time")
    if not (close(found[0], calls[-1].energy) and close(found[1], calls[-1].window, 1e-9)):
        raise Mistake("Return the energy and the offload time of your last call of `block`.")


def _departure(subject: str, found: Any, right: Any, advice: str) -> Mistake:
    return mismatch(subject + " {}; I expected {}.", found, right, advice)


def _follow(calls: list[_Call], caps: Array, last_shares: Array | None = None) -> None:
    """Raise at the first step that does not follow from the student's previous one."""
    shares = caps.clip(max=1 / len(caps))
    multipliers, penalty, before = 0 * caps, FIRST_PENALTY, np.inf
    later_shares = [*(call.shares for call in calls[1:]), last_shares]
    for count, (call, updated) in enumerate(zip(calls, later_shares, strict=True), 1):
        rounds, passes = divmod(count, PASSES)
        place, advice = f"In call {count} of `block`", "see how the task says to start."
        if count == 1 and not close(call.shares, shares):
            raise _departure(f"{place}, the shares are", call.shares, shares, advice)
        if count > 1:
            advice = AFTER_ROUND if passes == 1 else WITHIN_ROUND
        if not np.allclose(call.multipliers, multipliers, rtol=1e-6, atol=1e-9):
            raise _departure(f"{place}, λ̃ is", call.multipliers, multipliers, advice)
        if not np.isclose(call.penalty, penalty, rtol=1e-6, atol=0):
            raise _departure(f"{place}, c is", call.penalty, penalty, advice)
        assert updated is not None  # A run that is cut short fails before its last call.
        multipliers, penalty = call.multipliers, call.penalty
        shares = best_shares((call.airtime - penalty * multipliers) / call.window, caps)
        if np.abs(updated - shares).max() > STOP:
            advice = "are they never updated, or not after every call? Does task 4.2 pass?"
            raise _departure(
                f"After call {count} of `block`, the shares are", updated, shares, advice
            )
        if passes:
            continue
        residual = updated * call.window - call.airtime
        violation = np.abs(residual).max()
        if violation <= STOP or rounds == MAX_ROUNDS:
            if count == len(calls):
                return
            raise Mistake(
                f"Your loop has not stopped after round {rounds}, with a violation of "
                f"{violation:.3g} s.",
                "stop at 1e-4 s, and in any case after 100 rounds.",
            )
        if violation <= PROGRESS * before:
            multipliers = multipliers + residual / penalty
        else:
            penalty /= 2
        before = violation
    if len(calls) % PASSES:
        raise Mistake(f"You stopped after {len(calls)} calls of `block`, and a round has three.")
    raise Mistake(
        f"You stopped after round {len(calls) // PASSES}, with α·t_u and ã still {before:.3g} s "
        "apart, so this energy is that of an infeasible point.",
        "go on until they agree to 1e-4 s, or for 100 rounds.",
    )
