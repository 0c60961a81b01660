"""`swiptfog lab` copies the workbook and never overwrites a reader's work."""

import os
import subprocess
import sys

import pytest

import swiptfog_lib as sf
from swiptfog_course import cli
from swiptfog_course.cli.workbook import MANIFEST, copy_workbook

NAMES = ["00_start_here.ipynb", "data/h.csv", "labs/one.ipynb"]


def fill(folder, text, names=NAMES):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    return [(folder / name).read_text() for name in NAMES]


@pytest.fixture
def source(tmp_path, monkeypatch):
    shipped = tmp_path / "shipped"
    fill(shipped, "first", [*NAMES, ".ipynb_checkpoints/a.ipynb", "labs/__pycache__/a.pyc"])
    monkeypatch.setattr(cli, "shipped_notebooks", lambda: shipped)
    monkeypatch.chdir(tmp_path)
    return shipped


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "my course" / "week 1"


@pytest.fixture
def opened(monkeypatch):
    calls = []
    monkeypatch.setattr(cli, "_open_lab", lambda *arguments: calls.append(arguments))
    return calls


def test_a_second_copy_changes_nothing(source, folder):
    assert copy_workbook(source, folder) == (NAMES, [], [])
    assert copy_workbook(source, folder) == ([], [], [])
    assert contents(folder) == ["first"] * 3


def test_a_new_release_updates_only_untouched_files(source, folder):
    copy_workbook(source, folder)
    fill(folder, "mine", NAMES[2:])
    (folder / NAMES[1]).unlink()
    for release in ("second", "third"):
        fill(source, release)
        assert copy_workbook(source, folder).kept == NAMES[2:]
        assert contents(folder) == [release, release, "mine"]


def test_a_file_that_was_there_first_is_kept(source, folder):
    fill(folder, "mine", NAMES[:1])
    (folder / NAMES[1]).mkdir(parents=True)
    for _ in range(2):
        assert copy_workbook(source, folder).kept == NAMES[:2]
    assert (folder / NAMES[0]).read_text() == "mine"


@pytest.mark.parametrize("manifest", [b"", b"[1]", b"\xff"])
def test_with_a_damaged_manifest_nothing_is_overwritten(source, folder, manifest):
    copy_workbook(source, folder)
    (folder / MANIFEST).write_bytes(manifest)
    fill(source, "second")
    assert copy_workbook(source, folder) == ([], [], NAMES)


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_nothing_is_written_through_a_link(source, folder, tmp_path):
    folder.mkdir(parents=True)
    (folder / NAMES[0]).symlink_to(tmp_path / "elsewhere")
    assert copy_workbook(source, folder).kept == NAMES[:1]
    assert not (tmp_path / "elsewhere").exists()


def test_a_checkout_s_notebooks_open_in_place(source, opened):
    cli.main(["lab", str(source)])
    assert opened == [(source, [])]
    assert not (source / MANIFEST).exists()


def test_the_command_says_what_it_kept(source, folder, opened, capsys):
    fill(folder, "mine", NAMES[2:])
    cli.main(["lab", "--copy-only", str(folder)])
    said = capsys.readouterr().out
    assert "Files added: 2" in said and "Kept your version" in said and NAMES[2] in said
    assert not opened


def test_other_options_go_to_jupyterlab(source, opened, tmp_path, monkeypatch):
    cli.main(["lab", "--port", "9000"])
    monkeypatch.chdir(cli.DEFAULT_FOLDER)
    cli.main(["lab"])
    default = tmp_path / cli.DEFAULT_FOLDER
    assert opened == [(default, ["--port", "9000"]), (default, [])]


@pytest.mark.parametrize(
    ("name", "cause"), [("a file", "is a file"), ("shipped/copy", "inside the shipped")]
)
def test_an_unusable_folder_gets_a_message(source, tmp_path, name, cause):
    fill(tmp_path, "", ["a file"])
    with pytest.raises(SystemExit, match=cause):
        cli.main(["lab", name, "--copy-only"])


def test_the_command_gives_its_version():
    command = [sys.executable, "-m", "swiptfog_lib", "--version"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, f"swiptfog {sf.__version__}\n")
