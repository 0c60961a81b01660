"""A sweep or a comparison as a tidy table: one row for each point."""

import csv
import io
import math
from typing import Any

from ..studies.points import Points, columns
from ..sweep_result import Comparison, SweepResult
from .atomic import PathLike, write_atomically

# Spreadsheets guess a CSV file's encoding, and every guess reads ASCII alike.
ASCII_UNITS = str.maketrans({"·": "*", "²": "^2", "³": "^3"})
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def export_csv(result: SweepResult | Comparison, path: PathLike) -> None:
    """Write a row for each point, with its status and with units in the header.

    A point with no design has empty cells. Draws and devices count from 0.
    """
    if not isinstance(result, Points):
        raise ValueError(
            f"result must be a Comparison or a SweepResult; got a {type(result).__name__}"
        )
    table = {
        f"{name} ({unit.translate(ASCII_UNITS)})" if unit else name: column
        for name, (column, unit) in columns(result).items()
    }
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, table))
    writer.writerows(zip(*(map(_cell, column.tolist()) for column in table.values()), strict=True))
    content = text.getvalue()
    # Only a user's labels can leave ASCII; a byte-order mark then settles the guess.
    write_atomically(path, content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_MARKS) else value
    return "" if math.isnan(value) else value
