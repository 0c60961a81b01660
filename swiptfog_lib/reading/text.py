"""Read a CSV or text table: find its lines, cells, header and columns, then parse the numbers."""

import re

import numpy as np

from ..validation import Array
from .analysers import analyser_block
from .cells import MISSING, any_number, is_value, looks_cut, mostly_values, number
from .columns import check_not_parts, combine, locate
from .header import Table, find_table
from .labels import label_columns
from .lines import Lines, read_lines
from .lists import check_lists_whole, holds_list, join_lists, spread_lists
from .options import TextOptions
from .splitting import Row, check_comma_separates, check_spaces_separate, find_decimal, split_lines
from .variables import Budget, TooLarge

SUMMARY = re.compile(
    r"((grand |sub ?)?totals?|sum|summe|gesamt|mean|average|avg|median|std|stdev):?", re.IGNORECASE
)


def read_table(text: str, block: str | None, options: TextOptions, budget: Budget) -> Array:
    """Return the numbers of a table as (rows, columns). `block` names an analyser's data block."""
    lines = read_lines(text, options.skip_rows)
    content = analyser_block(lines.content, block)
    if not content:
        skipped = f" after skip_rows={options.skip_rows}" if options.skip_rows else ""
        raise ValueError(f"it holds only blank lines and comments{skipped}")
    if options.lists:
        content = list(join_lists(content, options.decimal))
    try:
        return _read(lines._replace(content=content), options, budget)
    except ValueError as error:
        # A list that was split into cells can cause almost any error. That error's own advice
        # would mislead, so it is replaced by the advice to give lists=True.
        named = options.lists or isinstance(error, TooLarge) or "lists=" in str(error)
        if named or not holds_list(content[-1].text):
            raise
        fault = re.split(r"; | \((?:give|if) ", str(error))[0]
        raise ValueError(
            f"line {content[-1].number} has a list in brackets; give lists=True to read all the "
            f"numbers of each list (without it, {fault})"
        ) from None


def _read(lines: Lines, options: TextOptions, budget: Budget) -> Array:
    """Take the lines through each step of reading, with its checks."""
    stated = options.delimiter or lines.delimiter
    rows, delimiter = split_lines(lines.content, stated, options.decimal, budget)
    table = find_table(rows, lines.comments, delimiter, options.header)

    chosen = options.chosen
    if not stated and delimiter == " ":
        check_spaces_separate(table.rows)
    if not (stated or options.decimal or _shows_columns(table, options)) and delimiter == ",":
        check_comma_separates(table.rows)
    _check_rows(table)
    indices = _data_columns(table, options)
    if not chosen:
        check_lists_whole(table.rows[0], indices, delimiter == " " and not options.labels)
    if options.lists:
        table, indices = spread_lists(table, indices, len(chosen))
    decimal = options.decimal or find_decimal(table.rows, indices, delimiter, table.width)
    values = _values(table, indices, decimal, bool(chosen))
    _check_percent_signs(table, indices)
    if table.rows[-1].number == lines.open_end and table.width - 1 in indices:
        _check_last_cell(table, indices)
    if len(chosen) == 2:
        return combine(table, indices, values, options)
    if not chosen and not values.imag.any():
        check_not_parts(table, indices)
    return values


def _shows_columns(table: Table, options: TextOptions) -> bool:
    """Whether the options or the header show that 1,5 is two cells and not one number.

    A header such as "Gain, dB", with a space after its comma, may be the name of a single column.
    """
    if sum(map(len, options.chosen.values())) > 1 or options.labels:
        return True
    spaced = any(", " in text for text in table.above[-1:])
    return len(table.names) > 1 and not spaced


def _check_rows(table: Table) -> None:
    """Refuse a ragged row, and a row of totals or means. Give every row all its cells."""
    for row in table.rows:
        if not len(row.cells) <= table.width <= row.written:
            last = row is table.rows[-1] and row.written < table.width
            advice = "is the file cut short?" if last else "correct the row, or check delimiter="
            raise ValueError(
                f"line {row.number} has {len(row.cells)} cells where the table has {table.width} "
                f"columns: {row.text[:60]!r}; {advice}{_skip_advice(table, row)}"
            )
        if label := next(filter(SUMMARY.fullmatch, row.cells[:2] + row.cells[-1:]), None):
            raise ValueError(
                f"line {row.number} is labelled {label!r}, so it seems to summarise the other "
                "rows; delete it, or rename it if it is a channel"
            )
        row.cells.extend([""] * (table.width - len(row.cells)))  # `split` removed the empty ones.


