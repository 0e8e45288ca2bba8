"""From a file or a DataFrame to rows of cells. A file's content tells its kind, not its name."""

import codecs
import csv
import datetime as dt
import io
import numbers
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from mealcore.io.logs import header, json_rows, words
from mealcore.io.logs.options import MAX_BYTES, MealLogError, Options, check_size
from mealcore.io.logs.table import Cell, Sheet, listed

MAX_UNPACKED_BYTES = 4 * MAX_BYTES
HEAD = 200_000
SEPARATORS = "\t;,| "
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "mac_roman", "cp850")
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SAVE_AS = "save the log as CSV, TSV, xlsx, JSON or JSON Lines."


class MissingLogError(MealLogError, FileNotFoundError):
    """There is no such file."""


def load(source: Any, options: Options, notes: list[str]) -> Sheet:
    """The rows of the source's one table of meals."""
    if isinstance(source, pd.DataFrame | pd.Series):
        unused = ("sheet", "header_line", "encoding", "separator")
        options.pass_over(*unused, because="the log is a DataFrame")
        return _from_frame(pd.DataFrame(source))
    data = _read(source)
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        options.pass_over("encoding", "separator", because="the log is a workbook")
        return _from_workbook(data, options, notes)
    options.pass_over("sheet", because="the log is no workbook")
    if isinstance(data, str) and options.encoding:
        used = getattr(source, "encoding", None)
        if not used or codecs.lookup(used).name != codecs.lookup(options.encoding).name:
            options.pass_over(
                "encoding", because="the file is open as text, and so already decoded"
            )
    content = data if isinstance(data, str) else _decode(data, options.encoding, notes)
    head = content[:4096]
    if len(re.findall(r"[\0-\x08\x0e-\x19]", head)) > 2 + len(head) / 50 or head[:4] == "%PDF":
        raise MealLogError(f"The file is not text (an old .xls, or compressed?); {SAVE_AS}")
    content = re.sub(r"\r\n?", "\n", re.sub("[\0\x1a\ufeff]", "", content))
    content = re.sub(r"(?m)^```\w*$", "", content)
    if not content.strip(SEPARATORS + "\n"):
        raise MealLogError("The file is empty; a log needs a header and at least one meal.")
    if re.match(r'(?:\s|//.*\n)*+(\{\s*["}\']|\[\s*[\[\]{])', content):
        options.pass_over("header_line", "separator", because="the log is JSON")
        return json_rows.load(content, options)
    check_size(content.count("\n") - 1)
    return _from_text(content, options)


def _read(source: Any) -> bytes | str:
    too_large = MealLogError(
        f"The file is larger than the limit of {MAX_BYTES // 10**6} MB; "
        "split it, or keep only the rows and columns that hold meals."
    )
    try:
        if hasattr(source, "read"):
            data = source.read(MAX_BYTES + 1)
        elif isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as file:
                if os.fstat(file.fileno()).st_size > MAX_BYTES:
                    raise too_large
                data = file.read(MAX_BYTES + 1)
        else:
            raise MealLogError(f"source is {source!r:.80}; give a path, open file or DataFrame.")
    except OSError as error:
        kind = MissingLogError if isinstance(error, FileNotFoundError) else MealLogError
        raise kind(f"Cannot open {str(source)!r:.200}: {error.strerror}; check the path.") from None
    if len(data) > MAX_BYTES:
        raise too_large
    return data


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = (name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = encoding or next(marked, None)
    for name, high_bytes in (("utf-16-le", data[1:400:2]), ("utf-16-be", data[0:400:2])):
        if not encoding and high_bytes.count(0) > len(high_bytes) / 2:
            encoding = name
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise MealLogError(f"The file is not {encoding} ({error}); set `encoding`.") from None

    def known_words(name: str) -> int:
        found = set(re.findall(r"[^\W\d]{4,}", words.fold(data[:8192].decode(name, "replace"))))
        sets = (words.CARBS, words.TIME, words.DATE, words.DURATION, words.START, words.MONTHS)
        return sum(any(word in known for known in sets) for word in found)

    # Digits are the same in all of these, so a wrong choice can garble names but not numbers.
    encoding = max((*CODE_PAGES, "utf-8"), key=known_words)
    notes.append(f"The file is not valid UTF-8 and was read as {encoding}; `encoding` sets this.")
    return data.decode(encoding, "replace")


def _split(content: str, separator: str) -> Iterator[tuple[int, list[Any]]]:
    """Each row that is not empty, with the line on which it starts."""
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise MealLogError(
            f"Cannot split line {line} into fields ({error}); look for an unclosed quote."
        ) from None


def _from_text(content: str, options: Options) -> Sheet:
    def fit(separator: str) -> tuple[int, bool, int]:
        try:
            rows = [row for _, row in islice(_split(content[:HEAD], separator), header.SEARCHED)]
        except MealLogError:
            return 0, False, 0
        return header.locate(rows, options)[0], separator != " ", sum(len(r) > 1 for r in rows)

    # Spaces also stand inside names and dates, so they must give rows of one length to count.
    spaced = {len(line.split()) for line in content[:HEAD].splitlines()[-20:-1] if line.strip()}
    plain = len(spaced) == 1 and not re.search(r"[;\t|]|,\D", content[:HEAD])
    separator = options.separator or max(SEPARATORS if plain else SEPARATORS[:-1], key=fit)
    rows, lines = [], []
    for line, row in _split(content, separator):
        for cell in row:
            if "\n" in cell and any(
                separator in part and re.match(r"\s*\d|.*\d:\d\d", part)
                for part in cell.split("\n")[1:]
                if part.count(separator) >= len(row) - 1
            ):
                raise MealLogError(
                    f"A quote opened on line {line} swallows the rows after it; close or remove it."
                )
        rows.append(row)
        lines.append(line)
    return Sheet(rows, lines, "line", separator)


def _cell(value: Any) -> Cell:
    """A spreadsheet's or DataFrame's value as a number or as text."""
    if isinstance(value, str):
        return value
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, dt.timedelta):
        return f"{value.total_seconds():f} s"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    return str(value)


