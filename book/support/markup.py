"""Turn the chapters' computed text into what the reader sees."""

import html
import os
import re

from support.references import MENTION, target

SITE_VARIABLE = "MEALCORE_BUILDING_SITE"  # set by _ext/book_pages.py
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Code, maths and links, whose insides are left as they are.
VERBATIM = re.compile(r"(```.*?```|\[[^\[\]]+\]\([^()]*\)|`.+?`|\$.+?\$|<[^<>]+>)", re.S)


def typeset(text: str) -> str:
    """Markdown with ``5e-13`` as a power of ten, and percent signs set off from their numbers."""

    def power(match: re.Match[str]) -> str:
        if float(match[1]) == 0:
            return "0"
        ten = "10" + str(int(match[2])).translate(SUPERSCRIPTS)
        return ten if match[1] == "1" else f"{match[1]}\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}{ten}"

    pieces = VERBATIM.split(text)
    for i in range(0, len(pieces), 2):
        spaced = re.sub(r"(?<=\d) ?%", "\N{NO-BREAK SPACE}%", pieces[i])
        pieces[i] = re.sub(r"\b(\d+(?:\.\d+)?)e([-+]\d+)\b", power, spaced)
    return "".join(pieces)


def inline(text: str) -> str:
    """HTML for a line with $maths$, `code`, **bold**, [links](page.ipynb#anchor) and mentions."""

    def linked(match: re.Match[str]) -> str:
        if not (place := target(match[0])):
            return match[0]
        return f'<a href="{address(*place)}">{match[0]}</a>'

    pieces = VERBATIM.split(html.escape(typeset(text), quote=False))
    pieces[::2] = [MENTION.sub(linked, piece) for piece in pieces[::2]]
    text = re.sub(r"\$(.+?)\$", r'<span class="math">\\(\1\\)</span>', "".join(pieces))
    text = re.sub(r"`(.+?)`", r"<code>\1</code>", text)
    text = re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", text)
    return re.sub(
        r"\[([^\[\]]+)\]\((?:([\w-]+)\.ipynb)?#?([\w-]*)\)",
        lambda m: f'<a href="{address(m[2] or "", m[3])}">{m[1]}</a>',
        text,
    )


def address(page: str, anchor: str) -> str:
    """Sphinx does not see links inside HTML, so on the site they must name the built pages."""
    suffix = ".html" if os.environ.get(SITE_VARIABLE) else ".ipynb"
    return (page and page + suffix) + (anchor and f"#{anchor}")
