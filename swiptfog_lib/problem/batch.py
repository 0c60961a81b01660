"""A batch of problems of one size, held in one set of arrays.

Every array in the solvers has the problem as its first axis, so that one NumPy call serves a
whole sweep. A single solve is a batch of one.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import physics
from ..channels import LINKS, Channels
from ..harvester import padded
from ..scenario import FIELDS, HARDWARE, Scenario
from ..validation import Array

Batched = TypeVar("Batched", bound=tuple[Any, ...])


def take(arrays: Batched, indices: Any) -> Batched:
    """Select problems from a named tuple of batched arrays, by index or by mask."""
    kind: Any = type(arrays)
    return kind(*(None if array is None else array[indices] for array in arrays))


def concatenate(parts: Sequence[Batched]) -> Batched:
    """Join named tuples of batched arrays into one batch."""
    kind: Any = type(parts[0])
    return kind(*map(np.concatenate, zip(*parts, strict=True)))


def put(arrays: Batched, indices: Any, new: Batched) -> None:
    """Overwrite the selected problems of `arrays` with `new`, in place."""
    for array, values in zip(arrays, new, strict=True):
        array[indices] = values


class Batch(NamedTuple):
    """The fields of `Scenario` and `Channels`, each with the problem as its first axis.

    A network-wide number has shape (problems, 1), so that it broadcasts against the devices. A
    hardware field (any optional field of `Scenario`, including `channel_error`) is None unless it
    is in use. Under a channel error, `eh_uplink` is already the worst uplink, because that does not
    depend on the design.

    The field names match, so the functions of `physics` accept a batch as both the scenario and the
    channels, as in ``spent_energy(batch, batch, ...)``.
    """

    frame_time: Array
    bandwidth: Array
    noise_psd: Array
    fog_cpu_rate: Array
    fog_energy_per_bit: Array
    circuit_power: Array
    harvest_efficiency: Array
    task_bits: Array
    capacitance: Array
    cycles_per_bit: Array
    sinr_db: Array
    eh_downlink: Array
    eh_uplink: Array
    id_downlink: Array
    # The offloading mode, as the interval min_bits ≤ O ≤ max_bits.
    min_bits: Array
    max_bits: Array
    offload_time: Array | None  # t_u in seconds under FOT, and None under OOT
    # A lower bound above this energy counts as infeasibility. It is the most that a design within
    # the power limits can take, or in branch and bound the energy of the incumbent.
    upper_bound: Array
    max_power: Array | None = None
    max_antenna_power: Array | None = None
    harvester: Array | None = None  # (problems, EH devices, 2, points)
    channel_error: Array | None = None
    baselines: Array | None = None  # the name of the baseline, repeated for each problem
    # Power orthogonal to a beamformer's reference direction is weighted by 1/penalty_scale² in
    # the objective. A scale of 0 fixes the direction, as the baselines do. The searches in
    # `solvers/rank_one.py` use other scales to drive each Wⱼ to rank one.
    reference_directions: Array | None = None  # unit vectors, (problems, ID devices, antennas)
    penalty_scale: Array | None = None

    @property
    def size(self) -> int:
        """The number of problems."""
        return len(self.frame_time)

    @property
    def eh_devices(self) -> int:
        """The number of energy-harvesting devices in each problem."""
        return self.eh_downlink.shape[1]

    @property
    def id_devices(self) -> int:
        """The number of information-decoding devices in each problem."""
        return self.id_downlink.shape[1]

    @property
    def hardware(self) -> tuple[str, ...]:
        """The names of the fields beyond the paper that are in use."""
        return tuple(name for name in HARDWARE if getattr(self, name) is not None)

    @property
    def baseline(self) -> str | None:
        """The name of the baseline that all the problems share, if any."""
        return None if self.baselines is None else str(self.baselines[0])

    @property
    def penalised(self) -> bool:
        """Whether the objective has a penalty term, and so differs from the energy."""
        return self.penalty_scale is not None and bool(self.penalty_scale.any())

    @property
    def limits(self) -> Array:
        """The power limits in watts, (problems, 1) or (problems, 1 + antennas).

        The first column is `max_power`, or inf if there is none. Any others are the antennas'.
        """
        total = np.full((self.size, 1), np.inf) if self.max_power is None else self.max_power
        each = self.max_antenna_power
        return total if each is None else np.concatenate([total, each], axis=1)

    @property
    def time_budgets(self) -> Array:
        """The seconds available to the uplink (first column) and to the server (last column).

        FOT has two budgets, t_u and T − t_u. Under OOT both share the one budget T.
        """
        if self.offload_time is None:
            return self.frame_time
        return np.concatenate([self.offload_time, self.frame_time - self.offload_time], axis=1)

    def uplink_window(self, offloaded_bits: Array) -> Array:
        """t_u in seconds, (problems, 1): fixed, or all of the frame that the server leaves."""
        if self.offload_time is not None:
            return self.offload_time
        return self.frame_time - physics.server_time(self, offloaded_bits)[..., None]

    def with_limits(self, total: Array | None, each: Array | None) -> "Batch":
        """A copy with these total and per-antenna power limits, and the upper bound they imply."""
        watts = np.minimum(
            np.inf if total is None else total, np.inf if each is None else each.sum(1)[:, None]
        )
        most = self.frame_time * watts + physics.fog_energy(self, self.task_bits)[:, None]
        # The margin covers a design that exceeds a limit within the tolerance of the check.
        return self._replace(max_power=total, max_antenna_power=each, upper_bound=most * (1 + 1e-5))

    def id_devices_only(self) -> "Batch":
        """A copy without the EH devices. Any reference directions are kept."""
        names = [name for name, about in FIELDS.items() if about["per"] == "EH"]
        names += ["eh_downlink", "eh_uplink", "min_bits", "max_bits"]
        emptied = {name: getattr(self, name)[:, :0] for name in names}
        return self._replace(harvester=None, baselines=None, **emptied)

    def with_fixed_consumption(self, joules: Array) -> "Batch":
        """The beamforming subproblem in which each EH device must harvest these joules.

        The devices get no task, and a circuit power that consumes the joules in one frame.
        """
        zero, watts = np.zeros_like(self.task_bits), joules / self.frame_time
        return self._replace(circuit_power=watts, task_bits=zero, min_bits=zero, max_bits=zero)


def make_batch(
    scenarios: Sequence[Scenario],
    channels: Sequence[Channels],
    offload_fractions: Sequence[float] | None,
    mode: str,
) -> Batch:
    """Pair each scenario with its channels. All need one size and the same hardware fields.

    `offload_fractions` is None for the OOT design.
    """
    # A sweep repeats a few scenarios many times, so each is expanded into arrays only once.
    distinct = {id(scenario): scenario for scenario in scenarios}
    expanded = [scenario.arrays(channels[0]) for scenario in distinct.values()]
    assert all(fields.keys() == expanded[0].keys() for fields in expanded)
    arrays: Any = {name: padded([one[name] for one in expanded]) for name in expanded[0]}
    if len(distinct) < len(scenarios):
        row_of = {key: row for row, key in enumerate(distinct)}
        rows = np.array([row_of[id(scenario)] for scenario in scenarios])
        arrays = {name: array[rows] for name, array in arrays.items()}
    arrays |= {name: np.array([getattr(draw, name) for draw in channels]) for name in LINKS}
    if "channel_error" in arrays:
        arrays["eh_uplink"] *= 1 - arrays["channel_error"][..., None]
    # Binary mode starts from the interval of partial mode, and `solve_binary` fixes each O.
    arrays["min_bits"] = arrays["task_bits"] * (mode == "offload")
    arrays["max_bits"] = arrays["task_bits"] * (mode != "local")
    offload_time = None
    if offload_fractions is not None:
        offload_time = np.array(offload_fractions)[:, None] * arrays["frame_time"]
    batch = Batch(**arrays, offload_time=offload_time, upper_bound=np.empty(0))
    return batch.with_limits(batch.max_power, batch.max_antenna_power)
