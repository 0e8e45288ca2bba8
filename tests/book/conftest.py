"""The built site, and a headless Chromium to look at it with.

MEALCORE_SITE             names an html folder that is already built, to spare the build.
MEALCORE_CHROMIUM         names the browser's executable.
MEALCORE_REQUIRE_BROWSER  set to 1, makes a missing browser a failure and not a skip.
"""

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
NO_BROWSER = (
    "No Chromium was found. Put one on the PATH (on Debian: apt install chromium), name its "
    "executable in MEALCORE_CHROMIUM, or run: .venv/bin/playwright install chromium"
)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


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


@functools.cache
def find_chromium():
    if named := os.environ.get("MEALCORE_CHROMIUM"):
        return shutil.which(named) or pytest.fail(
            f"MEALCORE_CHROMIUM is {named!r}, which is no executable; correct it or unset it.",
            pytrace=False,
        )
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if found := shutil.which(name):
            return found
    with sync_playwright() as playwright:
        # The round trip lets Playwright finish starting; stopped sooner, it logs errors.
        playwright.request.new_context().dispose()
        return shutil.which(playwright.chromium.executable_path)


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
    folder = tmp_path_factory.mktemp("site")
    program = shutil.which("jupyter-book", path=kernel_environment["PATH"])
    build = subprocess.run(
        [program, "build", ROOT, "--path-output", folder, "--warningiserror", "--keep-going", "-q"],
        env=kernel_environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if build.returncode:
        pytest.fail(f"The book did not build:\n{build.stdout}", pytrace=False)
    return folder / "_build" / "html"


# Not for the whole session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        yield chromium
        chromium.close()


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
