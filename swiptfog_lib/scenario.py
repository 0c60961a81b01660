"""Everything about a network except its channels."""

import dataclasses
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .channels import Channels
from .harvester import Harvester, points_of
from .validation import (
    DECIBELS,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    WORKABLE,
    Array,
    Range,
    limit_array,
    one_of,
    real_array,
)

PerDevice = float | Sequence[float] | Array
ERROR = Range("a fraction, at least 0 and below 1 (0.05 is 5 %)", 0, np.nextafter(1, 0))


def _parameter(default: Any, unit: str, allowed: Range | None, per: str = "") -> Any:
    """Declare a field. `per` is a key of OWNERS if it may differ between devices or antennas.

    The paper's fields have an `allowed` range. None marks an optional field, which joins HARDWARE
    and needs its own validation in `__post_init__`.
    """
    return field(default=default, metadata={"unit": unit, "allowed": allowed, "per": per})


@dataclass(frozen=True, kw_only=True, repr=False)
class Scenario:
    """The parameters of a network, in SI units. The defaults are the paper's.

    A scenario is immutable; `replace` gives a changed copy. A per-device field takes one number
    for all devices, or a sequence with one for each, which is stored as a tuple. The last four
    fields go beyond the paper and are off by default.

    Parameters
    ----------
    frame_time : float
        T, the length of a frame, in s.
    bandwidth : float
        B, in Hz.
    noise_psd : float
        δ², the noise power spectral density, in W/Hz.
    fog_cpu_rate : float
        F, the speed of the fog server, in cycles/s.
    fog_energy_per_bit : float
        β, the server's energy for each offloaded bit, in J/bit.
    circuit_power : float
        E_c/T, the circuit power of an energy-harvesting (EH) device, in W.
    harvest_efficiency : float or sequence of float
        ζ in (0, 1], for each EH device.
    task_bits : float or sequence of float
        D, the size of each EH device's task, in bits.
    capacitance : float or sequence of float
        κ, the effective switched capacitance of each EH device, in J·s²/cycle³.
    cycles_per_bit : float or sequence of float
        q, the CPU cycles for one bit of each EH device's task.
    sinr_db : float or sequence of float
        γ, the SINR target of each information-decoding (ID) device, in dB.
    max_power : float, optional
        The limit on the total transmit power tr(Σ wwᴴ + Λ), in W.
    max_antenna_power : float or sequence of float, optional
        The limit on each antenna's power, in W: one number, or one for each antenna.
    harvester : Harvester or sequence of Harvester, optional
        A non-linear harvester's curve in place of ζ: one, or one for each EH device.
    channel_error : float
        The relative CSI error ε in [0, 1). The constraints must hold for every channel h + e with
        ‖e‖ ≤ ε·‖h‖.

    Raises
    ------
    ValueError
        If a value is outside its range. The message names the field.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> scenario = sf.Scenario(task_bits=[20e3, 5e3], sinr_db=10)
    >>> scenario.task_bits, scenario.frame_time
    ((20000.0, 5000.0), 2.0)
    """

    frame_time: float = _parameter(2.0, "s", POSITIVE)
    bandwidth: float = _parameter(2e6, "Hz", POSITIVE)
    noise_psd: float = _parameter(1e-11, "W/Hz", POSITIVE)
    fog_cpu_rate: float = _parameter(4e9, "cycles/s", POSITIVE)
    fog_energy_per_bit: float = _parameter(1e-4, "J/bit", NON_NEGATIVE)
    circuit_power: float = _parameter(1e-4, "W", NON_NEGATIVE)
    harvest_efficiency: PerDevice = _parameter(0.8, "", FRACTION, "EH")
    task_bits: PerDevice = _parameter(1e4, "bit", NON_NEGATIVE, "EH")
    capacitance: PerDevice = _parameter(1e-24, "J·s²/cycle³", POSITIVE, "EH")
    cycles_per_bit: PerDevice = _parameter(1e3, "cycles/bit", POSITIVE, "EH")
    sinr_db: PerDevice = _parameter(0.0, "dB", DECIBELS, "ID")
    max_power: float | None = _parameter(None, "W", None)
    max_antenna_power: PerDevice | None = _parameter(None, "W", None, "antenna")
    harvester: Harvester | Sequence[Harvester] | None = _parameter(None, "", None, "EH")
    channel_error: float = _parameter(0.0, "", None)

    def __post_init__(self) -> None:
        for name, about in FIELDS.items():
            value = getattr(self, name)
            array = real_array(name, value, about["allowed"])
            size = np.abs(array[array != 0])
            if name != "sinr_db" and not WORKABLE.holds(size):
                raise ValueError(f"{name} must be {WORKABLE.words} in SI units; got {value}")
            self._store(name, array)
        for name in ("max_power", "max_antenna_power"):
            if getattr(self, name) is not None:
                limits = limit_array(name, getattr(self, name))
                self._store(name, limits)
                if limits.size and np.isinf(limits).all():
                    object.__setattr__(self, name, None)
        self._store("channel_error", real_array("channel_error", self.channel_error, ERROR))
        if not isinstance(self.harvester, Harvester | None):
            curves = tuple(self.harvester) if np.iterable(self.harvester) else ()
            if not curves or not all(isinstance(curve, Harvester) for curve in curves):
                raise ValueError(
                    "harvester must be a Harvester, or a list with one per EH device; "
                    f"got {reprlib.repr(self.harvester)}"
                )
            object.__setattr__(self, "harvester", curves)

    def _store(self, name: str, array: Array) -> None:
        per = ALL_FIELDS[name]["per"]
        if array.ndim > bool(per):
            others = f", or a list with one per {OWNERS[per]}" if per else ""
            raise ValueError(
                f"{name} must be one number{others}; got an array of shape {array.shape}"
            )
        object.__setattr__(self, name, tuple(array.tolist()) if array.ndim else float(array))

    def __repr__(self) -> str:
        shown = (f"{name}={getattr(self, name)!r}" for name in (*FIELDS, *self.hardware))
        return f"Scenario({', '.join(shown)})"

    @property
    def hardware(self) -> tuple[str, ...]:
        """The names of the fields beyond the paper that are in use."""
        return tuple(name for name in HARDWARE if getattr(self, name) not in (None, 0))

    def replace(self, **changes: Any) -> "Scenario":
        """Return a copy with some fields changed.

        Parameters
        ----------
        **changes
            The new values, by field name.

        Returns
        -------
        Scenario
            The copy.

        Raises
        ------
        ValueError
            If a name is not a field, or a value is outside its range.

        Examples
        --------
        >>> import swiptfog_lib as sf
        >>> sf.Scenario().replace(noise_psd=5e-18).noise_psd
        5e-18
        """
        for name in changes:
            one_of("a Scenario field", name, ALL_FIELDS)
        return dataclasses.replace(self, **changes)

    def per_device(self, name: str, devices: int) -> Array:
        """Return a field as an array with one entry for each device.

        Parameters
        ----------
        name : str
            The field's name.
        devices : int
            The number of devices, or of antennas for ``max_antenna_power``.

        Returns
        -------
        ndarray, shape (devices,)
            The values. A single number is repeated.

        Raises
        ------
        ValueError
            If the field holds a sequence of another length.

        Examples
        --------
        >>> import swiptfog_lib as sf
        >>> sf.Scenario().per_device("harvest_efficiency", 3)
        array([0.8, 0.8, 0.8])
        """
        value = getattr(self, one_of("a Scenario field", name, ALL_FIELDS))
        if not isinstance(value, tuple):
            return np.full(devices, value)
        if len(value) != devices:
            owner = OWNERS[ALL_FIELDS[name]["per"]]
            raise ValueError(
                f"{name} has {len(value)} values, but the channels have {devices} {owner}s; "
                f"give one for all, or one per {owner.split()[-1]}"
            )
        return np.array(value)

    def arrays(self, channels: Channels) -> dict[str, Array]:
        """Return every field in use as an array that fits these channels.

        Parameters
        ----------
        channels : Channels
            They give the numbers of devices and antennas.

        Returns
        -------
        dict of str to ndarray
            Each field with one entry for each device or antenna, or one for the whole network.
            ``"harvester"`` holds the curves' points in W, shape (EH devices, 2, points).

        Raises
        ------
        ValueError
            If a field holds a sequence of the wrong length.
        """
        counts = {"": 1, "EH": channels.eh_devices, "ID": channels.id_devices}
        counts["antenna"] = channels.antennas
        names = (*FIELDS, *self.hardware)
        arrays = {name: self.per_device(name, counts[ALL_FIELDS[name]["per"]]) for name in names}
        if curves := list(arrays.pop("harvester", ())):
            arrays["harvester"] = points_of(curves)
        return arrays


OWNERS = {"EH": "EH device", "ID": "ID device", "antenna": "antenna"}
# For each field: its unit, and whose it is (a key of OWNERS, or "" for the network).
ALL_FIELDS = {entry.name: entry.metadata for entry in dataclasses.fields(Scenario)}
# The paper's fields, each with its allowed range, and the others.
FIELDS = {name: about for name, about in ALL_FIELDS.items() if about["allowed"]}
HARDWARE = tuple(name for name in ALL_FIELDS if name not in FIELDS)
