"""Show computed prose, figures and tables, alike in JupyterLab and on the site.

If the environment variable MEALCORE_FIGURES names a folder, figures and data are also saved there.
"""

import base64
import html
import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, Markdown, display
from matplotlib.figure import Figure

from support.contents import EXHIBITS
from support.markup import SITE_VARIABLE, inline, typeset
from support.style import PHONE_WIDTH

REM_PER_INCH = 6.5
FOLDER_VARIABLE = "MEALCORE_FIGURES"
# Without dates, an unchanged figure gives an unchanged file.
UNDATED: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "png": {},
}


def say(text: str) -> None:
    """Show a paragraph of Markdown; this is how computed numbers enter the prose."""
    display(Markdown(typeset(text)))


def figure(fig: Figure, name: str, caption: str, *, alt: str, data: pd.DataFrame | None) -> None:
    """Show a figure under the anchor and file name `name`; only a sketch may have no data."""
    drawing, files = _svg(fig), []
    if folder := _folder():
        (folder / f"{name}.svg").write_bytes(drawing)
        for kind in ("pdf", "png"):
            fig.savefig(folder / f"{name}.{kind}", metadata=UNDATED[kind])
        files = list(UNDATED) + ([] if data is None else [_save(data, folder, name)])
    _show(name, _picture(fig, drawing, alt) + _caption(name, caption, files), "book-figure")


def table(
    data: pd.DataFrame,
    name: str,
    caption: str,
    *,
    formats: Mapping[str, str] | str = ".4g",
    shown: pd.DataFrame | None = None,
    stacks: bool = False,
) -> None:
    """Show a table under the anchor and file name `name`.

    `formats` is a format for all numbers, or one by column. If `shown` is given, the reader sees
    it while `data` is saved. A named index becomes the first column. A table of sentences `stacks`:
    on a phone each of its rows becomes a paragraph.
    """
    folder = _folder()
    files = [_save(data, folder, name)] if folder else []
    frame = _flat(data if shown is None else shown)

    def cell(column: str, value: Any) -> str:
        if pd.isna(value):
            return "<td></td>"
        if isinstance(value, int | float):
            spec = formats if isinstance(formats, str) else formats.get(column, ".4g")
            number = f"{value:{spec if isinstance(value, float) else ''}}"
            return f'<td class="number">{typeset(number)}</td>'
        return f"<td>{inline(str(value))}</td>"

    def header(column: str) -> str:
        kind = ' class="number"' if frame[column].dtype.kind in "if" else ""
        return f'<th scope="col"{kind}>{inline(str(column))}</th>'

    head = "".join(map(header, frame.columns))
    body = "".join(
        "<tr>" + "".join(map(cell, frame.columns, row)) + "</tr>"
        for row in frame.itertuples(index=False)
    )
    grid = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    scroller = f'<div class="scrolls" tabindex="0" style="overflow-x:auto">{grid}</div>'
    _show(name, _caption(name, caption, files) + scroller, "book-table" + " stacks" * stacks)


def _picture(fig: Figure, wide: bytes, alt: str) -> str:
    """The drawing, and for phones the same laid out narrower, so that its text stays as large."""
    width, height = fig.get_size_inches()
    image = (
        f'<img src="{_source(wide)}" alt="{html.escape(alt)}" '
        f'style="width:100%;max-width:{width * REM_PER_INCH:.0f}rem">'
    )
    if width <= PHONE_WIDTH or not os.environ.get(SITE_VARIABLE):
        return image
    fig.set_size_inches(PHONE_WIDTH, height)
    narrow = f'<source media="screen and (max-width: 540px)" srcset="{_source(_svg(fig))}">'
    fig.set_size_inches(width, height)
    return f"<picture>{narrow}{image}</picture>"


def _svg(fig: Figure) -> bytes:
    drawing = io.BytesIO()
    fig.savefig(drawing, format="svg", dpi=130, metadata=UNDATED["svg"])
    # A hundredth of a point cannot be seen. Further digits and indentation would swell the page.
    rounded = re.sub(rb"(?<= )(\d\d+\.\d\d)\d+(?= )", rb"\1", drawing.getvalue())
    return re.sub(rb" *\n *", b"\n", rounded)


def _source(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _caption(name: str, caption: str, files: list[str]) -> str:
    label = EXHIBITS[name].label if name in EXHIBITS else ""
    links = " ".join(f'<a href="../figures/{name}.{k}" download>{k.upper()}</a>' for k in files)
    return (
        f"<figcaption>{f'<strong>{label}.</strong> ' if label else ''}{inline(caption)} "
        f'<span class="downloads">{links}</span></figcaption>'
    )


def _show(name: str, content: str, kind: str) -> None:
    display(HTML(f'<figure id="{name}" class="{kind}">{content}</figure>'))


def _folder() -> Path | None:
    if not (folder := os.environ.get(FOLDER_VARIABLE)):
        return None
    Path(folder).mkdir(parents=True, exist_ok=True)
    return Path(folder)


def _flat(data: pd.DataFrame) -> pd.DataFrame:
    return data.reset_index() if any(data.index.names) else data


def _save(data: pd.DataFrame, folder: Path, name: str) -> str:
    _flat(data).to_csv(
        folder / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n"
    )
    return "csv"
