"""Switch the plug-ins on, and repair a notebook before nbgrader checks its cells."""

from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde
from nbgrader.preprocessors import Execute, NbGraderPreprocessor

from .cells import FINDINGS, Cell, grade_id
from .execute import ExecuteToTheEnd
from .export import QuotedExport
from .ledger import Folders
from .repair import NEW_CELL, Repair


def use_plugins(config: Any) -> None:
    """Give nbgrader's own commands and Formgrader the repairs that ``swiptfog grade`` makes.

    Copied, moved and deleted cells are restored before a notebook runs, a cell that stops the
    kernel fails alone, and names in an export are quoted. The course's own preprocessors and
    export plug-in are kept, and a second call changes nothing.

    Parameters
    ----------
    config : traitlets.config.Config
        nbgrader's settings, which are changed in place. In ``nbgrader_config.py`` this is the
        object that ``get_config()`` returns.

    Examples
    --------
    >>> from traitlets.config import Config
    >>> c = Config()
    >>> use_plugins(c)
    >>> c.Autograde.sanitize_preprocessors[0].__name__
    'RestoreCells'
    """
    now = Autograde(config=config)
    if RestoreCells not in now.sanitize_preprocessors:
        config.Autograde.sanitize_preprocessors = [RestoreCells, *now.sanitize_preprocessors]
    config.Autograde.autograde_preprocessors = [
        ExecuteToTheEnd if step is Execute or str(step).endswith(".Execute") else step
        for step in now.autograde_preprocessors
    ]
    config.ExportApp.setdefault("plugin_class", QuotedExport)


class RestoreCells(NbGraderPreprocessor):
    """The first of nbgrader's sanitizing steps. The gradebook says which cells must be there.

    nbgrader's own `add_missing_cells` puts back no set-up cell, and finds no moved or stripped one.
    """

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        place = resources["nbgrader"]
        folders = Folders(self.parent.parent.coursedir)  # The grandparent is the converter.
        path = folders("source", ".", place["assignment"]) / f"{place['notebook']}.ipynb"
        master = nbformat.read(path, 4).cells if path.exists() else []
        with Gradebook(place["db_url"]) as gradebook:
            wanted = _wanted(gradebook.find_notebook(place["notebook"], place["assignment"]))
        order = {grade_id(cell): n for n, cell in enumerate(master)}
        wanted.sort(key=lambda cell: order.get(grade_id(cell), len(master)))

        repair = Repair(nb.cells, master)
        repair.restore(wanted)
        for remark in repair.notes + repair.concerns:
            self.log.warning("%s: %s", place["student"], remark)
        findings = {"notes": repair.notes, "concerns": repair.concerns, "doubts": repair.doubts}
        nb = nbformat.v4.new_notebook(cells=repair.cells, metadata={FINDINGS: findings})
        return nb, resources


def _wanted(notebook: Any) -> list[Cell]:
    points = {cell.name: cell.max_score for cell in notebook.grade_cells + notebook.task_cells}
    cells = []
    for cell in notebook.source_cells:
        claim = {
            "grade_id": cell.name,
            "locked": cell.locked,
            "checksum": cell.checksum,
            "schema_version": 3,
            **({"points": points[cell.name]} if cell.name in points else {}),
        }
        for kind in ("grade", "solution", "task"):
            claim[kind] = any(each.name == cell.name for each in getattr(notebook, f"{kind}_cells"))
        cells.append(NEW_CELL[cell.cell_type](cell.source, metadata={"nbgrader": claim}))
    return cells
