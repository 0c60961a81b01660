"""What each file is, and which lab it was handed in for."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from typing import Any

from nbgrader.utils import parse_utc

from .files import CHECKPOINT, File, is_litter
from .ledger import Received
from .names import Claim, copy_number
from .notebooks import Lab, lab_named, lab_of, read_notebook, untouched


@dataclass
class Arrival:
    file: File
    claim: Claim
    record: Received
    lab: Lab | None = None  # By its cells.
    untouched: bool = False
    assignment: str = ""  # The lab that its download is for.

    @property
    def sender(self) -> Any:
        return self.claim.download, self.claim.system, self.claim.id


def inspect(file: File, claim: Claim, labs: list[Lab], run: int) -> Arrival:
    record = Received(file.name, file.digest, file.time, "other", copy=copy_number(file), run=run)
    record.upload, record.late = claim.upload, claim.late
    with suppress(ValueError, OverflowError):  # The course's pattern may find a date.
        record.time = parse_utc(claim.timestamp).replace(tzinfo=UTC).timestamp()
    arrival = Arrival(file, claim, record)
    if is_litter(file):
        record.kind, record.reason = "litter", "made by the system"
        return arrival
    try:
        notebook = read_notebook(file)
    except ValueError as error:
        record.kind, record.reason = "unreadable", str(error)
        return arrival
    if notebook is None:
        record.reason = "it is not a notebook"
    elif lab := lab_of(notebook, labs):
        record.kind, arrival.lab = "notebook", lab
        arrival.untouched = untouched(notebook, lab)
    else:
        record.reason = "it is a notebook, but none of the labs"
    return arrival


def pass_over_extras(arrivals: list[Arrival]) -> None:
    """A zipped folder holds more than the work: checkpoints, and the labs that are to come."""
    saved = [each for each in arrivals if each.lab and not CHECKPOINT.search(each.file.name)]
    for each in arrivals:
        own = [other.lab for other in saved if other.claim.id == each.claim.id]
        if CHECKPOINT.search(each.file.name) and own and each.lab in (None, *own):
            each.record.kind, each.record.reason = "litter", "Jupyter's checkpoint"
        elif each.lab and each.untouched and len(each.file.parts) > 2:
            sent = [other for other in saved if other.lab and other.sender == each.sender]
            begun = [other for other in sent if not other.untouched] or sent[:1]
            if begun and all(other.lab != each.lab for other in begun):
                each.record.kind, each.record.reason = "other", f"it is a blank {each.lab.name}"
                each.lab = None


def assign_labs(arrivals: list[Arrival], labs: list[Lab], only: list[str]) -> None:
    """Set the lab that each file was handed in for, which need not be the lab that it is."""
    sent: dict[Any, set[str]] = defaultdict(set)
    downloads: dict[Any, Counter[str]] = defaultdict(Counter)  # How many sent each lab.
    for each in arrivals:
        if each.lab and each.lab.name not in sent[each.sender]:
            sent[each.sender].add(each.lab.name)
            downloads[each.claim.download][each.lab.name] += 1
    everywhere = sum(downloads.values(), Counter())

    for each in arrivals:
        own, counts = sent[each.sender], downloads[each.claim.download] or everywhere
        usual = max(counts, key=counts.__getitem__, default="")
        actual, named = each.lab.name if each.lab else "", lab_named(each.file.parts, labs)
        by_system = each.claim.system in ("Moodle", "Canvas")
        if not actual:
            trusted = named if named in counts or not (by_system or each.untouched) else ""
            meant = trusted or min(own, default="") or usual or named
        elif by_system:  # One download is one assignment.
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
