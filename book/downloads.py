"""What a reader can take from the site: each notebook, and a zip of the whole workbook."""

import contextlib
import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from hatchling.build import build_wheel

import swiptfog_lib as sf

FOLDER = "swiptfog-workbook"
WHEEL = f"swiptfog-{sf.__version__}-py3-none-any.whl"
COMMANDS = f"python -m pip install {WHEEL}\npython -m swiptfog_lib lab notebooks"
HOW_TO_START = "With Python 3.11 or newer, preferably in a virtual environment, run in that folder:"
FRONT_PAGE = f"""\
**To run the notebooks,** <a href="{FOLDER}.zip" download>download the workbook</a> and unzip it.
{HOW_TO_START}

```sh
{COMMANDS}
```
"""


def notebook_link(name: str) -> str:
    """The line under a notebook's title. `name` is its path in the project."""
    return (
        f'<p class="download"><a href="{Path(name).name}" download>Download this notebook</a>, or '
        f'<a href="{"../" * name.count("/")}{FOLDER}.zip" download>the whole workbook</a> with the '
        "library and the data files that it needs.</p>"
    )


def write_downloads(root: Path, published: Sequence[Path], site: Path) -> None:
    """Put each published notebook beside its page, and the zip beside the front page."""
    names = [
        path.relative_to(root) for path in published if path.is_relative_to(root / "notebooks")
    ]
    with tempfile.TemporaryDirectory() as work:
        # The wheel takes all of notebooks/, so it is built from a copy that has only the published
        # files. A solution that an instructor left in that folder then cannot get into it.
        project = Path(work)
        for package in ("swiptfog_lib", "swiptfog_course"):
            shutil.copytree(root / package, project / package)
        for name in [*names, Path("pyproject.toml"), Path("README.md")]:
            (project / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, project / name)
        with contextlib.chdir(project):
            build_wheel(work)
        with zipfile.ZipFile(site / f"{FOLDER}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name in [*names, Path(WHEEL)]:
                archive.write(project / name, Path(FOLDER, name))
            instructions = HOW_TO_START.replace("that folder", "this folder")
            archive.writestr(f"{FOLDER}/README.txt", f"{instructions}\n\n{COMMANDS}\n")
    for name in names:
        if name.suffix == ".ipynb":
            shutil.copy(root / name, site / name)
