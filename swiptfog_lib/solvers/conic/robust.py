"""The S-procedure: one matrix inequality a device says "for every channel within the error"."""

from typing import Any

import cvxpy as cp
import numpy as np

from ...problem.batch import Batch
from ...validation import Array
from .blocks import Blocks


class WorstHeard:
    """`value[k]` is at most Σⱼ weights[j, k]·xᴴWⱼx for every x with ‖x − aₖ‖ ≤ ε.

    Write x = G·(z, 1) with z real and G = (√ε·I, j√ε·I, aₖ), so that the ball is ‖z‖² ≤ ε. The
    claim then holds if and only if, for some t ≥ 0, Re GᴴQG + diag(t·I, −ε·t − value) ⪰ 0.
    """

    def __init__(self, batch: Batch, blocks: Blocks, directions: Array, weights: Array) -> None:
        assert batch.channel_error is not None
        self._error = error = batch.channel_error.item()
        devices, identity = (
            batch.id_devices + batch.eh_devices,
            np.sqrt(error) * np.eye(blocks.size),
        )
        self._columns = [
            np.column_stack([identity, 1j * identity, a]) for a in directions.T[:devices]
        ]
        self.value, multipliers = cp.Variable(devices), cp.Variable(devices, nonneg=True)
        corner = np.diag(np.eye(2 * blocks.size + 1)[-1])
        ball = np.eye(len(corner)) - (1 + error) * corner
        self.constraints: list[Any] = [
            blocks.form(columns, weights[:, k]) + multipliers[k] * ball - self.value[k] * corner
            >> 0
            for k, columns in enumerate(self._columns)
        ]

    def moment_factors(self) -> Array:
        """Each multiplier, read as the second moment E xxᴴ of a random channel in the ball.

        A demand that holds on the whole ball holds on average, so any such moment gives a bound.
        Returns its factor, shape (devices, n, 2n + 1).
        """
        found = []
        for columns, constraint in zip(self._columns, self.constraints, strict=True):
            values, vectors = np.linalg.eigh(constraint.dual_value)
            root = vectors * np.sqrt(np.maximum(values, 1e-300))
            root /= np.linalg.norm(root[-1])
            root[:-1] *= min(1, np.sqrt(self._error) / np.linalg.norm(root[:-1]))
            found.append(columns @ root)
        return np.array(found)
