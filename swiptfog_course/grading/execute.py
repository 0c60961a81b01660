"""Run a notebook to its end whatever its cells do, and say which lost marks need a look."""

import re
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import v4
from nbgrader.preprocessors import Execute
from nbgrader.utils import has_failed, is_grade, is_locked

from .cells import FINDINGS, Cell, grade_id

RESTARTS = 8
OUTPUT_LIMIT = 2_000_000  # Characters for one cell.
OUTPUTS_LIMIT = 500
STOPPED = "KernelStopped"
TIME_UP = "CellTimeoutError|time limit"
# Failures that may say nothing about whether the answer is right.
INCONCLUSIVE = {
    STOPPED: "it stopped the kernel or would not be interrupted",
    TIME_UP: "it ran out of time",
    "MemoryError": "it ran out of memory",
    "StdinNotImplementedError": "it calls input()",
    "SystemExit": "it calls exit()",
    "NameError": "a name that it needs is not defined",
    "ImportError|ModuleNotFoundError|FileNotFoundError": "it needs a file or package not here",
}


class ExecuteToTheEnd(Execute):
    """nbgrader's `Execute`, which starts again without any cell that takes the kernel down."""

    extra_arguments: list[str]

    def preprocess(self, nb: Any, resources: Any = None, km: Any = None) -> tuple[Any, Any]:
        extension = f"--IPKernelApp.extra_extensions={__package__}.kernel"
        self.extra_arguments = [*self.extra_arguments, extension]
        self.left_out: set[int] = set()
        while True:
            self.running: int | None = None
            try:
                nb, resources = super().preprocess(nb, resources, km)
                break
            except (DeadKernelError, CellTimeoutError):
                if self.running is None or len(self.left_out) == RESTARTS:
                    raise
                self.left_out.add(self.running)
                reason = f"This cell was left out: {INCONCLUSIVE[STOPPED]}."
                error = v4.new_output("error", ename=STOPPED, evalue=reason, traceback=[reason])
                nb.cells[self.running].outputs = [error]
        _review(nb)
        return nb, resources

    def start_new_kernel(self, **options: Any) -> None:
        # A kernel echoes what its subprocesses print, which would bury the report.
        super().start_new_kernel(stdout=DEVNULL, stderr=DEVNULL, **options)

    def preprocess_cell(self, cell: Cell, resources: Any, index: int) -> tuple[Cell, Any]:
        self._run(index, resources)
        if index == len(self.nb.cells) - 1:
            # A helper that stands below its use, or a corrected answer, has been defined by now.
            doubts = self.nb.metadata.get(FINDINGS, {}).get("doubts", {})
            for number, test in enumerate(self.nb.cells):
                errors = _errors(test) if is_grade(test) else ""
                doubted = errors and grade_id(test) in doubts and not re.search(TIME_UP, errors)
                if doubted or "NameError" in errors:
                    self._run(number, resources)
        return cell, self.resources

    def _run(self, index: int, resources: Any) -> None:
        if index not in self.left_out:
            self.running, self.printed = index, 0
            super().preprocess_cell(self.nb.cells[index], resources, index)

    def output(self, outs: list[Any], msg: Any, display_id: Any, cell_index: int) -> Any:
        """Drop excess output as it comes: nbgrader trims only afterwards, and only by lines."""
        if msg["msg_type"] != "error":
            if self.printed > OUTPUT_LIMIT:
                return None
            self.printed += max(len(str(msg["content"])), OUTPUT_LIMIT // OUTPUTS_LIMIT)
            if self.printed > OUTPUT_LIMIT:
                outs.append(v4.new_output("stream", text="\n... Output truncated ...\n"))
                return None
        return super().output(outs, msg, display_id, cell_index)


def was_cut_short(autograded: Path) -> bool:
    """Whether a cell of the notebook ran out of time or memory, or lost its kernel."""
    try:
        cells = v4.reads(autograded.read_bytes()).cells
    except (OSError, ValueError):  # The report says that the copy is damaged.
        return False
    return any(re.search(f"{TIME_UP}|{STOPPED}|MemoryError", _errors(cell)) for cell in cells)


def _errors(cell: Cell) -> str:
    errors = (each for each in cell.get("outputs", []) if each.output_type == "error")
    return "\n".join(f"{error.ename}: {error.evalue}" for error in errors)


def _review(nb: Any) -> None:
    findings = nb.metadata.setdefault(FINDINGS, {"notes": [], "concerns": []})
    doubts = findings.pop("doubts", {})
    for cell in filter(has_failed, nb.cells):
        name, errors = grade_id(cell), _errors(cell)
        if is_grade(cell) and is_locked(cell):
            causes = [cause for signs, cause in INCONCLUSIVE.items() if re.search(signs, errors)]
            if not errors:
                causes.append("only by writing to stderr")
            if name in doubts:
                causes.append(doubts[name])
            if causes:
                findings["concerns"].append(f"{name} failed: {', and '.join(causes)}")
        elif is_locked(cell) and errors:
            findings["concerns"].append(f"{name} failed, so check the grading environment")
        elif errors.startswith(STOPPED):
            findings["concerns"].append(f"{name or 'a cell'} was left out: {INCONCLUSIVE[STOPPED]}")
    findings |= {key: list(dict.fromkeys(findings[key])) for key in ("notes", "concerns")}
    if remarks := findings["concerns"] + findings["notes"]:
        # Formgrader and the feedback page show this. It holds no text of the student's.
        lines = "".join(f"\n- {remark}" for remark in remarks)
        nb.cells.insert(0, v4.new_markdown_cell(f"**From the automatic marking**\n{lines}"))
