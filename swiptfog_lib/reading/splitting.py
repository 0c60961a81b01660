"""Split lines into cells, and detect the delimiter and the decimal mark."""

import csv
import re
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from .cells import IMAGINARY, JOIN, REAL, any_number, number
from .lines import Line
from .variables import Budget

DELIMITERS = (";", "\t", "|", ",")
SAMPLE_LINES, SAMPLE_CHARACTERS = 40, 2000
# A sign with a space after it, or "+-", cannot start a cell: it joins the halves of 1 + 2i.
JOINING_SIGN = re.compile(
    r"(?<=[\d.]) ?([+-](?= )|\+ ?-) ?(?=[+-]?(?:[\d.,]+(?:[eEdD][+-]?\d+)?\*?)?[ijIJ])"
)
SPACED_CELL = re.compile(r'"([^"]*)"(?= |$)|(\([^()]*\)(?= |$)|[^ ]+)')


class Row(NamedTuple):
    """A line of a table, split into cells.

    `split` removes the empty cells at the end, since many programs end each row with a delimiter.
    `written` is the number of cells before that.
    """

    number: int
    text: str
    cells: list[str]
    written: int


def split_lines(
    lines: list[Line], stated: str | None, decimal: str | None, budget: Budget
) -> tuple[list[Row], str]:
    """Return the rows that are not blank, and the delimiter, which is detected if not `stated`."""
    delimiter = stated or _find_delimiter(lines, decimal)
    text = "\n".join(line.text for line in lines)
    if delimiter == decimal and '"' not in text:
        raise ValueError("a comma cannot be both delimiter= and decimal= unless cells are quoted")
    # The cells are counted before they are made, since each costs far more than its text.
    cells = text.count(JOIN) + text.count(delimiter) + len(lines)
    if delimiter == " ":
        cells = text.count(JOIN) + sum(len(line.text.split()) for line in lines)
    budget.check(f"the table, {cells:,} cells as complex,", 16 * cells)
    # A lone "" is how a missing value is written in a single column; "","" is a blank row.
    rows = [row for line in lines if (row := split(line, delimiter)).cells or row.written == 1]
    if not rows:
        raise ValueError("it holds only empty cells")
    return rows, delimiter


def split(line: Line, delimiter: str) -> Row:
    """Split one line at `delimiter`, keeping quoted cells whole."""
    if delimiter == " ":
        text = JOINING_SIGN.sub(r"\1", re.sub(r"[ \t]+", " ", line.text))
        cells = [quoted or bare for quoted, bare in SPACED_CELL.findall(text)]
    else:
        cells = line.text.split(delimiter)
        if '"' in line.text:
            # A quote that is never closed stays in its cell, which is then reported as faulty.
            source = [line.text.rstrip(" ")]
            with suppress(csv.Error):
                reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
                cells = next(reader)
    cells = [cell.strip() for cell in cells]
    written = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return Row(line.number, line.text, cells, written)


def _find_delimiter(lines: list[Line], decimal: str | None) -> str:
    """Detect the delimiter between the numbers from the first and last lines.

    A semicolon, tab or bar is taken if it divides at least half of these lines. Commas and spaces
    also occur within cells, so otherwise the split that puts the most digits into numbers is taken.
    """
    ends = lines[:SAMPLE_LINES] + lines[SAMPLE_LINES:][-SAMPLE_LINES:]
    sample = [Line(line.number, line.text[:SAMPLE_CHARACTERS]) for line in ends]
    scores = {}
    for delimiter in (*DELIMITERS, " "):
        if delimiter == decimal and not any('"' in line.text for line in sample):
            continue
        score, separates, divided = 0, False, 0
        for row in (split(line, delimiter) for line in sample):
            numbers = [cell for cell in row.cells if any_number(cell) is not None]
            if 2 * len(numbers) >= len(row.cells):
                score += sum(map(str.isdigit, "".join(numbers)))
            separates |= bool(numbers) and row.written > 1
            divided += bool(numbers) and len(row.cells) > 1 and not row.cells[0].endswith(",")
        if delimiter not in ", " and 2 * divided >= len(sample):
            return delimiter
        if separates or delimiter == " ":
            scores[delimiter] = score
    if not any(scores.values()):  # No split gives rows that are mostly numbers.
        return next((mark for mark in DELIMITERS if mark in sample[-1].text), " ")
    return max(scores, key=scores.__getitem__)


def check_comma_separates(rows: list[Row]) -> None:
    """Refuse commas that may lie within numbers: every row like 1,5 or 1,234.5, or a 0,05."""
    texts = [row.text.strip() for row in rows]
    thousands = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
    with_comma = next((row for row in rows if len(row.cells) > 1), None)
    if with_comma and all(number(t, ",") is not None or thousands.fullmatch(t) for t in texts):
        raise ValueError(
            f"line {with_comma.number}: {with_comma.text.strip()!r} may be several columns or one "
            "number; give delimiter=',' for columns, or decimal=',' for a decimal comma"
        )
    if not any("." in text for text in texts):
        for row in rows:
            if found := re.search(r"(?:^|,)([+-]?\d+,0\d+)(?:,|$)", row.text):
                raise ValueError(
                    f"line {row.number}: {found[1]!r} seems to be one number, in a file that also "
                    "has commas between columns; save it with semicolons, or give delimiter=','"
                )


def check_spaces_separate(rows: list[Row]) -> None:
    """Refuse 1 -2i between spaces: one complex number, or a real one and an imaginary one."""
    for row in rows:
        for left, right in pairwise(row.cells):
            imaginary = IMAGINARY.fullmatch(right.replace(",", ".")) or right[1:] in ("i", "j")
            if imaginary and right[0] in "+-" and REAL.fullmatch(left.replace(",", ".")):
                raise ValueError(
                    f"line {row.number}: '{left} {right}' may be one number or two; give "
                    "delimiter=' ' for two, delimiter=',' if each line is one number, or "
                    "delimiter=' ' with real= and imag= to pair the columns"
                )


def find_decimal(rows: list[Row], indices: list[int], delimiter: str, width: int) -> str:
    """Detect the decimal mark in the columns `indices`."""
    cells = ((row.number, row.cells[index]) for row in rows for index in indices)
    marked = [(line, cell) for line, cell in cells if ("," in cell) != ("." in cell)]
    points = [(line, cell) for line, cell in marked if "." in cell]
    commas = [(line, cell) for line, cell in marked if number(cell, ",") is not None]
    if commas and (point := next((c for c in points if number(c[1]) is not None), None)):
        raise ValueError(
            f"line {point[0]} has {point[1]!r} and line {commas[0][0]} has {commas[0][1]!r}: "
            "write every number with the same decimal mark and no thousands separators "
            "(decimal= names the mark, delimiter= the separator)"
        )
    mark, found = (",", commas) if commas else (".", points)
    # Decimal commas are usual between semicolons, and points between other delimiters. Only an
    # unusual mark needs the checks below.
    if not found or mark == ("," if delimiter == ";" and width > 1 else "."):
        return mark
    line, cell = found[0]
    if all(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell) for _, cell in found):
        raise ValueError(
            f"line {line}: the {mark!r} in {cell!r} may be a decimal mark or separate thousands; "
            f"give decimal={mark!r}, or save the file without thousands separators"
        )
    may_separate = delimiter == " " or (width == 1 and delimiter != ",")
    if commas and may_separate and all(re.fullmatch(r"[+-]?\d+,\d+", cell) for _, cell in found):
        raise ValueError(
            f"line {line}: the comma in {cell!r} may be a decimal mark or separate two numbers; "
            "give decimal=',' or delimiter=','"
        )
    return mark
