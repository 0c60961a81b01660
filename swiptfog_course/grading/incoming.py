"""What each file is, and which lab it was handed in for."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

from nbgrader.utils import parse_utc

from .files import CHECKPOINT, File, is_system_file
from .ledger import Received
from .notebooks import Lab, lab_named, lab_of, read_notebook, untouched
from .platforms import PLATFORMS, Owner


@dataclass
class Incoming:
    """A file that is given in this run, and its record for the ledger."""

    file: File
    record: Received
    owner: Owner = field(default_factory=Owner)
    lab: Lab | None = None  # The lab that its cells belong to.
    untouched: bool = False
    assignment: str = ""  # The lab that its download is for.

    @property
    def sender(self) -> Any:
        return self.owner.download, self.owner.id

    def assign(self, owner: Owner) -> None:
        """Set the owner, and record what the path says about when the file was handed in."""
        self.owner, self.record.upload, self.record.late = owner, owner.upload, owner.late
        with suppress(ValueError, OverflowError):  # There may be no date that can be read.
            self.record.time = parse_utc(owner.timestamp).replace(tzinfo=UTC).timestamp()
            if owner.source in PLATFORMS:  # A platform's date is as decisive as Canvas's number.
                self.record.upload = int(self.record.time)


def inspect(file: File, labs: list[Lab], run: int) -> Incoming:
    """Read the file, and record whether it is a notebook of one of the labs."""
    record = Received(file.name, file.digest, file.time, "other", copy=file.copy_number, run=run)
    incoming = Incoming(file, record)
    if is_system_file(file):
        record.kind, record.reason = "litter", "made by the system"
        return incoming
    try:
        notebook = read_notebook(file)
    except ValueError as error:
        record.kind, record.reason = "unreadable", str(error)
        return incoming
    if notebook is None:
        record.reason = "it is not a notebook"
    elif lab := lab_of(notebook, labs):
        record.kind, incoming.lab = "notebook", lab
        incoming.untouched = untouched(notebook, lab)
    else:
        record.reason = "it is a notebook, but none of the labs"
    return incoming


def pass_over_extras(files: list[Incoming]) -> None:
    """Set aside what comes with the work: an index, checkpoints, and blank copies of later labs."""
    saved = [each for each in files if each.lab and not CHECKPOINT.search(each.file.name)]
    indexes = {(*each.owner.download, "index.html") for each in saved if each.owner.download}
    for each in files:
        own = [other.lab for other in saved if other.owner.id == each.owner.id]
        if each.file.parts in indexes:
            each.record.kind, each.record.reason = "litter", "the platform's list of the files"
        elif CHECKPOINT.search(each.file.name) and own and each.lab in (None, *own):
            each.record.kind, each.record.reason = "litter", "Jupyter's checkpoint"
        elif each.lab and each.untouched and len(each.file.parts) > 2:
            sent = [other for other in saved if other.lab and other.sender == each.sender]
            begun = [other for other in sent if not other.untouched] or sent[:1]
            if begun and all(other.lab != each.lab for other in begun):
                each.record.kind, each.record.reason = "other", f"it is a blank {each.lab.name}"
                each.lab = None


def assign_labs(files: list[Incoming], labs: list[Lab], only: list[str]) -> None:
    """Set the lab that each file was handed in for, which need not be the lab that it is."""
    sent: dict[Any, set[str]] = defaultdict(set)
    downloads: dict[Any, Counter[str]] = defaultdict(Counter)  # Students for each lab.
    for each in files:
        if each.lab and each.lab.name not in sent[each.sender]:
            sent[each.sender].add(each.lab.name)
            downloads[each.owner.download][each.lab.name] += 1
    everywhere = sum(downloads.values(), Counter())

    for each in files:
        own, counts = sent[each.sender], downloads[each.owner.download] or everywhere
        usual = max(counts, key=counts.__getitem__, default="")
        actual, named = each.lab.name if each.lab else "", lab_named(each.file.parts, labs)
        by_platform = each.owner.source in PLATFORMS
        if not actual:
            trusted = named if named in counts or not (by_platform or each.untouched) else ""
            meant = trusted or min(own, default="") or usual or named
        elif by_platform:  # One download is one assignment.
            each.record.stray = 2 * counts[actual] <= counts[usual]
            meant = usual if each.record.stray and usual not in own else actual
        else:
            meant = actual if named in own else lab_named(each.file.parts[-1:], labs) or actual
        if only:
            meant = next(lab for lab in (actual, meant, only[0]) if lab in only)
        each.record.lab = meant
        each.assignment = only[0] if len(only) == 1 else usual or meant
        if actual and meant != actual:
            each.record.kind, each.record.reason = "wrong lab", f"it is {actual}"
