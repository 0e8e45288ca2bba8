"""Say on which day each row falls: from dates, day numbers, weekdays or the order of the rows."""

import re
from datetime import date
from itertools import accumulate, pairwise

from mealcore.io.logs import words
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.table import Minutes, Table, ambiguous, quoted
from mealcore.io.logs.values import EXCEL_DAYS, NO_YEAR, from_count, moment, plain_number, readings

Labels = dict[int, str | int | None]
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DAWN, NOON, EVENING = 5 * 60, 12 * 60, 17 * 60


def from_column(table: Table, name: str) -> Labels:
    """Each filled cell of a date column as a date's text, a day's number, or None if neither."""
    cells, weekday = table.cells(name), 0
    dated = {cell: _date_text(cell) for cell in set(cells.values())}
    days: Labels = {row: dated[cell] for row, cell in cells.items()}
    for row, cell in () if any(dated.values()) else cells.items():
        folded = words.fold(cell).rstrip(".")
        numbered = re.fullmatch(r"([^\W\d]*) ?(\d{1,4})(?:[.,]0+)?", folded)
        if numbered and words.only(numbered[1], "d", words.DATE):
            days[row] = int(numbered[2])
        elif folded in words.calendar("days"):
            days[row] = weekday = weekday + (words.calendar("days")[folded] - weekday) % 7
    return days


def _date_text(cell: str) -> str | None:
    number = plain_number(cell) or 0
    in_ms = 1e11 <= number < 1e13 and number % 86_400_000 == 0  # as pandas writes JSON
    unit = "unix" if in_ms else "excel" if EXCEL_DAYS[0] <= number < EXCEL_DAYS[1] else ""
    return found.day if (found := from_count(number, unit) if unit else moment(cell)) else None


def from_dates(table: Table, texts: dict[int, str], names: str) -> dict[int, date]:
    """Read all dates in one order of day, month and year. Rows without a meal help to settle it."""
    own = {row: texts[row] for row in table.meals if row in texts}
    stated = re.search(r"(dd|tt|jj|gg)\Wmm|(mm\Wdd)|(yy\Wmm\Wdd)", names.lower())
    order = table.options.date_order or (stated and list(ORDERS)[(stated.lastindex or 1) - 1])
    order = order or _order(table, texts, own)
    dates = {row: readings(day)[order] for row, day in texts.items() if order in readings(day)}
    with_year = {row: day for row, day in dates.items() if day.year != NO_YEAR}
    for row, day in own.items():
        if row not in dates:
            table.reject(row, f"{quoted(day)} is no date with the {ORDERS[order]}")
        elif with_year and row not in with_year:
            table.reject(row, f"the date {quoted(day)} has no year")
        elif order == "ymd" and re.fullmatch(r"\D*\d\d\W*[^\W\d]+\W*\d\d?\D*", day):
            table.reject(row, f"{quoted(day)} needs four digits to have the year first")
    if with_year or not dates:
        return with_year
    months, leap = {day.month for day in dates.values()}, date(NO_YEAR, 2, 29) in dates.values()
    spring = NO_YEAR if leap else NO_YEAR + 2
    autumn = spring - ({1, 12} <= months and len(months) < 12)
    table.notes.append(f"The dates have no year; February was given {28 + leap} days.")
    return {row: day.replace(spring if day.month <= 6 else autumn) for row, day in dates.items()}


def _order(table: Table, texts: dict[int, str], own: dict[int, str]) -> str:
    def extent(order: str) -> int:
        return (max(day[order] for day in days) - min(day[order] for day in days)).days

    days = list(map(readings, set(texts.values())))
    fitting = [order for order in ORDERS if all(order in day for day in days)]
    if not fitting and 0 < len(own) < len(texts):
        return _order(table, own, own)
    if not fitting:
        only = [[r for r, d in texts.items() if o not in readings(d)] for o in ("mdy", "dmy")]
        found = f"Some dates cannot have the month first ({table.at(*only[0])}) and others cannot"
        remedy = "correct them, or set `date_order`"
        raise MealLogError(f"{found} have the day first ({table.at(*only[1])}); {remedy}.")
    # Two-digit years come last, unless that scatters over years what would be a compact log.
    if "ymd" in fitting[1:] and 10 * extent("ymd") >= min(map(extent, fitting[:-1])):
        fitting.remove("ymd")
    if "dmy" in fitting and not any(re.search("[/-]", day) for day in set(texts.values())):
        fitting = [order for order in fitting if order != "mdy"]  # 03.04.2025 is never in March
    days = list(map(readings, set(own.values())))
    unsure = [row for row, day in own.items() if len({readings(day)[o] for o in fitting}) > 1]
    such = f"dates such as {quoted(own[unsure[0]])}" if unsure else ""
    if len({tuple(day[o] - days[0][o] for day in days) for o in fitting}) > 1:
        doubt = f"The gaps between meals depend on whether {such} have the day or the month first"
        raise ambiguous(f"{doubt} ({table.at(*unsure)})", "date_order", *fitting)
    table.note(f"Read {such} with the {ORDERS[fitting[0]]}", unsure, "`date_order` sets this.")
    return fitting[0]


def from_row_order(table: Table, clocks: Minutes) -> dict[int, int]:
    """Day numbers for clock times without dates."""
    rows = list(clocks)
    steps = [clocks[after] - clocks[before] for before, after in pairwise(rows)]
    if sum(step < 0 for step in steps) > max(1, sum(step > 0 for step in steps)):
        rows.reverse()  # newest first
    back = {b: (clocks[a], clocks[b]) for a, b in pairwise(rows) if clocks[b] < clocks[a]}
    rollover = table.options.rollover
    if back and rollover is None:
        rollover = all(before >= EVENING and after < DAWN for before, after in back.values())
        overnight = any(before >= EVENING and after < NOON for before, after in back.values())
        if not rollover and (overnight or len(back) > 2):
            doubt = f"The times have no dates and step back at {table.at(*sorted(back))}"
            raise ambiguous(f"{doubt}, which may start a new day", "rollover", True, False)
        what = "a new day" if rollover else "the same day"
        remedy = f"If that is wrong, give `rollover={not rollover}`."
        table.note(f"Took a step back in time for {what}", back, remedy)
    return dict(zip(rows, accumulate(bool(rollover) * (row in back) for row in rows), strict=True))
