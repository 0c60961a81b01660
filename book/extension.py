"""Our additions to Sphinx: links to equations, captions on figures only, and a local MathJax."""

import shutil
from importlib.metadata import distribution
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

from .equations import add_anchors, link_citations

MATHJAX = "sphinx-mathjax-offline"


def caption_images_only(app: Sphinx, document: nodes.document) -> None:
    """MyST-NB gives a cell's caption to every output of the cell, a table as well as a picture."""
    for figure in list(document.findall(nodes.figure)):
        if not any(figure.findall(nodes.image)):
            figure.replace_self([part for part in figure if not isinstance(part, nodes.caption)])


def copy_mathjax(app: Sphinx, error: Exception | None) -> None:
    """Only the one script and its fonts: the package has 24 MB of variants."""
    source = Path(str(distribution(MATHJAX).locate_file(f"{MATHJAX}/static/mathjax")))
    target, fonts = app.outdir / "_static" / "mathjax", "output/chtml/fonts/woff-v2"
    shutil.copytree(source / fonts, target / fonts, dirs_exist_ok=True)
    shutil.copy(source / "tex-chtml-full.js", target)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", add_anchors)
    app.connect("doctree-read", caption_images_only)
    app.connect("doctree-resolved", link_citations)
    app.connect("build-finished", copy_mathjax)
