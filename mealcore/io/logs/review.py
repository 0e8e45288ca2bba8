"""Look at rows as wholes: which of them count, and which meals repeat or seem wrong."""

import math
import re
from collections import defaultdict
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from statistics import median, mode

from mealcore.io.logs import words
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.table import WARNING, Minutes, Table, as_cell, is_blank, listed, quoted
from mealcore.io.logs.values import kind, plain_number
from mealcore.meals import Meal

LARGE_GRAMS = 300
DAILY_GRAMS = (30, 800)
NEAR_MINUTES, LONG_MINUTES = 5, 240
STRAY_DAYS = 180
_FAT_AND_PROTEIN = re.compile(r"(?i)(?:(?:fat|fett|protein|eiweiß)[\W_]*(?:[au]nd )?){2}")
_MARK = "is was has been marked as flag on by* user soft meta* record row entered fat protein"
_FLAG = (words.FILLER, words.MEAL, words.CARBS, words.WHEN, _MARK)
_LABELS = rf"{words.MEAL} {words.MEAL_NAMES} {words.CARBS} {words.INSULIN} correction other \d+"
_ONE_OR_A_DATE = re.compile(r"-?1(\.0)?$|\d.{7}")
_TOTAL = (words.TOTAL, words.CARBS, words.FILLER, r"grand daily day week weekly for i \d+")
_FOOTER = "export* generated printed created page source erstellt seite end"


def select(table: Table) -> None:
    """Keep the rows that `where` asks for."""
    for name, value in zip(table.settled(), (table.options.where or {}).values(), strict=True):
        if value == "*":
            continue
        held, above, fills = {}, "", _is_person(name)
        for row in table.rows:  # a person may be named once, as in a merged cell
            cell = table.cell(name, row)
            held[row] = above = above if fills and is_blank(cell) else cell
        wanted = {words.fold(spelled) for spelled in (as_cell(value), str(value))}
        table.rows = {row: table.rows[row] for row in held if words.fold(held[row]) in wanted}
        if not (kept := len(table.rows)):
            raise table.options.refusal("where", f"what {name!r} holds: {quoted(*held.values())}")
        table.notes.append(f"Kept the {kept:,} of {len(held):,} rows with {name!r} {value!r}.")


def _is_person(name: str) -> bool:
    whole = words.means(name, words.PERSON, words.IDENTIFIER, words.NAME, words.FILLER)
    return whole or words.means(name.rsplit(".", 1)[-1], words.PERSON)


def check_one_person(table: Table, minutes: Minutes | None = None) -> None:
    """Refuse a log of several people. A bare 'id' can be judged only once `minutes` are known."""
    for name in (name for name in table.names if name not in table.settled()):
        certain, is_id = _is_person(name) or name == words.GROUP, words.split(name) == ("id",)
        if not (certain or is_id or words.means(name, words.NAME)):
            continue
        cells = table.cells(name, table.meals).items()
        owners = {row: who for row, who in cells if not words.means(who, words.TOTAL)}
        if len(people := list(dict.fromkeys(owners.values()))) < 2:
            continue
        one, every = {name: people[0]}, {name: "*"}
        remedy = f"pick one, as in `where={one!r}`, or keep all with `where={every!r}`."
        found = f"The column {name!r} holds {quoted(*people)}"
        # An identifier of rows or of meals has one time to each value; a person has several.
        recurs = minutes and len({(owners[r], minutes[r]) for r in owners}) > len(people)
        if certain or (recurs and is_id):
            raise MealLogError(f"{found}, so the log seems to be several in one; {remedy}")
        if recurs:
            table.notes.append(f"{found}. If these are people, {remedy}")


