"""(P1) and the airtime form of (Q1) in CVXPY, scaled so that every variable is near 1."""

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

# Each demand is raised by this, in scaled units, so that the solver's residual cannot undercut it.
MARGIN = 2e-9


class Scales(NamedTuple):
    """Rough values at the optimum. They change the conditioning, never the answer."""

    energy: float  # J
    kept: Array | float = 1.0  # the share of each task that stays on the device
    rate: Array | float = 0.0  # nat/s/Hz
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
    """The variables, objective and constraints for a stack of one. `shapes` is for `Blocks`."""

    def __init__(
        self,
        batch: Batch,
        subspace: Subspace,
        data: ProblemData,
        scales: Scales,
        shapes: Any = None,
    ) -> None:
        self.batch, self.scales = batch, scales
        self.frame = batch.frame_time.item()
        self.blocks = blocks = Blocks(batch, subspace, scales.energy / self.frame, shapes)
        self.constraints: list[Any] = []
        # In units of scales.energy.
        self.objective: Any = blocks.cost @ blocks.variables
        self.bits: Any = np.zeros(0)
        self.airtime: Any = np.zeros(0)
        self.server_time: Any = 0.0
        self.time_limits: list[Any] = []
        # The Wⱼ and Λ, O and the airtime are offset + to_quantities @ variables.
        self.variables, self.to_quantities = blocks.variables, blocks.to_coordinates
        self.offset = np.zeros(self.to_quantities.shape[0])

        # What a beam of full power gives each direction, and then each row.
        weights, power_coeffs = subspace.weights[0], subspace.power_coeffs[0]
        unit = blocks.power * np.abs(weights.max(0))
        self._budgets = data.budget_rows
        data = take(data, 0)
        self.row_scale = np.maximum(np.abs(unit[:, None] * power_coeffs).max(0), -data.constant)
        self._rows = rows = np.delete(np.arange(len(self.row_scale)), self._budgets)
        scale, schedule_coeffs = self.row_scale[rows], data.schedule_coeffs[..., rows]

        demand = data.constant[rows] / scale + scales.margin
        if batch.eh_devices:
            used = {ENERGY: self._add_devices(data), AIRTIME: self.airtime, BITS: self.bits}
            demand = demand + sum(
                (schedule_coeffs[k] / scale).T @ used[k] for k in used if schedule_coeffs[k].any()
            )
        heard, supply = (
            blocks.heard(subspace.directions[0], weights / unit),
            power_coeffs[:, rows].T * unit,
        )
        supply /= scale[:, None]
        self._worst = None
        if batch.channel_error is None:
            supplied = (supply @ heard) @ blocks.variables
        else:
            self._worst = WorstCase(batch, blocks, subspace, weights / unit)
            self.constraints += self._worst.constraints
            devices = self._worst.value.size
            supplied = (supply[:, devices:] @ heard[devices:]) @ blocks.variables
            supplied += supply[:, :devices] @ self._worst.value
        self._demands = demand <= supplied
        self.constraints.append(self._demands)

    def _add_devices(self, data: ProblemData) -> Any:
        """Add O and the airtime α·t_u with their limits; return the joules each device spends."""
        devices, task = len(data.task_bits), data.task_bits
        free, sends = data.max_bits > data.min_bits, data.max_bits > 0
        kept, share, growth = (cp.Variable(devices, nonneg=True) for _ in range(3))
        kept_unit = np.where(free, task * self.scales.kept, 0)
        self.bits = data.max_bits - cp.multiply(kept_unit, kept)
        window = data.time_budgets[0]
        self.airtime = window * share
        self.variables = cp.hstack([self.variables, kept, share])
        schedule = sparse.diags_array(np.concatenate([-kept_unit, np.full(devices, window)]))
        self.to_quantities = sparse.block_diag([self.to_quantities, schedule], format="csr")
        self.offset = np.concatenate([self.offset, data.max_bits, np.zeros(devices)])
        self.server_time = data.server_time_per_bit @ self.bits
        self.objective += data.fog_energy_per_bit.item() * cp.sum(self.bits) / self.scales.energy

        # growth ≥ share·exp(rate − shift): the perspective of equation (3).
        shift = np.where(sends & (np.asarray(self.scales.rate) > 1), self.scales.rate, 0)
        nats = data.airtime_per_bit.item() / window * self.bits
        self.constraints += [
            cp.multiply(self.scales.kept, kept) <= 1,
            cp.ExpCone(nats - cp.multiply(shift, share), share, growth),
        ]
        # A device that sends nothing pays nothing, so only this keeps its cone bounded.
        if not sends.all():
            self.constraints.append(growth[~sends] <= 1)
        if self.batch.offload_time is None:
            self.time_limits = [cp.sum(share) + self.server_time / window <= 1]
        else:
            self.time_limits = [cp.sum(share) <= 1]
            if free.any():
                self.time_limits.append(self.server_time / data.time_budgets[1] <= 1)

        uplink = cp.multiply(np.exp(shift), growth) - share
        return (
            cp.multiply(data.cpu * kept_unit**3, cp.power(kept, 3))
            + data.cpu * (task - data.max_bits) ** 3
            + cp.multiply(sends * data.uplink_noise * window, uplink)
            + data.circuit
        )

    def problem(self, added: list[Any] | None = None) -> Any:
        constraints = self.constraints + self.time_limits + (added or [])
        return cp.Problem(cp.Minimize(self.objective), constraints)

    def candidate(self) -> Candidate:
        """The values and multipliers of the last solve in SI units; NaN where it gave none."""
        bits = airtime = np.full(self.batch.eh_devices, np.nan)
        if self.batch.eh_devices and self.bits.value is not None:
            bits, airtime = self.bits.value, np.maximum(self.airtime.value, 0)
        duals, moment_factors = np.full(len(self.row_scale), np.nan), None
        if self._demands.dual_value is not None:
            duals[self._rows], duals[self._budgets] = self._demands.dual_value, 0
            for row, limit in enumerate(self.time_limits, self._budgets.start):
                duals[row] = 0.0 if limit.dual_value is None else limit.dual_value
            moment_factors = self._worst.moment_factors()[None] if self._worst else None
        # Proposition 2 wants prices above zero.
        multipliers = np.maximum(duals, 1e-20) * self.scales.energy / self.row_scale
        return Candidate(
            self.blocks.factors()[None],
            bits[None],
            airtime[None],
            multipliers[None],
            None,
            moment_factors,
        )
