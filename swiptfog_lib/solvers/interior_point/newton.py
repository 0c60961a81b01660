"""The Newton equations of the fast method. docs/fast-method.md derives them.

Every block is written in the coordinates that make its current matrix Wⱼ the identity. The
matrices handled here then stay well conditioned, even as Wⱼ closes in on rank one.
"""

from typing import NamedTuple

import numpy as np

from ...proofs.dual_function import Costs, Response, curvature
from ...proofs.linalg import each, hermitian_part, per_member, whitener
from ...validation import Array


class Wiring(NamedTuple):
    """How the blocks supply the rows, as in `Span`."""

    weights: Array
    hears: Array


class Point(NamedTuple):
    """An interior point, stacked. Rⱼ is the factor of block j, with Wⱼ = RⱼRⱼᴴ."""

    factors: Array  # Rⱼ, (members, blocks, n, n)
    directions: Array  # Rⱼᴴaₖ as columns, (members, blocks, n, K)
    dual_matrices: Array  # RⱼᴴZⱼRⱼ, which is τ·I on the central path
    prices: Array  # y, (members, rows)
    slacks: Array  # s, likewise

    def supply(self, wiring: Wiring) -> Array:
        """What the matrices supply to each row."""
        heard = np.vecdot(self.directions.mT, self.directions.mT).real
        return ((wiring.weights * heard).sum(1, keepdims=True) @ wiring.hears)[:, 0]

    def complementarity(self) -> Array:
        """Σ tr(WⱼZⱼ) + y·s in joules: the duality gap, once the constraints hold."""
        return self.dual_matrices.trace(0, 2, 3).real.sum(1) + np.vecdot(self.prices, self.slacks)


class Move(NamedTuple):
    """A search direction. The prices' and slacks' changes are relative ones."""

    matrices: Array
    dual_matrices: Array
    prices: Array
    slacks: Array


class NewtonSystem:
    """The optimality conditions linearised at `point`: one small equation per constraint."""

    def __init__(self, wiring: Wiring, costs: Costs, point: Point, response: Response) -> None:
        self.directions, self.adjoint = point.directions, point.directions.conj().mT
        self.identity = np.eye(point.factors.shape[-1])
        self.whitener = whitener(point.dual_matrices)
        self.dual_inverse = self.whitener.conj().mT @ self.whitener
        self.weights, self.paid = wiring.weights, wiring.hears * point.prices[:, None]
        self.demand = point.prices * response.demand
        self.products = point.prices * point.slacks
        self.curvature = curvature(costs, point.prices, response)

        # Each direction is rank one, so tr(AₖWAₗZ⁻¹) is a product of two inner products.
        overlap = self.adjoint @ self.directions
        dual_overlap = self.adjoint @ self.dual_inverse @ self.directions
        coupling = (overlap * dual_overlap.conj()).real
        coupling = (coupling * self.weights[..., None] * self.weights[:, :, None]).sum(1)
        self.matrix = self.paid.mT @ coupling @ self.paid + self.curvature
        members, rows = point.prices.shape
        self.matrix.reshape(members, -1)[:, :: rows + 1] += self.products

    def predictor(self) -> Move:
        """The move that would close the whole gap if the conditions were linear."""
        return self._solve(self.demand, -self.identity, -1.0)

    def corrector(self, predictor: Move, second_order: Array, target: Array) -> Move:
        """The move to the central path at τ = `target`, allowing for the predictor's error."""
        matrices = (per_member(target) * self.identity - second_order) @ self.dual_inverse
        slacks = target[:, None] / self.products - predictor.prices * predictor.slacks
        unmet = self.demand - self._supply(matrices) + self.products * slacks
        move = self._solve(unmet, matrices - self.identity, slacks - 1)

        # Near the edge of feasibility the solve loses digits; iterative refinement regains them.
        shaky = 1e-14 * self.matrix.max((1, 2)) * np.abs(move.prices).max(1) > target
        for _ in range(2 if shaky.any() else 0):
            unmet = (
                self.demand
                - (self.curvature @ move.prices[..., None])[..., 0]
                - self._supply(self.identity + move.matrices)
                + self.products * (1 + move.slacks)
            )
            move = Move(*map(np.add, move, self._solve(unmet * shaky[:, None], 0.0, 0.0)))
        return move

    def longest_steps(self, move: Move) -> tuple[Array, Array]:
        """How far the primal and the dual part of `move` can go before leaving the cone."""
        blocks = move.matrices.shape[1]
        relative = self.whitener @ move.dual_matrices @ self.whitener.conj().mT
        least = each(np.linalg.eigvalsh, np.concatenate([move.matrices, relative], axis=1))[..., 0]
        primal = np.concatenate([least[:, :blocks], move.slacks], axis=1).min(1)
        dual = np.concatenate([least[:, blocks:], move.prices], axis=1).min(1)
        return 1 / np.maximum(-primal, 1e-3), 1 / np.maximum(-dual, 1e-3)

    def _supply(self, matrices: Array) -> Array:
        heard = np.vecdot(self.directions.mT, (matrices @ self.directions).mT).real
        return ((self.weights * heard).sum(1, keepdims=True) @ self.paid)[:, 0]

    def _solve(self, unmet: Array, matrices: Array | float, slacks: Array | float) -> Move:
        """The price change that covers `unmet`, and its effect added to the given changes."""
        prices = each(np.linalg.solve, self.matrix, unmet[..., None])[..., 0]
        along = self.weights * (self.paid @ prices[..., None]).mT
        earnings = (self.directions * along[:, :, None]) @ self.adjoint
        change = hermitian_part(matrices + earnings @ self.dual_inverse)
        return Move(change, -earnings, prices, slacks - prices)
