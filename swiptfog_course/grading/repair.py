"""Give a student's notebook exactly one of each of the lab's cells, in an order that runs."""

import re

from nbformat import v4

from .cells import Cell, defines, function_name, grade_id, unwritten
from .prose import Prose

NEW_CELL = {"code": v4.new_code_cell, "markdown": v4.new_markdown_cell, "raw": v4.new_raw_cell}
# With a space after its "<" a tag is text, and TeX's a<b means what it did.
TAG = re.compile(
    r"<(?!/?(?:b|i|u|p|br|em|strong|sub|sup|code|details|summary) ?/?>)(?=[A-Za-z/!?])"
)


class Repair:
    """`cells` are rebuilt without the student's metadata, which can stop or skip a test.

    `doubts` holds, for a test, why a failure of it would need a look.
    """

    def __init__(self, handed_in: list[Cell], master: list[Cell]) -> None:
        self.master = master
        self.functions = {function_name(cell.source) for cell in master if grade_id(cell)} - {""}
        self.cells: list[Cell] = []
        self.was: dict[str, Cell] = {}  # By the id of a rebuilt cell.
        self.notes: list[str] = []
        self.concerns: list[str] = []
        self.doubts: dict[str, str] = {}
        for old in handed_in:
            text = old.get("source", "").encode(errors="replace").decode()
            cell = NEW_CELL.get(old.get("cell_type"), v4.new_raw_cell)(text)
            if cell.cell_type == "markdown" and old.get("attachments"):
                cell.attachments = old.attachments
            self.cells.append(cell)
            self.was[cell.id] = old

    def restore(self, wanted: list[Cell]) -> None:
        stripped = not any(map(grade_id, self.was.values()))
        for want in wanted:
            if not want.metadata.nbgrader.solution:
                self._recognise(want)
        answer, function = None, ""
        versions: list[Cell] = []
        for want in wanted:
            claim = want.metadata.nbgrader
            if claim.solution and want.cell_type == "code":
                function = function_name(want.source)
                answer, versions = self._code_answer(want, function)
            elif not claim.solution:
                self._locked(want, answer, versions)
                if len({cell.source for cell in versions}) > 1:
                    self.doubts[claim.grade_id] = f"{function} is written in more than one way"
        # These come last, when it is known which code cells are the student's own.
        for want in wanted:
            if want.metadata.nbgrader.solution and want.cell_type != "code":
                self._written_answer(want)
        if stripped:
            self.notes.insert(0, "the cells' metadata was missing, so they were found by content")
        given = {cell.source for cell in self.master}
        for cell in self.cells:
            if cell.cell_type != "code" and cell.source not in given:
                cell.source = TAG.sub("< ", cell.source)
        answers = [cell for cell in self.cells if cell.metadata.get("nbgrader", {}).get("solution")]
        if answers and all(unwritten(cell.source) for cell in answers):
            self.concerns.append("no answer cell was filled in: is it the right copy?")

    def _recognise(self, want: Cell) -> None:
        """Know a locked cell that has lost its metadata by its first line."""
        if any(grade_id(old) == grade_id(want) for old in self.was.values()):
            return
        line = want.source.partition("\n")[0]
        for old in self.was.values():
            if line and line in old.get("source", "").splitlines() and not grade_id(old):
                old.metadata = {"nbgrader": {"grade_id": grade_id(want)}}
                if not want.metadata.nbgrader.grade:
                    return

    def _claiming(self, want: Cell) -> list[Cell]:
        name = grade_id(want)
        found = [c for c in self.cells if c.id in self.was and grade_id(self.was[c.id]) == name]
        if len(found) > 1:
            self.notes.append(f"the cell {name} was there more than once")
        return found

    def _become(self, cell: Cell, want: Cell) -> Cell:
        """Put `want` in the place of `cell`, with that cell's text."""
        want.source = cell.source
        if want.cell_type == "markdown" and "attachments" in cell:
            want.attachments = cell.attachments
        self.cells[self.cells.index(cell)] = want
        return want

    def _code_answer(self, want: Cell, function: str) -> tuple[Cell, list[Cell]]:
        """The cell after which the function is as the student meant it, and all that define it."""
        claiming = self._claiming(want)
        for cell in claiming:
            if cell.cell_type != "code" and len(claiming) == 1:
                self.cells[self.cells.index(cell)] = v4.new_code_cell(cell.source, id=cell.id)
                self.notes.append(f"{grade_id(want)} was no longer a code cell")
        claiming = [cell for cell in self.cells if cell.id in {each.id for each in claiming}]
        code = [cell for cell in self.cells if cell.cell_type == "code"]
        defining = [cell for cell in code if defines(cell.source, function)]
        written = [cell for cell in defining if not unwritten(cell.source)]
        if written:  # Drop blank copies, which would redefine the function.
            self.cells = [cell for cell in self.cells if cell in written or cell not in defining]
        own = [cell for cell in written if cell in claiming and "NotImplemented" not in cell.source]
        found = own or written or defining or [cell for cell in claiming if cell in code]
        if found and not grade_id(found[-1]) and not self._belongs_elsewhere(found[-1], want):
            if claiming and found[-1] not in claiming:
                self.notes.append(f"{function} was written outside {grade_id(want)}")
            answer = self._become(found[-1], want)
            return answer, [answer if cell is found[-1] else cell for cell in written]
        # The cell that holds it has another role, or there is none.
        want.source = f"# {function or 'This answer'} was not in a cell of its own."
        self.cells.insert(self.cells.index(found[-1]) + 1 if found else len(self.cells), want)
        self.notes.append(f"{grade_id(want)} was " + ("in another cell" if found else "not found"))
        return want, written

    def _belongs_elsewhere(self, cell: Cell, want: Cell) -> bool:
        return cell.id in self.was and grade_id(self.was[cell.id]) not in ("", grade_id(want))

    def _written_answer(self, want: Cell) -> None:
        name = grade_id(want)
        claiming = self._claiming(want)
        written = [cell for cell in claiming if not unwritten(cell.source)]
        if written:
            self._become(written[-1], want)
            return
        prose = Prose(self.cells, self.was, self.master)
        prompt = prose.prompt(name)
        start = prompt if prompt is not None else (claiming or [None])[0]
        beside = [] if start is None else prose.own_cells_from(start)
        written = [cell for cell in beside if not unwritten(cell.source)]
        text = [cell for cell in written if cell.cell_type != "code"]
        blank = claiming or [cell for cell in beside if cell.source == want.source]
        if text:
            self._become(text[0], want)
            if blank:
                self.notes.append(f"{name} was written beside its cell")
            return
        may_be_elsewhere = not blank or written or prose.has_own_work()
        if not (may_be_elsewhere or prose.has_added_cells()):
            self.cells[self.cells.index(blank[0])] = want
            return
        # Any text but the blank's makes nbgrader wait for a mark by hand.
        want.source = "*No text was found for this answer. It may be in another cell.*"
        self.cells.insert(len(self.cells) if start is None else self.cells.index(start) + 1, want)
        remarks = self.concerns if may_be_elsewhere else self.notes
        remarks.append(f"no text was found for {name}; it may be in another cell")

    def _locked(self, want: Cell, answer: Cell | None, versions: list[Cell]) -> None:
        """Restore a test after its `answer`, or with no answer before it, a set-up cell."""
        name, is_test = grade_id(want), want.metadata.nbgrader.grade and answer is not None
        given = {line.rstrip() for line in want.source.splitlines()}
        first_line = want.source.partition("\n")[0]
        copies = self._claiming(want)
        if any("✓" in str(self.was.get(cell.id, {}).get("outputs")) for cell in copies):
            self.doubts[name] = "the student's own run passed the check"
        # The test stays where the student put it if no other version of the answer runs between.
        position = {cell.id: n for n, cell in enumerate(self.cells)}
        start = position[answer.id] if answer is not None else -1
        later = [position[cell.id] for cell in versions if position.get(cell.id, -1) > start]
        # Another task's answer may reuse a helper's name.
        later += [
            n
            for n, cell in enumerate(self.cells[start + 1 :], start + 1)
            if function_name(cell.source) in self.functions and cell not in copies
        ]
        fitting = [c for c in copies if start < position[c.id] < min(later, default=len(position))]
        if is_test and fitting:
            self.cells.insert(position[fitting[-1].id] + 1, want)
        elif answer is None and want.cell_type == "code":
            code = (c for c in self.cells if c.cell_type == "code" and not grade_id(c))
            self.cells.insert(next((position[cell.id] for cell in code), 0), want)
        else:
            self.cells.insert(position[copies[0].id] if copies and not is_test else start + 1, want)
        if not copies:
            self.notes.append(f"{name} was missing, and was put back")
        elif is_test and not fitting:
            self.notes.append(f"{name} was put back under its answer")
        for cell in copies:
            lines = cell.source.splitlines()
            if all(line.rstrip() in given or not line.strip() for line in lines):
                self.cells.remove(cell)
                continue
            self.notes.append(f"what was added to {name} now has a cell of its own")
            if is_test:
                cell.source = "\n".join(line for line in lines if line.rstrip() != first_line)
