"""The judges of lab 4's PDD: the outer update and the shares."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from swiptfog_lib.validation import Array

from .task import Function, Mistake, close, compare, contrasted, hint, listed, numbers, parts

PROGRESS = 0.7
SHARE_TOLERANCE = 1e-6
# The sensors' wishes, to 3 %. Their caps lie between 0.45 and 0.6, but are halved if there are two.
SHARE_KINDS = (
    (0.2, 0.3, 0.1),
    (0.8, 0.1, -0.2),
    (0.44, 0.42, 0.3),
    (1.1, 0.6, 0.4, 0.03),
    (0.9, 0.2, 0.1),  # Too much until it is clipped.
    (0.44, 0.43, 0.4, -2),  # Too much once it is clipped.
    (0.9, 0.7),  # The caps cannot fill the band.
    (-0.1, -0.4, -2),
    (1.5,),
    (3, 3, 3, 2.5, 0.2),
    (20, 20, 20, 20),
    (0.3, 0.25, 0.2, 0.15, 0.15, 0.1),
    (1 / 3, 1 / 3, 1 / 3),  # Scaled below, to overflow by a hair.
)


def _penalty_term(residual: Array, multipliers: Array, penalty: float) -> float:
    return np.sum((residual + penalty * multipliers) ** 2) / (2 * penalty)


def _gradient(cost: Callable[[Array], float], point: Array) -> Array:
    """Exact for a quadratic, whatever the step."""
    return np.array([cost(point + step) - cost(point - step) for step in np.eye(len(point))]) / 2


def outer_update(function: Function, rng: np.random.Generator, case: int) -> None:
    devices, window, penalty = 3 + case % 2, rng.uniform(1.3, 1.8), rng.uniform(0.01, 0.2)
    shares, multipliers = rng.uniform(0.15, 0.25, devices), rng.uniform(-20, 20, devices)
    residual = rng.uniform(0.01, 0.03, devices)
    residual[rng.integers(devices)] = violation = rng.uniform(0.08, 0.1)
    residual *= np.where(residual == violation, (1, 1, -1, -1, 1, 1)[case], 1)
    residual[np.abs(residual).argmin()] *= -1
    fall = (0.3, 1.2, 0.699, 0.701, 0, 0.7)[case]
    before = violation / fall if fall else np.inf
    if case == 5:  # Exactly 70 %, in numbers that floating point does not round.
        window, before = 2.0, 0.125
        residual[np.abs(residual).argmax()] = violation = 0.7 * before
        shares[residual.argmax()] = violation / window
    answer = function(shares, shares * window - residual, window, multipliers, penalty, before)
    answer = parts(answer, "multipliers", "penalty", "violation")

    suspects = {
        "a t_u is missing: the residual is α·t_u − ã.": np.abs(
            residual + shares * (1 - window)
        ).max(),
        "the violation is the largest residual in size, whatever its sign.": residual.max(),
        "the violation is the largest residual, not their length.": np.linalg.norm(residual),
    }
    found = numbers(answer[2], (), "the violation")
    compare(found, violation, "s as the violation", suspects, "it is the largest |α·t_u − ã|.")
    # The new multiplier is the force that the penalty term exerts at this residual.
    force = _gradient(lambda at: _penalty_term(at, multipliers, penalty), residual)
    moved, kept = (force, multipliers) if fall <= PROGRESS else (multipliers, force)
    rule = f"the violation is {fall:.1%} of the last one here. Which update does that earn?"
    suspects = {
        rule: kept,
        "the step has the wrong sign. The residual is α·t_u − ã.": 2 * multipliers - force,
        "the step is the residual divided by c.": multipliers + residual * penalty,
    }
    found = numbers(answer[0], (devices,), "the multipliers")
    compare(found, moved, "as multipliers", suspects, "see equation (11).")
    suspects = {
        "change the multipliers or c, never both or neither.": penalty
        / (2 if fall <= PROGRESS else 1),
        "a smaller c is a harder penalty.": 2 * penalty,
    }
    found = numbers(answer[1], (), "the penalty")
    compare(
        found, penalty / (1 if fall <= PROGRESS else 2), "as c", suspects, "c halves, or stays."
    )


def best_shares(wishes: Array, caps: Array) -> Array:
    def excess(price: float) -> float:
        return np.clip(wishes - price, 0, caps).sum() - 1

    price = brentq(excess, 0, wishes.max(), xtol=1e-14) if excess(0) > 0 else 0
    return np.clip(wishes - price, 0, caps)


def share_update(function: Function, rng: np.random.Generator, case: int) -> None:
    devices = len(SHARE_KINDS[case])
    wishes = np.array(SHARE_KINDS[case]) * rng.uniform(0.97, 1.03, devices)
    if case == len(SHARE_KINDS) - 1:
        wishes *= (1 + 10 * SHARE_TOLERANCE) / wishes.sum()
    window, penalty = rng.uniform(1.3, 1.8), rng.uniform(0.02, 0.05)
    caps = rng.uniform(0.45, 0.6, devices) / (2 if devices == 2 else 1)
    airtime = window * (wishes.clip(0, 1) + rng.uniform(0.1, 0.2, devices))
    multipliers = (airtime - window * wishes) / penalty
    answer = function(airtime, window, multipliers, penalty, caps)
    shares, right = numbers(answer, (devices,), "the shares"), best_shares(wishes, caps)
    error = np.abs(shares - right).max()
    if error <= SHARE_TOLERANCE:
        return
    clipped = wishes.clip(0, caps)
    suspects = {
        "a t_u is missing: the airtime is α·t_u.": best_shares(wishes * window, caps),
        "the multipliers are missing.": best_shares(airtime / window, caps),
        "c·λ̃ has the wrong sign.": best_shares(2 * airtime / window - wishes, caps),
        "do not rescale: take the same amount off every wish, then clip.": clipped
        / (clipped.sum() or 1),
        "take the price off the wishes first, and clip afterwards.": best_shares(clipped, caps),
    }
    advice = "a wish makes its own term zero, and a price takes the same amount off every wish."
    if shares.min() < -SHARE_TOLERANCE:
        advice = "a share cannot be negative."
    elif (shares > caps + SHARE_TOLERANCE).any():
        advice = f"the caps are {listed(caps)}."
    elif close(shares.sum(), 1) and right.sum() < 0.99:
        advice = "the band need not be full."
    elif (wishes - right)[right > 0].min(initial=np.inf) > 1 and close(right.sum(), 1):
        advice = "the price can be as high as the largest wish. Does your search go that far?"
    if error < 2e-3:
        advice = f"nearly. You are {error:.1e} off, and the task allows 1e-06."
    yours, mine = contrasted(shares, right)
    advice = (hint(shares, suspects) if error >= 2e-3 else "") or f"\nHint: {advice}"
    raise Mistake(f"You gave {yours} as the shares; I expected {mine}.{advice}")
