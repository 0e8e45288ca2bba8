"""How long each meal took."""

import math
import re
from datetime import timedelta
from itertools import chain
from zoneinfo import ZoneInfo

from mealcore.io.logs import columns, times, words
from mealcore.io.logs.options import MINUTES_PER
from mealcore.io.logs.table import Minutes, Table, ambiguous, quoted
from mealcore.io.logs.values import between, decimal_mark, gaps, kind, plain_number, span


def read(table: Table, carbs: str, timeline: times.Timeline) -> tuple[str, str, Minutes]:
    """The columns of durations and of ends, either of which may be "", and each meal's minutes."""
    duration, timed = _column(table, "duration_column", carbs, timeline.column)
    end, ended = _column(table, "end_column", carbs, timeline.column)
    by_end = _read_ends(table, end, ended, timeline) if end else {}
    minutes = by_end | (_read_durations(table, duration, timed) if duration else {})
    differing = (row for row in by_end if abs(by_end[row] - minutes[row]) > 1)
    table.note(f"{end!r} disagrees with {duration!r}, which was used", differing)
    cells = table.cells(duration, timed).values() if duration else ()
    if table.options.duration_unit and not any(re.fullmatch(r"[\d.,]+(:\d\d)?", c) for c in cells):
        unread = {*columns.numbers(table)} - {carbs, timeline.column}
        risky = unread and not duration and not table.options.duration_column
        table.pass_over("duration_unit", "no duration lacks a unit", "Set `duration_column`", risky)
    return duration, end, minutes


def _column(table: Table, option: str, carbs: str, time: str) -> tuple[str, list[int]]:
    """The column of durations or of ends, and the rows in which it is the meal's."""
    if table.options.duration_column or table.given("end_column") or getattr(table.options, option):
        return table.given(option), table.meals
    known = words.END if option == "end_column" else words.DURATION
    names = [n for n in table.named(known) if kind(table, n) not in ("nothing", "date")]
    if known == words.DURATION:  # these say how long if they hold numbers, and else when
        either = (n for n in table.names if re.match(r"(?i)eating.?time|min(s|ut\w+)?$", n))
        names += [name for name in either if kind(table, name) == "number"]
    names = [name for name in dict.fromkeys(names) if name not in (carbs, time)]
    plain = (known, words.CARBS, words.WHEN, *words.PLAIN)
    own = [name for name in names if words.only(name, *plain) and words.has(name, known, "eating")]
    if len(own) > 1:
        raise ambiguous(f"{quoted(*own)} may all say how long a meal took", option, *own)
    if names and not own:
        table.notes.append(f"Did not take {quoted(*names)} for the meals' own `{option}`.")
    rows = _own_rows(table, own[0], option, carbs, time) if own else []
    return own[0] if rows else "", rows


def _own_rows(table: Table, name: str, option: str, carbs: str, time: str) -> list[int]:
    """Leave a bare 'duration' or 'end' to whatever else in its row takes time."""

    def filled(*sets: str) -> list[tuple[int, str]]:
        found = (table.cells(other, timed).items() for other in {*table.named(*sets)} - {carbs})
        return [(r, c) for r, c in chain(*found) if not words.only(c, *nothing)]

    rows, nothing = table.meals, (words.NO, words.MEAL, words.MEAL_NAMES)
    if words.has(name, words.CARBS, words.FOOD, "eating eat intake"):
        return rows
    timed = {row for row, cell in table.cells(name, rows).items() if not words.only(cell, "0*")}
    dosed, beside = set(dict(filled(words.INSULIN))), set(dict(filled(words.LASTING)))
    for other in [] if words.has(time, words.START) else table.named(words.START):  # a form's
        beside |= {row for row, gap in gaps(table, time, other, timed).items() if int(gap)}
    # Right behind the meal's time or amount, the column is the meal's unless its row says no.
    follows = (before := table.names[max(0, table.names.index(name) - 1)]) in (name, carbs, time)
    theirs = set() if follows else set(beside)
    for row, said in filled(words.KIND, words.INSULIN, "description"):
        if words.means(said, words.LASTING, r"\w+" if row in dosed else words.INSULIN):
            theirs.add(row)
    what = f"Took {name!r} for that of a bolus, an activity or a form"
    table.note(what, theirs, f"If it is the meal's, give `{option}={name!r}`.")
    # Whatever the column before is called, a time that is filled just where that is may be its.
    rival = not follows and not words.has(before, words.FOOD, words.REMARKS, words.NUTRIENTS)
    given = {r for r, cell in table.cells(before, rows).items() if not words.means(cell, words.NO)}
    twin = rival and len(timed) < len(rows) and timed == given
    if timed and not theirs and (twin or timed == beside or (timed == dosed and not follows)):
        whose = "the insulin's" if dosed else "another column's"
        doubt = f"{name!r} may be the meal's or {whose} ({table.at(*sorted(timed))})"
        raise ambiguous(doubt, option, *(("none", name) if twin else (name, "none")))
    what = f"Took {name!r} for the meal's, though it may be that of something else"
    if beside or dosed or len(table.cells(name)) > len(table.cells(name, rows)):
        table.note(what, timed - theirs, f"`{option}='none'` ignores it.")
    return sorted(timed - theirs) if theirs else rows


def _read_durations(table: Table, name: str, rows: list[int]) -> Minutes:
    """The minutes in a duration column, for those of `rows` that have any."""
    cells = table.cells(name, rows)
    unit = table.options.duration_unit or words.time_unit(name)
    in_minutes = table.options.duration_unit in ("min", "s") or re.search("(?i)(?<!:)mm:ss", name)
    decimal, durations = decimal_mark(table, cells), {}
    remedy = "State the unit with `duration_unit`, or use no durations: `duration_column='none'`."
    for row, cell in cells.items():
        number = plain_number(cell, decimal)
        minutes = span(cell) if number is None else number * MINUTES_PER[unit or "min"]
        two_fields = re.fullmatch(r"\d+:\d\d", cell)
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
    return durations


def _read_ends(table: Table, name: str, rows: list[int], line: times.Timeline) -> Minutes:
    """The durations that a column of end times gives."""
    remedy = "`end_column='none'` uses no ends."
    timed = {row for row, start in line.moments.items() if start.clock is not None}
    for row in table.cells(name, rows).keys() - timed if table.options.end_column else ():
        why = f"the end {quoted(table.cell(name, row))} has no time of day to count from"
        table.reject(row, why, remedy)
    unit = line.unit or "min"
    unit = words.time_unit(name) or unit if unit in MINUTES_PER else unit
    ends, unit = times.read_column(table, name, timed.intersection(rows), unit=unit)
    durations = {}
    for row, end in ends.items():
        minutes = between(start := line.moments[row], end)
        if minutes < -720 and unit in ("", "hhmm", "d") and not (start.day and end.day):
            minutes += 1440  # past midnight
        bare = start.offset is None and end.offset is None
        if table.options.timezone and line.start and bare and 0 < minutes <= 1440:
            began = line.start + timedelta(minutes=line.minutes[row])
            ended = began.astimezone(ZoneInfo(table.options.timezone)) + timedelta(minutes=minutes)
            minutes = (ended - began) / timedelta(minutes=1)  # the wall clock may have changed
        if end.clock is None or not 0 <= minutes < math.inf:
            why = "has no time of day" if end.clock is None else "is before the start"
            table.reject(row, f"the end {quoted(table.cell(name, row))} {why}", remedy)
        durations[row] = round(minutes, 9)
    return durations
