"""The steps of reading a log, in order."""

from datetime import timedelta
from typing import Any

from mealcore.io.logs import amounts, columns, durations, files, header, review, times
from mealcore.io.logs.options import MealLogError, Options
from mealcore.io.logs.table import WARNING, Table
from mealcore.io.logs.time_columns import choose_times
from mealcore.meals import Meal


def read(source: Any, options: Options) -> tuple[Any, ...]:
    """The fields of a `MealLog`."""
    files.load(source, table := Table(options))
    header.name_columns(table)
    review.select(table)
    carbs, *spare = columns.carbs_columns(table)
    review.check_ragged(table, carbs)
    amounts.read_amounts(table, carbs, *spare)
    empty = sorted(table.rows.keys() - table.amounts.keys() - table.faults.keys())
    review.drop_disowned(table, carbs)
    _check_any(table, carbs)
    review.check_one_person(table)

    time, date = choose_times(table, [carbs, *spare])
    timeline = times.read_times(table, time, date)
    minutes = timeline.minutes
    review.drop_totals(table, minutes)
    review.check_one_person(table, minutes)

    duration, end, lengths = durations.read(table, carbs, timeline)
    _check_any(table, carbs)
    grams, carbs_unit = amounts.to_grams(table, carbs, minutes, lengths)
    table.settle()

    order = sorted(table.meals, key=minutes.__getitem__)
    shift = 1440 * (minutes[order[0]] // 1440) if timeline.start else 0  # past skipped rows
    start = timeline.start and timeline.start + timedelta(minutes=shift)
    meals = {row: Meal(minutes[row] - shift, grams[row], lengths.get(row, 0)) for row in order}
    foods = review.find_foods(table)
    for row in review.find_repeats(table, meals, foods):
        del meals[row]
    review.note_oddities(table, meals, start)
    used = {"time": time, "date": date, "carbohydrate": carbs, "duration": duration, "end": end}
    review.note_unapplied(table, list(used.values()))
    told, untold = columns.meals_as_text(table, empty)
    table.note(f"{WARNING}{told}, which were not read", untold)
    table.note(f"No meal, since {carbs!r} is 0 or empty", minutes.keys() & empty)

    units = {time: timeline.unit and f" ({timeline.unit})", carbs: f" ({carbs_unit})"}
    parts = (f"{role} from {name!r}{units.get(name, '')}" for role, name in used.items() if name)
    notes = sorted(dict.fromkeys(table.notes), key=lambda note: not note.startswith(WARNING))
    notes.insert(0, f"Columns: {'; '.join(parts)}.")
    lines = tuple(table.labels.get(row, row) for row in meals)
    return list(meals.values()), start, notes, lines, tuple(foods[row] for row in meals)


def _check_any(table: Table, carbs: str) -> None:
    """If no row may still be a meal, say why."""
    if not table.meals:
        table.settle()
        reason = " ".join(note for note in table.notes if note.startswith("Left out"))
        raise MealLogError(f"The log holds no meal. {reason or f'No row has grams in {carbs!r}.'}")
