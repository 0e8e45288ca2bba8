"""The steps of reading a log, in order."""

import dataclasses
import math
from datetime import datetime, timedelta
from typing import Any

from mealcore.io.logs import amounts, columns, files, header, review, time_columns, times, words
from mealcore.io.logs.options import MealLogError, Options
from mealcore.io.logs.quantities import plain_number
from mealcore.io.logs.table import Table, listed
from mealcore.meals import Meal


def read(source: Any, options: Options) -> tuple[list[Meal], datetime | None, list[str]]:
    """A log's meals, its first midnight and the notes."""
    notes: list[str] = []
    table = header.make_table(files.load(source, options, notes), options, notes)
    review.drop_extra_headers(table)
    columns.select_rows(table)
    carbs, *spare = columns.carbs_columns(table)
    review.check_ragged(table, carbs)
    eaten = amounts.read_amounts(table, [carbs, *spare])
    if not eaten:
        raise _no_meals(table, carbs)
    rows = sorted(eaten)
    columns.check_one_person(table, None, rows)

    when = time_columns.start_columns(table, rows, [carbs, *spare])
    timeline = times.read_times(table, when.time, when.date, rows)
    minutes = timeline.minutes
    review.drop_totals(table, eaten, minutes)
    rows = sorted(eaten.keys() & minutes.keys() - table.faults.keys())
    _check_rivals(table, when, minutes, rows)
    columns.check_one_person(table, minutes, rows)

    duration, end = time_columns.length_columns(table, rows, [carbs, when.time])
    by_end = amounts.read_ends(table, end, when.time, timeline, rows) if end else {}
    durations = by_end | (amounts.read_durations(table, duration, rows) if duration else {})
    table.note(
        f"{end!r} disagrees with {duration!r}, which was used",
        (row for row in by_end if abs(by_end[row] - durations[row]) > 1),
    )
    unit = "g"
    if rows and all(eaten[row].unit is None for row in rows):
        unit = amounts.unstated_unit(table, carbs, rows, minutes)
    eaten = {row: eaten[row]._replace(unit=eaten[row].unit or unit) for row in rows}
    grams = amounts.to_grams(table, eaten, minutes, durations)
    for row in rows:
        if not math.isfinite(minutes[row] + durations.get(row, 0)):
            table.reject(row, "the time is too large")

    rows = [row for row in rows if row not in table.faults]
    if not rows:
        raise _no_meals(table, carbs)
    table.settle()
    _check_options(table, when.time, timeline, duration, {str(eaten[row].unit) for row in rows})
    dropped = review.find_repeats(table, rows)
    # A skipped row must not set the first day.
    shift = 1440 * (min(minutes[row] for row in rows) // 1440) if timeline.start else 0
    start = timeline.start and timeline.start + timedelta(minutes=shift)
    meals = {
        row: Meal(minutes[row] - shift, grams[row], durations.get(row, 0))
        for row in rows
        if row not in dropped
    }
    review.note_oddities(table, meals, start)
    table.note(
        f"No meal, since {carbs!r} is empty",
        minutes.keys() - table.cells(carbs).keys() - eaten.keys() - table.faults.keys(),
    )

    time_unit = times.UNIT_NAMES.get(timeline.unit, timeline.unit)
    used = [
        f"time from {when.time!r}" + (f" ({time_unit})" if time_unit else ""),
        when.date and f"date from {when.date!r}",
        f"carbohydrate from {carbs!r} ({listed(sorted({str(eaten[r].unit) for r in rows}))})",
        duration and f"duration from {duration!r}",
        end and f"end from {end!r}",
        spare and f"{listed(map(repr, spare))} also seemed to be carbohydrate",
    ]
    notes.insert(0, f"Columns: {'; '.join(str(part) for part in used if part)}.")
    notes += options.unused
    return sorted(meals.values(), key=lambda meal: meal.time), start, list(dict.fromkeys(notes))


def _no_meals(table: Table, carbs: str) -> MealLogError:
    table.settle()
    reason = table.notes[-1] if table.faults else f"No row has carbohydrate in {carbs!r}."
    return MealLogError(f"The log holds no meal. {reason}")


def _check_options(
    table: Table, time: str, timeline: times.Timeline, duration: str | None, units: set[str]
) -> None:
    """Note options for what the log lacks; often a column was not read as the user expects."""
    options = table.options
    if not timeline.start:
        options.pass_over("timezone", because="no dates with a year were read (see `date_column`)")
    if options.time_unit != "hhmm" and all(
        plain_number(cell) is None for cell in table.cells(time).values()
    ):
        options.pass_over("time_unit", because=f"{time!r} holds no plain numbers")
    if options.carbs_unit not in units:
        options.pass_over("carbs_unit", because="every amount states another unit")
    # A column that happens to be empty in this log is still one that the option is for.
    if not duration and all(table.cells(n) for n in table.names if words.DURATION.occur_in(n)):
        options.pass_over("duration_unit", because="no durations were read (see `duration_column`)")
    if "exchanges" not in units and not any(map(words.EXCHANGES.occur_in, table.names)):
        reason = "no amount is in exchanges (`carbs_unit='exchanges'` says that they are)"
        options.pass_over("grams_per_exchange", because=reason)


def _check_rivals(
    table: Table, when: time_columns.TimeColumns, minutes: dict[int, float], rows: list[int]
) -> None:
    """Refuse to choose between equally likely time columns that put the meals differently."""
    for rival in when.rivals if rows else ():
        scratch = dataclasses.replace(table, notes=[], faults={})
        other = times.read_times(scratch, rival, when.date, rows).minutes
        gaps = [other[row] - minutes[row] for row in rows if row in other]
        if any(abs(gap) >= 1 for gap in gaps):
            raise MealLogError(
                f"The columns {rival!r} and {when.time!r} both hold times, and differ; "
                f"pick one, as in `time_column={rival!r}`."
            )
