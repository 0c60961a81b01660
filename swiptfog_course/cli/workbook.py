"""Copy the notebooks to a reader's folder without overwriting the reader's work."""

import json
from pathlib import Path
from typing import NamedTuple

from swiptfog_lib.storage.atomic import write_atomically

from .fingerprints import fingerprint, was_copied_as

# The fingerprint of each file as it was copied, which tells an outdated file from an edited one.
MANIFEST = ".swiptfog-files.json"


class Copied(NamedTuple):
    """The names of the files that were added, brought up to date, and left as the reader's."""

    added: list[str]
    updated: list[str]
    kept: list[str]


def shipped_notebooks() -> Path:
    """The notebooks: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "notebooks", package.parent / "notebooks"):
        if any(folder.glob("*.ipynb")):
            return folder
    raise ValueError(f"there are no notebooks in or beside {package}; install swiptfog again")


def copy_workbook(source: Path, folder: Path) -> Copied:
    """Add the files that `folder` lacks, and update those that are still as they were copied."""
    copied = Copied([], [], [])
    source, folder = source.resolve(), folder.resolve()
    if folder == source:
        return copied
    if folder.is_relative_to(source):
        raise ValueError(f"{folder} lies inside the shipped notebooks; choose another folder")
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; choose a folder")
    folder.mkdir(parents=True, exist_ok=True)
    earlier = _read_manifest(folder / MANIFEST)
    digests = dict(earlier)
    try:
        for name in _names(source):
            content, target = (source / name).read_bytes(), folder / name
            shipped = fingerprint(name, content)
            present = target.read_bytes() if target.is_file() else None
            if present is None or fingerprint(name, present) != shipped:
                untouched = present is not None and was_copied_as(name, present, earlier.get(name))
                if (target.exists() and not untouched) or target.is_symlink():
                    copied.kept.append(name)
                    continue
                target.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(target, content)
                (copied.updated if untouched else copied.added).append(name)
            digests[name] = shipped
    finally:
        if digests != earlier:
            write_atomically(folder / MANIFEST, json.dumps(digests, indent=1).encode())
    return copied


def _names(source: Path) -> list[str]:
    files = (path.relative_to(source) for path in source.rglob("*") if path.is_file())
    return sorted(
        file.as_posix()
        for file in files
        if not any(part.startswith((".", "__pycache__")) for part in file.parts)
    )


def _read_manifest(path: Path) -> dict[str, str]:
    """Without a readable manifest, every file that differs counts as the reader's."""
    try:
        digests = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return digests if isinstance(digests, dict) else {}
