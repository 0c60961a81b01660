"""Right work passes its tests however its cells were copied, moved, deleted or stripped."""

import contextlib
import copy
import random

import pytest
from handing_in import FUNCTIONS, cell, master, solved
from nbformat import v4

from swiptfog_course.grading.cells import grade_id

MASTER = master(1, FUNCTIONS[1])
BLANK = "def double(x):\n    # YOUR CODE HERE\n    raise NotImplementedError()"
WRONG = "def double(x):\n    return x"


def restored(notebook):
    """The repair, the tests that pass when its cells run, and the written answer."""
    from swiptfog_course.grading.repair import Repair

    wanted = copy.deepcopy([each for each in MASTER.cells if grade_id(each)])
    for number, each in enumerate(wanted):
        each.id = f"wanted-{number}"
        if each.metadata.nbgrader.solution:
            code = each.cell_type == "code"
            head = each.source.partition("\n")[0]
            each.source = BLANK.replace("def double(x):", head) if code else "YOUR ANSWER HERE"
    repair = Repair(notebook.cells, MASTER.cells)
    repair.restore(wanted)
    assert sorted(filter(None, map(grade_id, repair.cells))) == sorted(map(grade_id, wanted))
    names, passed = {}, []
    for each in repair.cells:
        if each.cell_type == "code":
            with contextlib.suppress(Exception):
                exec(each.source, names)
                passed += [grade_id(each)] if grade_id(each).startswith("task") else []
    return repair, sorted(passed), next(c.source for c in repair.cells if grade_id(c) == "reading")


def strip(notebook):
    for number, each in enumerate(notebook.cells):
        each.metadata, each.id = {}, f"x{number}"


def test_tidy_work_is_left_as_it_is():
    repair, passed, reading = restored(solved())
    assert (repair.notes, repair.concerns, repair.doubts) == ([], [], {})
    assert list(map(grade_id, repair.cells)) == list(map(grade_id, MASTER.cells))
    assert (passed, reading) == (["task-1-1", "task-1-2"], "Both scale.")


@pytest.mark.slow
def test_any_mixture_of_accidents_keeps_the_marks():
    for seed in range(500):
        rng, notebook = random.Random(seed), solved()
        cells = notebook.cells
        for _ in range(rng.randint(1, 6)):
            chosen, accident = rng.choice(cells), rng.choice(["copy", "move", "delete", "blank"])
            answer = chosen.metadata.get("nbgrader", {}).get("solution")
            if accident == "move" or (accident == "delete" and not answer):
                cells.remove(chosen)
            if accident == "blank":
                chosen = copy.deepcopy(cell(MASTER, "answer-1-1"))
                chosen.source = BLANK
            if accident != "delete":
                cells.insert(rng.randint(0, len(cells)), copy.deepcopy(chosen))
        if seed % 3 == 0:
            strip(notebook)
        repair, passed, reading = restored(notebook)
        assert passed == ["task-1-1", "task-1-2"], seed
        assert reading == "Both scale." or repair.concerns or "beside" in str(repair.notes), seed


@pytest.mark.parametrize("stripped", [False, True])
@pytest.mark.parametrize("place", ["setup", "task-1-1", "answer-1-1", "answer-1-2", "reading"])
def test_an_answer_may_be_written_in_another_cell(place, stripped):
    notebook = solved()
    name, other = ("triple", "answer-1-2") if place == "answer-1-1" else ("double", "answer-1-1")
    code, cell(notebook, other).source = cell(notebook, other).source, BLANK.replace("double", name)
    if place == "reading":
        notebook.cells.append(v4.new_code_cell(code))
    else:
        cell(notebook, place).source += f"\n{code}"
    if stripped:
        strip(notebook)
    assert restored(notebook)[1] == ["task-1-1", "task-1-2"]


def test_a_helper_in_the_set_up_cell_is_kept():
    notebook = solved()
    cell(notebook, "setup").source += "\ndef helper(x):\n    return 2 * x"
    cell(notebook, "answer-1-1").source = "def double(x):\n    return helper(x)"
    repair, passed, _ = restored(notebook)
    assert len(passed) == 2 and "added to setup" in repair.notes[0]


