"""Sphinx extension: what the pages need for the outputs that the chapters generate."""

import os
from typing import Any

from sphinx.application import Sphinx


def drop_thebe(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """Jupyter Book always adds Thebe's scripts, which need an outside host and raise an error."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}"]


def setup(app: Sphinx) -> None:
    # The kernels inherit this, and support.explorers then precomputes in place of showing widgets.
    os.environ["MEALCORE_BUILDING_SITE"] = "1"
    # Sphinx loads MathJax only where it sees maths, and it cannot see into captions and tables.
    app.set_html_assets_policy("always")
    app.connect("html-page-context", drop_thebe)
