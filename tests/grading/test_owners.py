"""No student is lost or merged without a flag, and a second run changes nothing. No kernel runs."""

import logging
import random

import pytest
from handing_in import solved, table, write

pytestmark = pytest.mark.slow
ROSTER = "id,name\nalice,Alice Ames\nbob,Bob Ray\n"
GUESS = "is a guess"
TWO_PEOPLE = "two students' work"


@pytest.fixture
def file_twice(course, download, tmp_path):
    """File each name as different work, twice over. Return (file that counts, flags) by id."""
    from swiptfog_course.grading.course import Course
    from swiptfog_course.grading.report import NOT_YET
    from swiptfog_course.grading.roster import read_roster

    def run(names, roster="", unpacked=False, name="class.zip", same=False):
        members = {
            each: solved(1, "Same." if same else each) if each.endswith("ipynb") else b"text"
            for each in names
        }
        if unpacked:
            write(tmp_path / "in", members)
            paths = sorted({tmp_path / "in" / each.split("/")[0] for each in names})
        else:
            paths = [download(members, name)]
        write(tmp_path, {"r.csv": roster.encode()})
        tables = []
        for _ in range(2):
            steps = Course(logging.Logger("quiet", logging.CRITICAL))
            steps.collect(paths, read_roster(tmp_path / "r.csv") if roster else [], [], 1000)
            with steps._gradebook() as gradebook:
                for lab in steps.labs:
                    gradebook.update_or_create_assignment(lab.name)
            steps.report()
            tables.append([table(course / each) for each in ("marks.csv", "files.csv")])
        assert tables[0] == tables[1], (names, roster)
        return {
            row["student_id"]: (
                row["file"].removeprefix(f"{name}/"),
                row["reason"].replace(NOT_YET, "").strip("; "),
            )
            for row in tables[0][0]
            if row["assignment"] == "lab1"
        }

    return run


@pytest.mark.parametrize("roster", ["", ROSTER])
@pytest.mark.parametrize(
    ("form", "unpacked"),
    [
        ("{}/EE101_lab1_sums.ipynb", False),
        ("{}/EE101_lab1_sums.ipynb", True),
        ("{}/homework_lab1_sums.ipynb", False),
        ("EE101_lab1_{}.ipynb", False),
        ("EE101-{}.ipynb", False),
        ("EE101/{}/lab1.ipynb", False),
        ("EE101/{}.ipynb", False),
        ("homework_lab1_{}.ipynb", True),
    ],
)
def test_a_name_that_the_class_shares_is_nobody_s_id(file_twice, form, unpacked, roster):
    rows = file_twice([form.format("alice"), form.format("bob")], roster, unpacked)
    assert list(rows) == ["alice", "bob"]
    for student, (file, flags) in rows.items():
        assert file.endswith(form.format(student))
        assert flags == "" if roster else GUESS in flags


def test_a_classmate_in_a_later_download_is_not_a_resubmission(file_twice):
    file_twice(["EE101_lab1_alice.ipynb"])
    rows = file_twice(["EE101_lab1_bob.ipynb"], name="late.zip")
    assert rows["EE101"][0].endswith("alice.ipynb") and GUESS in rows["bob"][1]


@pytest.mark.parametrize(
    "names",
    [
        ["1/EE101_lab1_sums.ipynb", "2/EE101_lab1_sums.ipynb"],
        ["submission_1/EE101_lab1_sums.ipynb", "submission_2/EE101_lab1_sums.ipynb"],
        ["EE101_lab1_sums.ipynb", "EE101_lab1_bob.ipynb"],
        ["monday/kim_lab1_sums.ipynb", "monday/pat_lab1_a.ipynb", "tuesday/kim_lab1_sums.ipynb"],
        ["s0042_lab1_mine.ipynb", "s0042_lab1_mine_better.ipynb"],
        ["sec01/alice.ipynb", "sec01/bob.ipynb", "sec02/cy.ipynb"],
        ["s0042_lab1_alice.ipynb", "s0042_lab1_bob.ipynb", "s0043_lab1_sums.ipynb"],
    ],
)
def test_work_that_may_be_another_s_is_not_replaced_without_a_flag(file_twice, names):
    assert any(TWO_PEOPLE in flags for _, flags in file_twice(names).values())


def test_identical_work_in_two_folders_is_flagged(file_twice):
    names = ["1/EE101_lab1_sums.ipynb", "2/EE101_lab1_sums.ipynb"]
    assert TWO_PEOPLE in file_twice(names, same=True)["EE101"][1]
    names = ["alice/CS200_lab1_sums.ipynb", "bob/CS200_lab1_sums.ipynb"]
    assert {"alice", "bob"} < set(file_twice(names, same=True, name="other.zip"))


