"""Whose each file is, for which lab, and which one counts. No notebook is run."""

import json
import os
import shutil

import pytest
from handing_in import FUNCTIONS, NOON, as_bytes, cell, solved, write, zipped

pytestmark = pytest.mark.slow
ONE, TWO = solved(1), solved(2)
LATER = (2030, 1, 11, 9, 0, 0)


def moodle(name, number, file="lab1_sums.ipynb"):
    return f"{name}_{number}_assignsubmission_file/{file}"


def counting(ledger):
    return sorted((ledger.people[f.student].id, f.lab) for f in ledger.files if f.counts)


def reading(course, student):
    cells = json.loads((course / f"submitted/{student}/lab1/lab1_sums.ipynb").read_bytes())["cells"]
    return cells[-2]["source"]


def concerns(ledger, student):
    from swiptfog_course.grading.versions import remarks

    return "; ".join(remarks(ledger.received(student, "lab1"))[1])


NAMES = {
    "s0042_lab1_sums.ipynb": "s0042",
    "x_y_lab1_sums (1).ipynb": "x_y",
    "s0043_Lab 1 final.ipynb": "s0043",
    "s0044.ipynb.txt": "s0044",
    "s0045/my_lab1_sums.ipynb": "s0045",
    "s0046/work/Untitled.ipynb": "s0046",
    "s0048/a try.ipynb": "s0048",
    "s0049/homework_lab1_sums.ipynb": "s0049",
    "s0050/homework_lab1_sums.ipynb": "s0050",
    "ee101/pat_lab1_sums.ipynb": "pat",
    "ee101/sam_lab1_sums.ipynb": "sam",
    "kim/lab 1.ipynb": "kim",
    "s0047_try.IPYNB": "s0047",
    "ann_2030_001_lab1_sums.ipynb": "ann_2030_001",
    "bob_2030_002_lab1_sums.ipynb": "bob_2030_002",
    "=1+1,o'x_lab1_sums.ipynb": "=1+1,o'x",
    moodle("Zoë O'Sample, Jr", 101): "101",
    moodle("A B", 102, "s9_lab1_sums.ipynb"): "102",
    "C D_103_assignsubmission_file_lab1_sums.ipynb": "103",
    "E F_104_assignsubmission_file_/deep/er/x.ipynb": "104",
    "name_LATE_2345_998878_lab1_sums-1.ipynb": "2345",
    "de_la_test_2346_998879_2030_111_mine.ipynb": "2346",
}


@pytest.mark.parametrize("packed", [True, False])
def test_each_form_of_name_gives_the_student(collect, download, tmp_path, packed):
    members = dict.fromkeys(NAMES, ONE)
    ledger = collect(download(members) if packed else write(tmp_path / "spring", members))
    found = {
        f.name.partition("/")[2]: ledger.people[f.student].id for f in ledger.files if f.counts
    }
    assert found == NAMES


@pytest.mark.parametrize(
    ("members", "students"),
    [
        ({"s0042.zip": zipped({"lab1_sums.ipynb": ONE})}, ["s0042"]),
        ({"s0042.zip": zipped({"work/mine.ipynb": ONE, "work/mine.py": b""})}, ["s0042"] * 2),
        ({"s0042/lab1_sums.ipynb": ONE, "s0043/lab1_sums.ipynb": ONE}, ["s0042", "s0043"]),
        ({moodle("A B", 101): ONE}, ["101"]),
        ({"ee101/lab1.ipynb": ONE, "ee101/lab1 (1).ipynb": solved(reading="b")}, ["", ""]),
        ({"ee101.zip": zipped({"s01/lab1.ipynb": ONE})}, ["s01"]),
    ],
)
def test_files_may_be_given_one_by_one(collect, tmp_path, members, students):
    write(tmp_path, members)
    ledger = collect(*(tmp_path / name for name in members))
    assert [file.student for file in ledger.files] == students
    assert not any(person.doubt for person in ledger.people.values())


