"""Read one cell as a date, a time of day, or both.

General date parsers decide day-first or month-first value by value, and fill in what is missing.
Here a date keeps all its readings until the whole column has been seen.
"""

import contextlib
import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import filterfalse, islice
from typing import NamedTuple

from mealcore.io.logs import words
from mealcore.io.logs.quantities import LONGEST, plain_number, span
from mealcore.io.logs.table import Minutes, Table, is_blank

SAMPLE = 200
EXCEL_DAYS = (25_569, 73_051)
"""A spreadsheet's numbers for 1970 and 2100."""
NO_YEAR = 4
"""Stands for a year that the log leaves out; it is a leap year, so 29 February exists."""

_RESPELLINGS = [
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)?)(?!\d)", r"\1-\2-\3 \4:\5:\6"),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?=$|[t ])", r"\1-\2-\3"),
    (r"(?<=\d{4}):(?=\d\d:)", " "),
    (r"(?<=\d\d):(?!\d)| \(.*\)$|\[.*\]$", ""),
    (r"(?<![^\W\d])([ap])\.? ?m\b\.?", r"\1m"),
    (r"(?<=:\d\d) ?([ap])$", r"\1m"),
    (r"\b(noon|midday)\b", "12:00"),
    (r"(?<![\d:.,])(\d\d?) ?[hu] ?(\d\d)\b", r"\1:\2"),
    (r"(?<![\d:.,])(\d\d?)\.(\d\d)(?= ?(?:[ap]m|uhr|uur)\b)", r"\1:\2"),
    (r"(?<![\d:.,])(\d\d?) ?(?=(?:[ap]m|uhr|uur|h)\b)", r"\1:00 "),
    (r"^(.*\d.*\D(?<![.:/-]))(\d\d?)\.(\d\d)(?:\.(\d\d))?$", r"\1\2:\3:\4"),
    (r"^(?:kl|klo)\.? ?(\d\d?)[.:](\d\d)$", r"\1:\2"),
    (r":$", ""),
]
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?![\d:]) ?([ap]m|uhr|uur|hrs|h)?"
    rf" ?({'|'.join(words.ZONE_HOURS)})?(?![^\W\d]) ?(?:([+-])(1[0-4]|0?\d)(?::?(00|30|45))?\b)?"
)


class Moment(NamedTuple):
    """What a cell says; each part may be missing."""

    day: str | None
    """The date's text, for `readings`."""
    clock: float | None
    """Minutes from midnight."""
    offset: float | None
    """Minutes ahead of UTC."""


@lru_cache(maxsize=4096)
def moment(cell: str) -> Moment | None:
    """A cell's date and time of day, or None if it holds anything else.

    >>> moment("Sep 2, 2024 6:30 PM -04:00")
    Moment(day='sep 2, 2024', clock=1110.0, offset=-240.0)
    """
    spelled = " ".join(words.fold(cell).lstrip("'").split())
    if len(spelled) > LONGEST:
        return None
    if not re.fullmatch(r"(?:[\d./-]{8,10}[t ])?\d\d:\d\d[\d:.+z-]*", spelled):
        for pattern, replacement in _RESPELLINGS:
            spelled = re.sub(pattern, replacement, spelled)
    match = _CLOCK.search(spelled)
    if not match:
        return Moment(spelled, None, None) if readings(spelled) else None
    hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = match.groups()
    day = f"{spelled[: match.start()].removesuffix('t')} {spelled[match.end() :]}".strip(" ,-@_")
    hour = int(hours)
    if half in ("am", "pm"):
        if hour > 12 and half == "am":
            return None
        hour = hour % 12 + 12 * (half == "pm")
    clock = 60 * hour + int(minutes) + float((seconds or "0").replace(",", ".")) / 60
    offset = 60.0 * words.ZONE_HOURS[zone] if zone else None
    if sign:
        offset = float(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0))
    if not day:
        is_range = sign == "-" and not seconds and not zone  # 08:00-08:30
        return None if is_range else Moment(None, clock, offset)
    return Moment(day, clock, offset) if readings(day) and clock <= 1440 else None


