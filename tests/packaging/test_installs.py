"""Install outside the checkout, from a wheel and from a git URL, and use what was installed."""

import importlib.util
import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import nbformat
import pytest
from lab_server import ENVIRONMENT, jupyterlab

import swiptfog_lib as sf

ROOT = Path(__file__).parents[2]
PACKAGES = ("swiptfog_lib", "swiptfog_course")
pytestmark = pytest.mark.slow
CHAPTER = "00_start_here.ipynb"
# With the build backend at hand, nothing is downloaded.
OFFLINE = importlib.util.find_spec("hatchling") is not None


def run(*command, cwd):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=ENVIRONMENT, capture_output=True, timeout=900
    )
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")


def visible_files(folder):
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {
        name.as_posix()
        for name in names
        if not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the work tree, which need not be a git checkout."""
    copy = tmp_path_factory.mktemp("project")
    for name in (*PACKAGES, "notebooks", "instructor"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore", ".gitattributes"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def wheel(project, require, tmp_path_factory):
    require("build")
    folder = tmp_path_factory.mktemp("dist")
    # With no --wheel, the wheel is built from the source archive, which checks that too.
    run(sys.executable, "-m", "build", "-o", folder, *["--no-isolation"] * OFFLINE, cwd=project)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def git_url(project):
    if not shutil.which("git"):
        stop = pytest.fail if os.environ.get("SWIPTFOG_REQUIRE_ALL") == "1" else pytest.skip
        stop("git is not installed")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-nm", "Test"]):
        run(*git, *command, cwd=project)
    return f"git+{project.as_uri()}"


def install(target, folder):
    """The scripts of a new environment with `target`, which borrows this one's dependencies."""
    prefix = folder / "an environment"
    venv.create(prefix, with_pip=True, symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", {"base": prefix, "platbase": prefix})
    # A plain path does not run the .pth files there, so an editable checkout stays out of sight.
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    scripts = Path(paths["scripts"])
    options = ["--no-deps", "--ignore-installed", *["--no-build-isolation"] * OFFLINE]
    run(scripts / "python", "-m", "pip", "install", *options, target, cwd=folder)
    return scripts


def test_the_wheel_holds_the_library_and_the_notebooks_only(wheel, project):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    expected = {f"{top}/{name}" for top in PACKAGES for name in visible_files(project / top)}
    notebooks = visible_files(project / "notebooks")
    assert {"glossary.md", "bibliography.md"} <= notebooks
    assert names == expected | {f"swiptfog_course/notebooks/{name}" for name in notebooks}
    assert wheel.name.startswith(f"swiptfog-{sf.__version__}-")


@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_an_installed_copy_runs_a_chapter(source, request, project, tmp_path):
    scripts = install(request.getfixturevalue(source), tmp_path)
    folder = tmp_path / "my workbook"
    run(scripts / "swiptfog", "lab", folder, "--copy-only", cwd=tmp_path)
    assert visible_files(folder) == visible_files(project / "notebooks")

    chapter = nbformat.read(folder / CHAPTER, 4)
    probe = "import swiptfog_lib; print(swiptfog_lib.__file__)"
    chapter.cells.append(nbformat.v4.new_code_cell(probe))
    nbformat.write(chapter, folder / CHAPTER)
    # nbclient by itself might pick a kernel from another environment.
    run(scripts / "python", "-m", "ipykernel", "install", "--sys-prefix", "--name=new", cwd=folder)
    execute = ["--to=notebook", "--execute", "--inplace", "--ExecutePreprocessor.kernel_name=new"]
    run(scripts / "python", "-m", "nbconvert", *execute, CHAPTER, cwd=folder)
    imported = Path(nbformat.read(folder / CHAPTER, 4).cells[-1].outputs[0].text.strip())
    assert imported.is_relative_to(scripts.parent)

    edited = (folder / CHAPTER).read_bytes()
    run(scripts / "swiptfog", "lab", folder, "--copy-only", cwd=tmp_path)
    assert (folder / CHAPTER).read_bytes() == edited


def test_jupyterlab_opens_on_the_first_chapter_with_this_python(tmp_path):
    foreign = tmp_path / "home" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    spec = {"argv": ["another-python"], "display_name": "Another", "language": "python"}
    (foreign / "kernel.json").write_text(json.dumps(spec))
    with jupyterlab(tmp_path / "my workbook", tmp_path / "home", ROOT) as server:
        assert f"/lab/tree/{CHAPTER}" in server.fetch("")[0]
        assert (
            json.loads(server.fetch(f"api/contents/{CHAPTER}?content=0")[1])["type"] == "notebook"
        )
        kernel = json.loads(server.fetch("api/kernelspecs/python3")[1])
        assert kernel["spec"]["argv"][0] == sys.executable
