"""Read Octave's text format, which its ``save`` writes by default and SciPy does not read."""

import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..validation import Array
from .variables import PART_BYTES, Budget, Parts, Variable, parsing, struct_of

HEAD = re.compile(r"^# name: (.*)\n# type: (?:global )?(.*)\n", re.MULTILINE)
SHAPE = re.compile(r"# rows: (\d+)\s+# columns: (\d+)|# ndims: \d+\s*\n([ \d]+)")
NUMBERS = re.compile(r"(float |u?int\d+ )?(complex )?(scalar|(diagonal )?matrix)|(double_)?range")


def is_octave(text: str) -> bool:
    """Whether `text` starts as a file from Octave's ``save`` does."""
    first = HEAD.search(text[:1000])
    known = first and (NUMBERS.fullmatch(first[2]) or re.search("struct$|cell$|string$", first[2]))
    return bool(known) or text.startswith("# Created by Octave")


def octave_variables(text: str, budget: Budget) -> Iterator[tuple[str, Variable]]:
    """Describe the variables of the file, without parsing their numbers."""
    budget.check("the list of variables", PART_BYTES * text.count(" name: "))
    if not HEAD.search(text):
        raise ValueError("it has Octave's header but no variables; save it again, or with -v7")
    pieces = iter(HEAD.split(text)[1:])
    blocks = zip(pieces, pieces, pieces, strict=True)
    for name, kind, body in blocks:
        with parsing(f"variable {name!r}"):
            variable = _describe(kind, body, blocks, budget)
        yield name, variable


def _describe(
    kind: str, body: str, blocks: Iterator[tuple[str, str, str]], budget: Budget
) -> Variable:
    """Describe one variable. A cell or a struct takes its contents from the next `blocks`."""
    size = SHAPE.match(body)
    shape = tuple(map(int, " ".join(size.groups("")).split())) if size else (1, 1)
    if NUMBERS.fullmatch(kind):
        text = body[size.end() if size else 0 :]
        if kind.endswith("range"):
            base, limit, step = map(float, text.split("\n")[1].split())
            shape = (1, max(math.floor((limit - base) / step * (1 + 1e-15)) + 1, 0))
            return Variable(shape, "range", lambda: base + step * np.arange(shape[1])[None])
        order = "F" if size and size[3] else "C"
        return Variable(shape, kind, partial(_numbers, text, kind, shape, order))
    length = None if "string" in kind else re.search(r"^# length: (\d+)", body, re.MULTILINE)
    parts: Parts = {}
    for place in range(math.prod(shape) if kind == "cell" else int(length[1]) if length else 0):
        name, inner, text = next(blocks)
        part = _describe(inner, text, blocks, budget)
        parts[place if kind == "cell" else name] = partial(Variable, *part)
    if kind == "struct":  # Each field is a cell, with one value for each entry.
        fields = {name: (cell().parts or dict)() for name, cell in parts.items()}
        return struct_of(shape, lambda k: {n: fields[n][k] for n in fields}, budget)
    if kind in ("cell", "scalar struct"):
        return Variable(shape, kind.split()[-1], parts=parts.copy)
    return Variable(None, {"bool": "logical", "sparse": "sparse"}.get(kind.split()[0], kind))


def _numbers(text: str, kind: str, shape: tuple[int, ...], order: str) -> Array:
    """Parse an array. Octave writes a matrix by rows, and other shapes in column-major order."""
    count = min(shape) if "diagonal" in kind else math.prod(shape)
    count *= 2 if "complex" in kind else 1
    cells = re.sub(r"[(,)]|#.*", " ", text).replace("NA", "nan").split(None, count)
    if len(cells) != count or not text.rstrip(" ").endswith("\n"):
        raise ValueError(f"its numbers do not fit its shape, {shape}, or lack their line end")
    values = np.array(cells, float).view(complex if "complex" in kind else float)
    if "diagonal" in kind:
        np.fill_diagonal(full := np.zeros(shape, values.dtype), values)
        return full
    return values.reshape(shape[::-1]).T if order == "F" else values.reshape(shape)
