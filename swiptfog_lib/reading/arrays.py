"""Turn arrays in the user's layout and convention into `Channels`."""

import reprlib
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..channels import LINKS, Channels
from ..validation import DECIBELS, Array, complex_array, flag, one_of, real_number, whole_number

AXES = ("draws", "subcarriers", "devices", "antennas", "parts")


def channels_from_arrays(
    *,
    eh_downlink: ArrayLike | None = None,
    eh_uplink: ArrayLike | None = None,
    id_downlink: ArrayLike | None = None,
    axes: Sequence[str] | Mapping[str, Sequence[str]],
    conjugated: bool | Mapping[str, bool] = False,
    gain_db: float | Mapping[str, float] = 0.0,
    reciprocal: bool = False,
    subcarrier: int | None = None,
) -> Channels | list[Channels]:
    """Build `Channels` from arrays of complex channel coefficients in any layout.

    Parameters
    ----------
    eh_downlink, eh_uplink, id_downlink : array_like, optional
        The channels to and from the energy-harvesting (EH) devices, and to the information-decoding
        (ID) devices. The entries are complex amplitudes, not power gains or decibels. Leave out a
        kind of device that is absent.
    axes : sequence of str, or dict
        What each axis of the arrays holds, in order. ``"antennas"`` is always needed. Without
        ``"devices"`` there is one device. ``"draws"`` holds channel realisations, and each of
        ``"subcarriers"`` counts as one too. ``"parts"`` has length 2 and holds the real and the
        imaginary part. Axes of length one need no name.
    conjugated : bool or dict, default False
        False if the arrays hold h, with y = hᴴx. True if they hold hᴴ, as H does in y = Hx.
    gain_db : float or dict, default 0
        A power gain in dB. The entries are multiplied by 10^(gain_db/20).
    reciprocal : bool, default False
        Whether the uplink equals the downlink, gain included. If so, leave out `eh_uplink`.
    subcarrier : int, optional
        The one subcarrier to keep, counted from 0.

    Returns
    -------
    Channels or list of Channels
        A list if the axes include ``"draws"``, or ``"subcarriers"`` without `subcarrier`. The
        subcarriers of the first realisation come first.

    Raises
    ------
    ValueError
        If the shapes do not fit `axes` or each other, or if a channel is not finite or is all zero.

    Notes
    -----
    `axes`, `conjugated` and `gain_db` also take a dict by link, as in
    ``gain_db={"id_downlink": -60}``. A link whose axes lack ``"draws"`` is the same in every
    realisation, and likewise for ``"subcarriers"``.

    Examples
    --------
    Twenty realisations of the channels from six antennas to two EH and two ID devices:

    >>> import numpy as np
    >>> import swiptfog_lib as sf
    >>> H = np.random.default_rng(0).normal(size=(6, 4, 20, 2)) @ [1, 1j]
    >>> draws = sf.channels_from_arrays(
    ...     eh_downlink=H[:, :2],
    ...     id_downlink=H[:, 2:],
    ...     reciprocal=True,
    ...     axes=("antennas", "devices", "draws"),
    ...     gain_db=-45,
    ... )
    >>> len(draws), draws[0].eh_downlink.shape
    (20, (2, 6))
    """
    arrays = (eh_downlink, eh_uplink, id_downlink)
    given = {link: array for link, array in zip(LINKS, arrays, strict=True) if array is not None}
    _check_links(given, flag("reciprocal", reciprocal))
    layouts = _by_link("axes", axes, given)
    conjugates = _by_link("conjugated", conjugated, given)
    gains = _by_link("gain_db", gain_db, given, default=0.0)

    links = {}
    for link, array in given.items():
        rows = _arranged(link, complex_array(link, array), layouts[link])
        if flag("conjugated", conjugates[link]):
            rows = rows.conj()
        with np.errstate(over="ignore"):  # Channels names an entry that overflowed.
            links[link] = rows * 10 ** (real_number("gain_db", gains[link], DECIBELS) / 20)
    if reciprocal:
        links["eh_uplink"] = links["eh_downlink"]

    if subcarrier is not None and not any("subcarriers" in layouts[link] for link in given):
        raise ValueError("subcarrier= needs 'subcarriers' among the axes")
    layouts.setdefault("eh_uplink", layouts.get("eh_downlink"))
    # The draws and the subcarriers to return. [None] means that no link has the axis.
    picks: list[Sequence[int | None]] = []
    for at, axis in enumerate(AXES[:2]):
        counts = {link: rows.shape[at] for link, rows in links.items() if axis in layouts[link]}
        if len(set(counts.values())) > 1 or 0 in counts.values():
            found = ", ".join(f"{link} has {count}" for link, count in counts.items())
            raise ValueError(f"all links must have the same number of {axis}, at least 1; {found}")
        picks.append(range(max(counts.values())) if counts else [None])
    listed = picks[0] != [None] or (picks[1] != [None] and subcarrier is None)
    if subcarrier is not None:
        picks[1] = [whole_number("subcarrier", subcarrier, 0, len(picks[1]) - 1)]
    result = []
    for draw, carrier in product(*picks):
        # A link that lacks an axis has length one there, so the index modulo the length is 0.
        one = {k: v[(draw or 0) % len(v), (carrier or 0) % v.shape[1]] for k, v in links.items()}
        try:
            result.append(Channels(**one))
        except ValueError as error:
            places = {"in draw": draw, "at subcarrier": carrier}
            where = "".join(f"{word} {k}, " for word, k in places.items() if k is not None)
            layout = f"with axes={axes!r}, once arranged as (devices, antennas)"
            raise ValueError(f"{where}{layout}: {error}") from None
    return result if listed else result[0]


