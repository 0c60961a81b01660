"""What a task is, and the random inputs that its judge starts from."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swiptfog_lib import Scenario

Array = NDArray[Any]
Function = Callable[..., Any]
RANDOMISED = (
    *("frame_time", "bandwidth", "noise_psd", "fog_cpu_rate", "fog_energy_per_bit"),
    *("circuit_power", "harvest_efficiency", "task_bits", "capacitance", "cycles_per_bit"),
)


class Mistake(Exception):
    """What is wrong with an answer, in words for the student, and perhaps a hint."""

    def __init__(self, fault: str, hint: str = "") -> None:
        super().__init__(f"{fault}\nHint: {hint}" if hint else fault)


class Task(NamedTuple):
    """One task of a lab.

    Attributes
    ----------
    judge
        ``judge(function, rng, case)`` makes one random input and raises `Mistake` at a wrong
        answer. The case's number selects the kind of input, so every seed meets every kind. A
        mistake must show because of how a kind is built, and not by chance.
    cases
        The number of kinds.
    off_limits
        Modules that the answer may not use although they are public, since they would do the task.
    allows_solvers
        Whether the answer may call the library's solvers.
    seconds
        The time limit for all the cases together.
    """

    judge: Callable[[Function, np.random.Generator, int], None]
    cases: int
    off_limits: tuple[str, ...] = ()
    allows_solvers: bool = False
    seconds: float = 10


def complex_normal(rng: np.random.Generator, *shape: int) -> Array:
    return rng.standard_normal((*shape, 2)) @ np.array([1, 1j]) / np.sqrt(2)


def draw_scenario(rng: np.random.Generator, **fields: Any) -> Scenario:
    """A scenario with these fields. The rest leave their defaults, so typed-in numbers fail."""
    defaults = Scenario()
    moved = {name: getattr(defaults, name) * rng.uniform(1.05, 1.2) for name in RANDOMISED}
    return Scenario(**moved | fields)
