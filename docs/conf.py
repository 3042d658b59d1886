"""Sphinx builds the site from the project's root, so that the links between pages work as they do in a checkout."""

from workbench import __version__

project, release, copyright = "workbench", __version__, "The workbench authors"
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx-mathjax-offline"]
root_doc = "index"
include_patterns = ["index.md", "README.md", "docs/*.md", "notebooks/*.ipynb", "reference-values/README.md"]
html_theme = "furo"
html_static_path, html_css_files = ["site.css"], ["site.css"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# The tests run the notebooks. Their outputs hold Markdown with mathematics.
nb_execution_mode = "off"
nb_render_markdown_format = "myst"

default_role = "code"
add_module_names = False
autodoc_default_options = {"members": True, "inherited-members": True}
autodoc_typehints = "none"
numpydoc_show_class_members = False


def _foreign(app, what, name, member, skip, options):
    """Leave out what our classes inherit from SymPy and from Python."""
    function = getattr(member, "fget", None) or getattr(member, "func", None) or member
    return skip or not str(getattr(function, "__module__", "")).startswith("workbench")


def setup(app):
    app.connect("autodoc-skip-member", _foreign)
