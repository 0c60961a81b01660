"""Give each file to a student, and put the notebooks that count under `submitted/`."""

import itertools
import json
import re
from collections import defaultdict
from pathlib import Path

from nbgrader.plugins import FileNameCollectorPlugin

from swiptfog_lib.storage.atomic import write_atomically

from .arrivals import Arrival, assign_labs, inspect, pass_over_extras
from .files import NO_WORK, File
from .ledger import Folders, Ledger, Received
from .names import Names, own_names
from .notebooks import Lab, read_notebook
from .students import Students
from .versions import choose

# What a notebook may import, load or show.
COMPANIONS = (".py", ".csv", ".json", ".npy", ".npz", ".mat", ".png", ".jpg", ".jpeg")


def file_all(
    files: list[File], labs: list[Lab], only: list[str], students: Students, folders: Folders
) -> set[str]:
    """Record every file in the ledger, and return the labs that they are for."""
    ledger = students.ledger
    run = 1 + max((file.run for file in ledger.files), default=0)
    pattern = FileNameCollectorPlugin(config=folders.coursedir.config).named_regexp
    names = Names(files, pattern, students.known, [lab.notebook for lab in labs])
    arrivals = [inspect(file, names.claim(file), labs, run) for file in files]
    pass_over_extras(arrivals)
    real = [each for each in arrivals if each.record.kind != "litter"]
    assign_labs(real, labs, only)
    _assign_students(real, students, names)

    groups = defaultdict(list)
    for each in real:
        if each.record.student and each.record.kind == "notebook":
            groups[each.record.student, each.record.lab].append(each)
    for (student, lab), group in groups.items():
        folder, earlier = folders("submitted", student, lab), ledger.received(student, lab)
        if not any(folder.glob("*.ipynb")):  # Someone deleted what was filed.
            for file in earlier:
                file.counts = False
        winner = choose(earlier, [each.record for each in group])
        seen = {file.digest for file in earlier}
        counting = {file.digest for file in earlier if file.counts}
        for each in group:
            if each.record is winner:
                _file(each, folder)
                _file_companions(each, real, folder)
            elif each.record.digest in counting:  # Only a helper may have changed.
                _file_companions(each, [a for a in real if a.record.digest not in seen], folder)
    _record(ledger, [each.record for each in arrivals])
    return {each.record.lab for each in real if each.record.student} - {""}


def _assign_students(arrivals: list[Arrival], students: Students, names: Names) -> None:
    others = defaultdict(set)
    for each in arrivals:
        others[each.assignment].add((each.claim.id, each.claim.name))
    # Notebooks first: a stray file's name is not enough to invent a student.
    for each in sorted(arrivals, key=lambda each: each.lab is None):
        claim, record = each.claim, each.record
        if not (claim.id and record.lab):
            continue
        # `nbgrader zip_collect` made all the front of a Canvas name the id, and marks may be there.
        collected = names.stated(each.file).get("student_id", "")
        stray = claim.system == "guess" or each.file.name.lower().endswith(NO_WORK)
        if claim.system == "Canvas" and collected in students.people:
            record.student = collected
            students.people[collected].numbers.setdefault("Canvas", claim.id)
        elif claim.system in ("Moodle", "Canvas"):
            record.student = students.by_number(claim, each.assignment, others[each.assignment])
        elif each.lab or not stray or students.known(claim.id):
            record.student = students.by_id(claim)


def _file(winner: Arrival, folder: Path) -> None:
    assert winner.lab and winner.file.path
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{winner.lab.notebook}.ipynb"
    content = json.dumps(read_notebook(winner.file), indent=1).encode()
    if target.exists() and target.read_bytes() not in (content, winner.file.path.read_bytes()):
        (folder / "earlier").mkdir(exist_ok=True)
        places = (folder / "earlier" / f"{number:03}.ipynb" for number in itertools.count(1))
        target.rename(next(place for place in places if not place.exists()))
        winner.record.reason = "the notebook that it replaced is in earlier/"
    if not target.exists():
        write_atomically(target, content)
    if winner.claim.timestamp:
        write_atomically(folder / "timestamp.txt", winner.claim.timestamp.encode())


def _file_companions(winner: Arrival, arrivals: list[Arrival], folder: Path) -> None:
    for each in sorted(arrivals, key=lambda each: (each.record.upload, each.record.time)):
        beside = each.file.parts[:-1] == winner.file.parts[:-1] and each.sender == winner.sender
        if beside and each.file.path and each.lab is None and each.file.suffix in COMPANIONS:
            for name in own_names(each.file, each.claim):
                if re.fullmatch(r"\w[\w .()-]{0,99}", name):
                    write_atomically(folder / name, each.file.path.read_bytes())
                    each.record.reason = "put beside the notebook"


def _record(ledger: Ledger, records: list[Received]) -> None:
    """A file that is given again keeps one record, and loses any that says it went astray."""

    def identity(file: Received) -> tuple[str, ...]:
        own_name = file.name.rpartition("/")[2] if file.student else file.name
        return own_name, file.digest, file.student, file.lab

    earlier = {identity(file): file for file in ledger.files}
    given = {file.name for file in records}
    owned = {f.digest for f in records if f.student and f.digest and identity(f) not in earlier}
    filed = {(file.name, file.digest) for file in records if file.kind == "notebook"}

    def outdated(file: Received) -> bool:
        if file.student:
            return file.kind == "wrong lab" and (file.name, file.digest) in filed
        return file.name in given or (file.digest in owned and file.kind != "litter")

    ledger.files = [file for file in ledger.files if not outdated(file)]
    earlier = {identity(file): file for file in ledger.files}
    for file in records:
        if identity(file) not in earlier:
            ledger.files.append(file)
        elif file.counts:
            ledger.files[ledger.files.index(earlier[identity(file)])] = file
