"""The built pages can be read on a laptop and on a phone; and each check of that can fail."""

import base64
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.contents import EXHIBITS
from support.displays import displays

ROOT = Path(__file__).parents[2]
PAGES = re.findall(r"(?:root|file): book/(\S+)", (ROOT / "_toc.yml").read_text("utf-8"))
LAPTOP, PHONE = 1280, 390
SMALLEST_TEXT = 10.5  # px

UNFOLD = """async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  document.querySelectorAll("article details").forEach((details) => (details.open = true));
  await Promise.allSettled([...document.images].map((image) => image.decode()));
}"""
CUT_OFF = """(selector) => [...document.querySelectorAll(selector)]
  .filter((box) => box.scrollWidth > box.clientWidth + 1)
  .map((box) => `${box.scrollWidth - box.clientWidth} px: ${box.textContent.slice(-60)}`)"""
# A line of a cell that had to wrap is not cut off, but it no longer reads as Python.
WRAPPED = """() => [...document.querySelectorAll(".cell_input pre")].filter((code) => {
    const height = code.clientHeight;
    code.style.whiteSpace = "pre";
    return code.clientHeight < height;
  }).map((code) => code.textContent.slice(0, 60))"""
IMAGES = """() => [...document.querySelectorAll(".book-figure img")]
  .map((image) => [image.closest("figure").id, image.clientWidth, image.currentSrc])"""
PROSE = """() => {
  const copy = document.querySelector("article").cloneNode(true);
  copy.querySelectorAll("script, style, pre, code, mjx-container, dl.py").forEach(n => n.remove());
  return copy.textContent;
}"""
WIDE_EQUATION = r"""{
  node.outerHTML = `<div class=math>\\[${"x + ".repeat(12)} x \\tag{1}\\]</div>`;
  return MathJax.typesetPromise();
}"""


def opened(page, site, name):
    page.goto((site / "book" / f"{name}.html").as_uri())
    page.evaluate(UNFOLD)
    return page


def on_a_laptop(page):
    found = {
        "code cut off": page.evaluate(CUT_OFF, "article :is(pre, .highlight)"),
        "code wrapped": page.evaluate(WRAPPED),
        "computer notation": re.findall(r"\b\d[\d.]*e[-+]\d+", page.evaluate(PROSE)),
    }
    return {kind: cases for kind, cases in found.items() if cases}


def on_a_phone(page):
    sizes = {name: text_size(width, source) for name, width, source in page.evaluate(IMAGES)}
    found = {
        "equation cut off": page.evaluate(CUT_OFF, "div.math, div.math > mjx-container"),
        "table cut off": page.evaluate(CUT_OFF, "#table-1 .scrolls"),
        "small text": [f"{name}: {px:.1f} px" for name, px in sizes.items() if px < SMALLEST_TEXT],
    }
    return {kind: cases for kind, cases in found.items() if cases}


def text_size(shown_width, source):
    """The height in pixels of a figure's smallest text, which Matplotlib draws as scaled paths."""
    svg = base64.b64decode(source.partition(",")[2]).decode()
    points = 100 * min(map(float, re.findall(r"scale\(([\d.]+) -\1\)", svg)))
    return points * shown_width / float(re.search(r'width="([\d.]+)pt"', svg)[1])


@pytest.mark.parametrize("name", PAGES)
def test_a_page_can_be_read(new_page, site, name):
    assert on_a_laptop(opened(new_page(LAPTOP), site, name)) == {}
    assert on_a_phone(opened(new_page(PHONE), site, name)) == {}


@pytest.mark.parametrize(
    ("kind", "width", "selector", "change"),
    [
        ("code wrapped", LAPTOP, ".cell_input pre", "node.append('x = 1; '.repeat(20))"),
        ("code cut off", LAPTOP, ".cell_input pre", "node.innerHTML = '<hr width=900>'"),
        ("computer notation", LAPTOP, "article p", "node.append(' by 5e-13')"),
        ("equation cut off", PHONE, "article p", WIDE_EQUATION),
        ("table cut off", PHONE, "#table-1 table", "node.style.minWidth = '500px'"),
        ("small text", PHONE, "#figure-7 img", "node.style.width = '80%'"),
    ],
)
def test_each_fault_is_noticed(new_page, site, kind, width, selector, change):
    page = opened(new_page(width), site, "discussion")
    page.locator(selector).first.evaluate(f"node => {change}")
    assert list((on_a_laptop if width == LAPTOP else on_a_phone)(page)) == [kind]


def test_figures_and_tables_stand_in_the_order_of_their_numbers(site):
    shown = [
        (page, name)
        for page in PAGES
        for name in re.findall(
            r'<figure id="([^"]+)" class="book-',
            (site / "book" / f"{page}.html").read_text("utf-8"),
        )
    ]
    for kind in ("Figure", "Table"):
        listed = [(e.page, name) for name, e in EXHIBITS.items() if e.label.startswith(kind)]
        assert [entry for entry in shown if entry in listed] == listed
    assert len(shown) == len(EXHIBITS)


@pytest.mark.parametrize("name", dict.fromkeys(shown.page for shown in displays().values()))
def test_every_equation_shows_its_number(new_page, site, name):
    labels = opened(new_page(), site, name).locator("mjx-assistive-mml mlabeledtr > :first-child")
    tags = [f"({tag})" for tag, shown in displays().items() if shown.page == name]
    assert labels.all_text_contents() == tags


def test_a_solution_is_folded_until_it_is_opened(new_page, site):
    page = new_page()
    page.goto((site / "book" / "hovorka.html").as_uri())
    answer = page.get_by_text("26% at the peak")
    expect(answer).to_be_hidden()
    page.locator("#exercise-4-1-2 ~ details > summary").click()
    expect(answer).to_be_visible()


def test_the_list_of_equations_leads_to_each_equation_and_its_code(new_page, site):
    page = new_page()
    page.goto((site / "book" / "equations.html").as_uri())
    expect(page.locator(".equations tbody tr")).to_have_count(132)
    row = page.locator(".equations tr", has_text="Dalla Man's balances")
    row.get_by_role("link", name="DallaMan.balances").click()
    expect(page.locator("#code-dallaman-balances pre")).to_be_in_viewport()
    row.get_by_role("link", name="(46)").click()
    expect(page.locator("#eq-46")).to_contain_text("(46a)")
    expect(page.locator("#eq-46")).to_be_in_viewport()
