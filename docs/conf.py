"""How Sphinx builds the manual (`make docs`). The site loads nothing from the network."""

import re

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


def setup(app):
    app.connect("source-read", add_sidebar)
