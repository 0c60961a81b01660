"""Give each file to a student, and put the notebooks that count under `submitted/`."""

import itertools
import json
import re
from collections import defaultdict
from pathlib import Path

from swiptfog_lib.storage.atomic import write_atomically

from .files import NO_WORK
from .incoming import Incoming, assign_labs, pass_over_extras
from .ledger import Folders, Ledger, Received
from .notebooks import Lab, read_notebook
from .owners import Owners
from .platforms import PLATFORMS
from .students import Students
from .versions import choose

# What a notebook may import, load or show.
COMPANIONS = (".py", ".csv", ".json", ".npy", ".npz", ".mat", ".png", ".jpg", ".jpeg")


def identify(
    files: list[Incoming], labs: list[Lab], only: list[str], owners: Owners, students: Students
) -> None:
    """Set each file's lab and student."""
    for each in files:
        each.assign(owners(each.file.parts))
    pass_over_extras(files)
    real = [each for each in files if each.record.kind != "litter"]
    assign_labs(real, labs, only)
    _assign_students(real, students, owners)


def file_all(files: list[Incoming], ledger: Ledger, folders: Folders) -> set[str]:
    """File what counts, record every file in the ledger, and return the labs that they are for."""
    real = [each for each in files if each.record.kind != "litter"]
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
    _record(ledger, [each.record for each in files])
    return {each.record.lab for each in real if each.record.student} - {""}


def _assign_students(files: list[Incoming], students: Students, owners: Owners) -> None:
    people, classmates = students.people, defaultdict(set)
    filed = {(file.name, file.digest): file.student for file in students.ledger.files}
    for each in files:
        classmates[each.assignment].add((each.owner.id, each.owner.name))

    def priority(each: Incoming) -> tuple[bool, bool, bool]:
        """Files that can add a student come before those that can only join one."""
        return each.owner.source not in PLATFORMS, each.lab is None, each.owner.source == "guess"

    for each in sorted(files, key=priority):
        owner, record = each.owner, each.record
        earlier = filed.get((record.name, record.digest), "")
        # `nbgrader zip_collect` made all the front of a Canvas name the id, and marks may be there.
        collected = owners.groups(each.file.parts).get("student_id", "")
        # A guess from the name of a file that is no notebook is not enough to add a student.
        weak = owner.source == "guess" or each.file.name.lower().endswith(NO_WORK)
        if earlier and owner.source not in PLATFORMS and not owners.on_roster(owner.id):
            record.student = earlier  # Only a roster can move a file that has been filed.
        elif not (owner.id and record.lab):
            continue
        elif owner.source == "Canvas" and collected in people:
            record.student = collected
            people[collected].numbers.setdefault("Canvas", owner.id)
        elif owner.source in ("Moodle", "Canvas", "Brightspace"):
            record.student = students.by_number(owner, each.assignment, classmates[each.assignment])
        elif each.lab or not weak or students.ledger.find(owner.id):
            record.student = students.by_id(owner)


def _file(winner: Incoming, folder: Path) -> None:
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
    if winner.owner.timestamp and winner.owner.source not in PLATFORMS:  # Theirs have no zone.
        write_atomically(folder / "timestamp.txt", winner.owner.timestamp.encode())


def _file_companions(winner: Incoming, files: list[Incoming], folder: Path) -> None:
    for each in sorted(files, key=lambda each: (each.record.upload, each.record.time)):
        beside = each.file.parts[:-1] == winner.file.parts[:-1] and each.sender == winner.sender
        if beside and each.file.path and each.lab is None and each.file.suffix in COMPANIONS:
            for name in _own_names(each):
                if re.fullmatch(r"\w[\w .()-]{0,99}", name):
                    write_atomically(folder / name, each.file.path.read_bytes())
                    each.record.reason = "put beside the notebook"


def _own_names(companion: Incoming) -> set[str]:
    """What a notebook may call the file, before an upload or a download added to its name."""
    owner, given = companion.owner, companion.file.parts[-1]
    name = given.removeprefix(owner.prefix or f"{owner.id}_")
    copy_mark = r"-\d+" if owner.source == "Canvas" else r" ?\(\d+\)"
    return {name if owner.prefix else given, name, re.sub(rf"{copy_mark}(?=\.\w+$)", "", name)}


def _record(ledger: Ledger, records: list[Received]) -> None:
    """A file that is given again keeps one record, which replaces any that left it unfiled."""

    def identity(file: Received) -> tuple[str, ...]:
        own_name = file.name.rpartition("/")[2] if file.student else file.name
        return own_name, file.digest, file.student, file.lab

    earlier, again = set(map(identity, ledger.files)), set(map(identity, records))
    given = {file.name for file in records}
    owned = {f.digest for f in records if f.student and f.digest and identity(f) not in earlier}
    filed = {(file.name, file.digest) for file in records if file.kind == "notebook"}

    def outdated(file: Received) -> bool:
        if file.student:
            return file.kind == "wrong lab" and (file.name, file.digest) in filed
        is_superseded = file.name in given or (file.digest in owned and file.kind != "litter")
        return is_superseded and identity(file) not in again

    ledger.files = [file for file in ledger.files if not outdated(file)]
    # A record keeps its place, so that the tables' order does not depend on the last download.
    places = {identity(file): place for place, file in enumerate(ledger.files)}
    for file in records:
        if identity(file) not in places:
            ledger.files.append(file)
        elif file.counts or not file.student:
            ledger.files[places[identity(file)]] = file