def _from_frame(frame: pd.DataFrame) -> Sheet:
    check_size(*frame.shape)
    labelled = pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None
    lines = list(frame.index) if labelled else list(range(len(frame)))
    if not labelled:
        frame = frame.reset_index(allow_duplicates=True)
    names: list[Cell] = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    rows = [list(map(_cell, row)) for row in frame.itertuples(index=False, name=None)]
    return Sheet([names, *rows], [0, *lines], "row", named=True)


def _from_workbook(data: bytes, options: Options, notes: list[str]) -> Sheet:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = _worksheets(data)
    except MealLogError:
        raise
    except Exception as error:  # openpyxl lets a dozen kinds through on a damaged file
        raise MealLogError(f"The file is no readable xlsx workbook ({error}); {SAVE_AS}") from None
    if options.sheet is not None:
        names = [name for name in sheets if words.fold(name) == words.fold(str(options.sheet))]
        if not names:
            raise options.refusal("sheet", f"one of {listed(map(repr, sheets))}")
    else:
        fits = {name: header.locate(sheet.rows, options)[0] for name, sheet in sheets.items()}
        names = [name for name, fit in fits.items() if fit >= header.WITH_DATA]
        if len(names) > 1:
            raise MealLogError(
                f"The sheets {listed(map(repr, names))} all hold meals; "
                f"pick one, as in `sheet={names[0]!r}`."
            )
        names = names or [max(sheets, key=lambda name: (fits[name], len(sheets[name].rows)))]
    if len(sheets) > 1:
        notes.append(f"Read the sheet {names[0]!r}, of {listed(map(repr, sheets))}.")
    return sheets[names[0]]


def _worksheets(data: bytes) -> dict[str, Sheet]:
    # Not pandas.read_excel: it turns error cells and uncalculated formulas into blanks.
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise MealLogError(
                f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB; "
                "save the sheet of meals alone, as CSV."
            )
        uncalculated = any(
            re.search(rb"<c (?![^>]*t=\"str\")[^>]*><f[^<]*</f>(?!<v>[^<])", archive.read(name))
            for name in archive.namelist()
            if "worksheets/" in name
        )

    def rows_of(values: bool) -> Iterator[tuple[str, int, tuple[Any, ...]]]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        for worksheet in book.worksheets:
            worksheet.reset_dimensions()  # some writers state them wrongly
            for line, row in enumerate(worksheet.iter_rows(values_only=True), 1):
                yield worksheet.title, line, row
        book.close()

    sheets: dict[str, Sheet] = {}
    formulas = rows_of(values=False)
    for title, line, row in rows_of(values=True):
        if uncalculated:
            row = tuple(f if v is None else v for v, f in zip(row, next(formulas)[2], strict=True))
        sheet = sheets.setdefault(title, Sheet([], [], "row"))
        if any(value not in (None, "") for value in row):
            sheet.rows.append(list(map(_cell, row)))
            sheet.lines.append(line)
            check_size(len(sheet.rows) - 1, len(row))
    if not sheets:
        raise MealLogError("The workbook is empty; a log needs a header and at least one meal.")
    return sheets
