"""From a solver's multipliers to a linear inequality that the added constraints imply: a cut.

If b − Ax − Bu lies in the cones, z lies in their duals and Bᵀz = 0, then zᵀAx ≤ zᵀb, whatever the
size of u. A solver leaves Bᵀz near 1e-9, and u may be huge, so z is moved until Bᵀz is rounding.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ...validation import Array
from ..conic.backend import Cone

# The cut is exact for constraints whose coefficients differ from the given ones by this share.
ROUNDING = 1e-13


def repaired_multipliers(z: Array, B: Any, cones: Sequence[Cone]) -> Array:
    """Multipliers near `z` that lie in the dual cones and have Bᵀz = 0.

    Those of a cone that cannot be repaired are set to 0, which gives a weaker but valid cut.
    """
    starts = np.cumsum([0, *(cone.size for cone in cones)])
    parts = [slice(start, end) for start, end in pairwise(starts)]
    z, touched = z.copy(), abs(B).sum(1) > 0
    for step in range(30):
        for cone, part in zip(cones, parts, strict=True):
            z[part] *= _inside(cone, z[part])
        violated = np.abs(B.T @ z) > ROUNDING * (abs(B).T @ np.abs(z))
        if not violated.any():
            return z
        # Take the shortest step that makes Bᵀz zero, measured in each cone's own metric.
        frames = [sparse.csr_array((cone.size, 1)) for cone in cones]
        for k, part in enumerate(parts):
            if touched[part].any() and z[part].any():
                frames[k] = _feasible_directions(cones[k], z[part])
        frame = sparse.block_diag(frames, format="csr")
        if step > 3 and np.abs(B.T @ z).max() < 1e-15 * np.abs(z).sum():
            # Only rounding is left, in entries that should be 0, as on the diagonal of Im W. The
            # cone's metric cannot resolve it, so each entry moves in proportion to its own size.
            frame = sparse.diags_array(np.abs(z))
        effect = (B.T @ frame).toarray()
        norms = np.maximum(np.linalg.norm(effect, axis=1), 1e-300)
        moved = z - frame @ np.linalg.lstsq(effect / norms[:, None], B.T @ z / norms, 1e-14)[0]
        # What the step nearly cancels should be exactly 0: a whole inactive cone, or one entry.
        for part in parts:
            sizes = np.abs(moved[part])
            active = sizes.max() > 1e-6 * np.abs(z[part]).max()
            z[part] = moved[part] * (active & (sizes > 1e-15 * sizes.max()))
    return 0 * z


def _matrix(cone: Cone) -> Any:
    """The sparse map from a semidefinite cone's rows to the entries of its matrix."""
    row, column = np.tril_indices(order := cone.parameter)
    places = np.concatenate([row * order + column, column * order + row])
    weights = np.tile(np.where(row == column, 0.5, np.sqrt(0.5)), 2)
    return sparse.csr_array((weights, (places, np.tile(np.arange(cone.size), 2))))


def _margin(cone: Cone, z: Array) -> Array:
    """Non-negative exactly on the dual of a second-order, exponential or power cone."""
    if cone.kind == "soc":
        return z[..., 0] - np.linalg.norm(z[..., 1:], axis=-1)
    if cone.kind == "exp":
        u, v, w = np.moveaxis(z, -1, 0)
        return np.where((u < 0) & (w > 0), v - u - u * np.log(-w / u), -np.inf)
    mean = np.prod((z[..., :-1] / cone.parameter) ** cone.parameter, axis=-1)
    return mean - np.abs(z[..., -1])


def _inside(cone: Cone, z: Array) -> bool:
    """Whether `z` lies in the dual of `cone`, to rounding."""
    if cone.kind in ("zero", "nonneg"):
        return cone.kind == "zero" or z[0] >= 0
    if cone.kind == "psd":
        margin = np.linalg.eigvalsh((_matrix(cone) @ z).reshape(cone.parameter, -1))[0]
    else:
        margin = _margin(cone, z)
    return bool(margin >= -1e-15 * np.abs(z).sum())


def _feasible_directions(cone: Cone, z: Array) -> Array:
    """Columns along which `z` can move by about their length and stay in its cone."""
    if cone.kind in ("zero", "nonneg"):
        return np.abs(z)[None]
    if cone.kind == "psd":
        unfold = _matrix(cone)
        values, vectors = np.linalg.eigh((unfold @ z).reshape(cone.parameter, -1))
        root = vectors * np.sqrt(np.maximum(values, 0))
        return unfold.T @ np.kron(root, root) @ unfold
    # z can move far along its own ray. At the relative distance d from the boundary, it can move
    # about √d parallel to the boundary, and d towards it.
    widths = np.full(cone.size, z[0]) if cone.kind == "soc" else np.abs(z)
    steps = 1e-6 * np.diag(widths)
    normal = (_margin(cone, z + steps) - _margin(cone, z - steps)) / 2e-6
    depth = np.clip(_margin(cone, z) / np.linalg.norm(normal), 0, 1)
    towards = np.outer(normal, normal) / (normal @ normal)
    frame = np.sqrt(depth) * (np.eye(cone.size) - towards) + depth * towards
    return np.column_stack([z, widths[:, None] * np.nan_to_num(frame)])
