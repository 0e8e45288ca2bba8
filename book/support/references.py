"""Where a mention such as "(46a)", "Figure 7" or "Exercise 2.1" leads.

The chapters write these as plain text, which reads well in JupyterLab, and the site links them.
"""

import re
from functools import cache

from support.contents import EXHIBITS, PAGES, markdown
from support.displays import displays, number_of

_OWN = r"[\w.]+-[ivx]+"
MENTION = re.compile(
    rf"(?<![\w/])\((?:(?:[B-D]\.)?\d\d?[a-e]?|{_OWN})\)"
    rf"|\b(?:Figure|Table)\s(?:{_OWN}\b|(?:[A-D]\.)?\d\b)"
    r"|\bExercise\s(?:\d|[A-Z][a-z]*)(?:\.\d+)+"
)


def anchor(kind: str, number: str) -> str:
    return f"{kind}-{number.lower().replace('.', '-')}"


def target(mention: str) -> tuple[str, str] | None:
    """The page and the anchor of what is mentioned, if the book has it."""
    return _targets().get(" ".join(mention.split()))


@cache
def _targets() -> dict[str, tuple[str, str]]:
    found = {exhibit.label: (exhibit.page, name) for name, exhibit in EXHIBITS.items()}
    for tag, display in displays().items():
        for number in (tag, number_of(tag)):
            found[f"({number})"] = display.page, anchor("eq", number_of(tag))
    for page in PAGES:
        for number in re.findall(r"^#+ Exercise ([\w.]+):", markdown(page), re.M):
            found[f"Exercise {number}"] = page, anchor("exercise", number)
    return found
