"""Select an array by its path, such as chan.coeff, Data/H or H{2}, and stack cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from ..validation import Array
from .variables import ADVICE, Budget, Parts, TooLarge, Variable, load, parsing

MAX_VARIABLES, MAX_LISTED, MAX_SEARCHED, MAX_DEPTH = 10_000, 40, 2000, 30
INDEXED = ("cell", "struct array")
INDEX = re.compile(r"[{(]([\d:, ]+)[})]")
# Beside a struct or a cell, a real vector with such a name is an axis and not the channel.
AXIS_NAME = re.compile(r"(?:f[cs]?|t)(?:_.*)?|.*(?:freq|time|snr|carrier).*", re.IGNORECASE)


def choose(
    found: Iterable[tuple[str, Variable]], path: str | None, budget: Budget, matlab: bool = True
) -> Array:
    """Read the array at `path` among a file's variables, or with no path its only numeric one."""
    variables: dict[str, Variable] = {}
    for count, (name, variable) in enumerate(found):
        if count == MAX_VARIABLES:
            raise TooLarge(f"it holds over {MAX_VARIABLES:,} variables; save the channels apart")
        if name in variables:
            raise ValueError(f"it holds two variables named {name!r}; save it again")
        if name:  # MATLAB keeps the contents of objects in a variable with no name.
            variables[name] = variable
    if not variables:
        raise ValueError("it holds no variables")
    parts: Parts = {name: partial(variables.__getitem__, name) for name in variables}
    root = Variable(None, "file", parts=parts.copy)
    if path is not None:
        return _Walk(root, path, budget, matlab).follow(root, "", path or "/")
    names = [key for key, value in variables.items() if value.read or value.kind == "sparse"]
    nested = any(value.parts for value in variables.values())
    # Plain HDF5 usually keeps its data in groups, and only settings at the top level.
    if len(names) == 1 and (matlab or not nested):
        array = load(f"variable {names[0]!r}", variables[names[0]], budget, matlab)
        real_vector = array.size in array.shape and not array.imag.any()
        is_axis = nested and real_vector and AXIS_NAME.fullmatch(names[0])
        # A scalar beside other variables is a parameter, such as the carrier frequency.
        if not is_axis and (array.size > 1 or len(variables) == 1):
            return array
    raise ValueError(f"it holds {_listing(root, '', budget)}")


@dataclass
class _Walk:
    """Follows `path` from the file's `root`. `gathered` counts the bytes of the arrays read."""

    root: Variable
    path: str
    budget: Budget
    matlab: bool
    gathered: int = 0

    def follow(self, node: Variable, at: str, rest: str, depth: int = 0) -> Array:
        """Return the array that the `rest` of the path leads to from `node`, which lies `at`."""
        if depth > MAX_DEPTH:
            raise ValueError(f"{at[:60]!r}… is nested over {MAX_DEPTH} deep, or holds itself")
        if not node.parts and not (rest and node.read):
            array = load(f"variable {at!r}", node, self.budget, self.matlab)
            self.gathered += array.nbytes
            self.budget.check(f"the stack up to {at!r}, as complex,", self.gathered)
            return array
        step = self.stack if node.kind in INDEXED else self.field
        return step(node, at, rest, depth + 1)

    def field(self, node: Variable, at: str, rest: str, depth: int) -> Array:
        """Take one step into a struct or a group."""
        parts = _open(node, at)
        if node.kind == "struct":  # A single struct is also the first of an array.
            rest = re.sub(r"^[({][1:](, ?[1:])*[)}]", "", rest)
        inner = rest if rest in parts else re.sub(r"^[./]", "", rest)
        # A name may hold a dot or a slash itself, so the longest that fits wins.
        if fits := [k for k in parts if inner.startswith(k) and inner[len(k) :][:1] in "./{(["]:
            name = max(fits, key=len)
            part = _part(parts, name, at)
            return self.follow(part, _joined(node, at, name), inner[len(name) :], depth)
        if not rest:
            holds = _listing(node, at, self.budget)
            raise ValueError(f"variable {at!r} is a {node.kind} of {holds}")
        holds = _listing(self.root, "", self.budget)
        raise ValueError(f"variable={self.path!r} is not in the file, which holds {holds}")

    def stack(self, node: Variable, at: str, rest: str, depth: int) -> Array:
        """Take one step into a cell or a struct array, and stack the entries selected."""
        if rest.startswith("["):
            raise ValueError(f"cells count from 1, in braces: the first is {_joined(node, at, 0)}")
        parts, index = _open(node, at), INDEX.match(rest)
        indices, rest = _indices(node, at, index), rest[index.end() if index else 0 :]
        keys, arrays = indices.ravel().tolist(), []
        for key in keys:
            arrays.append(self.follow(_part(parts, key, at), _joined(node, at, key), rest, depth))
            if arrays[-1].shape != arrays[0].shape:
                one, other = (_joined(node, at, k) + rest for k in (keys[0], key))
                raise ValueError(
                    f"the {node.kind} {at!r} does not stack: {one} is {arrays[0].shape} and "
                    f"{other} is {arrays[-1].shape}; choose one, as in variable={one!r}, or a "
                    "range, {first:last}"
                )
        return np.stack(arrays, -1).reshape(arrays[0].shape + indices.shape)


