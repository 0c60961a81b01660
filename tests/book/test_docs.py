"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from ipykernel.kernelspec import get_kernel_dict

import swiptfog_lib as sf

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/labs/*.ipynb")])
APPENDICES = sorted(ROOT.glob("notebooks/*.md"))


def prose(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    cells = json.loads(text)["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def examples(path):
    return re.findall(r"^```python\n(.*?)^```", prose(path), flags=re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda path: path.name)
def test_examples_run(page, tmp_path):
    (tmp_path / "example.py").write_text("\n".join(examples(page)), encoding="utf-8")
    command = [sys.executable, "-X", "utf8", "-W", "error", "example.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("path", PAGES + NOTEBOOKS + APPENDICES, ids=lambda path: path.name)
def test_links_lead_to_files(path):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+\.\w+)(?:#[^)]*)?\)", prose(path))
    assert [target for target in targets if not (path.parent / target).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS + APPENDICES, ids=lambda path: path.name)
def test_a_notebook_cites_only_what_the_wheel_has(path):
    """The wheel has notebooks/ and the library, but no manual, tests or masters."""
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose(path))
    places = [(path.parent / target).resolve() for target in targets]
    assert [place for place in places if not place.is_relative_to(ROOT / "notebooks")] == []
    assert re.findall(r"(?<![\w/.])(?:docs|tests|instructor)/[\w/.-]+", prose(path)) == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_names_its_kernel_as_jupyterlab_does(path):
    """Otherwise opening it leaves a change to save. `python start.py refresh` stores this."""
    stored = json.loads(path.read_bytes())["metadata"]["kernelspec"]
    assert stored["display_name"] == get_kernel_dict()["display_name"]


def test_the_reference_names_everything_public():
    reference = prose(ROOT / "docs" / "library.md")
    names = [*sf.__all__, *sf.plots.__all__, *sf.widgets.__all__]
    functions = inspect.getmembers(sf.physics, inspect.isfunction)
    names += [n for n, f in functions if f.__module__ == sf.physics.__name__ and n[0] != "_"]
    assert [name for name in names if not re.search(rf"`{name}\b", reference)] == []


def test_the_bibliography_has_exactly_the_sources_that_are_cited():
    citation = r"\[([^\[\]]+)\]\((?:\.\./)?bibliography\.md\)"
    cited = {name for path in NOTEBOOKS for name in re.findall(citation, prose(path))}
    listed = re.findall(r"^- \*\*(.+?)\.\*\*", prose(ROOT / "notebooks" / "bibliography.md"), re.M)
    assert cited - {"bibliography"} == set(listed)
