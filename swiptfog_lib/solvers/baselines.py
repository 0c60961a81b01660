"""The usual baselines. Each fixes one part of the design, and the rest is optimised.

This module only marks the batch. `constraints.py` and `subspace.py` apply the restriction.
"""

import numpy as np

from ..problem.batch import Batch

BASELINES = ("maximum_ratio", "zero_forcing", "isotropic", "equal_bandwidth")


def with_baseline(batch: Batch, baseline: str | None) -> Batch:
    """The batch marked with `baseline`, and with the beamformers' directions if it fixes them."""
    if baseline is not None:
        batch = batch._replace(baselines=np.full(batch.size, baseline))
    if baseline not in ("maximum_ratio", "zero_forcing") or not batch.id_devices:
        return batch
    beams = batch.id_downlink / np.linalg.norm(batch.id_downlink, axis=2, keepdims=True)
    if baseline == "zero_forcing":
        beams = np.linalg.pinv(beams.conj()).mT
        beams /= np.linalg.norm(beams, axis=2, keepdims=True)
    return batch._replace(reference_directions=beams, penalty_scale=np.zeros((batch.size, 1)))
