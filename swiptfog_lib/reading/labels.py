"""Decide which columns of a table are labels, and ask about those that may not be data.

The rules are those under "Which columns are read" in docs/reading-channels.md. A column is left
out only if it holds text, or row numbers under a name for them. In every other case of doubt the
user is asked, because a wrong guess would silently add or remove a device.
"""

import re

import numpy as np

from ..validation import Array
from .cells import INTEGER, JOIN, any_number, is_name, is_row_numbering, series
from .columns import check_not_parts, words
from .header import Table
from .lists import holds_list

# Row numbers under one of these names are left out.
ROW_NAMES = {
    *("index", "idx", "id", "no", "nr", "row", "unnamed", "label", "name"),
    *("antenna", "ant", "element", "device", "user", "ue", "draw", "sample"),
}
# Any other whole numbers under one of these names are asked about.
INDEX_NAMES = ROW_NAMES | {"subcarrier", "sc", "tone", "bin", "tap", "packet", "frame", "snapshot"}
POWER_UNITS = {"db", "dbm", "w", "mw", "uw", "μw"}
# A number printed with its type, such as Decimal('0.12'), is data in a form that is not read.
TYPED_NUMBER = re.compile(r"(?i)(tensor|array|float|complex|decimal|mp[fc])\d*[(:].*\d\.")
SAMPLE_ROWS = 200


def label_columns(table: Table) -> list[int]:
    """Return the indices of the columns to leave out, or raise ValueError if any is in doubt."""
    labels: list[int] = []
    numbers: dict[int, Array] = {}
    for index in range(table.width):
        values = np.array([any_number(c) for c in table.column(index, SAMPLE_ROWS)], complex)
        if _is_label(table, index, leading=len(labels) == index):
            labels.append(index)
        elif np.isfinite(values).all():
            numbers[index] = values
    # A single column of numbers must be the data. Beside lists, `spread_lists` asks for columns=.
    if len(numbers) < 2 or JOIN in table.rows[0].text:
        return labels
    real = [index for index, values in numbers.items() if not values.imag.any()]
    named_h = [index for index in real if re.fullmatch(r"[hH]_?\d+", table.title(index))]
    channels = sorted(numbers.keys() - real) or named_h
    if not (doubts := {i: why for i in real if (why := _doubt(table, i, numbers, channels))}):
        return labels
    if len(real) == len(numbers):
        check_not_parts(table, real)  # Naming the real and imaginary parts settles both questions.
    raise ValueError(
        f"{table.place(table.rows[0], min(doubts))} {doubts[min(doubts)]}; give "
        f"label_column={sorted([*labels, *doubts])} to leave out such columns (counted from 0), "
        f"or label_column={labels or False} to read them as data"
    )


def _is_label(table: Table, index: int, leading: bool) -> bool:
    """Whether a column holds text or named row numbers. `leading` means no data is left of it."""
    cells, name = table.column(index), table.names[index] if table.names else None
    named = name is not None and words(name) <= ROW_NAMES and (leading or bool(words(name)))
    if any(cells) and all(is_name(c) and not TYPED_NUMBER.search(c) for c in cells if c):
        # A list such as array([1, 2]) or csi=[1 2] is data. A note such as "see [1, 2]" is not.
        opening = r"(^|\()[\[{]" if leading else r"(^|[(=:] ?)[\[{]|[\[{](\S+?[ ,;]+){2}"
        is_list = any(re.search(opening, cell[:400]) and holds_list(cell) for cell in cells)
        # In a single row, only the header can tell a label from a mistyped number.
        return (leading or name is not None) and (len(cells) > 1 or named) and not is_list
    only_column = leading and index + 1 == table.width
    numbered = re.search(r"[1-9]", name or "")  # "user1" names a column of data.
    return named and is_row_numbering(cells) and not numbered and not only_column


def _doubt(table: Table, index: int, numbers: dict[int, Array], channels: list[int]) -> str:
    """Say why the real column `index` may not be data, or return "" if it is data.

    `numbers` holds the first values of every numeric column. `channels` lists the complex columns,
    or in a real table those named h1, h2 and so on.
    """
    column, title, cells = numbers[index].real, table.title(index), table.column(index, SAMPLE_ROWS)
    whole, steps = (column % 1 == 0).all(), np.diff(column)
    counts = len(column) > 1 and column[0] in (0, 1) and (steps == 1).all()

    # In any table: an index by its header. pandas and R leave theirs without a name.
    named = words(title) and not re.search(r"\d", title)  # "subcarrier 3" names a column of data.
    nameless = index == 0 and table.names and title in ("", "Unnamed: 0")
    if nameless or (named and whole and words(title) <= INDEX_NAMES):
        return "has the header of an index"

    # In any table: row numbers in the first column. A harvester's input power is never one.
    if index == next(iter(numbers)) and not words(title) & POWER_UNITS:
        rest = np.array(list(numbers.values())[1:])
        only_integers = all(map(INTEGER.fullmatch, cells)) and (rest != rest.round()).all()
        rises_or_follows_label = index > 0 or (column[0] >= 0 and (steps > 0).all())
        numbered = counts or (only_integers and rises_or_follows_label)
        if numbered and (len(cells) > 2 or (counts and only_integers)):  # Two rows often rise.
            return "may number the rows"

    # A real table is otherwise read whole, unless its header says which columns are channels.
    if not (channels and numbers[channels[0]].imag.any()):
        return "is not named like the channels" if named and channels else ""

    # Beside complex columns. A line-of-sight channel is real at its first antenna, and is
    # recognised by having one magnitude at all of them.
    others = np.array([numbers[i] for i in channels])
    if np.isclose(abs(column), abs(others), rtol=0.01, atol=0).all(axis=1).any():
        return ""
    # numpy.savetxt gives an index an imaginary part too, so "+0j" does not excuse x beside h1.
    names = {series(table.title(i)) for i in channels}
    typed_as_channel = cells[0].rstrip(")").endswith(("i", "j")) and "0" not in "".join(names)
    if series(title) not in names and not typed_as_channel:
        return "is real, with a name unlike those of the complex columns"
    varies = len(cells) > 2 and np.ptp(abs(column)) > 0
    fractional = (others != others.round()).any()
    regular = np.allclose(steps, steps[:1], rtol=0.02, atol=0) or (whole and fractional)
    is_axis = (varies and regular) or (counts and (index == 0 or fractional)) or column.min() > 1e5
    return "may be an index, a frequency or a time beside the complex columns" if is_axis else ""
