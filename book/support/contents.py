"""The book's pages, and the labels and titles of their figures and tables."""

import json
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

BOOK = Path(__file__).resolve().parents[1]
ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")

# By notebook: the prefix of its own numbers, and the titles of its figures and tables in order.
PAGES = tomllib.loads((Path(__file__).parent / "contents.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table."""

    page: str
    label: str
    title: str


def paper_label(name: str) -> str | None:
    """The paper's name for ``figure-7`` or ``table-a1``; None for what the book adds."""
    match = re.fullmatch(r"(figure|table)-([a-d]?)(\d)", name)
    if not match:
        return None
    return f"{match[1].title()} {match[2].upper() + '.' if match[2] else ''}{match[3]}"


def cells(page: str, kind: str) -> list[str]:
    """The "markdown" or "code" cells of a notebook, as it is saved."""
    notebook = json.loads((BOOK / f"{page}.ipynb").read_text("utf-8"))
    return ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == kind]


def markdown(page: str) -> str:
    return "\n\n".join(cells(page, "markdown"))


def _exhibits() -> dict[str, Exhibit]:
    found = {}
    for page, about in PAGES.items():
        for kind in ("Figure", "Table"):
            numerals = iter(ROMAN)
            for name, title in about.get(kind.lower() + "s", {}).items():
                label = paper_label(name) or f"{kind} {about['prefix']}-{next(numerals)}"
                found[name] = Exhibit(page, label, title)
    return found


EXHIBITS = _exhibits()
