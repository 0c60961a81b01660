"""What the gradebook has no place for: who is who, and what became of each file."""

import glob
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from nbgrader.api import MissingEntry

from swiptfog_lib.storage.atomic import write_atomically

from .files import Parts
from .names import key, spellings

VERSION = 1
DETAILS = ("first_name", "last_name", "email")


def find_submission(gradebook: Any, student: str, lab: str) -> Any:
    try:
        return gradebook.find_submission(lab, student)
    except MissingEntry:
        return None


def grades_of(submission: Any) -> list[Any]:
    notebooks = submission.notebooks if submission else []
    return sorted((g for notebook in notebooks for g in notebook.grades), key=lambda g: g.name)


class Folders:
    """nbgrader's folders, as paths: `folders("submitted", student, lab)`."""

    def __init__(self, coursedir: Any) -> None:
        self.coursedir, self.root = coursedir, Path(coursedir.root)

    def __call__(self, step: str, student: str, lab: str) -> Path:
        directory = getattr(self.coursedir, f"{step}_directory")
        return Path(self.coursedir.format_path(directory, student, lab))

    def find(self, step: str, student: str, lab: str) -> list[Path]:
        """The notebooks there. `student` and `lab` may be "*"."""
        student = student if student == "*" else glob.escape(student)
        return sorted(map(Path, glob.glob(str(self(step, student, lab) / "*.ipynb"))))

    def students(self, step: str, lab: str) -> list[str]:
        place = self(step, "*", lab).parts.index("*")
        return sorted({path.parts[place] for path in self.find(step, "*", lab)})


@dataclass
class Person:
    """`id` and the names are as they were written. `numbers` are by "Canvas" or "Moodle lab1"."""

    id: str
    first_name: str = ""
    last_name: str = ""
    email: str = ""
    keys: list[str] = field(default_factory=list)
    numbers: dict[str, str] = field(default_factory=dict)
    on_roster: bool = False
    doubt: str = ""

    @property
    def name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()


@dataclass
class Received:
    """One file that was given. The fields' names are keys in ``ledger.json``.

    `kind` is "notebook", "unreadable", "wrong lab", "other" or "litter" (made by a program).
    `upload` is a platform's number or time for the upload, `copy` the number in a name such as
    "lab1 (2).ipynb", and `run` the run of the command that first saw the file.
    """

    name: str
    digest: str
    time: float
    kind: str
    student: str = ""
    lab: str = ""
    reason: str = ""
    upload: int = 0
    copy: int = 0
    late: bool = False
    stray: bool = False  # It came in a download of another lab.
    run: int = 0
    counts: bool = False

    @property
    def parts(self) -> Parts:
        return tuple(self.name.split("/"))


@dataclass
class Marking:
    """One submission, as it was last marked.

    work, tests: their digests. changes: concerns that only marking it again shows.
    flagged: the concerns that Formgrader was told of.
    """

    work: str = ""
    tests: str = ""
    error: str = ""
    changes: list[str] = field(default_factory=list)
    flagged: list[str] = field(default_factory=list)


class Ledger:
    """Kept in `submitted/`, which is private already. People are by their id in the gradebook."""

    def __init__(self, folders: Folders) -> None:
        self.path = folders.root / folders.coursedir.submitted_directory / "ledger.json"
        try:
            saved = json.loads(self.path.read_bytes()) if self.path.exists() else {}
            if saved.get("version", VERSION) != VERSION:
                raise ValueError("a later release wrote it")
            self.people = {name: Person(**each) for name, each in saved.get("people", {}).items()}
            self.table: str = saved.get("table", "")  # The digest of marks.csv as written.
            self.files = [Received(**each) for each in saved.get("files", [])]
            self.markings = {name: Marking(**m) for name, m in saved.get("markings", {}).items()}
        except (ValueError, TypeError, AttributeError) as error:
            raise ValueError(
                f"{self.path} cannot be read ({error}); restore it, or delete it and give the "
                "submissions again. The marks are in the gradebook."
            ) from None

    def with_id(self, text: str) -> list[str]:
        """The students who have this id, on the roster or on any platform."""
        return [each for each, person in self.people.items() if key(text) in map(key, person.keys)]

    def with_name(self, name: str) -> list[str]:
        wanted = spellings(name)
        return [each for each, person in self.people.items() if wanted & spellings(person.name)]

    def find(self, text: str) -> list[str]:
        """The students who have exactly this id, or else exactly this name."""
        return self.with_id(text) or self.with_name(text) if text else []

    def marking(self, student: str, lab: str) -> Marking:
        return self.markings.setdefault(f"{student}/{lab}", Marking())

    def received(self, student: str, lab: str) -> list[Received]:
        return [file for file in self.files if (file.student, file.lab) == (student, lab)]

    def forget(self, student: str) -> None:
        del self.people[student]
        self.files = [file for file in self.files if file.student != student]
        self.markings = {k: m for k, m in self.markings.items() if k.rpartition("/")[0] != student}

    def save(self) -> None:
        saved = {name: getattr(self, name) for name in ("table", "people", "files", "markings")}
        content = json.dumps({"version": VERSION, **saved}, default=asdict)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.path, content.encode())
