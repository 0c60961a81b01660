"""The optimal uplink rate of Proposition 2, in terms of the Lambert W function."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

# The coefficients of p, p², … in the series of W₀((x − 1)/e) + 1, where p = √(2x) (Corless et al.,
# 1996).
BRANCH_SERIES = (1.0, -1 / 3, 11 / 72, -43 / 540, 769 / 17280, -221 / 8505)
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
    # Forming x − 1 loses the digits of a small x, so the series is used there. Horner's rule is
    # written out because the solvers spend much of their time here, and np.polyval is slower.
    p = np.sqrt(2 * np.minimum(x, SERIES_LIMIT))
    c1, c2, c3, c4, c5, c6 = BRANCH_SERIES
    rate = np.asarray(p * (c1 + p * (c2 + p * (c3 + p * (c4 + p * (c5 + p * c6))))))
    if np.count_nonzero(large := x >= SERIES_LIMIT):
        rate[large] = lambertw((x[large] - 1) / np.e).real + 1
    return rate
