"""A `SweepResult` or a `Comparison` as the members of a JSON object, and back."""

import math
from typing import Any

import numpy as np

from ..design import check_network
from ..scenario import ALL_FIELDS, Scenario
from ..solution import PARTS
from ..solvers.dispatch import Plan, check_offload_fraction
from ..studies.axes import Axis
from ..studies.cases import SCHEMES
from ..studies.draws import size_of
from ..studies.points import COLUMNS, PER_DEVICE, SCALARS, STATUSES, Case, Points
from ..sweep_result import Comparison, SweepResult
from ..validation import Array, one_of
from .network_record import (
    decode_channels,
    decode_field,
    decode_setting,
    encode_channels,
    encode_field,
    encode_setting,
)
from .values import Node, encode_array


def encode_sweep(result: SweepResult) -> dict[str, Any]:
    curves = result.parameter == "harvester"
    return {
        **_encode_case(result),
        "method": result.method,
        "parameter": str(result.parameter),
        "values": encode_field(tuple(result.values)) if curves else encode_array(result.values),
        **_encode_points(result),
        "channels": [encode_channels(draw) for draw in result.channels],
    }


def decode_sweep(record: Node) -> SweepResult:
    setting: dict[str, Any]
    if record["method"].value is None:  # The values were solved by different methods.
        setting = _decode_case(Node(record.value | {"method": "cvxpy"})) | {"method": None}
    else:
        setting = _decode_case(record)
    draws = tuple(map(decode_channels, record["channels"].elements()))
    if len(set(map(size_of, draws))) != 1:
        raise ValueError("channels must hold at least one draw, and all of one size")
    if record["parameter"].value == "harvester":
        curves = map(decode_field, record["values"].elements())
        values = np.fromiter((Scenario(harvester=curve).harvester for curve in curves), object)
    else:
        values = _decode_values(record["values"])
    names = [*ALL_FIELDS, "offload_fraction"] if setting["design"] == "fot" else ALL_FIELDS
    result = SweepResult(
        **setting,
        channels=draws,
        parameter=record["parameter"].choice(names),
        values=values,
        **_decode_points(record, (len(values), len(draws)), draws[0].eh_devices),
    )
    check_network(result.scenario, draws[0])
    for case in result.cases:
        check_network(case.scenario, draws[0])
    return result


def encode_comparison(result: Comparison) -> dict[str, Any]:
    draws, index = distinct(result.channels)
    return {
        "axes": [
            {"name": name, "labels": list(axis.labels), "values": encode_array(axis.values)}
            for name, axis in result.axes.items()
        ],
        "cases": [{"scheme": case.scheme, **_encode_case(case)} for case in result.cases.flat],
        **_encode_points(result),
        "channel_index": encode_array(index),
        "channels": [encode_channels(draw) for draw in draws],
    }


def decode_comparison(record: Node) -> Comparison:
    axes: dict[str, Axis] = {}
    for entry in record["axes"].elements():
        labels = tuple(label.of_type("text", str) for label in entry["labels"].elements())
        name, values = entry["name"].of_type("text", str), _decode_values(entry["values"])
        if name in axes or len(labels) != len(values):
            raise ValueError(f"{entry.place} must have a name of its own, and a label per value")
        axes[name] = Axis(labels, values)
    shape = tuple(len(axis.labels) for axis in axes.values())
    cases = [
        Case(scheme=entry["scheme"].choice([*SCHEMES, "own"]), **_decode_case(entry))
        for entry in record["cases"].elements()
    ]
    if len(cases) != math.prod(shape):
        raise ValueError(f"cases has {len(cases)} entries, but the axes span {math.prod(shape)}")
    draws = np.fromiter(map(decode_channels, record["channels"].elements()), object)
    index = record["channel_index"].array("integer", (*shape, None))
    if not index.size or index.min() < 0 or index.max() >= len(draws):
        raise ValueError(f"channel_index must give each point one of the {len(draws)} channels")
    channels = draws[index]
    for case, row in zip(cases, channels.reshape(len(cases), -1), strict=True):
        if len(set(map(size_of, row))) != 1:
            raise ValueError("the draws of one case must all have one size")
        check_network(case.scenario, row[0])
    eh_devices = max(draw.eh_devices for draw in channels.flat)
    return Comparison(
        axes=axes,
        cases=np.array(cases).reshape(shape),
        channels=channels,
        **_decode_points(record, index.shape, eh_devices),
    )


