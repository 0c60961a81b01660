"""Read a handed-in file as a notebook, and tell from its cells which lab it is."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from .cells import defines, function_name, grade_id, unwritten
from .files import File

# Browsers and mail programs add these to a notebook's name, or drop its ending.
OTHER_ENDINGS = (".json", ".txt", "")


class Lab(NamedTuple):
    """`signs` maps the name of each code answer to its function, and other cells' names to ""."""

    name: str
    notebook: str
    signs: dict[str, str]


def read_labs(masters: list[Path]) -> list[Lab]:
    labs = []
    for path in masters:
        if sum(other.parent == path.parent for other in masters) > 1:
            raise ValueError(f"a lab is one notebook, but {path.parent} holds several")
        cells = nbformat.read(path, 4).cells
        signs = {grade_id(cell): function_name(cell.source) for cell in cells if grade_id(cell)}
        labs.append(Lab(path.parent.name, path.stem, signs))
    return labs


def read_notebook(file: File) -> Any:
    """The notebook, None if the file is not named as one, or a ValueError with the cause."""
    if file.path is None:
        raise ValueError(file.problem)
    if file.suffix not in (".ipynb", *OTHER_ENDINGS):
        return None
    data = file.path.read_bytes()
    try:
        content = json.loads(data)  # It detects UTF-16 and a byte-order mark.
        # Only what marking needs is required of it; the rest is filled in.
        cells: list[dict[str, Any]] = [
            {**cell, "source": "".join(cell.get("source") or "")}
            | {"metadata": cell["metadata"] if isinstance(cell.get("metadata"), dict) else {}}
            | {"cell_type": cell["cell_type"]}
            for cell in content["cells"]
        ]
        minor = 5 if any("id" in cell for cell in cells) else 4
        notebook = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": minor}
        return nbformat.v4.to_notebook_json(notebook)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        if file.suffix != ".ipynb":
            return None
        if not data.strip():
            raise ValueError("it is empty") from None
        if data.lstrip()[:1] == b"{" and isinstance(error, json.JSONDecodeError):
            raise ValueError(f"it is damaged or cut short, at line {error.lineno}") from None
        raise ValueError("it is not a notebook, despite its name") from None


def lab_of(notebook: Any, labs: list[Lab]) -> Lab | None:
    """The lab that has the most of its own cells' names and functions in `notebook`."""
    names = set(map(grade_id, notebook.cells))
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")

    def evidence(lab: Lab) -> int:
        shared = {name for other in labs if other is not lab for name in other.signs}
        return sum(
            (name in names and name not in shared) + defines(code, function)
            for name, function in lab.signs.items()
        )

    best = max(labs, key=evidence)
    # Two signs are needed, because a chapter may define one function of the same name.
    return best if evidence(best) >= min(2, len(best.signs)) else None


def untouched(notebook: Any, lab: Lab) -> bool:
    """Whether every code answer is there, and only as the blank that was handed out."""
    found = [
        [cell.source for cell in notebook.cells if defines(cell.source, function)]
        for function in filter(None, lab.signs.values())
    ]
    return bool(found) and all(sources and all(map(unwritten, sources)) for sources in found)


def lab_named(parts: tuple[str, ...], labs: list[Lab]) -> str:
    """The lab that a file's name, or else the nearest folder's, speaks of."""
    for part in reversed(parts):
        text = re.sub(r"(?<=[a-z])[ _-]*0*(?=\d)", "", part.lower())
        for lab in labs:
            if re.search(rf"(?<![a-z]){re.escape(lab.name.lower())}(?!\d)", text):
                return lab.name
    return ""
