"""Gather the site's sources in one folder, laid out as the project is, so that links hold."""

import json
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

from .downloads import FRONT_PAGE, notebook_link
from .explorer import add_sliders
from .notebooks import for_the_web, require_blank

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
# Only these are published. Nothing from instructor/ may ever match.
SECTIONS = {
    "Chapters": "notebooks/[0-9]*.ipynb",
    "Labs": "notebooks/labs/*.ipynb",
    "Appendices": "notebooks/*.md",
    "Manual": "docs/*.md",
}
ATTACHED = ("docs/images/**/*", "notebooks/images/**/*", "notebooks/data/**/*")
REFERENCE = ("sf", "sf.physics", "sf.plots", "sf.widgets", "sf.labs", "returned")
LINK = re.compile(r"(?<!!)\[([^\[\]]*)\]\((?!\w+:)([^)#\s]+)(#[^)\s]*)?\)")


def write_sources(folder: Path) -> list[Path]:
    """Write the sources into `folder`, and return the project's files that are published."""
    sections = {title: _find(pattern) for title, pattern in SECTIONS.items()}
    front = README.read_text("utf-8")
    # In the order of the README's table; a page that it lacks comes last.
    sections["Manual"].sort(key=lambda path: front.rfind(f"(docs/{path.name})") % (len(front) + 1))
    pages = [path for paths in sections.values() for path in paths]
    attached = _find(*ATTACHED)
    published = {*pages, *attached}

    for path in attached:
        shutil.copyfile(path, _place(folder, _name(path)))
    for path in pages:
        _place(folder, _name(path)).write_text(_source(path, published), "utf-8")
    contents = {title: list(map(_name, paths)) for title, paths in sections.items()}
    shutil.copytree(Path(__file__).with_name("reference"), folder / "reference")
    contents["Reference"] = [f"reference/{name}.rst" for name in REFERENCE]
    menus = "".join(_menu(title, names) for title, names in contents.items())
    # A reader of the site has no clone, so the download comes before the README's own commands.
    front = re.sub(r"(?m)^(?=In a clone)", lambda _: f"{FRONT_PAGE}\n", front, count=1)
    (folder / "index.md").write_text(_relink(front, README, published) + menus, "utf-8")
    return sorted(published)


def _find(*patterns: str) -> list[Path]:
    paths = [path for pattern in patterns for path in ROOT.glob(pattern) if path.is_file()]
    return sorted(path for path in paths if not re.search(r"/(\.|__pycache__)", _name(path)))


def _name(path: Path) -> str:
    return path.relative_to(ROOT).as_posix()


def _place(folder: Path, name: str) -> Path:
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    return folder / name


def _menu(title: str, names: Iterable[str]) -> str:
    return "\n".join(["\n```{toctree}", ":hidden:", f":caption: {title}", "", *names, "```\n"])


def _source(path: Path, published: set[Path]) -> str:
    if path.suffix == ".md":
        return _relink(path.read_text("utf-8"), path, published)
    try:
        notebook = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{_name(path)} is not a notebook: {error}") from None
    master = next(ROOT.glob(f"instructor/source/*/{path.name}"), None)
    require_blank(notebook, _name(path), master)
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            cell["source"] = _relink(cell["source"], path, published)
    # The download links go under the title, which is the first line of the first cell.
    title, _, rest = notebook["cells"][0]["source"].partition("\n")
    notebook["cells"][0]["source"] = f"{title}\n\n{notebook_link(_name(path))}\n\n{rest}"
    if path.stem.endswith("_explorer"):
        add_sliders(notebook, _name(path))
    return json.dumps(for_the_web(notebook))


def _relink(text: str, page: Path, published: set[Path]) -> str:
    """A link to a file that is not published becomes its words. Sphinx reports one to no file."""

    def convert(link: re.Match[str]) -> str:
        target = (page.parent / unquote(link[2])).resolve()
        if target == README:
            return f"[{link[1]}](/index.md{link[3] or ''})"
        return link[1] if target.exists() and target not in published else link[0]

    return LINK.sub(convert, text)