def check_ragged(table: Table, carbs: str) -> None:
    """Reject the rows whose cells may have slipped into the wrong columns."""
    place, width, ragged = table.names.index(carbs), len(table.names), []
    for row, cells in table.rows.items() if table.separator else ():
        long = not all(map(is_blank, cells[width:]))
        shifted = long and (is_blank(cells[place]) or plain_number(cells[place + 1]) is not None)
        if shifted or (len(cells) == 1 <= place and re.match(r"\d.*[;,\t|]", cells[0])):
            why = f"{quoted(table.separator.join(cells))} has {len(cells)} fields, and not {width}"
            table.reject(row, why, "Use one separator, and quote the values that hold it.")
        elif long or (len(cells) <= place and re.search(r"\d", "".join(cells))):
            ragged.append(row)
    table.note(f"Ignored fields beyond the header, and rows that end before {carbs!r}", ragged)


def drop_disowned(table: Table, carbs: str) -> None:
    """Take out the rows that a flag or status calls deleted, or a stand-in for fat and protein."""
    for name in (name for name in table.names if name not in table.settled()):
        flag = name.removeprefix(carbs.rpartition(".")[0])  # the JSON object that holds both
        sets = (words.DELETED, words.STAND_IN, words.VALID, f"{words.KIND} validity flag action")
        deleted, stand_in, valid, status = (words.means(flag, known, *_FLAG) for known in sets)
        keep = f"`where={ {name: '*'}!r}` keeps such rows."
        fake, gone, unclear = [], [], {}
        judged = [*table.amounts, *table.faults] if deleted or stand_in or valid or status else []
        for row, said in table.cells(name, judged).items():
            # A number under 'FPU' is an amount beside the carbohydrate, and not a flag.
            ticked = (deleted or words.has(flag, "is fake")) and _ONE_OR_A_DATE.match(said)
            no = words.means(said, words.NO, words.DELETED, words.VALID)
            yes = not no and (ticked or words.means(said, words.YES))
            both = _FAT_AND_PROTEIN.fullmatch(said) and not words.has(flag, "category kategorie")
            erased = words.means(said, f"{words.DELETED} skipped error rejected", *_FLAG)
            if (stand_in and yes) or both or words.means(said, words.STAND_IN, *_FLAG):
                fake.append(row)
            elif erased or (deleted and yes) or (no and (valid or words.has(said, words.VALID))):
                gone.append(row)
            elif deleted and not no:
                unclear[row] = said
        if len(unclear) == len(judged) or any(map(plain_number, unclear.values())):  # no flag
            table.note(f"{WARNING}{name!r} was not applied", unclear and table.cells(name, judged))
            continue
        for row, said in unclear.items():
            table.reject(row, f"{name!r} holds {quoted(said)}, neither yes nor no", keep)
        table.leave_out(fake, f"what {name!r} marks as a stand-in for fat and protein", keep)
        table.leave_out(gone, f"what {name!r} marks as deleted or invalid", keep)


def drop_totals(table: Table, minutes: Minutes) -> None:
    """Take out sums, averages and footers."""
    amounts = table.amounts
    whole, last = sum(value for value, _ in amounts.values()), max(amounts)
    totals, suspects = [], []
    for row in sorted(amounts.keys() | table.faults.keys()):
        cells, line = table.rows[row], " ".join(table.rows[row]).strip()
        labelled = any(words.means(cell, *_TOTAL) for cell in cells if not cell[:1].isdigit())
        sums_up = row == last and len(amounts) > 2 and math.isclose(2 * amounts[row][0], whole)
        bare = sums_up and all(is_blank(cell) or plain_number(cell) is not None for cell in cells)
        opening = line[:12] if line[:1].isalpha() else ""
        footer = row > last and (line.startswith(("#", "=")) or words.has(opening, _FOOTER))
        if (labelled and sums_up) or ((labelled or bare or footer) and row not in minutes):
            totals.append(row)
        elif labelled:
            suspects.append(row)
    table.leave_out(totals, "as a footer or as totals")
    table.note(f"{WARNING}Counted as a meal, though labelled as a total", suspects)


