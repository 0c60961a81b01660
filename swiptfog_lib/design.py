"""A design, and its check against the original problem (P0)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import physics
from .channels import Channels
from .scenario import Scenario
from .tables import ShownAsTable, Table
from .validation import NON_NEGATIVE, Array, complex_array, instance_of, real_array, real_number
from .worst_case import Links, worst_downlinks

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """A value for every variable of (P0), feasible or not, for `check_design` to test.

    A variable that is left out is zero.

    Parameters
    ----------
    beams : array_like, shape (ID devices, antennas), optional
        The beamforming vectors w as rows, in √W.
    energy_covariance : array_like, shape (antennas, antennas), optional
        Λ, the covariance of the energy signal, in W.
    offloaded_bits : array_like, shape (EH devices,), optional
        O, in bits.
    bandwidth_shares : array_like, shape (EH devices,), optional
        α, each device's fraction of the uplink band.
    offload_time : float, optional
        t_u, in seconds.

    Examples
    --------
    >>> import numpy as np
    >>> import swiptfog_lib as sf
    >>> design = sf.Design(energy_covariance=np.eye(6))  # 1 W from each antenna, and no data
    >>> sf.check_design(sf.Scenario(), sf.draw_channels(seed=13), design).energy
    12.0
    """

    beams: ArrayLike | None = None
    energy_covariance: ArrayLike | None = None
    offloaded_bits: ArrayLike | None = None
    bandwidth_shares: ArrayLike | None = None
    offload_time: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class DesignCheck(ShownAsTable):
    """The result of `check_design`. It displays as a table, and is true if the design is feasible.

    Attributes
    ----------
    energy : float
        The objective of (P0), in J.
    slack : dict of str to ndarray
        The relative slack of each constraint, under the names that `check_design` lists. A slack
        of 0 is tight, 0.1 has 10 % to spare, and a negative one is a violation.
    tolerance : float
        A constraint holds if its slack is at least ``-tolerance``.
    """

    energy: float
    slack: dict[str, Array]
    tolerance: float

    @property
    def violations(self) -> list[str]:
        """The names of the constraints that fail, such as ``"sinr[1]"``."""
        return [name for name, slack in self._entries() if not slack >= -self.tolerance]

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds to within the tolerance."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.feasible

    def _entries(self) -> list[tuple[str, float]]:
        return [
            (name + (str(list(place)) if place else ""), slack)
            for name, slacks in self.slack.items()
            for place, slack in np.ndenumerate(slacks)
        ]

    def _table(self) -> Table:
        failed = self.violations
        rows = [
            (name, f"{round(100 * slack, 1) + 0.0:.1f} %", "NO" if name in failed else "yes")
            for name, slack in self._entries()
        ]
        title = f"{'Feasible' if self.feasible else 'Infeasible'} design, {self.energy:.4g} J"
        return Table(rows, ("constraint", "slack", "holds"), title)


def check_network(scenario: Scenario, channels: Channels) -> None:
    """Raise ValueError unless the scenario's per-device values fit the channels."""
    instance_of("scenario", scenario, Scenario)
    instance_of("channels", channels, Channels)
    if any(isinstance(value, tuple) for value in vars(scenario).values()):
        scenario.arrays(channels)


def check_design(
    scenario: Scenario, channels: Channels, design: Any, tolerance: float = TOLERANCE
) -> DesignCheck:
    """Evaluate a design's energy, and check it against every constraint of (P0).

    Parameters
    ----------
    scenario : Scenario
        The network's parameters. Under a ``channel_error``, each device is checked on its exact
        worst-case channel.
    channels : Channels
        The channels.
    design : Design or Solution
        The design. It may have been made for another scenario or other channels of the same size.
    tolerance : float, optional
        The relative violation that still counts as feasible.

    Returns
    -------
    DesignCheck
        The energy in J, and these slacks:

        - ``"sinr"``: the SINR targets (2), shape (ID devices,);
        - ``"energy"``: the energy constraints (4), shape (EH devices,);
        - ``"server"``: the server's deadline (5);
        - ``"bandwidth"``: Σα ≤ 1;
        - ``"shares"`` and ``"bits"``: 0 ≤ α ≤ 1 and 0 ≤ O ≤ D, shape (EH devices,);
        - ``"offload_time"``: 0 ≤ t_u ≤ T;
        - ``"covariance"``: Λ is Hermitian and positive semidefinite;
        - ``"power"`` and ``"antenna_power"``: the power limits, if the scenario has them.

    Raises
    ------
    ValueError
        If a part of the design has the wrong shape or is not finite.

    Notes
    -----
    No signal has a covariance with a negative eigenvalue. So only ``"covariance"`` is measured on Λ
    as given. The energy and all other slacks use the nearest positive semidefinite matrix, which
    is Λ without its negative eigenvalues and those that are only the rounding of its entries.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> scenario, channels = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
    >>> solution = sf.solve_fot(scenario, channels)
    >>> sf.check_design(scenario, channels, solution).feasible
    True
    >>> sf.check_design(scenario.replace(task_bits=25e3), channels, solution).violations
    ['energy[0]', 'energy[1]']
    """
    check_network(scenario, channels)
    if not hasattr(design, "offloaded_bits"):
        raise ValueError(f"design must be a Design or a Solution; got a {type(design).__name__}")

    beams = design_array(design, "beams", channels)
    bits = design_array(design, "offloaded_bits", channels)
    shares = design_array(design, "bandwidth_shares", channels)
    t_u = np.array([real_number("offload_time", design.offload_time)])
    if hasattr(design, "energy_beams"):
        # Λ = Σ uuᴴ is positive semidefinite as it stands, and need not be formed.
        energy_beams, covariance_slack = np.asarray(design.energy_beams), 0.0
    elif design.energy_covariance is None:
        energy_beams, covariance_slack = np.zeros((0, channels.antennas)), 0.0
    else:
        covariance = design_array(design, "energy_covariance", channels)
        energy_beams, covariance_slack = _factorise(covariance, physics.power_gain(beams).sum())
    # The worst uplink does not depend on the design. `slacks` finds the worst downlinks.
    uplink = (1 - scenario.channel_error) * channels.eh_uplink
    links = Links(channels.eh_downlink, uplink, channels.id_downlink)
    slack = slacks(scenario, links, beams, energy_beams, bits, shares, t_u)
    for name in {"server", "bandwidth", "offload_time", "power"} & set(slack):
        slack[name] = slack[name].reshape(())
    slack["covariance"] = np.array(covariance_slack)
    energy = sum(physics.transmit_energy(scenario, rows) for rows in (beams, energy_beams))
    tolerance = real_number("tolerance", tolerance, NON_NEGATIVE)
    return DesignCheck(float(energy + physics.fog_energy(scenario, bits)), slack, tolerance)


