"""Tell a file that the reader has worked in from one that was only opened and saved again."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

# What an editor notes by itself: about the Python that it runs, and about what is in view.
NOTED_ON_NOTEBOOK = ("kernelspec", "language_info", "widgets")
NOTED_ON_CELL = ("collapsed", "jupyter", "scrolled", "trusted")
# JupyterLab's property inspector spells these defaults out.
CELL_DEFAULTS = {"editable": True, "slideshow": {"slide_type": ""}, "tags": []}

# The first release recorded a digest of the bytes. Its notebooks held one of each of these.
FIRST_KERNEL_NAMES = ("Python 3", "Python 3 (ipykernel)")
FIRST_LANGUAGES = (
    {"name": "python"},
    {
        "codemirror_mode": {"name": "ipython", "version": 3},
        "file_extension": ".py",
        "mimetype": "text/x-python",
        "name": "python",
        "nbconvert_exporter": "python",
        "pygments_lexer": "ipython3",
        "version": "3.11.7",
    },
)
NOT_A_NOTEBOOK = (ValueError, LookupError, TypeError, AttributeError, RecursionError)


def fingerprint(name: str, content: bytes) -> str:
    """A digest of a notebook's cells, outputs and chosen kernel; of any other file's bytes."""
    if name.endswith(".ipynb"):
        with suppress(*NOT_A_NOTEBOOK):
            notebook = json.loads(content, object_hook=_join_lines)
            return _digest(json.dumps(_work(notebook), sort_keys=True).encode())
    return _digest(content)


def was_copied_as(name: str, content: bytes, recorded: str | None) -> bool:
    """Whether `content` holds nothing beyond the file for which `recorded` was noted."""
    possible = [fingerprint(name, content), _digest(content)]
    if name.endswith(".ipynb"):
        with suppress(*NOT_A_NOTEBOOK):
            possible += map(_digest, _as_first_released(content))
    return recorded in possible


def _join_lines(fields: dict[str, Any]) -> dict[str, Any]:
    """The format allows one string or a list of lines."""
    for key, value in fields.items():
        multiline = key in ("source", "text") or key.startswith(("text/", "image/"))
        if multiline and isinstance(value, list):
            fields[key] = "".join(value)
    return fields


def _work(notebook: dict[str, Any]) -> dict[str, Any]:
    metadata = notebook["metadata"]
    cells = [cell | {"id": None, "metadata": _cell_settings(cell)} for cell in notebook["cells"]]
    return {
        "cells": cells,
        "kernel": metadata.get("kernelspec", {}).get("name", "python3"),
        "metadata": {key: metadata[key] for key in metadata if key not in NOTED_ON_NOTEBOOK},
    }


def _cell_settings(cell: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in cell["metadata"].items()
        if key not in NOTED_ON_CELL and (key, value) not in CELL_DEFAULTS.items()
    }


def _as_first_released(content: bytes) -> Iterator[bytes]:
    """The files of the first release that opening and saving could have turned into `content`."""
    notebook = json.loads(content)
    for display_name, language in product(FIRST_KERNEL_NAMES, FIRST_LANGUAGES):
        notebook["metadata"]["kernelspec"]["display_name"] = display_name
        notebook["metadata"]["language_info"] = language
        yield f"{json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False)}\n".encode()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
