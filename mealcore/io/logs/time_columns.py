"""Find the columns that say when a meal began."""

import re
from dataclasses import replace

from mealcore.io.logs import header, times, words
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.table import WARNING, Table, ambiguous, quoted
from mealcore.io.logs.values import SAMPLE, between, gaps, kind, moment


def _claim(name: str) -> int:
    """How plainly a name says 'when the meal began': from 3 to 0, or -1 if it says otherwise."""
    if words.has(name, words.NOT_TIME, words.END, words.DURATION, words.DELETED):
        return -1
    plain = words.only(name, words.WHEN, words.START, *words.PLAIN)
    if not header.names_time(name) or not plain or words.split(name)[:2] == ("eating", "time"):
        return int(header.names_time(name))
    return 2 + (words.has(name, words.START, words.MEAL) and not words.has(name, "entry"))


def _join_parts(table: Table) -> None:
    """Make one column of year, month and day, of hour and minute, and of a time and am or pm."""
    for sets, joined, form in (
        ((words.YEAR, words.MONTH, words.DATE), "date", "{} {} {}"),
        (("hour hours hh stunde heure hora ora", words.TIME_UNITS["min"]), "time", "{}:{:0>2}"),
        ((f"{words.TIME} {words.CLOCK}", "am per pm ampm"), "time", "{} {}"),
    ):
        names = [next((n for n in table.names if words.means(n, known)), "") for known in sets]
        parts = [table.cells(name) for name in names] if all(names) else [{}]
        rows = [row for row in parts[0] if all(row in part for part in parts)]
        cells = {row: form.format(*(part[row] for part in parts)) for row in rows}
        if any(moment(cells[row]) for row in rows[:SAMPLE]):
            for row in table.rows:
                for name in names:
                    table.put(name, row, cells.get(row, "") if name == names[0] else "")
            table.names[table.names.index(names[0])] = f"{joined} ({', '.join(names)})"


def _rank(table: Table, name: str, rows: list[int]) -> tuple[int, int, bool, bool]:
    """How likely a column is to hold the meals' times; 0 first if it cannot."""
    cells, claim, held = {table.cell(name, row) for row in rows}, _claim(name), kind(table, name)
    epoch = all(re.fullmatch(r"1\d{9,18}(\.\d+)?|1\.\d+e\+1\d", cell) for cell in cells)
    if held == "number" and epoch and (claim or name in ("", "index", "key")):
        held = "stamp"
    if held in ("stamp", "clock"):
        tier = 6 if claim >= 2 else 4
    elif held == "number" and claim >= 2:
        tier = 5 if words.has(name, words.TIME, words.CLOCK) else 3 - words.has(name, words.DATE)
        claim = 2 + words.has(name, words.START)
    else:
        tier = 3 if held == "number" and claim else int(held == "date")
    return tier, claim, len(cells) > 1, held == "stamp"


def choose_times(table: Table, taken: list[str]) -> tuple[str, str]:
    """The column of the meals' times, and that of their dates or ""."""
    options, rows = table.options, table.meals
    if options.time_column is None and options.date_column is None:
        _join_parts(table)
    given = [table.given(f"{role}_column") or None for role in ("duration", "end", "date")]
    names = [name for name in table.names if name not in (*taken, *given) and _claim(name) >= 0]
    ranks = {name: _rank(table, name, rows[:SAMPLE]) for name in names}
    ranked = sorted((n for n in names if ranks[n][0] or _claim(n) >= 2), key=ranks.__getitem__)
    if options.time_column not in (None, "none"):
        ranked = [table.find(options.time_column, "time_column")]
    if (time := ranked.pop() if ranked else given[2]) is None:
        found = f"Found no column of times among {quoted(*table.names)}"
        raise MealLogError(f"{found}; name it with `time_column`.")
    for other in reversed(ranked):
        _compare(table, time, other, tied=ranks[other] == ranks[time])
    if options.time_unit not in (None, "hhmm") and (held := kind(table, time)) != "number":
        risky = any(kind(table, name) == "number" for name in ranked)
        risky |= held == "clock" and options.time_unit in ("s", "ms")  # perhaps mm:ss
        why = f"{time!r} holds no plain numbers"
        table.pass_over("time_unit", why, "Name a column that does with `time_column`", risky)
    return time, _date_column(table, time, [name for name in names if name != time])


