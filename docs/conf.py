"""How Sphinx builds the manual (`make docs`). The site loads nothing from the network."""

import re

from numpydoc.xref import DEFAULT_LINKS

import rplfit

project = "rplfit"
author = "The rplfit developers"
copyright = "the rplfit developers"
release = rplfit.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
templates_path = ["reference/templates"]
exclude_patterns = templates_path
myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
smartquotes = False  # it would turn the "--" of a flag into a dash

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
classes = [name for name in rplfit.__all__ if name[0].isupper()]
numpydoc_xref_aliases = {name: name for name in DEFAULT_LINKS}  # these would link to other sites
numpydoc_xref_aliases |= {name: f"~rplfit.{name}" for name in classes}
# On macOS and Windows, the pages of `fit` and `Fit` would be one file.
autosummary_filename_map = {f"rplfit.{name}": f"class.{name}" for name in classes}
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"rplfit {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_theme_options = {"top_of_page_buttons": []}


def add_sidebar(app, page, source):
    """Make the sidebar from the headings and lists of index.md, which so stays plain Markdown."""
    if page != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        if links := re.findall(r"^- \[(.*?)\]\(([\w/-]+)\.\w+\)", section, re.M):
            entries = "".join(f"{title} <{target}>\n" for title, target in links)
            caption = section.splitlines()[0]
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def hide_constructor(app, what, name, item, options, signature, returns):
    """Users never call a protocol, or a result's class, whose constructor takes private fields."""
    if what == "class" and re.search(r"[( ](_\w|\*args|warnings)", signature or ""):
        return "", None
    return None


def skip_placeholder(app, what, name, item, skip, options):
    """Leave out the fields of a named tuple, whose docstrings say only "Alias for field"."""
    return True if str(getattr(item, "__doc__", "")).startswith("Alias for field") else None


def setup(app):
    app.connect("autodoc-skip-member", skip_placeholder)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("source-read", add_sidebar)
