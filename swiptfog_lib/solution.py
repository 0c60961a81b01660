"""The checked answer that every method returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import physics
from .certification.results import Results
from .channels import Channels
from .design import DesignCheck, check_design
from .duals import Duals
from .problem.batch import take
from .scenario import Scenario
from .tables import ShownAsTable, Table
from .validation import FRACTION, Array, real_number

if TYPE_CHECKING:
    from .solvers.dispatch import Plan

# The parts of the energy: T·Σ‖w‖², T·tr Λ and β·ΣO.
PARTS = ("information_beams", "energy_signal", "fog_computing")
IMPLAUSIBLE_WATTS = 1e3
UNITS_REMARK = (
    "no access point radiates over 1 kW; check that the channels are amplitudes, not power gains "
    "or dB, and that the scenario is in SI units"
)


class Run(NamedTuple):
    """An iterative method's history, whether it met its stopping rule, and if not, why."""

    history: dict[str, Array]
    converged: bool
    note: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(ShownAsTable):
    """A feasible design with a proven bound: lower_bound ≤ optimum ≤ energy.

    `solve_fot` and `solve_oot` return one. It displays as a table.

    Attributes
    ----------
    scenario : Scenario
        The parameters that were solved for.
    channels : Channels
        The channels that were solved for.
    design : str
        ``"fot"`` or ``"oot"``.
    mode : str
        The offloading mode.
    method : str
        The method that ran.
    energy : float
        The design's objective value, in J.
    lower_bound : float
        No feasible design takes less energy than this, in J.
    breakdown : dict of str to float
        The energy in J of ``"information_beams"``, ``"energy_signal"`` and ``"fog_computing"``.
    beams : ndarray, shape (ID devices, antennas)
        The beamforming vectors w as rows, in √W.
    energy_beams : ndarray, shape (any, antennas)
        Rows u with Λ = Σ uuᴴ, in √W.
    offloaded_bits : ndarray, shape (EH devices,)
        O, in bits.
    bandwidth_shares : ndarray, shape (EH devices,)
        α, each device's fraction of the uplink band.
    offload_time : float
        t_u, in seconds.
    duals : Duals
        The Lagrange multipliers. In binary mode they belong to the chosen split.
    basis : ndarray, shape (antennas, n)
        An orthonormal basis of the subspace in which the relaxation was solved.
    relaxed_factors : ndarray, shape (ID devices + 1, n, n)
        Factors L of the relaxation's matrices (basis·L)(basis·L)ᴴ, with Λ last.
    history : dict of str to ndarray
        For the methods ``"pdd"`` and ``"dual"``, arrays with one entry for each iteration.
    converged : bool
        False if an iterative method stopped early, or if a search ended with a gap above the
        method's tolerance. The design is feasible and the bound is true in either case.
    note : str
        Why ``converged`` is False.
    baseline : str or None
        The baseline, if one was asked for. The bound is then that of the baseline's problem.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> solution = sf.solve_fot(sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13))
    >>> solution.beams.shape, solution.gap < 1e-6, solution.check().feasible
    ((2, 6), True, True)
    """

    scenario: Scenario
    channels: Channels
    design: str
    mode: str
    method: str
    energy: float
    lower_bound: float
    breakdown: dict[str, float]
    beams: Array
    energy_beams: Array
    offloaded_bits: Array
    bandwidth_shares: Array
    offload_time: float
    duals: Duals
    basis: Array
    relaxed_factors: Array
    history: dict[str, Array] = field(default_factory=dict)
    converged: bool = True
    note: str = ""
    baseline: str | None = None

    @property
    def gap(self) -> float:
        """The relative duality gap (energy − lower_bound)/energy: the most left to be saved."""
        return (self.energy - self.lower_bound) / self.energy if self.energy else 0.0

    @property
    def transmit_power(self) -> float:
        """The total transmit power tr(Σ wwᴴ + Λ), in W."""
        return float(self.antenna_power.sum())

    @property
    def antenna_power(self) -> Array:
        """The power of each antenna in W, shape (antennas,)."""
        return physics.power_gain(np.vstack([self.beams, self.energy_beams]).T)

    @cached_property
    def energy_covariance(self) -> Array:
        """Λ, the covariance of the energy signal in W, shape (antennas, antennas)."""
        return self.energy_beams.T @ self.energy_beams.conj()

    @property
    def covariance(self) -> Array:
        """The transmit covariance Σ wwᴴ + Λ in W, shape (antennas, antennas)."""
        return self.beams.T @ self.beams.conj() + self.energy_covariance

    @property
    def relaxed_beam_matrices(self) -> Array:
        """The Wⱼ of (P1) before rank-one recovery in W, shape (ID devices, antennas, antennas)."""
        factors = self.basis @ self.relaxed_factors[:-1]
        return factors @ factors.conj().mT

    @property
    def relaxed_energy_covariance(self) -> Array:
        """The Λ of (P1) before rank-one recovery in W, shape (antennas, antennas)."""
        if self.baseline == "isotropic":  # Only this Λ has a part outside the basis.
            return self.energy_covariance
        factor = self.basis @ self.relaxed_factors[-1]
        return factor @ factor.conj().T

    @property
    def relaxed_eigenvalues(self) -> Array:
        """The leading eigenvalues of each relaxed Wⱼ in W, largest first, shape (ID devices, n)."""
        return np.linalg.svd(self.relaxed_factors[:-1], compute_uv=False) ** 2

    def relaxed_ranks(self, threshold: float = 1e-4) -> Array:
        """The numerical rank of each relaxed Wⱼ.

        Parameters
        ----------
        threshold : float, optional
            An eigenvalue counts if it is at least this fraction of the largest.

        Returns
        -------
        ndarray of int, shape (ID devices,)
            The ranks.
        """
        eigenvalues = self.relaxed_eigenvalues
        least = real_number("threshold", threshold, FRACTION) * eigenvalues[:, :1]
        return (eigenvalues >= least).sum(1)

    def check(self) -> DesignCheck:
        """Check this design against its own scenario and channels, as `check_design` does.

        Returns
        -------
        DesignCheck
            The energy, and the relative slack of every constraint.
        """
        return check_design(self.scenario, self.channels, self)

    def _table(self) -> Table:
        def listed(values: Array, form: str) -> str:
            return ", ".join(format(value, form) for value in values)

        fog = self.breakdown["fog_computing"]
        # The gap is rounded up to a power of ten, because its digits vary between machines.
        within = 10 ** np.ceil(np.log10(max(self.gap, 1e-6)))
        rows = [
            ("energy", f"{self.energy:.5g} J"),
            ("optimal to within", f"{100 * within:g} %"),
            ("transmitted", f"{self.energy - fog:.4g} J"),
            ("transmit power", f"{self.transmit_power:.4g} W"),
            ("fog computing", f"{fog:.3g} J"),
        ]
        if self.offloaded_bits.any():
            rows += [
                ("offloaded", f"{listed(self.offloaded_bits / 1e3, '.2f')} kbit"),
                ("bandwidth shares", listed(self.bandwidth_shares, ".2f")),
                ("offload time", f"{self.offload_time:.4g} s"),
            ]
        else:
            rows.append(("offloaded", "nothing"))
        if self.note:
            rows.append(("note", self.note))
        if self.transmit_power > IMPLAUSIBLE_WATTS:
            rows.append(("remark", UNITS_REMARK))
        title = f"{self.design.upper()} design, {self.mode} mode ({self.method})"
        return Table(rows, title=title + (f", {self.baseline} baseline" if self.baseline else ""))


