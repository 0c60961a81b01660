"""The Newton equations of the fast method. docs/fast-method.md derives them.

Every block is written in the coordinates that make its current matrix Wⱼ the identity. The
matrices handled here then stay well conditioned, even as Wⱼ closes in on rank one.
"""

from typing import NamedTuple

import numpy as np

from ...problem.dual_function import DualEvaluation, ProblemData, curvature
from ...problem.linalg import batched_lapack, hermitian_part, inverse_cholesky, per_problem
from ...validation import Array


class ConstraintMap(NamedTuple):
    """How the blocks supply the rows, as in `Span`."""

    weights: Array
    power_coeffs: Array


class Point(NamedTuple):
    """An interior point, stacked. Rⱼ is the factor of block j, with Wⱼ = RⱼRⱼᴴ."""

    factors: Array  # Rⱼ, (members, blocks, n, n)
    directions: Array  # Rⱼᴴaₖ as columns, (members, blocks, n, K)
    dual_matrices: Array  # RⱼᴴZⱼRⱼ, which is τ·I on the central path
    multipliers: Array  # y, (members, rows)
    slacks: Array  # s, likewise

    def supply(self, operator: ConstraintMap) -> Array:
        """What the matrices supply to each row."""
        heard = np.vecdot(self.directions.mT, self.directions.mT).real
        return ((operator.weights * heard).sum(1, keepdims=True) @ operator.power_coeffs)[:, 0]

    def complementarity(self) -> Array:
        """Σ tr(WⱼZⱼ) + y·s in joules: the duality gap, once the constraints hold."""
        return self.dual_matrices.trace(0, 2, 3).real.sum(1) + np.vecdot(
            self.multipliers, self.slacks
        )


class Move(NamedTuple):
    """A search direction. The prices' and slacks' changes are relative ones."""

    matrices: Array
    dual_matrices: Array
    multipliers: Array
    slacks: Array


class NewtonSystem:
    """The optimality conditions linearised at `point`: one small equation per constraint."""

    def __init__(
        self, operator: ConstraintMap, data: ProblemData, point: Point, evaluation: DualEvaluation
    ) -> None:
        self.directions, self.adjoint = point.directions, point.directions.conj().mT
        self.identity = np.eye(point.factors.shape[-1])
        self.inverse_cholesky = inverse_cholesky(point.dual_matrices)
        self.dual_inverse = self.inverse_cholesky.conj().mT @ self.inverse_cholesky
        self.weights, self.paid = (
            operator.weights,
            operator.power_coeffs * point.multipliers[:, None],
        )
        self.demand = point.multipliers * evaluation.demand
        self.products = point.multipliers * point.slacks
        self.curvature = curvature(data, point.multipliers, evaluation)

        # Each direction is rank one, so tr(AₖWAₗZ⁻¹) is a product of two inner products.
        overlap = self.adjoint @ self.directions
        dual_overlap = self.adjoint @ self.dual_inverse @ self.directions
        coupling = (overlap * dual_overlap.conj()).real
        coupling = (coupling * self.weights[..., None] * self.weights[:, :, None]).sum(1)
        self.matrix = self.paid.mT @ coupling @ self.paid + self.curvature
        indices, rows = point.multipliers.shape
        self.matrix.reshape(indices, -1)[:, :: rows + 1] += self.products

    def predictor(self) -> Move:
        """The move that would close the whole gap if the conditions were linear."""
        return self._solve(self.demand, -self.identity, -1.0)

    def corrector(self, predictor: Move, second_order: Array, target: Array) -> Move:
        """The move to the central path at τ = `target`, allowing for the predictor's error."""
        matrices = (per_problem(target) * self.identity - second_order) @ self.dual_inverse
        slacks = target[:, None] / self.products - predictor.multipliers * predictor.slacks
        unmet = self.demand - self._supply(matrices) + self.products * slacks
        move = self._solve(unmet, matrices - self.identity, slacks - 1)

        # Near the edge of feasibility the solve loses digits; iterative refinement regains them.
        ill_conditioned = 1e-14 * self.matrix.max((1, 2)) * np.abs(move.multipliers).max(1) > target
        for _ in range(2 if ill_conditioned.any() else 0):
            unmet = (
                self.demand
                - (self.curvature @ move.multipliers[..., None])[..., 0]
                - self._supply(self.identity + move.matrices)
                + self.products * (1 + move.slacks)
            )
            move = Move(*map(np.add, move, self._solve(unmet * ill_conditioned[:, None], 0.0, 0.0)))
        return move

    def longest_steps(self, move: Move) -> tuple[Array, Array]:
        """How far the primal and the dual part of `move` can go before leaving the cone."""
        blocks = move.matrices.shape[1]
        relative = self.inverse_cholesky @ move.dual_matrices @ self.inverse_cholesky.conj().mT
        least = batched_lapack(
            np.linalg.eigvalsh, np.concatenate([move.matrices, relative], axis=1)
        )[..., 0]
        primal = np.concatenate([least[:, :blocks], move.slacks], axis=1).min(1)
        dual = np.concatenate([least[:, blocks:], move.multipliers], axis=1).min(1)
        return 1 / np.maximum(-primal, 1e-3), 1 / np.maximum(-dual, 1e-3)

    def _supply(self, matrices: Array) -> Array:
        heard = np.vecdot(self.directions.mT, (matrices @ self.directions).mT).real
        return ((self.weights * heard).sum(1, keepdims=True) @ self.paid)[:, 0]

    def _solve(self, unmet: Array, matrices: Array | float, slacks: Array | float) -> Move:
        """The price change that covers `unmet`, and its effect added to the given changes."""
        multipliers = batched_lapack(np.linalg.solve, self.matrix, unmet[..., None])[..., 0]
        along = self.weights * (self.paid @ multipliers[..., None]).mT
        adjoint_weights = (self.directions * along[:, :, None]) @ self.adjoint
        change = hermitian_part(matrices + adjoint_weights @ self.dual_inverse)
        return Move(change, -adjoint_weights, multipliers, slacks - multipliers)