def find_foods(table: Table) -> dict[int, str]:
    """What each meal's row calls it."""
    named = [n for n in table.names if words.has(n, words.FOOD) or words.means(n, words.NAME)]
    named = [n for n in named if not words.has(n, words.IDENTIFIER) and kind(table, n) == "text"]
    texts = [table.cells(name, table.meals) for name in named]
    return {row: ", ".join(cells[row] for cells in texts if row in cells) for row in table.meals}


def find_repeats(table: Table, meals: dict[int, Meal], foods: dict[int, str]) -> set[int]:
    """Note the meals, in order of time, that repeat an earlier one; return those to drop."""
    people = [n for n in table.settled() if words.has(n, words.PERSON, words.NAME, "id list")]
    seen: dict[tuple[object, ...], dict[str, int]] = defaultdict(dict)
    last: dict[tuple[object, ...], int] = {}
    repeats, near = {}, {}
    for row, meal in meals.items():
        amount = (round(meal.carbs, 6), *(table.cell(name, row) for name in people))
        alike, said = seen[round(60 * meal.time, 3) // 1, *amount], words.fold(foods[row])
        # Another food is no repeat, but a label such as 'Snack' names none.
        food = " ".join(w for w in said.replace(",", " ").split() if not words.means(w, _LABELS))
        if alike and (food in alike or "" in alike or not food):
            repeats[row] = alike.get(food, next(iter(alike.values())))
            continue
        before = meals[last[amount]] if amount in last else None
        if before and meal.time - before.time <= NEAR_MINUTES and not before.duration:
            near[row] = last[amount]
        alike[food] = last[amount] = row
    drop, kept = table.options.drop_repeats, "All were kept; `drop_repeats=True` drops the repeats."
    for pairs, what, verb, action in (
        (repeats, "Repeated rows", "repeats", "The repeats were dropped." if drop else kept),
        (near, f"The same grams within {NEAR_MINUTES} min", "may repeat", "All were kept."),
    ):
        if told := listed(f"{table.at(row)} {verb} {table.at(pairs[row])}" for row in pairs):
            table.notes.append(f"{what}: {told}. {action}")
    return set(repeats) if drop else set()


def note_unapplied(table: Table, used: list[str]) -> None:
    """Warn of columns that would change the meals, such as a share eaten or an absorption time."""
    for name in (name for name in table.names if name not in (*used, *table.settled())):
        share = words.has(name, words.UNAPPLIED) or words.means(name, "percent", words.MEAL)
        held, cells = kind(table, name), table.cells(name, table.amounts)
        status = words.means(name, words.STATUS, words.MEAL, _MARK) and len({*cells.values()}) > 1
        if (share or status) and (held in ("number", "text") or words.has(name, "absor*")):
            table.note(f"{WARNING}{name!r} was not applied", cells)
        elif held == "text" and not words.has(name, words.INSULIN, "sensor"):  # as in a remark
            said = {row: _FAT_AND_PROTEIN.sub("fpu", cell) for row, cell in cells.items()}
            rows = (r for r in said if words.means(said[r], f"{words.DELETED} {words.STAND_IN}"))
            table.note(f"{WARNING}Counted as a meal, though {name!r} may disown it", rows)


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
    few = median(sums.values()) < low and not any(unit for _, unit in table.amounts.values())
    table.note(f"{WARNING}Implausibly small, under {low} g in a day", small, remedy if few else "")
    long = [row for row, meal in meals.items() if meal.duration > LONG_MINUTES]
    what = f"Implausibly long, over {LONG_MINUTES // 60} h of eating"
    table.note(WARNING + what, long, "Check the values, and `duration_unit`.")

    jumps = (b.time - a.time > STRAY_DAYS * 1440 for a, b in pairwise(meals.values()))
    main = mode(periods := list(accumulate(map(int, jumps), initial=0)))
    strays = [row for row, period in zip(meals, periods, strict=True) if period != main]
    dates = {(start + timedelta(minutes=meals[row].time)).date(): 0 for row in strays if start}
    what = f"{WARNING}Over {STRAY_DAYS} days from the other meals, perhaps a stray year"
    table.note(f"{what} ({listed(dates)})" if start else what, strays, "Kept as written.")
