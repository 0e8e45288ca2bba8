"""Sphinx extension: the chapters save their figures into the site, and a page lists them."""

import os
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

KINDS = ("pdf", "svg", "png", "csv")


class Downloads(SphinxDirective):
    """Marks the place of the list, which is known only once every chapter has run."""

    def run(self) -> list[nodes.Node]:
        return [nodes.container(classes=["all-downloads"])]


def start_afresh(app: Sphinx) -> None:
    folder = Path(app.outdir) / "figures"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    os.environ["MEALCORE_FIGURES"] = str(folder)
    # The matrices are small, and idle BLAS threads only compete for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def read_every_page(app: Sphinx, env: Any, *changes: Any) -> list[str]:
    """A chapter's outputs depend on the library, whose changes Sphinx cannot see."""
    return sorted(env.found_docs)


def list_downloads(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for place in list(doctree.findall(nodes.container)):
        if "all-downloads" in place["classes"]:
            place += nodes.raw("", _table(Path(app.outdir) / "figures"), format="html")


def _table(folder: Path) -> str:
    names = {path.stem for path in folder.iterdir()}
    rows = ""
    for name in sorted(names, key=lambda name: (not name.startswith(("figure-", "table-")), name)):
        links = (
            f'<a href="../figures/{name}.{kind}" download>{kind.upper()}</a>'
            for kind in KINDS
            if (folder / f"{name}.{kind}").exists()
        )
        rows += f"<tr><td>{name}</td><td>{' '.join(links)}</td></tr>"
    return (
        '<p><a href="../figures.zip" download>Everything as one ZIP file</a></p>'
        '<table class="table">'
        f"<thead><tr><th>Name</th><th>Files</th></tr></thead><tbody>{rows}</tbody></table>"
    )


def pack(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.make_archive(str(Path(app.outdir) / "figures"), "zip", app.outdir, "figures")


def setup(app: Sphinx) -> None:
    app.add_directive("downloads", Downloads)
    app.connect("builder-inited", start_afresh)
    app.connect("env-get-outdated", read_every_page)
    app.connect("doctree-resolved", list_downloads)
    app.connect("build-finished", pack)
