"""Constraints (7) and (8) for every channel within the error, by the S-procedure.

See Boyd and Vandenberghe, *Convex Optimization*, appendix B.2.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from ...problem.batch import Batch
from ...problem.subspace import Subspace
from ...validation import Array
from ..rank_one import RestrictedBatch
from .blocks import Blocks


class WorstCase:
    """Variables that bound each device's received power from below, over its ball of channels.

    `constraints` make ``value[k]`` at most xᴴQx, with Q = Σⱼ weights[j, k]·Wⱼ, for every x with
    ‖x − aₖ‖ ≤ ε, where aₖ is the device's unit channel. Write x = G·(z, 1) with z real and
    G = (√ε·I, j√ε·I, aₖ), so that the ball is ‖z‖² ≤ ε. By the S-procedure the claim then holds
    if and only if, for some t ≥ 0, Re GᴴQG + diag(t·I, −ε·t − value) ⪰ 0.
    """

    def __init__(self, batch: Batch, blocks: Blocks, subspace: Subspace, weights: Array) -> None:
        assert batch.channel_error is not None
        self._error = error = batch.channel_error.item()
        devices, root = batch.id_devices + batch.eh_devices, np.sqrt(error) * np.eye(blocks.size)
        channels = subspace.directions[0].T[:devices]
        self._columns = np.array([np.column_stack([root, 1j * root, a]) for a in channels])
        forms = [blocks.congruence(G, weights[:, k]) for k, G in enumerate(self._columns)]
        if isinstance(batch, RestrictedBatch):
            columns, changes = _off_reference(batch, subspace, self._columns, weights)
            for k, G in enumerate(columns):
                forms[k] += blocks.congruence(G, changes[:, k])
        self.value, t = cp.Variable(devices), cp.Variable(devices, nonneg=True)
        corner = np.diag(np.eye(2 * blocks.size + 1)[-1])
        ball = np.eye(len(corner)) - (1 + error) * corner
        self.constraints: list[Any] = [
            form + t[k] * ball - self.value[k] * corner >> 0 for k, form in enumerate(forms)
        ]

    def moment_factors(self) -> Array:
        """Read each multiplier as the second moment E xxᴴ of a random channel in the ball.

        A constraint that holds on the whole ball holds on average, so any such moment gives a
        lower bound.

        Returns
        -------
        ndarray, shape (devices, n, 2n + 1)
            The factor F of each moment FFᴴ.
        """
        found = []
        for columns, constraint in zip(self._columns, self.constraints, strict=True):
            values, vectors = np.linalg.eigh(constraint.dual_value)
            root = vectors * np.sqrt(np.maximum(values, 1e-300))
            root /= np.linalg.norm(root[-1])
            root[:-1] *= min(1, np.sqrt(self._error) / np.linalg.norm(root[:-1]))
            found.append(columns @ root)
        return np.array(found)


def _off_reference(batch: Batch, subspace: Subspace, G: Array, weights: Array) -> tuple[Array, ...]:
    """The terms by which a `RestrictedBatch` changes (7): the columns PG, and their weights.

    P projects off the beam's reference direction r. Only W − PWP counts as signal, and PWP counts
    as interference, as Λ does. The beam w = Wr/√(rᴴWr) has wwᴴ ⪰ W − PWP, so it meets the SINR
    target even when the rest of W is moved into Λ.
    """
    assert batch.reference_directions is not None
    count, r = batch.id_devices, (batch.reference_directions @ subspace.basis.conj())[0, ..., None]
    changes = np.eye(count + 1, count) * (weights[-1] - weights.max(0))[:count]
    return G[:count] - r @ (r.conj().mT @ G[:count]), changes


def with_restriction(batch: Batch, subspace: Subspace, moment_factors: Array | None) -> Subspace:
    """Add a `RestrictedBatch`'s terms to the dual function, so that its bound is tight as well."""
    if moment_factors is None or not isinstance(batch, RestrictedBatch):
        return subspace
    columns, changes = _off_reference(batch, subspace, moment_factors[0], subspace.weights[0])
    device = np.arange(batch.id_devices).repeat(columns.shape[2])
    coeffs = subspace.power_coeffs[0, device]
    return extended(subspace, np.hstack(list(columns)), changes[:, device], coeffs)


def extended(subspace: Subspace, directions: Array, weights: Array, coeffs: Array) -> Subspace:
    """The subspace of one problem with more directions, each with its weights and coefficients."""
    return subspace._replace(
        directions=np.append(subspace.directions, directions[None], axis=2),
        weights=np.append(subspace.weights, weights[None], axis=2),
        power_coeffs=np.append(subspace.power_coeffs, coeffs[None], axis=1),
    )
