"""Turn the time columns into minutes from midnight of the first meal's day."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, time, timedelta, timezone
from itertools import chain, pairwise
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo

from mealcore.io.logs import days, values, words
from mealcore.io.logs.options import MINUTES_PER, MealLogError
from mealcore.io.logs.table import WARNING, Minutes, Table, ambiguous, quoted
from mealcore.io.logs.values import Moment, between, decimal_mark, kind, moment, plain_number, span


class Timeline(NamedTuple):
    column: str
    minutes: Minutes
    """For every row that has a readable time."""
    start: datetime | None
    unit: str
    """What the column's plain numbers are, or "" if it holds dates and clock times."""
    moments: dict[int, Moment]


def _number_unit(table: Table, name: str, dated: bool) -> str:
    """What the plain numbers in a time column are."""
    cells, stated = table.cells(name, table.meals), words.time_unit(name)
    numbers = {cell: n for cell in cells.values() if (n := plain_number(cell)) is not None}
    if table.options.time_unit or not numbers:
        return table.options.time_unit or "min"
    low, middle, high = (statistic(numbers.values()) for statistic in (min, median, max))
    if stated or middle > 5e8:
        return stated if stated and (middle <= 5e8 or stated == "min") else "unix"
    padded = any(re.fullmatch(r"0\d\.\d\d|0\d\d\d", cell) for cell in numbers)
    dotted = all(re.fullmatch(r"([01]?\d|2[0-4])\.[0-5]\d", cell) for cell in numbers)
    clock_like = dated or words.has(name, words.CLOCK)
    serial = values.EXCEL_DAYS[0] <= middle < values.EXCEL_DAYS[1]
    stamped = dated or words.has(name, words.DATE, "*stamp* *date* created")
    whole = all(number.is_integer() for number in numbers.values())
    colonless = whole and low > 0 and 100 <= high <= 2400
    colonless &= all(number % 100 < 60 for number in numbers.values())
    # What the numbers may be, the likeliest first: each is taken, asked about or warned of.
    readings = [
        ("d", "take", clock_like and high < 1 and not padded),
        ("hhmm", "take", padded or (dotted and clock_like) or "hhmm" in words.split(name)),
        ("excel", "take", serial and stamped),
        ("h", "take", whole and high <= 24 and words.has(name, words.CLOCK)),
        ("excel", "ask", serial and not whole and low > 36_526),  # from 2000 on
        ("hhmm", "ask", dotted and any(re.search(r"[1-5]0$", cell) for cell in numbers)),
        ("h", "ask", clock_like and high <= 24),
        ("hhmm", "ask", clock_like and colonless and low >= 100),
        ("d", "ask", words.has(name, words.DATE) and not words.has(name, words.TIME)),
        ("hhmm", "warn", colonless),
        ("h", "warn", 0 < high <= 24 and len(table.rows) <= 2 * len(cells)),
    ]
    unit, action = next(((u, action) for u, action, fits in readings if fits), ("min", "take"))
    if action == "ask":
        found = f"{name!r} holds numbers such as {next(iter(numbers))} ({table.at(*cells)})"
        raise ambiguous(f"{found}, and no unit", "time_unit", unit, "min")
    if action == "warn":
        doubt = f"these could be {'hours' if unit == 'h' else 'clock times'}: `time_unit={unit!r}`"
        table.notes.append(f"{WARNING}Took {name!r} for minutes, but {doubt}.")
    return unit if action == "take" else "min"


def _read_cell(cell: str, unit: str, decimal: str) -> Moment | None:
    if not unit and (found := moment(cell)):
        return found
    if (number := plain_number(cell, decimal)) is None or not unit:
        return moment(cell) if (minutes := span(cell)) is None else Moment(None, minutes, None)
    if unit in MINUTES_PER:
        return Moment(None, number * MINUTES_PER[unit], None)
    if unit == "hhmm":
        dotted = re.search("[.,]", cell) and number <= 24
        hours, rest = divmod(round(number * 100) if dotted else number, 100)
        return Moment(None, 60 * hours + rest, None) if 0 <= hours <= 24 and rest < 60 else None
    return values.from_count(number, unit)


def read_column(
    table: Table, name: str, rows: Iterable[int], dated: bool = False, unit: str = ""
) -> tuple[dict[int, Moment], str]:
    """What a column of times says in `rows`, and what its plain numbers are."""
    cells = table.cells(name, rows)
    unit = (unit or _number_unit(table, name, dated)) if kind(table, name) == "number" else ""
    decimal = decimal_mark(table, cells) if unit in MINUTES_PER else "."
    found = {row: _read_cell(cell, unit, decimal) for row, cell in cells.items()}
    moments = {row: each for row, each in found.items() if each and abs(each.clock or 0) < 1e15}
    for row in table.amounts.keys() & cells.keys() - moments.keys():
        table.reject(row, f"the time {quoted(cells[row])} is not understood")
    return moments, unit


