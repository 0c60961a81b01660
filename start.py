#!/usr/bin/env python3
"""Set up the workbook in .venv, once, and run it. Needs only Python 3.11 or newer.

python start.py [OPTION...]            open JupyterLab; the options are JupyterLab's
python start.py test                   test the library, and compare the chapters' outputs
python start.py test --all             the same, and the slow tests: installs, browser, grading
python start.py refresh [NOTEBOOK...]  execute notebooks and store their outputs; default: all
python start.py book                   build the workbook as a static site, in build/book
python start.py install                only install, with the tools for tests and linting
"""

# Keep to syntax that Python 3.6 can parse, so that it reaches the message below.
import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

OLDEST: tuple = (3, 11)  # Python 2 stops here: run this with Python 3.11 or newer.
if sys.version_info < OLDEST:
    sys.exit(
        f"The workbook needs Python 3.11 or newer, and this is {sys.version.split()[0]}. "
        "Install a newer Python and run start.py with it."
    )

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "swiptfog-install.json"
PINS = "constraints.txt"
TEST_EXTRAS = {"book", "cluster", "pandas", "teach", "test", "touchstone"}
CHAPTERS = "notebooks/[0-9]*.ipynb"
# The masters of the labs. The student copies in notebooks/labs/ are unfinished on purpose.
MASTERS = "instructor/source/*/*.ipynb"
# What JupyterLab writes on opening a notebook. With anything else, it has a change to save.
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
SYSTEM_SETTINGS = ("/usr/local/etc/jupyter", "/etc/jupyter")


def environment() -> dict[str, str]:
    """The variables under which .venv's programs and its kernel are found before any others."""
    variables = dict(os.environ, VIRTUAL_ENV=str(VENV))
    variables.pop("PYTHONHOME", None)
    for name, first in (("PATH", PYTHON.parent), ("JUPYTER_PATH", VENV / "share" / "jupyter")):
        variables[name] = os.pathsep.join(filter(None, [str(first), variables.get(name)]))
    return variables


def run(*arguments: str, **options: Any) -> "subprocess.CompletedProcess[bytes]":
    """Run .venv's Python in the project's folder."""
    return subprocess.run([str(PYTHON), *arguments], cwd=ROOT, env=environment(), **options)


