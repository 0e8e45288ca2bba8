"""From a workbook or a DataFrame, whose cells have types, to rows."""

import io
import re
import warnings
import zipfile

import pandas as pd

from mealcore.io.logs import header, words
from mealcore.io.logs.options import MAX_BYTES, MealLogError, check_size
from mealcore.io.logs.table import Table, ambiguous, as_cell, quoted

MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_EMPTY = re.compile(rb'<(c|row) (?=[^>]*\br=")[^>]*+(?:(?<=/)>|>\s*(?:<v ?/>|<v></v>)?</\1>)')
_FORMULA = rb'<c( r="\w+")?%b[^>]*+>\s*<f[^>]*+>([^<]*)(?:</f>)?\s*(?:<v ?/>|<v>%b</v>)?\s*</c>'


def unread(what: str) -> MealLogError:
    """The error for a file in another format."""
    forms = "CSV, TSV, xlsx, JSON or JSON Lines"
    return MealLogError(f"The file is {what}, which is not read; unpack or save it as {forms}.")


def load_frame(frame: pd.DataFrame, table: Table) -> None:
    """The rows under their labels, or else with the index as a column."""
    check_size(*frame.shape)
    if pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None:
        table.labels = dict(enumerate(frame.index))
    else:
        frame = frame.reset_index(allow_duplicates=True)
    table.names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    rows = enumerate(frame.itertuples(index=False, name=None))
    table.rows, table.noun = {i: list(map(as_cell, row)) for i, row in rows}, "row"


def load(data: bytes, table: Table) -> None:
    """The one worksheet that holds meals."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = _worksheets(_prepared(zipfile.ZipFile(io.BytesIO(data))))
    except (MealLogError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets a dozen kinds through on a damaged file
        raise unread(f"a damaged zip archive or xlsx workbook ({error!r:.200})") from None
    wanted = table.options.sheet
    names = [n for n in sheets if wanted is None or words.fold(n) == words.fold(str(wanted))]
    if not names:
        raise table.options.refusal("sheet", f"one of {quoted(*sheets)}")
    fits = {n: (header.locate(sheets[n], table.options)[0], len(sheets[n])) for n in names}
    if len(full := [name for name in names if fits[name][0] >= header.WITH_DATA]) > 1:
        raise ambiguous("sheet", full, "are all sheets of meals")
    name = max(names, key=fits.__getitem__)
    if len(sheets) > 1:
        table.notes.append(f"Read the sheet {name!r}, of {quoted(*sheets)}.")
    table.rows, table.noun = sheets[name], "row"


def _prepared(archive: zipfile.ZipFile) -> io.BytesIO:
    """The workbook within the limits, without empty cells, and with uncalculated formulas as text.

    openpyxl is slow on cells that have only a style, and gives a formula or its value, not both.
    """
    names = archive.namelist()
    if not any(name.endswith("workbook.xml") for name in names):
        held = f"a zip archive of {quoted(*names)}"
        raise unread("an OpenDocument (.ods) file" if "content.xml" in names else held)
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        limit = f"the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
        raise MealLogError(f"The workbook unpacks to more than {limit}; save one sheet as CSV.")
    # A program that cannot calculate stores 0 or nothing, and asks the next one to do it.
    stale = any(b"fullCalcOnLoad" in archive.read(n) for n in names if n.endswith("workbook.xml"))
    formula = re.compile(_FORMULA % ((b"", b"0?") if stale else (rb'(?![^>]*t="str")', b"")))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in names:
            part = archive.read(name)
            if "worksheets/" in name:
                if b":sheetData>" in part:  # some writers give every tag a prefix
                    part = part.replace(b"<x:", b"<").replace(b"</x:", b"</")
                    part = part.replace(b"xmlns:x=", b"xmlns=")
                check_size(part.count(b"</v></c></row>") - 1)  # at a glance; then exactly
                part = _EMPTY.sub(b"", _EMPTY.sub(b"", part))  # cells, and rows left empty
                check_size(part.count(b"row>") - 1)
                part = formula.sub(rb'<c\1 t="str"><v>=(\2)</v></c>', part)
            copy.writestr(name, part)
    return file


def _worksheets(file: io.BytesIO) -> dict[str, dict[int, list[str]]]:
    # Not pandas.read_excel or calamine: they turn error cells into blanks.
    import openpyxl

    sheets: dict[str, dict[int, list[str]]] = {}
    for worksheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
        worksheet.reset_dimensions()  # some writers state them wrongly
        rows = sheets[worksheet.title] = {}
        for line, row in enumerate(worksheet.iter_rows(values_only=True), 1):
            check_size(line // 2, len(row), len(rows) * len(row) + 1)  # a sheet has 2²⁰ lines
            if any(cells := ["" if value is None else as_cell(value) for value in row]):
                rows[line] = cells
    return sheets
