"""Tell a student's own writing from the text that was handed out."""

import re
from difflib import SequenceMatcher
from itertools import takewhile

from .cells import Cell, grade_id, unwritten


class Prose:
    """`was` gives, by the id of one of `cells`, that cell as it was handed in."""

    def __init__(self, cells: list[Cell], was: dict[str, Cell], master: list[Cell]) -> None:
        self.cells, self.was, self.master = cells, was, master
        self.given = [cell for cell in master if not grade_id(cell)]
        self.words = {word for cell in self.given for word in _words(cell)}

    def prompt(self, name: str) -> Cell | None:
        """The student's copy of the cell that stands before `name` in the master."""
        pairs = zip(self.master, self.master[1:], strict=False)
        prompts = [before for before, cell in pairs if grade_id(cell) == name]
        return next((c for c in self.cells for each in prompts if self._is_copy(c, each)), None)

    def own_cells_from(self, start: Cell) -> list[Cell]:
        """The cells after `start` that are blank or the student's, up to the next that is not."""
        following = self.cells[self.cells.index(start) + 1 :]
        return list(takewhile(lambda c: self._is_blank(c) or self._is_own(c), following))

    def has_own_work(self) -> bool:
        """Whether the student wrote in a cell of their own, or added to one of the lab's."""
        return any(
            self._is_own(cell) or any(self._adds_to(cell, given) for given in self.given)
            for cell in self.cells
            if not unwritten(cell.source)
        )

    def has_added_cells(self) -> bool:
        """Whether there is any cell beyond one copy of each that was handed out."""
        spare = [c for c in self.cells if not (grade_id(c) or unwritten(c.source))]
        # A written answer that has not been restored yet is not an addition.
        spare = [c for c in spare if c.cell_type == "code" or not grade_id(self.was[c.id])]
        for given in self.given:
            if copies := [cell for cell in spare if self._is_copy(cell, given)]:
                spare.remove(copies[0])
        return bool(spare)

    def _adds_to(self, cell: Cell, given: Cell) -> bool:
        """Whether it is longer, with all of `given`'s words and one that is nowhere in the lab."""
        words, longer = _words(cell), len(cell.source) > len(given.source)
        has_more = longer and words > _words(given) and not words <= self.words
        return has_more and self._is_copy(cell, given)

    def _is_blank(self, cell: Cell) -> bool:
        return cell.cell_type == "markdown" and unwritten(cell.source)

    def _is_own(self, cell: Cell) -> bool:
        is_labs = grade_id(self.was.get(cell.id, cell))
        return not (is_labs or any(self._is_copy(cell, given) for given in self.given))

    def _is_copy(self, cell: Cell, given: Cell) -> bool:
        """Known by its id or by most of its words, since it may be of an earlier edition."""
        if self.was.get(cell.id, {}).get("id", "") == given.get("id"):
            return True
        words = cell.source.split()[:300], given.source.split()[:300]
        return SequenceMatcher(None, *words, autojunk=False).ratio() > 0.6


def _words(cell: Cell) -> set[str]:
    return set(re.findall(r"\w+", cell.source))
