"""Find where a table's numbers start, and the names of its columns.

The difficulty is to tell a title or a header from a first row of data with a fault in it.
Skipping such a row would silently lose an antenna or a device, so doubtful lines are reported.
"""

import re
from collections import Counter
from typing import NamedTuple

from .cells import INTEGER, any_number, is_name, is_row_numbering, is_value, mostly_values, series
from .lines import Line
from .splitting import Row, split

UNIT = re.compile(
    r"|-|[(\[].*[)\]]|°|%|units?|rad(ians?)?|deg(rees?)?|db[mi]?|lin(ear)?|a\.?u\.?|[mkµ]?[vwm]",
    re.IGNORECASE,
)


class Table(NamedTuple):
    """The data rows of a text file, and what is written above them.

    Attributes
    ----------
    rows : list of Row
        The data.
    width : int
        The number of columns.
    names, units : list of str
        One entry for each column. Both are empty if there is no header.
    above : list of str
        The titles and comments above the data.
    """

    rows: list[Row]
    width: int
    names: list[str]
    units: list[str]
    above: list[str]

    def column(self, index: int, rows: int | None = None) -> list[str]:
        """The cells of a column, in all rows or in the first `rows`."""
        return [row.cells[index] for row in self.rows[:rows]]

    def title(self, index: int) -> str:
        """The name of a column with its unit, or "" if there is no header."""
        return f"{self.names[index]} {self.units[index]}".strip() if self.names else ""

    def place(self, row: Row, index: int) -> str:
        """The place of a cell for a message, counted from 1 as in an editor."""
        name = f" ({self.names[index][:40]})" if self.names and self.names[index] else ""
        return f"line {row.number}, column {index + 1}{name}"


def find_table(rows: list[Row], comments: list[Line], delimiter: str, header: bool | None) -> Table:
    """Separate `rows` into titles, a header, a row of units and the data."""
    numeric = [row for row in rows[-200:] if any(map(is_value, row.cells))]
    # The width is the commonest length of the rows of numbers. A title may hold a number too,
    # but it is mostly words.
    numeric = [row for row in numeric if mostly_values(row.cells[:20])] or numeric
    lengths = Counter(len(row.cells) for row in numeric or rows)
    width = max(lengths, key=lambda length: (lengths[length], length))
    labelled = bool(numeric) and is_name(numeric[-1].cells[0])
    percentages = any(cell.endswith("%") and is_value(cell) for cell in rows[-1].cells)
    layout = (width, delimiter, labelled, percentages)
    start = next((i for i, row in enumerate(rows) if not _is_text(row, *layout)), None)
    if start is None:
        raise ValueError(
            f"it has no row of numbers; the last line, {rows[-1].number}, is "
            f"{rows[-1].text[:60]!r} (delimiter= names an unusual separator)"
        )
    text, data = rows[:start], rows[start:]
    comments = [line for line in comments if line.number < data[0].number]
    above = [line.text for line in comments] + [row.text for row in text]

    units: list[str] = []
    if len(text) > 1 and len(text[-2].cells) == width and all(map(UNIT.fullmatch, text[-1].cells)):
        units = text.pop().cells
    names = _names(text, data, width, delimiter, labelled) if text else []
    if names and header is False:
        data, names = rows[len(text) - 1 :], []
    elif not names and header is not False:
        # numpy.savetxt writes its header as a comment.
        comment = Line(0, comments[-1].text.lstrip("#% ") if comments else "")
        remark = split(comment, delimiter).cells
        numbered = _numbers_columns(data, labelled)
        if len(remark) == width > 0 and not numbered and not any(map(is_value, remark)):
            names = remark
        elif header or numbered:
            _check_first_row_is_header(text, data, header, numbered)
            names, data = data[0].cells, data[1:]
    if not data:
        raise ValueError(f"it has no row of numbers below the header on line {rows[-1].number}")
    if names:
        width = max(width, len(names))
        names, units = ((cells + [""] * width)[:width] for cells in (names, units))
    return Table(data, width, names, units, above)


