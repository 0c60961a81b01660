"""A course that release 1be51b5 marked, and the labs that it handed out.

The course has that release's nbgrader_config.py, and its lab 1 cut down to two tasks and a written
answer. Ann Lee's written answer was marked by hand. Neither zip may be regenerated.
"""

import copy
import json
import zipfile

import nbformat
import pytest
from handing_in import ROOT, cell, marks, table, write

from swiptfog_course import cli
from swiptfog_course.grading.cells import grade_id

pytestmark = pytest.mark.slow
NAME = "lab1_link_budget.ipynb"
MASTERS = sorted(ROOT.glob("instructor/source/*/*.ipynb"))


@pytest.fixture
def old_course(tmp_path, monkeypatch):
    with zipfile.ZipFile(ROOT / "tests/data/course-1be51b5.zip") as archive:
        archive.extractall(tmp_path / "course")
    monkeypatch.chdir(tmp_path / "course")
    return tmp_path / "course"


def grade(*arguments):
    with pytest.raises(SystemExit, match="3"):  # One student's file is damaged.
        cli.main(["grade", *map(str, arguments)])


def test_it_opens_whole_and_nothing_is_marked_again(old_course, capsys):
    def state():
        ledger = json.loads((old_course / "submitted/ledger.json").read_bytes())
        return ledger, table(old_course / "marks.csv"), table(old_course / "files.csv")

    before = state()
    assert "swiptfog_lib.grading.plugins" in (old_course / "nbgrader_config.py").read_text()
    assert "swiptfog_lib.labs.marking" in (old_course / "source/lab1" / NAME).read_text("utf-8")
    grade("submissions.zip", "--roster", "roster.csv")
    assert state() == before and "Marking" not in capsys.readouterr().out
    assert "Well put." in (old_course / marks(old_course)["s1"]["feedback"]).read_text("utf-8")


def test_it_goes_on_with_its_own_hidden_tests(old_course, tmp_path):
    late = (old_course / "submitted/s1/lab1" / NAME).read_bytes()
    grade(write(tmp_path / "late", {f"Di Fox_104_assignsubmission_file/{NAME}": late}), "--force")
    assert {key: (row["score"], row["status"]) for key, row in marks(old_course).items()} == {
        "s1": ("7.5", "graded"),
        "s2": ("4.0", "graded"),
        "s3": ("", "unreadable"),
        "s4": ("6.0", "graded"),
    }


@pytest.mark.parametrize("lost", [(), ("id",), ("id", "metadata")])
@pytest.mark.parametrize("path", MASTERS, ids=lambda path: path.parent.name)
def test_an_old_student_copy_is_restored_against_the_present_master(path, lost):
    from swiptfog_course.grading.repair import Repair

    master = nbformat.read(path, 4)
    released = nbformat.read(ROOT / "notebooks/labs" / path.name, 4)
    with zipfile.ZipFile(ROOT / "tests/data/labs-1be51b5.zip") as archive:
        notebook = nbformat.reads(archive.read(path.name).decode(), 4)
    answers = {grade_id(c): c.source for c in master.cells if grade_id(c).startswith("answer")}
    answers |= {"interpretation": "My reading.", "extension": "My experiment."}
    if not lost:
        answers["extension"] = "YOUR ANSWER HERE"
    for name, source in answers.items():
        cell(notebook, name).source = source
    for number, each in enumerate(notebook.cells):
        each.update({key: {"id": f"x{number}", "metadata": {}}[key] for key in lost})
    repair = Repair(notebook.cells, master.cells)
    repair.restore([copy.deepcopy(each) for each in released.cells if grade_id(each)])
    found = {grade_id(each): each.source for each in repair.cells if grade_id(each)}
    assert {name: found[name] for name in answers} == answers and not repair.concerns
    assert list(found) == [grade_id(each) for each in master.cells if grade_id(each)]
