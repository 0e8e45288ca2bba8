"""Turn the time columns into minutes from midnight of the first meal's day."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo

from mealcore.io.logs import days, time_columns, words
from mealcore.io.logs.moments import NO_YEAR, Moment, moment, readings
from mealcore.io.logs.options import MINUTES_PER, MealLogError
from mealcore.io.logs.quantities import decimal_mark, plain_number, span
from mealcore.io.logs.table import Cell, Table, quoted, text

UNIT_NAMES = {"unix": "Unix time", "excel": "spreadsheet days", "hhmm": "clock times"}


class Timeline(NamedTuple):
    minutes: dict[int, float]
    """For every row that has a readable time."""
    start: datetime | None
    unit: str
    """What the column's plain numbers are, or "" if it holds dates and clock times."""


def header_unit(name: str) -> str | None:
    """The unit of time that a column's name states."""
    if re.search(r"h:mm", name.lower()):
        return None
    return words.unit_in(name, words.TIME_UNITS)


def _number_unit(table: Table, name: str, cells: dict[int, Cell], dated: bool) -> str:
    """What the plain numbers in a time column are."""
    numbers = [n for cell in cells.values() if (n := plain_number(cell)) is not None]
    stated = header_unit(name)
    if table.options.time_unit or not numbers:
        return table.options.time_unit or "min"
    if median(numbers) > 5e8:
        return "unix"
    if stated:
        return stated
    texts = [text(cell) for cell in cells.values() if plain_number(cell) is not None]
    padded = any(re.fullmatch(r"0\d\.\d\d|0\d\d\d", spelled) for spelled in texts)
    clock_like = dated or words.CLOCK.occur_in(name)
    dotted = all(re.fullmatch(r"([01]?\d|2[0-4])\.[0-5]\d", spelled) for spelled in texts)
    if clock_like and max(numbers) < 1 and not padded:
        return "d"
    if padded or (dotted and clock_like) or "hhmm" in words.split(name):
        return "hhmm"
    serial = days.EXCEL_DAYS[0] <= median(numbers) < days.EXCEL_DAYS[1]
    if serial and (
        dated or words.DATE.occur_in(name) or re.search("stamp|date|created", name.lower())
    ):
        return "excel"
    whole = all(number.is_integer() for number in numbers)
    if whole and max(numbers) <= 24 and words.CLOCK.occur_in(name):
        return "h"
    if serial and not whole and min(numbers) > 36_526:  # 2000
        other = "excel"
    elif dotted and any(re.search(r"[1-5]0$", spelled) for spelled in texts):
        other = "hhmm"
    elif clock_like and max(numbers) <= 24:
        other = "h"
    elif clock_like and whole and all(100 <= n < 2400 and n % 100 < 60 for n in numbers):
        other = "hhmm"
    elif words.DATE.occur_in(name) and not words.TIME.occur_in(name):
        other = "d"
    else:
        if 0 < max(numbers) <= 24 and len(table.frame) < 2 * len(cells) + 1:
            table.notes.append(f"Every time is 24 or less. If {name!r} is hours, set `time_unit`.")
        return "min"
    raise MealLogError(
        f"The column {name!r} holds numbers such as {texts[0]} ({table.at(*cells)}), and no unit; "
        f"give `time_unit={other!r}` or `time_unit='min'`."
    )