def _is_text(row: Row, width: int, delimiter: str, labelled: bool, percentages: bool) -> bool:
    """Whether `row` is a title or a header, as opposed to a row of numbers with a fault.

    `labelled` says that the data rows start with a name. `percentages` says that they hold a per
    cent sign; if they do not, a cell such as 50% is part of a title.
    """
    cells = [cell for cell in row.cells if cell]
    if not cells:
        return False
    # A row of units, or a line that underlines the header.
    rule = len(cells) == 1 < width and re.fullmatch(r"[-=_*~ ]{4,}", cells[0])
    if rule or (all(map(UNIT.fullmatch, cells)) and any(map(is_name, cells))):
        return True
    words = re.split(r"[\s,;]+", " ".join(cells)[:2000])
    prose = sum(is_name(word) and len(word) > 1 for word in words)
    figures = sum(not is_name(word) and bool(re.search(r"\d", word)) for word in words)
    values = sum(is_value(cell) and (percentages or not cell.endswith("%")) for cell in cells)
    if delimiter != " " and values:
        return False
    if all(is_name(cell) or not re.search(r"\w|[-?*∞]", cell) for cell in cells):
        # In a table of one column, "about 1.5" is a faulty value and "i" may be the imaginary unit.
        return width > 1 or not (figures >= prose or cells in (["i"], ["j"]))
    if delimiter != " " and len(cells) == width > 1:
        wordy = all(is_name(cell) or re.search(r"[^\W\d_]{2}", cell) for cell in cells)
        return wordy and sum(map(is_name, cells)) > labelled
    shaped_as_data = labelled or len(cells) == width or is_value(cells[0])
    # What remains mixes words and numbers. It is a title if it is unlike the data in shape, or
    # is mostly words.
    if values >= max(width - 1, 1) and shaped_as_data:
        return False
    measures = re.search(r"[.,]\d|\d[ij]\b", row.text) or (values and shaped_as_data)
    if is_name(cells[0]) and width > max(values, 1) and not measures:
        return True  # A title such as "H (4x2)" or "Run 7".
    return prose >= 2 and prose > max(figures, values)


def _names(
    text: list[Row], data: list[Row], width: int, delimiter: str, labelled: bool
) -> list[str]:
    """Return the column names in the last line of `text`, or [] if that line is a title."""
    last = text[-1]
    cells = last.cells
    doubt = (
        f"line {last.number}, {last.text[:60]!r}, may be a row with its numbers missing; "
        f"if it is not, give skip_rows={last.number}"
    )
    below_header = len(text) > 1 and len(text[-2].cells) == width and _is_name_list(text[-2])
    if below_header and width > 1 and delimiter != " ":
        raise ValueError(f"{doubt}, or skip_rows={last.number - 1} if it is the header")
    bare_label = len(cells) == 1 and last.written >= width > 1 and " " not in cells[0]
    first_column = [row.cells[0] if row.cells else "" for row in data]
    like_next_label = "0" in series(cells[0]) and series(cells[0]) == series(first_column[0])
    if labelled and (bare_label or like_next_label):
        raise ValueError(doubt)
    if len(cells) == width - 1 and last.written < width:
        # R and pandas may give the column of row names no cell in the header.
        indexed = labelled or (len(data) > 1 and is_row_numbering(first_column))
        if indexed and (len(cells) > 1 or last.text.startswith(('"', " "))):
            return ["", *cells]
    if len(cells) == width or (1 < len(cells) < width <= last.written):
        return cells
    if len(cells) > width and all(row.written >= len(cells) for row in data):
        return cells  # A column with a name and no values.
    if delimiter != " " and len(cells) > 1 and _is_name_list(last):
        raise ValueError(
            f"the header on line {last.number} names {len(cells)} columns, but line "
            f"{data[0].number} has {len(data[0].cells)} cells; if line {last.number} is a title, "
            f"give skip_rows={last.number}"
        )
    return []


def _is_name_list(row: Row) -> bool:
    """Whether `row` is a list of names, not a sentence that happens to hold the delimiter."""
    return all(row.cells[1:]) and not any(" " in cell for cell in row.cells)


def _numbers_columns(data: list[Row], labelled: bool) -> bool:
    """Whether the first row is 0, 1, 2, …, as pandas names columns, or 1, 2, 3, … above others."""
    if len(data) < 2 or not data[0].cells:
        return False
    corner = any_number(data[0].cells[0]) is None and (labelled or not data[0].cells[0])
    first, second = data[0].cells[corner:], data[1].cells[corner:]
    if not is_row_numbering(first):
        return False
    if not data[0].cells[0] or (first[0] == "0" and len(first) > 1):
        return True
    return (len(first) > 1 or first == ["0"]) and not any(map(INTEGER.fullmatch, second))


def _check_first_row_is_header(
    text: list[Row], data: list[Row], header: bool | None, numbered: bool
) -> None:
    """Refuse to take a row of numbers for the header unless that is clearly meant."""
    first = data[0]
    if header is None:
        labels = [row.cells[0] if row.cells else "" for row in data[1:]]
        # An empty corner above row numbers or names is how pandas writes a table.
        if first.cells[0] or not (is_row_numbering(labels) or all(map(is_name, labels))):
            raise ValueError(
                f"line {first.number}, {first.text[:60]!r}, may number the columns or be data; "
                "give header=True or header=False"
            )
    elif text and not numbered and all(map(is_value, first.cells[1:] or first.cells)):
        raise ValueError(
            f"header=True, but line {text[-1].number} does not have one name a column; give "
            f"skip_rows={text[-1].number}, with header=True only if line {first.number} is the "
            "header"
        )
