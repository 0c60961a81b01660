"""Link each citation of an equation, such as (7), to the place where it is displayed.

The notebooks number equations with ``\\tag``, which JupyterLab renders too. Sphinx's own ``eq``
role would show there as raw markup.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

TAG = re.compile(r"\\tag\{(\w+)\}")
CITATION = re.compile(r"(?<![\w)\]])(\(\w{1,3}\))")
# The paper's numbers mean the same on every page. Any other tag belongs to its own page.
PAPER_TAG = re.compile(r"\d+[a-z]?|[PQ]\d")
NOT_PROSE = (nodes.FixedTextElement, nodes.literal, nodes.math, nodes.reference, nodes.title)


def add_anchors(app: Sphinx, document: nodes.document) -> None:
    """Give each tagged equation an anchor, and record the tags of this page."""
    tags = vars(app.env).setdefault("equation_tags", {})[app.env.docname] = set()
    for equation in document.findall(nodes.math_block):
        new = [tag for tag in TAG.findall(equation.astext()) if tag not in tags]
        equation["ids"] += [f"equation-{tag}" for tag in new]
        tags.update(new)
        # Sphinx would wrap an equation of several lines in `split`, where \tag is an error.
        equation["no-wrap"] = True
        equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]


def link_citations(app: Sphinx, document: nodes.document, page: str) -> None:
    """Link to this page's equation with that tag, or else to the first chapter that has it."""
    tags = vars(app.env)["equation_tags"]
    chapters = [name for name in sorted(tags, reverse=True) if re.match(r"notebooks/\d", name)]
    homes = {tag: name for name in chapters for tag in tags[name] if PAPER_TAG.fullmatch(tag)}
    homes |= dict.fromkeys(tags[page], page)
    for text in list(document.findall(nodes.Text)):
        if not CITATION.search(text) or not _is_prose(text):
            continue
        parts: list[nodes.Node] = []
        for part in CITATION.split(text.astext()):
            words, tag = nodes.Text(part), part[1:-1]
            if CITATION.fullmatch(part) and tag in homes:
                parts.append(make_refnode(app.builder, page, homes[tag], f"equation-{tag}", words))
            else:
                parts.append(words)
        text.parent.replace(text, parts)


def _is_prose(node: nodes.Node) -> bool:
    return not isinstance(node, NOT_PROSE) and (node.parent is None or _is_prose(node.parent))