def cell_reader(table: Table, cells: dict[int, Cell], unit: str) -> Callable[[Cell], Moment | None]:
    """The function that reads a time column's cells, given what its plain numbers are."""
    decimal = decimal_mark(table, cells) if unit in MINUTES_PER else "."

    def read(cell: Cell) -> Moment | None:
        if not unit and (found := moment(cell)):
            return found
        number = plain_number(cell, decimal)
        if number is None or not unit:
            minutes = span(cell)
            return moment(cell) if minutes is None else Moment(None, minutes, None)
        if unit in MINUTES_PER:
            return Moment(None, number * MINUTES_PER[unit], None)
        if unit == "hhmm":
            dotted = re.search("[.,]", text(cell)) and number <= 24
            hours, rest = divmod(round(number * 100) if dotted else number, 100)
            return Moment(None, 60 * hours + rest, None) if 0 <= hours <= 24 and rest < 60 else None
        if unit == "excel":
            zero, seconds = days.EXCEL_ZERO, round(min(max(number, 0), 1e7) * 86_400, 0)
        else:  # seconds, or milli-, micro- or nanoseconds
            zero, seconds = date(1970, 1, 1), number
            while seconds > 1e11:
                seconds /= 1000
        if not 0 < seconds < 2e11:
            return None
        day = zero + timedelta(days=seconds // 86_400)
        return Moment(str(day), seconds % 86_400 / 60, 0.0 if unit == "unix" else None)

    return read


def read_times(table: Table, name: str, date_name: str | None, rows: list[int]) -> Timeline:
    """The time of every row that has one. Those of `rows`, the meals, are rejected if not."""
    meals, cells = set(rows), table.cells(name)
    held, unit = time_columns.kind(table, name, rows), ""
    if held == "number":
        own = {row: cells[row] for row in rows if row in cells}
        unit = _number_unit(table, name, own, date_name is not None)
    read = cell_reader(table, cells, unit)
    parsed = {cell: read(cell) for cell in set(cells.values())}
    moments = {row: found for row, cell in cells.items() if (found := parsed[cell])}
    for row in meals & cells.keys() - moments.keys():
        table.reject(row, f"the time {quoted(cells[row])} is not understood")
    clocks = {row: found.clock for row, found in moments.items() if found.clock is not None}
    midnights = [row for row in rows if clocks.get(row) == 0 and moments[row].day]
    if held == "date" and len(midnights) > 1:
        clocks = {}  # spreadsheets and DataFrames store a bare date as its midnight
    elif table.noun == "row":
        table.note("Exactly at midnight, which is also how a bare date is stored", midnights)
    if unit in MINUTES_PER and date_name and max(clocks.values(), default=0) > 1440:
        table.options.pass_over("date_column", because=f"{name!r} counts on past one day")
        table.notes.append(f"Left {date_name!r} aside, since {name!r} counts on past one day.")
        date_name = None

    labels = _day_labels(table, moments, date_name, meals)
    _fill_clocks(table, clocks, {row for row in meals if labels.get(row) is not None}, meals)
    if not any(isinstance(day, str) for day in labels.values()):
        table.options.pass_over("date_order", because="no dates were read (see `date_column`)")
    rollover = table.options.rollover
    if rollover and (labels or (unit in MINUTES_PER and max(clocks.values(), default=0) > 1440)):
        table.options.pass_over("rollover", because="the log says on which day each meal is")
        rollover = False
    if not labels:
        counts_on = unit in MINUTES_PER and not rollover
        numbered = {} if counts_on else days.from_row_order(table, clocks)
        first = min((numbered.get(row, 0) for row in meals & clocks.keys()), default=0)
        minutes = {r: 1440 * (numbered.get(r, 0) - first) + clock for r, clock in clocks.items()}
        return Timeline(minutes, None, unit)

    for row in meals:
        if labels.get(row) is None:
            shown = quoted(table.frame.at[row, date_name or name])
            table.reject(row, f"there is no readable date in or above {shown}")
    texts = {row: day for row, day in labels.items() if isinstance(day, str) and row in clocks}
    if not texts:
        numbered = {r: day for r, day in labels.items() if isinstance(day, int) and r in clocks}
        first = min((numbered[row] for row in meals & numbered.keys()), default=0)
        return Timeline(
            {r: 1440 * (d - first) + clocks[r] for r, d in numbered.items()}, None, unit
        )
    dates = days.from_dates(table, texts, meals, f"{name} {date_name}")
    in_utc = 0.0 if {"utc", "gmt"} & set(words.split(name)) else None
    offsets = {row: found.offset for row, found in moments.items() if found.offset is not None}
    stamps = {
        row: _stamp(day, clocks[row], offsets.get(row, in_utc))
        for row, day in dates.items()
        if abs(clocks[row]) <= 2880
    }
    for row in meals & dates.keys() - stamps.keys():
        table.reject(row, f"{quoted(cells[row])} is no time of day")
    return Timeline(*_elapsed(table, stamps, meals), unit)


def _day_labels(
    table: Table, moments: dict[int, Moment], date_name: str | None, meals: set[int]
) -> dict[int, str | int | None]:
    """Each row's day: its own, or else the last one above it, as under a merged cell."""
    labels = days.from_column(table, date_name) if date_name else {}
    for row, found in moments.items():
        # Spreadsheets and DataFrames give a bare clock time the first day of their calendar.
        if found.day and not (date_name and found.day.startswith(("1899", "1900", "1970-01-01"))):
            beside = labels.get(row)
            if table.options.date_column and row in meals and _differ(beside, found.day):
                why = f"the time has the date {found.day!r}, but {date_name!r} has {beside!r}"
                table.reject(row, why, "`date_column='none'` uses the time's own date.")
            labels[row] = found.day
    if not labels or (not date_name and min(labels) > max(meals)):  # a footer's date is no day
        return {}
    filled, last = [], None
    for row in table.frame.index:
        if row not in labels and row in meals and row in moments and last is not None:
            filled.append(row)
        last = labels.get(row, last)
        if row in moments:
            labels[row] = last
    table.note("Took the date from the row above", filled)
    return labels


def _differ(label: str | int | None, day: str) -> bool:
    """Whether two dates differ however they are read. Either may lack its year."""
    return isinstance(label, str) and not any(
        (a.month, a.day) == (b.month, b.day) and (a.year == b.year or NO_YEAR in (a.year, b.year))
        for a in readings(label).values()
        for b in readings(day).values()
    )


def _fill_clocks(table: Table, clocks: dict[int, float], dated: set[int], meals: set[int]) -> None:
    default = table.options.default_time
    found = None if default is None else moment(str(default))
    if default is not None and (not found or found.day or (found.clock or 0) >= 1440):
        raise table.options.refusal("default_time", "a time of day, such as '12:00'")
    untimed = meals - clocks.keys() - table.faults.keys()
    if found and found.clock is not None:
        clocks.update(dict.fromkeys(untimed & dated, found.clock))
        table.note(f"Set the time of day to {default}", untimed & dated)
    for row in untimed - clocks.keys():
        if row in dated:
            remedy = "Give dates a time of day with, say, `default_time='12:00'`."
            table.reject(row, "there is a date but no time of day", remedy)
        else:
            table.reject(row, "there is carbohydrate but no time")


def _stamp(day: date, clock: float, offset: float | None) -> datetime:
    zone = None if offset is None else timezone(timedelta(minutes=offset))
    return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=clock)