def _check_links(given: Collection[str], reciprocal: bool) -> None:
    """Refuse a set of links that does not describe a network."""
    if "eh_downlink" not in given and (reciprocal or "eh_uplink" in given):
        raise ValueError("eh_uplink and reciprocal=True need eh_downlink")
    if not given:
        raise ValueError("give eh_downlink, id_downlink or both")
    if "eh_downlink" in given and reciprocal == ("eh_uplink" in given):
        raise ValueError(
            "eh_downlink needs either eh_uplink, or reciprocal=True for an uplink equal to the "
            f"downlink; got {'both' if reciprocal else 'neither'}"
        )


def _by_link(name: str, value: Any, links: Collection[str], default: Any = None) -> dict[str, Any]:
    """Return an option as a dict by link, whether it was given as one or as a single value."""
    if not isinstance(value, Mapping):
        return dict.fromkeys(links, value)
    for link in value:
        one_of(f"each key of {name}", link, links)
    missing = [link for link in links if link not in value]
    if missing and default is None:
        raise ValueError(f"{name} must have an entry for every link given; it lacks {missing[0]}")
    return {link: value.get(link, default) for link in links}


def _arranged(link: str, array: Array, axes: Any) -> Array:
    """Return `array` as (draws, subcarriers, devices, antennas). An absent axis has length one."""
    if not isinstance(axes, tuple | list):
        raise ValueError(
            f"axes must be a tuple such as ('antennas', 'devices'); got {reprlib.repr(axes)}"
        )
    names = [one_of("each of axes", axis, AXES) for axis in axes]
    if "antennas" not in names or len(set(names)) < len(names):
        raise ValueError(f"axes must include 'antennas' and name no axis twice; got {axes!r}")
    spare = array.ndim - len(names)
    ones = [at for at, length in enumerate(array.shape) if length == 1]
    if not 0 <= spare <= len(ones):
        raise ValueError(
            f"{link} has shape {array.shape}, but axes={axes!r} names {len(names)}; name each "
            f"axis longer than one, from {AXES}, with a dict by link if they differ"
        )
    # The unnamed axes of length one could be any of them. If removing the earliest ones and
    # removing the latest ones give the same shape, every other choice gives it too.
    early, late = (array.squeeze(tuple(order[:spare])) for order in (ones, ones[::-1]))
    if early.shape != late.shape:
        raise ValueError(
            f"{link} has shape {array.shape}, so axes={axes!r} may mean {early.shape} or "
            f"{late.shape}; name only the axes longer than one"
        )
    absent = [axis for axis in AXES if axis not in names]
    array = early.reshape(early.shape + (1,) * len(absent))
    array = array.transpose([(names + absent).index(axis) for axis in AXES])
    if "parts" in absent:
        return array[..., 0]
    if (count := np.size(array, -1)) != 2 or array.imag.any():
        found = "complex ones" if count == 2 else count
        raise ValueError(f"the axis 'parts' of {link} must hold 2 real numbers; it has {found}")
    return array[..., 0] + 1j * array[..., 1]
