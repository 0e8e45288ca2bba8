"""The buttons for the source and for Binder. Their addresses are read, and never requested."""

from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]
ADDRESS = "https://github.com/example/mealcore"
NOTEBOOK = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# A chapter")])
PAGES = {"index.md": "# Start", "chapter.ipynb": nbformat.writes(NOTEBOOK)}


def outward_buttons(site, name):
    page = BeautifulSoup((site / "book" / f"{name}.html").read_text("utf-8"), "html.parser")
    (buttons,) = page.select(".article-header-buttons")
    return {link["href"] for link in buttons.select("a[href^='http']")}


def test_with_an_address_the_pages_link_to_their_source_and_notebooks_to_binder(tiny_book):
    _, site = tiny_book(PAGES, MEALCORE_REPOSITORY=ADDRESS, MEALCORE_BRANCH="trunk")
    assert outward_buttons(site, "chapter") == {
        ADDRESS,
        f"{ADDRESS}/blob/trunk/book/chapter.ipynb?plain=1",
        "https://mybinder.org/v2/gh/example/mealcore/trunk?urlpath=lab/tree/book/chapter.ipynb",
    }
    assert outward_buttons(site, "index") == {
        ADDRESS,
        f"{ADDRESS}/blob/trunk/book/index.md?plain=1",
    }


def test_without_an_address_there_are_no_such_buttons(tiny_book):
    _, site = tiny_book(PAGES)
    assert outward_buttons(site, "chapter") == set()


def test_a_malformed_address_stops_the_build(tiny_book):
    with pytest.raises(pytest.fail.Exception, match="MEALCORE_REPOSITORY must have the form"):
        tiny_book(PAGES, MEALCORE_REPOSITORY="example/mealcore")


def test_the_workflow_passes_githubs_address_and_binder_has_the_same_python():
    workflow = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_text("utf-8"))
    steps = workflow["jobs"]["build"]["steps"]
    (given,) = (step["env"] for step in steps if ".ci/run" in step.get("run", ""))
    assert given["MEALCORE_REPOSITORY"] == "${{ github.server_url }}/${{ github.repository }}"
    (python,) = (s["with"]["python-version"] for s in steps if "setup-python" in s.get("uses", ""))
    assert (ROOT / ".binder/runtime.txt").read_text().strip() == f"python-{python}"
