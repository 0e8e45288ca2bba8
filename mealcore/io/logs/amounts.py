"""How much was eaten, in grams, and over how many minutes."""

import math
import re
from datetime import timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo

from mealcore.io.logs import time_columns, times, words
from mealcore.io.logs.moments import moment, readings
from mealcore.io.logs.options import GRAMS_PER, MINUTES_PER, MealLogError
from mealcore.io.logs.quantities import decimal_mark, plain_number, quantity, span
from mealcore.io.logs.table import Table, quoted, text
from mealcore.meals import CARBS

SIMULATOR_COLUMNS = ({"bg", "cgm", "insulin"}, {"glucose", "bolus", "basal"})
"""Beside these, simglucose and ReplayBG write g/min under the bare name CHO."""
EXCHANGE_REMEDY = "An exchange is 10, 12 or 15 g by country; give, say, `grams_per_exchange=12`."
_UNIT_WORDS = (*words.UNITS, words.EXCHANGES, words.PORTIONS, words.CARBS, words.FILLER)


class Amount(NamedTuple):
    value: float
    unit: str | None
    """Such as "g", "exchanges" or "mg/min"; None if the log does not say."""


def _unit(name: str) -> str | None:
    """The unit of carbohydrate that a text states; "?" for one that cannot be converted."""
    found = words.split(name)
    mass, time = words.unit_in(name, words.MASS_UNITS), words.unit_in(name, words.TIME_UNITS)
    masses = [unit for unit, known in words.MASS_UNITS.items() if known.occur_in(name)]
    if {"mmol", "mol", "dl"} & set(found) or len(masses) > 1 or ("rate" in found and not time):
        return "?"
    counted = words.EXCHANGES.occur_in(name) or words.PORTIONS.occur_in(name)
    if counted and (not mass or any(word.isdigit() for word in found)):
        return "exchanges"
    if time:
        return f"{mass}/{time}" if mass and not re.search(r"[02-9]", name) else "?"
    return mass


def read_amounts(table: Table, names: list[str]) -> dict[int, Amount]:
    """What each row with carbohydrate holds. Later `names` only show what the first one misses."""
    name, *others = names
    stated = table.options.carbs_unit or _unit(name)
    if stated == "?":
        raise MealLogError(
            f"The unit of {name!r} is not a known mass or rate; convert the column, "
            "or state its unit with `carbs_unit`."
        )
    beside = [
        table.cells(column)
        for column in table.names
        if words.UNIT_COLUMN.occur_in(column)
        and column != name
        and words.made_of(column, words.UNIT_COLUMN, words.CARBS, words.Words("nutri*"))
    ]
    cells = table.cells(name)
    decimal, amounts = decimal_mark(table, cells), {}
    for row, cell in cells.items():
        found = quantity(cell, decimal)
        suffix = found[1] if found else ""
        own = _unit(suffix) if suffix else None
        if not found or own == "?" or (suffix and not _is_unit(suffix)):
            table.reject(row, f"the carbohydrate {quoted(cell)} is not a number")
        elif found[0] < 0:
            table.reject(row, f"the carbohydrate {quoted(cell)} is negative")
        elif found[0]:
            units = [text(column[row]) for column in beside if row in column]
            own = own or next((_unit(u) for u in units if _is_unit(u) and not stated), None)
            amounts[row] = Amount(found[0], stated if own in (None, "?") else own)
    for other in others:
        if _unit(other) != "exchanges" and not table.cells(other).keys() & cells.keys():
            more = read_amounts(table, [other])  # records of another kind, under another name
            table.note(f"Took the carbohydrate from {other!r}", more)
            amounts |= more
            continue
        for row, cell in table.cells(other).items():
            found = quantity(cell, decimal)
            if not found or found[0] <= 0 or row in amounts:
                continue
            if _unit(other) == "exchanges":
                amounts[row] = Amount(found[0], "exchanges")
            elif row not in cells:
                remedy = "Name the one column to read with `carbs_column`."
                table.reject(row, f"{name!r} is empty but {other!r} holds {quoted(cell)}", remedy)
    return amounts


def _is_unit(spelled: str) -> bool:
    return bool(words.split(spelled)) and words.made_of(spelled, *_UNIT_WORDS)


def grid_step(minutes: dict[int, float]) -> float | None:
    """The step between rows, if most are one step apart."""
    steps = [after - before for before, after in pairwise(sorted(set(minutes.values())))]
    if len(steps) < 2:
        return None
    step = median(steps)
    regular = sum(math.isclose(other, step, rel_tol=0.01) for other in steps)
    return step if regular >= 0.75 * len(steps) else None


def unstated_unit(table: Table, name: str, rows: list[int], minutes: dict[int, float]) -> str:
    """Grams, unless the log is a simulator's grid, where the same column may be a rate."""
    step = grid_step(minutes)
    is_cho = words.split(name) == ("cho",)
    names = {words.fold(column) for column in table.names}
    if is_cho and any(layout <= names for layout in SIMULATOR_COLUMNS):
        if step is not None and step <= 15:
            table.notes.append(
                f"Took {name!r} for g/min, as simulators with these columns write it; "
                "`carbs_unit='g'` reads it as grams."
            )
            return "g/min"
    elif step is None or step > 15 or len(rows) == len(minutes):
        return "g"
    elif is_cho and step != 1:
        raise MealLogError(
            f"{name!r} has no unit and stands on a {step:g} min grid ({table.at(*rows)}), where "
            "simulators write g/min and diaries grams; give `carbs_unit='g/min'` or "
            "`carbs_unit='g'`."
        )
    table.notes.append(f"Took {name!r} for grams in each row; `carbs_unit='g/min'` reads a rate.")
    return "g"


