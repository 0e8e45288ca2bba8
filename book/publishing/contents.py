"""The book's parts, chapters and headings, in the order of _toc.yml."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bs4 import Tag
from sphinx_external_toc.parsing import parse_toc_yaml


@dataclass(frozen=True)
class Chapter:
    page: str
    part: str | None  # the caption of the part that this chapter opens
    depth: int  # 0 for a chapter, 1 for a section of one that has its own page


@dataclass(frozen=True)
class Entry:
    """A line of the contents and of the outline."""

    kind: str  # "part", "chapter" or "heading"
    level: int
    html: str
    text: str
    anchor: str


def read_chapters(toc: Path) -> list[Chapter]:
    documents = parse_toc_yaml(toc)

    def below(page: str, depth: int) -> Iterator[Chapter]:
        for tree in documents[page].subtrees:
            for i, child in enumerate(tree.files()):
                yield Chapter(child, None if i else tree.caption, depth)
                yield from below(child, depth + 1)

    root = documents.root.docname
    return [Chapter(root, None, 0), *below(root, 0)]


def list_entries(chapters: list[Chapter], articles: dict[str, Tag]) -> list[Entry]:
    entries, in_part = [], False
    for chapter in chapters:
        article = articles[chapter.page]
        start = str(article["id"])
        if chapter.part:
            in_part = True
            caption = Tag(name="span")
            caption.string = chapter.part
            entries.append(_entry("part", 0, caption, start))
        level = in_part + chapter.depth
        entries.append(_entry("chapter", level, article.select("h1")[0], start))
        for section in article.select("section[id]"):
            if heading := section.select_one(":scope > h2"):
                entries.append(_entry("heading", level + 1, heading, str(section["id"])))
    return entries


def _entry(kind: str, level: int, heading: Tag, anchor: str) -> Entry:
    # Links do not nest, and an outline cannot typeset maths.
    html = re.sub(r'</?a\b[^>]*>| id="[^"]*"', "", heading.decode_contents())
    text = re.sub(r"\\[()]|\\(?:mathrm|text)\b|[\\{}]", "", heading.get_text())
    return Entry(kind, level, html, " ".join(text.split()), anchor)
