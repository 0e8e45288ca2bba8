"""Find the columns that say when a meal began and how long it took."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

from mealcore.io.logs import header, words
from mealcore.io.logs.moments import moment
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.quantities import plain_number, span
from mealcore.io.logs.table import Cell, Table, is_blank, listed, text

SAMPLE = 200
_WHEN = (words.TIME, words.CLOCK, words.DATE)


class TimeColumns(NamedTuple):
    time: str
    date: str | None
    rivals: list[str]
    """Columns with as good a claim as `time`; they must tell the same story."""


def kind(table: Table, name: str, rows: Collection[int]) -> str:
    """What a column mostly holds in `rows`: stamp, date, clock, number, text or nothing."""

    def kind_of(cell: Cell) -> str:
        found = moment(cell)
        if found and found.day:
            return "date" if found.clock is None else "stamp" if found.clock else "midnight"
        if found:
            return "clock"
        return "text" if plain_number(cell) is None and span(cell) is None else "number"

    filled = (cell for cell in table.frame[name].loc[list(rows)] if not is_blank(cell))
    counts = Counter(map(kind_of, islice(filled, SAMPLE)))
    counts["stamp" if counts["stamp"] else "date"] += counts.pop("midnight", 0)
    if counts["stamp"]:
        counts["stamp"] += counts.pop("date", 0) + counts.pop("clock", 0)
    others = counts.pop("text", 0)
    best, count = counts.most_common(1)[0]
    return best if count and 3 * count >= others else "text" if others else "nothing"


def _given(table: Table, option: str) -> str | None:
    name = getattr(table.options, option)
    return None if name in (None, "none") else table.find(name, option)


def _is_eating_time(name: str) -> bool:
    """Whether a name may mean how long as well as when."""
    return words.split(name)[:2] == ("eating", "time")


def _claim(name: str) -> int:
    """How plainly a name says 'when the meal began': from 3 to 0, or -1 if it says otherwise."""
    if any(known.occur_in(name) for known in (words.NOT_TIME, words.END, words.DURATION)):
        return -1
    if not header.names_time(name):
        return 0
    if _is_eating_time(name) or not words.made_of(name, *_WHEN, words.START, *words.PLAIN):
        return 1
    return 3 if words.START.occur_in(name) or words.MEAL.occur_in(name) else 2


def _join_parts(table: Table) -> None:
    """Make one column of year, month and day, and one of hour and minute."""
    hour, minute = words.Words("hour hours hh stunde heure hora ora"), words.TIME_UNITS["min"]
    for sets, joined, form in (
        ((words.YEAR, words.MONTH, words.DATE), "date", "{} {} {}"),
        ((hour, minute), "time", "{}:{:0>2}"),
    ):
        names = [next((n for n in table.names if words.fold(n) in known), None) for known in sets]
        if None in names:
            continue
        rows = [list(map(text, row)) for row in table.frame[names].to_numpy()]
        cells = [form.format(*row) if all(row) else "" for row in rows]
        if any(moment(cell) for cell in cells[:SAMPLE]):
            name = f"{joined} ({', '.join(map(str, names))})"
            table.frame = table.frame.drop(columns=names).assign(**{name: cells})


def _rank(table: Table, name: str, held: str, rows: list[int]) -> tuple[int, int, bool, bool]:
    """How likely a column is to hold the meals' times; 0 first if it cannot."""
    cells, claim = table.frame[name].loc[rows[:SAMPLE]], _claim(name)
    says_time = words.TIME.occur_in(name) or words.CLOCK.occur_in(name)
    epoch = all(re.fullmatch(r"1\d{9,18}(\.\d+)?|1\.\d+e\+1\d", text(cell)) for cell in cells)
    if held == "number" and epoch and (claim or name in ("", "index", "key")):
        held = "stamp"
    if held in ("stamp", "clock"):
        tier = 6 if claim >= 2 else 4
    elif held == "number" and claim >= 2:
        tier = 5 if says_time else 2 if words.DATE.occur_in(name) else 3
        claim = 2 + words.START.occur_in(name)
    else:
        tier = 3 if held == "number" and claim else int(held == "date")
    return tier, claim, cells.nunique() > 1, held == "stamp"