def read_times(table: Table, name: str, date_name: str) -> Timeline:
    """The time of every row that has one. Meals without one are rejected."""
    rows, held, options = table.meals, kind(table, name), table.options
    by_day = words.means(name, words.DATE, words.IDENTIFIER) and not options.time_unit
    if by_day and all(isinstance(day, int) for day in days.from_column(table, name).values()):
        date_name, moments, unit = name, dict[int, Moment](), ""
    else:
        moments, unit = read_column(table, name, table.rows, dated=bool(date_name))
    clocks = {row: found.clock for row, found in moments.items() if found.clock is not None}
    midnights = [row for row in rows if clocks.get(row) == 0 and moments[row].day]
    if held == "date" and len(midnights) > 1:
        clocks = {}  # spreadsheets and DataFrames store a bare date as its midnight
    elif table.noun == "row":
        table.note("Exactly at midnight, which is also how a bare date is stored", midnights)
    runs_on = unit in MINUTES_PER and max(clocks.values(), default=0) > 1440
    labels = _day_labels(table, moments, "" if runs_on else date_name)
    timed = (row for row in rows if row in clocks)
    steps = {a: b for a, b in pairwise(timed) if labels.get(a) == labels.get(b)}
    back = any(clocks[b] < clocks[a] for a, b in steps.items())
    if runs_on and date_name:
        why = f"{name!r} counts on past one day"
        table.notes.append(f"{WARNING if back else ''}Left {date_name!r} aside, since {why}.")
        table.pass_over("date_column", why, "Keep each time within its day", risky=back)
    if not unit and options.rollover is None and not options.time_unit:
        _check_half_days(table, name, clocks, steps)
    _fill_clocks(table, clocks, labels)
    if options.rollover and (labels or runs_on):
        table.pass_over("rollover", "the log gives each meal's day", "Correct the days", back)
    if not labels:
        counts_on = runs_on or (unit in MINUTES_PER and not options.rollover)
        labels.update(dict.fromkeys(clocks, 0) if counts_on else days.from_row_order(table, clocks))
    for row in table.meals:
        if labels.get(row) is None:
            shown = quoted(table.cell(date_name or name, row))
            table.reject(row, f"there is no readable date in or above {shown}")
    texts = {row: day for row, day in labels.items() if isinstance(day, str) and row in clocks}
    if not texts:
        table.pass_over("date_order timezone", "no dates were read")
        numbered = {r: day for r, day in labels.items() if isinstance(day, int) and r in clocks}
        first = min((numbered[row] for row in table.meals), default=0)
        minutes = {row: 1440 * (day - first) + clocks[row] for row, day in numbered.items()}
        return Timeline(name, minutes, None, unit, moments)
    stamps, in_utc = {}, UTC if words.has(name, "utc gmt") else None
    for row, day in days.from_dates(table, texts, f"{name} {date_name}").items():
        offset = moments[row].offset if row in moments else None
        zone = in_utc if offset is None else timezone(timedelta(minutes=offset))
        if abs(clocks[row]) <= 2880:
            stamps[row] = datetime.combine(day, time(), zone) + timedelta(minutes=clocks[row])
    for row in set(table.meals) - stamps.keys():
        table.reject(row, f"{quoted(table.cell(name, row))} is no time of day")
    return Timeline(name, *_elapsed(table, stamps), unit, moments)


def _day_labels(table: Table, moments: dict[int, Moment], date_name: str) -> days.Labels:
    """Each row's day: its own, or else the last one above it, as under a merged cell."""
    labels, differing = days.from_column(table, date_name) if date_name else {}, []
    for row, found in moments.items():
        # Spreadsheets and DataFrames give a bare clock time the first day of their calendar.
        if found.day and not (date_name and found.day.startswith(("1899", "1900", "1970-01-01"))):
            beside = labels.get(row) if row in table.amounts else None
            if isinstance(beside, str) and between(found, found._replace(day=beside)):
                differing += [row] * (found.offset is None)  # else one may be UTC's, one local
                if table.options.date_column:
                    why = f"the time has the date {found.day!r}, but {date_name!r} has {beside!r}"
                    table.reject(row, why, "`date_column='none'` uses the time's own date.")
            labels[row] = found.day
    table.note(f"{WARNING}Took the time's own date, though {date_name!r} has another", differing)
    if not labels or (not date_name and min(labels) > max(table.amounts)):  # a footer's date
        return {}
    filled, last = [], None
    for row in table.rows:
        if row not in labels and row in (moments or table.amounts):
            labels[row] = last
            filled += [row] * (row in table.amounts and last is not None)
        last = labels.get(row, last)
    table.note("Took the date from the row above", filled)
    return labels


