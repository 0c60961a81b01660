"""Numbers and arrays as strict JSON, and back with checks that name the place of a fault."""

import math
import reprlib
from collections.abc import Collection
from typing import Any

import numpy as np

from ..validation import Array, one_of

TYPES = {"f": "float", "c": "complex", "i": "integer", "U": "text"}
# Strict JSON has no NaN or infinity, so they are stored as null and as strings.
NOT_FINITE = {None: math.nan, "inf": math.inf, "-inf": -math.inf}

Shape = tuple[int | None, ...]  # None stands for any length.


def encode_number(value: float) -> float | str | None:
    if math.isfinite(value):
        return float(value)
    return None if math.isnan(value) else repr(float(value))


def encode_array(array: Array) -> dict[str, Any]:
    """The type, the shape, and the entries with the last index running fastest."""
    if array.dtype.kind not in TYPES:
        raise ValueError(f"an array of {array.dtype} cannot be saved")
    kind = TYPES[array.dtype.kind]
    parts = {"real": array.real, "imag": array.imag} if kind == "complex" else {"data": array}
    entries = {name: part.ravel().tolist() for name, part in parts.items()}
    if kind in ("float", "complex") and not np.isfinite(array).all():
        entries = {name: list(map(encode_number, part)) for name, part in entries.items()}
    return {"type": kind, "shape": list(array.shape), **entries}


class Node:
    """A part of a parsed file, with its place in that file."""

    def __init__(self, value: Any, place: str = "") -> None:
        self.value, self.place = value, place

    def of_type(self, words: str, *types: type) -> Any:
        if type(self.value) not in types:
            raise ValueError(f"{self.place} must be {words}; got {reprlib.repr(self.value)}")
        return self.value

    def __getitem__(self, name: str) -> "Node":
        place = f"{self.place}.{name}" if self.place else name
        if name not in self.of_type("an object", dict):
            raise ValueError(f"{place} is missing")
        return Node(self.value[name], place)

    def members(self) -> dict[str, "Node"]:
        return {name: self[name] for name in self.of_type("an object", dict)}

    def elements(self) -> list["Node"]:
        listed = self.of_type("a list", list)
        return [Node(value, f"{self.place}[{index}]") for index, value in enumerate(listed)]

    def choice(self, options: Collection[str]) -> str:
        return one_of(self.place, self.value, options)

    def number(self) -> float:
        if isinstance(self.value, str | None) and self.value in NOT_FINITE:
            return NOT_FINITE[self.value]
        return float(self.of_type("a number", int, float))

    def array(self, kind: str | None = None, shape: Shape | None = None) -> Array:
        """The array stored here, which must be of this kind and shape if they are given."""
        kind = self["type"].choice([kind] if kind else TYPES.values())
        found = tuple(size.of_type("a whole number", int) for size in self["shape"].elements())
        if min(found, default=0) < 0:
            raise ValueError(f"{self.place} has the negative shape {found}")
        if shape is not None and (
            len(shape) != len(found)
            or any(size not in (None, got) for size, got in zip(shape, found, strict=True))
        ):
            wanted = str(shape).replace("None", "any")
            raise ValueError(f"{self.place} has shape {found}, but the rest calls for {wanted}")
        if kind != "complex":
            return self["data"]._entries(kind, found)
        # Adding 1j·imag would lose the sign of a zero.
        parts = [self[name]._entries("float", found) for name in ("real", "imag")]
        return np.stack(parts, -1).view(complex).reshape(found)

    def _entries(self, kind: str, shape: tuple[int, ...]) -> Array:
        entries = self.of_type("a list", list)
        if len(entries) != math.prod(shape):
            raise ValueError(
                f"{self.place} has {len(entries)} entries, but shape {shape} "
                f"takes {math.prod(shape)}"
            )
        entry_type = {"float": float, "integer": int, "text": str}[kind]
        if not set(map(type, entries)) <= {entry_type}:
            entries = [
                entry.number() if kind == "float" else entry.of_type(kind, entry_type)
                for entry in self.elements()
            ]
        return np.array(entries, entry_type).reshape(shape)