@pytest.mark.parametrize(
    "names",
    [
        ["a_1_700_lab1-1.ipynb", "a_1_500_mine.py", "a_1_1000_mine-1.py"],
        [moodle("A B", 1), moodle("A B", 1, "mine.py"), moodle("A B", 1, "mine (1).py")],
        ["1_lab1_sums.ipynb", "2_mine.py", "1_mine.py"],
    ],
)
def test_a_helper_gets_back_the_name_that_is_imported(collect, download, course, names):
    members = dict(zip(names, [ONE, b"old", b"new"], strict=True))
    collect(download(members, dates={names[2]: LATER}))
    assert (course / "submitted/1/lab1/mine.py").read_bytes() == b"new"


def test_a_checkpoint_counts_only_for_want_of_a_notebook(collect, download, course):
    checkpoint = moodle("A B", 1, ".ipynb_checkpoints/lab1-checkpoint.ipynb")
    members = {moodle("A B", 1): b"{", checkpoint: solved(reading="old")}
    assert "checkpoint" in concerns(collect(download(members, dates={checkpoint: LATER})), "1")
    assert reading(course, "1") == "old"
    ledger = collect(download(members | {moodle("A B", 1): ONE}, dates={checkpoint: LATER}))
    assert reading(course, "1") == "Both scale." and not concerns(ledger, "1")


def test_a_link_is_listed_and_not_followed(collect, tmp_path):
    folder = write(tmp_path / "in", {"s1_lab1_sums.ipynb": ONE})
    (folder / "s2_lab1_sums.ipynb").symlink_to(folder / "s1_lab1_sums.ipynb")
    (folder / "up").symlink_to(tmp_path)
    assert [file.reason for file in collect(folder).files] == ["", "it is a link", "it is a link"]


def test_a_lab_of_two_notebooks_is_refused(collect, course):
    write(course, {"source/lab1/more.ipynb": TWO})
    with pytest.raises(ValueError, match="a lab is one notebook"):
        collect()


def test_zips_in_zips_and_litter(collect, download, course):
    inner = {
        "work/lab.ipynb": ONE,
        "work/helpers.py": b"",
        "work/.ipynb_checkpoints/lab-checkpoint.ipynb": solved(reading="old"),
        "__MACOSX/work/._lab.ipynb": b"\0\5",
    }
    members = {moodle("A B", 1, "mine.zip"): zipped(inner), "s0042.zip": zipped(inner)}
    ledger = collect(download({"all.zip": zipped(members), ".DS_Store": b""}))
    assert counting(ledger) == [("1", "lab1"), ("s0042", "lab1")] and len(ledger.files) == 9
    assert reading(course, "1") == "Both scale." and not concerns(ledger, "1")
    assert (course / "submitted/1/lab1/helpers.py").exists()


@pytest.mark.parametrize("name", ["../x/s1_lab1.ipynb", "..\\..\\s1_lab1.ipynb", "../../../../a"])
def test_a_path_cannot_leave_its_folder(collect, download, tmp_path, course, name):
    path = download({name: ONE, f"{tmp_path}/s22_lab1.ipynb": ONE, ".._lab1_sums.ipynb": ONE})
    ledger = collect(path)
    assert "leads out" in ledger.files[0].reason
    assert set(tmp_path.iterdir()) == {path, course}
    assert len(list(course.glob("submitted/*/lab1/*.ipynb"))) == 2


