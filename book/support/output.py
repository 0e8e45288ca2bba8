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

FOLDER_VARIABLE = "MEALCORE_FIGURES"
# Without dates, an unchanged figure gives an unchanged file.
UNDATED: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "png": {},
}


def say(text: str) -> None:
    """Show a paragraph of Markdown; this is how computed numbers enter the prose."""
    display(Markdown(_spaced(text)))


def figure(fig: Figure, name: str, caption: str, *, alt: str, data: pd.DataFrame | None) -> None:
    """Show a figure under the anchor and file name `name`; only a sketch may have no data."""
    drawing = io.BytesIO()
    fig.savefig(drawing, format="svg", metadata=UNDATED["svg"])
    files = []
    if folder := _folder():
        (folder / f"{name}.svg").write_bytes(drawing.getvalue())
        for kind in ("pdf", "png"):
            fig.savefig(folder / f"{name}.{kind}", metadata=UNDATED[kind])
        files = list(UNDATED) + ([] if data is None else [_save(data, folder, name)])
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
    image = f'<img src="{source}" alt="{html.escape(alt)}" style="width:100%;max-width:42rem">'
    _show(name, image + _caption(name, caption, files), "book-figure")


def table(
    data: pd.DataFrame,
    name: str,
    caption: str,
    *,
    formats: Mapping[str, str] | str = ".4g",
    shown: pd.DataFrame | None = None,
) -> None:
    """Show a table under the anchor and file name `name`.

    `formats` is a format for all numbers, or one by column. If `shown` is given, the reader sees
    it while `data` is saved. A named index becomes the first column.
    """
    folder = _folder()
    files = [_save(data, folder, name)] if folder else []
    frame = _flat(data if shown is None else shown)

    def cell(column: str, value: Any) -> str:
        if pd.isna(value):
            return "<td></td>"
        if isinstance(value, int | float):
            spec = formats if isinstance(formats, str) else formats.get(column, ".4g")
            return f'<td class="number">{value:{spec if isinstance(value, float) else ""}}</td>'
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
    _show(name, _caption(name, caption, files) + scroller, "book-table")


def inline(text: str) -> str:
    """HTML for a line with $maths$, `code`, **bold** and [links](page.ipynb#anchor)."""
    text = html.escape(_spaced(text), quote=False)
    text = re.sub(r"\$(.+?)\$", r'<span class="math">\\(\1\\)</span>', text)
    text = re.sub(r"`(.+?)`", r"<code>\1</code>", text)
    text = re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", text)
    # Sphinx does not see links inside HTML, so they must already point at the built pages.
    suffix = ".html" if _folder() else ".ipynb"
    return re.sub(
        r"\[([^\[\]]+)\]\(([\w-]*)(\.ipynb)?(#[\w-]+)?\)",
        lambda m: f'<a href="{m[2]}{suffix if m[3] else ""}{m[4] or ""}">{m[1]}</a>',
        text,
    )


def paper_label(name: str) -> str | None:
    """The paper's name for ``figure-7`` or ``table-a1``; None for what the book adds."""
    match = re.fullmatch(r"(figure|table)-([a-d]?)(\d)", name)
    if not match:
        return None
    return f"{match[1].title()} {match[2].upper() + '.' if match[2] else ''}{match[3]}"


def _spaced(text: str) -> str:
    """Set every percent sign off from its number, by a space that does not break."""
    return re.sub(r"(?<=\d) ?%", "\N{NO-BREAK SPACE}%", text)


def _caption(name: str, caption: str, files: list[str]) -> str:
    label = paper_label(name)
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
