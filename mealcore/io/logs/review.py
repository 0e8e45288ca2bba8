"""Look at the meals that were read for repeats, and for what seems wrong."""

from collections import defaultdict
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from statistics import mode

from mealcore.io.logs import words
from mealcore.io.logs.moments import kind
from mealcore.io.logs.table import WARNING, Table, listed
from mealcore.meals import Meal

LARGE_GRAMS = 300
DAILY_GRAMS = (30, 800)
NEAR_MINUTES = 5
LONG_MINUTES = 240
STRAY_DAYS = 180


def find_foods(table: Table) -> dict[int, str]:
    """What each meal's row calls it."""
    named = [n for n in table.names if words.has(n, words.FOOD) or words.means(n, words.NAME)]
    named = [n for n in named if not words.has(n, words.IDENTIFIER) and kind(table, n) == "text"]
    texts = [table.cells(name, table.meals) for name in named]
    return {row: ", ".join(cells[row] for cells in texts if row in cells) for row in table.meals}


def find_repeats(table: Table, meals: dict[int, Meal], foods: dict[int, str]) -> set[int]:
    """Note the meals with the time and grams of an earlier one; return those to drop.

    Other foods, or other people's, are no repeats. `meals` are in order of time.
    """
    people = [n for n in table.settled() if words.has(n, words.PERSON, words.NAME, "id list")]
    seen: dict[tuple[object, ...], dict[str, int]] = defaultdict(dict)
    last: dict[tuple[object, ...], int] = {}
    repeats, near = {}, {}
    for row, meal in meals.items():
        amount = (round(meal.carbs, 6), *(table.cell(name, row) for name in people))
        alike, food = seen[round(60 * meal.time, 0), *amount], words.fold(foods[row])
        if alike and (food in alike or "" in alike or not food):
            repeats[row] = alike.get(food, next(iter(alike.values())))
            continue
        before = meals[last[amount]] if amount in last else None
        if before and meal.time - before.time <= NEAR_MINUTES and not before.duration:
            near[row] = last[amount]
        alike[food] = last[amount] = row
    drop = table.options.drop_repeats
    kept = "All were kept; `drop_repeats=True` drops the repeats."
    for pairs, what, verb, action in (
        (repeats, "Repeated rows", "repeats", "The repeats were dropped." if drop else kept),
        (near, f"The same grams within {NEAR_MINUTES} min", "may repeat", "All were kept."),
    ):
        if told := listed(f"{table.at(row)} {verb} {table.at(pairs[row])}" for row in pairs):
            table.notes.append(f"{what}: {told}. {action}")
    return set(repeats) if drop else set()


def note_unapplied(table: Table, used: list[str]) -> None:
    """Warn of columns that would change the meals, such as a share eaten or an absorption time."""
    for name in (name for name in table.named(words.UNAPPLIED) if name not in used):
        if kind(table, name) in ("number", "text") or words.has(name, "absor*"):
            table.note(f"{WARNING}{name!r} was not applied", table.cells(name, table.meals))


def note_oddities(table: Table, meals: dict[int, Meal], start: datetime | None) -> None:
    """Warn of implausible sizes, durations and dates. `meals` are in order of time."""
    low, high = DAILY_GRAMS
    for minutes, limit, what in ((1e-3, LARGE_GRAMS, "at one time"), (1440, high, "in a day")):
        sums: dict[float, float] = defaultdict(float)
        for meal in meals.values():
            sums[meal.time // minutes] += meal.carbs
        large = [row for row, meal in meals.items() if sums[meal.time // minutes] > limit]
        what = f"Implausibly large, over {limit} g {what} (up to {max(sums.values()):g} g)"
        table.note(WARNING + what, large, "Check the values, and `carbs_unit`.")
    # The first and the last day may be cut short, unless all days are as small.
    days = set(sums if max(sums.values()) < low else list(sums)[1:-1])
    small = [r for r, meal in meals.items() if (d := meal.time // 1440) in days and sums[d] < low]
    remedy = "If these are exchanges, give `carbs_unit='exchanges'` and `grams_per_exchange=12`."
    table.note(f"{WARNING}Implausibly small, under {low} g in a day", small, remedy)
    long = [row for row, meal in meals.items() if meal.duration > LONG_MINUTES]
    what = f"Implausibly long, over {LONG_MINUTES // 60} h of eating"
    table.note(WARNING + what, long, "Check the values, and `duration_unit`.")

    jumps = (b.time - a.time > STRAY_DAYS * 1440 for a, b in pairwise(meals.values()))
    main = mode(periods := list(accumulate(map(int, jumps), initial=0)))
    strays = [row for row, period in zip(meals, periods, strict=True) if period != main]
    dates = {(start + timedelta(minutes=meals[row].time)).date(): 0 for row in strays if start}
    what = f"{WARNING}Over {STRAY_DAYS} days from the other meals, perhaps a stray year"
    table.note(f"{what} ({listed(dates)})" if start else what, strays, "Kept as written.")