def test_a_large_zip_is_refused_and_a_student_s_stops_nobody(collect, download):
    large = {"zeros": bytes(3_000_000)}
    with pytest.raises(ValueError, match=r"3.0 MB, past the limit of 2.0 MB"):
        collect(download(large), max_mb=2)
    deep = zipped({"a.ipynb": ONE})
    for _ in range(4):
        deep = zipped({"a.zip": deep})
    members = {"s01.zip": zipped(large), "s02.zip": deep, "s03.zip": zipped({"a.ipynb": ONE})}
    ledger = collect(download(members | {"s04.zip": b"PK"}), max_mb=2)
    assert counting(ledger) == [("s03", "lab1")]
    for student, cause in [("s01", "past the limit"), ("s02", "deep"), ("s04", "not a zip")]:
        assert cause in concerns(ledger, student)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (as_bytes(ONE)[:300], "cut short"),
        (b"%PDF-1.7\xff", "not a notebook"),
        (b"[1]", "not a notebook"),
        (b'{"cells": [1]}', "not a notebook"),
        (b'{"cells": []}', "none of the labs"),
    ],
)
def test_an_unreadable_file_has_its_reason(collect, download, content, cause):
    ledger = collect(download({"s1_lab1_sums.ipynb": content}))
    assert cause in concerns(ledger, "s1") and not counting(ledger)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_notebook_that_an_editor_saved_is_read(collect, download, course, encoding):
    content = json.dumps(solved(reading="Λ"), ensure_ascii=False).encode(encoding)
    collect(download({"s1_lab1_sums.ipynb": content}))
    assert reading(course, "s1") == "Λ"


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("old", "new", "date", "sure"),
    [
        ("1_lab1_sums.ipynb", "1_lab1_sums (1).ipynb", NOON, True),
        ("1_lab1_sums (9).ipynb", "1_lab1_sums (10).ipynb", NOON, True),
        ("1_lab1_sums.ipynb", "1_lab1_again.ipynb", LATER, True),
        ("1_lab1_sums (1).ipynb", "1_lab1_sums.ipynb", LATER, False),
        ("a_1_999_lab1-3.ipynb", "a_LATE_1_1000_lab1.ipynb", (2029, 1, 1, 0, 0, 0), True),
        ("1_lab1_sums.ipynb", "1_lab1_other.ipynb", (*NOON[:5], 4), False),
    ],
)
def test_the_latest_counts(collect, download, course, old, new, date, sure, step):
    members = dict([(old, solved(reading="old")), (new, solved(reading="new"))][::step])
    for _ in range(2):
        ledger = collect(download(members, dates={new: date}))
        assert reading(course, "1") == "new" and len(ledger.files) == 2
        assert ("not certain" not in concerns(ledger, "1")) == sure


def test_an_old_download_does_not_undo_a_resubmission(collect, download, course):
    first = download({moodle("A B", 1): solved(reading="old")}, "first.zip")
    second = download({moodle("A B", 1): solved(reading="new")}, "second.zip")
    for path in (first, second, first):
        ledger = collect(path)
    assert reading(course, "1") == "new" and not concerns(ledger, "1")
    assert b"old" in (course / "submitted/1/lab1/earlier/001.ipynb").read_bytes()
    collect(download({moodle("A B", 1): solved(reading="old")}, dates={moodle("A B", 1): LATER}))
    assert reading(course, "1") == "old"


def test_copying_the_folder_again_changes_nothing(collect, tmp_path, course):
    members = {"s1_lab1_sums.ipynb": solved(reading="old"), "s1_lab1_sums (1).ipynb": ONE}
    collect(write(tmp_path / "in", members))
    os.utime(tmp_path / "in/s1_lab1_sums.ipynb", (4e9, 4e9))
    assert not concerns(collect(tmp_path / "in"), "s1") and reading(course, "s1") == "Both scale."


@pytest.mark.parametrize("name", ["lab1.ipynb", "lab1.pdf"])
def test_a_spoilt_resubmission_leaves_the_earlier_one_and_asks(collect, download, name):
    ledger = collect(download({moodle("A B", 1): ONE, moodle("A B", 1, "plot.pdf"): b"%"}))
    assert not concerns(ledger, "1")
    ledger = collect(download({moodle("A B", 1, name): b"%PDF"}))
    assert counting(ledger) == [("1", "lab1")] and "may be later" in concerns(ledger, "1")


def test_last_week_s_lab_does_not_replace_itself(collect, download, course):
    collect(download({moodle(name, n): ONE for n, name in enumerate(["A A", "B B", "C C"], 1)}))
    week = {moodle("A A", 11): TWO, moodle("B B", 12): TWO, moodle("C C", 13): solved(reading="x")}
    ledger = collect(download(week, "week2.zip"))
    assert [(f.kind, f.reason) for f in ledger.received("3", "lab2")] == [
        ("wrong lab", "it is lab1")
    ]
    assert ("2", "lab2") in counting(ledger) and reading(course, "3") == "Both scale."


