"""Find the row of column names among titles and export details, and make a table from it."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from mealcore.io.logs import words
from mealcore.io.logs.options import MealLogError, Options, check_size
from mealcore.io.logs.table import Cell, Sheet, Table, is_blank, text

SEARCHED = 200
LONGEST_NAME = 16
"""In words; more make a sentence."""
WITH_TIME, WITH_DATA = 2, 3
"""How sure `locate` is: a row also names a time; a meal also stands below it."""


def names_carbs(name: str, given: object = None) -> bool:
    """Whether a column's name says that it holds carbohydrate eaten, or is the name given."""
    if given is not None:
        return words.split(name) == words.split(str(given))
    found = words.split(name)
    if "hh" in found and {"mm", "min"} & set(found):  # Finnish for carbohydrate, or a clock
        return False
    if len(found) > LONGEST_NAME:
        return False
    name = re.sub(r"(?i)fa[ck]tor 1\b", "", name)  # "Carbohydrates (grams, factor 1)"
    if words.NOT_CARBS.occur_in(name) or ("bolus" in found and "g" not in found):
        return False
    return words.CARBS.occur_in(name) or (
        words.EXCHANGES.occur_in(name)
        and words.made_of(name, words.EXCHANGES, words.FILLER, words.MEAL, _DIGITS, *words.UNITS)
    )


_DIGITS = words.Words(r"\d+")


def names_time(name: str) -> bool:
    """Whether a column's name says that it holds a date or a time."""
    sets = (words.TIME, words.CLOCK, words.DATE, words.START, words.RECORDED)
    return any(known.occur_in(name) for known in sets) or (
        words.unit_in(name, words.TIME_UNITS) is not None
        and words.made_of(name, words.FILLER, *words.TIME_UNITS.values())
    )


def _starts_with_digit(cell: Cell) -> bool:
    return re.match(r"\W{0,2}\d", text(cell)) is not None


def certainty(row: Sequence[Cell], below: Sequence[Sequence[Cell]], options: Options) -> int:
    """How much `row` looks like the header, from 0 to `WITH_DATA`."""
    names = [text(cell) for cell in row]
    carbs = [i for i, name in enumerate(names) if names_carbs(name, options.carbs_column)]
    if len(names) < 2 or not carbs or any(re.match(r"\d+[-./:]\d\d?\b", n) for n in names):
        return 0
    times = [
        i
        for i, name in enumerate(names)
        if i not in carbs and (not name or names_time(name) or name == options.time_column)
    ]
    if sum(map(_starts_with_digit, row)) > len(row) / 3:
        return 0
    if not times:
        return 1
    for cells in below:
        if any(_starts_with_digit(cells[i]) for i in carbs if i < len(cells)):
            return WITH_DATA if any(names[i] or i == 0 for i in times) else 1
        if certainty(cells, [], options) == WITH_TIME:
            break
    return WITH_TIME if any(names[i] for i in times) else 1


def locate(rows: Sequence[Sequence[Cell]], options: Options) -> tuple[int, int]:
    """The certainty and the place of the likeliest header; the first wins a tie."""
    best = (0, 0)
    for i, row in enumerate(rows[:SEARCHED]):
        check_size(1, len(row))
        if certainty(row, [], options):
            best = max(best, (certainty(row, rows[i + 1 :], options), -i))
        if best[0] == WITH_DATA:
            break
    return best[0], -best[1]


def _place(sheet: Sheet, options: Options) -> int:
    if sheet.named:
        return 0
    if options.header_line is not None:
        if options.header_line not in sheet.lines:
            raise options.refusal("header_line", f"a {sheet.noun} that is not empty, or 0")
        return sheet.lines.index(options.header_line)
    sure, place = locate(sheet.rows, options)
    if sure:
        return place
    # No carbohydrate in sight: take the first full row, so that the error can list its names.
    filled = [sum(not is_blank(cell) for cell in row) for row in sheet.rows[:SEARCHED]]
    usual = Counter(filled).most_common(1)[0][0]
    place = next(i for i, count in enumerate(filled) if count >= usual)
    if sum(map(_starts_with_digit, sheet.rows[place])) >= max(2, usual / 2):
        raise MealLogError(
            f"The log has no header: {sheet.noun} {sheet.lines[place]} already holds values. "
            "Add a first row such as 'time,carbs', or number the columns, as in "
            "`header_line=0` `time_column='1'` `carbs_column='2'`."
        )
    return place


def _holds_units(row: Sequence[Cell]) -> bool:
    cells = [text(cell) for cell in row]
    units = (*words.UNITS, words.EXCHANGES, words.PORTIONS, words.Words("hh mm yyyy"))
    return not any(map(_starts_with_digit, row)) and any(
        any(known.occur_in(cell) for known in units) and words.made_of(cell, words.FILLER, *units)
        for cell in cells
    )


def make_table(sheet: Sheet, options: Options, notes: list[str]) -> Table:
    """The rows below the header, under its names."""
    if not any(sheet.rows):
        raise MealLogError("The log is empty; it needs a header and at least one meal.")
    if options.header_line == 0 and not sheet.named:
        first, names = 0, [str(i + 1) for i in range(max(map(len, sheet.rows)))]
    else:
        first = _place(sheet, options) + 1
        names = [" ".join(text(cell).split()) for cell in sheet.rows[first - 1]]
        while names and not names[-1]:
            names.pop()
        if first > 1:
            notes.append(f"The header is {sheet.noun} {sheet.lines[first - 1]}.")
        if sheet.rows[first:] and _holds_units(sheet.rows[first]):
            for i, unit in enumerate(sheet.rows[first][: len(names)]):
                names[i] += "" if is_blank(unit) else f" ({text(unit).strip('()[]')})"
            first += 1
    seen: Counter[str] = Counter()
    for i, name in enumerate(names):
        seen[name] += 1
        names[i] += "'" * (seen[name] - 1)

    rows, width = sheet.rows[first:], len(names)
    check_size(len(rows), width)
    ragged = {
        i: row
        for i, row in enumerate(rows)
        if sheet.separator and (len(row) < width or not all(map(is_blank, row[width:])))
    }
    even = [row if len(row) == width else (row + [""] * width)[:width] for row in rows]
    frame = pd.DataFrame(even, columns=names, dtype=object)
    return Table(frame, sheet.lines[first:], sheet.noun, sheet.separator, options, notes, ragged)
