"""Facial reduction: coordinates for the blocks that suit the nulls among the added constraints.

A row Σ tr(CW) ≤ b with every C ⪰ 0 limits a power. If b is 0, no point is strictly feasible and
no finite multiplier exists, so each W is confined to the null space of its C, a face of the
semidefinite cone. If b is only tiny, W is given a smaller unit along the range of C.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ...validation import Array
from .conic_form import ConicForm

# A limit below this share of its quantity's natural size counts as tiny.
DEEP = 1e-2


def reduced_blocks(form: ConicForm, basis: Array, power: float) -> tuple[list[Array], Array]:
    """The `shapes` of `Blocks` in this basis, and the faces' projectors on the whole array."""
    q = form.quantities
    exact, nearly = np.zeros((2, q.blocks, q.antennas, q.antennas), complex)
    for row, share in _small_limits(form, power):
        matrices = q.split(np.concatenate([row, np.zeros(2 * q.devices)]))[0]
        values = np.linalg.eigvalsh(matrices)
        if values.max() > 1e-6 and values.min() >= -1e-14 * values.max():
            if share:
                nearly += matrices * min(1 / share, 1e14)
            else:
                exact += matrices
    size, shapes = np.abs(exact).max() * q.antennas, []
    for null, limit in zip(exact, nearly, strict=True):
        shape = _null_space(basis.conj().T @ null @ basis, size)
        if limit.any():
            values, vectors = np.linalg.eigh((basis @ shape).conj().T @ limit @ basis @ shape)
            shape = shape @ vectors / np.sqrt(1 + np.maximum(values, 0))
        shapes.append(shape)
    faces = (_null_space(null, size) for null in exact)
    return shapes, np.array([[face @ face.conj().T for face in faces]])


def _small_limits(form: ConicForm, power: float) -> list[tuple[Array, float]]:
    """Rows on the matrices alone that may be such limits, each with b as a share of `power`."""
    q = form.quantities
    rows, equal = form.A[:, : q.entries], form.kinds == "zero"
    others = abs(form.B).sum(1) + abs(form.A[:, q.entries :]).sum(1)
    size = np.sqrt((rows * rows).sum(1))
    # The diagonal of a semidefinite matrix is at least 0 too.
    on_diagonal = [
        np.equal(*np.tril_indices(c.parameter)) if c.kind == "psd" else np.zeros(c.size, bool)
        for c in form.cones
    ]
    diagonal = np.concatenate([np.zeros(0, bool), *on_diagonal]) & (form.b > 0)
    plain = (equal | diagonal | (form.kinds == "nonneg")) & (others == 0) & (size > 0)
    identity = np.tile(np.eye(q.antennas).ravel(), q.blocks)
    trace = rows @ identity
    sign = np.where(equal, np.sign(trace), 1)
    share = sign * form.b / (size * power)
    # The trace of a semidefinite matrix is at least its norm.
    small = plain & (sign * trace > 0.999 * size) & (share >= 0) & (share < DEEP)
    found = [(sign[k] * rows[[k]].toarray()[0] / size[k], share[k]) for k in np.flatnonzero(small)]
    # Several equalities can add up to a null, as those of S·h = 0 do.
    if (zero := np.flatnonzero(plain & equal & (form.b == 0))).size:
        columns = (sparse.diags_array(1 / size[zero]) @ rows[zero]).T
        weights = lsqr(columns, identity, atol=1e-16, btol=1e-16)[0]
        # Dependent rows with huge weights would add up to nothing but their rounding errors.
        if np.abs(columns @ weights).max() > 1e-6 * np.abs(weights).max():
            found.append((columns @ weights, 0.0))
    return found


def _null_space(matrix: Array, size: float) -> Array:
    """Orthonormal columns on which a semidefinite `matrix` of about this size vanishes."""
    values, vectors = np.linalg.eigh(matrix)
    free = values <= 1e-14 * size
    return np.eye(len(matrix)) if free.all() else vectors[:, free]
