"""The judges of lab 4's PDD: the outer update and the shares."""

import numpy as np
from scipy.optimize import brentq

from .answers import close, compare, hint, listed, mismatch, numbers, parts
from .task import Array, Function

PROGRESS = 0.7
SHARE_TOLERANCE = 1e-6
# The points to be projected, to 3 %. The caps lie between 0.45 and 0.6, halved for two sensors.
SHARE_KINDS = (
    (0.2, 0.3, 0.1),
    (0.8, 0.1, -0.2),
    (0.44, 0.42, 0.3),
    (1.1, 0.6, 0.4, 0.03),
    (0.9, 0.2, 0.1),  # The sum exceeds 1 only before clipping.
    (0.44, 0.43, 0.4, -2),  # The sum exceeds 1 only after clipping.
    (0.9, 0.7),  # The caps sum to less than 1.
    (-0.1, -0.4, -2),
    (1.5,),
    (3, 3, 3, 2.5, 0.2),
    (20, 20, 20, 20),
    (0.3, 0.25, 0.2, 0.15, 0.15, 0.1),
    (1 / 3, 1 / 3, 1 / 3),  # Scaled below, so that the sum just exceeds 1.
)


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
    airtime = shares * window - residual
    answer = function(shares, airtime, window, multipliers, penalty, before)
    answer = parts(answer, "multipliers", "penalty", "violation")

    mistakes = {
        "a t_u is missing: the residual is α·t_u − ã.": np.abs(shares - airtime).max(),
        "the violation is the largest residual, whatever its sign.": residual.max(),
        "the violation is the largest residual, not their norm.": np.linalg.norm(residual),
    }
    otherwise = "it is the largest |α·t_u − ã|."
    compare(answer[2], violation, "the violation", "s as the violation", mistakes, otherwise)
    # The new multiplier is the gradient of the penalty term at this residual.
    gradient = (residual + penalty * multipliers) / penalty
    moved, kept = (gradient, multipliers) if fall <= PROGRESS else (multipliers, gradient)
    rule = f"the violation is {fall:.1%} of the last one here. Which update applies?"
    mistakes = {
        rule: kept,
        "the step has the wrong sign. The residual is α·t_u − ã.": 2 * multipliers - gradient,
        "the step is the residual divided by c.": multipliers + residual * penalty,
    }
    compare(answer[0], moved, "the multipliers", "as multipliers", mistakes, "see equation (11).")
    right, wrong = (penalty, penalty / 2) if fall <= PROGRESS else (penalty / 2, penalty)
    mistakes = {
        "change the multipliers or c, never both or neither.": wrong,
        "a smaller c is a stronger penalty.": 2 * penalty,
    }
    compare(answer[1], right, "the penalty", "as c", mistakes, "c halves, or stays.")


def best_shares(point: Array, caps: Array) -> Array:
    """The projection of `point` onto the shares that are within their caps and sum to at most 1."""

    def excess(shift: float) -> float:
        return np.clip(point - shift, 0, caps).sum() - 1

    shift = brentq(excess, 0, point.max(), xtol=1e-14) if excess(0) > 0 else 0
    return np.clip(point - shift, 0, caps)


def share_update(function: Function, rng: np.random.Generator, case: int) -> None:
    devices = len(SHARE_KINDS[case])
    point = np.array(SHARE_KINDS[case]) * rng.uniform(0.97, 1.03, devices)
    if case == len(SHARE_KINDS) - 1:
        point *= (1 + 10 * SHARE_TOLERANCE) / point.sum()
    window, penalty = rng.uniform(1.3, 1.8), rng.uniform(0.02, 0.05)
    caps = rng.uniform(0.45, 0.6, devices) / (2 if devices == 2 else 1)
    airtime = window * (point.clip(0, 1) + rng.uniform(0.1, 0.2, devices))
    multipliers = (airtime - window * point) / penalty
    answer = function(airtime, window, multipliers, penalty, caps)
    shares, right = numbers(answer, (devices,), "the shares"), best_shares(point, caps)
    error = np.abs(shares - right).max()
    if error <= SHARE_TOLERANCE:
        return
    clipped = point.clip(0, caps)
    mistakes = {
        "a t_u is missing: the airtime is α·t_u.": best_shares(point * window, caps),
        "the multipliers are missing.": best_shares(airtime / window, caps),
        "c·λ̃ has the wrong sign.": best_shares(2 * airtime / window - point, caps),
        "do not rescale: subtract the same ν from every vᵢ, then clip.": clipped
        / (clipped.sum() or 1),
        "subtract ν from the vᵢ first, and clip afterwards.": best_shares(clipped, caps),
    }
    advice = "vᵢ makes term i zero, and the multiplier subtracts the same ν from every vᵢ."
    if shares.min() < -SHARE_TOLERANCE:
        advice = "a share cannot be negative."
    elif (shares > caps + SHARE_TOLERANCE).any():
        advice = f"the caps are {listed(caps)}."
    elif close(shares.sum(), 1) and right.sum() < 0.99:
        advice = "the shares need not sum to 1."
    elif (point - right)[right > 0].min(initial=np.inf) > 1 and close(right.sum(), 1):
        advice = "ν can be as high as the largest vᵢ. Does your search go that far?"
    if error < 2e-3:
        advice = f"nearly. You are {error:.1e} off, and the task allows 1e-06."
    else:
        advice = hint(shares, mistakes) or advice
    raise mismatch("You gave {} as the shares; I expected {}.", shares, right, advice)
