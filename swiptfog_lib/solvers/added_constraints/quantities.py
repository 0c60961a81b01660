"""The CVXPY variables, in SI units, that a user's constraints are written on."""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ...certification.results import Results
from ...problem.batch import Batch
from ...validation import Array


def coordinates(matrices: Array) -> Array:
    """The real matrix Re W + Im W, which holds all of a Hermitian W and keeps inner products."""
    return matrices.real + matrices.imag


def hermitian(real: Array) -> Array:
    """The inverse of `coordinates`."""
    return (real + real.mT) / 2 + 0.5j * (real - real.mT)


class State(NamedTuple):
    """The values of the model's quantities and of the user's own variables."""

    point: Array
    own: dict[Any, Array]

    def towards(self, other: "State", share: float) -> "State":
        """The state that lies this share of the way to `other`."""
        own = {v: value + share * (other.own[v] - value) for v, value in self.own.items()}
        return State(self.point + share * (other.point - self.point), own)


class Quantities:
    """The model's variables, in watts, bits and seconds.

    A point lists their values in one vector: the `coordinates` of the full-size Wⱼ and Λ, then O,
    then the airtime.
    """

    def __init__(self, batch: Batch) -> None:
        self.antennas, self.blocks = batch.eh_downlink.shape[2], batch.id_devices + 1
        self.devices, self.entries = batch.eh_devices, self.blocks * self.antennas**2
        names = [*(f"W{j}" for j in range(batch.id_devices)), "Λ"]
        real = [cp.Variable((self.antennas,) * 2, name=name) for name in names]
        self.matrices = [cp.hermitian_wrap((m + m.T) / 2 + 0.5j * (m - m.T)) for m in real]
        self.antenna_power = cp.vec(sum(map(cp.diag, real[1:]), cp.diag(real[0])), order="C")
        self.variables = real
        self.named: dict[str, Any] = {}  # expressions, by the names that messages give them
        self.bits: Any = np.zeros(0)
        self.airtime: Any = np.zeros(0)
        if self.devices:
            self.bits = cp.Variable(self.devices, name="offloaded_bits", nonneg=True)
            self.airtime = cp.Variable(self.devices, name="airtime", nonneg=True)
            self.variables = [*real, self.bits, self.airtime]
        for variable in self.variables:
            variable.of_a_model = True
        self.vector = cp.hstack([cp.vec(variable, order="C") for variable in self.variables])

    def load(self, state: State) -> None:
        """Give every variable its value."""
        parts = np.split(np.nan_to_num(state.point), np.cumsum([v.size for v in self.variables]))
        for variable, part in zip(self.variables, parts, strict=False):
            variable.value = part.reshape(variable.shape)
        for variable, value in state.own.items():
            variable.project_and_assign(value)

    def split(self, point: Array) -> tuple[Array, Array, Array]:
        """The Hermitian matrices, and the entries for O and for the airtime."""
        matrices, bits, airtime = np.split(point, [self.entries, self.entries + self.devices])
        return hermitian(matrices.reshape(self.blocks, self.antennas, -1)), bits, airtime

    def point(self, factors: Any, bits: Array, airtime: Array) -> Array:
        """The point with matrices LLᴴ for each L of `factors`."""
        matrices = np.array([factor @ factor.conj().T for factor in factors])
        return np.concatenate([coordinates(matrices).ravel(), np.maximum([*bits, *airtime], 0)])

    def point_of(self, result: Results) -> Array:
        """The point of one design, with its beam vectors."""
        factors = [*result.beams[..., None], result.energy_beams.T]
        return self.point(factors, result.bits, result.shares * result.offload_time)

    def typical(self, batch: Batch, power: float, seed: int) -> Array:
        """A point of the expected size in general position, where no expression is 0 by chance."""
        rng = np.random.default_rng(seed)
        spread = rng.normal(size=(self.blocks, self.antennas, 3, 2)) @ [1, 1j]
        factors = np.concatenate([spread, [np.eye(self.antennas)] * self.blocks], axis=2)
        factors *= np.sqrt(power / (7 * self.blocks * self.antennas))
        bits, airtime = rng.uniform(0.3, 0.7, (2, self.devices))
        window = batch.time_budgets[0, 0] / max(self.devices, 1)
        return self.point(factors, bits * batch.task_bits[0], airtime * window)
