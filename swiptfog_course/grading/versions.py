"""Which of a student's notebooks for one lab is the latest, and how sure that is."""

from .files import CHECKPOINT
from .ledger import Received

# Copying or downloading a class's files leaves their times this close, in no useful order.
SAME_TIME = 60.0


def order(one: Received, other: Received) -> tuple[int, bool]:
    """1 if `one` is the later, else -1; and whether the evidence is certain.

    A checkpoint is always the earlier, and a platform's upload number is decisive. Otherwise the
    result is certain if the dates or the order of arrival give one, and do not disagree.
    """
    gap = one.time - other.time
    decisive = [
        bool(CHECKPOINT.search(other.name)) - bool(CHECKPOINT.search(one.name)),
        one.upload - other.upload if one.upload and other.upload else 0,
    ]
    signs = [gap if abs(gap) > SAME_TIME else 0, one.run - other.run or one.copy - other.copy]
    first = next(filter(None, [*decisive, *signs, gap]), 1)
    sure = any(decisive) or (any(signs) and signs[0] * signs[1] >= 0)
    return (1 if first > 0 else -1), sure


def choose(earlier: list[Received], new: list[Received]) -> Received | None:
    """Set which file counts. Return it if it is a new one, which must then be filed."""
    current = next((file for file in earlier if file.counts), None)
    if current:
        first_run = {file.digest: file.run for file in reversed(earlier)}
        if any(file.digest == current.digest for file in new):
            # This is the same download again. Its dates may be new, but versions that were seen
            # before must not replace the one that counts.
            uploads = [file for file in new if file.upload > current.upload]
            new = [file for file in new if file.digest not in first_run or file in uploads]
        for file in new:
            file.run = first_run.get(file.digest, file.run)
    winner = current
    for file in new:
        if winner is None or order(file, winner)[0] > 0:
            winner = file
    if winner is None or winner is current:
        return None
    if current:
        current.counts = False
    winner.counts = True
    return winner


def remarks(files: list[Received]) -> tuple[list[str], list[str]]:
    """(notes, concerns) about the order of the files that one student handed in for one lab."""
    notes: list[str] = []
    concerns: list[str] = []
    winner = next((file for file in files if file.counts), None)
    if winner is None:
        return notes, [f"{_short(file)}: {file.reason}" for file in files]
    others = [file for file in files if file.kind == "notebook" and file is not winner]
    if others:
        notes.append(f"of {len(others) + 1} submissions the latest counts, {_short(winner)}")
    elif winner.reason:
        notes.append(winner.reason)
    for file in others:
        if file.digest != winner.digest and order(winner, file) != (1, True):
            concerns.append(f"it is not certain that {_short(winner)} is later than {_short(file)}")
    if winner.stray and any(file.digest != winner.digest for file in others):
        concerns.append("it replaced an earlier one, but came in a download of another lab")
    if CHECKPOINT.search(winner.name):
        concerns.append("only Jupyter's checkpoint could be marked, which may be out of date")
    if winner.late:
        notes.append("Canvas calls it late")
    runs = {file.run for file in files if file.kind == "notebook"}
    for file in files:
        # A receipt that belongs to the same attempt, or to an earlier one, is no resubmission.
        if file.kind == "notebook" or (file.kind == "other" and 0 < file.upload <= winner.upload):
            continue
        later, sure = order(file, winner)
        if (file.kind == "unreadable" or file.run not in runs) and (later > 0 or not sure):
            concerns.append(f"{_short(file)} may be later, but was not marked: {file.reason}")
    return notes, concerns


def _short(file: Received) -> str:
    return file.name.rpartition("/")[2]
