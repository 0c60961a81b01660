"""The channel realisations of each case, made by a function or taken from a user's list."""

import copy
import inspect
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

import numpy as np

from ..channels import Channels
from ..units import db_to_linear
from ..validation import DECIBELS, instance_of, real_number, whole_number

Source = Channels | Iterable[Channels] | Callable[..., Channels]
STATEFUL = (np.random.Generator, np.random.RandomState, np.random.SeedSequence)
BY_KEYWORD = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def size_of(draw: Channels) -> tuple[int, int, int]:
    return draw.antennas, draw.eh_devices, draw.id_devices


def checked_draws(channels: Any) -> tuple[Channels, ...]:
    """One realisation or several as a tuple, after checking that they have one size."""
    draws = tuple(channels) if isinstance(channels, Iterable) else (channels,)
    if not draws:
        raise ValueError("channels must hold at least one draw; got none")
    for number, draw in enumerate(draws):
        instance_of(f"channels[{number}]", draw, Channels)
        if size_of(draw) != size_of(draws[0]):
            raise ValueError(
                f"channels must all have one size; draw 0 is {draws[0]} and draw {number} is {draw}"
            )
    return draws


class Draws:
    """Makes the channel realisations of a case, by calling ``function`` on each of ``seeds``.

    A list of channels is treated alike: its entries are the seeds, and `_cut` is the function.
    """

    def __init__(self, channels: Source, draws: int | Iterable[Any] | None) -> None:
        self.function: Callable[..., Channels]
        if not callable(channels):
            if draws is not None:
                raise ValueError("draws goes with a function of channels; a list is used whole")
            self.function, self.seeds = _cut, list[Any](checked_draws(channels))
        elif isinstance(draws, Integral):
            self.function, self.seeds = channels, list(range(whole_number("draws", draws, 1)))
        elif isinstance(draws, Iterable) and not isinstance(draws, str) and (seeds := list(draws)):
            self.function, self.seeds = channels, seeds
        else:
            raise ValueError(
                f"with a function of channels, draws must be a count or a list; got {draws!r}"
            )
        entries = list(inspect.signature(self.function).parameters.values())
        self.names = [entry.name for entry in entries[1:] if entry.kind in BY_KEYWORD]
        self.takes_any = any(entry.kind == entry.VAR_KEYWORD for entry in entries)

    def __call__(self, settings: dict[str, Any]) -> tuple[Channels, ...]:
        if self.function is _cut and not settings:
            return tuple(self.seeds)
        # A random generator changes as it is used. Copies give every case the same realisations.
        stateful = any(isinstance(seed, STATEFUL) for seed in self.seeds)
        seeds = copy.deepcopy(self.seeds) if stateful else self.seeds
        draws = [self.function(seed, **settings) for seed in seeds]
        for draw in draws:
            instance_of("what the function of channels returns", draw, Channels)
        return checked_draws(draws)


def _cut(
    draw: Channels,
    antennas: int | None = None,
    eh_devices: int | None = None,
    id_devices: int | None = None,
    gain_db: float = 0.0,
) -> Channels:
    """The first antennas and devices of `draw`, with every link's power gain raised by gain_db."""

    def first(name: str, count: int | None, least: int) -> slice:
        if count is None:
            return slice(None)
        return slice(whole_number(f"{name}, cut from {draw},", count, least, getattr(draw, name)))

    columns = first("antennas", antennas, 1)
    eh, information = first("eh_devices", eh_devices, 0), first("id_devices", id_devices, 0)
    amplitude = db_to_linear(real_number("gain_db", gain_db, DECIBELS)) ** 0.5
    return Channels(
        amplitude * draw.eh_downlink[eh, columns],
        amplitude * draw.eh_uplink[eh, columns],
        amplitude * draw.id_downlink[information, columns],
        None if draw.eh_positions is None else draw.eh_positions[eh],
        None if draw.id_positions is None else draw.id_positions[information],
    )
