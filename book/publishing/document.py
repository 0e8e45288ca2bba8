"""The whole book as one HTML document: a title page, the contents and the chapters."""

import html
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from bs4 import Tag

from publishing.articles import read_page
from publishing.contents import Entry

STYLESHEET = Path(__file__).with_name("print.css")


def assemble(
    site: Path, config: Mapping[str, Any], entries: list[Entry], articles: dict[str, Tag]
) -> str:
    """The document, whose contents have no page numbers yet."""
    titles = {entry.anchor: entry.text for entry in entries if entry.kind == "chapter"}
    running_heads, chapters = "", ""
    for i, article in enumerate(articles.values()):
        title = json.dumps(titles[str(article["id"])], ensure_ascii=False)
        running_heads += f"@page chapter{i} {{ @top-right {{ content: {title}; }} }}"
        chapters += f'<div style="page: chapter{i}">{article}</div>'
    return (
        '<!DOCTYPE html><html lang="en" data-theme="light"><head><meta charset="utf-8">'
        f"<title>{html.escape(config['title'])}</title>"
        f'<link rel="stylesheet" href="{(site / "_static" / "pygments.css").as_uri()}">'
        f'<link rel="stylesheet" href="{STYLESHEET.resolve().as_uri()}">'
        f"<style>{running_heads}</style>{_mathjax(site, next(iter(articles)))}</head>"
        f"<body>{_title_page(site, config)}{_contents(entries)}{chapters}</body></html>"
    )


def _mathjax(site: Path, page: str) -> str:
    """The site's MathJax with the site's settings, so that the maths comes out alike."""
    head = read_page(site, page)
    (settings,) = (tag for tag in head.select("head script") if "window.MathJax" in tag.text)
    (script,) = head.select("head script[src*='mathjax']")
    source = urljoin((site / page).as_uri(), str(script["src"]))
    # The hidden copy for screen readers would double every formula in the PDF's text.
    plain = "MathJax.options.menuOptions = {settings: {assistiveMml: false}}"
    return f'{settings}<script>{plain}</script><script defer src="{source}"></script>'


def _title_page(site: Path, config: Mapping[str, Any]) -> str:
    logo = (site / "_static" / Path(config["logo"]).name).as_uri()
    return (
        f'<header class="title-page"><img src="{logo}" alt="">'
        f'<p class="title">{html.escape(config["title"])}</p>'
        f'<p class="author">{html.escape(config["author"])}, {config["copyright"]}</p>'
        f'<p class="notice">{config["html"]["extra_footer"]}</p></header>'
    )


def _contents(entries: list[Entry]) -> str:
    lines = "".join(
        f'<a class="{entry.kind}" style="--level: {entry.level}" href="#{entry.anchor}">'
        f'<span>{entry.html}</span><span class="page-number"></span></a>'
        for entry in entries
    )
    return f'<nav id="contents"><h1>Contents</h1>{lines}</nav>'