def test_several_labs_at_once_or_only_one(collect, download):
    path = download({"s1_lab1_a.ipynb": ONE, "s1_lab2_a.ipynb": TWO, "s2_lab2_a.ipynb": TWO})
    ledger = collect(path, labs=["lab1"])
    assert counting(ledger) == [("s1", "lab1")] and "it is lab2" in concerns(ledger, "s2")
    ledger = collect(path)
    assert counting(ledger) == [("s1", "lab1"), ("s1", "lab2"), ("s2", "lab2")]
    assert len(ledger.files) == 3


def test_canvas_marks_join_across_labs_and_with_a_later_roster(collect, download, tmp_path):
    collect(download({"exampleann_LATE_2345_998878_lab1-1.ipynb": ONE}))
    roster = write(tmp_path, {"r.csv": b'Student,ID,SIS User ID\n"Example, Ann",2345,s1'}) / "r.csv"
    ledger = collect(download({"exampleann_2345_999001_x.ipynb": TWO}), roster=roster)
    assert counting(ledger) == [("2345", "lab1"), ("2345", "lab2")]
    assert [person.name for person in ledger.people.values()] == ["Ann Example"]


def test_a_roster_of_other_ids_is_joined_by_name(collect, download, tmp_path):
    text = 'id,name\n102,"Exämple, Zoë"\n0042,Pat Sample\ns3,Kim Test\n'
    roster = write(tmp_path, {"r.csv": text.encode()}) / "r.csv"
    members = [
        moodle("Zoe\u0308 Exa\u0308mple", 101),
        moodle("Pat Sample", 102),
        "testkim_5_777_a.ipynb",
    ]
    ledger = collect(download(dict.fromkeys([*members, "42_lab1_x.ipynb"], ONE)), roster=roster)
    assert [file.student for file in ledger.files] == ["102", "0042", "s3", "0042"]


def test_two_students_of_one_name_are_never_merged(collect, download, tmp_path):
    path = download({moodle("Al Twin", 101): ONE, moodle("Al Twin", 102): solved(reading="b")})
    rosters = {
        "names.csv": b"email,name\na@x.test,Al Twin\nb@x.test,Al Twin",
        "1.csv": b"Identifier,Full name,Email address\n"
        b"Participant 101,Al Twin,a@x.test\nParticipant 102,Al Twin,b@x.test",
    }
    rosters["2.csv"] = rosters["1.csv"].replace(b"101", b"202").replace(b"102", b"201")
    write(tmp_path, rosters)
    ledger = collect(path, roster=tmp_path / "names.csv")
    assert counting(ledger) == [("101", "lab1"), ("102", "lab1")]
    assert "a@x.test or b@x.test" in ledger.people["101"].doubt
    ledger = collect(roster=tmp_path / "1.csv")
    assert {key: (p.email, p.doubt) for key, p in ledger.people.items()} == {
        "101": ("a@x.test", ""),
        "102": ("b@x.test", ""),
    }
    ledger = collect(download({moodle("Al Twin", 201): TWO}), roster=tmp_path / "2.csv")
    assert ("102", "lab2") in counting(ledger)


def test_a_nameless_notebook_waits_for_its_name(collect, tmp_path):
    folder = write(tmp_path / "spring", {"lab1_sums.ipynb": ONE, "s1_lab1_sums.ipynb": ONE})
    assert [file.student for file in collect(folder).files] == ["", "s1"]
    assert [file.student for file in collect(folder / "s1_lab1_sums.ipynb").files] == ["", "s1"]
    (folder / "lab1_sums.ipynb").rename(folder / "s2_lab1_sums.ipynb")
    assert [file.student for file in collect(folder).files] == ["s1", "s2"]


def test_changes_made_in_the_gradebook_stand(collect, download, course):
    from nbgrader.api import Gradebook

    collect(download({"typo_lab1_sums.ipynb": ONE, moodle("A B", 1): ONE}))
    shutil.rmtree(course / "submitted/typo")
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "swiptfog") as book:
        book.remove_student("typo")
        book.update_or_create_student("1", first_name="Ann")
    ledger = collect()
    assert [person.name for person in ledger.people.values()] == ["Ann B"]
    assert counting(ledger) == [("1", "lab1")]