def _fullest(table: Table, ranked: list[str], rows: list[int]) -> str:
    """The best column, or one that says the same and fills its gaps."""
    best = table.cells(ranked[-1])
    filled = [row for row in rows if row in best]
    for name in reversed(ranked if 0 < len(filled) < len(rows) else []):
        cells = table.cells(name)
        if all(row in cells for row in rows) and all(
            (found := moment(best[row])) and found == moment(cells[row]) for row in filled
        ):
            return name
    return ranked[-1]


def start_columns(table: Table, rows: list[int], taken: list[str]) -> TimeColumns:
    """The columns that say when the meals in `rows` began."""
    options = table.options
    if options.time_column is None and options.date_column is None:
        _join_parts(table)
    named = [_given(table, f"{role}_column") for role in ("duration", "end", "date")]
    claims = {name: _claim(name) for name in table.names if name not in (*taken, *named)}
    kinds = {name: kind(table, name, rows) for name, claim in claims.items() if claim >= 0}

    ranks = {name: _rank(table, name, kinds[name], rows) for name in kinds}
    ranked = sorted((n for n in ranks if ranks[n][0] or claims[n] >= 2), key=ranks.__getitem__)
    time = _given(table, "time_column") or (_fullest(table, ranked, rows) if ranked else named[2])
    if time is None:
        raise MealLogError(
            f"Found no column of times among {listed(map(repr, table.names))}; "
            "name it with `time_column`."
        )
    rivals = [n for n in ranked[:-1] if options.time_column is None and ranks[n] == ranks[time]]
    own_kind = kind(table, time, rows)
    if options.date_column is not None or own_kind == "date":
        return TimeColumns(time, named[2] if named[2] != time else None, rivals)

    dates = {}
    for name in kinds.keys() - {time, *rivals}:
        held = kind(table, name, table.frame.index)  # a date may stand on a row of its own
        is_day = words.DATE.occur_in(name) and claims[name] >= 2
        if held == "date" and (is_day or own_kind == "clock"):
            dates[name] = (2, claims[name])
        elif own_kind != "stamp" and is_day and held != "nothing":
            dates[name] = (1, held == "number")
        elif own_kind == "clock" and held == "stamp":
            dates[name] = (0, claims[name])
    best = [name for name in table.names if name in dates and dates[name] == max(dates.values())]
    if own_kind != "stamp" and len({tuple(table.frame[name].loc[rows]) for name in best}) > 1:
        raise MealLogError(
            f"The columns {listed(map(repr, best))} all hold dates; "
            f"pick one, as in `date_column={best[0]!r}`."
        )
    return TimeColumns(time, best[0] if best else None, rivals)


def length_columns(table: Table, rows: list[int], taken: list[str]) -> list[str | None]:
    """The columns of the meals' durations and of their ends."""
    given = [_given(table, "duration_column"), _given(table, "end_column")]
    if any(given) or table.options.duration_column == "none":
        return given
    found: list[str | None] = []
    for option, known in (("duration_column", words.DURATION), ("end_column", words.END)):
        kinds = {
            name: kind(table, name, rows)
            for name in table.names
            if known.occur_in(name) and name not in taken and getattr(table.options, option) is None
        }
        if known is words.DURATION and table.options.duration_column is None:
            unsure = {n: kind(table, n, rows) for n in table.names if _is_eating_time(n)}
            kinds |= {n: held for n, held in unsure.items() if held == "number" and n not in taken}
        filled = [name for name in kinds if kinds[name] not in ("nothing", "date")]
        names = [n for n in filled if words.made_of(n, known, words.CARBS, *_WHEN, *words.PLAIN)]
        if len(names) > 1:
            raise MealLogError(
                f"The columns {listed(map(repr, names))} may all say how long a meal took; "
                f"pick one, as in `{option}={names[0]!r}`."
            )
        if known is words.DURATION:  # a bare "Minutes" beside the times
            spare = (n for n in table.names if n not in taken and n not in filled)
            filled += [n for n in spare if words.fold(n) in words.TIME_UNITS["min"]]
        if filled and not names:
            table.notes.append(
                f"Did not take {listed(map(repr, filled))} for the meals' own; `{option}` would."
            )
        found.append(names[0] if names else None)
    return found