def test_a_later_experiment_does_not_replace_the_answer_but_a_later_copy_does():
    notebook = solved()
    notebook.cells.append(v4.new_code_cell(WRONG))
    assert "task-1-1" in restored(notebook)[1]
    notebook.cells[-1].metadata = cell(notebook, "answer-1-1").metadata
    repair, passed, _ = restored(notebook)
    assert passed == ["task-1-2"] and "more than one way" in repair.doubts["task-1-1"]


def test_a_student_cannot_edit_or_skip_a_test():
    notebook = solved()
    cell(notebook, "answer-1-1").source = WRONG
    cell(notebook, "task-1-1").source = "pass"
    cell(notebook, "task-1-1").metadata.tags = ["skip-execution"]
    repair, passed, _ = restored(notebook)
    assert passed == ["task-1-2"] and not any("tags" in each.metadata for each in repair.cells)


@pytest.mark.parametrize("stripped", [False, True])
def test_a_written_answer_is_found_or_asked_after(stripped):
    def outcome(reading, *added):
        notebook = solved(reading=reading or "")
        notebook.cells[-1:-1] = added
        if reading is None:
            notebook.cells.remove(cell(notebook, "reading"))
        if stripped:
            strip(notebook)
        repair, _, found = restored(notebook)
        return found, bool(repair.concerns)

    assert outcome("Mine.") == ("Mine.", False)
    assert outcome("YOUR ANSWER HERE") == ("YOUR ANSWER HERE", False)
    assert outcome("YOUR ANSWER HERE", v4.new_markdown_cell("Below.")) == ("Below.", False)
    for found, asked in (outcome(None), outcome("YOUR ANSWER HERE", v4.new_code_cell("1"))):
        assert asked and "No text" in found


@pytest.mark.parametrize("prompt", ["", "{}\n\nBoth scale.", "{} Both scale.", "Both scale.\n{}"])
def test_a_blank_is_no_plain_0_if_the_student_wrote_elsewhere(prompt):
    notebook = solved(reading="YOUR ANSWER HERE")
    if prompt:
        notebook.cells[-3].source = prompt.format(notebook.cells[-3].source)
    else:
        notebook.cells.append(v4.new_markdown_cell("Both scale."))
    assert "no text was found for reading" in restored(notebook)[0].concerns[0]


def test_an_earlier_edition_s_text_is_not_the_student_s():
    notebook = solved(reading="YOUR ANSWER HERE")
    notebook.cells[-1].source = "Goodbye, in other words."
    notebook.cells[-3].source += f"\n\n{MASTER.cells[-1].source}"
    repair, _, reading = restored(notebook)
    assert (reading, repair.concerns) == ("YOUR ANSWER HERE", [])


def test_a_moved_test_does_not_meet_another_answer_s_helper():
    notebook = solved()
    cell(notebook, "answer-1-1").source = "k = 2\ndef double(x):\n    return k * x"
    cell(notebook, "answer-1-2").source = "k = 3\ndef triple(x):\n    return k * x"
    notebook.cells.append(notebook.cells.pop(3))
    assert len(restored(notebook)[1]) == 2


def test_markup_stays_text():
    reading = restored(solved(reading="<script>x</script> $a<b$<br><img src=x onerror=y>"))[2]
    assert reading == "< script>x< /script> $a< b$<br>< img src=x onerror=y>"


def experiment(notebook):
    notebook.cells.append(v4.new_code_cell("print(double(21))  # It is 42."))


def edited_copy(notebook):
    notebook.cells.append(copy.deepcopy(cell(notebook, "task-1-2")))
    notebook.cells[-1].source += "\nprint(triple(14))"


def copied_text(notebook):
    notebook.cells.append(v4.new_markdown_cell(notebook.cells[-1].source))


@pytest.mark.parametrize("stripped", [False, True])
@pytest.mark.parametrize("add", [experiment, edited_copy, copied_text])
def test_a_blank_waits_for_a_person_if_any_cell_was_added(add, stripped):
    notebook = solved(reading="YOUR ANSWER HERE")
    add(notebook)
    if stripped:
        strip(notebook)
    repair, _, reading = restored(notebook)
    assert "No text" in reading and "no text was found" in str(repair.concerns + repair.notes)
    assert repair.concerns or add is not experiment


def test_the_empty_cell_that_jupyter_adds_is_no_work():
    notebook = solved(reading="YOUR ANSWER HERE")
    notebook.cells.append(v4.new_code_cell(""))
    assert restored(notebook)[2] == "YOUR ANSWER HERE"