def blank(lab):
    notebook = solved(lab)
    for number, function in enumerate(FUNCTIONS[lab], 1):
        source = f"def {function}(x):\n    raise NotImplementedError()"
        cell(notebook, f"answer-{lab}-{number}").source = source
    return notebook


def test_a_fresh_copy_of_the_workbook_replaces_no_earlier_lab(collect, download, course):
    collect(download({moodle("A A", 1): solved(reading="done")}))
    book = zipped({"lab1_sums.ipynb": blank(1), "lab2_sums.ipynb": blank(2)})
    week = {moodle("A A", 7, "all.zip"): book, moodle("B B", 8): TWO, moodle("C C", 9): TWO}
    ledger = collect(download(week))
    assert reading(course, "1") == "done" and ledger.received("1", "lab2")


def test_a_workbook_whose_due_lab_is_blank_is_not_called_missing(collect, download):
    book = zipped({"lab1_sums.ipynb": ONE, "lab2_sums.ipynb": blank(2)})
    ledger = collect(download({moodle("A A", 7, "all.zip"): book, moodle("B B", 8): TWO}))
    assert "it is a blank lab2" in [file.reason for file in ledger.received("7", "lab2")]


def test_a_student_may_zip_the_whole_workbook(collect, download):
    chapter = {"cells": [{"cell_type": "code", "source": "def double(x): ..."}]}
    book = {
        "00_start.ipynb": chapter,
        "labs/lab1_sums.ipynb": ONE,
        "labs/lab2_sums.ipynb": blank(2),
    }
    ledger = collect(download({moodle("A A", 1, "all.zip"): zipped(book), "ee101_list.csv": b""}))
    assert counting(ledger) == [("1", "lab1")] and not concerns(ledger, "1")
    assert list(ledger.people) == ["1"] and not ledger.received("1", "lab2")
    book |= {"labs/lab1_sums.ipynb": solved(reading="mended"), "labs/lab2_sums.ipynb": TWO}
    ledger = collect(download({moodle("A A", 8, "all.zip"): zipped(book), moodle("B B", 9): TWO}))
    assert "download of another lab" in concerns(ledger, "1")


@pytest.mark.parametrize("listed", [False, True])
def test_a_second_moodle_assignment_for_one_lab(collect, download, tmp_path, listed):
    roster = write(tmp_path, {"r.csv": b"id,name\ns1,Al Once"}) / "r.csv" if listed else None
    collect(download({moodle("Al Once", 1): ONE}), roster=roster)
    ledger = collect(download({moodle("Al Once", 7): solved(reading="again")}))
    assert counting(ledger) == ([("s1", "lab1")] if listed else [("1", "lab1"), ("7", "lab1")])
    assert listed or "whether this is 1" in ledger.people["7"].doubt


def test_a_new_helper_or_a_deleted_notebook_is_filed_again(collect, download, course):
    folder = course / "submitted/1/lab1"
    for helper in (b"old", b"new", b"old"):
        collect(download({moodle("A B", 1): ONE, moodle("A B", 1, "mine.py"): helper}))
    assert (folder / "mine.py").read_bytes() == b"new"
    shutil.rmtree(folder)
    assert counting(collect(download({moodle("A B", 1): ONE}))) == [("1", "lab1")]
    assert reading(course, "1") == "Both scale."


def test_the_course_s_own_pattern_gives_ids_and_dates(collect, download, course):
    with open(course / "nbgrader_config.py", "a") as config:
        pattern = r".*/(?P<timestamp>[\d-]+) (?P<student_id>\w+) (?P<file_id>.*)"
        config.write(f"c.FileNameCollectorPlugin.named_regexp = {pattern!r}")
    members = {"2030-01-09 ann a.ipynb": ONE, "2030-01-02 ann b.ipynb": solved(reading="old")}
    assert not concerns(collect(download(members)), "ann")
    assert reading(course, "ann") == "Both scale."
