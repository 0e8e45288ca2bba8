"""Sphinx extension: what the pages need for the outputs that the chapters generate."""

import os

from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    # The kernels inherit this, and support.explorers then precomputes in place of showing widgets.
    os.environ["MEALCORE_BUILDING_SITE"] = "1"
    # Sphinx loads MathJax only where it sees maths, and it cannot see into captions and tables.
    app.set_html_assets_policy("always")
