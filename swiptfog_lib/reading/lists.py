"""Read cells that hold a list in brackets, such as [1 2 3], as sounders and pandas write."""

import re
from collections.abc import Iterator

from .cells import JOIN, number
from .header import Table
from .lines import Line
from .splitting import JOINING_SIGN, Row

OPENERS, CLOSERS = tuple("[({<"), tuple("])}>")
BRACKET = re.compile(r"([\[\](){}<>])")
CALL = re.compile(r"\b(np\.\w+|array|tensor)(?=\()")
# A list is two numbers before a closing bracket, or one number in square brackets. NAME matches
# the exceptions, such as H(1,2).
LIST = re.compile(r"\d[.ij]*[\s,;]+[-+]?\.?\d[-+.\deEij]*[\s,;]*[\])}>]|\[ *[-+.\deEij]+ *\]")
NAME = re.compile(r"[^\W\d]\w{0,30}[\[(][\d, ]{1,9}[\])]")
OPENED = re.compile(r"[\[({<][^\[\](){}<>]*\d[^\[\](){}<>]*$")
CLOSED = re.compile(r"[^\[({<]*\d[^\[({<]*[\])}>]")
# NumPy pads the real part: [1. +2.j].
PADDED = re.compile(r"(\.\d*) +(?=[-+] *\d+\.\d*j)")


def _without_scalars(text: str) -> str:
    """`text` without the brackets of single numbers, such as (1 + 2j)."""
    text = CALL.sub("", text).replace("'", "")
    return re.sub(r"\(([^()]*)\)", lambda m: m[0] if number(m[1].strip()) is None else "0", text)


def holds_list(text: str) -> bool:
    """Whether `text` has a list of numbers in brackets."""
    return bool(LIST.search(NAME.sub("", JOINING_SIGN.sub(r"\1", _without_scalars(text)))))


def check_lists_whole(row: Row, indices: list[int], spaced: bool) -> None:
    """Refuse to leave out, as a label, a cell that holds the first or last number of a list."""
    read = set(indices)
    for index in set(range(len(row.cells))) - read:
        cell, shown = _without_scalars(row.cells[index][-400:]), repr(row.cells[index][-60:])
        opens_list = index + 1 in read and OPENED.search(cell)
        if opens_list or (index - 1 in read and CLOSED.match(cell)):
            raise ValueError(
                f"line {row.number}: {shown} is not a label but part of a list in brackets; "
                "give lists=True, and leave out any label_column="
            )
        if spaced and index + 1 in read and re.search(r"[,;|][-+]?\.?\d[-+.\deij]*$", cell):
            raise ValueError(
                f"line {row.number}: {shown} may end with the first number of a list; put "
                "the list in brackets and give lists=True, or name the numbers with columns="
            )


def join_lists(lines: list[Line], decimal: str | None) -> Iterator[Line]:
    """The lines with each list made one cell. A list may hold others, or span lines."""
    depth = start = 0
    text: list[str] = []
    inner: list[str] = []
    for line in lines:
        start = start if depth else line.number
        for piece in BRACKET.split(CALL.sub("", line.text)):
            depth += piece in OPENERS
            (inner if depth else text).append(piece)
            if depth and piece in CLOSERS and not (depth := depth - 1):
                text.append(_cell("".join(inner), start, decimal))
                inner = []
        if depth:
            inner.append(" ")
        else:
            yield Line(start, "".join(text))
            text = []
    if depth:
        raise ValueError(f"line {start} opens a bracket that never closes; is the file cut short?")


def spread_lists(table: Table, indices: list[int], selectors: int) -> tuple[Table, list[int]]:
    """Return a table of the columns `indices`, with one column for each number of a list.

    `selectors` counts the options that chose them: none, ``columns``, or a pair such as ``real``
    and ``imag``.
    """
    items = [[row.cells[i].split(JOIN) for i in indices] for row in table.rows]
    lengths = list(map(len, items[0]))
    if not selectors and min(lengths) == 1 < max(lengths):
        listed = [index for index, length in zip(indices, lengths, strict=True) if length > 1]
        raise ValueError(
            f"it has both lists and single cells; for the lists, give columns={listed}"
        )
    if selectors == 2 and lengths[: len(lengths) // 2] != lengths[len(lengths) // 2 :]:
        raise ValueError(f"the lists to pair differ in length: {lengths}")
    rows = []
    for row, cells in zip(table.rows, items, strict=True):
        if (found := list(map(len, cells))) != lengths:
            raise ValueError(
                f"the lists on line {row.number} have {found} numbers, and those on line "
                f"{table.rows[0].number} have {lengths}; keep the rows of one length"
            )
        rows.append(row._replace(cells=[item for cell in cells for item in cell]))
    sources = [index for index, n in zip(indices, lengths, strict=True) for _ in range(n)]
    names, units = ([of[i] for i in sources if of] for of in (table.names, table.units))
    return Table(rows, len(sources), names, units, table.above), list(range(len(sources)))


def _cell(bracketed: str, line: int, decimal: str | None) -> str:
    """Join the numbers of a list with `JOIN`. Brackets that hold no number stay as they are."""
    text = " ".join(BRACKET.sub(" ", bracketed).replace("'", " ").split())
    text = JOINING_SIGN.sub(r"\1", PADDED.sub(r"\1", text))
    other_separator = re.search(r"\d ?[ ;] ?[-+]?\d|\d, ", text)
    if not decimal and other_separator and re.search(r"\d,\d", text) and "." not in text:
        raise ValueError(
            f"line {line}: the commas in {bracketed[:60]!r} may be decimal marks or separate "
            "numbers; give decimal=',' or decimal='.'"
        )
    items = re.split(r"(?:[ ;]|, )+" if decimal == "," else r" ?[,;] ?| ", text.rstrip(",; "))
    if all(number(item, decimal or ".") is None for item in items):
        return bracketed  # As in the name Freq(Hz).
    return JOIN.join(items)
