"""Find the row of column names among titles and export details."""

import re
from itertools import islice
from statistics import mode

from mealcore.io.logs import words
from mealcore.io.logs.options import MealLogError, Options, check_size
from mealcore.io.logs.table import Table, is_blank

SEARCHED = 200
LONGEST_NAME = 16
"""In words; more make a sentence."""
WITH_TIME, WITH_DATA = 2, 3
"""How sure `locate` is: a row also names a time; a meal also stands below it."""


def names_carbs(name: str, given: object = None) -> bool:
    """Whether a column's name says that it holds carbohydrate eaten, or is the name given."""
    if given is not None:
        return words.split(name) == words.split(str(given))
    name = re.sub(r"(?i)fa[ck]tor 1\b", "", name)  # "Carbohydrates (grams, factor 1)"
    is_clock = words.has(name, "hh") and words.has(name, "mm min")  # and not Finnish
    is_dose = words.has(name, "bolus") and not words.has(name, "g")
    if is_clock or is_dose or words.split(name)[LONGEST_NAME:] or words.has(name, words.NOT_CARBS):
        return False
    return words.has(name, words.CARBS) or words.means(name, words.EXCHANGES, r"\d+", *words.PLAIN)


def names_time(name: str) -> bool:
    """Whether a column's name says that it holds a date or a time."""
    unit = words.means(name, " ".join(words.TIME_UNITS.values()), words.FILLER)
    return unit or words.has(name, words.WHEN, words.START, words.RECORDED)


def _values(row: list[str]) -> int:
    return sum(1 for cell in row if re.match(r"\W{0,2}\d", cell))


def _certainty(row: list[str], below: list[list[str]], options: Options) -> int:
    """How much `row` looks like the header, from 0 to `WITH_DATA`."""
    if _values(row) > len(row) / 3 or any(re.match(r"\d+[-./:]\d\d?\b", name) for name in row):
        return 0
    carbs = {i for i, name in enumerate(row) if names_carbs(name, options.carbs_column)}
    if len(row) < 2 or not carbs:
        return 0
    times = {i for i, name in enumerate(row) if names_time(name) or name == options.time_column}
    for cells in below if times - carbs or not row[0] else []:  # an index has no name
        if _values([cells[i] for i in carbs if i < len(cells)]):
            return WITH_DATA
        if _certainty(cells, [], options) == WITH_TIME:
            break
    return WITH_TIME if times - carbs else 1


def locate(rows: dict[int, list[str]], options: Options) -> tuple[int, int]:
    """The certainty and the line of the likeliest header; the first wins a tie."""
    best, cells = (0, 0), list(rows.values())
    for i, line in enumerate(islice(rows, SEARCHED)):
        if best[0] < WITH_DATA and _certainty(cells[i], [], options):
            best = max(best, (_certainty(cells[i], cells[i + 1 :], options), -line))
    return best[0], -best[1]


def _line(table: Table) -> int:
    """Which line holds the names; 0 if none does."""
    if (given := table.options.header_line) and given not in table.rows:
        raise table.options.refusal("header_line", f"a {table.noun} that is not empty, or 0")
    if (line := locate(table.rows, table.options)[1] if given is None else given) or given == 0:
        return line
    # No carbohydrate in sight: take the first full row, unless it already holds values.
    rows = dict(islice(table.rows.items(), SEARCHED))
    filled = {line: sum(not is_blank(cell) for cell in row) for line, row in rows.items()}
    usual = mode(filled.values())
    line = next(line for line in rows if filled[line] >= usual - (usual > 2))  # an index is bare
    return line if _values(rows[line]) < max(2, usual / 2) else 0


def name_columns(table: Table) -> None:
    """Turn the header into the table's names. Without a header the columns are numbered."""
    if not any(table.rows.values()):
        raise MealLogError("The log is empty; it needs a header and at least one meal.")
    check_size(columns=(width := max(map(len, table.rows.values()))))
    if not table.names:
        line = _line(table)
        table.names = table.rows.get(line) or [str(i + 1) for i in range(width)]
        if line > min(table.rows):
            table.notes.append(f"The header is {table.at(line)}.")
        table.rows = {row: cells for row, cells in table.rows.items() if row > line}
    names = [" ".join(name.split()) for name in table.names]
    while names and not names[-1]:
        names.pop()
    row, cells = next(iter(table.rows.items()), (0, []))
    units = " ".join([*words.UNITS, words.EXCHANGES, words.PORTIONS, "hh mm yyyy"])
    if any(words.means(cell, units, words.FILLER) for cell in cells) and not _values(cells):
        for i, unit in enumerate(table.rows.pop(row)[: len(names)]):
            names[i] += "" if is_blank(unit) else f" ({unit.strip('()[]')})"
    table.names = [name + "'" * names[:i].count(name) for i, name in enumerate(names)]
    check_size(len(table.rows), len(names))
    for row, cells in list(table.rows.items()):  # joined files repeat their header
        if any(c[:1].isdigit() for c in cells) or _certainty(cells, [], table.options) < WITH_TIME:
            continue
        pairs = zip(map(words.split, cells), map(words.split, names), strict=False)
        if any(cell != name[: len(cell)] for cell, name in pairs):
            found = f"A second table with other columns starts at {table.at(row)}"
            remedy = f"read the second alone with `header_line={row}`"
            raise MealLogError(f"{found}; put each in a file of its own, or {remedy}.")
        del table.rows[row]