@lru_cache(maxsize=4096)
def readings(day: str) -> dict[str, date]:
    """The dates that a text can mean, by order of day, month and year.

    >>> {order: str(day) for order, day in readings("03/04/2025").items()}
    {'dmy': '2025-04-03', 'mdy': '2025-03-04'}
    """
    numbers, names = re.findall(r"\d+", day), re.findall(r"[^\W\d]+", day)
    if not numbers or ":" in day:
        return {}
    months = [name for name in names if len(numbers) < 3 and name in words.calendar("months")]
    if months:  # "mar. 4 mars": the first is Tuesday
        names.remove(months[-1])
    if not all(words.has(n, words.DATE_FILLER) or n in words.calendar("days") for n in names):
        return {}
    if months:
        month = str(words.calendar("months")[months[-1]])
        fields = sorted(numbers, key=lambda number: len(number) > 2)
        layouts = dict.fromkeys(("dmy", "mdy", "ymd"), (*fields[:1], month, *fields[1:]))
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        layouts = dict.fromkeys(("dmy", "mdy", "ymd"), tuple(numbers[::-1]))
    elif len(numbers) == 3 or (len(numbers) == 2 and re.search(r"\d/\d|\d\.\d+\.", day)):
        layouts = {"dmy": tuple(numbers), "mdy": (numbers[1], numbers[0], *numbers[2:])}
        if len(numbers) == 3 and len(numbers[2]) <= 2:
            layouts["ymd"] = tuple(numbers[::-1])
    else:
        return {}
    found = {}
    for order, parts in layouts.items():
        form = "%d %m %y" if len(parts[-1]) == 2 and parts[2:] else "%d %m %Y"
        with contextlib.suppress(ValueError):
            found[order] = datetime.strptime(" ".join([*parts, f"{NO_YEAR:04}"][:3]), form).date()
    return {o: day for o, day in found.items() if day.year == NO_YEAR or 1000 <= day.year < 9999}


def from_count(number: float, unit: str) -> Moment | None:
    """The moment that a number means in "excel" days, or in "unix" seconds or their parts."""
    seconds = round((min(number, 1e7) - EXCEL_DAYS[0]) * 86_400, 0) if unit == "excel" else number
    while unit == "unix" and seconds > 1e11:  # milli-, micro- or nanoseconds
        seconds /= 1000
    if number <= 0 or seconds >= 2e11:
        return None
    day = date(1970, 1, 1) + timedelta(days=seconds // 86_400)
    return Moment(str(day), seconds % 86_400 / 60, 0.0 if unit == "unix" else None)


def between(first: Moment, last: Moment) -> float:
    """The minutes from one moment to another, by the parts that both state."""
    minutes = (last.clock or 0) - (first.clock or 0)
    if first.offset is not None and last.offset is not None:
        minutes -= last.offset - first.offset
    if not first.day or not last.day:
        return minutes
    # Of the ways to read two dates alike, the right one puts them closest.
    one, other = readings(first.day), readings(last.day)
    pairs = [(one[order], other[order]) for order in one if order in other]
    if any(day.year == NO_YEAR for pair in pairs for day in pair):
        pairs = [(a.replace(NO_YEAR), b.replace(NO_YEAR)) for a, b in pairs]
    return minutes + 1440 * min(((b - a).days for a, b in pairs), key=abs, default=-1)


def gaps(table: Table, first: str, last: str, rows: Iterable[int]) -> Minutes:
    """The minutes from one column's time to another's, where the latter has a time of day."""
    pairs = {row: [moment(table.cell(name, row)) for name in (first, last)] for row in rows}
    return {row: between(a, b) for row, (a, b) in pairs.items() if a and b and b.clock}


def kind(table: Table, name: str, rows: Iterable[int] | None = None) -> str:
    """What a column holds in the meals, or `rows`: stamp, date, clock, number, text or nothing."""

    def kind_of(cell: str) -> str:
        if (found := moment(cell)) and found.day:
            return "date" if found.clock is None else "stamp" if found.clock else "midnight"
        if found:
            return "clock"
        return "text" if plain_number(cell) is None and span(cell) is None else "number"

    cells = (table.cell(name, row) for row in (table.amounts if rows is None else rows))
    counts = Counter(map(kind_of, islice(filterfalse(is_blank, cells), SAMPLE)))
    counts["stamp" if counts["stamp"] else "date"] += counts.pop("midnight", 0)
    if counts["stamp"]:
        counts["stamp"] += counts.pop("date", 0) + counts.pop("clock", 0)
    others = counts.pop("text", 0)
    best, count = counts.most_common(1)[0]
    return best if count and 3 * count >= others else "text" if others else "nothing"
