"""The steps of `swiptfog grade`, each a call of nbgrader on one course folder."""

import glob
import hashlib
import logging
import tempfile
import warnings
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.apps.baseapp import NbGrader
from nbgrader.converters import Autograde, GenerateAssignment, GenerateFeedback, NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.plugins import FileNameCollectorPlugin
from nbgrader.utils import rmtree, temp_attrs

from .execute import was_cut_short
from .export import write_tables
from .files import CHECKPOINT, Unpacker
from .filing import file_all, identify
from .incoming import Incoming, inspect
from .labels import Labels
from .ledger import Folders, Ledger, find_submission, grades_of
from .notebooks import read_labs
from .owners import Owners
from .plugins import use_plugins
from .report import NOT_YET, Report, Row, file_rows
from .roster import Entry
from .students import Students


class Course:
    """A folder with `nbgrader_config.py` and the masters. It must be the working directory."""

    def __init__(self, log: logging.Logger) -> None:
        self.faults: list[str] = []
        log.addFilter(self._note_fault)
        self.app = NbGrader(log=log)
        self.app.load_config_file()
        use_plugins(self.app.config)
        self.app.coursedir = CourseDirectory(parent=self.app)
        self.folders = Folders(self.app.coursedir)
        if glob.has_magic(str(self.folders.root)):
            raise ValueError(f"nbgrader cannot work in a path with [, * or ?: {self.folders.root}")
        self.labs = read_labs(self.folders.find("source", ".", "*"))
        if not self.labs:
            raise ValueError(f"there are no masters in {self.folders('source', '.', '')}")
        self.ledger = Ledger(self.folders)

    def collect(
        self, paths: list[Path], roster: list[Entry], only: list[str], max_mb: float
    ) -> list[str]:
        """File what is in `paths`, and return the labs to mark."""
        names = [lab.name for lab in self.labs]
        if unknown := [lab for lab in only if lab not in names]:
            raise ValueError(f"there is no lab {unknown[0]!r}; choose from {', '.join(names)}")
        for path in paths:
            if self.folders.root.resolve().is_relative_to(path.resolve()):
                raise ValueError(f"{path} holds the course itself; give only the submissions")
            for step in ("source", "submitted", "autograded", "feedback"):
                if path.resolve().is_relative_to(self.folders(step, "", "").resolve()):
                    raise ValueError(f"{path} is the course's own; give no path to mark submitted/")
        with tempfile.TemporaryDirectory() as spool, self._gradebook() as gradebook:
            unpacker = Unpacker(Path(spool), max_mb)
            files = [file for path in paths for file in unpacker.files(path)]
            if paths and not any(file.path for file in files):
                faults = "; ".join(f"{file.name}: {file.problem}" for file in files)
                raise ValueError(faults or f"there are no files in {paths[0]}")
            filed = {lab.name: self.folders.students("submitted", lab.name) for lab in self.labs}
            students = Students(self.ledger, gradebook, sorted(set().union(*filed.values())))
            students.enrol(roster)
            run = 1 + max((file.run for file in self.ledger.files), default=0)
            incoming = [inspect(file, self.labs, run) for file in files]
            identify(incoming, self.labs, only, self._owners(incoming), students)
            labs = file_all(incoming, self.ledger, self.folders)
            self.ledger.save()
            students.save()
        if not paths:
            recorded = {file.lab for file in self.ledger.files}
            labs = {lab for lab in names if filed[lab] or lab in recorded}
        if not (labs or only or files or roster):
            raise ValueError("nothing has been handed in yet; give a zip, a folder or files")
        return sorted(set(only) or labs)

    def _owners(self, files: list[Incoming]) -> Owners:
        notebooks = {
            each.file.parts: each.lab.name if each.lab else ""
            for each in files
            if (each.lab or (each.record.kind, each.file.suffix) == ("unreadable", ".ipynb"))
            and not CHECKPOINT.search(each.file.name)
        }
        pattern = FileNameCollectorPlugin(config=self.app.config).named_regexp
        return Owners(notebooks, pattern, self.ledger, Labels([lab.notebook for lab in self.labs]))

    def _prepare(self, lab: str) -> None:
        """Put the hidden tests in the gradebook, and leave `release/` as it was handed out."""
        with tempfile.TemporaryDirectory() as spare:
            fault = self._convert(GenerateAssignment, lab, release_directory=spare)
        if fault:
            with self._gradebook() as gradebook:
                if not any(each.name == lab and each.notebooks for each in gradebook.assignments):
                    raise ValueError(f"{lab}'s master has a fault: {fault}")
            message = f"{lab} keeps the tests in the gradebook, not its master's: {fault}"
            warnings.warn(message, stacklevel=1)

    def due(self, lab: str, force: bool) -> list[str]:
        """The students whose work or tests have changed, or whose last run was cut short."""
        self._prepare(lab)
        tests, due = self._tests(lab), []
        for student in self.folders.students("submitted", lab):
            marking = self.ledger.marking(student, lab)
            same = (marking.work, marking.tests) == (self._work(student, lab), tests)
            ran = self.folders.find("autograded", student, lab) and self._scores(student, lab)
            if force or marking.error or not (same and ran) or self._needs_retry(student, lab):
                marking.error = NOT_YET
                due.append(student)
        self.ledger.save()
        return due

    def _needs_retry(self, student: str, lab: str) -> bool:
        """Whether a busy machine may have cost marks. Taking the flag off ends the retries."""
        if not any(map(was_cut_short, self.folders.find("autograded", student, lab))):
            return False
        with self._gradebook() as gradebook:
            return any(each.flagged for each in gradebook.find_submission(lab, student).notebooks)

    def mark(self, student: str, lab: str) -> None:
        """Autograde one submission. A failure is recorded, and stops nobody else's."""
        marking, before = self.ledger.marking(student, lab), sum(self._scores(student, lab))
        if self.folders("feedback", student, lab).exists():
            rmtree(str(self.folders("feedback", student, lab)))
        if fault := self._convert(Autograde, lab, student_id=glob.escape(student)):
            marking.error = f"nbgrader could not run it: {fault}"
        else:
            self._review_hand_marks(student, lab)
            after = sum(self._scores(student, lab))
            # A retry that wins the marks back answers the flag that their loss raised.
            marking.changes = [c for c in marking.changes if f"fell from {after:g} " not in c]
            if after < before:
                marking.changes.append(f"the automatic marks fell from {before:g} to {after:g}")
            marking.work, marking.tests = self._work(student, lab), self._tests(lab)
            marking.error = ""
        self.ledger.save()

    def _review_hand_marks(self, student: str, lab: str) -> None:
        """Ask for marks given by hand to be seen again only if the work is new.

        nbgrader keeps those marks, but asks for them again after every run.
        """
        marking = self.ledger.marking(student, lab)
        # With no digest, the marks were given under nbgrader's own commands.
        replaced = (self.folders("submitted", student, lab) / "earlier").exists()
        is_new = marking.work != self._work(student, lab) if marking.work else replaced
        with self._gradebook() as gradebook:
            submission = gradebook.find_submission(lab, student)
            by_hand = [grade for grade in grades_of(submission) if grade.manual_score is not None]
            for grade in by_hand:
                grade.needs_manual_grade = is_new
            if is_new:
                names = ", ".join(grade.name for grade in by_hand)
                kept = f"kept the marks given by hand to an earlier file's {names}"
                marking.changes = [kept] if by_hand else []
            if is_new and marking.flagged:  # The report flags the new work, if need be.
                marking.flagged = []
                for notebook in submission.notebooks:
                    notebook.flagged = False
            gradebook.db.commit()

    def write_feedback(self, lab: str) -> None:
        """Write every page, because a mark or a comment given by hand may have changed it."""
        marked = self.folders.students("autograded", lab)
        if marked and (fault := self._convert(GenerateFeedback, lab)):
            warnings.warn(f"a feedback page of {lab} could not be written: {fault}", stacklevel=1)

    def report(self) -> list[Row]:
        """Flag in Formgrader what needs a look, and write marks.csv and files.csv."""
        with self._gradebook() as gradebook:
            rows = Report(self.folders, gradebook, self.ledger, self._owners([])).marks()
        self.ledger.save()
        write_tables(self.folders.root, rows, file_rows(self.ledger), self.ledger)
        return rows

    def _convert(self, converter: Any, lab: str, **settings: str) -> str:
        """Run one of nbgrader's steps. Return the cause of its failure, or ""."""
        self.faults.clear()
        coursedir = self.app.coursedir
        with temp_attrs(coursedir, assignment_id=lab, **settings):
            try:
                converter(coursedir=coursedir, parent=self.app, force=True).start()
            except NbGraderException as error:
                return (self.faults[0] if self.faults else str(error))[:300]
        return ""

    def _note_fault(self, record: logging.LogRecord) -> bool:
        # nbgrader logs what went wrong, and raises only a request to read the log.
        if (text := record.getMessage().strip()).startswith("Traceback"):
            self.faults.append(text.splitlines()[-1])
        return True

    def _gradebook(self) -> Any:
        return Gradebook(self.app.coursedir.db_url, self.app.coursedir.course_id)

    def _scores(self, student: str, lab: str) -> list[float]:
        """The automatic marks of each task."""
        with self._gradebook() as gradebook:
            return [g.auto_score or 0 for g in grades_of(find_submission(gradebook, student, lab))]

    def _tests(self, lab: str) -> str:
        with self._gradebook() as gradebook:
            notebooks = gradebook.find_assignment(lab).notebooks
            checksums = sorted(str(c.checksum) for each in notebooks for c in each.source_cells)
        return hashlib.sha256(str(checksums).encode()).hexdigest()[:16]

    def _work(self, student: str, lab: str) -> str:
        paths = sorted(filter(Path.is_file, self.folders("submitted", student, lab).iterdir()))
        return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()[:16]
