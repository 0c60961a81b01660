"""Recognise a lab's cells in a student's notebook, with or without their metadata."""

import re
from typing import Any

Cell = Any  # An nbformat node, or the dictionary that it is read from.
# The key in an autograded notebook's metadata. Its "notes" inform, and "concerns" ask for a look.
FINDINGS = "swiptfog"
# One function, perhaps with some first lines given, that raises before it returns anything.
UNWRITTEN = re.compile(
    r"(?:def (?:(?!\breturn\b|\n[^\s)]).)*?\n    )?"
    r"(?:# YOUR CODE HERE\s*)?raise NotImplementedError\(\)|YOUR ANSWER HERE|",
    re.DOTALL,
)


def grade_id(cell: Cell) -> str:
    """The name that the cell's metadata claims, or ""."""
    claim = cell["metadata"].get("nbgrader")
    return str(claim.get("grade_id", "")) if isinstance(claim, dict) else ""


def function_name(source: str) -> str:
    """The first function that an answer cell defines, or ""."""
    found = re.search(r"^def (\w+)", source, re.MULTILINE)
    return found[1] if found else ""


def defines(source: str, name: str) -> bool:
    pattern = rf"^\s*def\s+{name}\s*\(|^{name}\s*=(?!=)|^from \S+ import .*\b{name}\b"
    return bool(name and re.search(pattern, source, re.MULTILINE))


def unwritten(source: str) -> bool:
    """Whether the cell is empty, or is the blank that was handed out."""
    return bool(UNWRITTEN.fullmatch(source.strip()))