def _elapsed(
    table: Table, stamps: dict[int, datetime], meals: set[int]
) -> tuple[dict[int, float], datetime | None]:
    """Minutes that really passed, from midnight in the first meal's own offset."""
    rows = sorted(meals & stamps.keys() - table.faults.keys())
    if not rows:
        return {}, None
    bare = [row for row in rows if stamps[row].tzinfo is None]
    if table.options.timezone:
        zone = ZoneInfo(table.options.timezone)
        local = {
            r: s.astimezone(zone) if s.tzinfo else s.replace(tzinfo=zone) for r, s in stamps.items()
        }
        unsure = [r for r in bare if local[r].utcoffset() != local[r].replace(fold=1).utcoffset()]
        table.note("A clock change skips or repeats the time; took the earlier offset", unsure)
        # Python subtracts times in one zone by the wall clock, so fix each one's offset.
        stamps = {
            row: stamp.replace(tzinfo=timezone(stamp.utcoffset() or timedelta()))
            for row, stamp in local.items()
        }
    elif 0 < len(bare) < len(rows):
        raise MealLogError(
            f"Some times state their offset from UTC and others do not ({table.at(*bare)}); "
            "name the zone of those, as in `timezone='Europe/Copenhagen'`."
        )
    elif all(stamps[row].tzinfo == UTC for row in rows):
        table.notes.append("Times and midnight are in UTC; `timezone` makes them local.")
    elif bare and (zones := [name for name in table.names if words.ZONE.occur_in(name)]):
        table.notes.append(f"Did not apply {zones[0]!r}; `timezone` makes clock changes count.")
    first = min(stamps[row] for row in rows)
    start = first.replace(hour=0, minute=0, second=0, microsecond=0)
    minutes = {
        row: (stamp - start) / timedelta(minutes=1)
        for row, stamp in stamps.items()
        if (stamp.tzinfo is None) == (start.tzinfo is None)
    }
    return minutes, start if start.year >= 1000 else None
