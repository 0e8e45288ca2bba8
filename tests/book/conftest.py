"""The built site, and a headless Chromium to look at it with.

MEALCORE_SITE             names an html folder that is already built, to spare the build.
MEALCORE_CHROMIUM         names the browser's executable.
MEALCORE_REQUIRE_BROWSER  set to 1, makes a missing browser a failure and not a skip.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from publishing.chromium import NO_BROWSER, find_chromium, open_chromium

ROOT = Path(__file__).parents[2]


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(items):
    """Give all tests of the site to one worker, so that it is built once."""
    for item in items:
        if "site" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("site"))


@pytest.hookimpl(tryfirst=True)  # before any fixture builds the site
def pytest_runtest_setup(item):
    if "browser" in getattr(item, "fixturenames", ()) and not find_chromium():
        if os.environ.get("MEALCORE_REQUIRE_BROWSER") == "1":
            pytest.fail(NO_BROWSER, pytrace=False)
        pytest.skip(NO_BROWSER)


@pytest.fixture(scope="session")
def kernel_environment():
    """The environment in which a notebook's kernel, started as "python", is this Python."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PATH": path}


@pytest.fixture(scope="session")
def site(tmp_path_factory, kernel_environment):
    """The html folder of the book, built afresh with warnings as errors."""
    if named := os.environ.get("MEALCORE_SITE"):
        if not (Path(named) / "index.html").exists():
            pytest.fail(f"MEALCORE_SITE is {named!r}; name a built site, such as _build/html.")
        return Path(named).resolve()
    return build(ROOT, tmp_path_factory.mktemp("site"), kernel_environment)


@pytest.fixture(scope="session")
def tiny_book(tmp_path_factory, kernel_environment):
    """Build a book of given pages with the project's settings, and return its folder and site.

    The pages map file names to their text. The first is the root, and nothing is executed.
    `others` names empty files to put beside them.
    """

    def build_with(pages, others=(), **variables):
        project = tmp_path_factory.mktemp("tiny")
        for name in ("book/_ext", "book/_static", ".binder"):
            shutil.copytree(ROOT / name, project / name)
        for name in ("book/running.md", "pyproject.toml", "CITATION.cff"):
            shutil.copy(ROOT / name, project / name)
        for name in ("mealcore", "tests/data", "benchmarks/results"):
            (project / name).mkdir(parents=True)
        for name, text in (dict.fromkeys(others, "") | pages).items():
            (project / "book" / name).parent.mkdir(parents=True, exist_ok=True)
            (project / "book" / name).write_text(text, encoding="utf-8")

        config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
        del config["bibtex_bibfiles"], config["sphinx"]["config"]["bibtex_cite_id"]
        config["execute"]["execute_notebooks"] = "off"
        config["sphinx"]["local_extensions"] = {"book_pages": "book/_ext"}
        config["sphinx"]["config"]["suppress_warnings"] = ["myst.xref_missing"]  # in running.md
        root, *rest = (f"book/{Path(name).stem}" for name in [*pages, "running.md"])
        part = {"caption": "The part", "chapters": [{"file": name} for name in rest]}
        toc = {"format": "jb-book", "root": root, "parts": [part]}
        for name, content in (("_config.yml", config), ("_toc.yml", toc)):
            (project / name).write_text(yaml.safe_dump(content), encoding="utf-8")
        plain = {k: v for k, v in kernel_environment.items() if not k.startswith("MEALCORE_")}
        return project, build(project, project, plain | variables)

    return build_with


def build(project, folder, environment):
    program = shutil.which("jupyter-book", path=environment["PATH"])
    options = ["--path-output", folder, "--warningiserror", "--keep-going", "-q"]
    run = subprocess.run(
        [program, "build", project, *options],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if run.returncode:
        pytest.fail(f"The book did not build:\n{run.stdout}", pytrace=False)
    return folder / "_build" / "html"


# Not for the whole session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def browser():
    with open_chromium() as chromium:
        yield chromium


@pytest.fixture
def new_page(browser):
    """Open a tab of a given width, with any of Playwright's options."""
    contexts = []

    def open_tab(width=1400, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, **options))
        return contexts[-1].new_page()

    yield open_tab
    for context in contexts:
        context.close()
