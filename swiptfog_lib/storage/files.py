"""`save` and `load`: one JSON object that names its format, its version and its kind."""

import codecs
import json
import os
from typing import Any

from ..solution import Solution
from ..sweep_result import Comparison, SweepResult
from ..validation import instance_of, whole_number
from .atomic import PathLike, checked_path, write_atomically
from .solution_record import decode_solution, encode_solution
from .sweep_record import decode_comparison, decode_sweep, encode_comparison, encode_sweep
from .values import Node

FORMAT = "swiptfog"
# Raise this with any change that an earlier release would misread, and keep reading the old ones.
VERSION = 3
FOREIGN = "it is not a file from swiptfog_lib.save (read_matrix reads channel files)"

Result = Solution | SweepResult | Comparison


def save(result: Result, path: PathLike) -> None:
    """Save a result, with its scenario and channels, as a JSON file that `load` reads.

    Parameters
    ----------
    result : Solution, SweepResult or Comparison
        The result to save.
    path : str or path-like
        The file to write. An existing file is replaced.

    Raises
    ------
    ValueError
        If `result` is of another type, or has been altered so that `load` would refuse it.
    OSError
        If the file cannot be written. An existing file is then unchanged.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import swiptfog_lib as sf
    >>> solution = sf.solve_fot(sf.Scenario(), sf.draw_channels(seed=13))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sf.save(solution, pathlib.Path(folder, "design.json"))
    ...     sf.load(pathlib.Path(folder, "design.json")).energy == solution.energy
    True
    """
    instance_of("result", result, Comparison, Solution, SweepResult)
    # Version 3 added only the measures. A file without any stays readable by earlier releases.
    version = VERSION if getattr(result, "measures", None) else 2
    document: dict[str, Any] = {"format": FORMAT, "version": version}
    if isinstance(result, Solution):
        document |= {"kind": "solution", **encode_solution(result)}
    elif isinstance(result, SweepResult):
        document |= {"kind": "sweep", **encode_sweep(result)}
    else:
        document |= {"kind": "comparison", **encode_comparison(result)}
    # Decoding checks the result, so that no file is written that `load` would refuse.
    _decode(document)
    write_atomically(path, f"{_layout(document)}\n".encode("ascii"))


def load(path: PathLike) -> Result:
    """Load a result that `save` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path-like
        The file to read. Nothing in it is executed.

    Returns
    -------
    Solution, SweepResult or Comparison
        The result, exactly as it was saved.

    Raises
    ------
    ValueError
        If the file is damaged, was not written by `save`, or has a newer format version.
    OSError
        If the file cannot be read.
    """
    with checked_path(path).open("rb") as file:
        try:
            # The start is checked first, so that a large file of another kind is not read whole.
            start = file.read(1024).removeprefix(codecs.BOM_UTF8)
            if not start:
                raise ValueError("the file is empty")
            if not start.lstrip().startswith(b"{"):
                raise ValueError(FOREIGN)
            return _decode(_parse(start + file.read()))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None


def _layout(value: Any, indent: str = "\n") -> str:
    """JSON with a line for each member, but each array on one line."""
    inner = indent + " "
    if isinstance(value, dict) and value and "shape" not in value:
        lines = [f"{json.dumps(name)}: {_layout(item, inner)}" for name, item in value.items()]
        return "{" + inner + f",{inner}".join(lines) + indent + "}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[" + inner + f",{inner}".join(_layout(item, inner) for item in value) + indent + "]"
    return json.dumps(value, allow_nan=False)


def _parse(content: bytes) -> Any:
    try:
        return json.loads(content.decode("utf-8"), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"the file is cut short or damaged: its JSON breaks at {place}") from None
    except (UnicodeDecodeError, RecursionError):
        raise ValueError(FOREIGN) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise ValueError(f"{name} appears twice in one object")
        members[name] = value
    return members


def _decode(document: dict[str, Any]) -> Result:
    if document.get("format") != FORMAT:
        raise ValueError(FOREIGN)
    record = Node(document)
    version = whole_number("version", record["version"].value, 1)
    if version > VERSION:
        raise ValueError(
            f"it has format version {version}, and this release reads up to version {VERSION}; "
            "update swiptfog to open it"
        )
    kind = record["kind"].choice(("solution", "sweep", "comparison"))
    if kind == "solution":
        return decode_solution(record)
    return decode_sweep(record) if kind == "sweep" else decode_comparison(record)
