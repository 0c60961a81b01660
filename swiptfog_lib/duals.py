"""The Lagrange multipliers in the paper's units, and Proposition 2."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .channels import Channels
from .design import check_network
from .problem.batch import make_batch
from .problem.dual_function import make_problem_data, optimal_offloading
from .scenario import Scenario
from .validation import NON_NEGATIVE, POSITIVE, Array, instance_of, real_array, real_number


@dataclass(frozen=True, eq=False, kw_only=True)
class Duals:
    """The Lagrange multipliers, or dual variables, of the paper's Lagrangian (14).

    Each is the rate at which the optimal energy would fall if its constraint were relaxed. A solve
    returns them as ``solution.duals``. All are at least 0.

    Parameters
    ----------
    energy : array_like, shape (EH devices,)
        μ, of the energy constraints (8): joules at the access point for each joule that the device
        consumes.
    bandwidth : float, optional
        ν₂, of Σα ≤ 1, in J for the whole band.
    server : float, optional
        ν₁, of the server's constraint (5), in J/cycle.
    sinr : array_like, shape (ID devices,), optional
        λ, of the SINR constraints (7), in J for each watt of wanted signal at the device.
    power : float, optional
        The multiplier of ``max_power``, in J/W; 0 without that limit.
    antenna_power : array_like, shape (antennas,), optional
        The multipliers of ``max_antenna_power``, in J/W; empty without that limit.

    Raises
    ------
    ValueError
        If a value is negative or not finite.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> solution = sf.solve_fot(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
    >>> solution.duals.energy.shape
    (2,)
    """

    energy: Array
    bandwidth: float = 0.0
    server: float = 0.0
    sinr: Array = ()  # type: ignore[assignment]
    power: float = 0.0
    antenna_power: Array = ()  # type: ignore[assignment]

    def __post_init__(self) -> None:
        for name in ("energy", "sinr", "bandwidth", "server", "power", "antenna_power"):
            read = real_array if name in ("energy", "sinr", "antenna_power") else real_number
            object.__setattr__(self, name, read(f"duals.{name}", getattr(self, name), NON_NEGATIVE))


class Offloading(NamedTuple):
    """The result of `offloading_from_duals`. Each array has shape (EH devices,).

    Attributes
    ----------
    offloaded_bits : ndarray
        O, in bits.
    bandwidth_shares : ndarray
        α, as fractions of the bandwidth.
    bits_per_share : ndarray
        φ = O/α, the bits that the whole band would carry at the device's rate.
    """

    offloaded_bits: Array
    bandwidth_shares: Array
    bits_per_share: Array


def offloading_from_duals(
    scenario: Scenario, channels: Channels, duals: Duals, offload_time: float
) -> Offloading:
    """Proposition 2: the O and α that minimise the Lagrangian at the given multipliers.

    For each EH device::

        φ = B·t_u/ln 2 · (W₀((ν₂‖h‖²/(μ·δ²·B·t_u) − 1)/e) + 1)
        O = [D − √((β + ν₁q + 2^(φ/(B·t_u))·ln 2·δ²·μ/‖h‖²)·T²/(3μκq³))]⁺
        α = O/φ

    Parameters
    ----------
    scenario : Scenario
        The network's parameters.
    channels : Channels
        The channels. Only the uplinks h matter.
    duals : Duals
        The multipliers μ, ν₁ and ν₂. They need not be optimal.
    offload_time : float
        t_u > 0, in seconds.

    Returns
    -------
    Offloading
        The named tuple ``(offloaded_bits, bandwidth_shares, bits_per_share)``: O, α and φ.

    Raises
    ------
    ValueError
        If ``duals.energy`` does not have one entry for each EH device.

    Notes
    -----
    A device with μ = 0 offloads nothing. As in the paper, α is not limited to 1, so a device that
    offloads while ν₂ = 0 gets α = inf. At the optimal multipliers Σα ≤ 1.

    Examples
    --------
    The optimal multipliers give back the optimal offloading.

    >>> import swiptfog_lib as sf
    >>> scenario, channels = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
    >>> best = sf.solve_fot(scenario, channels)
    >>> found = sf.offloading_from_duals(scenario, channels, best.duals, best.offload_time)
    >>> print(abs(found.offloaded_bits - best.offloaded_bits).max() < 1)
    True
    """
    check_network(scenario, channels)
    instance_of("duals", duals, Duals)
    offload_time = real_number("offload_time", offload_time, POSITIVE)
    if duals.energy.shape != (channels.eh_devices,):
        raise ValueError(
            f"duals.energy must have shape ({channels.eh_devices},), one per EH device; "
            f"got {duals.energy.shape}"
        )
    data = make_problem_data(make_batch([scenario], [channels], None, "partial"))
    active, airtime_cost = duals.energy > 0, np.array(duals.bandwidth / offload_time)
    bit_cost = data.fog_energy_per_bit + duals.server * np.asarray(scenario.cycles_per_bit)
    costs = np.where(active, duals.energy, 1), airtime_cost, bit_cost
    rate, bits = (np.where(active, row[0], 0) for row in optimal_offloading(data, costs))
    bits_per_share = rate * offload_time / data.airtime_per_bit[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return Offloading(bits, np.where(bits > 0, bits / bits_per_share, 0), bits_per_share)
