"""The tables of marks, written so that a spreadsheet takes every name for text."""

import csv
import hashlib
import io
import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nbgrader.plugins import ExportPlugin

from swiptfog_lib.storage.atomic import write_atomically
from swiptfog_lib.storage.csv_export import FORMULA_MARKS

from .ledger import DETAILS, Ledger, find_submission, grades_of
from .report import Row, lab_columns, score_columns

NBGRADER_COLUMNS = (
    *("assignment", "duedate", "timestamp", "student_id", "last_name", "first_name", "email"),
    *("raw_score", "late_submission_penalty", "score", "max_score"),
)
COLUMNS = (*NBGRADER_COLUMNS, "status", "reason", "to_mark_by_hand", "file", "feedback")
FILE_COLUMNS = ("file", "student_id", "assignment", "status", "reason")


class QuotedExport(ExportPlugin):
    """nbgrader's own table, cell for cell, but for the quoting of names and a warning at a 0."""

    def export(self, gradebook: Any) -> None:
        labs, students = list(map(str, self.assignment)), list(map(str, self.student))
        rows = []
        for lab, student in itertools.product(gradebook.assignments, gradebook.students):
            if (labs and lab.name not in labs) or (students and student.id not in students):
                continue
            submission = find_submission(gradebook, student.id, lab.name)
            if lab.num_submissions and all(g.auto_score is None for g in grades_of(submission)):
                self.log.warning("%s: nothing of %s's was autograded", lab.name, student.id)
            who = {"student_id": student.id} | {name: getattr(student, name) for name in DETAILS}
            rows.append(lab_columns(lab) | who | score_columns(submission))
        write_atomically(self.to or "grades.csv", _table(NBGRADER_COLUMNS, rows).encode())


def write_tables(folder: Path, marks: list[Row], files: list[Row], ledger: Ledger) -> None:
    def encoded(text: str) -> bytes:
        # Excel reads UTF-8 only after a byte-order mark.
        return text.encode("ascii" if text.isascii() else "utf-8-sig")

    path, content = folder / "marks.csv", encoded(_table(COLUMNS, marks))
    if path.exists() and hashlib.sha256(path.read_bytes()).hexdigest() != ledger.table:
        names = (folder / f"marks-kept-{number}.csv" for number in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        message = f"marks.csv was edited or made elsewhere; it is now {kept.name}"
        warnings.warn(message, stacklevel=1)
    write_atomically(path, content)
    ledger.table = hashlib.sha256(content).hexdigest()
    ledger.save()
    write_atomically(folder / "files.csv", encoded(_table(FILE_COLUMNS, files)))


def _table(columns: Sequence[str], rows: list[Row]) -> str:
    def cell(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_MARKS) else value

    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()
