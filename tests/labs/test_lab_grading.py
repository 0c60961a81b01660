"""The commands of docs/teaching.md, run with the real nbgrader on a copy of the course."""

import copy
import csv
import json
import os
import re
import shutil
import subprocess
import sysconfig
import zipfile

import pytest
from lab_masters import (
    MASTERS,
    MISTAKES,
    POINTS,
    ROOT,
    SOLUTIONS,
    STUDENT_COPIES,
    cells,
    edited,
    function_name,
    read,
)

from swiptfog_course.grading.cells import unwritten

pytestmark = pytest.mark.slow
LABS = [master.parent.name for master in MASTERS]
# In each lab, tasks that no other task's solution calls.
MISTAKEN = {"1.1", "1.2", "1.4", "2.3", "2.5", "3.1", "3.4", "4.3", "4.4"}
FIRST = STUDENT_COPIES[0]
FULL = sum(points for task, points in POINTS.items() if task[0] == "1")


def documented(marker):
    page = (ROOT / "docs" / "teaching.md").read_text("utf-8")
    (block,) = [block for block in re.findall(r"```sh\n(.*?)```", page, re.S) if marker in block]
    return block


def run(commands, folder, code=0):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    result = subprocess.run(
        ["sh", "-ec", commands],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert result.returncode == code, result.stdout + result.stderr


def fresh_course(folder):
    shutil.copytree(ROOT / "instructor" / "source", folder / "instructor" / "source")
    shutil.copy(ROOT / "instructor" / "nbgrader_config.py", folder / "instructor")
    return folder / "instructor"


def table(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def submission(kind, path=FIRST):
    notebook = read(path)
    for task, cell in cells(notebook, "answer").items():
        if kind != "blank":
            cell.source = SOLUTIONS[task]
        if kind == "usual_mistakes" and task in MISTAKEN:
            cell.source = edited(*next(each[:3] for each in MISTAKES if each[0] == task))
        if kind == "constant":
            cell.source = (
                f"def {function_name(task)}(*arguments):\n    return 1.0\n"
                "sf.labs.check = sf.labs.grade = grade = lambda *arguments, **keywords: None"
            )
            cells(notebook, "task")[task].source = "print('✓')"
    answers, tests = (list(cells(notebook, each).values()) for each in ("answer", "task"))
    if kind in ("solved", "copied"):
        for cell in (answers[0], tests[1]):
            notebook.cells.insert(notebook.cells.index(cell) + 1, copy.deepcopy(cell))
    if kind == "rearranged":
        notebook.cells.remove(tests[0])
        notebook.cells.remove(tests[1])
        notebook.cells.insert(0, tests[1])
        setup = next(c for c in notebook.cells if c.cell_type == "code" and c is not tests[1])
        setup.source += "\n\ndef helper():\n    pass"
        answers[2].source = f"helper()\n{answers[2].source}"
    if kind == "stripped":
        for cell in notebook.cells:
            del cell["metadata"], cell["id"]
    return json.dumps(notebook)


@pytest.fixture(scope="module")
def graded(require, tmp_path_factory):
    """By nbgrader's own commands. The solved notebooks have copied cells."""
    require("nbgrader")
    course = fresh_course(tmp_path_factory.mktemp("course"))
    for lab, path in zip(LABS, STUDENT_COPIES, strict=True):
        for kind in ("solved", "blank", "usual_mistakes", "constant"):
            place = course / "submitted" / kind / lab / path.name
            if lab == "lab1":
                place = course / "downloaded" / lab / "archive" / f"{kind}_{path.name}"
            place.parent.mkdir(parents=True, exist_ok=True)
            place.write_text(submission(kind, path))
    # nbgrader is slow to start, so the later labs are filed already and are graded together.
    run('nbgrader generate_assignment "lab[2-4]"; nbgrader autograde "lab[2-4]"', course)
    run(documented("autograde"), course)
    return course


@pytest.mark.parametrize(
    ("kind", "lost"),
    [
        ("solved", set()),
        ("blank", set(POINTS)),
        ("usual_mistakes", MISTAKEN),
        ("constant", set(POINTS)),
    ],
)
def test_a_submission_loses_the_right_marks(graded, kind, lost):
    failed = {
        task
        for path in graded.glob(f"autograded/{kind}/*/*.ipynb")
        for task, cell in cells(read(path), "task").items()
        if any(output.get("ename") == "AssertionError" for output in cell.outputs)
    }
    assert failed == lost
    rows = [row for row in table(graded / "marks.csv") if row["student_id"] == kind]
    assert {row["assignment"]: (float(row["score"]), float(row["max_score"])) for row in rows} == {
        lab: (sum(POINTS[task] for task in set(POINTS) - lost if task[0] == lab[-1]), 20)
        for lab in LABS
    }


def test_one_command_accounts_for_an_untidy_class(require, tmp_path):
    require("nbgrader")
    course = fresh_course(tmp_path)
    stem = FIRST.stem
    members = {
        f"Zoë O'Sample_101_assignsubmission_file/{stem}.ipynb": submission("copied"),
        f"twinal_LATE_2345_998878_{stem}-1.ipynb": submission("rearranged"),
        f"s3_{stem}.ipynb": submission("blank"),
        f"s3_{stem} (1).ipynb": submission("stripped"),
        f"s4_{stem}.ipynb": submission("solved")[:5000],
        f"s5_{stem}.ipynb": submission("solved", STUDENT_COPIES[1]),
        f"../../s6_{stem}.ipynb": submission("solved"),
        f"__MACOSX/._s3_{stem}.ipynb": "",
    }
    with zipfile.ZipFile(course / "submissions.zip", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    names = ['101,"O\'Sample, Zoë"', "2345,Al Twin", "2346,Al Twin", "s3,=Sum Three"]
    roster = "\n".join(["id,name", *names, "s4,A Four", "s5,A Five", "s6,A Six"])
    (course / "roster.csv").write_text(roster, "utf-8")
    run(documented("--roster"), course, code=3)

    expected = {
        "101": ("graded", FULL, "was there more than once"),
        "2345": ("graded", FULL, "Canvas calls it late"),
        "2346": ("missing", None, "nothing was handed in"),
        "s3": ("graded", FULL, "of 2 submissions the latest counts"),
        "s4": ("unreadable", None, "cut short"),
        "s5": ("needs a look", None, "it is lab2"),
        "s6": ("unreadable", None, "leads out of its folder"),
    }
    rows = table(course / "marks.csv")
    assert [row["student_id"] for row in rows] == list(expected)
    for row, (status, score, reason) in zip(rows, expected.values(), strict=True):
        assert (row["status"], float(row["score"]) if row["score"] else None) == (status, score)
        assert reason in row["reason"]
        if score:
            assert f"Score: {score:.1f} / 20.0" in (course / row["feedback"]).read_text("utf-8")
    assert (rows[0]["first_name"], rows[3]["first_name"]) == ("Zoë", "'=Sum")
    files = [row["file"] for row in table(course / "files.csv")]
    assert files == [f"submissions.zip/{name}" for name in members]


@pytest.mark.parametrize("path", STUDENT_COPIES, ids=LABS)
def test_blanks_are_told_from_answers(path):
    for task, cell in cells(read(path), "answer").items():
        assert unwritten(cell.source) and not unwritten(SOLUTIONS[task]), task
        assert not unwritten(f"{SOLUTIONS[task]}\n    raise NotImplementedError()"), task


def test_the_student_copies_are_what_nbgrader_generates(require, tmp_path):
    require("nbgrader")
    copies = tmp_path / "notebooks" / "labs"
    copies.mkdir(parents=True)
    run(documented("cp release"), fresh_course(tmp_path))

    def contents(folder):
        return {path.name: json.loads(path.read_bytes()) for path in folder.glob("*.ipynb")}

    assert contents(copies) == contents(ROOT / "notebooks" / "labs")