def _open(node: Variable, at: str) -> Parts:
    with parsing(f"variable {at!r}"):
        return node.parts() if node.parts else {}


def _part(parts: Parts, key: str | int, at: str) -> Variable:
    with parsing(f"variable {at!r}"):
        return parts[key]()


def _joined(node: Variable, at: str, key: str | int) -> str:
    """Extend the path `at` of `node` by one of its parts, in MATLAB's notation."""
    if isinstance(key, int):
        return f"{at}{{{key + 1}}}" if node.kind == "cell" else f"{at}({key + 1})"
    return at + {"file": "", "group": "/"}.get(node.kind, ".") + key


def _indices(node: Variable, at: str, index: re.Match[str] | None) -> Array:
    """Return the flat indices that a MATLAB `index` selects, in the shape of their stack."""
    if node.entries < 1:
        raise ValueError(f"variable {at!r} is empty: {node}")
    indices = np.arange(node.entries).reshape(node.shape or (), order="F")
    if not index:
        return np.atleast_1d(indices.squeeze())
    texts = index[1].replace(" ", "").split(",")
    indices = indices if len(texts) > 1 else indices.ravel("F")
    picks: list[int | slice] = []
    for text, length in zip(texts, indices.shape, strict=False):
        span = re.fullmatch(r"(\d+)(?::(\d+))?", f"1:{length}" if text == ":" else text)
        if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= length:
            picks.append(slice(int(span[1]) - 1, int(span[2])) if span[2] else int(span[1]) - 1)
    if not len(picks) == len(texts) == indices.ndim:
        raise ValueError(f"{index[0]} is not an index of {at!r}, a {node}; indices count from 1")
    return np.asarray(indices[tuple(picks)])


def _search(top: Variable, at: str, budget: Budget) -> tuple[list[tuple[str, Variable]], list[str]]:
    """List what lies below `top` by path, with a note if something cannot be opened.

    Only the first few entries of a cell or a struct array are listed.
    """
    found, notes = [(at, top)], []
    budget.spent = 0  # The variables on the way here are opened again, and count only once.
    for at, node in found:
        if len(found) > MAX_SEARCHED or len(at) > 200:
            break
        try:
            parts = _open(node, at)
            for key in islice(parts, 4 if node.kind in INDEXED else MAX_SEARCHED):
                found.append((_joined(node, at, key), part := _part(parts, key, at)))
                if node.kind in INDEXED and part.parts:
                    break
        except ValueError as error:
            notes = [f"{at} is not listed, as {error}"]
    return found, notes


def _listing(top: Variable, at: str, budget: Budget) -> str:
    """Describe the contents of `top` for a message, with the largest array as an example."""
    found, notes = _search(top, at, budget)
    by_size = sorted(found[1:], key=lambda pair: -pair[1].entries)
    shown = found[1:] if len(by_size) <= MAX_LISTED else by_size[:MAX_LISTED]
    holds = ", ".join(f"{at} {node}" for at, node in shown) or "nothing"
    holds += f" and {len(by_size) - len(shown)} more" if len(by_size) > len(shown) else ""
    if example := next((at for at, node in by_size if node.read and node.entries), None):
        stacks = " (a colon for an index stacks all of one shape)" if INDEX.search(example) else ""
        return "; ".join([holds, f"choose one, as in variable={example!r}{stacks}", *notes])
    advice = dict.fromkeys(ADVICE[node.kind] for _, node in found if node.kind in ADVICE)
    empty = " that is not empty" if any(node.read for _, node in found) else ""
    return "; ".join([holds, *(notes or [f"there is no numeric array{empty}"]), *advice])
