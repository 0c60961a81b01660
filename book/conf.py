"""Sphinx's settings. `pages.py` gathers the sources."""

project = html_title = "SWIPT-aware fog computing"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.githubpages",
    "sphinx_copybutton",
    "book.extension",
]

# The stored outputs are the tested ones.
nb_execution_mode = "off"
nb_mime_priority_overrides = [
    ("html", "application/javascript", None),
]
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"

# Read Markdown as JupyterLab and GitHub do.
myst_enable_extensions = ["amsmath", "dollarmath", "html_image", "strikethrough"]
myst_dmath_double_inline = True
myst_dmath_allow_labels = False
myst_heading_anchors = 6
suppress_warnings = ["myst.strikethrough", "myst.header"]
smartquotes_action = "D"  # Only dashes: the reference has "--" after each parameter.
highlight_language = "text"

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False
add_module_names = False
toc_object_entries_show_parents = "hide"

# Code gets a copy button, and a cell's output does not. Prompts such as >>> are not copied.
copybutton_selector = ":not(.output) > div.highlight pre"
copybutton_exclude = ".linenos, .gp, .go"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_copy_source = False
html_show_copyright = False
html_domain_indices = False
mathjax_path = "mathjax/tex-chtml-full.js"
# MathJax's menu would fetch parts that the site does not carry.
mathjax3_config = {"options": {"enableMenu": False}}
