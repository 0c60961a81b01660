"""The Newton system of the interior-point method, (F8) and (F9) of docs/fast-method.md.

Two scalings keep it well conditioned. Each block is written in the coordinates in which the
current Wⱼ is the identity, so nothing degenerates as Wⱼ approaches rank one. The changes of y and
s are relative ones, so the units of the constraints do not matter.
"""

from typing import NamedTuple

import numpy as np

from ...physics import power_gain
from ...problem.dual_function import DualEvaluation, ProblemData, scaled_hessian
from ...problem.linalg import batched_lapack, per_problem
from ...problem.subspace import Subspace
from ...validation import Array


class Iterate(NamedTuple):
    """A primal-dual interior point for each problem of a batch."""

    R: Array  # the factors of Wⱼ = RⱼRⱼᴴ, (problems, blocks, n, n)
    a: Array  # the scaled directions Rⱼᴴaₖ as columns, (problems, blocks, n, K)
    # Factors of the scaled dual matrices, FⱼFⱼᴴ = RⱼᴴZⱼRⱼ, which equal τ·I on the central path.
    F: Array
    y: Array  # the multipliers, (problems, rows)
    s: Array  # the slacks, (problems, rows)
    AW: Array  # A(W), the right side of each constraint, (problems, rows)
    gap: Array  # the complementarity gap (F7) in joules, (problems,)


def make_iterate(
    A: Subspace, R: Array, a: Array, F: Array, y: Array, s: Array, c: Array
) -> Iterate:
    """Complete an iterate, where `c` = ∇g(y) is the left side of the constraints.

    A slack is raised to the true surplus A(W) − c where that is larger. Past a kink of ∇g the
    surplus can far exceed its linear prediction, and a stale slack makes the iteration cycle.
    """
    AW = A.apply(power_gain(a.mT))
    s = np.maximum(s, AW - c)
    return Iterate(R, a, F, y, s, AW, power_gain(F.reshape(len(F), -1)) + np.vecdot(y, s))


class Direction(NamedTuple):
    """A search direction: dW and dZ in the scaled coordinates, dy = Δy/y and ds = Δs/s."""

    dW: Array
    dZ: Array
    dy: Array
    ds: Array


class NewtonSystem:
    """The central-path conditions (F6), linearised at an iterate and reduced to Δy (F9).

    Row r of the system is multiplied by yᵣ, so that every entry is in joules.
    """

    def __init__(self, A: Subspace, data: ProblemData, point: Iterate, g: DualEvaluation) -> None:
        self.a, self.aH = point.a, point.a.conj().mT
        self.I = np.eye(point.R.shape[-1], dtype=complex)
        self.F_inv = batched_lapack(np.linalg.inv, point.F)
        self.F_invH = self.F_inv.conj().mT
        self.Z_inv = self.F_invH @ self.F_inv
        C, P = A.weights, A.power_coeffs * point.y[:, None]
        self.A = Subspace(A.basis, A.directions, C, P, None)
        self.gradient, self.ys = point.y * g.gradient, point.y * point.s
        self.H = scaled_hessian(data, point.y, g)

        # The Schur complement. Each constraint matrix aₖaₖᴴ has rank one, so an entry of M is a
        # product of two inner products.
        M = ((self.aH @ self.a) * (self.aH @ self.Z_inv @ self.a).conj()).real
        M = (M * C[..., None] * C[:, :, None]).sum(1)
        self.matrix = P.mT @ M @ P + self.H
        self.matrix.reshape(len(P), -1)[:, :: P.shape[2] + 1] += self.ys  # the diagonal

    def predictor(self) -> Direction:
        """The affine-scaling direction: (F8) and (F9) with τ = 0."""
        return self._solve(self.gradient, -self.I, -1.0)

    def corrector(self, dWdZ: Array, dyds: Array, tau: Array) -> Direction:
        """The direction to the central path at τ, with the predictor's second-order terms (F12)."""
        W = (per_problem(tau) * self.I - dWdZ) @ self.Z_inv
        s = tau[:, None] / self.ys - dyds
        d = self._solve(self.gradient - self._apply(W) + self.ys * s, W - self.I, s - 1)

        # Near the boundary of feasibility the solve loses digits, and iterative refinement
        # recovers them. It is used where the estimated rounding error exceeds τ.
        ill_conditioned = 1e-14 * self.matrix.max((1, 2)) * np.abs(d.dy).max(1) > tau
        for _ in range(2 if ill_conditioned.any() else 0):
            c = self.gradient - (self.H @ d.dy[..., None])[..., 0]
            residual = c - self._apply(self.I + d.dW) + self.ys * (1 + d.ds)
            d = Direction(*map(np.add, d, self._solve(residual * ill_conditioned[:, None], 0, 0)))
        return d

    def max_step_lengths(self, d: Direction) -> Array:
        """The primal and dual step lengths to the boundary of the cones (F13), (2, problems)."""
        relative = np.array([d.dW, self.F_inv @ d.dZ @ self.F_invH]).swapaxes(0, 1)
        least = batched_lapack(np.linalg.eigvalsh, relative)[..., 0].swapaxes(0, 1)
        return -1 / np.concatenate([least, [d.ds, d.dy]], axis=2).min(2, initial=-1e-3)

    def _apply(self, W: Array) -> Array:
        """diag(y)·A(W) for matrices in the scaled coordinates."""
        return self.A.apply(np.vecdot(self.a.mT, (W @ self.a).mT).real)

    def _solve(self, rhs: Array, dW: Array | float, ds: Array | float) -> Direction:
        """Solve (F9) for dy and substitute it into (F8), whose terms without dy are dW and ds."""
        dy = batched_lapack(np.linalg.solve, self.matrix, rhs[..., None])[..., 0]
        adjoint = (self.a * self.A.adjoint_weights(dy)[:, :, None]) @ self.aH
        change = dW + adjoint @ self.Z_inv
        return Direction((change + change.conj().mT) * 0.5, -adjoint, dy, ds - dy)
