"""The usual baselines. Each fixes one part of the design, which the rows and the span obey."""

import numpy as np

from ..problem.batch import Batch

BASELINES = ("maximum_ratio", "zero_forcing", "isotropic", "equal_bandwidth")


def with_baseline(batch: Batch, baseline: str | None) -> Batch:
    """The stack marked with the baseline, and with its beams' directions if it fixes them."""
    if baseline is None:
        return batch
    batch = batch._replace(baselines=np.full(batch.size, baseline))
    if baseline not in ("maximum_ratio", "zero_forcing") or not batch.id_devices:
        return batch
    reference_directions = batch.id_downlink / np.linalg.norm(
        batch.id_downlink, axis=2, keepdims=True
    )
    if baseline == "zero_forcing":
        reference_directions = np.linalg.pinv(reference_directions.conj()).mT
        reference_directions /= np.linalg.norm(reference_directions, axis=2, keepdims=True)
    return batch._replace(
        reference_directions=reference_directions, penalty_scale=np.zeros((batch.size, 1))
    )
