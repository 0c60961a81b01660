"""Classify and parse a single cell of text.

A cell is a number, a name, or neither. One that is neither, such as the mistyped number O.5, is
always reported, so that a row or a column is never skipped as text because of a typing error.
"""

import re

MAX_LENGTH = 400
# Separates the numbers of a list within one cell. It cannot occur in the file, since a file with
# control characters is refused.
JOIN = "\1"
UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
REAL = re.compile(rf"[+-]?{UNSIGNED}")
REAL_OR_PERCENT = re.compile(rf"([+-]?{UNSIGNED})(?: ?%)?")
IMAGINARY = re.compile(rf"([+-]?{UNSIGNED}) ?\*? ?[ijIJ]")
# The groups are the real part, two signs (as in 1+-2j), and the size before or after the unit.
COMPLEX = re.compile(
    rf"([+-]?{UNSIGNED}) *([+-]) *([+-]?) *"
    rf"(?:({UNSIGNED}) ?\*? ?(?:[ijIJ]|im)|[ijIJ](?: ?\*? ?({UNSIGNED}))?)"
)
INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
# What programs and spreadsheets write in place of a number.
MISSING = re.compile(
    r"[(+-]*(?:nan|inf|infinity)[ij]?(?:[ ()+-].*)?|<?n[/.]?a\.?>?|null|none|nil|missing|error"
    r"|true|false|err:\d+|#(?:n/a|nv|#+|[a-z/0]+[!?])|[-—?*.]+|[+-]?∞",
    re.IGNORECASE,
)


def number(cell: str, decimal: str = ".") -> complex | None:
    """Return the value of `cell`, or None if it is not a number with that decimal mark."""
    if len(cell) > MAX_LENGTH:
        return None
    if decimal == ",":
        if "." in cell or re.search(r"(?<!\d),|,(?!\d)", cell):
            return None
        cell = cell.replace(",", ".")
    if found := REAL_OR_PERCENT.fullmatch(cell):
        return complex(_float(found[1]))
    # Only complex numbers may be in brackets. Accounting formats write -1.5 as (1.5).
    if cell.startswith("(") and cell.endswith(")"):
        cell = cell[1:-1].strip()
    if found := COMPLEX.fullmatch(cell):
        real, sign, second_sign, before, after = found.groups()
        size = _float(before or after or "1")
        return complex(_float(real), -size if (sign + second_sign).count("-") == 1 else size)
    if found := IMAGINARY.fullmatch(cell):
        return complex(0, _float(found[1]))
    return {"+i": 1j, "+j": 1j, "-i": complex(0, -1), "-j": complex(0, -1)}.get(cell)


def _float(text: str) -> float:
    """Parse a real number, whose exponent may be written with Fortran's D."""
    return float(text.replace("D", "e").replace("d", "e"))


def any_number(cell: str) -> complex | None:
    """Return the value of `cell` with either decimal mark. Of a list, return the first value."""
    cell = cell.partition(JOIN)[0]
    return number(cell, "," if "," in cell else ".")


def is_value(cell: str) -> bool:
    """Whether `cell` is a number, or a mark such as NaN that stands for one."""
    return any_number(cell) is not None or bool(MISSING.fullmatch(cell))


def mostly_values(cells: list[str]) -> bool:
    """Whether at least half of `cells` are values."""
    return 2 * sum(map(is_value, cells)) >= len(cells)


def is_name(cell: str) -> bool:
    """Whether `cell` is plainly text (h1, D09, Rx 2), not a mistyped number (O.5, 1.5x, ~3)."""
    if is_value(cell) or re.match(r"[\W_]*\d|[ij]\*?[\d.]+$|[lO][\d.]*[+-]\d", cell):
        return False
    # A cell with a decimal fraction or an imaginary unit needs three other letters to be a name.
    if re.search(r"[.,]\d|\d\.(?![a-zA-Z]{2})|\d[ij]\)?$", cell):
        return len(re.findall(r"[^\W\d_eEdDij]", cell)) > 2
    return any(map(str.isalpha, cell)) or set(cell) == {"\ufffd"}


def series(name: str) -> str:
    """Replace each number in `name` by 0, so that names such as UE1 and UE2 compare equal."""
    return re.sub(r"\d+", "0", name)


def is_row_numbering(cells: list[str]) -> bool:
    """Whether `cells` are 0, 1, 2, … or 1, 2, 3, …, as row and column numbers are."""
    if not cells or not all(map(INTEGER.fullmatch, cells)):
        return False
    first = int(cells[0])
    return first in (0, 1) and all(int(cell) == first + i for i, cell in enumerate(cells))


def looks_cut(cell: str, others: list[str]) -> bool:
    """Whether `cell` seems cut short, because it lacks an ending that all the `others` have.

    The ending may be an imaginary unit, an exponent or a fixed number of decimals.
    """
    if len(others) < 2:
        return False
    for ending in (r"[ijIJ]\)?$", r"[eEdD][+-]\d\d+$"):
        if all(re.search(ending, other) for other in others):
            return not re.search(ending, cell)
    if len(others) < 3 or not all(REAL.fullmatch(c.replace(",", ".")) for c in (cell, *others)):
        return False
    own, *places = (len(re.sub(r"^[^.,]*[.,]?|[eEdD].*", "", c)) for c in (cell, *others))
    if min(places) >= 12:
        return own < min(places) - 4  # At full precision the length varies by a few digits.
    return min(places) == max(places) >= 3 and own < places[0]
