"""Decide which rows count: one person's, and not those that are broken, disowned or sums."""

import math
import re

from mealcore.io.logs import json_rows, words
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.quantities import plain_number
from mealcore.io.logs.table import WARNING, Minutes, Table, as_cell, is_blank, quoted

_FLAG = (words.FILLER, words.MEAL, words.CARBS, words.WHEN, "is was marked as flag on")
_TOTAL = (words.TOTAL, words.CARBS, words.FILLER, r"grand daily day week weekly for i \d+")
_FOOTER = "export* generated printed created page source erstellt seite end"


def select(table: Table) -> None:
    """Keep the rows that `where` asks for."""
    for name, value in zip(table.settled(), (table.options.where or {}).values(), strict=True):
        if value == "*":
            continue
        held, above, fills = {}, "", _is_person(name)
        for row in table.rows:  # a person may be named once, as in a merged cell
            cell = table.cell(name, row)
            held[row] = above = above if fills and is_blank(cell) else cell
        wanted = {words.fold(spelled) for spelled in (as_cell(value), str(value))}
        table.rows = {row: table.rows[row] for row in held if words.fold(held[row]) in wanted}
        if not (kept := len(table.rows)):
            values = quoted(*held.values())
            raise MealLogError(f"`where` asks for {name!r} {value!r}; the column holds {values}.")
        table.notes.append(f"Kept the {kept:,} of {len(held):,} rows with {name!r} {value!r}.")


def _is_person(name: str) -> bool:
    whole = words.means(name, words.PERSON, words.IDENTIFIER, words.NAME, words.FILLER)
    return whole or words.means(name.rsplit(".", 1)[-1], words.PERSON)


def check_one_person(table: Table, minutes: Minutes | None = None) -> None:
    """Refuse a log of several people. A bare 'id' can be judged only once `minutes` are known."""
    for name in (name for name in table.names if name not in table.settled()):
        certain, is_id = _is_person(name) or name == json_rows.GROUP, words.split(name) == ("id",)
        if not (certain or is_id or words.means(name, words.NAME)):
            continue
        cells = table.cells(name, table.meals).items()
        owners = {row: who for row, who in cells if not words.means(who, words.TOTAL)}
        if len(people := list(dict.fromkeys(owners.values()))) < 2:
            continue
        one, every = {name: people[0]}, {name: "*"}
        remedy = f"pick one, as in `where={one!r}`, or keep all with `where={every!r}`."
        found = f"The column {name!r} holds {quoted(*people)}"
        # An identifier of rows or of meals has one time to each value; a person has several.
        recurs = minutes and len({(owners[r], minutes[r]) for r in owners}) > len(people)
        if certain or (recurs and is_id):
            raise MealLogError(f"{found}, so the log seems to be several in one; {remedy}")
        if recurs:
            table.notes.append(f"{found}. If these are people, {remedy}")


def check_ragged(table: Table, carbs: str) -> None:
    """Reject the rows whose cells may have slipped into the wrong columns."""
    place, width, ragged = table.names.index(carbs), len(table.names), []
    for row, cells in table.rows.items() if table.separator else ():
        long = not all(map(is_blank, cells[width:]))
        shifted = long and (is_blank(cells[place]) or plain_number(cells[place + 1]) is not None)
        if shifted or (len(cells) == 1 <= place and re.match(r"\d.*[;,\t|]", cells[0])):
            why = f"{quoted(table.separator.join(cells))} has {len(cells)} fields, and not {width}"
            table.reject(row, why, "Use one separator, and quote the values that hold it.")
        elif long or (len(cells) <= place and re.search(r"\d", "".join(cells))):
            ragged.append(row)
    table.note(f"Ignored fields beyond the header, and rows that end before {carbs!r}", ragged)


def drop_disowned(table: Table) -> None:
    """Take out the rows that a flag or status calls deleted, or a stand-in for fat and protein."""
    for name in (name for name in table.names if name not in table.settled()):
        flag = name.rsplit(".", 1)[-1]
        sets = (words.DELETED, words.STAND_IN, "valid gültig")
        deleted, stand_in, valid = (words.means(flag, known, *_FLAG) for known in sets)
        if not (deleted or stand_in or valid or words.has(name, words.KIND)):
            continue
        fake, gone = [], []
        for row, said in table.cells(name, [*table.amounts, *table.faults]).items():
            no = words.means(said, words.NO)
            # A number under 'FPU' is an amount beside the carbohydrate, and not a flag.
            yes = words.means(said, words.YES) or (words.has(flag, "is fake") and not no)
            if (stand_in and yes) or words.means(said, words.STAND_IN, "fat protein", *_FLAG):
                fake.append(row)
            elif (deleted and not no) or (valid and no) or words.means(said, words.DELETED, *_FLAG):
                gone.append(row)
        keep = f"`where={ {name: '*'}!r}` keeps such rows."
        table.leave_out(fake, f"what {name!r} marks as a stand-in for fat and protein", keep)
        table.leave_out(gone, f"what {name!r} marks as deleted or invalid", keep)


def drop_totals(table: Table, minutes: Minutes) -> None:
    """Take out sums, averages and footers."""
    amounts = table.amounts
    whole, last = sum(value for value, _ in amounts.values()), max(amounts)
    totals, suspects = [], []
    for row in sorted(amounts.keys() | table.faults.keys()):
        cells, line = table.rows[row], " ".join(table.rows[row]).strip()
        labelled = any(words.means(cell, *_TOTAL) for cell in cells if not cell[:1].isdigit())
        sums_up = row == last and len(amounts) > 2 and math.isclose(2 * amounts[row][0], whole)
        bare = sums_up and all(is_blank(cell) or plain_number(cell) is not None for cell in cells)
        opening = line[:12] if line[:1].isalpha() else ""
        footer = row > last and (line.startswith(("#", "=")) or words.has(opening, _FOOTER))
        if (labelled and sums_up) or ((labelled or bare or footer) and row not in minutes):
            totals.append(row)
        elif labelled:
            suspects.append(row)
    table.leave_out(totals, "as a footer or as totals")
    table.note(f"{WARNING}Counted as a meal, though labelled as a total", suspects)