def _check_half_days(table: Table, name: str, clocks: Minutes, steps: dict[int, int]) -> None:
    """Refuse or warn of times from 1:00 to 12:59 that make more sense if some are after noon."""
    cells = table.cells(name, (row for row in table.meals if row in clocks))
    marked = re.compile(r"(?i)\d ?[ap]\.? ?m|\d[tz]|[+]|\d{4}-.* \d\d:")
    if any(not 60 <= clocks[row] < 780 or marked.search(cell) for row, cell in cells.items()):
        return
    back = {b: clocks[a] for a, b in steps.items() if clocks[b] < clocks[a]}
    night = {row for row in back if clocks[row] < days.DAWN <= back[row]}
    back = {} if len(back) == len(steps) else back  # newest first
    latest = {words.MEAL_HOURS["12:30"]: days.DAWN, words.MEAL_HOURS["18:30"]: 11 * 60}
    early = ((r, names) for r in cells for names in latest if clocks[r] < latest[names])
    untimely = {r for r, names in early if any(words.means(c, names) for c in table.rows[r])}
    # A 24-hour clock usually writes 07:00, and a meal that was added later also steps back.
    likely = untimely | {row for row in back if back[row] >= days.NOON}
    sure = night | {row for row in likely if re.search(r"(?<![\d:])\d:", cells[row])}
    doubt = "The times look like a 12-hour clock without am and pm"
    escape = ", or give `time_unit='hhmm'` if every meal was before 13:00"
    remedy = f"Add those to the times{'' if night or untimely else escape}."
    if sure:
        raise MealLogError(f"{doubt} ({table.at(*sorted(sure))}). {remedy}")
    table.note(WARNING + doubt, {*untimely, *back}, remedy)


def _fill_clocks(table: Table, clocks: Minutes, labels: days.Labels) -> None:
    """Give `default_time` to the meals that have only a date, or else reject them."""
    given, defaults = table.options.default_time, {}
    for key, spelled in given.items() if isinstance(given, Mapping) else [("*", given)]:
        found = moment(str(spelled))
        if found and not found.day and found.clock is not None and found.clock < 1440:
            defaults[words.fold(str(key))] = found.clock
        elif given is not None:
            raise table.options.refusal("default_time", "a time of day, such as '12:00'")
    said = {row: list(map(words.fold, table.rows[row])) for row in table.meals if row not in clocks}
    usual = {
        cell: hour
        for hour, names in reversed(words.MEAL_HOURS.items())
        for cell in dict.fromkeys(chain(*said.values()))
        if words.means(cell, names, words.MEAL, "dejeuner morning afternoon evening")
    }
    advice = "`default_time='12:00'`"
    if len(usual) > 1:
        usual |= {"*": "12:00"} if any(map(usual.keys().isdisjoint, said.values())) else {}
        advice = f"`default_time={usual!r}`, since {advice} stacks a day's meals into one"
    for row, cells in said.items():
        key = next((cell for cell in [*cells, "*"] if cell in defaults), None)
        if labels.get(row) is None:
            table.reject(row, "there is carbohydrate but no time")
        elif key is None:
            table.reject(row, "there is a date but no time of day", f"Give, say, {advice}.")
        else:
            clocks[row] = defaults[key]
    table.note(f"Set the time of day to {given}", clocks.keys() & said)
    if list(defaults) == ["*"] and (len(usual) > 1 or len({*map(labels.get, said)}) < len(said)):
        how = f"as in {advice}" if len(usual) > 1 else "or a day's meals are stacked into one"
        table.notes.append(f"{WARNING}Give each meal its own time, {how}.")
    if not said:
        table.pass_over("default_time", "every meal has a time of day")


def _elapsed(table: Table, stamps: dict[int, datetime]) -> tuple[Minutes, datetime | None]:
    """Minutes that really passed, from midnight in the first meal's own offset."""
    if not (rows := table.meals):
        return {}, None
    bare = [row for row in rows if stamps[row].tzinfo is None]
    if table.options.timezone:
        if stamps[rows[0]].year < 1000:
            table.pass_over("timezone", "the dates have no year")
        zone, unsure = ZoneInfo(table.options.timezone), []
        for row, stamp in stamps.items():
            local = stamp.astimezone(zone) if stamp.tzinfo else stamp.replace(tzinfo=zone)
            unsure += [row] * (local.utcoffset() != local.replace(fold=1).utcoffset())
            # Python subtracts times in one zone by the wall clock, so fix each one's offset.
            stamps[row] = local.replace(tzinfo=timezone(local.utcoffset() or timedelta()))
        what = "A clock change skips or repeats the time; took the earlier offset"
        table.note(what, set(bare).intersection(unsure))
    elif 0 < len(bare) < len(rows):
        doubt = f"Some times state their offset from UTC and others do not ({table.at(*bare)})"
        raise MealLogError(f"{doubt}; name their zone, as in `timezone='Europe/Copenhagen'`.")
    elif all(stamps[row].tzinfo == UTC for row in rows):
        table.notes.append("Times and midnight are in UTC; `timezone` makes them local.")
    elif bare and (zones := table.named(words.ZONE)):
        table.notes.append(f"Did not apply {zones[0]!r}; `timezone` makes clock changes count.")
    start = min(stamps[row] for row in rows).replace(hour=0, minute=0, second=0, microsecond=0)
    alike = {r: s for r, s in stamps.items() if (s.tzinfo is None) == (start.tzinfo is None)}
    minutes = {row: (stamp - start) / timedelta(minutes=1) for row, stamp in alike.items()}
    return minutes, start if start.year >= 1000 else None
