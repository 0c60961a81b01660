"""What makes the chapters regression tests. nbval itself runs them: `python start.py test`."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import nbformat
import numpy as np
import pytest

import swiptfog_lib as sf

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))
STEPS = list(pairwise(CHAPTERS))
every_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def code_cells(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def test_the_chapters_are_numbered_in_order():
    numbers = [path.name.split("_")[0] for path in CHAPTERS]
    assert numbers.pop(2) == "01b"  # the primer
    assert numbers == [f"{number:02}" for number in range(max(len(numbers), 11))]


@pytest.mark.parametrize(("path", "following"), STEPS, ids=lambda path: path.stem)
def test_each_chapter_leads_to_the_next(path, following):
    last = json.loads(path.read_text(encoding="utf-8"))["cells"][-1]
    assert f"]({following.name})" in "".join(last["source"])


@every_chapter
def test_committed_executed_from_top_to_bottom(path):
    """nbval silently skips a cell that has no execution count."""
    cells = code_cells(path)
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    assert any("image/png" in output.get("data", {}) for output in outputs)


@every_chapter
def test_only_timings_are_exempt(path):
    for cell in code_cells(path):
        source = "".join(cell["source"])
        assert "NBVAL_" not in source
        if cell["metadata"].get("tags"):
            assert cell["metadata"]["tags"] == ["nbval-ignore-output"] and "seconds(" in source


@every_chapter
def test_a_folded_cell_starts_with_a_title(path):
    folded = [c for c in code_cells(path) if c["metadata"].get("jupyter", {}).get("source_hidden")]
    assert [cell["source"][0] for cell in folded if not cell["source"][0].startswith("# ")] == []


@every_chapter
def test_each_figure_has_a_caption_and_a_description(path):
    for cell in code_cells(path):
        figures = sum("image/png" in output.get("data", {}) for output in cell["outputs"])
        options = cell["metadata"].get("mystnb", {})
        texts = [options.get("figure", {}).get("caption"), options.get("image", {}).get("alt")]
        assert [bool(text) for text in texts] == [figures] * 2, cell["source"][0]


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1.0, 1.01])
@pytest.mark.parametrize(
    "formula",
    ["cycles**3 / scenario.frame_time**2", "scenario.bandwidth * scenario.noise_psd"],
    ids=["local energy", "noise"],
)
def test_a_one_per_cent_error_fails_the_first_chapter(formula, factor, tmp_path):
    shutil.copytree(Path(sf.__file__).parent, tmp_path / "swiptfog_lib")
    physics = tmp_path / "swiptfog_lib" / "physics.py"
    source = physics.read_text(encoding="utf-8")
    assert source.count(formula) == 1
    physics.write_text(source.replace(formula, f"{factor} * {formula}"), encoding="utf-8")
    shutil.copy(CHAPTERS[0], tmp_path)
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", CHAPTERS[0].name],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
    )
    assert run.returncode == (factor != 1)
    assert (b"Cell outputs differ" in run.stdout) == (factor != 1)
    assert b"Cell execution caused an exception" not in run.stdout


@pytest.mark.slow
def test_a_progress_bar_does_not_disturb_nbval(tmp_path):
    """A bar appears on a slow machine, where the stored output has none."""
    code = (
        "import swiptfog_lib as sf\n"
        "result = sf.sweep(sf.Scenario(), 'sinr_db', [0, 1], sf.draw_channels(), progress=True)"
    )
    cell = nbformat.v4.new_code_cell(code, execution_count=1)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "bar.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "bar.ipynb"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert run.returncode == 0 and b"1 passed" in run.stdout


def test_the_sample_files_are_what_their_script_writes(tmp_path):
    data = ROOT / "notebooks" / "data"
    runpy.run_path(str(data / "make_samples.py"))["write_samples"](tmp_path)
    assert (tmp_path / "bench.csv").read_text() == (data / "bench.csv").read_text()
    for variable in ("H_sensors", "H_terminals"):
        fresh, kept = (sf.read_matrix(f / "hall.mat", variable) for f in (tmp_path, data))
        np.testing.assert_allclose(fresh, kept, rtol=1e-12)
