"""What students are handed: complete, free of answers, and quiet when it is run untouched."""

import re

import pytest
from lab_masters import MASTERS, ROOT, SOLUTIONS, STUDENT_COPIES, cells, read
from nbclient import NotebookClient


def printed(cell):
    """The kernel may send one print in several pieces."""
    return "".join(output.text for output in cell.outputs)


def by_name(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


@by_name(MASTERS)
def test_a_master_is_executed_and_has_twenty_marks(path):
    notebook = read(path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for task, cell in cells(notebook, "task").items():
        assert printed(cell).startswith(f"✓ Task {task}")
    points = [cell.metadata.get("nbgrader", {}).get("points", 0) for cell in notebook.cells]
    assert sum(points) == 20


@by_name(STUDENT_COPIES)
def test_a_student_copy_gives_nothing_away(path):
    notebook = read(path)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert not re.search("SOLUTION|HIDDEN|Marking guide|grade\\(", text)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert text.count("YOUR CODE HERE") == 5
    assert text.count("YOUR ANSWER HERE") == 2


@by_name(STUDENT_COPIES)
def test_a_student_copy_says_how_to_hand_it_in_and_what_to_leave_alone(path):
    opening = read(path).cells[0].source
    assert f"`s0042_{path.name}`" in opening
    assert "Leave the first code cell and the `sf.labs.check` cells alone" in opening


@by_name(STUDENT_COPIES)
def test_a_student_copy_links_only_to_what_the_wheel_holds(path):
    text = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (path.parent / target).resolve().is_relative_to((ROOT / "notebooks").resolve())


def test_the_checks_hold_no_line_of_a_solution():
    checks = "".join(path.read_text("utf-8") for path in ROOT.glob("swiptfog_course/labs/*.py"))
    bodies = (source.split("# BEGIN SOLUTION")[1] for source in SOLUTIONS.values())
    lines = {line.strip() for body in bodies for line in body.splitlines()}
    assert [line for line in lines if len(line) > 40 and line in checks] == []


@pytest.mark.slow
@by_name(STUDENT_COPIES)
def test_a_blank_copy_runs_to_its_end(path, tmp_path):
    notebook = read(path)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    for task, cell in cells(notebook, "task").items():
        assert printed(cell) == f"○ Task {task}: not attempted yet.\n"
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
