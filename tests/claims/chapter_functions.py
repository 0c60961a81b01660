"""The functions that a chapter defines, so that a test checks the code that the reader sees."""

import ast
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import swiptfog_lib as sf

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
NOISE = {"default": 1e-11, "low": 5e-18}  # W/Hz


def functions_of(chapter, **variables):
    """Define the chapter's top-level functions, with `variables` as globals. No cell is run."""
    (path,) = NOTEBOOKS.glob(f"{chapter}_*.ipynb")
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    source = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    module = ast.parse(source)
    module.body = [node for node in module.body if isinstance(node, ast.FunctionDef)]
    namespace = {"np": np, "sf": sf, **variables}
    exec(compile(module, path.name, "exec"), namespace)
    return SimpleNamespace(**namespace)


def realisations(count, **options):
    return [sf.draw_channels(seed, **options) for seed in range(count)]