def distinct(channels: Array) -> tuple[list[Any], Array]:
    """List the distinct `Channels` objects, and give each point's index into that list."""
    draws = {id(draw): draw for draw in channels.flat}
    places = {key: place for place, key in enumerate(draws)}
    index = np.reshape([places[id(draw)] for draw in channels.flat], channels.shape)
    return list(draws.values()), index


def _encode_case(case: Case | SweepResult) -> dict[str, Any]:
    options = {name: _plain(value) for name, value in case.options.items()}
    return {**encode_setting(case), "offload_fraction": case.offload_fraction, "options": options}


def _plain(option: Any) -> Any:
    """A NumPy scalar as the Python value that equals it."""
    array = np.asarray(option)
    return float(array) if array.dtype.kind == "f" else array.item()


def _decode_case(record: Node) -> dict[str, Any]:
    setting = decode_setting(record)
    if setting["design"] == "fot":
        fraction = check_offload_fraction(record["offload_fraction"].value)
    else:
        fraction = record["offload_fraction"].of_type("null for the OOT design", type(None))
    options = record["options"].of_type("an object", dict)
    Plan.checked(setting["design"], setting["mode"], setting["method"], options)
    return setting | {"offload_fraction": fraction, "options": options}


def _decode_values(record: Node) -> Array:
    values = record.array("float")
    if values.ndim not in (1, 2) or not len(values):
        raise ValueError(f"{record.place} must have one row per value; got shape {values.shape}")
    return values


def _encode_points(result: Points) -> dict[str, Any]:
    measures = [
        {"name": name, "boolean": name in result.probabilities, "values": encode_array(values)}
        for name, values in result.measures.items()
    ]
    return {
        **{name: encode_array(getattr(result, name)) for name in ("status", *SCALARS, *PER_DEVICE)},
        "breakdown": {part: encode_array(result.breakdown[part]) for part in PARTS},
    } | ({"measures": measures} if measures else {})


def _decode_points(record: Node, shape: tuple[int, ...], eh_devices: int) -> dict[str, Any]:
    version = record["version"].value
    status = record["status"].array("text", shape)
    for word in np.unique(status).tolist():
        one_of("each status", word, STATUSES)
    points = {name: record[name].array("float", shape) for name in SCALARS}
    for name in PER_DEVICE:
        if version == 1 and name == "bandwidth_shares":
            points[name] = np.full((*shape, eh_devices), np.nan)
        else:
            points[name] = record[name].array("float", (*shape, eh_devices))
    clashes = np.isin(status, ("solved", "capped")) != np.isfinite(points["energy"])
    if clashes.any():
        place = tuple(np.argwhere(clashes)[0].tolist())
        raise ValueError(
            f"value {', '.join(map(str, place[:-1])) or 0}, draw {place[-1]} is {status[place]}, "
            f"but its energy is {points['energy'][place]:g}"
        )
    measures: dict[str, Array] = {}
    probabilities = []
    for entry in record["measures"].elements() if version >= 3 else ():
        name, values = entry["name"].of_type("text", str), entry["values"].array("float", shape)
        if name in (*measures, *COLUMNS):
            raise ValueError(f"{entry.place} must have a name of its own; got {name!r}")
        measures[name] = values
        if entry["boolean"].of_type("true or false", bool):
            if not np.isin(values[~np.isnan(values)], (0, 1)).all():
                raise ValueError(f"{entry.place} is boolean, but has values other than 0 and 1")
            probabilities.append(name)
    return points | {
        "measures": measures,
        "probabilities": tuple(probabilities),
        "breakdown": {part: record["breakdown"][part].array("float", shape) for part in PARTS},
        "status": status.astype(np.array(STATUSES).dtype),
    }
