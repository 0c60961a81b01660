"""A row for every student and every file, with its status and the reason."""

import json
import os
from typing import Any

from .cells import FINDINGS
from .conflicts import conflicts
from .files import NO_WORK
from .ledger import DETAILS, Folders, Ledger, find_submission, grades_of
from .names import spellings
from .owners import Owners
from .versions import remarks

GRADED, MISSING, UNREADABLE, LOOK = STATUSES = ("graded", "missing", "unreadable", "needs a look")
NOT_YET = "not marked yet; run swiptfog grade again"
Row = dict[str, Any]


def lab_columns(lab: Any) -> Row:
    return {"assignment": lab.name, "duedate": lab.duedate, "max_score": lab.max_score}


def score_columns(submission: Any) -> Row:
    """As nbgrader exports them: 0 if there is no submission."""
    if submission is None:
        return {"raw_score": 0.0, "late_submission_penalty": 0.0, "score": 0.0}
    return {
        "timestamp": submission.timestamp,
        "raw_score": submission.score,
        "late_submission_penalty": submission.late_submission_penalty,
        "score": max(0.0, submission.score - submission.late_submission_penalty),
    }


def file_rows(ledger: Ledger) -> list[Row]:
    rows = []
    for file in ledger.files:
        status, reason = "not marked", file.reason
        if file.counts:
            status = "counts"
        elif file.kind in (UNREADABLE, "wrong lab"):
            status = file.kind
        elif file.kind == "notebook":
            reason = "a later submission counts" if file.student else "nobody's id is in its name"
        student = ledger.people[file.student].id if file.student else ""
        who = {"file": file.name, "student_id": student, "assignment": file.lab}
        rows.append(who | {"status": status, "reason": reason})
    return rows


class Report:
    def __init__(self, folders: Folders, gradebook: Any, ledger: Ledger, owners: Owners) -> None:
        self.folders, self.gradebook, self.ledger, self.owners = folders, gradebook, ledger, owners

    def marks(self) -> list[Row]:
        """Each student in each lab that was begun, and then the work that is nobody's.

        What newly needs a look is flagged in the gradebook too.
        """
        begun = {file.lab for file in self.ledger.files if file.student}
        rows = []
        for lab in self.gradebook.assignments:
            if lab.submissions or lab.name in begun:
                for student, person in sorted(self.ledger.people.items()):
                    who = {"student_id": person.id} | {n: getattr(person, n) for n in DETAILS}
                    rows.append(lab_columns(lab) | who | self._outcome(student, lab.name))
        for file in self.ledger.files:
            if not (file.student or file.kind == "litter" or file.name.lower().endswith(NO_WORK)):
                reason = file.reason or "its name does not say whose it is; put the id and _ first"
                status = UNREADABLE if file.kind in ("unreadable", "other") else LOOK
                where = {"assignment": file.lab, "file": file.name}
                rows.append(where | {"status": status, "reason": reason})
        return rows

    def _outcome(self, student: str, lab: str) -> Row:
        files, marking = self.ledger.received(student, lab), self.ledger.marking(student, lab)
        submission = find_submission(self.gradebook, student, lab)
        filed = self.folders.find("submitted", student, lab)
        if not (submission or filed or files):
            return self._missing(student, lab)
        notes, concerns = self._remarks(student, lab)
        if not (submission or filed):
            status = LOOK if any(file.kind == "wrong lab" for file in files) else UNREADABLE
            return {"status": status, "reason": "; ".join(concerns), "file": files[-1].name}
        row = {"file": next((file.name for file in files if file.counts), "")}
        ran = self.folders.find("autograded", student, lab)
        if submission is None or marking.error or (filed and not ran):
            reason = "; ".join([marking.error or NOT_YET, *concerns, *notes])
            return row | {"status": LOOK, "reason": reason}
        # A concern is flagged once. Taking the flag off in Formgrader says that someone has looked.
        if concerns != marking.flagged:
            marking.flagged = concerns
            for notebook in submission.notebooks:
                notebook.flagged = bool(concerns)
            self.gradebook.db.commit()
        return row | self._marked(submission, notes, list(concerns))

    def _marked(self, submission: Any, notes: list[str], concerns: list[str]) -> Row:
        look = any(notebook.flagged for notebook in submission.notebooks)
        if look and not concerns:
            concerns.append("flagged in Formgrader")
        automatic = [grade for grade in grades_of(submission) if grade.manual_score is None]
        if lost := [grade.name for grade in automatic if grade.auto_score == 0]:
            notes.append(f"no marks for {', '.join(lost)}")
        waiting = [grade for grade in automatic if grade.auto_score is None]
        answers = {c.name for n in submission.notebooks for c in n.notebook.solution_cells}
        if untested := [grade.name for grade in waiting if grade.name not in answers]:
            look = True
            concerns.append(f"{', '.join(untested)} never ran; run swiptfog grade")
        pages = self.folders("feedback", submission.student.id, submission.name).glob("*.html")
        return score_columns(submission) | {
            "status": LOOK if look else GRADED,
            "reason": "; ".join(concerns + notes),
            "to_mark_by_hand": float(sum(grade.max_score for grade in waiting)),
            "feedback": " ".join(os.path.relpath(page, self.folders.root) for page in pages),
        }

    def _remarks(self, student: str, lab: str) -> tuple[list[str], list[str]]:
        """(notes, concerns), from the files, the student's identity and the notebook's run."""
        files, person = self.ledger.received(student, lab), self.ledger.people[student]
        notes, concerns = remarks(files)
        concerns += [c for c in conflicts(student, files, self.owners) if c != person.doubt]
        if person.doubt:
            concerns.append(person.doubt)
        elif not person.on_roster and any(p.on_roster for p in self.ledger.people.values()):
            concerns.append("not on the roster")
        for path in self.folders.find("autograded", student, lab):
            try:
                findings = json.loads(path.read_bytes())["metadata"].get(FINDINGS, {})
            except (OSError, ValueError):
                findings = {"concerns": ["its copy in autograded/ is damaged; run with --force"]}
            notes += findings.get("notes", [])
            concerns += findings.get("concerns", [])
        return notes, concerns + self.ledger.marking(student, lab).changes

    def _missing(self, student: str, lab: str) -> Row:
        name = spellings(self.ledger.people[student].name)
        for other, person in self.ledger.people.items():
            is_namesake = name & spellings(person.name or person.id)
            if person.doubt and is_namesake and self.ledger.received(other, lab):
                return {"status": LOOK, "reason": f"the work filed under {person.id} may be theirs"}
        return {"status": MISSING, "reason": "nothing was handed in"}
