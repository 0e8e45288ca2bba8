"""Read a cell as a number, a length of time, a date or a time of day.

General parsers decide the decimal mark, and day-first or month-first, value by value. Here a
cell keeps all its readings until the whole column has been seen.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import chain, filterfalse, islice
from typing import NamedTuple

from mealcore.io.logs import words
from mealcore.io.logs.options import MINUTES_PER
from mealcore.io.logs.table import Minutes, Table, ambiguous, is_blank, quoted

LONGEST = 80
SAMPLE = 200
EXCEL_DAYS = (25_569, 73_051)
"""A spreadsheet's numbers for 1970 and 2100."""
NO_YEAR = 4
"""Stands for a year that the log leaves out; it is a leap year, so 29 February exists."""

_NUMBER = re.compile(r"([+-]?(?:\d{1,3}(?:[ ']\d{3})+|\d+|(?=[.,]\d))(?:[.,]\d*)*)(e[+-]?\d+)?\s*")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_SPAN = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?")
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]*)[., ]*")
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
    """A date's text for `readings`, minutes from midnight, and minutes ahead of UTC, if stated."""

    day: str | None
    clock: float | None
    offset: float | None


@lru_cache(maxsize=4096)
def quantity(cell: str, decimal: str = ".") -> tuple[float, str] | None:
    """A cell's leading number and the text after it; `decimal` only settles forms like 1,234.

    >>> quantity("1.234,5 mg"), quantity("52,5"), quantity("1,234"), quantity("lots")
    ((1234.5, 'mg'), (52.5, ''), (1234.0, ''), None)
    """
    folded = words.fold(cell).lstrip("'")
    if len(folded) > LONGEST or not (match := _NUMBER.match(folded)):
        return None
    digits = re.sub("[ ']", "", match[1])
    grouped = _GROUPED.fullmatch(digits)
    if grouped and not (_EITHER_WAY.fullmatch(match[1]) and grouped[1] == decimal) and not match[2]:
        digits = digits.replace(grouped[1], "") if digits == match[1] else digits
    with suppress(ValueError):
        value = float(digits.replace(",", ".") + (match[2] or ""))
        return (value, folded[match.end() :]) if math.isfinite(value) else None
    return None


def plain_number(cell: str, decimal: str = ".") -> float | None:
    """A cell's number if it holds nothing else."""
    found = quantity(cell, decimal)
    return found[0] if found and not found[1] else None


def span(cell: str) -> float | None:
    """The minutes in a length of time that carries its own units.

    >>> span("1 h 30"), span("0:10:30"), span("PT15M"), span("45 s"), span("45")
    (90.0, 10.5, 15.0, 0.75, None)
    """
    folded = words.fold(cell) if len(cell) <= LONGEST else ""
    if match := _SPAN.fullmatch(folded):
        days, hours, minutes, seconds = (float(n.replace(",", ".")) for n in match.groups("0"))
        return 1440 * days + 60 * hours + minutes + seconds / 60
    folded = re.sub(r"^p(\d+d)?t", r"\1", folded).replace("'", "min")
    sign, folded = (-1, folded[1:]) if folded[:1] == "-" else (1, folded)
    if not (parts := _PART.findall(folded)) or _PART.sub("", folded):
        return None
    total, unit = 0.0, None
    for number, name in parts:
        unit = "min" if unit == "h" and not name else words.time_unit(name)
        if unit is None:
            return None
        total += float(number.replace(",", ".")) * MINUTES_PER[unit]
    return sign * total


def decimal_mark(table: Table, cells: dict[int, str]) -> str:
    """The mark that settles numbers such as 1,234 among `cells`."""
    typed = "." if table.noun == "row" else ""  # a stored number is no evidence of how one writes

    def marks(evidence: Iterable[str]) -> set[str]:
        sure = (n for n in evidence if not _EITHER_WAY.fullmatch(n))
        found = (re.fullmatch(r"[^.,]*(?:[.,]\d{3})*?([.,])\d+", number) for number in sure)
        return {m[1] for m in found if m and m[0].count(m[1]) == 1 and m[1] != typed}

    digits = {row: m[1] for row, cell in cells.items() if (m := _NUMBER.match(words.fold(cell)))}
    unsure = {row: m[1] for row, number in digits.items() if (m := _EITHER_WAY.fullmatch(number))}
    if table.options.decimal or not unsure:
        return table.options.decimal or "."
    others = [c for c in chain(*islice(table.rows.values(), 1000)) if plain_number(c) is not None]
    found, first = marks(digits.values()) or marks(others), quoted(cells[min(unsure)])
    if len(found) != 1 and set(unsure.values()) == {"."} and table.separator != ";":
        found = {"."}
    if len(found) != 1:
        doubt = f"The mark in {first} ({table.at(*unsure)}) may set off decimals or thousands"
        raise ambiguous(doubt, "decimal", ",", ".")
    table.notes.append(f"Took {min(found)!r} for the decimal mark in {first}; `decimal` sets this.")
    return min(found)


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
    if not (match := _CLOCK.search(spelled)):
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
        with suppress(ValueError):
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
