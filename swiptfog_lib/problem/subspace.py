"""The linear map A(W) of (F3), restricted to the span of the downlink channels.

Power sent outside that span reaches no device, so each matrix needs only n = min(antennas,
devices) rows, however large the array is. Per-antenna power limits need the whole array.
"""

from typing import NamedTuple

import numpy as np

from .. import physics
from ..validation import Array
from .batch import Batch
from .dual_function import ProblemData


class Subspace(NamedTuple):
    """A(W)ᵣ = Σₖ power_coeffs[k, r]·Σⱼ weights[j, k]·aₖᴴWⱼaₖ, in an orthonormal basis.

    The matrices are called blocks: one Wⱼ for each ID device, and then Λ. The index k runs over the
    K directions in which some row measures power. The basis must span every such direction, or the
    lower bound will not hold for the whole array.
    """

    basis: Array  # (problems, antennas, n), with orthonormal columns
    # The aₖ as columns, (problems, n, K): the normalised channels, ID devices first, and then the
    # directions in which the power limits measure.
    directions: Array
    weights: Array  # C, (problems, blocks, K)
    power_coeffs: Array  # P, (problems, K, rows)
    # An optional change of variables Wⱼ = FⱼXⱼFⱼᴴ with the objective Σ tr Xⱼ, (problems, blocks,
    # n, n). A projector Fⱼ confines Wⱼ to its range, and a contraction acts as a penalty.
    transforms: Array | None

    def apply(self, quadratic_forms: Array) -> Array:
        """A(W), (problems, rows), from the values aₖᴴWⱼaₖ, (problems, blocks, K)."""
        return ((self.weights * quadratic_forms).sum(1, keepdims=True) @ self.power_coeffs)[:, 0]

    def adjoint_weights(self, multipliers: Array) -> Array:
        """The coefficient of aₖaₖᴴ in block j of the adjoint A*(y), (problems, blocks, K)."""
        return self.weights * (self.power_coeffs @ multipliers[..., None]).mT

    def block_directions(self, batch: Batch) -> Array:
        """The directions Fⱼᴴaₖ for each block that the solver optimises, (problems, blocks, n, K).

        Adding Λ to an unrestricted Wⱼ harms no constraint. So Λ is left out, unless there is no
        Wⱼ or the blocks are restricted.
        """
        free = self.transforms is None and batch.baseline != "isotropic"
        blocks = max(batch.id_devices, 1) if free else batch.id_devices + 1
        directions = np.repeat(self.directions[:, None], blocks, axis=1)
        if self.transforms is not None:
            directions = self.transforms.conj().mT @ directions
        if batch.baseline == "isotropic":
            # Λ = (p/antennas)·I has one variable, p, which is the first entry of the last block.
            antennas = self.basis.shape[1]
            directions[:, -1] = 0
            directions[:, -1, 0] = np.linalg.norm(self.directions, axis=1) / np.sqrt(antennas)
        return directions

    def factors(self, batch: Batch, blocks: Array) -> Array:
        """The factors L of every Wⱼ = LLᴴ and of Λ, from those of the optimised blocks."""
        _, antennas, n = self.basis.shape
        factors = np.zeros((batch.size, batch.id_devices + 1, n, n), complex)
        factors[:, : blocks.shape[1]] = blocks
        if batch.baseline == "isotropic":
            amplitude = np.sqrt(physics.power_gain(factors[:, -1, 0]) / antennas)
            factors[:, -1] = amplitude[:, None, None] * np.eye(n)
        return factors if self.transforms is None else self.transforms @ factors

    def with_second_moments(self, factors: Array) -> "Subspace":
        """A copy in which device k has a random channel with the second moment GₖGₖᴴ.

        `factors` holds the Gₖ, (problems, devices, n, any). A robust constraint holds on average
        over any channel distribution within the error, so the copy gives a valid lower bound.
        """
        problems, devices, n, count = factors.shape
        columns = factors.transpose(0, 2, 1, 3).reshape(problems, n, -1)
        copies = np.where(np.arange(self.power_coeffs.shape[1]) < devices, count, 1)
        return self._replace(
            directions=np.concatenate([columns, self.directions[..., devices:]], axis=2),
            weights=np.repeat(self.weights, copies, axis=2),
            power_coeffs=np.repeat(self.power_coeffs, copies, axis=1),
        )


def outer_sum(directions: Array, weights: Array) -> Array:
    """Σₖ weights[j, k]·aₖaₖᴴ for each block j of `directions`, (problems, blocks, n, n)."""
    return (directions * weights[:, : directions.shape[1], None]) @ directions.conj().mT


def make_subspace(batch: Batch, data: ProblemData, reduce: bool | None = None) -> Subspace:
    """Build A(W), in the span of the channels if `reduce` is true and on the whole array if not.

    By default it is reduced unless there are per-antenna limits.
    """
    reduce = batch.max_antenna_power is None if reduce is None else reduce
    channels = np.concatenate([batch.id_downlink, batch.eh_downlink], axis=1)
    problems, devices, antennas = channels.shape
    gain = physics.power_gain(channels)
    directions = (channels / np.sqrt(gain)[..., None]).mT
    if reduce:
        basis, directions = np.linalg.qr(directions)
    else:
        basis = np.tile(np.eye(antennas, dtype=complex), (problems, 1, 1))
    n = basis.shape[2]
    # In (7), an ID device's own beam has the weight 1 and every other block has −γ. In (8), an EH
    # device harvests from all blocks alike.
    others = np.concatenate([-physics.sinr_target(batch), np.ones_like(batch.task_bits)], axis=1)
    own_beam = np.eye(batch.id_devices + 1, devices, dtype=bool)
    own_beam[-1] = False
    weights, coeffs = np.where(own_beam, 1.0, others[:, None]) * gain[:, None], data.power_coeffs

    if coeffs.shape[1] > devices:
        # The powers after the devices' are transmit powers. An antenna's power is measured along
        # its unit vector. A total limit alone has one power, the sum along all the basis vectors,
        # so its coefficients are repeated for each of them.
        axes = basis.conj().mT
        if batch.max_antenna_power is None:
            axes = np.broadcast_to(np.eye(n), (problems, n, n))
            coeffs = np.repeat(coeffs, [1] * devices + [n], axis=1)
        axis_weights = np.ones((*weights.shape[:2], axes.shape[2]))
        if batch.baseline == "isotropic":
            # This Λ also radiates outside the span.
            axis_weights[:, -1] = antennas / axes.shape[2]
        directions = np.concatenate([directions, axes], axis=2)
        weights = np.concatenate([weights, axis_weights], axis=2)

    transforms = None
    if batch.reference_directions is not None and batch.penalty_scale is not None:
        reference = (batch.reference_directions @ basis.conj())[..., None]
        along = reference @ reference.conj().mT
        transforms = np.tile(np.eye(n, dtype=complex), (problems, batch.id_devices + 1, 1, 1))
        transforms[:, :-1] = along + batch.penalty_scale[..., None, None] * (np.eye(n) - along)
    return Subspace(basis, directions, weights, coeffs, transforms)
