"""The reader's options, limits and error."""

import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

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


class MealLogError(ValueError):
    """A meal log is unreadable, ambiguous or too large."""


def check_size(rows: int, columns: int = 1) -> None:
    """Refuse a table that is past a limit."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise MealLogError(
                f"The log has more than the limit of {limit:,} {what}; "
                "keep only the rows and columns that hold meals."
            )


@dataclass(frozen=True)
class Options:
    """The keywords of `read_meals`, checked."""

    time_column: str | None
    date_column: str | None
    carbs_column: str | None
    duration_column: str | None
    end_column: str | None
    time_unit: str | None
    carbs_unit: str | None
    duration_unit: str | None
    grams_per_exchange: float | None
    date_order: str | None
    timezone: str | None
    default_time: str | None
    rollover: bool | None
    where: Mapping[str, object] | None
    sheet: str | None
    header_line: int | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    skip_bad_rows: bool
    drop_repeats: bool

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                checks.known(f"`{name}`", getattr(self, name), choices)
        if self.grams_per_exchange is not None:
            checks.number("`grams_per_exchange`", self.grams_per_exchange, checks.POSITIVE, "g")
        if self.header_line is not None:
            checks.count("`header_line`", self.header_line, 0, MAX_ROWS)
        for name in ("rollover", "skip_bad_rows", "drop_repeats"):
            if getattr(self, name) not in (None, True, False):
                raise self.refusal(name, "True or False")
        if not isinstance(self.where, Mapping | None):
            raise self.refusal("where", "a mapping from column to value")
        if self.separator is not None and not (
            isinstance(self.separator, str)
            and len(self.separator) == 1
            and self.separator not in '"\r\n'
        ):
            raise self.refusal("separator", "one character, such as ';'")
        try:
            "".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, TypeError, ValueError):
            raise self.refusal("encoding", "a name such as 'utf-8' or 'cp1252'") from None
        try:
            if self.timezone is not None:
                zoneinfo.ZoneInfo(self.timezone)
        except (LookupError, TypeError, ValueError, OSError):
            raise self.refusal("timezone", "a name such as 'Europe/Copenhagen'") from None

    def refusal(self, name: str, remedy: str) -> MealLogError:
        """The error for an option's bad value."""
        return MealLogError(f"`{name}` is {getattr(self, name)!r}; give {remedy}.")

    @cached_property
    def unused(self) -> list[str]:
        """A note on each option that this log has no use for."""
        return []

    def pass_over(self, *names: str, because: str) -> None:
        """Note those of the options that were given. One call may serve logs of several kinds."""
        for name in names:
            if (value := getattr(self, name)) is not None:
                self.unused.append(f"`{name}` is {value!r}, but has no effect: {because}.")