def test_a_plain_name_that_looks_like_canvas_s_is_not_flagged(file_twice):
    names = ["al_2030_001_lab1_sums.ipynb", "bo_2030_002_lab1_sums.ipynb"]
    rows = file_twice(names, "id,name\nal_2030_001,Cy Doe\nbo_2030_002,Di Fox")
    assert list(rows.values()) == [(name, "") for name in names]


def test_another_s_work_stays_flagged_when_the_student_s_own_replaces_it(file_twice):
    file_twice(["Bob Ray_101_assignsubmission_file/a.ipynb"], "id,name\n101,Ann Lee")
    rows = file_twice(["Ann Lee_205_assignsubmission_file/a.ipynb"], name="late.zip")
    assert "Bob Ray" in rows["101"][1]


def test_folders_that_are_given_on_different_days_are_flagged_too(file_twice):
    file_twice(["alice/EE101_lab1_sums.ipynb"], unpacked=True)
    assert TWO_PEOPLE in file_twice(["bob/EE101_lab1_sums.ipynb"], unpacked=True)["EE101"][1]


@pytest.mark.parametrize(
    "names",
    [
        ["s0042_lab1_sums.ipynb", "s0042_lab1_final (1).ipynb"],
        ["s0042_lab1_first.ipynb", "s0042_lab1_second_v2.ipynb"],
        ["s0042/lab1.ipynb", "s0042_lab1_sums (1).ipynb"],
    ],
)
def test_a_plain_resubmission_stays_one_student_s(file_twice, names):
    remark = f"of 2 submissions the latest counts, {names[1]}"
    assert file_twice(names) == {"s0042": (names[1], remark)}


def test_a_path_that_names_two_students_is_flagged(file_twice):
    assert "also names alice" in file_twice(["alice/bob_lab1_sums.ipynb"], ROSTER)["bob"][1]


@pytest.mark.parametrize("roster_first", [True, False])
@pytest.mark.parametrize("name", ["Bob Ray", "Bob Lee", "Joanne Ray"])
def test_a_number_with_another_s_name_stays_flagged(file_twice, name, roster_first):
    files = [f"{name}_101_assignsubmission_file/lab1_sums.ipynb"]
    if not roster_first:
        file_twice(files)
    rows = file_twice(files, "id,name\n101,Ann Lee")
    assert rows == {"101": (files[0], f"Moodle calls number 101 {name}")}


def test_the_student_who_has_the_name_keeps_her_own_work(file_twice):
    files = [f"{each}_assignsubmission_file/a.ipynb" for each in ("Bob Ray_101", "Ann Lee_205")]
    assert file_twice(files, "id,name\n101,Ann Lee") == {
        "101": (files[1], ""),
        "101_": (files[0], "not on the roster"),
    }


@pytest.mark.parametrize("roster", ["", "Last Name,First Name,Username\nS,J,jsmith\nS,A,a_smith"])
@pytest.mark.parametrize("title", ["Lab 1", "Lab_1", "EE101_Lab 1 sums"])
def test_blackboard(file_twice, course, title, roster):
    attempts = [
        f"{title}_jsmith_attempt_2026-10-01-12-00-30",
        f"{title}_jsmith_attempt_2026-10-01-12-00-00",
        f"{title}_a_smith_attempt_2026-10-01-09-00-00",
    ]
    endings = ("_lab1_sums.ipynb", ".txt", "_mine.py")
    rows = file_twice([attempt + ending for attempt in attempts for ending in endings], roster)
    latest = attempts[0] + endings[0]
    assert rows == {
        "a_smith": (attempts[2] + endings[0], ""),
        "jsmith": (latest, f"of 2 submissions the latest counts, {latest}"),
    }
    assert (course / "submitted/jsmith/lab1/mine.py").exists()


def attempt(title, user):
    return f"{title}_{user}_attempt_2026-10-01-12-00-00_lab1_sums.ipynb"


@pytest.mark.parametrize("title", ["Lab 1", "Problem_set"])
def test_a_user_name_that_ends_in_a_classmate_s_is_not_theirs(file_twice, title):
    files = [attempt(title, user) for user in ("a_smith", "bob", "cy")]
    assert file_twice(files, "id\nsmith\nbob\ncy") == {
        "a_smith": (files[0], "not on the roster"),
        "bob": (files[1], ""),
        "cy": (files[2], ""),
        "smith": ("", "nothing was handed in"),
    }


def test_a_title_is_believed_only_if_two_students_have_it(file_twice):
    files = [attempt("Problem_set", user) for user in ("alice", "bob")]
    assert "may be set_alice" in file_twice(files[:1], ROSTER)["alice"][1]
    assert file_twice(files, ROSTER) == {"alice": (files[0], ""), "bob": (files[1], "")}


