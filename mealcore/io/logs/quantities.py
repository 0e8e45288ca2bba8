"""Read one cell as a number with a unit, whichever decimal mark the log uses."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain, islice

from mealcore.io.logs import words
from mealcore.io.logs.options import MINUTES_PER
from mealcore.io.logs.table import Table, ambiguous, quoted

_NUMBER = re.compile(r"([+-]?(?:\d{1,3}(?:[ ']\d{3})+|\d+|(?=[.,]\d))(?:[.,]\d*)*)(e[+-]?\d+)?\s*")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_SPAN = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?")
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]*)[., ]*")
LONGEST = 80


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
    try:
        value = float(digits.replace(",", ".") + (match[2] or ""))
    except ValueError:
        return None
    return (value, folded[match.end() :]) if math.isfinite(value) else None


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
    parts = _PART.findall(folded)
    if not parts or _PART.sub("", folded):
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