def read_stamp() -> dict[str, Any]:
    """What .venv holds: where it was made, from which recipe, and with which extras."""
    if not STAMP.exists() and VENV.exists() and any(VENV.iterdir()):
        sys.exit(f"{VENV} was not made by start.py. Rename or delete it, then run this again.")
    try:
        return dict(json.loads(STAMP.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def python_works() -> bool:
    """False once the Python that .venv was made from has been removed or upgraded."""
    return PYTHON.exists() and run("-c", "import pip", stderr=subprocess.DEVNULL).returncode == 0


def create_venv() -> None:
    # The stamp outlives the rest, so that an interrupt here leaves a folder known to be ours.
    VENV.mkdir(exist_ok=True)
    STAMP.write_text("{}")
    for path in set(VENV.iterdir()) - {STAMP}:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    # With .venv activated, sys.executable has just been deleted.
    python = getattr(sys, "_base_executable", sys.executable)
    if subprocess.run([python, "-m", "venv", str(VENV)]).returncode:
        sys.exit("Could not make .venv. On Debian and Ubuntu, install python3-venv first.")


def link_by_relative_path() -> None:
    """Keep the project's own path, which may not be ASCII, out of the editable install.

    Its .pth file is written in UTF-8, but Python before 3.12.4 reads it in the locale's encoding,
    and then misses the library or does not start at all.
    """
    for packages in ("lib/python*/site-packages", "Lib/site-packages"):
        for link in VENV.glob(f"{packages}/*swiptfog*.pth"):
            link.write_bytes(f"{os.path.relpath(ROOT, link.parent)}\n".encode("ascii"))


def install(extras: set[str]) -> None:
    """Bring .venv to the pinned versions, with at least these extras."""
    files = b"".join((ROOT / name).read_bytes() for name in (PINS, "pyproject.toml"))
    recipe, stamp = hashlib.sha256(files).hexdigest(), read_stamp()
    installed = set(stamp.get("extras", ()))
    usable = stamp.get("root") == str(ROOT) and python_works()
    current = usable and stamp.get("recipe") == recipe
    if current and extras <= installed:
        return
    print(f"Installing into {VENV}. The first time takes a few minutes.", flush=True)
    if usable and stamp.get("finished"):
        # Extras only add packages, so if they fail (offline, say) JupyterLab still opens.
        STAMP.write_text(json.dumps(dict(stamp, finished=False) if current else {}))
    else:
        create_venv()
    wanted = sorted(extras | installed)
    project = f".[{','.join(wanted)}]" if wanted else "."
    pip = ["-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary"]
    if run(*pip, "--constraint", PINS, "--editable", project).returncode:
        sys.exit(
            "The install failed; pip's reason is above. It needs a network, and the pinned "
            "versions are for Python 3.11 to 3.14. Run this again to retry."
        )
    link_by_relative_path()
    stamp = {"root": str(ROOT), "recipe": recipe, "extras": wanted, "finished": True}
    STAMP.write_text(json.dumps(stamp))


def refused_as_root(options: list[str]) -> bool:
    """Whether JupyterLab would stop because no option or setting lets it run as root."""
    if not hasattr(os, "geteuid") or os.geteuid() != 0:
        return False
    if re.search(r"--(\S*allow.root|config|help|version|generate|show)", " ".join(options)):
        return False
    folders = [
        os.environ.get("JUPYTER_CONFIG_DIR") or os.path.expanduser("~/.jupyter"),
        *filter(None, os.environ.get("JUPYTER_CONFIG_PATH", "").split(os.pathsep)),
        str(VENV / "etc" / "jupyter"),
        *SYSTEM_SETTINGS,
    ]
    files = [path for folder in folders for path in Path(folder).glob("jupyter*_config.*")]
    allowed = re.compile(rb"^[^#\n]*allow_root\W+(?!\W|false)", re.IGNORECASE | re.MULTILINE)
    return not any(path.is_file() and allowed.search(path.read_bytes()) for path in files)


def open_lab(options: list[str]) -> int:
    if refused_as_root(options):
        sys.exit(
            "JupyterLab does not run as root unless you allow it. Run\n\n"
            f"    python start.py {shlex.join(['--allow-root', *options])}\n\n"
            "In a container, --no-browser --ip=0.0.0.0 also lets the host's browser reach it."
        )
    install(set())
    command = [str(PYTHON), "-m", "swiptfog_lib", "lab", str(ROOT / "notebooks"), *options]
    if os.name != "nt":
        os.execve(PYTHON, command, environment())
    process = subprocess.Popen(command, env=environment())
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            pass  # JupyterLab gets the same Ctrl-C, and needs time to stop its kernels.


def find(*patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in sorted(ROOT.glob(pattern))]


def test(everything: bool) -> int:
    install(TEST_EXTRAS)
    # One process runs on each core, and the matrices are too small to gain from threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pytest = ["-m", "pytest", "--numprocesses=auto"]
    # The slow files have costly fixtures, so each of them stays in one process.
    selection = ["--dist=loadfile"] if everything else ["--dist=worksteal", "-m", "not slow"]
    codes = [run(*pytest, *selection).returncode]
    paths = find(CHAPTERS, MASTERS) if everything else find(CHAPTERS)
    if paths:
        # The cells of one notebook must run in order, in one process.
        nbval = ["--dist=loadfile", "--nbval", "--nbval-current-env"]
        codes.append(run(*pytest, *nbval, *(str(p.relative_to(ROOT)) for p in paths)).returncode)
    if any(codes):
        print("Some tests failed; the reports are above.", file=sys.stderr)
    return int(any(codes))


def tidy(notebook: dict[str, Any]) -> None:
    """Drop what differs from one execution to the next."""
    notebook["metadata"].pop("widgets", None)
    notebook["metadata"]["kernelspec"] = KERNEL
    for cell in notebook["cells"]:
        cell["metadata"].pop("execution", None)
        merged: list[dict[str, Any]] = []
        for output in cell.get("outputs", ()):
            if merged and "name" in output and output["name"] == merged[-1].get("name"):
                text = "".join(merged[-1]["text"]) + "".join(output["text"])
                merged[-1]["text"] = text.splitlines(keepends=True)
            else:
                merged.append(output)
        if merged:
            cell["outputs"] = merged


def refresh(names: list[str]) -> int:
    paths = [Path(name).resolve() for name in names] or find(CHAPTERS, MASTERS)
    for path in paths:
        if path.suffix != ".ipynb" or not path.is_file():
            sys.exit(f"{path} is not a notebook.")
    install(TEST_EXTRAS)
    execute = ["-m", "nbconvert", "--to=notebook", "--execute", "--stdout", "--log-level=WARN"]
    failed = []
    for path in paths:
        print(f"Executing {path}", flush=True)
        # nbconvert reads a name as a pattern.
        name = str(path).replace("[", "[[]")
        done = run(
            *execute, "--ExecutePreprocessor.kernel_name=python3", name, stdout=subprocess.PIPE
        )
        if done.returncode:
            failed.append(path)
            continue
        notebook = json.loads(done.stdout)
        tidy(notebook)
        text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False)
        temporary = path.with_name(f".{path.name}.tmp")
        temporary.write_bytes(f"{text}\n".encode())
        temporary.replace(path)
    for path in failed:
        print(f"{path} failed, and is unchanged.", file=sys.stderr)
    return int(bool(failed))


def main(arguments: list[str]) -> int:
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if not arguments or arguments[0].startswith("-"):
        return open_lab(arguments)
    if arguments[0] == "refresh":
        return refresh(arguments[1:])
    if arguments in (["test"], ["test", "--all"]):
        return test(everything="--all" in arguments)
    if arguments == ["book"]:
        install({"book"})
        return run("-m", "book").returncode
    if arguments == ["install"]:
        install(TEST_EXTRAS | {"lint"})
        return 0
    print(f"Unknown command: {' '.join(arguments)}\n\n{__doc__}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run this again to start over.")
    except OSError as error:
        sys.exit(f"start.py: {error}")
