"""(P1), and (Q1) in terms of the airtime, in CVXPY, scaled so that every variable is near 1.

Numbers in brackets are the paper's equations.
"""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ... import physics
from ...certification.results import Candidate, Results
from ...problem.batch import Batch, take
from ...problem.constraints import AIRTIME, BITS, ENERGY
from ...problem.dual_function import ProblemData
from ...problem.subspace import Subspace
from ...validation import Array
from .blocks import Blocks
from .robust import WorstCase

# Each scaled constraint is tightened by this, so that the solver's residual cannot violate it.
MARGIN = 2e-9


class Scales(NamedTuple):
    """Rough values at the optimum. They change the conditioning, never the answer."""

    energy: float  # J
    kept: Array | float = 1.0  # the share of each task that is computed locally
    rate: Array | float = 0.0  # on each uplink, nat/s/Hz
    margin: float = MARGIN

    @classmethod
    def near(cls, batch: Batch, results: Results) -> "Scales":
        """The scales of a design found earlier."""
        problem, result = take(batch, 0), take(results, 0)
        with np.errstate(all="ignore"):
            airtime = result.shares * result.offload_time
            rate = np.nan_to_num(physics.LN2 * result.bits / (problem.bandwidth * airtime))
            kept = np.nan_to_num(1 - result.bits / problem.task_bits, nan=1.0)
        return cls(float(result.energy) or 1.0, np.maximum(kept, 1e-3), np.minimum(rate, 300))


