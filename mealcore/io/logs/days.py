"""Say on which day each row falls: from dates, day numbers, weekdays or the order of the rows."""

import re
from datetime import date, timedelta
from itertools import pairwise

from mealcore.io.logs import words
from mealcore.io.logs.moments import NO_YEAR, moment, readings
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.quantities import plain_number
from mealcore.io.logs.table import Cell, Table, quoted, text

EXCEL_ZERO = date(1899, 12, 30)
EXCEL_DAYS = (25_569, 73_051)
"""A spreadsheet's numbers for 1970 and 2100."""
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DAWN, NOON, EVENING = 5 * 60, 12 * 60, 17 * 60


def from_column(table: Table, name: str) -> dict[int, str | int | None]:
    """Each filled cell of a date column as a date's text, a day's number, or None if neither."""
    days: dict[int, str | int | None] = {}
    weekday = 0
    cells = table.cells(name)
    dated = {cell: _date_text(cell) for cell in set(cells.values())}
    has_dates = any(dated.values())
    for row, cell in cells.items():
        folded = words.fold(text(cell)).rstrip(".")
        numbered = re.fullmatch(r"([^\W\d]*) ?(\d{1,4})(?:[.,]0+)?", folded)
        if has_dates:
            days[row] = dated[cell]
        elif numbered and (numbered[1] in ("", "d") or numbered[1] in words.DATE):
            days[row] = int(numbered[2])
        elif folded in words.WEEKDAYS:
            days[row] = weekday = weekday + (words.WEEKDAYS[folded] - weekday) % 7
        else:
            days[row] = None
    return days


def _date_text(cell: Cell) -> str | None:
    number = plain_number(cell)
    if number is not None and EXCEL_DAYS[0] <= number < EXCEL_DAYS[1]:
        return str(EXCEL_ZERO + timedelta(days=int(number)))
    if number is not None and 1e11 <= number < 1e13 and number % 86_400_000 == 0:
        return str(date(1970, 1, 1) + timedelta(milliseconds=number))  # as pandas writes JSON
    found = moment(cell)
    return found.day if found else None


def from_dates(table: Table, texts: dict[int, str], meals: set[int], names: str) -> dict[int, date]:
    """Read all dates in one order of day, month and year. Rows without a meal help to settle it."""
    options = {day: readings(day) for day in set(texts.values())}
    if table.options.date_order == "ymd":  # beside a month's name, a short year is read last
        for row in meals & texts.keys():
            if re.fullmatch(r"\D*\d\d\W*[^\W\d]+\W*\d\d?\D*", texts[row]):
                table.reject(row, f"{quoted(texts[row])} needs four digits to have the year first")
    stated = re.search(r"(dd|tt|jj|gg)\Wmm|(mm\Wdd)|(yy\Wmm\Wdd)", names.lower())
    order = table.options.date_order or (stated and list(ORDERS)[(stated.lastindex or 1) - 1])
    order = order or _order(table, texts, options, meals)
    dates = {row: options[day][order] for row, day in texts.items() if order in options[day]}
    for row in meals & texts.keys() - dates.keys():
        table.reject(row, f"{quoted(texts[row])} is no date with the {ORDERS[order]}")
    yearless = [row for row in dates if dates[row].year == NO_YEAR]
    if len(yearless) < len(dates):
        for row in yearless:
            del dates[row]
            if row in meals:
                table.reject(row, f"the date {quoted(texts[row])} has no year")
    elif dates:
        months = {day.month for day in dates.values()}
        leap = any((day.month, day.day) == (2, 29) for day in dates.values())
        spring = NO_YEAR if leap else NO_YEAR + 2
        autumn = spring - ({1, 12} <= months and len(months) < 12)
        dates = {r: d.replace(year=spring if d.month <= 6 else autumn) for r, d in dates.items()}
        table.notes.append(f"The dates have no year; February was given {28 + leap} days.")
    return dates


def _order(
    table: Table, texts: dict[int, str], options: dict[str, dict[str, date]], meals: set[int]
) -> str:
    def extent(order: str) -> int:
        days = [found[order].toordinal() for found in options.values()]
        return max(days) - min(days)

    fitting = [order for order in ORDERS if all(order in found for found in options.values())]
    if not fitting:
        if texts.keys() - meals and texts.keys() & meals:
            own = {row: day for row, day in texts.items() if row in meals}
            return _order(table, own, {day: options[day] for day in own.values()}, meals)
        only = [[r for r, d in texts.items() if o not in options[d]] for o in ("mdy", "dmy")]
        raise MealLogError(
            f"Some dates cannot have the month first ({table.at(*only[0])}) and others cannot "
            f"have the day first ({table.at(*only[1])}); correct them, or give "
            "`date_order='dmy'` or `date_order='mdy'`."
        )
    # Two-digit years come last, unless that scatters over years what would be a compact log.
    if "ymd" in fitting[1:] and 10 * extent("ymd") >= min(map(extent, fitting[:-1])):
        fitting.remove("ymd")
    if len(fitting) == 1:
        return fitting[0]
    if "dmy" in fitting and "mdy" in fitting and not any(re.search("[/-]", d) for d in options):
        fitting.remove("mdy")  # nobody who writes 03.04.2025 puts the month first
    unsure = [r for r in texts if r in meals and len(set(options[texts[r]].values())) > 1]
    if not unsure:
        return fitting[0]
    days = [options[day] for day in {texts[row] for row in meals & texts.keys()}]
    if len({tuple(found[o] - days[0][o] for found in days) for o in fitting}) > 1:
        raise MealLogError(
            f"Dates such as {quoted(texts[unsure[0]])} ({table.at(*unsure)}) can be read "
            f"{' or '.join(ORDERS[o] for o in fitting)}, which gives different gaps between "
            f"meals; give {' or '.join(f'`date_order={o!r}`' for o in fitting)}."
        )
    table.notes.append(
        f"Read dates such as {quoted(texts[unsure[0]])} with the {ORDERS[fitting[0]]}; "
        "`date_order` sets this."
    )
    return fitting[0]


def from_row_order(table: Table, clocks: dict[int, float]) -> dict[int, int]:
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
            raise MealLogError(
                f"The times have no dates and step back at {table.at(*sorted(back))}. Give "
                "`rollover=True` if a new day starts there, or `rollover=False` if all is one day."
            )
        what = "a new day" if rollover else "the same day"
        remedy = f"If that is wrong, give `rollover={not rollover}`."
        table.note(f"Took a step back in time for {what}", back, remedy)
    day, days = 0, {}
    for row in rows:
        days[row] = day = day + bool(rollover and row in back)
    return days
