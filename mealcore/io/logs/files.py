"""From a file or a DataFrame to rows of cells. A file's content tells its kind, not its name."""

import codecs
import csv
import json
import os
import re
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from mealcore.io.logs import header, json_rows, words, workbooks
from mealcore.io.logs.options import MAX_BYTES, MealLogError, check_size
from mealcore.io.logs.table import Table

HEAD = 200_000
SEPARATORS = "\t;,| "
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "mac_roman", "cp850")
OTHER_FORMATS = {
    r"\W*<(!doctype html|html|table)": "HTML",
    r"\W*<(\?xml|[\w:]+( [^>]*)?>\s*<)": "XML",
    r"%PDF": "a PDF",
    r"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "compressed (gzip, bzip2, xz, 7z or rar)",
    r"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    r"SQLite format": "an SQLite database",
}


class MissingLogError(MealLogError, FileNotFoundError):
    """There is no such file."""


def load(source: Any, table: Table) -> None:
    """Fill the table with the source's rows, and with its names if it keeps those apart."""
    if isinstance(source, pd.DataFrame | pd.Series):
        table.pass_over("sheet header_line encoding separator", "the log is a DataFrame")
        return workbooks.load_frame(pd.DataFrame(source), table)
    data = _read(source)
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        table.pass_over("encoding separator", "the log is a workbook")
        return workbooks.load(data, table)
    table.pass_over("sheet", "the log is no workbook")
    encodings = (table.options.encoding, getattr(source, "encoding", None))
    if isinstance(data, str) and len({e and codecs.lookup(e).name for e in encodings}) > 1:
        table.pass_over("encoding", "the open file is already decoded")
    text = _decode(data, table) if isinstance(data, bytes) else data
    start = data[:200].decode("latin-1") if isinstance(data, bytes) else ""
    for pattern, what in OTHER_FORMATS.items():
        if any(re.match(f"(?ai){pattern}", head) for head in (start, text[:200])):
            raise workbooks.unread(what)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", text[:4096])) > 2 + len(text[:4096]) / 50:
        raise workbooks.unread("not text")
    text = re.sub("[\0\x1a\ufeff]", "", text).replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"```(?<![^\n]```)\w*(?![^\n])", "", text)  # pasted with its Markdown fence
    if re.match(r'(?:\s|//.*\n)*+(\{\s*["}\']|\[\s*([\[\]{]|[\d.]+\s*,))', text):
        unused = "separator header_line" if table.options.header_line else "separator"
        table.pass_over(unused, "the log is JSON")
        return json_rows.load(text, table)
    return _load_text(text if text.strip(SEPARATORS + "\n") else "", table)


def _read(source: Any) -> bytes | str:
    try:
        if hasattr(source, "read"):
            data = source.read(MAX_BYTES + 1)
        elif isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as file:
                data = file.read(MAX_BYTES + 1)
        else:
            raise MealLogError(f"source is {source!r:.80}; give a path, open file or DataFrame.")
    except UnicodeError as error:
        raise MealLogError(f"The open file has another encoding ({error}); give a path.") from None
    except OSError as error:
        kind = MissingLogError if isinstance(error, FileNotFoundError) else MealLogError
        raise kind(f"Cannot open {str(source)!r:.200}: {error.strerror}; check the path.") from None
    check_size(megabytes=len(data) / 1e6)
    return data


def _decode(data: bytes, table: Table) -> str:
    encoding = table.options.encoding or json.detect_encoding(data)  # UTF-8, 16 or 32
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        if table.options.encoding:
            raise MealLogError(f"The file is not {encoding} ({error}); set `encoding`.") from None

    def known_words(name: str) -> int:
        found = set(re.findall(r"[^\W\d]{4,}", words.fold(data[:8192].decode(name, "replace"))))
        sets = (words.CARBS, words.WHEN, words.DURATION, words.START)
        return sum(words.has(word, *sets) or word in words.calendar("months") for word in found)

    # Digits are the same in all of these, so a wrong choice can garble names but not numbers.
    best = max((*CODE_PAGES, "utf-8"), key=known_words)
    table.notes.append(f"The file is not valid Unicode; read it as {best}, which `encoding` sets.")
    return data.decode(best, "replace")


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with the line on which it starts."""
    lines, line = (match[0] for match in re.finditer(r".*\n|.+", text)), 1
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if "".join(row).strip():  # equal cells, of which a log has many, share their memory
                yield line, list(map(sys.intern, map(str.strip, row)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise MealLogError(f"Cannot split line {line} ({error}); is a quote left open?") from None


def _load_text(text: str, table: Table) -> None:
    def fit(separator: str) -> tuple[int, bool, int]:
        try:
            rows = dict(islice(_split(text[:HEAD], separator), header.SEARCHED))
        except MealLogError:
            return 0, False, 0
        split = sum(len(row) > 1 for row in rows.values())
        return header.locate(rows, table.options)[0], split > 0 and separator != " ", split

    # Spaces also stand inside names and dates, so they must give rows of one length to count.
    spaced = {len(line.split()) for line in text[:HEAD].splitlines()[-20:-1] if line.strip()}
    plain = len(spaced) == 1 and not re.search(r"[;\t|]|,\D", text[:HEAD])
    mark = table.separator = table.options.separator or max(SEPARATORS[: 4 + plain], key=fit)
    # Splitting takes many times the text's memory, so its punctuation must show the size.
    check_size(rows=(lines := text.count("\n")) - 1)
    widths = (text.count(mark, *match.span()) for match in re.finditer(rf"(?m)^.{{{HEAD},}}", text))
    check_size(columns=max(widths, default=0), cells=lines + text.count(mark))
    for line, row in _split(text, mark):
        parts = (part for cell in row if "\n" in cell for part in cell.split("\n")[1:])
        like_rows = (part for part in parts if part.count(mark) >= max(1, len(row) - 1))
        if any(re.match(r"\s*\d|.*\d:\d\d", part) for part in like_rows):
            raise MealLogError(f"A quote opened on line {line} swallows later rows; close it.")
        table.rows[line] = row
