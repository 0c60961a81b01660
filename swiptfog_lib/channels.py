"""The channels of one frame, and the random model that the paper draws them from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .units import db_to_linear
from .validation import (
    DECIBELS,
    NON_NEGATIVE,
    POSITIVE,
    Array,
    complex_array,
    flag,
    real_array,
    real_number,
    whole_number,
)

MAX_ANTENNAS = 4096
MAX_DEVICES = 256
LINKS = ("eh_downlink", "eh_uplink", "id_downlink")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Channels:
    """One channel realisation: a complex row h for each device, which receives y = hᴴx.

    The entries are amplitudes, not power gains. The arrays are kept as read-only copies, under the
    names of the parameters. Leave out a kind of device that the network does not have.

    Parameters
    ----------
    eh_downlink : array_like, shape (EH devices, antennas), optional
        From the access point to the energy-harvesting (EH) devices.
    eh_uplink : array_like, shape (EH devices, antennas), optional
        From the EH devices to the access point. Only the norm of each row matters.
    id_downlink : array_like, shape (ID devices, antennas), optional
        From the access point to the information-decoding (ID) devices.
    eh_positions, id_positions : array_like, shape (devices, 2), optional
        Coordinates in metres, used only in plots. The array lies along y and faces along x.

    Raises
    ------
    ValueError
        If the shapes disagree, an entry is not finite, a row is zero, or there are more than 256
        devices or 4,096 antennas.

    See Also
    --------
    draw_channels : Draw channels from the paper's random model.
    channels_from_arrays : Convert arrays in other layouts and conventions.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> h = [[0.01, 0.01j]]
    >>> sf.Channels(eh_downlink=h, eh_uplink=h, id_downlink=[[0.002, -0.001]])
    Channels(2 antennas, 1 EH devices, 1 ID devices)
    """

    eh_downlink: Array
    eh_uplink: Array
    id_downlink: Array
    eh_positions: Array | None
    id_positions: Array | None

    def __init__(
        self,
        eh_downlink: ArrayLike = (),
        eh_uplink: ArrayLike = (),
        id_downlink: ArrayLike = (),
        eh_positions: ArrayLike | None = None,
        id_positions: ArrayLike | None = None,
    ) -> None:
        given = (eh_downlink, eh_uplink, id_downlink)
        links = {name: _rows(name, rows) for name, rows in zip(LINKS, given, strict=True)}
        antennas = _common_antennas(links)
        for name, rows in links.items():
            self._store(name, rows.reshape(len(rows), antennas))
        if len(self.eh_uplink) != self.eh_devices:
            raise ValueError(
                f"eh_uplink must have one row per row of eh_downlink ({self.eh_devices}); "
                f"got {len(self.eh_uplink)}"
            )
        _check_device_count(self.eh_devices + self.id_devices, "eh_downlink and id_downlink")
        self._store("eh_positions", _positions("eh_positions", eh_positions, self.eh_devices))
        self._store("id_positions", _positions("id_positions", id_positions, self.id_devices))

    def _store(self, name: str, array: Array | None) -> None:
        if array is not None:
            array.flags.writeable = False
        object.__setattr__(self, name, array)

    @property
    def antennas(self) -> int:
        """The number of antennas at the access point."""
        return self.eh_downlink.shape[1]

    @property
    def eh_devices(self) -> int:
        """The number of energy-harvesting devices."""
        return len(self.eh_downlink)

    @property
    def id_devices(self) -> int:
        """The number of information-decoding devices."""
        return len(self.id_downlink)

    def __eq__(self, other: object) -> bool:
        """Equal channels; positions do not enter the problem and are not compared."""
        return isinstance(other, Channels) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in LINKS
        )

    def __repr__(self) -> str:
        return (
            f"Channels({self.antennas} antennas, {self.eh_devices} EH devices, "
            f"{self.id_devices} ID devices)"
        )


def _rows(name: str, value: ArrayLike) -> Array:
    # An array that is too large is refused before it is copied.
    if isinstance(value, np.ndarray) and value.ndim == 2:
        _check_size(name, value.shape)
    rows = complex_array(name, () if value is None else value)
    if rows.shape == (0,):
        return rows.reshape(0, 0)
    if rows.ndim != 2:
        raise ValueError(f"{name} must have shape (devices, antennas); got shape {rows.shape}")
    _check_size(name, rows.shape)
    peak = np.abs(rows).max(axis=1, initial=0)
    usable = (peak > 1e-100) & (peak < 1e100)
    if not usable.all():
        row = int(np.argmin(usable))
        fault = "is all zero" if peak[row] == 0 else f"has magnitude {peak[row]:.3g}"
        raise ValueError(
            f"{name} row {row} {fault}; every device needs a channel with a magnitude "
            "between 1e-100 and 1e100"
        )
    return rows


def _check_size(name: str, shape: tuple[int, ...]) -> None:
    if shape[0] > MAX_DEVICES or shape[1] > MAX_ANTENNAS:
        raise ValueError(
            f"{name} has shape {shape}; the limit is {MAX_DEVICES} devices (rows) "
            f"and {MAX_ANTENNAS} antennas (columns)"
        )


def _check_device_count(devices: int, names: str) -> None:
    if not 1 <= devices <= MAX_DEVICES:
        raise ValueError(f"{names} must give 1 to {MAX_DEVICES} devices in all; got {devices}")


def _common_antennas(links: dict[str, Array]) -> int:
    widths = {name: rows.shape[1] for name, rows in links.items() if len(rows)}
    if len(set(widths.values())) > 1:
        found = ", ".join(f"{name} has {width}" for name, width in widths.items())
        raise ValueError(f"all channels must have the same number of antennas (columns); {found}")
    return max(widths.values(), default=0)


def _positions(name: str, value: ArrayLike | None, devices: int) -> Array | None:
    if value is None:
        return None
    positions = real_array(name, value)
    if positions.shape != (devices, 2) and (devices or positions.size):
        raise ValueError(f"{name} must have shape ({devices}, 2); got {positions.shape}")
    return positions.reshape(devices, 2)


def steering_vector(angle: ArrayLike, antennas: int) -> Array:
    """The steering vector exp(jπ·n·sin(angle)) of a half-wavelength uniform linear array.

    Parameters
    ----------
    angle : array_like
        The direction in radians from broadside, of any shape.
    antennas : int
        The number of antennas, numbered n = 0, 1, and so on.

    Returns
    -------
    ndarray
        Entries of unit modulus, in the shape of ``angle`` with a last axis for the antennas.

    Examples
    --------
    >>> import numpy as np
    >>> import swiptfog_lib as sf
    >>> np.angle(sf.steering_vector(np.radians(10), 3), deg=True).round(1).tolist()
    [0.0, 31.3, 62.5]
    """
    elements = np.arange(whole_number("antennas", antennas, 1, MAX_ANTENNAS))
    return np.exp(1j * np.pi * np.sin(real_array("angle", angle))[..., None] * elements)


def draw_channels(
    seed: int | np.random.Generator = 0,
    antennas: int = 6,
    eh_devices: int = 2,
    id_devices: int = 2,
    *,
    eh_distance: float | tuple[float, float] = (5.0, 10.0),
    id_distance: float | tuple[float, float] = (15.0, 20.0),
    eh_rician_factor: float = 3.0,
    id_rician_factor: float = 0.0,
    path_loss_exponent: float = 2.0,
    reference_gain_db: float = -30.0,
    reciprocal: bool = False,
) -> Channels:
    """Draw one channel realisation from the Rician fading model of the paper's Section VI.

    Each device is at a uniformly distributed distance d, and at a uniformly distributed angle
    within ±90° of broadside. With the Rician factor K, its channel is::

        √(gain · d^−exponent) · (√(K/(K+1)) · steering vector + √(1/(K+1)) · CN(0, I))

    Parameters
    ----------
    seed : int or numpy.random.Generator, optional
        The same integer always gives the same channels.
    antennas : int, optional
        The number of antennas at the access point.
    eh_devices, id_devices : int, optional
        The numbers of energy-harvesting and information-decoding devices.
    eh_distance, id_distance : float or (float, float), optional
        The distance in metres, or the range (nearest, farthest).
    eh_rician_factor, id_rician_factor : float, optional
        K as a linear ratio. 0 gives Rayleigh fading.
    path_loss_exponent : float, optional
        The exponent of the distance in the power gain.
    reference_gain_db : float, optional
        The power gain at 1 m in dB, which the paper does not give.
    reciprocal : bool, optional
        Whether the uplink equals the downlink. Otherwise its multipath part is independent.

    Returns
    -------
    Channels
        The channels, with the devices' positions.

    Raises
    ------
    ValueError
        If an argument is outside its range.

    Notes
    -----
    Each device has its own random stream. With one seed, a device therefore keeps its position and
    its channels to the first antennas when antennas or other devices are added.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> sf.draw_channels(seed=13, antennas=8)
    Channels(8 antennas, 2 EH devices, 2 ID devices)
    """
    antennas = whole_number("antennas", antennas, 1, MAX_ANTENNAS)
    eh_devices = whole_number("eh_devices", eh_devices, 0, MAX_DEVICES)
    id_devices = whole_number("id_devices", id_devices, 0, MAX_DEVICES)
    _check_device_count(eh_devices + id_devices, "eh_devices and id_devices")
    if isinstance(seed, np.random.Generator):
        seed = int(seed.integers(2**63))
    seed = whole_number("seed", seed, 0)
    reciprocal = flag("reciprocal", reciprocal)
    gain = db_to_linear(real_number("reference_gain_db", reference_gain_db, DECIBELS))
    exponent = real_number("path_loss_exponent", path_loss_exponent, NON_NEGATIVE)

    def draw(kind: str, devices: int, distances: Any, rician_factor: float) -> tuple[Array, Array]:
        near, far = _distance_range(f"{kind}_distance", distances)
        factor = real_number(f"{kind}_rician_factor", rician_factor, NON_NEGATIVE)
        place, normal = np.empty((devices, 2)), np.empty((devices, antennas, 4))
        for device in range(devices):
            stream = np.random.default_rng([device, kind == "id", seed])
            place[device] = stream.random(2)
            normal[device] = stream.standard_normal((antennas, 4))
        distance, angle = near + (far - near) * place[:, 0], np.pi * (place[:, 1] - 0.5)
        scattered = np.moveaxis(normal.view(complex), -1, 0) / np.sqrt(2)
        fading = np.sqrt(factor) * steering_vector(angle, antennas) + scattered
        amplitude = np.sqrt(gain * distance**-exponent / (factor + 1))
        positions = distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        return amplitude[:, None] * fading, positions

    eh, eh_positions = draw("eh", eh_devices, eh_distance, eh_rician_factor)
    information, id_positions = draw("id", id_devices, id_distance, id_rician_factor)
    return Channels(eh[0], eh[0 if reciprocal else 1], information[0], eh_positions, id_positions)


def _distance_range(name: str, value: Any) -> tuple[float, float]:
    ends = real_array(name, value, POSITIVE)
    if ends.shape not in ((), (2,)) or ends.flat[0] > ends.flat[-1]:
        raise ValueError(f"{name} must be a distance or a pair (nearest, farthest); got {value!r}")
    return ends.flat[0], ends.flat[-1]
