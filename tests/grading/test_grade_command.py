"""`swiptfog grade` from end to end, with real kernels, on a course that is quick to mark."""

import shutil
import subprocess
import sys

import pytest
from handing_in import cell, marks, solved, table, write, zipped
from nbformat import v4

pytestmark = pytest.mark.slow


def nbgrader(*arguments):
    run = subprocess.run([sys.executable, "-m", "nbgrader", *arguments], capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    return run.stderr.decode()


def gradebook(course):
    from nbgrader.api import Gradebook

    return Gradebook(f"sqlite:///{course / 'gradebook.db'}", "swiptfog")


def mark_by_hand(course, student, score):
    with gradebook(course) as book:
        grade = book.find_grade("reading", "lab1_sums", "lab1", student)
        grade.manual_score, grade.needs_manual_grade = score, False
        book.find_comment("reading", "lab1_sums", "lab1", student).manual_comment = "Well put."
        book.db.commit()


def with_cells(*sources):
    notebook = solved()
    notebook.cells[3:3] = map(v4.new_code_cell, sources)
    return notebook


def test_no_notebook_stops_its_own_marking_or_another_s(course, grade, tmp_path):
    with open(course / "nbgrader_config.py", "a") as config:
        config.write('c.Execute.timeout_func = lambda cell: 1 if "while" in cell.source else 60\n')
    stubborn = "import time\nwhile True:\n    try: time.sleep(9)\n    except BaseException: pass"
    endless, late_helper = solved(), solved()
    cell(endless, "answer-1-1").source = "while True: pass\ndef double(x): return 2 * x"
    cell(late_helper, "answer-1-1").source = "def double(x): return helper(x)"
    late_helper.cells.append(v4.new_code_cell("from mine import helper"))
    members = {
        "a1_lab1.ipynb": with_cells("import os; os._exit(1)", stubborn),
        "a2_lab1.ipynb": with_cells("exit()", "input()", "for _ in range(30): print('x' * 10**6)"),
        "a3_lab1.ipynb": endless,
        "a4_lab1.zip": zipped({"x.ipynb": late_helper, "mine.py": b"helper = lambda x: 2 * x"}),
    }
    assert grade(write(tmp_path / "in", members)) == 3
    rows = marks(course)
    assert {key: (row["score"], row["status"]) for key, row in rows.items()} == {
        "a1": ("3.0", "needs a look"),
        "a2": ("3.0", "graded"),
        "a3": ("2.0", "needs a look"),
        "a4": ("3.0", "graded"),
    }
    assert (course / rows["a2"]["feedback"]).stat().st_size < 4e6


def test_marks_given_by_hand_outlast_reruns_and_resubmissions(course, grade, tmp_path, capsys):
    folder = write(tmp_path / "in", {"s1_lab1_sums.ipynb": solved()})
    assert grade(folder) == 0 and marks(course)["s1"]["to_mark_by_hand"] == "4.0"
    mark_by_hand(course, "s1", 3)
    edited = (course / "marks.csv").read_bytes() + b"typed by hand"
    (course / "marks.csv").write_bytes(edited)
    capsys.readouterr()
    assert grade(folder) == 0 and "Marking" not in capsys.readouterr().out
    assert (course / "marks-kept-1.csv").read_bytes() == edited
    assert "Well put." in (course / marks(course)["s1"]["feedback"]).read_text("utf-8")
    assert grade("--force") == 0 and marks(course)["s1"]["score"] == "6.0"
    with gradebook(course) as book:
        assert not book.find_submission("lab1", "s1").needs_manual_grade

    assert grade(write(folder, {"s1_lab1_sums (1).ipynb": solved(reading="Better.")})) == 3
    row = marks(course)["s1"]
    assert row["score"] == "6.0" and "by hand" in row["reason"] and "latest counts" in row["reason"]
    with gradebook(course) as book:
        notebook = book.find_submission_notebook("lab1_sums", "lab1", "s1")
        assert notebook.flagged and notebook.needs_manual_grade
        notebook.flagged = False
        book.db.commit()
    assert grade() == 0 and marks(course)["s1"]["status"] == "graded"


def test_an_interrupted_run_says_so_and_goes_on(course, grade, tmp_path, monkeypatch, capsys):
    from swiptfog_course.grading.execute import ExecuteToTheEnd

    original, faults = ExecuteToTheEnd.preprocess, {"s2": OSError("no"), "s3": KeyboardInterrupt()}

    def preprocess(self, nb, resources):
        if fault := faults.pop(resources["nbgrader"]["student"], None):
            raise fault
        return original(self, nb, resources)

    monkeypatch.setattr(ExecuteToTheEnd, "preprocess", preprocess)
    folder = write(tmp_path / "in", {f"s{n}_lab1_sums.ipynb": solved() for n in (1, 2, 3)})
    assert grade(folder) == 130
    assert [(row["score"], row["reason"]) for row in marks(course).values()] == [
        ("3.0", ""),
        ("", "nbgrader could not run it: OSError: no"),
        ("", "not marked yet; run swiptfog grade again"),
    ]
    assert grade(folder) == 0 and "Marking 1 of 2: lab1, s2" in capsys.readouterr().out
    assert [row["score"] for row in marks(course).values()] == ["3.0"] * 3


def test_a_course_that_nbgrader_alone_has_marked_goes_on(course, grade, tmp_path):
    config = course / "nbgrader_config.py"
    config.write_text(config.read_text().replace("\nuse_plugins(c)", ""))
    name = "ann_LATE_2345_998878"
    archive = write(course / "downloaded/lab1/archive", {f"{name}_lab1_sums-1.ipynb": solved()})
    for command in ("generate_assignment", "zip_collect", "autograde"):
        nbgrader(command, "lab1")
    mark_by_hand(course, name, 4)
    assert grade(archive, write(tmp_path / "in", {"ann_2345_999999_x.ipynb": solved(2)})) == 0
    rows = [(r["assignment"], r["student_id"], r["score"]) for r in table(course / "marks.csv")]
    assert rows == [("lab1", name, "7.0"), ("lab2", name, "3.0")]


def test_nbgrader_s_export_is_what_scripts_expect(course, grade, tmp_path):
    members = {"s1_lab1_a.ipynb": solved(), "s2_lab1_a.ipynb": b"{", "lab1.ipynb": solved()}
    grade(write(tmp_path / "in", members))
    mark_by_hand(course, "s1", 2.5)
    shutil.rmtree(course / "autograded")
    assert "nothing of s2's was autograded" in nbgrader("export")
    nbgrader("export", "--exporter=nbgrader.plugins.CsvExportPlugin", "--to", "own.csv")
    assert (course / "grades.csv").read_text() == (course / "own.csv").read_text()
    assert [row["score"] for row in table(course / "grades.csv")] == ["5.5", "0.0"]


def test_hand_marks_are_questioned_however_the_work_was_replaced(course, grade, tmp_path):
    grade(write(tmp_path / "in", {"s1_lab1_sums.ipynb": solved()}))
    mark_by_hand(course, "s1", 1)
    write(course / "submitted/s1/lab1", {"lab1_sums.ipynb": solved(reading="Better.")})
    assert grade() == 3 and "by hand" in marks(course)["s1"]["reason"]
    assert marks(course)["s1"]["score"] == "4.0"


def test_a_fall_is_flagged_until_the_work_is_mended(course, grade, tmp_path):
    worse = solved()
    cell(worse, "answer-1-2").source = "def triple(x): return 0"
    outcomes = []
    for number, notebook in enumerate([solved(), worse, solved(reading="Mended.")]):
        grade(write(tmp_path / f"day{number}", {"s1_lab1_sums.ipynb": notebook}))
        row = marks(course)["s1"]
        outcomes.append((row["score"], row["status"], "fell from 3 to 1" in row["reason"]))
    assert outcomes == [
        ("3.0", "graded", False),
        ("1.0", "needs a look", True),
        ("3.0", "graded", False),
    ]


def test_names_stay_text_and_nothing_unmarked_has_a_score(course, grade, tmp_path):
    text = 'id,first name,last name\n=1+1,<img src=x>,"-O\'Sämple, ""Jr"""\ns2,A,B\n'
    write(tmp_path, {"r.csv": text.encode()})
    members = {"=1+1_lab1_sums.pdf": b"%PDF", "@x.py": b"", "lab1_sums.ipynb": solved()}
    assert grade(write(tmp_path / "in", members), "--roster", tmp_path / "r.csv") == 3
    rows = table(course / "marks.csv")
    assert [(row["student_id"], row["status"], row["score"]) for row in rows] == [
        ("'=1+1", "unreadable", ""),
        ("s2", "missing", ""),
        ("", "unreadable", ""),
        ("", "needs a look", ""),
    ]
    nbgrader("export", "--to", "plain.csv")
    exported = table(course / "plain.csv")[0]
    assert rows[0]["first_name"] == "<img src=x>" and "<" not in exported["first_name"]
    assert rows[0]["last_name"] == exported["last_name"] == "'-O'Sämple, \"Jr\""
    assert len(table(course / "files.csv")) == 3
    with gradebook(course) as book:
        assert not any("=" in each.id or "<" in each.first_name for each in book.students)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "nothing has been handed in"),
        (["--lab", "lab9"], "choose from lab1, lab2"),
        (["--course", "source"], "no nbgrader_config.py"),
        ([".."], "holds the course itself"),
        (["source"], "the course's own"),
        (["--roster", "nbgrader_config.py"], "the roster"),
    ],
)
def test_a_wrong_call_gets_the_cause(grade, arguments, cause):
    assert cause in grade(*arguments)


