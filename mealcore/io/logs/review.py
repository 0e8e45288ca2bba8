"""Look at rows as wholes: those that are no meals, and meals that look wrong."""

import math
from collections import defaultdict
from datetime import datetime, timedelta
from itertools import pairwise

from mealcore.io.logs import header, words
from mealcore.io.logs.amounts import Amount
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.quantities import plain_number
from mealcore.io.logs.table import Table, is_blank, listed, quoted, text
from mealcore.meals import Meal

LARGE_GRAMS = 300
SMALL_GRAMS = 1
LONG_MINUTES = 240
STRAY_DAYS = 180
_TOTAL_FILLER = words.Words(r"grand daily day week weekly for i \d+")


def drop_extra_headers(table: Table) -> None:
    """Remove the header where it recurs, as in joined files; refuse a different one."""
    names = [words.split(name) for name in table.names]
    recurring = []
    for row, *cells in table.frame.itertuples(name=None):
        if any(not isinstance(cell, str) or cell[:1].isdigit() for cell in cells):
            continue
        if header.certainty(table.ragged.get(row, cells), [], table.options) < header.WITH_TIME:
            continue
        found = [words.split(cell) for cell in cells]
        if any(cell != name[: len(cell)] for cell, name in zip(found, names, strict=True)):
            raise MealLogError(
                f"A second table with other columns starts at {table.at(row)}; put each in a file "
                f"of its own, or read from there with `header_line={table.lines[row]}`."
            )
        recurring.append(row)
    table.frame = table.frame.drop(index=recurring)


def check_ragged(table: Table, carbs: str) -> None:
    """Reject the rows whose cells may have slipped into the wrong columns."""
    place, width = table.names.index(carbs), len(table.names)
    short, long = [], []
    for row in table.ragged.keys() & set(table.frame.index):
        cells = table.ragged[row]
        shown = quoted(table.separator.join(map(text, cells)))
        why = f"{shown} has {len(cells)} fields where the header has {width}"
        if len(cells) > width:
            if is_blank(cells[place]) or plain_number(cells[place + 1]) is not None:
                table.reject(row, why, "Put quotes around values that hold the separator.")
            else:
                long.append(row)
        elif len(cells) <= place and any(c.isdigit() for c in shown):
            unsplit = len(cells) == 1 and any(mark in text(cells[0]) for mark in ";,\t|")
            if unsplit and text(cells[0])[:1].isdigit():
                table.reject(row, why)
            else:
                short.append(row)
    table.note("Ignored the fields beyond the header", long)
    table.note(f"Ignored rows that end before {carbs!r}", short)


def drop_totals(table: Table, amounts: dict[int, Amount], minutes: dict[int, float]) -> None:
    """Take sums and averages out of `amounts`, and footers out of the faults."""
    whole = sum(amount.value for amount in amounts.values())
    last = max(amounts, default=-1)
    totals, suspects, footers = [], [], []
    rows = sorted(amounts.keys() | table.faults.keys())
    for row, *cells in table.frame.loc[rows].itertuples(name=None):
        names = [cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit()]
        labelled = any(
            words.TOTAL.occur_in(name)
            and words.made_of(name, words.TOTAL, words.CARBS, _TOTAL_FILLER, words.FILLER)
            for name in names
        )
        sums_up = row == last and len(amounts) > 2 and math.isclose(2 * amounts[row].value, whole)
        bare = all(is_blank(cell) or plain_number(cell) is not None for cell in cells)
        if (labelled and (row not in minutes or sums_up)) or (
            sums_up and bare and row not in minutes
        ):
            totals.append(row)
        elif labelled:
            suspects.append(row)
        elif row not in amounts and row not in minutes and row > last and _is_footer(cells):
            footers.append(row)
    for row in totals + footers:
        amounts.pop(row, None)
        table.faults.pop(row, None)
    table.note("Left out as totals", totals)
    table.note("Left out as a footer", footers)
    table.note("Counted as a meal, though labelled as a total", suspects)


def _is_footer(cells: list[str]) -> bool:
    line = " ".join(map(text, cells)).strip()
    openers = words.Words("export* generated printed created page source erstellt seite end")
    return line.startswith("#") or (openers.occur_in(line[:12]) and line[:1].isalpha())


def find_repeats(table: Table, rows: list[int]) -> set[int]:
    """Note the rows that repeat an earlier one, row numbers apart; return those to drop."""
    names = [name for name in table.names if not words.made_of(name, words.IDENTIFIER)]
    first: dict[tuple[str, ...], int] = {}
    repeats = {}
    for row, *cells in table.frame.loc[rows, names].itertuples(name=None):
        if (original := first.setdefault(tuple(map(text, cells)), row)) != row:
            repeats[row] = original
    if repeats:
        pairs = listed(f"{table.at(row)} repeats {table.at(repeats[row])}" for row in repeats)
        kept = "All were kept; `drop_repeats=True` drops the repeats."
        action = "The repeats were dropped." if table.options.drop_repeats else kept
        table.notes.append(f"Repeated rows: {pairs}. {action}")
    return set(repeats) if table.options.drop_repeats else set()


def note_oddities(table: Table, meals: dict[int, Meal], start: datetime | None) -> None:
    """Note implausible sizes, durations and dates."""
    at_once: dict[float, float] = defaultdict(float)
    for meal in meals.values():
        at_once[meal.time] += meal.carbs
    table.note(
        f"Implausibly large, over {LARGE_GRAMS} g at one time (up to {max(at_once.values()):g} g)",
        (row for row, meal in meals.items() if at_once[meal.time] > LARGE_GRAMS),
        "Check the values, and `carbs_unit`.",
    )
    if sum(at_once.values()) < SMALL_GRAMS * len(meals) and not any(
        meal.duration for meal in meals.values()
    ):
        table.notes.append(f"Implausibly small: meals average under {SMALL_GRAMS} g.")
    table.note(
        f"Implausibly long, over {LONG_MINUTES // 60} h of eating",
        (row for row, meal in meals.items() if meal.duration > LONG_MINUTES),
        "Check the values, and `duration_unit`.",
    )

    rows = sorted(meals, key=lambda row: meals[row].time)
    groups = [[rows[0]]]
    for before, row in pairwise(rows):
        if meals[row].time - meals[before].time > STRAY_DAYS * 1440:
            groups.append([])
        groups[-1].append(row)
    main = max(groups, key=len)
    if strays := [row for group in groups if group is not main for row in group]:
        dates = (start + timedelta(minutes=meals[row].time) for row in sorted(strays) if start)
        when = f" ({listed(dict.fromkeys(day.date() for day in dates))})" if start else ""
        what = f"Over {STRAY_DAYS} days from the other meals, perhaps a stray year{when}"
        table.note(what, strays, "Kept as written.")
