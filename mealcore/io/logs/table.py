"""A log's cells with the lines they came from, and what was found wrong with them."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from mealcore.io.logs import words
from mealcore.io.logs.options import MealLogError, Options

Cell = str | float
"""Numbers that the source stores as numbers stay so; everything else is text."""

SHOWN = 10


class Sheet(NamedTuple):
    """Rows as the source has them, before the header is known."""

    rows: list[list[Cell]]
    lines: list[int]
    noun: str = "line"
    separator: str = ""
    named: bool = False
    """Whether the first row is known to hold the names."""


def listed(items: Iterable[object]) -> str:
    """The first few items, for a message."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - SHOWN:,} more" if len(texts) > SHOWN else ""
    return ", ".join(texts[:SHOWN]) + more


def text(cell: Cell) -> str:
    """A cell as one would type it."""
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell for a message."""
    return repr(text(cell)[:60])


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty or says that its value is missing."""
    return isinstance(cell, str) and (
        not cell or words.fold(cell).strip("-–—._:=") in words.MISSING
    )


@dataclass
class Table:
    """Named columns of cells. The frame's index is each row's place in `lines`."""

    frame: pd.DataFrame
    lines: list[int]
    noun: str
    separator: str
    options: Options
    notes: list[str]
    ragged: dict[int, list[Cell]] = field(default_factory=dict)
    """The rows that are shorter or longer than the header, as they were."""
    faults: dict[int, tuple[str, str]] = field(default_factory=dict)
    """For each unreadable row, why, and a remedy other than skipping it."""

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def cells(self, name: str) -> dict[int, Cell]:
        """A column's cells that are not blank, by row."""
        column = self.frame[name]
        return {row: cell for row, cell in column[column != ""].items() if not is_blank(cell)}

    def find(self, name: object, option: str) -> str:
        """The column that the user means by `name`, whatever its case and punctuation."""
        if str(name) in self.names:
            return str(name)
        for column in self.names:
            if words.split(column) == words.split(str(name)):
                return column
        nearest = difflib.get_close_matches(str(name), self.names, n=1, cutoff=0.5)
        hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
        raise MealLogError(
            f"`{option}` names {name!r}, which is no column.{hint} "
            f"The columns are {listed(map(repr, self.names))}."
        )

    def at(self, *rows: int) -> str:
        """Where rows are, as in 'lines 3, 4'."""
        return f"{self.noun}{'s' * (len(rows) > 1)} {listed(self.lines[row] for row in rows)}"

    def note(self, what: str, rows: Iterable[int], remedy: str = "") -> None:
        """Note something about `rows`, if there are any."""
        if found := sorted(rows):
            self.notes.append(f"{what}: {self.at(*found)}. {remedy}".strip())

    def reject(self, row: int, why: str, remedy: str = "") -> None:
        """Mark a row as unreadable; its first fault is the one reported."""
        self.faults.setdefault(row, (why, remedy))

    def settle(self) -> None:
        """Raise for the unreadable rows, or note them if the user chose to skip them."""
        rows = sorted(self.faults)
        if not rows:
            return
        count = f"{len(rows):,} row{'s' * (len(rows) > 1)}"
        details = [f"{self.at(row)}: {self.faults[row][0]}" for row in rows[:SHOWN]]
        if rows[SHOWN:]:
            details.append(f"also {self.at(*rows[SHOWN:])}")
        if self.options.skip_bad_rows:
            self.notes.append(f"Skipped {count} that cannot be read: {'; '.join(details)}.")
            return
        remedies = dict.fromkeys(remedy for _, remedy in self.faults.values() if remedy)
        raise MealLogError(
            "\n  ".join([f"Cannot read {count}:", *details])
            + "\n"
            + " ".join([*remedies, "Correct such rows, or leave them out with"])
            + " `skip_bad_rows=True`."
        )
