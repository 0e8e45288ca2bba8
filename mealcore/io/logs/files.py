"""From a file or a DataFrame to rows of cells. A file's content tells its kind, not its name."""

import codecs
import csv
import io
import json
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from mealcore.io.logs import header, json_rows, words
from mealcore.io.logs.options import MAX_BYTES, MealLogError, check_size
from mealcore.io.logs.table import Table, ambiguous, as_cell, quoted

HEAD = 200_000
SEPARATORS = "\t;,| "
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "mac_roman", "cp850")
OTHER_FORMATS = {
    r"\W*<(!doctype html|html|table)": "HTML",
    r"\W*<(\?xml|[\w:]+( [^>]*)?>\s*<)": "XML",
    r"%PDF": "a PDF",
    r"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "not text but gzip, bzip2, xz, 7z or rar",
    r"\xd0\xcf\x11\xe0": "not text but an old .xls workbook, or one with a password",
    r"SQLite format": "an SQLite database",
}
MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_EMPTY = re.compile(rb'<(c|row) (?=[^>]*\br=")[^>]*+(?:(?<=/)>|>\s*(?:<v ?/>|<v></v>)?</\1>)')
_FORMULA = rb'<c( r="\w+")?%b[^>]*+>\s*<f[^>]*+>([^<]*)(?:</f>)?\s*(?:<v ?/>|<v>%b</v>)?\s*</c>'


class MissingLogError(MealLogError, FileNotFoundError):
    """There is no such file."""


def load(source: Any, table: Table) -> None:
    """Fill the table with the source's rows, and with its names if it keeps those apart."""
    if isinstance(source, pd.DataFrame | pd.Series):
        table.pass_over("sheet header_line encoding separator", "the log is a DataFrame")
        return _load_frame(pd.DataFrame(source), table)
    data = _read(source)
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        table.pass_over("encoding separator", "the log is a workbook")
        return _load_workbook(data, table)
    table.pass_over("sheet", "the log is no workbook")
    encodings = (table.options.encoding, getattr(source, "encoding", None))
    if isinstance(data, str) and len({e and codecs.lookup(e).name for e in encodings}) > 1:
        table.pass_over("encoding", "the open file is already decoded")
    text = _decode(data, table) if isinstance(data, bytes) else data
    start = data[:200].decode("latin-1") if isinstance(data, bytes) else ""
    for pattern, what in OTHER_FORMATS.items():
        if any(re.match(f"(?ai){pattern}", head) for head in (start, text[:200])):
            raise _unread(what)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", text[:4096])) > 2 + len(text[:4096]) / 50:
        raise _unread("not text in a known `encoding`")
    text = re.sub("[\0\x1a\ufeff]|^# ", "", text).replace("\r\n", "\n").replace("\r", "\n")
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


def _unread(what: str) -> MealLogError:
    """The error for a file in another format."""
    forms = "CSV, TSV, xlsx, JSON or JSON Lines"
    return MealLogError(f"The file is {what}, which is not read; unpack or save it as {forms}.")


def _load_frame(frame: pd.DataFrame, table: Table) -> None:
    """The rows under their labels, or else with the index as a column."""
    check_size(*frame.shape)
    if pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None:
        table.labels = dict(enumerate(frame.index))
    else:
        frame = frame.reset_index(allow_duplicates=True)
    table.names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    rows = enumerate(frame.itertuples(index=False, name=None))
    table.rows, table.noun = {i: list(map(as_cell, row)) for i, row in rows}, "row"


def _load_workbook(data: bytes, table: Table) -> None:
    """The one worksheet that holds meals."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = _worksheets(_prepared(zipfile.ZipFile(io.BytesIO(data))))
    except (MealLogError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets a dozen kinds through on a damaged file
        raise _unread(f"a damaged zip archive, and no readable xlsx ({error!r:.200})") from None
    wanted = None if table.options.sheet is None else words.fold(str(table.options.sheet))
    if not (names := [n for n in sheets if wanted is None or words.fold(n) == wanted]):
        raise table.options.refusal("sheet", f"one of {quoted(*sheets)}")
    fits = {n: (header.locate(sheets[n], table.options)[0], len(sheets[n])) for n in names}
    if len(full := [name for name in names if fits[name][0] >= header.WITH_DATA]) > 1:
        raise ambiguous(f"{quoted(*full)} are all sheets of meals", "sheet", *full)
    name = max(names, key=fits.__getitem__)
    if len(sheets) > 1:
        table.notes.append(f"Read the sheet {name!r}, of {quoted(*sheets)}.")
    table.rows, table.noun = sheets[name], "row"


def _prepared(archive: zipfile.ZipFile) -> io.BytesIO:
    """The workbook within the limits, without empty cells, and with uncalculated formulas as text.

    openpyxl is slow on cells that have only a style, and gives a formula or its value, not both.
    """
    names = archive.namelist()
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        limit = f"the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
        raise MealLogError(f"The zip or xlsx unpacks to more than {limit}; save the meals as CSV.")
    if not (books := [name for name in names if name.endswith("workbook.xml")]):
        held = f"a zip archive of {quoted(*names)}"
        raise _unread("an OpenDocument (.ods) file" if "content.xml" in names else held)
    # A program that cannot calculate stores 0 or nothing, and asks the next one to do it.
    stale = any(b"fullCalcOnLoad" in archive.read(n) for n in books)
    formula = re.compile(_FORMULA % ((b"", b"0?") if stale else (rb'(?![^>]*t="str")', b"")))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in names:
            part = archive.read(name)
            if "worksheets/" in name:
                if b":sheetData>" in part:  # some writers give every tag a prefix
                    part = re.sub(rb"(</?)x:", rb"\1", part).replace(b"xmlns:x=", b"xmlns=")
                full = sum(part.count(tag + b"></c></row>") for tag in (b"</v", b"</is"))
                check_size(full - 1)  # at a glance; then exactly
                part = _EMPTY.sub(b"", _EMPTY.sub(b"", part))  # cells, and rows left empty
                check_size(part.count(b"row>") - 1, cells=part.count(b"<c"))
                part = formula.sub(rb'<c\1 t="str"><v>=(\2)</v></c>', part)
            copy.writestr(name, part)
    return file


def _worksheets(file: io.BytesIO) -> dict[str, dict[int, list[str]]]:
    # Not pandas.read_excel or calamine: they turn error cells into blanks.
    import openpyxl

    sheets: dict[str, dict[int, list[str]]] = {}
    for worksheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
        worksheet.reset_dimensions()  # some writers state them wrongly
        rows, count = sheets.setdefault(worksheet.title, {}), 1
        for line, row in enumerate(worksheet.iter_rows(values_only=True), 1):
            check_size(line // 2, len(row), count := count + len(row))  # a sheet has 2²⁰ lines
            if any(cells := ["" if value is None else as_cell(value) for value in row]):
                rows[line] = cells
    return sheets