def test_a_time_out_is_tried_again_until_it_passes_or_is_accepted(course, grade, tmp_path, capsys):
    with open(course / "nbgrader_config.py", "a") as config:
        config.write('c.Execute.timeout_func = lambda cell: 2 if "sleep" in cell.source else 60\n')
    busy = write(tmp_path, {"busy": b""}) / "busy"
    members = {}
    for student, condition in (("s1", f"os.path.exists({str(busy)!r})"), ("s2", "True")):
        members[f"{student}_lab1_sums.ipynb"] = notebook = solved()
        wait = f"import os, time\nwhile {condition}: time.sleep(0.1)\n"
        cell(notebook, "answer-1-1").source = wait + "def double(x): return 2 * x"
    assert grade(write(tmp_path / "in", members)) == 3
    assert [(r["score"], r["status"]) for r in marks(course).values()] == [
        ("2.0", "needs a look")
    ] * 2
    mark_by_hand(course, "s1", 4)
    with gradebook(course) as book:
        book.find_submission_notebook("lab1_sums", "lab1", "s2").flagged = False
        book.db.commit()
    busy.unlink()
    capsys.readouterr()
    assert grade(tmp_path / "in") == 0 and "Marking 1 of 1: lab1, s1" in capsys.readouterr().out
    assert [row["score"] for row in marks(course).values()] == ["7.0", "2.0"]


def test_a_second_run_writes_the_same_tables(course, grade, tmp_path):
    blank = solved(reading="YOUR ANSWER HERE")
    blank.cells.append(v4.new_code_cell("double(21)"))
    members = {"Bob Ray_101_assignsubmission_file/a.ipynb": solved(), "s2_lab1_a.ipynb": blank}
    write(tmp_path, {"r.csv": b"id,name\n101,Ann Lee\ns2,Cy Doe", "all.zip": zipped(members)})
    tables = []
    for _ in range(2):
        assert grade(tmp_path / "all.zip", "--roster", tmp_path / "r.csv") == 3
        tables.append([(course / name).read_bytes() for name in ("marks.csv", "files.csv")])
    assert tables[0] == tables[1]
    rows = marks(course)
    assert (rows["101"]["status"], rows["s2"]["status"]) == ("needs a look",) * 2
    assert "Bob Ray" in rows["101"]["reason"] and rows["s2"]["to_mark_by_hand"] == "4.0"
