"""The optimal uplink rate of Proposition 2, in terms of the Lambert W function."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

# W₀((x − 1)/e) + 1 in powers of √(2x), highest first (Corless et al., 1996).
BRANCH_SERIES = (-221 / 8505, 769 / 17280, -43 / 540, 11 / 72, -1 / 3, 1.0, 0.0)
SERIES_LIMIT = 1e-4


def lambert_rate(price_ratio: ArrayLike) -> Any:
    """Solve (r − 1)·eʳ + 1 = x for r ≥ 0. The solution is W₀((x − 1)/e) + 1.

    In Proposition 2, r is a device's spectral efficiency on its share of the bandwidth. The result
    stays accurate down to x = 0, the branch point of W₀.

    Parameters
    ----------
    price_ratio : array_like
        x ≥ 0. In Proposition 2 it is the ratio of multipliers ν₂‖h‖²/(μ·δ²·B·t_u).

    Returns
    -------
    ndarray
        r in nat/s/Hz, with the shape of x.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> sf.lambert_rate([0, 1, 10]).round(4).tolist()
    [0.0, 1.0, 2.101]
    """
    x = np.asarray(price_ratio, dtype=float)
    rate = np.asarray(lambertw((np.maximum(x, 0.5 * SERIES_LIMIT) - 1) / np.e).real + 1)
    # Forming x − 1 loses the digits of a small x, so the series is used there.
    if (small := x < SERIES_LIMIT).any():
        rate[small] = np.polyval(BRANCH_SERIES, np.sqrt(2 * x[small]))
    return rate
