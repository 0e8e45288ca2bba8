"""Sphinx extension: execute the chapters side by side, for which Jupyter Book has no option."""

from typing import Any

from sphinx.application import Sphinx

# Each takes a fixed run of pages. With more of them than cores, no core waits for a slow run.
READERS = 4
# These do not say that they may read in parallel, but none keeps anything from the pages it reads.
UNDECLARED = (
    "_ext.book_",
    "book_",
    "sphinx-mathjax-offline",
    "sphinx_jupyterbook_latex",
    "sphinx_multitoc_numbering",
)


def read_in_parallel(app: Sphinx, *rest: Any) -> None:
    app.parallel = READERS
    for name, extension in app.extensions.items():
        if name.startswith(UNDECLARED):
            extension.parallel_read_safe = True


def write_in_turn(app: Sphinx, *rest: Any) -> None:
    app.parallel = 1


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", read_in_parallel)
    app.connect("env-updated", write_in_turn)
