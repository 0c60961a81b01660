"""Check the keywords of `read_matrix` that apply to text files."""

import reprlib
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..validation import flag, one_of, whole_number

Columns = str | int | Sequence[str | int]

SELECTORS = ("columns", "real", "imag", "amplitude", "phase")
CHOICES = {
    "amplitude_unit": ("linear", "db"),
    "phase_unit": ("radians", "degrees"),
    "decimal": (".", ","),
}


class TextOptions:
    """The checked keywords of `read_matrix` for text. None means "work it out from the file".

    Attributes
    ----------
    given : list of str
        The names of the options that the user set.
    chosen : dict
        The columns that ``columns``, ``real``, ``imag``, ``amplitude`` and ``phase`` select, by
        option. It is empty if the user selected none.
    labels : list or None
        The columns that ``label_column`` leaves out.

    The other attributes are the keywords of the same names.
    """

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        given = {name: value for name, value in keywords.items() if value is not None}
        self.skip_rows = whole_number("skip_rows", keywords["skip_rows"], 0)
        self.lists = flag("lists", keywords["lists"])
        self.given = [name for name in given if name not in ("skip_rows", "lists") or given[name]]
        self.amplitude_unit, self.phase_unit, self.decimal = (
            one_of(name, given[name], CHOICES[name]) if name in given else None for name in CHOICES
        )
        self.header: bool | None = given.get("header")
        if not isinstance(self.header, bool | None):
            shown = reprlib.repr(self.header)
            raise ValueError(f"header must be True or False; got {shown} (skip_rows= skips lines)")
        self.encoding: str | None = given.get("encoding")  # Checked when the file is decoded.
        self.delimiter = mark = given.get("delimiter")
        if mark is not None and (
            not isinstance(mark, str) or len(mark) != 1 or mark.isalnum() or mark in '.+-"\r\n'
        ):
            raise ValueError(
                "delimiter must be one character that is no part of a number, such as ',', ';', "
                f"'\\t' or ' '; got {reprlib.repr(mark)}"
            )

        self.chosen = {name: _as_list(name, given[name]) for name in SELECTORS if name in given}
        names = " and ".join(self.chosen)
        if names not in ("", "columns", "real and imag", "amplitude and phase"):
            raise ValueError(
                f"give columns=, real= with imag=, or amplitude= with phase=; got {names}"
            )
        if len(set(lengths := [len(columns) for columns in self.chosen.values()])) > 1:
            raise ValueError(f"{names} must name equally many columns; got {lengths}")
        if (self.amplitude_unit or self.phase_unit) and "phase" not in self.chosen:
            raise ValueError("amplitude_unit and phase_unit need amplitude= and phase=")

        self.labels: list[str | int] | None = None
        if isinstance(labels := given.get("label_column"), bool):
            self.labels = [0] if labels else []
        elif labels is not None:
            self.labels = _as_list("label_column", labels)


def _as_list(name: str, value: Any) -> list[str | int]:
    """Return one column or several as a list of names and indices."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    items = value if isinstance(value, list | tuple | range) else [value]
    if not items or any(isinstance(i, bool) or not isinstance(i, str | Integral) for i in items):
        raise ValueError(
            f"{name} must be a column's name or index, or a list of them; got {reprlib.repr(value)}"
        )
    return [item if isinstance(item, str) else int(item) for item in items]
