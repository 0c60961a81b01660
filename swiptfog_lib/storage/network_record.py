"""The members that every saved file has: the scenario, the channels and the solver's settings."""

from typing import Any

from ..channels import LINKS, Channels
from ..harvester import Harvester
from ..scenario import FIELDS, HARDWARE, Scenario
from ..solvers.dispatch import METHODS, MODES
from .values import Node, encode_array, encode_number


def encode_setting(result: Any) -> dict[str, Any]:
    """The design, mode, method and scenario. A hardware field is written only if it is in use."""
    scenario = result.scenario
    return {
        "design": str(result.design),
        "mode": str(result.mode),
        "method": str(result.method),
        "scenario": {n: encode_field(getattr(scenario, n)) for n in (*FIELDS, *scenario.hardware)},
    }


def decode_setting(record: Node) -> dict[str, Any]:
    """Keywords for a `Solution` or a `SweepResult`."""
    design, fields = record["design"].choice(METHODS), record["scenario"]
    names = [*FIELDS, *(name for name in HARDWARE if name in fields.members())]
    return {
        "design": design,
        "mode": record["mode"].choice(MODES),
        "method": record["method"].choice(METHODS[design]),
        "scenario": Scenario(**{name: decode_field(fields[name]) for name in names}),
    }


def encode_field(value: Any) -> Any:
    """The value of a field of `Scenario`."""
    if isinstance(value, tuple):
        return list(map(encode_field, value))
    if isinstance(value, Harvester):
        return {name: list(column) for name, column in vars(value).items()}
    return None if value is None else encode_number(value)


def decode_field(record: Node) -> Any:
    if isinstance(record.value, list):
        return list(map(decode_field, record.elements()))
    if isinstance(record.value, dict):
        return Harvester(record["input_power"].value, record["output_power"].value)
    return record.number() if record.value == "inf" else record.value


def encode_channels(channels: Channels) -> dict[str, Any]:
    return {name: None if a is None else encode_array(a) for name, a in vars(channels).items()}


def decode_channels(record: Node) -> Channels:
    arrays = {name: record[name].array("complex", (None, None)) for name in LINKS}
    for name in ("eh_positions", "id_positions"):
        if record[name].value is not None:
            arrays[name] = record[name].array("float", (None, 2))
    try:
        return Channels(**arrays)
    except ValueError as error:
        raise ValueError(f"{record.place}: {error}") from None
