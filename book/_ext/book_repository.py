"""Sphinx extension: given the repository's address, the pages link to their source and to Binder.

MEALCORE_REPOSITORY  is the address, as https://github.com/OWNER/NAME.
MEALCORE_BRANCH      is the branch that the links lead to, by default main.
"""

import os
import re

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError


def link_to_repository(app: Sphinx, config: Config) -> None:
    if not (address := os.environ.get("MEALCORE_REPOSITORY", "").rstrip("/").removesuffix(".git")):
        return
    if not re.fullmatch(r"https://[^/@]+/[^/]+/[^/]+", address):
        raise ConfigError("MEALCORE_REPOSITORY must have the form https://github.com/OWNER/NAME.")
    config.html_theme_options.update(
        repository_url=address,
        repository_provider="github",
        repository_branch=os.environ.get("MEALCORE_BRANCH") or "main",
        use_repository_button=True,
        use_source_button=True,
        launch_buttons={
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    )


def setup(app: Sphinx) -> None:
    app.connect("config-inited", link_to_repository)
