"""The command behind ``make pdf``."""

import argparse
import sys
from pathlib import Path

from publishing.chromium import BrowserError, open_chromium
from publishing.offer import offer
from publishing.pdf import PrintError, print_book

PROJECT = Path(__file__).resolve().parents[2]
OLDEST_CHROMIUM = 131  # the first that prints page numbers in a page's margin


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m publishing", description=__doc__)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("site", nargs="?", type=Path, help="the built html folder")
    task.add_argument("--check", action="store_true", help="only look for a usable Chromium")
    site = parser.parse_args().site
    if site and not (site / "index.html").is_file():
        parser.error(f"{site} holds no built site; run: make pdf")
    try:
        with open_chromium() as browser:
            if int(browser.version.split(".")[0]) < OLDEST_CHROMIUM:
                raise BrowserError(
                    f"Chromium {browser.version} cannot number the pages. Update it, or name one "
                    f"of version {OLDEST_CHROMIUM} or later in MEALCORE_CHROMIUM."
                )
            if site:
                site = site.resolve()
                print("The PDF is", offer(site, print_book(browser, PROJECT, site)))
    except (BrowserError, PrintError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
