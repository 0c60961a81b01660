"""Many problems of one size in one set of arrays. One solve is a stack of one."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import physics
from ..channels import LINKS, Channels
from ..harvester import padded
from ..scenario import FIELDS, HARDWARE, Scenario
from ..validation import Array

Rows = TypeVar("Rows", bound=tuple[Any, ...])


def take(rows: Rows, indices: Any) -> Rows:
    """The given members of a named tuple of stacked arrays."""
    kind: Any = type(rows)
    return kind(*(None if array is None else array[indices] for array in rows))


def concatenate(parts: Sequence[Rows]) -> Rows:
    """The members of several named tuples of stacked arrays, in one."""
    kind: Any = type(parts[0])
    return kind(*map(np.concatenate, zip(*parts, strict=True)))


def put(rows: Rows, indices: Any, new: Rows) -> None:
    """Overwrite the given members of `rows` with `new`."""
    for array, values in zip(rows, new, strict=True):
        array[indices] = values


class Batch(NamedTuple):
    """The fields of `Scenario` and `Channels`, each with the member as its first axis.

    A network-wide number has shape (members, 1), so it broadcasts against the devices.
    The mode is the interval least_bits ≤ O ≤ most_bits. `offload_time` is None under OOT.
    A hardware field is None unless it is in use, and `eh_uplink` is the worst within the error.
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
    min_bits: Array
    max_bits: Array
    offload_time: Array | None
    upper_bound: Array  # J; no dearer design exists within the power limits, or none is wanted
    max_power: Array | None = None
    max_antenna_power: Array | None = None
    harvester: Array | None = None  # (members, EH devices, 2, points)
    channel_error: Array | None = None
    baselines: Array | None = None  # the name of the one baseline, for each member
    reference_directions: Array | None = (
        None  # a unit vector for each beam, (members, ID devices, antennas)
    )
    penalty_scale: Array | None = None  # a watt off its beam's aim costs 1/spread² watts

    @property
    def hardware(self) -> tuple[str, ...]:
        return tuple(name for name in HARDWARE if getattr(self, name) is not None)

    @property
    def baseline(self) -> str | None:
        return None if self.baselines is None else str(self.baselines[0])

    @property
    def penalised(self) -> bool:
        """Whether power off the aims is penalised, so that the objective is not the energy."""
        return self.penalty_scale is not None and bool(self.penalty_scale.any())

    @property
    def limits(self) -> Array:
        """Watts: the total, or inf, and then each antenna's if they are limited."""
        total = np.full((self.size, 1), np.inf) if self.max_power is None else self.max_power
        each = total[:, :0] if self.max_antenna_power is None else self.max_antenna_power
        return np.concatenate([total, each], axis=1)

    def with_limits(self, total: Array | None, each: Array | None) -> "Batch":
        """With these power limits, and the ceiling that they set."""
        batch = self._replace(max_power=total, max_antenna_power=each)
        watts = batch.limits[:, :1]
        if each is not None:
            watts = np.minimum(watts, each.sum(1, keepdims=True))
        most = self.frame_time * watts + physics.fog_energy(self, self.task_bits)[:, None]
        return batch._replace(upper_bound=most * (1 + 1e-5))

    @property
    def size(self) -> int:
        return len(self.frame_time)

    @property
    def eh_devices(self) -> int:
        return self.eh_downlink.shape[1]

    @property
    def id_devices(self) -> int:
        return self.id_downlink.shape[1]

    @property
    def time_budgets(self) -> Array:
        """Seconds, (members, 2) or (members, 1). The first holds airtime, the last the server.

        FOT has t_u and T − t_u. Under OOT both draw on the one budget T.
        """
        if self.offload_time is None:
            return self.frame_time
        return np.concatenate([self.offload_time, self.frame_time - self.offload_time], axis=1)

    def uplink_window(self, offloaded_bits: Array) -> Array:
        """t_u in seconds, (members, 1): fixed, or all that the server leaves of the frame."""
        if self.offload_time is not None:
            return self.offload_time
        return self.frame_time - physics.server_time(self, offloaded_bits)[:, None]

    def id_devices_only(self) -> "Batch":
        """The ID devices alone, with their aims if the beams have any."""
        names = [name for name, about in FIELDS.items() if about["per"] == "EH"]
        names += ["eh_downlink", "eh_uplink", "min_bits", "max_bits"]
        emptied = {name: getattr(self, name)[:, :0] for name in names}
        return self._replace(harvester=None, baselines=None, **emptied)

    def with_fixed_consumption(self, joules: Array) -> "Batch":
        """The beamforming problem that remains once each EH device's spending is settled."""
        nothing = np.zeros_like(self.task_bits)
        return self._replace(
            circuit_power=joules / self.frame_time,
            task_bits=nothing,
            min_bits=nothing,
            max_bits=nothing,
        )


def make_batch(
    scenarios: Sequence[Scenario],
    channels: Sequence[Channels],
    offload_fractions: Sequence[float] | None,
    mode: str,
) -> Batch:
    """Pair each scenario with its channels. All need one size and the same hardware fields."""
    # A sweep repeats a few scenarios many times; expand each only once.
    distinct = {id(scenario): scenario for scenario in scenarios}
    place = {key: row for row, key in enumerate(distinct)}
    rows = np.array([place[id(scenario)] for scenario in scenarios])
    expanded = [scenario.arrays(channels[0]) for scenario in distinct.values()]
    assert all(fields.keys() == expanded[0].keys() for fields in expanded)
    arrays = {name: padded([fields[name] for fields in expanded])[rows] for name in expanded[0]}
    arrays |= {name: np.array([getattr(draw, name) for draw in channels]) for name in LINKS}
    if "channel_error" in arrays:
        arrays["eh_uplink"] *= 1 - arrays["channel_error"][..., None]
    task, nothing = arrays["task_bits"], np.zeros_like(arrays["task_bits"])
    offload_time = None
    if offload_fractions is not None:
        offload_time = np.array(offload_fractions)[:, None] * arrays["frame_time"]
    batch = Batch(
        **arrays,
        min_bits=task if mode == "offload" else nothing,
        max_bits=nothing if mode == "local" else task,
        offload_time=offload_time,
        upper_bound=np.empty(0),
    )
    return batch.with_limits(batch.max_power, batch.max_antenna_power)
