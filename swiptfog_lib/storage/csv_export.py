"""A sweep or a comparison as a tidy table: one row for each point."""

import csv
import io
import math
import re
from typing import Any

from ..studies.points import LIMITS, columns
from ..sweep_result import Comparison, SweepResult
from ..validation import instance_of
from .atomic import PathLike, write_atomically

# Spreadsheets guess a CSV file's encoding. Units in ASCII read correctly whatever the guess.
ASCII_UNITS = str.maketrans({"·": "*", "²": "^2", "³": "^3"})
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
# What the label of None means on these axes. On any other it is written as "none".
NONE_LABELS = dict.fromkeys(LIMITS, "no limit") | {"harvester": "linear"}
# Text that pandas.read_csv, or R's read.csv, takes for a missing value.
MISSING = re.compile(r"None|NULL|null|NA|N/A|n/a|<NA>|#N/A|#N/A N/A|#NA|NaN|nan|1\.#IND|1\.#QNAN")


def export_csv(result: SweepResult | Comparison, path: PathLike) -> None:
    """Write a sweep or a comparison as a CSV table, with one row for each point.

    The header gives the units. A point with no design has empty cells after its status.

    Parameters
    ----------
    result : SweepResult or Comparison
        The result to export.
    path : str or path-like
        The file to write. An existing file is replaced.

    Raises
    ------
    ValueError
        If `result` is neither a sweep nor a comparison.
    OSError
        If the file cannot be written. An existing file is then unchanged.
    """
    instance_of("result", result, Comparison, SweepResult)
    table = {}
    for name, (column, unit) in columns(result).items():
        cells = [NONE_LABELS.get(name, "none") if v == "None" else v for v in column.tolist()]
        table[f"{name} ({unit.translate(ASCII_UNITS)})" if unit else name] = map(_cell, cells)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, table))
    writer.writerows(zip(*table.values(), strict=True))
    content = text.getvalue()
    # Only a user's labels can be outside ASCII. A byte-order mark then identifies the encoding.
    write_atomically(path, content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _cell(value: Any) -> Any:
    """An apostrophe keeps text from being read as a formula or as a missing value."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_MARKS) or MISSING.fullmatch(value) else value
    return "" if math.isnan(value) else value
