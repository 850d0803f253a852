"""Sphinx's settings for the manual, which scripts/build-site puts in the site's manual/ folder.

The pages are plain Markdown, so that they read well on GitHub too. What only Sphinx understands
is added here, as each page is read.
"""

import inspect
import pkgutil
import re
from pathlib import Path

import accbench

project = "accbench"
release = accbench.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_copybutton"]

myst_heading_anchors = 4
# site:PATH is a page of the leaderboards, relative to the page that links to it.
myst_url_schemes = {"http": None, "https": None, "site": "{{path}}"}
# Docstrings put code in single backticks, as Markdown does.
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
# Smart quotes would turn the -- of an option into a dash.
smartquotes = False
copybutton_exclude = ".gp, .go"

html_theme = "furo"
html_title = "accbench manual"
html_copy_source = False
html_show_copyright = False
html_search_scorer = str(Path(__file__).with_name("search-scorer.js"))
html_static_path = ["_static"]
html_css_files = ["manual.css"]
templates_path = ["_templates"]
html_sidebars = {
    "**": [
        "sidebar/brand.html",
        "sidebar/search.html",
        "sidebar/scroll-start.html",
        "sidebar/leaderboards.html",
        "sidebar/navigation.html",
        "sidebar/scroll-end.html",
    ]
}


def with_site_links(text):
    """Points links that leave docs/ at the site's own pages. Other files become downloads."""
    text = re.sub(r"\]\(((?:\.\./)*)\.\./CONTRIBUTING\.md", r"](\1contributing.md", text)
    tables = r"\]\(((?:\.\./)+)leaderboards/(?:[\w/-]+\.md)?(?:#[\w-]+)?\)"
    return re.sub(tables, r"](site:\1index.html)", text)


def with_toctree(section):
    """The pages that a section of index.md lists are a part of the table of contents."""
    pages = re.findall(r"^- \[(.+?)\]\(([\w/-]+)\.md\)", section, re.MULTILINE)
    entries = "".join(f"{title.replace('`', '')} <{page}>\n" for title, page in pages)
    caption = section.partition("\n")[0].removeprefix("## ")
    return f"{section}\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n\n"


def with_docstrings(section):
    """The names in the first column of a table of api.md are documented below it."""
    directives = []

    def document(name):
        path = f"accbench.{name[1]}"
        thing = pkgutil.resolve_name(path)
        if inspect.isfunction(thing):
            directives.append(f".. autofunction:: {path}")
        elif not inspect.isclass(thing):
            return name[0]
        elif issubclass(thing, Exception):
            directives.append(f".. autoexception:: {path}")
        else:
            directives.append(f".. autoclass:: {path}\n   :members:")
        return f"{{py:obj}}`{name[1]} <{path}>`"

    section = re.sub(
        r"^\| `.*?\|",
        lambda column: re.sub(r"`([\w.]+)`", document, column[0]),
        section,
        flags=re.MULTILINE,
    )
    return section + "\n```{eval-rst}\n" + "\n\n".join(directives) + "\n```\n\n"


def prepare(app, page, source):
    text = with_site_links(source[0])
    if extend := {"index": with_toctree, "api": with_docstrings}.get(page):
        opening, *sections = re.split(r"^(?=## )", text, flags=re.MULTILINE)
        text = opening + "".join(map(extend, sections))
    source[0] = text


def hide_constructor(app, what, name, thing, options, signature, returns):
    """Users get these objects from accbench, and never build them."""
    given = {"Data", "Lab", "RawFile", "Result", "RunContext", "SensorFile", "TrainedModel"}
    if what == "class" and (thing.__name__ in given or getattr(thing, "_is_protocol", False)):
        return "", None
    return None


def setup(app):
    app.connect("source-read", prepare)
    app.connect("autodoc-process-signature", hide_constructor)
