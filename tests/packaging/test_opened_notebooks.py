"""A notebook that was only opened and saved is still updated. One that was worked in is not."""

import hashlib
import json
import shutil
from pathlib import Path

import nbformat
import pytest
from headless import chromium, local_page
from lab_server import jupyterlab
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from swiptfog_course.cli.workbook import MANIFEST, copy_workbook

ROOT = Path(__file__).parents[2]
NAME = "01_chapter.ipynb"
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
LANGUAGE = {
    "codemirror_mode": {"name": "ipython", "version": 3},
    "file_extension": ".py",
    "mimetype": "text/x-python",
    "name": "python",
    "nbconvert_exporter": "python",
    "pygments_lexer": "ipython3",
    "version": "3.11.7",
}
# The three kinds of metadata in the first release: most chapters', chapter 7's and the labs'.
RELEASED = [
    {"kernelspec": KERNEL, "language_info": LANGUAGE},
    {"kernelspec": KERNEL | {"display_name": "Python 3 (ipykernel)"}, "language_info": LANGUAGE},
    {
        "kernelspec": KERNEL | {"display_name": "Python 3 (ipykernel)"},
        "language_info": {"name": "python"},
    },
]
WORK = {
    "source": lambda book: book.cells[1].update(source="print(2)"),
    "note": lambda book: book.cells.append(new_markdown_cell("mine")),
    "deletion": lambda book: book.cells.pop(),
    "order": lambda book: book.cells.reverse(),
    "output": lambda book: book.cells[1].outputs[0].update(text="2\n"),
    "tag": lambda book: book.cells[1].metadata.update(tags=["mine"]),
    "slide": lambda book: book.cells[0].metadata.update(slideshow={"slide_type": "slide"}),
    "author": lambda book: book.metadata.update(authors=[{"name": "s0042"}]),
    "kernel": lambda book: book.metadata.kernelspec.update(name="mine"),
}


def change(path, how):
    notebook = nbformat.read(path, 4)
    how(notebook)
    nbformat.write(notebook, path)


def open_and_save(notebook):
    notebook.metadata.kernelspec.display_name = "Python 3 (ipykernel)"
    notebook.metadata.language_info = LANGUAGE | {"version": "3.14.2"}


def revise(notebook):
    notebook.cells[0].source += " Revised."


@pytest.fixture
def copied(tmp_path):
    def copy(metadata=RELEASED[0], first_release=False):
        source, folder = tmp_path / "shipped", tmp_path / "mine"
        source.mkdir()
        code = new_code_cell("print(1)", outputs=[new_output("stream", text="1\n")])
        cells = [new_markdown_cell("# γ\n\nText."), code]
        nbformat.write(new_notebook(cells=cells, metadata=metadata), source / NAME)
        copy_workbook(source, folder)
        if first_release:
            digest = hashlib.sha256((source / NAME).read_bytes()).hexdigest()
            (folder / MANIFEST).write_text(json.dumps({NAME: digest}))
        return source, folder

    return copy


@pytest.mark.parametrize("first_release", [False, True])
@pytest.mark.parametrize("metadata", RELEASED)
def test_an_opened_notebook_is_updated(copied, metadata, first_release):
    source, folder = copied(metadata, first_release)
    for _ in range(2):
        change(folder / NAME, open_and_save)
        change(source / NAME, revise)
        assert copy_workbook(source, folder) == ([], [NAME], [])
        assert (folder / NAME).read_bytes() == (source / NAME).read_bytes()


def test_unfolding_and_another_layout_are_no_work(copied):
    source, folder = copied()
    notebook = nbformat.read(folder / NAME, 4)
    notebook.cells[1].metadata.update(jupyter={"source_hidden": False}, scrolled=True, tags=[])
    (folder / NAME).write_text(json.dumps(notebook, indent=2), newline="\r\n")
    change(source / NAME, revise)
    assert copy_workbook(source, folder) == ([], [NAME], [])


@pytest.mark.parametrize("first_release", [False, True])
@pytest.mark.parametrize("work", WORK)
def test_work_is_kept(copied, work, first_release):
    source, folder = copied(first_release=first_release)
    change(folder / NAME, open_and_save)
    change(folder / NAME, WORK[work])
    mine = (folder / NAME).read_bytes()
    change(source / NAME, revise)
    assert copy_workbook(source, folder) == ([], [], [NAME])
    assert (folder / NAME).read_bytes() == mine


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff", b"[]", b"{}", b'{"metadata": 1, "cells": [2]}', b"[" * 100_000],
    ids=len,
)
def test_a_damaged_notebook_is_kept(copied, content):
    source, folder = copied()
    (folder / NAME).write_bytes(content)
    assert copy_workbook(source, folder) == ([], [], [NAME])


@pytest.mark.slow
def test_what_jupyterlab_itself_saves_is_no_work(require, tmp_path):
    """On a chapter with folded cells, one with widgets, and a lab."""
    folder, source = tmp_path / "mine", tmp_path / "next release"
    shutil.copytree(ROOT / "notebooks", source)
    opened = [min(source.glob(pattern)) for pattern in ("01_*", "07_*", "labs/*.ipynb")]
    names = [path.relative_to(source).as_posix() for path in opened]
    (tmp_path / "home").mkdir()
    with chromium(require) as browser, jupyterlab(folder, tmp_path / "home", ROOT) as server:
        page = local_page(browser, [])
        page.goto(f"{server.url}lab?token={server.token}")
        page.wait_for_function("window.jupyterapp?.commands.hasCommand('docmanager:open')")
        for name in names:
            change(folder / name, lambda book: book.metadata.language_info.update(version="3.0"))
            page.evaluate(
                """async path => {
                    await jupyterapp.restored;
                    window.panel = await jupyterapp.commands.execute("docmanager:open", {path});
                    await panel.context.ready;
                }""",
                name,
            )
            page.wait_for_function("panel.model.getMetadata('language_info').version != '3.0'")
            page.evaluate("panel.context.save()")
            assert nbformat.read(folder / name, 4).metadata.language_info.version != "3.0"
    assert copy_workbook(source, folder) == ([], [], [])
    for path in opened:
        change(path, revise)
    assert copy_workbook(source, folder) == ([], names, [])
