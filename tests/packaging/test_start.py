"""start.py, on a copy in a folder with an awkward name. Only pip and venv are stood in for."""

import ast
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import nbformat
import pytest
from ipykernel.kernelspec import get_kernel_dict

ROOT = Path(__file__).parents[2]


@pytest.fixture
def start(tmp_path):
    # In UTF-8, Á has a byte that CP1252 lacks.
    folder = tmp_path / "my [2] workbook, Ávila"
    (folder / "notebooks").mkdir(parents=True)
    for name in ("start.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    spec = importlib.util.spec_from_file_location("start", folder / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class Installer:
    """Records what start.py asks of venv and pip."""

    def __init__(self, start):
        self.start, self.steps, self.pip_code = start, [], 0

    def __call__(self, command, **options):
        if "venv" in command:
            self.start.PYTHON.parent.mkdir()
            self.start.PYTHON.touch()
            self.steps.append("venv")
        if "pip" in command:
            assert command[-4:-1] == ["--constraint", "constraints.txt", "--editable"]
            self.steps.append(command[-1])
        return subprocess.CompletedProcess(command, self.pip_code if "pip" in command else 0)

    def install(self, *extras):
        self.steps = []
        self.start.install(set(extras))
        return self.steps

    def fail(self, *extras):
        self.pip_code = 1
        with pytest.raises(SystemExit, match="install failed"):
            self.install(*extras)
        self.pip_code = 0


@pytest.fixture
def installer(start, monkeypatch):
    fake = Installer(start)
    monkeypatch.setattr(subprocess, "run", fake)
    return fake


def test_it_installs_once_and_adds_extras_on_demand(installer):
    assert installer.install() == ["venv", "."]
    assert installer.install() == []
    assert installer.install("test", "teach") == [".[teach,test]"]
    assert installer.install("test") == installer.install() == []


@pytest.mark.parametrize("name", ["constraints.txt", "pyproject.toml"])
def test_changed_requirements_are_installed(start, installer, name):
    installer.install("test")
    (start.ROOT / name).write_text("changed")
    assert installer.install() == [".[test]"]


def test_an_unfinished_install_starts_over(start, installer):
    installer.fail()
    (start.VENV / "half a package").mkdir()
    assert installer.install() == ["venv", "."]
    assert not (start.VENV / "half a package").exists()


def test_failing_to_add_extras_leaves_jupyterlab_usable(installer):
    installer.install()
    installer.fail("test")
    assert installer.install() == []
    assert installer.install("test") == ["venv", ".[test]"]


def test_a_moved_or_broken_environment_is_made_again(start, installer):
    installer.install()
    start.STAMP.write_text(json.dumps(start.read_stamp() | {"root": "elsewhere"}))
    assert installer.install() == ["venv", "."]
    start.PYTHON.unlink()
    assert installer.install() == ["venv", "."]


def test_the_user_s_own_venv_is_left_alone(start, installer):
    (start.VENV / "mine").mkdir(parents=True)
    with pytest.raises(SystemExit, match="was not made by start"):
        installer.install()
    assert [path.name for path in start.VENV.iterdir()] == ["mine"]


def test_the_library_is_found_whatever_the_locale_s_encoding(start, monkeypatch):
    paths = sysconfig.get_paths("venv", {"base": start.VENV, "platbase": start.VENV})
    link = Path(paths["purelib"], "_swiptfog.pth")

    def pip(*arguments):
        link.write_text(str(start.ROOT), "utf-8")
        return subprocess.CompletedProcess(arguments, 0)

    monkeypatch.setattr(start, "create_venv", lambda: venv.create(start.VENV))
    monkeypatch.setattr(start, "run", pip)
    start.install(set())
    assert link.read_bytes().isascii()
    (start.ROOT / "the_library.py").touch()
    subprocess.run([start.PYTHON, "-I", "-c", "import the_library"], check=True)


class Installing(Exception):
    pass


@pytest.fixture
def as_root(start, monkeypatch, tmp_path):
    """Gives the user's empty folder of Jupyter settings."""

    def install(extras):
        raise Installing

    monkeypatch.setattr(start, "install", install)
    monkeypatch.setattr(start, "SYSTEM_SETTINGS", ())
    monkeypatch.setattr(os, "geteuid", lambda: 0, raising=False)
    monkeypatch.setenv("JUPYTER_CONFIG_DIR", str(tmp_path))
    monkeypatch.delenv("JUPYTER_CONFIG_PATH", raising=False)
    return tmp_path


@pytest.mark.parametrize(
    "settings", ["", "# c.ServerApp.allow_root = True", "c.ServerApp.allow_root = False"]
)
def test_root_is_told_what_to_pass_before_the_install(start, as_root, settings):
    (as_root / "jupyter_lab_config.py").write_text(settings)
    with pytest.raises(SystemExit, match=r"python start\.py --allow-root --port 9000"):
        start.main(["--port", "9000"])


@pytest.mark.parametrize("option", ["--allow-root", "--ServerApp.allow_root=True", "--version"])
def test_root_may_go_on_with_an_option(start, as_root, option):
    with pytest.raises(Installing):
        start.main(["--no-browser", option])


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("jupyter_lab_config.py", "c = get_config()\nc.ServerApp.allow_root = True"),
        ("jupyter_server_config.json", '{"ServerApp": {"allow_root": true}}'),
    ],
)
def test_root_may_go_on_with_a_setting(start, as_root, name, settings):
    (as_root / name).write_text(settings)
    with pytest.raises(Installing):
        start.main([])


