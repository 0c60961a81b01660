"""Tell a student's own writing from the text that was handed out."""

import re
from difflib import SequenceMatcher
from itertools import takewhile

from .cells import Cell, grade_id, unwritten


class Prose:
    """`was` gives, by the id of one of `cells`, that cell as it was handed in."""

    def __init__(self, cells: list[Cell], was: dict[str, Cell], master: list[Cell]) -> None:
        self.cells, self.was, self.master = cells, was, master
        self.words = {word for cell in master if not grade_id(cell) for word in _words(cell)}

    def prompt(self, name: str) -> Cell | None:
        """The student's copy of the cell that stands before `name` in the master."""
        pairs = zip(self.master, self.master[1:], strict=False)
        prompts = [before for before, cell in pairs if grade_id(cell) == name]
        return next((c for c in self.cells for each in prompts if self._is_copy(c, each)), None)

    def own_cells_from(self, start: Cell) -> list[Cell]:
        """The cells after `start` that are blank or the student's, up to the next that is not."""
        following = self.cells[self.cells.index(start) + 1 :]
        return list(takewhile(lambda c: self._is_blank(c) or self._is_own(c), following))

    def has_loose_text(self) -> bool:
        """Whether the student wrote in a cell of their own, or added to the lab's text."""
        return any(
            self._is_own(cell) or any(self._adds_to(cell, given) for given in self.master)
            for cell in self.cells
            if cell.cell_type != "code" and not unwritten(cell.source)
        )

    def _adds_to(self, cell: Cell, given: Cell) -> bool:
        """Whether it has all of `given`'s words, and one that is nowhere in the lab's text."""
        words = _words(cell)
        return words > _words(given) and not words <= self.words and self._is_copy(cell, given)

    def _is_blank(self, cell: Cell) -> bool:
        return cell.cell_type == "markdown" and unwritten(cell.source)

    def _is_own(self, cell: Cell) -> bool:
        return not grade_id(self.was.get(cell.id, cell)) and not any(
            self._is_copy(cell, given) for given in self.master if not grade_id(given)
        )

    def _is_copy(self, cell: Cell, given: Cell) -> bool:
        """Known by its id or by most of its words, since it may be of an earlier edition."""
        if self.was.get(cell.id, {}).get("id", "") == given.get("id"):
            return True
        words = cell.source.split()[:300], given.source.split()[:300]
        return SequenceMatcher(None, *words, autojunk=False).ratio() > 0.6


def _words(cell: Cell) -> set[str]:
    return set(re.findall(r"\w+", cell.source))
