"""``method="pdd"``: Algorithm 1, penalty dual decomposition for the OOT design."""

import cvxpy as cp
import numpy as np

from ..certification.certificate import fit_schedule
from ..certification.results import Candidate, Results, best_of
from ..problem.batch import Batch
from ..solution import Run
from ..validation import Array
from .conic.attempts import ATTEMPTS, ConicSolver, drop_stray_bits, solve_conic
from .conic.backend import run_clarabel
from .conic.relaxation import Relaxation
from .options import PddOptions

COLUMNS = ("energy", "violation", "penalty", "update", "inner_iterations", "offload_time")


class MainBlock:
    """(Q2) for fixed α: a convex problem in the matrices, O, t_u and the airtime ã.

    Its objective is the augmented Lagrangian f₀ + ‖α·t_u − ã + c·λ̃‖²/(2c), in which the penalty
    term replaces the coupling constraint α·t_u = ã of (Q1).
    """

    def __init__(self, batch: Batch, relaxation: Relaxation) -> None:
        self.relaxation, frame = relaxation, relaxation.frame
        self.offload_time = cp.Variable(nonneg=True)
        # Parameters let CVXPY compile the problem once for all iterations.
        self.shares, self.shift = cp.Parameter(batch.eh_devices), cp.Parameter(batch.eh_devices)
        self.weight = cp.Parameter(nonneg=True)
        residual = self.shares * self.offload_time - self.weight * relaxation.airtime + self.shift
        # Constraint (5) replaces the time budget, so that only the penalty limits ã.
        relaxation.time_limits = [(self.offload_time + relaxation.server_time) / frame <= 1]
        self.problem = cp.Problem(
            cp.Minimize(relaxation.objective + cp.sum_squares(residual)),
            relaxation.constraints + relaxation.time_limits,
        )

    def solve(self, shares: Array, multipliers: Array, penalty: float) -> Candidate | None:
        """Solve for the shares α, the multipliers λ̃ in J/s and the penalty parameter c in s²/J.

        Returns None if Clarabel finds no point with any of its settings.
        """
        weight = 1 / np.sqrt(2 * penalty * self.relaxation.scales.energy)
        self.weight.value, self.shares.value = weight, weight * shares
        self.shift.value = weight * penalty * multipliers
        for settings, _ in ATTEMPTS[1:-1]:
            run_clarabel(self.problem, settings)
            if self.offload_time.value is not None:
                offload_time = np.full((1, 1), self.offload_time.value)
                return self.relaxation.candidate()._replace(offload_time=offload_time)
        return None

    @property
    def energy(self) -> float:
        """f₀ of the last solve, in joules."""
        return float(self.relaxation.objective.value) * self.relaxation.scales.energy


def nearest_shares(wanted: Array) -> Array:
    """The α block: the projection of `wanted` onto α ≥ 0, Σα ≤ 1."""
    descending = np.sort(wanted)[::-1]
    levels = (np.cumsum(descending) - 1) / np.arange(1, len(wanted) + 1)
    return np.maximum(wanted - max(levels.max(), 0), 0)


def solve_pdd(batch: Batch, options: PddOptions) -> tuple[Results, Run]:
    """Run Algorithm 1 on a batch of one feasible problem, and make its last iterate feasible."""
    if not batch.eh_devices:  # Without α there is no coupling, and one convex solve is enough.
        return solve_conic(batch), Run({name: np.zeros(0) for name in COLUMNS}, True, "")
    solver = ConicSolver(batch)
    block = MainBlock(batch, Relaxation(batch, solver.subspace, solver.data, solver.scales))
    last, run = _iterate(block, batch.eh_devices, options)
    if last is None:
        return solver.certified(block.relaxation.candidate()), run

    # Far from convergence ã can be much more than α·t_u. Bits that then cannot be sent stay local.
    bits, shares, window = fit_schedule(batch, drop_stray_bits(batch, last), fill=False)
    last = drop_stray_bits(batch, last._replace(bits=bits, airtime=shares * window))
    # Bandwidth that the algorithm left unused stays unused, so that the design is its own.
    refined = solver.with_new_beams(last, fill=False)
    return best_of(*(solver.certified(design, trim=False) for design in (last, refined))), run


def _iterate(block: MainBlock, devices: int, options: PddOptions) -> tuple[Candidate | None, Run]:
    """The outer and inner loops of Algorithm 1. Return the last iterate and the history."""
    shares = np.full(devices, float(options.initial_share))
    multipliers = np.full(devices, float(options.multiplier))
    penalty, tau, augmented = options.penalty, options.tau, 0.0
    rows: list[tuple[float, float, float, str, int, float]] = []
    last = None

    def stop(note: str) -> tuple[Candidate | None, Run]:
        history = {name: np.array([row[k] for row in rows]) for k, name in enumerate(COLUMNS)}
        return last, Run(history, not note, note)

    for _ in range(options.max_outer):
        inner, settled = 0, False
        while not settled and inner < options.max_inner:
            candidate = block.solve(shares, multipliers, penalty)
            if candidate is None:
                return stop(f"stopped when Clarabel failed on a subproblem at c = {penalty:.1e}")
            last, inner = candidate, inner + 1
            airtime, offload_time = candidate.airtime[0], float(block.offload_time.value)
            if offload_time > 0:
                shares = nearest_shares((airtime - penalty * multipliers) / offload_time)
            residual = shares * offload_time - airtime
            previous = augmented
            augmented = block.energy + np.sum((residual + penalty * multipliers) ** 2) / penalty / 2
            settled = abs(augmented - previous) <= options.inner_tolerance

        violation = np.abs(residual).max()  # equation (13)
        update = "dual" if violation <= tau**options.threshold_power else "penalty"
        rows.append((block.energy, violation, penalty, update, inner, offload_time))
        if violation <= options.outer_tolerance:
            return stop("")
        if update == "dual":
            multipliers = multipliers + residual / penalty  # equation (11)
        else:
            penalty *= options.theta  # equation (12)
        tau *= options.tau_decay
    return stop(f"stopped at the cap of {options.max_outer} outer iterations")
