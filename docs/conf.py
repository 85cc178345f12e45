"""How `make docs` builds the manual. Every warning, such as a broken link, fails the build."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
AT_THE_ROOT = {"index": "README.md", "contributing": "CONTRIBUTING.md"}

sys.path.insert(0, str(ROOT))

project = "lfd_gp_ros"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = project
html_show_copyright = False
suppress_warnings = ["misc.highlighting_failure"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

default_role = "literal"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # the docstrings give shapes and units, which the types do not
napoleon_use_ivar = True


def include_the_root(_app, page, source):
    """Make pages of the two files outside docs/, so that their links are checked too."""
    if page in AT_THE_ROOT:
        text = (ROOT / AT_THE_ROOT[page]).read_text()
        text = re.sub(r"\]\((?!https?:|#)", "](../", text).replace("](../docs/", "](")
        source[0] = f"{text}\n{source[0]}"
    for name, file in AT_THE_ROOT.items():
        source[0] = source[0].replace(f"](../{file}", f"]({name}.md")
        source[0] = source[0].replace(f"](../../{file}", f"](../{name}.md")


def setup(app):
    app.connect("source-read", include_the_root)
