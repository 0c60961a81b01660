"""The system model: equations (1)–(5) of the paper in plain NumPy, in SI units.

These functions do not validate their arguments, and they take the channels as exact. Only
`check_design` searches for the worst channels within a channel error. The solvers pass a batch
of problems as both ``scenario`` and ``channels``, which adds a first axis to every shape.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .harvester import input_for, output_at, points_of
from .validation import Array

LN2 = np.log(2)


def power_gain(rows: ArrayLike) -> Array:
    """The power gain ‖h‖² of each channel, or the power ‖w‖² of each beamformer.

    Parameters
    ----------
    rows : array_like, shape (devices, antennas)
        The channels h as rows.

    Returns
    -------
    ndarray, shape (devices,)
        The squared norm of each row.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> sf.physics.power_gain([[3, 4j], [1, 0]]).tolist()
    [25.0, 1.0]
    """
    return np.vecdot(rows, rows).real


def received_power(rows: ArrayLike, beams: ArrayLike) -> Array:
    """The power that each device receives from each beam, the squared magnitude of hᴴw.

    Parameters
    ----------
    rows : array_like, shape (devices, antennas)
        The channels h as rows.
    beams : array_like, shape (beams, antennas)
        The beamforming vectors w as rows, in √W.

    Returns
    -------
    ndarray, shape (devices, beams)
        The powers in W.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> sf.physics.received_power([[1, 1j]], [[1, 1j], [1, -1j]]).tolist()
    [[4.0, 0.0]]
    """
    amplitude = np.conj(rows) @ np.asarray(beams).mT
    return amplitude.real**2 + amplitude.imag**2


def _energy_signal_power(
    rows: Array, energy_covariance: ArrayLike | None, energy_beams: ArrayLike | None
) -> Array:
    """hᴴΛh in watts, with Λ given as a matrix or as beams u with Λ = Σ uuᴴ."""
    power = np.zeros(rows.shape[:-1])
    if energy_covariance is not None:
        power += np.vecdot(rows, rows @ np.asarray(energy_covariance).mT).real
    if energy_beams is not None:
        power += received_power(rows, energy_beams).sum(-1)
    return power


def harvested_energy(
    scenario: Any,
    channels: Any,
    beams: ArrayLike,
    energy_covariance: ArrayLike | None = None,
    *,
    energy_beams: ArrayLike | None = None,
) -> Array:
    """Equation (1): the energy ζ·T·hᴴ(Σ wwᴴ + Λ)h that each EH device harvests in a frame.

    With a non-linear harvester's curve φ it is T·φ(hᴴ(Σ wwᴴ + Λ)h).

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        The channels.
    beams : array_like, shape (ID devices, antennas)
        The beamforming vectors w as rows, in √W.
    energy_covariance : array_like, shape (antennas, antennas), optional
        Λ, in W. It is used as given, and should be positive semidefinite.
    energy_beams : array_like, shape (any, antennas), optional
        Rows u with Λ = Σ uuᴴ, in √W, in place of the matrix.

    Returns
    -------
    ndarray, shape (EH devices,)
        The energies in J.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> scenario, channels = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
    >>> best = sf.solve_fot(scenario, channels)
    >>> joules = sf.physics.harvested_energy(scenario, channels, best.beams, best.energy_covariance)
    >>> (1e3 * joules).round(2).tolist()  # mJ
    [1.88, 1.29]
    """
    rows = channels.eh_downlink
    power = received_power(rows, beams).sum(-1)
    power += _energy_signal_power(rows, energy_covariance, energy_beams)
    if (curves := _curves(scenario)) is not None:
        return scenario.frame_time * output_at(curves, power)
    return np.asarray(scenario.harvest_efficiency) * scenario.frame_time * power


def needed_power(scenario: Any, joules: Array) -> Array:
    """The inverse of equation (1): the least received power that yields the given energy.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    joules : ndarray, shape (EH devices,)
        The energy that each device must harvest in a frame, in J.

    Returns
    -------
    ndarray, shape (EH devices,)
        The powers in W. Where a harvester's curve cannot yield that much, it is the power at which
        the curve saturates.
    """
    if (curves := _curves(scenario)) is not None:
        return input_for(curves, joules / scenario.frame_time)
    return joules / (np.asarray(scenario.harvest_efficiency) * scenario.frame_time)


def _curves(scenario: Any) -> Array | None:
    curves: Any = getattr(scenario, "harvester", None)
    return curves if isinstance(curves, np.ndarray | None) else points_of(curves)


def noise_power(scenario: Any) -> Any:
    """The noise power B·δ² over the whole band.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.

    Returns
    -------
    float
        The power in W.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> print(f"{sf.physics.noise_power(sf.Scenario()):g}")
    2e-05
    """
    return scenario.bandwidth * scenario.noise_psd


def signal_and_interference(
    channels: Any,
    beams: ArrayLike,
    energy_covariance: ArrayLike | None = None,
    *,
    energy_beams: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """The wanted and the interfering power at each ID device, as in equation (2).

    Parameters
    ----------
    channels : Channels
        The channels.
    beams : array_like, shape (ID devices, antennas)
        The beamforming vectors w as rows, in √W.
    energy_covariance : array_like, shape (antennas, antennas), optional
        Λ, in W. It is used as given, and should be positive semidefinite.
    energy_beams : array_like, shape (any, antennas), optional
        Rows u with Λ = Σ uuᴴ, in √W, in place of the matrix.

    Returns
    -------
    signal, interference : ndarray, shape (ID devices,)
        The powers in W. The interference is that of the other beams and of Λ, without the noise.
    """
    rows = channels.id_downlink
    power = received_power(rows, beams)
    # Subtracting the signal from the total would lose the digits of a very small interference.
    others = (power * (1 - np.eye(power.shape[-1]))).sum(-1)
    leak = _energy_signal_power(rows, energy_covariance, energy_beams)
    return power.diagonal(0, -2, -1), others + leak


def sinr(
    scenario: Any,
    channels: Any,
    beams: ArrayLike,
    energy_covariance: ArrayLike | None = None,
    *,
    energy_beams: ArrayLike | None = None,
) -> Array:
    """The signal-to-interference-plus-noise ratio of each ID device, as in equation (2).

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        The channels.
    beams : array_like, shape (ID devices, antennas)
        The beamforming vectors w as rows, in √W.
    energy_covariance : array_like, shape (antennas, antennas), optional
        Λ, in W. It is used as given, and should be positive semidefinite.
    energy_beams : array_like, shape (any, antennas), optional
        Rows u with Λ = Σ uuᴴ, in √W, in place of the matrix.

    Returns
    -------
    ndarray, shape (ID devices,)
        The SINRs as linear ratios.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> scenario, channels = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
    >>> best = sf.solve_fot(scenario, channels)
    >>> sf.physics.sinr(scenario, channels, best.beams, best.energy_covariance).round(2).tolist()
    [1.0, 1.0]
    """
    signal, interference = signal_and_interference(
        channels, beams, energy_covariance, energy_beams=energy_beams
    )
    return signal / (interference + noise_power(scenario))


def sinr_target(scenario: Any) -> Array:
    """The SINR target γ as a linear ratio.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.

    Returns
    -------
    float or ndarray
        10^(sinr_db/10), with shape (ID devices,) if the targets are given for each device.
    """
    return 10 ** (np.asarray(scenario.sinr_db) / 10)


def uplink_noise(scenario: Any, channels: Any) -> Array:
    """B·δ²/‖h‖², the transmit power at which an EH device has an uplink SNR of 0 dB.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        The channels.

    Returns
    -------
    ndarray, shape (EH devices,)
        The powers in W, for a device that uses the whole band.
    """
    return noise_power(scenario) / power_gain(channels.eh_uplink)


def uplink_energy(
    scenario: Any,
    channels: Any,
    offloaded_bits: ArrayLike,
    bandwidth_shares: ArrayLike,
    offload_time: ArrayLike,
) -> Array:
    """The energy that each EH device needs to transmit its offloaded bits.

    This is equation (3), solved for the energy::

        p·t_u = α·t_u·(B·δ²/‖h‖²)·(2^(O/(α·B·t_u)) − 1)

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        The channels.
    offloaded_bits : array_like, shape (EH devices,)
        O, in bits.
    bandwidth_shares : array_like, shape (EH devices,)
        α, each device's fraction of the uplink band.
    offload_time : float
        t_u, in seconds.

    Returns
    -------
    ndarray, shape (EH devices,)
        The energies in J: 0 where O = 0, and inf where O > 0 but α·t_u = 0.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> scenario, channels = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
    >>> joules = sf.physics.uplink_energy(scenario, channels, [1e4, 0], [1, 0], 1.6)
    >>> (1e3 * joules).round(2).tolist()  # mJ
    [0.78, 0.0]
    """
    bits, airtime = np.asarray(offloaded_bits), np.multiply(bandwidth_shares, offload_time)
    with np.errstate(all="ignore"):
        growth = np.expm1(LN2 * bits / (airtime * scenario.bandwidth))
        energy = np.where(airtime > 0, airtime * uplink_noise(scenario, channels) * growth, np.inf)
    return np.where(bits <= 0, 0.0, energy)


def cpu_coefficient(scenario: Any) -> Array:
    """κ·q³/T², the factor on the cube of the locally computed bits in `local_energy`.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.

    Returns
    -------
    float or ndarray
        The coefficient in J/bit³, with shape (EH devices,) if κ or q is given for each device.
    """
    cycles = np.asarray(scenario.cycles_per_bit)
    return np.asarray(scenario.capacitance) * cycles**3 / scenario.frame_time**2


def local_energy(scenario: Any, offloaded_bits: ArrayLike) -> Array:
    """The energy κ·q³·(D − O)³/T² of computing the rest of each task on its device.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    offloaded_bits : array_like, shape (EH devices,)
        O, in bits.

    Returns
    -------
    ndarray, shape (EH devices,)
        The energies in J.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> joules = sf.physics.local_energy(sf.Scenario(task_bits=20e3), [0, 10e3])
    >>> (1e3 * joules).round(2).tolist()  # mJ
    [2.0, 0.25]
    """
    return cpu_coefficient(scenario) * np.subtract(scenario.task_bits, offloaded_bits) ** 3


def circuit_energy(scenario: Any) -> Any:
    """E_c, the circuit energy of an EH device in one frame.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.

    Returns
    -------
    float
        The energy in J, which is the same for every EH device.
    """
    return scenario.circuit_power * scenario.frame_time


def spent_energy(
    scenario: Any,
    channels: Any,
    offloaded_bits: ArrayLike,
    bandwidth_shares: ArrayLike,
    offload_time: ArrayLike,
) -> Array:
    """The energy that each EH device consumes: the left side of equation (4).

    It is the sum of `local_energy`, `uplink_energy` and `circuit_energy`.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        The channels.
    offloaded_bits : array_like, shape (EH devices,)
        O, in bits.
    bandwidth_shares : array_like, shape (EH devices,)
        α, each device's fraction of the uplink band.
    offload_time : float
        t_u, in seconds.

    Returns
    -------
    ndarray, shape (EH devices,)
        The energies in J.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> scenario, channels = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
    >>> joules = sf.physics.spent_energy(scenario, channels, [0, 0], [0, 0], 0)
    >>> (1e3 * joules).round(2).tolist()  # mJ, with no offloading
    [2.2, 2.2]
    """
    uplink = uplink_energy(scenario, channels, offloaded_bits, bandwidth_shares, offload_time)
    return local_energy(scenario, offloaded_bits) + uplink + circuit_energy(scenario)


def server_time(scenario: Any, offloaded_bits: ArrayLike) -> Any:
    """The time Σ q·O/F that the fog server needs, which equation (5) limits to T − t_u.

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    offloaded_bits : array_like, shape (EH devices,)
        O, in bits.

    Returns
    -------
    float
        The time in seconds.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> print(sf.physics.server_time(sf.Scenario(), [20e3, 20e3]))
    0.01
    """
    return (np.multiply(scenario.cycles_per_bit, offloaded_bits) / scenario.fog_cpu_rate).sum(-1)


def transmit_energy(scenario: Any, beams: ArrayLike) -> Any:
    """T·Σ‖w‖², the beamformers' part of the objective of (P0).

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    beams : array_like, shape (beams, antennas)
        The beamforming vectors w as rows, in √W.

    Returns
    -------
    float
        The energy in J.
    """
    return (scenario.frame_time * power_gain(beams)).sum(-1)


def fog_energy(scenario: Any, offloaded_bits: ArrayLike) -> Any:
    """β·ΣO, the fog server's part of the objective of (P0).

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    offloaded_bits : array_like, shape (EH devices,)
        O, in bits.

    Returns
    -------
    float
        The energy in J.
    """
    return (scenario.fog_energy_per_bit * np.asarray(offloaded_bits)).sum(-1)