class Relaxation:
    """The variables, objective and constraints of a batch of one problem.

    `shapes` is passed to `Blocks`.

    Attributes
    ----------
    objective : cvxpy.Expression
        f₀, in units of ``scales.energy``.
    constraints, time_limits : list of cvxpy.Constraint
        The time budgets are kept apart, since Algorithm 1 replaces them.
    bits, airtime, server_time : cvxpy.Expression
        O in bits, and α·t_u and Σ q·O/F in seconds.
    variables, to_quantities, offset
        ``offset + to_quantities @ variables`` lists the Wⱼ, Λ, O and the airtime in SI units.
    row_scale : ndarray
        What each row of `problem.constraints` was divided by.
    """

    def __init__(
        self, batch: Batch, space: Subspace, data: ProblemData, scales: Scales, shapes: Any = None
    ) -> None:
        self.batch, self.scales, self.frame = batch, scales, batch.frame_time.item()
        # Wⱼ ⪰ 0 and Λ ⪰ 0, and the first term of f₀, T·(Σ tr Wⱼ + tr Λ).
        self.blocks = blocks = Blocks(batch, space, scales.energy / self.frame, shapes)
        self.objective: Any = blocks.cost @ blocks.variables
        self.constraints: list[Any] = []
        self.time_limits: list[Any] = []
        self.variables, self.to_quantities = blocks.variables, blocks.to_coordinates
        self.offset = np.zeros(self.to_quantities.shape[0])

        # The rows are (7), (8), the power limits and a harvester's curve. Each is divided by what
        # a beam of the whole power would supply to it, or else by its limit.
        weights, self._budgets, data = space.weights[0], data.budget_rows, take(data, 0)
        unit = blocks.power * np.abs(weights.max(0))
        coeffs = space.power_coeffs[0].T * unit
        self.row_scale = np.maximum(np.abs(coeffs).max(1), -data.constant)
        self._rows = rows = np.delete(np.arange(len(self.row_scale)), self._budgets)
        scale = self.row_scale[rows]
        coeffs, schedule_coeffs = coeffs[rows] / scale[:, None], data.schedule_coeffs[..., rows]

        # The left sides: γ·noise in (7), and the energy that a device consumes in (8).
        left = data.constant[rows] / scale + scales.margin
        if batch.eh_devices:
            x = {ENERGY: self._add_devices(data), AIRTIME: self.airtime, BITS: self.bits}
            left = sum((S.T @ x[k] for k, S in enumerate(schedule_coeffs / scale) if S.any()), left)
        # The right sides: signal − γ·interference in (7), and the harvested energy in (8). Under
        # a channel error, the devices' terms are replaced by their worst cases.
        forms = blocks.quadratic_forms(space.directions[0], weights / unit)
        self._worst = None
        if batch.channel_error is None:
            right = (coeffs @ forms) @ blocks.variables
        else:
            self._worst = worst = WorstCase(batch, blocks, space, weights / unit)
            self.constraints += worst.constraints
            n = worst.value.size
            right = coeffs[:, :n] @ worst.value + (coeffs[:, n:] @ forms[n:]) @ blocks.variables
        self._inequalities = left <= right
        self.constraints.append(self._inequalities)

    def _add_devices(self, data: ProblemData) -> Any:
        """Add O and the airtime α·t_u with their limits. Return the left side of (8), in joules."""
        devices, task, window = len(data.task_bits), data.task_bits, data.time_budgets[0]
        free, sends = data.max_bits > data.min_bits, data.max_bits > 0
        # `kept` is the scaled D − O, and `share` the airtime over the window: α ≥ 0, (6b).
        kept, share, growth = (cp.Variable(devices, nonneg=True) for _ in range(3))
        kept_unit = np.where(free, task * self.scales.kept, 0)
        self.bits, self.airtime = data.max_bits - cp.multiply(kept_unit, kept), window * share
        self.variables = cp.hstack([self.variables, kept, share])
        schedule = sparse.diags_array(np.concatenate([-kept_unit, np.full(devices, window)]))
        self.to_quantities = sparse.block_diag([self.to_quantities, schedule], format="csr")
        self.offset = np.concatenate([self.offset, data.max_bits, np.zeros(devices)])
        self.server_time = data.server_time_per_bit @ self.bits
        # The second term of f₀, the fog server's energy β·ΣO.
        self.objective += data.fog_energy_per_bit.item() * cp.sum(self.bits) / self.scales.energy

        # 0 ≤ O ≤ D, (6d). The upper limit is the sign of `kept`.
        self.constraints.append(cp.multiply(self.scales.kept, kept) <= 1)
        # The uplink rate (3), solved for the transmit energy, is the perspective of an exponential:
        # growth ≥ share·exp(rate − shift). The shift keeps `growth` near 1 at a high rate.
        shift = np.where(sends & (np.asarray(self.scales.rate) > 1), self.scales.rate, 0)
        nats = data.airtime_per_bit.item() / window * self.bits
        self.constraints.append(cp.ExpCone(nats - cp.multiply(shift, share), share, growth))
        if not sends.all():  # Nothing else bounds `growth` for a device that sends nothing.
            self.constraints.append(growth[~sends] <= 1)
        # Σα ≤ 1, (6c), and the server's time, (5). Under OOT, eliminating t_u joins the two.
        if self.batch.offload_time is None:
            self.time_limits = [cp.sum(share) + self.server_time / window <= 1]
        else:
            self.time_limits = [cp.sum(share) <= 1]
            if free.any():
                self.time_limits.append(self.server_time / data.time_budgets[1] <= 1)

        # κ·q³·(D − O)³/T² for local computing, the uplink's energy, and the circuit's E_c.
        local = cp.multiply(data.cpu * kept_unit**3, cp.power(kept, 3))
        local += data.cpu * (task - data.max_bits) ** 3
        uplink = cp.multiply(np.exp(shift), growth) - share
        return local + cp.multiply(sends * data.uplink_noise * window, uplink) + data.circuit

    def problem(self, *added: Any) -> Any:
        """The `cvxpy.Problem`, with these constraints added."""
        constraints = [*self.constraints, *self.time_limits, *added]
        return cp.Problem(cp.Minimize(self.objective), constraints)

    @property
    def energy(self) -> np.float64:
        """The objective of the last solve in joules; NaN if it gave no point, or a negative one."""
        value = self.objective.value
        return np.float64(np.nan if value is None or value < 0 else value * self.scales.energy)

    def candidate(self) -> Candidate:
        """The values and multipliers of the last solve in SI units; NaN where it gave none."""
        bits = airtime = np.full((1, self.batch.eh_devices), np.nan)
        if self.batch.eh_devices and self.bits.value is not None:
            bits, airtime = self.bits.value[None], np.maximum(self.airtime.value, 0)[None]
        duals, moments = np.full(len(self.row_scale), np.nan), None
        if self._inequalities.dual_value is not None:
            duals[self._rows], duals[self._budgets] = self._inequalities.dual_value, 0
            for row, limit in enumerate(self.time_limits, self._budgets.start):
                duals[row] = 0.0 if limit.dual_value is None else limit.dual_value
            moments = self._worst.moment_factors()[None] if self._worst else None
        # Proposition 2 needs strictly positive multipliers.
        multipliers = np.maximum(duals, 1e-20) * self.scales.energy / self.row_scale
        factors = self.blocks.factors()[None]
        return Candidate(factors, bits, airtime, multipliers[None], moment_factors=moments)
