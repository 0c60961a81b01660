"""List the files in folders and zips. No name in a zip is ever used as a path on disk."""

import hashlib
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

Parts = tuple[str, ...]  # A path, from the folder or zip that was given to the file's own name.
MB = 10**6
MAX_FILE_MB = 100
MAX_MEMBERS = 20_000
MAX_DEPTH = 4
# Files that may lie among the submissions without being anybody's.
NO_WORK = (".csv", ".tsv", ".xlsx", ".md", ".png", ".jpg", ".log", "readme.txt")
CHECKPOINT = re.compile(r"\.ipynb_checkpoints/|-checkpoint\.ipynb$")
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass
class File:
    """`parts` lead from a folder or zip, through folders and zips, to the file's own name."""

    parts: Parts
    time: float
    path: Path | None = None
    problem: str = ""

    @property
    def name(self) -> str:
        return "/".join(self.parts)

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.parts[-1])[1].lower()

    @property
    def copy_number(self) -> int:
        """The 2 of "name (2).ipynb", "name-2.ipynb", "name-Copy2.ipynb" or "name (2).zip"."""
        pattern = r"(?:\((\d{1,2})\)|(?:-|[-_ ]v|-Copy)(\d{1,2}))\.(?:ipynb|zip)"
        found = re.findall(pattern, "/".join(self.parts[1:] or self.parts), re.IGNORECASE)
        return sum(int(one or other) for one, other in found)

    @property
    def digest(self) -> str:
        if self.path is None:
            return ""
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]


class Unpacker:
    """Copies the members of zips into `spool`, under names of its own.

    nbgrader's `unzip` has no limit on the size, and one damaged zip stops it for all.
    """

    def __init__(self, spool: Path, max_mb: float) -> None:
        self.spool, self.max_mb = spool, max_mb
        self.room = 0.0

    def files(self, given: Path) -> Iterator[File]:
        # The folder of a lone file may say whose it is.
        top = (given if given.is_dir() or given.suffix.lower() == ".zip" else given.parent).parent
        for path in [given, *sorted(given.rglob("*"))]:
            file = File(tuple(map(_printable, path.relative_to(top).parts)), 0)
            if path != given and os.path.islink(path):
                file.problem = "it is a link"
            elif os.path.isfile(path) and os.access(path, os.R_OK):
                file.time, file.path = path.stat().st_mtime, path
            elif os.path.isdir(path) and os.access(path, os.R_OK | os.X_OK):
                continue
            else:
                file.problem = "it cannot be opened"
            self.room = self.max_mb * MB
            yield from self._open(file, 0)

    def _open(self, file: File, depth: int) -> Iterator[File]:
        if file.path is None or is_system_file(file):
            yield file
        elif file.suffix == ".zip":
            try:
                members, problem = self._members(file, file.path, depth), "the zip is empty"
            except ZIP_FAULTS as error:
                members, problem = [], f"the zip was refused: {error}"
            if not members:
                yield File(file.parts, file.time, problem=problem)
            for member in members:
                yield from self._open(member, depth + 1)
        elif file.path.stat().st_size > MAX_FILE_MB * MB:
            yield File(file.parts, file.time, problem=f"it is larger than {MAX_FILE_MB} MB")
        else:
            yield file

    def _members(self, file: File, path: Path, depth: int) -> list[File]:
        if depth == MAX_DEPTH:
            raise ValueError(f"zips lie more than {MAX_DEPTH} deep")
        with zipfile.ZipFile(path) as archive:
            entries = [each for each in archive.infolist() if each.filename[-1:] not in "/\\"]
            if len(entries) > MAX_MEMBERS:
                raise ValueError(f"it holds more than {MAX_MEMBERS:,} files")
            # zipfile never reads past a member's stated size. Even an empty file takes a block.
            size = sum(max(entry.file_size, 4096) for entry in entries)
            # One student's zip must leave room for the others'.
            room = self.room / 2 if depth else self.room
            if size > room:
                raise ValueError(
                    f"it unpacks to {size / MB:,.1f} MB, past the limit of {room / MB:,.1f} MB "
                    "(see --max-mb)"
                )
            self.room -= size
            return [self._member(file, archive, entry) for entry in entries]

    def _member(self, outer: File, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> File:
        name = entry.filename
        if not entry.flag_bits & 0x800:  # macOS writes UTF-8 without saying so.
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")] or ["?"]
        file = File((*outer.parts, *map(_printable, parts)), outer.time)
        with suppress(ValueError, OSError):
            file.time = datetime(*entry.date_time).timestamp()
        if ".." in parts:
            file.problem = "its path in the zip leads out of its folder"
        elif entry.flag_bits & 1:
            file.problem = "it needs a password"
        elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            file.problem = "its zip uses an unusual compression; unpack it yourself"
        else:
            handle, target = tempfile.mkstemp(dir=self.spool)
            try:
                with open(handle, "wb") as copy, archive.open(entry) as source:
                    shutil.copyfileobj(source, copy)
                file.path = Path(target)
            except ZIP_FAULTS as error:
                file.problem = f"it could not be unpacked ({error})"
        return file


def is_system_file(file: File) -> bool:
    """Whether an operating system or a tool made the file, and not a student."""
    name = file.parts[-1].lower()
    folders = {"__MACOSX", "__pycache__", ".git", ".venv", ".virtual_documents"}
    return (
        bool(folders.intersection(file.parts[1:]))
        or name.startswith(("._", ".ds_store", ".swiptfog", ".git"))
        or name in ("thumbs.db", "desktop.ini")
    )


def _printable(text: str) -> str:
    return re.sub(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)