def test_other_users_need_no_option(start, as_root, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(Installing):
        start.main([])


@pytest.mark.parametrize("codes", [[0, 0], [1, 0], [0, 1]])
@pytest.mark.parametrize("flags", [[], ["--all"]])
def test_both_suites_run_and_either_can_fail(start, monkeypatch, codes, flags):
    wanted = [Path("notebooks/01_a.ipynb"), Path("instructor/source/lab/lab.ipynb")]
    for name in [*wanted, "notebooks/labs/1_lab.ipynb", "notebooks/Untitled.ipynb"]:
        (start.ROOT / name).parent.mkdir(parents=True, exist_ok=True)
        (start.ROOT / name).touch()
    commands = []

    def run(*command):
        commands.append(command[2:])
        return subprocess.CompletedProcess(command, codes[len(commands) - 1])

    monkeypatch.setattr(start, "install", lambda extras: None)
    monkeypatch.setattr(start, "run", run)
    assert start.main(["test", *flags]) == max(codes)
    tests, notebooks = commands
    assert ("not slow" in tests) == (not flags)
    assert notebooks[1:4] == ("--dist=loadfile", "--nbval", "--nbval-current-env")
    assert notebooks[4:] == tuple(map(str, wanted if flags else wanted[:1]))


@pytest.mark.slow
def test_refresh_stores_steady_outputs_and_spares_a_failing_notebook(start, monkeypatch):
    monkeypatch.setattr(start, "install", lambda extras: None)
    monkeypatch.setattr(start, "PYTHON", Path(sys.executable))
    monkeypatch.setattr(start, "VENV", Path(sys.prefix))
    sources = {
        "1_bad": "1 / 0",
        "2_good": "from ipywidgets import IntSlider\n"
        "print('γ', end='', flush=True); print('=1', flush=True); print(2, flush=True)\n"
        "display(IntSlider()); print(3)",
    }
    bad, good = paths = [start.ROOT / "notebooks" / f"{name}.ipynb" for name in sources]
    for path, source in zip(paths, sources.values(), strict=True):
        cell = nbformat.v4.new_code_cell(source, metadata={"tags": ["kept"]})
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    before = bad.read_bytes()

    assert start.main(["refresh"]) == 1
    notebook = nbformat.read(good, 4)
    assert [output.get("text") for output in notebook.cells[0].outputs] == ["γ=1\n2\n", None, "3\n"]
    assert notebook.cells[0].metadata == {"tags": ["kept"]}
    assert "widgets" not in notebook.metadata
    assert notebook.metadata.kernelspec.display_name == get_kernel_dict()["display_name"]
    assert good.read_text("utf-8") == nbformat.writes(notebook) + "\n"
    assert bad.read_bytes() == before
    assert sorted(good.parent.iterdir()) == paths


@pytest.mark.parametrize("code", [0, 1])
def test_the_book_installs_its_tools_and_passes_on_a_failure(start, monkeypatch, code):
    steps = []
    monkeypatch.setattr(start, "install", steps.append)
    done = subprocess.CompletedProcess([], code)
    monkeypatch.setattr(start, "run", lambda *command: steps.append(command) or done)
    assert start.main(["book"]) == code
    assert steps == [{"book"}, ("-m", "book")]


def test_mistakes_are_caught_before_anything_is_installed(start, capsys):
    assert start.main(["tset"]) == 2
    assert "python start.py test" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="is not a notebook"):
        start.main(["refresh", "absent.ipynb"])
    assert not start.VENV.exists()


def test_an_old_python_gets_a_message(start, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"3\.11 or newer"):
        patch.setattr(sys, "version_info", (3, 10, 0))
        start.__spec__.loader.exec_module(start)


def test_it_needs_only_the_standard_library_and_old_syntax():
    nodes = list(ast.walk(ast.parse((ROOT / "start.py").read_text(), feature_version=(3, 7))))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {node.names[0].name for node in nodes if isinstance(node, ast.Import)}
    assert modules <= sys.stdlib_module_names