def read_durations(table: Table, name: str, rows: list[int]) -> dict[int, float]:
    """The minutes in a duration column, for those of `rows` that have any."""
    everywhere = table.cells(name)
    cells = {row: everywhere[row] for row in rows if row in everywhere}
    unit = table.options.duration_unit or times.header_unit(name)
    in_minutes = table.options.duration_unit in ("min", "s") or re.search(
        "(?<!:)mm:ss", name.lower()
    )
    decimal, durations = decimal_mark(table, cells), {}
    remedy = "State the unit with `duration_unit`, or use no durations: `duration_column='none'`."
    for row, cell in cells.items():
        number = plain_number(cell, decimal)
        minutes = span(cell) if number is None else number * MINUTES_PER[unit or "min"]
        two_fields = re.fullmatch(r"\d+:\d\d", text(cell))
        if minutes is None or not 0 <= minutes < math.inf:
            table.reject(row, f"the duration {quoted(cell)} is not a length of time")
        elif two_fields and in_minutes:
            durations[row] = minutes / 60
        elif two_fields and minutes >= 300 and unit != "h" and "h:mm" not in name.lower():
            table.reject(row, f"the duration {quoted(cell)} may be h:mm or mm:ss", remedy)
        elif number is not None and not unit and minutes > 1440:
            table.reject(row, f"the duration {quoted(cell)} is over a day if in minutes", remedy)
        else:
            durations[row] = minutes
    if len(everywhere) > len(cells) and not table.options.duration_column:
        table.note(
            f"{name!r} is also filled in rows without carbohydrate, but was taken for eating time",
            (row for row in durations if durations[row]),
            "`duration_column='none'` ignores it.",
        )
    return durations


def read_ends(
    table: Table, name: str, start_name: str, timeline: times.Timeline, rows: list[int]
) -> dict[int, float]:
    """The durations that a column of end times gives."""
    cells, starts = table.cells(name), table.cells(start_name)
    numeric = time_columns.kind(table, name, rows) == "number"
    unit = timeline.unit or "min"
    unit = times.header_unit(name) or unit if unit in MINUTES_PER else unit
    read_end = times.cell_reader(table, cells, unit) if numeric else moment
    read_start = times.cell_reader(table, starts, timeline.unit)
    durations = {}
    for row in (row for row in rows if row in cells and row in starts):
        start, end = read_start(starts[row]), read_end(cells[row])
        if not start or start.clock is None:
            if table.options.end_column:
                why = f"the end {quoted(cells[row])} has no time of day to count from"
                table.reject(row, why, "`end_column='none'` uses no ends.")
            continue
        if not end or end.clock is None:
            table.reject(row, f"the end {quoted(cells[row])} is not understood")
            continue
        minutes = end.clock - start.clock
        if start.offset is not None and end.offset is not None:
            minutes -= end.offset - start.offset
        if start.day and end.day:
            # Of the ways to read two dates alike, the right one puts them closest.
            first, last = readings(start.day), readings(end.day)
            gaps = [(last[order] - first[order]).days for order in first if order in last]
            minutes += 1440 * min(gaps, key=abs, default=-1)
        elif minutes < -720 and (not numeric or unit == "hhmm" or unit == "d"):
            minutes += 1440  # past midnight
        bare = start.offset is None and end.offset is None
        if table.options.timezone and timeline.start and bare and 0 < minutes <= 1440:
            began = timeline.start + timedelta(minutes=timeline.minutes[row])
            local = began.astimezone(ZoneInfo(table.options.timezone))
            ended = local + timedelta(minutes=minutes)  # by the wall clock, which may change
            minutes = (ended - began) / timedelta(minutes=1)
        if not 0 <= minutes < math.inf:
            table.reject(row, f"the end {quoted(cells[row])} is before the start")
        durations[row] = round(minutes, 9)
    return durations


def to_grams(
    table: Table, amounts: dict[int, Amount], minutes: dict[int, float], durations: dict[int, float]
) -> dict[int, float]:
    """Each row's grams. A rate without a duration holds to the next row, and gains that one."""
    following = dict(pairwise(sorted(set(minutes.values()))))
    step = grid_step(minutes)
    exchange = table.options.grams_per_exchange
    grams, gaps = {}, []
    for row, (value, unit) in amounts.items():
        mass, _, per = (unit or "g").partition("/")
        if mass == "exchanges" and exchange is None:
            table.reject(row, f"the carbohydrate {value:g} is in exchanges", EXCHANGE_REMEDY)
            continue
        value *= GRAMS_PER.get(mass) or exchange or 0
        if per and not durations.get(row):
            length = following.get(minutes[row], math.inf) - minutes[row]
            # In a table of switching times, unlike a sampled one, a long gap is meant.
            if step is not None and length > 1.5 * step:
                gaps += [row] * (length < math.inf)
                length = step
            if length == math.inf:
                table.reject(row, f"the rate in {unit} has no duration and no later row")
                continue
            durations[row] = length
        grams[row] = value * durations[row] / MINUTES_PER[per] if per else value
        if not CARBS.contains(grams[row]):
            table.reject(row, f"{grams[row]:g} g is past the limit of {CARBS.high:g} g")
    table.note("Rows are missing after a rate, which was held for one step only", gaps)
    return grams
