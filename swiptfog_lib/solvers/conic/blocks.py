"""The matrices Wⱼ and Λ as CVXPY variables."""

from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...problem.batch import Batch
from ...problem.subspace import Subspace
from ...validation import Array

# Clarabel stores a dense matrix for each cone; this keeps their entries to about a gigabyte.
MAX_CONE_ENTRIES = 4e7


class Blocks:
    """The semidefinite variables of (P1). Block j is power·BⱼXⱼBⱼᴴ watts, and Λ is the last.

    Each Hermitian X is represented by a real PSD matrix Y of twice the size, which Clarabel solves
    more accurately than ``hermitian=True``: X = (Y₁₁ + Y₂₂ + j(Y₂₁ − Y₁₂))/2.

    Parameters
    ----------
    batch, subspace
        One problem, and the basis of n vectors in which its blocks are written.
    power : float
        The expected transmit power, W.
    shapes : list of ndarray, optional
        The Bⱼ, each of shape (n, any); by default I. They change the conditioning, and confine a
        block to their range.
    """

    def __init__(self, batch: Batch, subspace: Subspace, power: float, shapes: Any = None) -> None:
        _, antennas, self.size = subspace.basis.shape
        self.power, count, identity = power, batch.id_devices + 1, np.eye(self.size)
        check_size(batch, self.size)
        self._shapes, costs = list(shapes or [identity] * count), [identity] * count
        if subspace.transforms is not None:
            # With W = FXFᴴ the objective is tr X, so a watt along an eigenvector of F costs
            # 1/eigenvalue², and none may go along a null vector.
            for block, transform in enumerate(subspace.transforms[0]):
                kept, axes = np.linalg.eigh(transform)
                kept, axes = kept[kept > 1e-12], axes[:, kept > 1e-12]
                costs[block] = (axes / kept**2) @ axes.conj().T
                if len(kept) < self.size:
                    self._shapes[block] = axes
        self._isotropic = batch.baseline == "isotropic"
        if self._isotropic:  # Λ = (p/antennas)·I has the one variable p.
            self._shapes[-1], costs[-1] = identity[:, :1], identity * antennas / self.size

        # CVXPY has no empty variable, so a block confined to {0} keeps one that nothing reads.
        self._shapes = [shape if shape.size else 0 * identity[:, :1] for shape in self._shapes]
        self._matrices = [cp.Variable((2 * b.shape[1],) * 2, PSD=True) for b in self._shapes]
        self.variables = cp.hstack([cp.vec(matrix, order="C") for matrix in self._matrices])
        maps = [sparse.kron(b, b.conj(), "csr") @ _from_real(b.shape[1]) for b in self._shapes]
        if self._isotropic:
            maps[-1] = sparse.csr_array(identity.reshape(-1, 1) / antennas) @ _from_real(1)
        # This matrix maps the variables to the entries of every block in watts, row by row.
        self._entries = power * sparse.block_diag(maps, format="csr")
        self.to_coordinates = self._entries.real + self._entries.imag
        # `cost @ variables` is Σ tr Wⱼ + tr Λ with any penalty, in units of `power`.
        self.cost = (np.ravel(costs).conj() @ self._entries).real / power

    def quadratic_forms(self, directions: Array, weights: Array) -> Array:
        """The matrix whose row k maps the variables to Σⱼ weights[j, k]·aₖᴴWⱼaₖ."""
        forms = np.einsum("jk,ak,bk->kjab", weights, directions.conj(), directions)
        return (forms.reshape(directions.shape[1], -1) @ self._entries).real

    def congruence(self, columns: Array, weights: Array) -> Any:
        """The CVXPY matrix Re Gᴴ(Σⱼ weights[j]·Wⱼ)G, for G = `columns`."""
        product = sparse.kron(weights[None], sparse.kron(columns.conj().T, columns.T), "csr")
        entries = (product @ self._entries).real @ self.variables
        return cp.reshape(entries, (columns.shape[1],) * 2, order="C")

    def factors(self) -> Array:
        """The L of each solved block LLᴴ, shape (blocks, n, n); NaN if there are no values."""
        factors = np.zeros((len(self._matrices), self.size, self.size), complex)
        if self.variables.value is None:
            return factors * np.nan
        for factor, shape, matrix in zip(factors, self._shapes, self._matrices, strict=True):
            size = shape.shape[1]
            solved = (_from_real(size) @ matrix.value.ravel()).reshape(size, size)
            values, vectors = np.linalg.eigh(solved)
            factor[:, :size] = shape @ vectors * np.sqrt(self.power * np.maximum(values, 1e-30))
        if self._isotropic:
            level = self._entries[[-1]] @ self.variables.value
            factors[-1] = np.sqrt(np.maximum(level.real, 0)) * np.eye(self.size)
        return factors


@cache
def _from_real(size: int) -> Any:
    """The map from the entries of Y to those of X. It symmetrises Y, so X is always Hermitian."""
    pair = np.hstack([np.eye(size), 1j * np.eye(size)])
    entries = sparse.csr_array(sparse.kron(pair, pair.conj() / 4))
    return entries + entries[:, transposed(2 * size)]


def transposed(size: int) -> Array:
    """The order that turns a square matrix's entries into its transpose's."""
    return np.arange(size**2).reshape(size, size).T.ravel()


def check_size(batch: Batch, size: int) -> None:
    """Refuse a model that would not fit in memory. A channel error adds a matrix per device."""
    count = batch.id_devices + 1
    remedy = "Use method='fast', or reduce=True to shrink the size to the device count."
    if batch.channel_error is not None:
        count += batch.id_devices + batch.eh_devices
        remedy = (
            "channel_error needs that model. The size is the device count, or with "
            "max_antenna_power or reduce=False the antenna count."
        )
    if count * (size * (2 * size + 1)) ** 2 > MAX_CONE_ENTRIES:
        raise ValueError(
            f"channels: {count} matrices of size {size} are past the limit of the CVXPY model, "
            f"matrices·(2·size² + size)² ≤ {MAX_CONE_ENTRIES:.0e}. {remedy}"
        )