def _compare(table: Table, time: str, other: str, tied: bool) -> None:
    """Refuse a second column with as good a claim and other times; fill gaps from one alike."""
    rows, kinds = table.meals, (kind(table, time), kind(table, other))
    timed = set(kinds) <= {"stamp", "clock"}
    # A stamp that is not called the meal's may be when the row was typed or the form sent.
    hinted = kinds == ("stamp", "clock") and _claim(other) > 2 * (_claim(time) == 3)
    eaten = _claim(other) < 2 and words.has(other, words.EATEN, words.MEAL_NAMES)
    eaten &= not words.has(other, "pre post before after glucose bg *ende")
    rival = tied or (timed and (hinted or eaten or "?" in other))
    holes = table.cells(other, rows).keys() - table.cells(time, rows).keys() if timed else set()
    if not (rival or holes or (kinds == ("stamp", "clock") and not _claim(other))):
        return
    scratch = replace(table, notes=[], faults={})
    ours, theirs = (times.read_column(scratch, name, rows)[0] for name in (time, other))
    pairs = [(ours[row], theirs[row]) for row in rows if row in ours and row in theirs]
    # Local time beside UTC differs by quarters of an hour.
    zoned = any((a.offset is None) != (b.offset is None) for a, b in pairs)
    apart = (between(a, b) for a, b in pairs)
    agree = all((min(gap % 15, -gap % 15) if zoned else abs(gap)) < 1 for gap in apart)
    if rival and not agree:
        raise ambiguous("The log's two columns of times differ", "time_column", other, time)
    table.note(f"{WARNING}{other!r} has other times", () if agree else rows, "See `time_column`.")
    for row in holes:
        if agree and (pairs or _claim(other) >= 2 or words.has(other, words.RECORDED)):
            table.put(time, row, table.cell(other, row))
        else:
            why = f"{time!r} is empty but {other!r} holds {quoted(table.cell(other, row))}"
            table.reject(row, why, f"If that is when meals began, give `time_column={other!r}`.")
    table.note(f"Took the time from {other!r}", holes - table.faults.keys())


def _date_column(table: Table, time: str, names: list[str]) -> str:
    own_kind, rows = kind(table, time), table.meals
    if table.options.date_column is not None or own_kind == "date":
        return given if (given := table.given("date_column")) != time else ""
    dates: dict[str, tuple[int, int]] = {}
    for name in (name for name in names if not words.means(name, words.QUANTITY)):  # as 1/2 cup
        held = kind(table, name, table.rows)  # a date may stand on a row of its own
        is_day = words.has(name, words.DATE) and _claim(name) >= 2
        if held == "date" and (is_day or own_kind == "clock"):
            dates[name] = (2, _claim(name))
        elif own_kind != "stamp" and is_day and held != "nothing":
            dates[name] = (1, held == "number")
        elif own_kind == "clock" and held == "stamp":
            dates[name] = (0, _claim(name))
    best = [name for name in dates if dates[name] == max(dates.values())] or [""]
    differ = any(table.cells(name, rows) != table.cells(best[0], rows) for name in best[1:])
    if differ and own_kind != "stamp":
        raise ambiguous(f"{quoted(*best)} all hold dates, and differ", "date_column", *best)
    if best[0] and kind(table, best[0]) == "stamp":  # a form may be sent on the morning after
        late = [row for row, gap in gaps(table, time, best[0], rows).items() if gap < -1]
        what = f"{WARNING}The date is that of {best[0]!r}, but the meal is later in the day"
        table.note(what, late, "It may belong to the day before.")
    return best[0]