def test_a_second_moodle_number_for_one_lab_is_flagged(file_twice):
    file_twice(["Bob Ray_101_assignsubmission_file/a.ipynb"], ROSTER)
    assert TWO_PEOPLE in file_twice(["Bob Ray_102_assignsubmission_file/a.ipynb"])["bob"][1]


@pytest.mark.parametrize("form", ["{}/EE101_lab1_sums.ipynb", "EE101_lab1_{}.ipynb"])
def test_an_id_is_flagged_when_a_later_download_shows_that_it_is_shared(file_twice, form):
    file_twice([form.format("alice")])
    rows = file_twice([form.format("bob")])
    assert "several names" in rows["EE101"][1]
    assert GUESS in rows["bob"][1]


def test_namesakes_are_not_missing_while_a_file_may_be_theirs(file_twice):
    rows = file_twice(["Bob Ray_lab1_sums.ipynb"], "id,name\nb1,Bob Ray\nb2,Bob Ray")
    assert all("may be theirs" in rows[student][1] for student in ("b1", "b2"))


def test_an_earlier_download_given_again_leaves_the_tables_as_they_were(file_twice, course):
    file_twice(["lab1_sums.ipynb"], name="submissions.zip")
    file_twice(["s01_lab1_sums.ipynb", "lab1.ipynb"], name="late.zip")
    tables = [table(course / each) for each in ("marks.csv", "files.csv")]
    file_twice(["lab1_sums.ipynb"], name="submissions.zip")
    assert [table(course / each) for each in ("marks.csv", "files.csv")] == tables


@pytest.mark.parametrize("separator", [" - ", "/"])
@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("Mar 10, 2026 1205 PM", "Mar 10, 2026 105 PM"),
        ("Mar 10, 2026 1205 AM", "Mar 10, 2026 1206 AM"),
        ("Mar 31, 2026 1159 PM", "Apr 1, 2026 900 AM"),
        ("9 March 2026 2359", "10 March 2026 0001"),
    ],
)
def test_brightspace(file_twice, earlier, later, separator):
    names = [f"13394-80551 - Ann Lee-Ray - {d}{separator}lab1_sums.ipynb" for d in (later, earlier)]
    roster = "OrgDefinedId,Last Name,First Name,End-of-Line Indicator\n#900123,Lee-Ray,Ann,#"
    rows = file_twice([*names, "index.html"], roster)
    assert list(rows) == ["900123"] and rows["900123"][0] == names[0]
    assert rows["900123"][1].startswith("of 2 submissions")


def test_two_brightspace_students_of_one_name_are_kept_apart(file_twice):
    names = [f"{n}-80551 - Al Twin - Mar 10, 2026 1205 PM - lab1.ipynb" for n in (11, 12)]
    rows = file_twice(names, "id,name\n#1,Al Twin\n#2,Al Twin")
    assert (rows["11"][0], rows["12"][0]) == tuple(names) and all(f for _, f in rows.values())


FORMS = (
    "{name}_{number}_assignsubmission_file/lab1.ipynb",
    "{user}x_{number}_99{number}_lab1.ipynb",
    "Lab 1_{user}_attempt_2026-10-01-12-00-00_lab1.ipynb",
    "{number}-8 - {name} - Mar 10, 2026 1205 PM - lab1.ipynb",
    "{user}_lab1_sums.ipynb",
    "{user}/EE101_lab1_sums.ipynb",
    "EE101_lab1_{user}.ipynb",
    "lab_1_{number}_{user}.ipynb",
    "s{number}/{name}.ipynb",
    "{name}.ipynb",
    "{number}/work/lab1.ipynb",
)
PEOPLE = ("Ann Lee", "Bob Lee", "Anna Lee", "Cy Doe", "Di Fox", "Cy Doe")


@pytest.mark.parametrize("seed", range(12))
def test_in_a_mixed_class_all_work_counts_or_is_flagged(file_twice, seed):
    rng, names, roster = random.Random(seed), [], ["id,name"]
    for n, name in enumerate(PEOPLE):
        user = f"{name.split()[0].lower()}{'abcdef'[n]}"
        names.append(rng.choice(FORMS).format(name=name, user=user, number=101 + n))
        if rng.random() < 0.8:
            roster.append(f"{rng.choice([user, 101 + (n + seed) % 6])},{name}")
    rows = file_twice([*names, "anna_notes.pdf"], "\n".join(roster) if seed % 3 else "")
    for name in names:
        flagged = (name.rpartition("/")[2] in flags for _, flags in rows.values())
        assert name in [file for file, _ in rows.values()] or any(flagged), name
