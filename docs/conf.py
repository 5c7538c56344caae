"""The manual as a site, which `make docs` builds. The pages are plain Markdown, and know nothing of it."""

import sys
from pathlib import Path

import bionomic

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE / "_site"))

NAVIGATION = {
    "Start": "explore tutorial notebook",
    "Guides": "author referee manager",
    "Analyses": "report manuscript equilibria derive theorems proofs verify bifurcations cycles loops regions "
    "dynamics fates grids economics optimize rule claims fitting exchange",
    "Reference": "model-file delays pasting commands api glossary limits",
    "Project": "papers architecture testing benchmarks",
}
"""The sidebar. A page that is not named here goes at the end of the analyses."""

project = html_title = "bionomic"
release = bionomic.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "docstrings"]
nitpicky = True

myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only, since quoted words are often values to type
highlight_language = "text"
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600

autodoc_default_options = {"members": True, "inherited-members": "str,BaseException"}
autodoc_member_order = "bysource"
# The annotations name private modules, and the descriptions say the same in words.
autodoc_typehints = "none"
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [(title, "params_style") for title in ("Arguments", "Attributes", "Raises")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_show_sphinx = html_domain_indices = False


def add_navigation(app, page, source):
    if page != "index":
        return
    groups = {caption: names.split() for caption, names in NAVIGATION.items()}
    groups["Analyses"] += sorted(app.env.found_docs.difference(["index"], *groups.values()))
    for caption, names in groups.items():
        entries = ["Overview <self>"] * (caption == "Start") + [
            one for one in names if one in app.env.found_docs
        ]
        source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```\n"])


def setup(app):
    app.connect("source-read", add_navigation)
