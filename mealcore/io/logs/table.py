"""A log's cells, all as text, with the lines they came from and what was found wrong with them."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from numbers import Number

from mealcore.io.logs import words
from mealcore.io.logs.options import MealLogError, Options

Minutes = dict[int, float]
"""A time or a length of time, by row."""
SHOWN = 10
WARNING = "Warning: "
"""Opens the notes which say that the meals may be wrong."""


def listed(items: Iterable[object]) -> str:
    """The first few items, for a message."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - SHOWN:,} more" if len(texts) > SHOWN else ""
    return ", ".join(texts[:SHOWN]) + more


def quoted(*cells: str) -> str:
    """Cells or names for a message, each once."""
    return listed(repr(cell[:100]) for cell in dict.fromkeys(cells))


def as_cell(value: object) -> str:
    """A typed value as text. A number never gets three decimals, which could be thousands."""
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f} s"
    if not isinstance(value, str) and isinstance(value, Number):
        return re.sub(r"(?<=\.\d{3})$", "0", str(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()


def is_blank(cell: str) -> bool:
    """Whether a cell is empty or says that its value is missing."""
    return not cell or words.fold(cell).strip("-–—._:=") in words.MISSING


def ambiguous(doubt: str, option: str, *readings: object) -> MealLogError:
    """The error for a log with several readings, each of which is a value of `option`."""
    choices = (f"`{option}={reading!r}`" for reading in readings[:SHOWN])
    return MealLogError(f"{doubt}; give {' or '.join(choices)}.")


@dataclass
class Table:
    """What is known of a log so far. A row's key is its line, and it may be short or long."""

    options: Options
    names: list[str] = field(default_factory=list)
    rows: dict[int, list[str]] = field(default_factory=dict)
    noun: str = "line"
    separator: str = ""
    labels: dict[int, int] = field(default_factory=dict)
    """What a DataFrame calls its rows."""
    amounts: dict[int, tuple[float, str | None]] = field(default_factory=dict)
    """The carbohydrate in each row that has some, and its unit if the log states one."""
    faults: dict[int, tuple[str, str]] = field(default_factory=dict)
    """For each unreadable row, why, and a remedy other than skipping it."""
    notes: list[str] = field(default_factory=list)

    @property
    def meals(self) -> list[int]:
        """The rows with carbohydrate and, so far, without a fault."""
        return sorted(self.amounts.keys() - self.faults.keys())

    def cell(self, name: str, row: int) -> str:
        """One cell, as it is written."""
        i, cells = self.names.index(name), self.rows[row]
        return cells[i] if i < len(cells) else ""

    def put(self, name: str, row: int, cell: str) -> None:
        """Replace one cell."""
        self.rows[row] += [""] * (len(self.names) - len(self.rows[row]))
        self.rows[row][self.names.index(name)] = cell

    def cells(self, name: str, rows: Iterable[int] | None = None) -> dict[int, str]:
        """A column's cells that are not blank, by row."""
        i = self.names.index(name)
        found = self.rows.items() if rows is None else ((row, self.rows[row]) for row in rows)
        return {row: cells[i] for row, cells in found if i < len(cells) and not is_blank(cells[i])}

    def named(self, *sets: str) -> list[str]:
        """The columns that have one of these words in their names."""
        return [name for name in self.names if words.has(name, *sets)]

    def find(self, name: object, option: str) -> str:
        """The column that the user means by `name`, whatever its case and punctuation."""
        if alike := [n for n in self.names if words.split(n) == words.split(str(name))]:
            return str(name) if str(name) in alike else alike[0]
        nearest = difflib.get_close_matches(str(name), self.names, n=1, cutoff=0.5)
        hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
        raise MealLogError(f"`{option}` names {name!r}, none of {quoted(*self.names)}.{hint}")

    def given(self, option: str) -> str:
        """The column that an option names, if any."""
        name = getattr(self.options, option)
        return "" if name in (None, "none") else self.find(name, option)

    def settled(self) -> list[str]:
        """The columns about which `where` has decided."""
        return [self.find(name, "where") for name in self.options.where or {}]

    def at(self, *rows: int) -> str:
        """Where rows are, as in 'lines 3, 4'."""
        return f"{self.noun}{'s' * (len(rows) > 1)} {listed(self.labels.get(r, r) for r in rows)}"

    def note(self, what: str, rows: Iterable[int], remedy: str = "") -> None:
        """Note something about `rows`, if there are any."""
        if found := sorted(rows):
            self.notes.append(f"{what}: {self.at(*found)}. {remedy}".strip())

    def pass_over(self, options: str, why: str, remedy: str = "", risky: object = False) -> None:
        """Note given options that cannot apply, or refuse them if other meals may be meant."""
        for name in options.split():
            if (value := getattr(self.options, name)) is not None:
                self.notes.append(f"`{name}` is {value!r}, but has no effect: {why}.")
                if risky:
                    raise MealLogError(f"{self.notes[-1]} {remedy}, or leave the option out.")

    def reject(self, row: int, why: str, remedy: str = "") -> None:
        """Mark a row as unreadable; its first fault is the one reported."""
        self.faults.setdefault(row, (why, remedy))

    def leave_out(self, rows: list[int], why: str, remedy: str = "") -> None:
        """Take rows for no meals, readable or not."""
        for row in rows:
            self.amounts.pop(row, None)
            self.faults.pop(row, None)
        self.note(f"Left out {why}", rows, remedy)

    def settle(self) -> None:
        """Raise for the unreadable rows, or note them if the user chose to skip them."""
        rows, any_left = sorted(self.faults), bool(self.meals)
        count = f"{len(rows):,} row{'s' * (len(rows) > 1)}"
        details = [f"{self.at(row)}: {self.faults[row][0]}" for row in rows[:SHOWN]]
        details += [f"also {self.at(*rows[SHOWN:])}"] if rows[SHOWN:] else []
        if rows and any_left and self.options.skip_bad_rows:
            self.notes.append(f"Skipped {count} that cannot be read: {'; '.join(details)}.")
        elif rows:
            skip = "Correct such rows, or leave them out with `skip_bad_rows=True`."
            remedies = [remedy for _, remedy in self.faults.values() if remedy]
            remedies += [skip if any_left else "No meal is left without these rows."]
            found = "\n  ".join([f"Cannot read {count}:", *details])
            raise MealLogError(f"{found}\n{' '.join(dict.fromkeys(remedies))}")