def make_solution(
    scenario: Scenario, channels: Channels, plan: "Plan", results: Results, run: Run | None = None
) -> Solution:
    """Convert the results of a batch of one to a `Solution`, in the paper's units."""
    result = take(results, 0)
    # A multiplier that the solver failed to find is reported as 0, which is dual feasible.
    multipliers = np.where(np.isfinite(result.multipliers), result.multipliers, 0)
    first, last = channels.id_devices, channels.id_devices + channels.eh_devices
    end = last + (2 if plan.design == "fot" else 1)
    times, limits = multipliers[last:end], multipliers[end:]
    run = run or Run({}, not result.note, str(result.note))
    duals = Duals(
        sinr=multipliers[:first],
        energy=multipliers[first:last],
        bandwidth=times[0] * result.offload_time,
        server=times[-1] / scenario.fog_cpu_rate,
        power=0.0 if scenario.max_power is None else limits[0],
        antenna_power=limits[1:],
    )
    return Solution(
        scenario=scenario,
        channels=channels,
        design=plan.design,
        mode=plan.mode,
        method=str(plan.method),
        energy=float(result.energy),
        lower_bound=float(result.lower_bound),
        breakdown=dict(zip(PARTS, result.breakdown.tolist(), strict=True)),
        beams=result.beams,
        energy_beams=result.energy_beams,
        offloaded_bits=result.bits,
        bandwidth_shares=result.shares,
        offload_time=float(result.offload_time),
        duals=duals,
        basis=result.basis,
        relaxed_factors=result.factors,
        baseline=plan.baseline,
        **run._asdict(),
    )
