"""Run chosen cells of a chapter, so that a test exercises the code that the reader sees."""

import json
from pathlib import Path

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


def run_cells(chapter, ids, replacing=None):
    """Run the cells with these ids in order, and return the names that they define.

    `replacing` maps pieces of their source to the text to run instead.
    """
    (path,) = NOTEBOOKS.glob(f"{chapter}_*.ipynb")
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    sources = {cell["id"]: "".join(cell["source"]) for cell in cells}
    code = "\n".join(sources[name] for name in ids)
    # The chapters' plotting and printing settings are global, and must not leak into other tests.
    settings = {"sf.plots.use_style()": "", "np.set_printoptions(": "dict("}
    for old, new in (settings | (replacing or {})).items():
        assert old in code, f"chapter {chapter} does not contain {old!r}"
        code = code.replace(old, new)
    names = {}
    exec(code, names)
    return names
