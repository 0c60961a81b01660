"""Conversions between decibels, watts and rates. Each takes a number or an array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .validation import NON_NEGATIVE, POSITIVE, real_array


def db_to_linear(decibels: ArrayLike) -> Any:
    """Convert decibels to a power ratio, 10^(dB/10).

    Parameters
    ----------
    decibels : array_like
        Finite values in dB.

    Returns
    -------
    float or ndarray
        The linear ratio.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> print(sf.db_to_linear(20))
    100.0
    """
    return 10 ** (real_array("decibels", decibels) / 10)


def linear_to_db(ratio: ArrayLike) -> Any:
    """Convert a power ratio to decibels, 10·log₁₀(ratio).

    Parameters
    ----------
    ratio : array_like
        Finite values of at least 0.

    Returns
    -------
    float or ndarray
        The ratio in dB. Zero gives −inf.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> print(sf.linear_to_db(2).round(2))
    3.01
    """
    with np.errstate(divide="ignore"):
        return 10 * np.log10(real_array("ratio", ratio, NON_NEGATIVE))


def dbm_to_watts(dbm: ArrayLike) -> Any:
    """Convert a power from dBm, decibels above one milliwatt, to watts.

    Parameters
    ----------
    dbm : array_like
        Finite values in dBm.

    Returns
    -------
    float or ndarray
        The power in W.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> print(sf.dbm_to_watts(30))
    1.0
    """
    return db_to_linear(real_array("dbm", dbm) - 30)


def watts_to_dbm(watts: ArrayLike) -> Any:
    """Convert a power from watts to dBm, decibels above one milliwatt.

    Parameters
    ----------
    watts : array_like
        Finite values of at least 0, in W.

    Returns
    -------
    float or ndarray
        The power in dBm. Zero gives −inf.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> print(sf.watts_to_dbm(0.1))
    20.0
    """
    return linear_to_db(real_array("watts", watts, NON_NEGATIVE)) + 30


def rate_to_sinr(rate: ArrayLike, bandwidth: ArrayLike) -> Any:
    """The SINR that a data rate needs, γ = 2^(R/B) − 1, from equation (2).

    Parameters
    ----------
    rate : array_like
        R ≥ 0, in bit/s.
    bandwidth : array_like
        B > 0, in Hz.

    Returns
    -------
    float or ndarray
        The linear SINR. `linear_to_db` turns it into a value for ``Scenario.sinr_db``.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> print(sf.rate_to_sinr(4e6, bandwidth=2e6).round(6))
    3.0
    """
    rate = real_array("rate", rate, NON_NEGATIVE)
    return np.expm1(np.log(2) * (rate / real_array("bandwidth", bandwidth, POSITIVE)))


def sinr_to_rate(sinr: ArrayLike, bandwidth: ArrayLike) -> Any:
    """The data rate that an SINR supports, B·log₂(1 + SINR), as in equation (2).

    Parameters
    ----------
    sinr : array_like
        The linear SINR, at least 0.
    bandwidth : array_like
        B > 0, in Hz.

    Returns
    -------
    float or ndarray
        The rate in bit/s.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> print(sf.sinr_to_rate(3, bandwidth=2e6).round())
    4000000.0
    """
    nats = np.log1p(real_array("sinr", sinr, NON_NEGATIVE))
    return real_array("bandwidth", bandwidth, POSITIVE) * nats / np.log(2)
