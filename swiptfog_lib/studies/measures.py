"""A user's own functions of each point's design: `measure=` in `compare` and `sweep`."""

import copy
import re
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from ..channels import Channels
from ..scenario import Scenario
from ..validation import Array, instance_of
from .points import COLUMNS, PER_DEVICE

Measures = Mapping[str, Callable[[Scenario, Channels, Any], Any]]


def checked_measures(measure: Measures | None, axes: Collection[str]) -> Measures:
    """Check that `measure` maps names to functions, and that no name is a column already."""
    measure = {} if measure is None else measure
    if not isinstance(measure, Mapping) or not all(map(callable, measure.values())):
        raise ValueError(
            "measure must be a dict from names to functions (scenario, channels, design), "
            f"such as {{'worst_sinr': function}}; got {reprlib.repr(measure)}"
        )
    for name in measure:
        instance_of("each name in measure", name, str)
        # An axis or a per-device quantity also has columns such as sinr_db_value and sinr_db_0.
        if name in COLUMNS or re.sub(r"(_value)?(_\d+)?$", "", name) in (*axes, *PER_DEVICE):
            raise ValueError(f"{name!r} names a column of the results, so it cannot name a measure")
    return dict(measure)


def evaluate(measures: Measures, scenario: Scenario, channels: Channels, design: Any) -> Array:
    """For each measure, its value on one design and whether that is a bool; shape (measures, 2)."""
    values = []
    for name, function in measures.items():
        # Each function gets a copy, so that one that alters the design cannot affect the next.
        own = copy.deepcopy(design, {id(scenario): scenario, id(channels): channels})
        try:
            value = np.asarray(returned := function(scenario, channels, own))
            if value.size != 1 or value.dtype.kind not in "biuf":
                raise ValueError(
                    f"a measure must return one real number or a bool; got {reprlib.repr(returned)}"
                    ". For values of several devices, take their minimum or give one measure each"
                )
        except Exception as error:
            error.add_note(f"The measure {name!r} failed.")
            raise
        values.append((value.item(), value.dtype == bool))
    return np.array(values, float).reshape(-1, 2)
