"""Find and start the Chromium that prints the book and that the tests look at the site with."""

import functools
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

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


class BrowserError(Exception):
    """There is no usable Chromium; the message gives the remedy."""


@functools.cache
def find_chromium() -> str | None:
    """The executable named in MEALCORE_CHROMIUM, one on the PATH, or Playwright's own."""
    if named := os.environ.get("MEALCORE_CHROMIUM"):
        if found := shutil.which(named):
            return found
        raise BrowserError(
            f"MEALCORE_CHROMIUM is {named!r}, which is no executable; correct it or unset it."
        )
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if found := shutil.which(name):
            return found
    with sync_playwright() as playwright:
        # The round trip lets Playwright finish starting; stopped sooner, it logs errors.
        playwright.request.new_context().dispose()
        return shutil.which(playwright.chromium.executable_path)


@contextmanager
def open_chromium() -> Iterator[Browser]:
    if not (executable := find_chromium()):
        raise BrowserError(NO_BROWSER)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        try:
            yield browser
        finally:
            browser.close()
