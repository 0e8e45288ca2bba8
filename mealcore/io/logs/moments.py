"""Read one cell as a date, a time of day, or both.

General date parsers decide day-first or month-first value by value, and fill in what is missing.
Here a date keeps all its readings until the whole column has been seen.
"""

import contextlib
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from mealcore.io.logs import words
from mealcore.io.logs.quantities import LONGEST
from mealcore.io.logs.table import Cell, text

NO_YEAR = 4
"""Stands for a year that the log leaves out; it is a leap year, so 29 February exists."""

_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)?)(?!\d)", r"\1-\2-\3 \4:\5:\6"),
        (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?=$|[t ])", r"\1-\2-\3"),
        (r"(?<=\d{4}):(?=\d\d:)", " "),
        (r"(?<=\d\d):(?!\d)| \(.*\)$|\[.*\]$", ""),
        (r"(?<![^\W\d])([ap])\.? ?m\b\.?", r"\1m"),
        (r"\b(noon|midday)\b", "12:00"),
        (r"(?<![\d:.,])(\d\d?) ?[hu] ?(\d\d)\b", r"\1:\2"),
        (r"(?<![\d:.,])(\d\d?)\.(\d\d)(?= ?(?:[ap]m|uhr|uur)\b)", r"\1:\2"),
        (r"(?<![\d:.,])(\d\d?) ?(?=(?:[ap]m|uhr|uur|h)\b)", r"\1:00 "),
        (r"^(.*\d.*\D(?<![.:/-]))(\d\d?)\.(\d\d)(?:\.(\d\d))?$", r"\1\2:\3:\4"),
        (r"^(?:kl|klo)\.? ?(\d\d?)[.:](\d\d)$", r"\1:\2"),
        (r":$", ""),
    )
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


def moment(cell: Cell) -> Moment | None:
    """A cell's date and time of day, or None if it holds anything else.

    >>> moment("Sep 2, 2024 6:30 PM -04:00")
    Moment(day='sep 2, 2024', clock=1110.0, offset=-240.0)
    """
    spelled = " ".join(words.fold(text(cell)).lstrip("'").split())
    if len(spelled) > LONGEST:
        return None
    if not re.fullmatch(r"(?:[\d./-]{8,10}[t ])?\d\d:\d\d[\d:.+z-]*", spelled):
        for pattern, replacement in _RESPELLINGS:
            spelled = pattern.sub(replacement, spelled)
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
    months = [name for name in names if name in words.MONTHS] if len(numbers) < 3 else []
    if not numbers:
        return {}
    if months:  # "mar. 4 mars": the first is Tuesday
        names.remove(months[-1])
    if ":" in day or not all(n in words.WEEKDAYS or n in words.DATE_FILLER for n in names):
        return {}
    if months:
        month = str(words.MONTHS[months[-1]])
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
    for order, (*day_and_month, year) in ((o, (*f, "")[:3]) for o, f in layouts.items()):
        with contextlib.suppress(ValueError, OverflowError):
            found[order] = date(_full_year(year), int(day_and_month[1]), int(day_and_month[0]))
    return found


def _full_year(year: str) -> int:
    if len(year) == 2:
        return int(year) + (2000 if int(year) < 69 else 1900)
    if year and not 1000 <= int(year) < 9999:
        raise ValueError(year)
    return int(year or NO_YEAR)
