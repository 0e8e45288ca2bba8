"""The reader's options, limits and error."""

import re
import zoneinfo
from collections.abc import Mapping
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

from mealcore import checks

MAX_BYTES = 50_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000

MINUTES_PER = {"ms": 1 / 60_000, "s": 1 / 60, "min": 1.0, "h": 60.0, "d": 1440.0}
GRAMS_PER = {"g": 1.0, "mg": 1e-3, "kg": 1e3, "oz": 28.349523125}
CHOICES = {
    "time_unit": (*MINUTES_PER, "hhmm", "unix", "excel"),
    "carbs_unit": (*GRAMS_PER, "exchanges", "g/min", "mg/min", "g/h"),
    "duration_unit": tuple(MINUTES_PER),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
}
_RULES: dict[str, tuple[Any, str]] = {
    "where": (lambda value: isinstance(value, Mapping), "a mapping from column to value"),
    "separator": (re.compile(r'[^"\r\n\d]').fullmatch, "one character, such as ';'"),
    "encoding": ("a".encode, "a name such as 'utf-8' or 'cp1252'"),
    "timezone": (zoneinfo.ZoneInfo, "a name such as 'Europe/Copenhagen'"),
} | dict.fromkeys(("rollover", "skip_bad_rows", "drop_repeats"), ((0, 1).count, "True or False"))


class MealLogError(ValueError):
    """A meal log is unreadable, ambiguous or too large."""


def check_size(rows: int = 0, columns: int = 0, cells: int = 0, megabytes: float = 0) -> None:
    """Refuse a log that is past a limit."""
    for count, limit, what in (
        (megabytes, MAX_BYTES // 10**6, "MB"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells or rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            remedy = "split it, or keep only the rows and columns that hold meals"
            raise MealLogError(f"The log is past the limit of {limit:,} {what}; {remedy}.")


class Options(SimpleNamespace):
    """The keywords of `read_meals`, checked."""

    def __init__(self, **given: object) -> None:
        super().__init__(**given)
        for name in (name for name in CHOICES if given[name] is not None):
            checks.known(f"`{name}`", getattr(self, name), CHOICES[name])
        if self.grams_per_exchange is not None:
            checks.number("`grams_per_exchange`", self.grams_per_exchange, checks.POSITIVE, "g")
        if self.header_line is not None:
            checks.count("`header_line`", self.header_line, 0, MAX_ROWS)
        for name, (check, remedy) in _RULES.items():
            with suppress(LookupError, TypeError, ValueError, OSError):
                if given[name] is None or check(given[name]):
                    continue
            raise self.refusal(name, remedy)

    def refusal(self, name: str, remedy: str) -> MealLogError:
        """The error for an option's bad value."""
        return MealLogError(f"`{name}` is {getattr(self, name)!r}; give {remedy}.")