def design_array(design: Any, name: str, channels: Channels) -> Array:
    """One array of a design, checked against the size of the network; zeros if it is left out."""
    rows = {"beams": channels.id_devices, "energy_covariance": channels.antennas}
    read = complex_array if name in rows else real_array
    shape = (rows[name], channels.antennas) if name in rows else (channels.eh_devices,)
    value = getattr(design, name)
    array = read(name, np.zeros(shape) if value is None else value)
    if array.shape != shape and (array.size or 0 not in shape):
        raise ValueError(f"{name} must have shape {shape} here; got {array.shape}")
    return array.reshape(shape)


def _factorise(covariance: Array, beam_power: float) -> tuple[Array, float]:
    """Rows u whose Σ uuᴴ is the positive semidefinite matrix nearest to Λ, and Λ's own slack.

    Every other constraint is evaluated on these rows. A negative eigenvalue within the tolerance
    can be far larger than thermal noise, and would otherwise cancel noise, interference or power.
    """
    values, vectors = np.linalg.eigh(covariance / 2 + covariance.conj().T / 2)
    # Rounding the entries of a singular Λ gives it tiny eigenvalues of both signs. Keeping only
    # the positive ones would add interference that the design does not have. The rounding that
    # reaches an eigenvalue depends on the size of the entries that its eigenvector touches.
    entries = (np.abs(vectors) * (np.abs(covariance) @ np.abs(vectors))).sum(0)
    kept = values > 4 * np.finfo(float).eps * entries
    skew, size = np.abs(covariance - covariance.conj().T).max(), np.abs(covariance).max()
    slack = min(values[0], -skew) / (max(size, beam_power) or 1)
    return (vectors[:, kept] * np.sqrt(values[kept])).T, slack


def slacks(
    scenario: Any, channels: Any, beams: Array, energy_beams: Array, *schedule: Array
) -> dict[str, Array]:
    """The relative slack of each constraint, for one design or for a batch.

    `schedule` is O, α and t_u, where t_u has a last axis of length 1.
    """
    bits, shares, t_u = schedule
    channels = worst_downlinks(scenario, channels, beams, energy_beams)
    harvested = physics.harvested_energy(scenario, channels, beams, energy_beams=energy_beams)
    spent = physics.spent_energy(scenario, channels, bits, shares, t_u)
    sinr = physics.sinr(scenario, channels, beams, energy_beams=energy_beams)
    frame, task = scenario.frame_time, np.asarray(scenario.task_bits)
    # T − t_u has the rounding error of T, so the slack is relative to at least 1e-9·T.
    spare_time = frame - t_u - physics.server_time(scenario, bits)[..., None]
    with np.errstate(all="ignore"):
        slack = {
            "sinr": sinr / physics.sinr_target(scenario) - 1,
            "energy": np.where(spent > 0, harvested / spent - 1, np.where(harvested, np.inf, 0)),
            "server": spare_time / np.maximum(frame - t_u, 1e-9 * frame),
            "bandwidth": 1 - shares.sum(-1, keepdims=True),
            "shares": np.minimum(shares, 1 - shares),
            "bits": np.minimum(bits, task - bits) / np.where(task > 0, task, 1),
            "offload_time": np.minimum(t_u, frame - t_u) / frame,
        }
        watts = physics.power_gain(np.concatenate([beams, energy_beams], axis=-2).mT)
        if scenario.max_power is not None:
            slack["power"] = 1 - watts.sum(-1, keepdims=True) / scenario.max_power
        if scenario.max_antenna_power is not None:
            slack["antenna_power"] = 1 - watts / scenario.max_antenna_power
    return slack
