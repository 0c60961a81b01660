"""A notebook as the site shows it, and the guard that keeps the labs' answers off the site."""

import hashlib
import html
import json
import re
from pathlib import Path
from typing import Any

Json = dict[str, Any]
INSTRUCTORS_ONLY = re.compile(r"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)")
WIDGET = "application/vnd.jupyter.widget-view+json"
STILL = " This is a still picture; the controls work when you run the chapter in JupyterLab."


def for_the_web(notebook: Json) -> Json:
    """Fold what JupyterLab folds, drop what needs a kernel, and show each widget as a picture."""
    notebook["metadata"].pop("widgets", None)  # With saved state, MyST-NB loads scripts from a CDN.
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    notebook["cells"] = [c for c in notebook["cells"] if c["metadata"].get("site") != "omit"]
    for cell in notebook["cells"]:
        if cell["cell_type"] != "code":
            continue
        options = cell["metadata"].setdefault("mystnb", {})
        if cell["metadata"].get("jupyter", {}).get("source_hidden"):
            cell["metadata"]["tags"] = ["hide-input"]
            if title := re.match(r"# (.+)", cell["source"]):
                words = html.escape(title[1].rstrip("."))
                options["code_prompt_show"] = f"{words} (show the code)"
                options["code_prompt_hide"] = f"{words} (hide the code)"
        # A widget stores its live view, a notice that it has no kernel, and a picture of itself.
        has_widget = any(WIDGET in output.get("data", {}) for output in cell["outputs"])
        cell["outputs"] = [output for output in cell["outputs"] if not _needs_kernel(output)]
        if figure := options.get("figure"):
            # A caption is plain text, and MyST-NB would read it as Markdown.
            figure["caption"] = re.sub(r"([\\`*_$<\[~{])", r"\\\1", figure["caption"])
            figure["caption"] += STILL if has_widget else ""
    return notebook


def _needs_kernel(output: Json) -> bool:
    data = output.get("data", {})
    return WIDGET in data or "sf-stopped" in "".join(data.get("text/html", ""))


def require_blank(notebook: Json, name: str, master: Path | None) -> None:
    """Refuse a lab that is not as it is handed out: `start.py` opens these very files for work."""
    cells = notebook["cells"]
    answers = [cell for cell in cells if cell["metadata"].get("nbgrader", {}).get("solution")]
    if any(INSTRUCTORS_ONLY.search("".join(cell["source"])) for cell in cells):
        fault = "holds the instructor's solutions"
    elif name.startswith("notebooks/labs/") and not answers:
        fault = "is not a lab that nbgrader has blanked"
    elif any(_checksum(cell) != cell["metadata"]["nbgrader"].get("checksum") for cell in answers):
        fault = "has an answer filled in"
    elif answers and any(cell.get("execution_count") or cell.get("outputs") for cell in cells):
        fault = "has been run"
    elif master and not _ids(notebook) <= _ids(json.loads(master.read_bytes())):
        fault = "has cells that its master lacks"
    else:
        return
    raise ValueError(
        f"{name} {fault}, and the site must not give answers away. Move it out of notebooks/; "
        "`git restore` then brings back a blank lab."
    )


def _ids(notebook: Json) -> set[str]:
    return {cell.get("id") for cell in notebook["cells"]}


def _checksum(cell: Json) -> str:
    """What nbgrader notes in a cell when it blanks it, so that it can tell an unanswered one."""
    about = cell["metadata"]["nbgrader"]
    graded = bool(about.get("grade"))
    parts = [*cell["source"], cell["cell_type"], graded, True, False, about["grade_id"]]
    if graded:
        parts.append(float(about["points"]))
    return hashlib.md5("".join(map(str, parts)).encode(), usedforsecurity=False).hexdigest()
