"""`swiptfog grade`: its options, and what it prints."""

import argparse
import contextlib
import importlib.util
import logging
import os
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .kernel import own_kernel

CONFIG = "nbgrader_config.py"
LOG = "grade.log"
NEEDS_ATTENTION, INTERRUPTED = 3, 130


def add_options(commands: Any) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        "grade",
        help="mark a class's labs, and write marks.csv and the feedback pages",
        description="Mark what a class handed in. This runs the students' code with your "
        "permissions. Run it again at any time: marks given by hand are kept.",
        epilog=f"The exit code is {NEEDS_ATTENTION} if anything is unreadable or needs a look.",
    )
    parser.set_defaults(command="grade")
    add = parser.add_argument
    downloads = "a learning platform's zip, a folder or files; with none, update marks and pages"
    add("paths", nargs="*", type=_existing, metavar="PATH", help=downloads)
    add("--roster", type=_existing, metavar="CSV", help="the class list")
    add("--roster-encoding", metavar="NAME", help="such as cp1250; default: Unicode, else cp1252")
    add("--lab", action="append", default=[], help="mark only this lab; may be repeated")
    add("--course", type=_existing, metavar="FOLDER", help="default: . or ./instructor")
    add("--force", action="store_true", help="run unchanged notebooks again")
    limit = "refuse a zip that unpacks to more; default: %(default)s"
    add("--max-mb", type=_positive, default=1000, metavar="MB", help=limit)
    return parser


def grade(options: argparse.Namespace) -> int:
    """Return the exit code."""
    if importlib.util.find_spec("nbgrader") is None:
        raise ValueError('grading needs nbgrader; in a clone, run: pip install -e ".[teach]"')
    from ..grading.course import Course
    from ..grading.roster import read_roster

    folder = _course_folder(options.course)
    with contextlib.chdir(folder), own_kernel(), _log(folder / LOG) as log:
        roster = read_roster(options.roster, options.roster_encoding) if options.roster else []
        course = Course(log)
        labs = course.collect(options.paths, roster, options.lab, options.max_mb)
        try:
            due = [(student, lab) for lab in labs for student in course.due(lab, options.force)]
            for number, (student, lab) in enumerate(due, 1):
                _say(f"Marking {number} of {len(due)}: {lab}, {student}")
                course.mark(student, lab)
            _say("Writing the feedback pages")
            for lab in labs:
                course.write_feedback(lab)
        except KeyboardInterrupt:
            course.report()
            _say("Interrupted. The same command goes on from here.")
            return INTERRUPTED
        return _summarise(course.report(), labs, folder)


def _summarise(rows: list[dict[str, Any]], labs: list[str], folder: Path) -> int:
    from ..grading.report import LOOK, STATUSES, UNREADABLE

    code = 0
    for lab in dict.fromkeys(row["assignment"] for row in rows):
        own = [row for row in rows if row["assignment"] == lab]
        counts = Counter(row["status"] for row in own)
        tally = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])
        waiting = sum(bool(row.get("to_mark_by_hand")) for row in own)
        by_hand = f". Notebooks to mark by hand: {waiting}" if waiting else ""
        _say(f"\n{lab or 'No lab'}: {tally}{by_hand}")
        for row in own:
            if row["status"] in (LOOK, UNREADABLE) and (lab in labs or "student_id" not in row):
                _say(f"  {row.get('student_id') or row['file']}: {row['status']}: {row['reason']}")
                code = NEEDS_ATTENTION
    _say(f"\nSee marks.csv, files.csv and feedback/ in {folder}")
    return code


@contextlib.contextmanager
def _log(path: Path) -> Iterator[logging.Logger]:
    """nbgrader's messages go to a file. Only the command's own warnings are printed."""
    log, handler = logging.Logger("nbgrader"), logging.FileHandler(path, "w", "utf-8", delay=True)
    handler.setLevel(logging.WARNING)
    log.addHandler(handler)

    def show(message: Any, category: Any, filename: str, *rest: Any, **more: Any) -> None:
        if Path(filename).parent.name == "grading" and category is UserWarning:
            _say(f"Note: {message}")
        else:
            log.warning("%s", message)

    with contextlib.closing(handler), warnings.catch_warnings(action="default"):
        warnings.showwarning = show
        yield log


def _say(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), flush=True)


def _course_folder(given: Path | None) -> Path:
    start = given or Path.cwd()
    for folder in (start, start / "instructor"):
        if (folder / CONFIG).is_file():
            return folder
    raise ValueError(f"there is no {CONFIG} in {start}; give the instructor folder as --course")


def _existing(text: str) -> Path:
    path = Path(os.path.abspath(os.path.expanduser(text)))
    if not path.exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return path


def _positive(text: str) -> float:
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text} is not a positive number")
