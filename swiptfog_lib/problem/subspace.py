"""The supply side of the rows, written in the span of the downlink channels.

Power sent outside that span reaches no device, so a matrix needs only
min(antennas, devices) rows, however large the array. Limits on single antennas are the exception.
"""

from typing import NamedTuple

import numpy as np

from .. import physics
from ..validation import Array
from .batch import Batch
from .dual_function import ProblemData


class Subspace(NamedTuple):
    """Row r is supplied Σₖ hears[k, r]·Σⱼ weights[j, k]·aₖᴴWⱼaₖ. The last block j is Λ.

    basis: (members, antennas, n), orthonormal columns.
    directions: the aₖ as columns, (members, n, K): the unit channels, ID devices first, and then
        what the power limits measure.
    weights: (members, ID devices + 1, K). hears: (members, K, rows).
    faces: None, or (members, ID devices + 1, n, n). Block j is then Wⱼ = FⱼXⱼFⱼᴴ, and tr Xⱼ is
        what it costs; a projector confines Wⱼ to its range.
    """

    basis: Array
    directions: Array
    weights: Array
    power_coeffs: Array
    transforms: Array | None

    def block_directions(self, batch: Batch) -> Array:
        """The directions as each Xⱼ sees them, (members, blocks, n, K).

        Moving Λ into a Wⱼ harms nobody, so it is a block only if there is no Wⱼ, or none is free.
        """
        free = self.transforms is None and batch.baseline != "isotropic"
        blocks = max(batch.id_devices, 1) if free else batch.id_devices + 1
        block_directions = np.repeat(self.directions[:, None], blocks, axis=1)
        if self.transforms is not None:
            block_directions = self.transforms.conj().mT @ block_directions
        if batch.baseline == "isotropic":
            # One entry of its X stands for the watts of Λ, of which a direction gets its share.
            block_directions[:, -1] = 0
            block_directions[:, -1, 0] = np.linalg.norm(self.directions, axis=1) / np.sqrt(
                self.basis.shape[1]
            )
        return block_directions

    def factors(self, batch: Batch, blocks: Array) -> Array:
        """The factors of the Wⱼ and Λ, from those of the Xⱼ."""
        indices, antennas, size = self.basis.shape
        factors = np.zeros((indices, batch.id_devices + 1, size, size), complex)
        factors[:, : blocks.shape[1]] = blocks
        if batch.baseline == "isotropic":
            level = np.sqrt(physics.power_gain(factors[:, -1, 0]) / antennas)
            factors[:, -1] = level[:, None, None] * np.eye(size)
        return factors if self.transforms is None else self.transforms @ factors

    def adjoint_weights(self, multipliers: Array) -> Array:
        """The joules that a watt of block j earns along aₖ, (members, ID devices + 1, K)."""
        return self.weights * (self.power_coeffs @ multipliers[..., None]).mT

    def with_second_moments(self, moment_factors: Array) -> "Subspace":
        """With device k's aₖaₖᴴ replaced by spreads[k]·spreads[k]ᴴ, (members, devices, n, any)."""
        indices, devices, size, count = moment_factors.shape
        columns = moment_factors.transpose(0, 2, 1, 3).reshape(indices, size, -1)
        copies = np.where(np.arange(self.power_coeffs.shape[1]) < devices, count, 1)
        return self._replace(
            directions=np.concatenate([columns, self.directions[..., devices:]], axis=2),
            weights=np.repeat(self.weights, copies, axis=2),
            power_coeffs=np.repeat(self.power_coeffs, copies, axis=1),
        )


def outer_sum(block_directions: Array, coefficients: Array) -> Array:
    """Σₖ coefficients[j, k]·aₖaₖᴴ for each block of `seen`, shape (members, blocks, n, n)."""
    return (
        block_directions * coefficients[:, : block_directions.shape[1], None]
    ) @ block_directions.conj().mT


def make_subspace(batch: Batch, data: ProblemData, reduce: bool | None = None) -> Subspace:
    """With `reduce=False` the basis is the antennas themselves; by default, only if it must be."""
    rows = np.concatenate([batch.id_downlink, batch.eh_downlink], axis=1)
    indices, devices, antennas = rows.shape
    gain = physics.power_gain(rows)
    directions = (rows / np.sqrt(gain)[..., None]).mT
    if batch.max_antenna_power is None if reduce is None else reduce:
        basis, directions = np.linalg.qr(directions)
    else:
        basis = np.tile(np.eye(antennas, dtype=complex), (indices, 1, 1))
    size = basis.shape[2]
    # An ID device gains from its own beam and loses γ-fold from all else; a harvester takes all.
    effect = np.concatenate([-physics.sinr_target(batch), np.ones_like(batch.task_bits)], axis=1)
    own_beam = np.eye(batch.id_devices + 1, devices, dtype=bool)
    own_beam[-1] = False
    weights, power_coeffs = (
        np.where(own_beam, 1.0, effect[:, None]) * gain[:, None],
        data.power_coeffs,
    )

    if power_coeffs.shape[1] > devices:
        meters = basis.conj().mT
        if batch.max_antenna_power is None:
            meters = np.broadcast_to(np.eye(size), (indices, size, size))
            power_coeffs = np.repeat(power_coeffs, [1] * devices + [size], axis=1)
        counts = np.ones((*weights.shape[:2], meters.shape[2]))
        if batch.baseline == "isotropic":
            counts[:, -1] = antennas / meters.shape[2]  # It radiates outside the span too.
        directions = np.concatenate([directions, meters], axis=2)
        weights = np.concatenate([weights, counts], axis=2)

    transforms = None
    if batch.reference_directions is not None and batch.penalty_scale is not None:
        reference_directions = (batch.reference_directions @ basis.conj())[..., None]
        along, identity = reference_directions @ reference_directions.conj().mT, np.eye(size)
        transforms = np.tile(identity.astype(complex), (indices, batch.id_devices + 1, 1, 1))
        transforms[:, :-1] = along + batch.penalty_scale[..., None, None] * (identity - along)
    return Subspace(basis, directions, weights, power_coeffs, transforms)
