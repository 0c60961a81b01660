"""The rate at which a device sends, given its prices: Lambert's W in Proposition 2."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

# W₀((x − 1)/e) + 1 in powers of √(2x), highest first (Corless et al., 1996).
BRANCH_SERIES = (-221 / 8505, 769 / 17280, -43 / 540, 11 / 72, -1 / 3, 1.0)
BRANCH_REACH = 1e-4


def lambert_rate(price_ratio: ArrayLike) -> Any:
    """The r ≥ 0 with (r − 1)·eʳ + 1 = x, which is W₀((x − 1)/e) + 1, for x ≥ 0.

    Forming x − 1 throws away the digits of a small x, so a series takes over there.
    """
    x = np.asarray(price_ratio, dtype=float)
    root = np.sqrt(2 * np.minimum(x, BRANCH_REACH))
    series: Any = 0.0
    for coefficient in BRANCH_SERIES:
        series = (series + coefficient) * root
    return np.where(
        x < BRANCH_REACH, series, lambertw((np.maximum(x, 0.5 * BRANCH_REACH) - 1) / np.e).real + 1
    )