def _data_columns(table: Table, options: TextOptions) -> list[int]:
    """Return the indices of the columns to read: those chosen, or else all but the labels."""
    labels = {locate(table, "label_column", column) for column in options.labels or ()}
    if chosen := options.chosen:
        indices = [locate(table, name, column) for name in chosen for column in chosen[name]]
        if labels.intersection(indices):
            raise ValueError(
                f"label_column= is also named by {' or '.join(chosen)}; indices start at 0 and "
                "count the label column"
            )
        half = len(indices) // 2
        if len(chosen) == 2 and set(indices[:half]) & set(indices[half:]):
            raise ValueError(f"{' and '.join(chosen)} name the same column")
        return indices
    if options.labels is None:
        labels = set(label_columns(table))
    if len(labels) == table.width:
        raise ValueError("every column is a label; check label_column= and delimiter=")
    return [index for index in range(table.width) if index not in labels]


def _values(table: Table, indices: list[int], decimal: str, chosen: bool) -> Array:
    """Parse the columns `indices`. The first cell that is not a finite number is reported."""
    parsed = [number(row.cells[i], decimal) for row in table.rows for i in indices]
    values = np.array(parsed, complex).reshape(len(table.rows), -1)  # None becomes NaN.
    if np.isfinite(values).all():
        return values
    place = np.argwhere(~np.isfinite(values))[0]
    row, index = table.rows[place[0]], indices[place[1]]
    cell, advice = row.cells[index], _skip_advice(table, row)
    if not cell and re.search(r"^\t|\t\t", row.text):
        advice = " (if the tabs only line up the columns, give delimiter=' ')"
    numeric = {i for i in indices if mostly_values(table.column(i, 100))}
    several = len(cell.split()) > 1 and all(map(is_value, cell.split()))
    if cell and numeric and index not in numeric and not (chosen or several):
        labels = [i for i in range(table.width) if i not in numeric]
        advice = f" (if the column holds labels, give label_column={labels})"
    raise ValueError(f"{table.place(row, index)}: {_fault(cell, decimal)}{advice}")


def _check_percent_signs(table: Table, indices: list[int]) -> None:
    """Refuse 0.38 below 21.5%, since it may mean 38 %. A zero needs no per cent sign."""
    for index in indices:
        plain = [cell for cell in table.column(index) if not cell.endswith("%")]
        if len(plain) < len(table.rows) and any(map(any_number, plain)):
            raise ValueError(
                f"{table.place(table.rows[0], index)}: only some numbers of the column have a % "
                "sign; write them all in one way"
            )


def _fault(cell: str, decimal: str) -> str:
    """Say why `cell` is not a finite number."""
    shown = repr(cell[:60])
    if not cell:
        return "the cell is empty"
    if number(cell, decimal) is not None or MISSING.fullmatch(cell):
        return f"{shown} is not a finite number"
    if re.fullmatch(r"[+-]?\d{1,3}([.,'\s]\d{3})+([.,]\d+)?", cell):
        return f"{shown} seems to separate thousands; save the file without, or check decimal="
    if any_number(cell) is not None:
        return f"{shown} is not a number with decimal={decimal!r}"
    if "\ufffd" in cell:
        return f"{shown} is not UTF-8; give the file's encoding=, such as 'cp1252'"
    if re.fullmatch(r"\([-+\d.eE]+\)", cell):
        return f"{shown} is a real number in brackets; write it with its sign and no brackets"
    if re.search(r"\d[\s,;:|]+[-+]?\d", cell):
        return f"{shown} is not one number; check delimiter="
    return f"{shown} is not a number such as 1.5, -2e-3 or 1+2i"


def _skip_advice(table: Table, row: Row) -> str:
    """Suggest ``skip_rows=`` if the faulty `row` may be a title above the data."""
    below = (r for r in table.rows[:-1][:50] if r.number >= row.number)
    top = (r for r in below if len(r.cells) == table.width)
    later = next((r for r in top if not any(map(is_value, r.cells))), table.rows[0])
    if later is not table.rows[0]:
        return f" (if line {later.number} is the header, give skip_rows={later.number - 1})"
    # A row with numbers below a header, or beside a NaN, is data and must not be skipped.
    numbers = any(any_number(cell) is not None for cell in row.cells)
    if row is not table.rows[0] or (numbers and (table.names or all(map(is_value, row.cells)))):
        return ""
    header = "" if table.names else ", or header=True if it names the columns"
    return f" (give skip_rows={row.number} if the line is not data{header})"


def _check_last_cell(table: Table, indices: list[int]) -> None:
    """Refuse a file that seems cut within its last number, which has no line end after it."""
    last = table.rows[-1]
    cells = [row.cells[index] for row in table.rows[-100:] for index in sorted(set(indices))]
    in_column = [row.cells[-1] for row in table.rows[-100:-1]]
    # The number is compared with all the others, and in a long table with those of its column.
    comparisons = [cells[:-1], in_column if len(in_column) > 9 else []]
    if last.text.endswith(cells[-1]) and any(looks_cut(cells[-1], c) for c in comparisons):
        raise ValueError(
            f"{table.place(last, table.width - 1)}: the file seems cut short in "
            f"{cells[-1]!r}; if that number is whole, add a line end after it"
        )
