"""The checked answer that every method returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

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

# The parts of the energy: T·Σ‖w‖², T·tr Λ and β·ΣO.
PARTS = ("information_beams", "energy_signal", "fog_computing")
UNHEARD_OF_WATTS = 1e3
TOO_MUCH_POWER = (
    "no access point radiates over 1 kW; check that the channels are amplitudes, not power gains "
    "or dB, and that the scenario is in SI units"
)


class Run(NamedTuple):
    """How an iterative method went: its history, whether it met its stopping rule, or why not."""

    history: dict[str, Array]
    converged: bool
    note: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(ShownAsTable):
    """A design that satisfies (P0), with a proven bound: lower_bound ≤ optimum ≤ energy.

    energy, lower_bound, and the values of breakdown: J.
    beams: w, (ID devices, antennas), √W. energy_beams: rows u with Λ = Σ uuᴴ, √W.
    offloaded_bits: O, and bandwidth_shares: α, each (EH devices,). offload_time: t_u, s.
    basis, relaxed_factors: the relaxation's matrices as (basis·L)(basis·L)ᴴ, with Λ last.
    history: one array per quantity and one entry per iteration, from "pdd" and "dual".
    converged: False if such a method stopped early; `note` then says why. It is also False
        where the design is the best that was found, and `gap` is more than the method's own.
    baseline: the name of the baseline, if one was asked for; the bound is then that baseline's.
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
        """(energy − lower_bound)/energy: the most that any design could save, as a fraction."""
        return (self.energy - self.lower_bound) / self.energy if self.energy else 0.0

    @property
    def transmit_power(self) -> float:
        """tr(Σ wwᴴ + Λ) in watts."""
        return float(self.antenna_power.sum())

    @property
    def antenna_power(self) -> Array:
        """The watts of each antenna, (antennas,)."""
        return physics.power_gain(np.vstack([self.beams, self.energy_beams]).T)

    @cached_property
    def energy_covariance(self) -> Array:
        """Λ in watts, (antennas, antennas)."""
        return self.energy_beams.T @ self.energy_beams.conj()

    @property
    def covariance(self) -> Array:
        """Σ wwᴴ + Λ in watts. Its diagonal is the power of each antenna."""
        return self.beams.T @ self.beams.conj() + self.energy_covariance

    @property
    def relaxed_beam_matrices(self) -> Array:
        """The Wⱼ of (P1) before rank reduction, (ID devices, antennas, antennas), W."""
        factors = self.basis @ self.relaxed_factors[:-1]
        return factors @ factors.conj().mT

    @property
    def relaxed_energy_covariance(self) -> Array:
        """The Λ of (P1) before rank reduction, W."""
        if self.baseline == "isotropic":  # It alone reaches outside the basis.
            return self.energy_covariance
        factor = self.basis @ self.relaxed_factors[-1]
        return factor @ factor.conj().T

    @property
    def relaxed_eigenvalues(self) -> Array:
        """The leading eigenvalues of each relaxed Wⱼ in watts, largest first, a row each."""
        return np.linalg.svd(self.relaxed_factors[:-1], compute_uv=False) ** 2

    def relaxed_ranks(self, threshold: float = 1e-4) -> Array:
        """For each Wⱼ, how many eigenvalues reach `threshold` times its largest."""
        eigenvalues = self.relaxed_eigenvalues
        least = real_number("threshold", threshold, FRACTION) * eigenvalues[:, :1]
        return (eigenvalues >= least).sum(1)

    def check(self) -> DesignCheck:
        """The slack of every constraint of (P0)."""
        return check_design(self.scenario, self.channels, self)

    def _table(self) -> Table:
        def listed(values: Array, form: str) -> str:
            return ", ".join(format(value, form) for value in values)

        fog = self.breakdown["fog_computing"]
        # A power of ten, because the gap's own digits are the solver's noise.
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
        if self.transmit_power > UNHEARD_OF_WATTS:
            rows.append(("remark", TOO_MUCH_POWER))
        title = f"{self.design.upper()} design, {self.mode} mode ({self.method})"
        return Table(rows, title=title + (f", {self.baseline} baseline" if self.baseline else ""))


def make_solution(
    scenario: Scenario,
    channels: Channels,
    design: str,
    mode: str,
    method: str,
    results: Results,
    run: Run | None = None,
    baseline: str | None = None,
) -> Solution:
    """The `Solution` of a stack of one."""
    result = take(results, 0)
    # Prices that a solver failed to find prove nothing, as zero prices do.
    multipliers = np.nan_to_num(result.multipliers, posinf=0)
    first, last = channels.id_devices, channels.id_devices + channels.eh_devices
    times, limits = np.split(multipliers[last:], [2 if design == "fot" else 1])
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
        design=design,
        mode=mode,
        method=method,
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
        baseline=baseline,
        **run._asdict(),
    )
