"""Find the column of carbohydrate, or say why there is none."""

import re
from itertools import islice

from mealcore.io.logs import header, words
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.table import WARNING, Table, ambiguous, quoted
from mealcore.io.logs.values import kind, quantity


def is_per_portion(name: str, beside: list[str]) -> bool:
    """Whether a name speaks of the carbohydrate in some measure of food, and not in the meal."""
    sign = r"(?<!\d g )(?<!this )\b(?:(?:p[aeo]r|pro?|je|na|на|each) |(?=100|serving\b|each))"
    per = words.has(name, words.CARBS) and re.search(rf"{sign}(\w+).*", " ".join(words.split(name)))
    if not per or words.has(per[0].removeprefix("each "), words.MEASURES):
        return bool(per)
    # An unknown word may be a source, as in 'per dietitian', unless another column counts it.
    counted = any(words.has(n, words.QUANTITY, f"{per[1]}e?[snr]") for n in beside if n != name)
    return counted and not words.has(per[1], words.DATE, *words.PLAIN)


def others(table: Table) -> list[str]:
    """The columns that are neither times nor identifiers."""
    names = (n for n in table.names if n not in ("", "#", words.GROUP) and not header.names_time(n))
    return [n for n in names if not words.means(n, words.IDENTIFIER, words.MEAL, "0")]


def numbers(table: Table, rows: list[int] | None = None) -> list[str]:
    """Those of the other columns that hold numbers in the meals, or in `rows`."""
    return [name for name in others(table) if kind(table, name, rows) == "number"]


def carbs_columns(table: Table) -> list[str]:
    """The column of carbohydrate, followed by others that also hold some."""
    if table.options.carbs_column is not None:
        return [table.find(table.options.carbs_column, "carbs_column")]
    named = [n for n in table.names if header.names_carbs(n) and not is_per_portion(n, table.names)]
    # A bare CH may as well be a channel, so it yields to any other name.
    rivals = [name for name in table.names if named and words.means(name, "value amount")]
    named = [name for name in named if words.split(name) != ("ch",)] or rivals + named
    found = {n: {row: quantity(cell) for row, cell in table.cells(n).items()} for n in named}
    values = {name: {row: q for row, q in found[name].items() if q and q[0]} for name in named}

    def rank(name: str) -> tuple[bool, bool]:
        counted = words.has(name, words.EXCHANGES, words.PORTIONS)
        return not counted, words.only(name, words.CARBS, *words.PLAIN)

    # Only ones, as under 'has carbs', say yes; a formula stands for an amount.
    unitless = (n for n in named if rank(n) == (True, False) and not words.has(n, words.GRAMS))
    ones = [name for name in unitless if {*values[name].values()} == {(1, "")}]
    held = (n for n in named if values[n] or any(c[0] == "=" for c in table.cells(n).values()))
    ranked = sorted((n for n in held if n not in ones), key=rank, reverse=True)
    _check_one_meal_a_row(table, ranked)
    for name in named if not ranked else []:  # plainly meant; its rows are refused one by one
        said = set(table.cells(name).values())
        if rank(name)[1] and not all(words.only(cell, words.YES, words.NO) for cell in said):
            return [name]
    if not ranked:
        name, *more = {*others(table)} - {*table.named(words.DURATION, words.REMARKS)} or [""]
        known = (words.CARBS, words.NOT_CARBS, words.NUTRIENTS, words.INSULIN, words.LASTING)
        dose = words.means(name, f"{words.GRAMS} dose", "glucose starch oral", *words.PLAIN)
        taken = words.has(name, words.MEASURED, *known) and not dose
        if more or taken or not name or kind(table, name, table.rows) != "number":
            raise _no_carbs(table)
        warning = "" if dose and words.has(name, words.GRAMS) else WARNING
        table.notes.append(f"{warning}Took {name!r}, the only amount, for carbohydrate.")
        return [name]
    best, rivals = values[ranked[0]], [name for name in ranked if rank(name) == rank(ranked[0])]
    if any(best.get(row, q) != q for name in rivals for row, q in values[name].items()):
        raise ambiguous(f"{quoted(*rivals)} differ in carbohydrate", "carbs_column", *rivals)
    return ranked


def _check_one_meal_a_row(table: Table, carbs: list[str]) -> None:
    """Refuse columns that are named after meals, or that each have their own column of times."""

    def mark(name: str) -> tuple[str, ...]:
        own = (w for w in words.split(name) if w in ("am", "pm") or not words.has(w, *known))
        return (*own, name.count("'") * "'")

    known = (words.CARBS, words.TIME, words.CLOCK, words.START, *words.PLAIN)
    timed = {mark(n): n for n in table.named(words.TIME, words.CLOCK) if not words.has(n, "bolus")}
    pairs = {name: timed[mark(name)] for name in carbs if mark(name) in timed}
    # Pairs that agree, as after a join of two tables, are one meal.
    paired = {str([*map(table.cells, pair)]): pair[0] for pair in pairs.items() if len(pairs) > 1}
    named = [name for name in carbs or table.names if words.has(name, words.MEAL_NAMES)]
    filled = [row for name in named for row in table.cells(name)]
    shared = not carbs or (carbs[0] in named and len(set(filled)) < len(filled))
    for names in (paired.values(), named if shared else []):
        if len(set(map(mark, names))) > 1:
            remedy = "give each meal a row of its own, with its time and its carbohydrate"
            raise MealLogError(f"Each row holds several meals, in {quoted(*names)}; {remedy}.")


def meals_as_text(table: Table, rows: list[int]) -> tuple[str, list[int]]:
    """A description of the first column that tells of meals in words, and where it does."""
    for name in (name for name in table.names if kind(table, name, rows) == "text"):
        cells = table.cells(name, rows)
        phrases = (c for c in set(cells.values()) if re.search(r"[\s:=]\d|^\d.*\s", c))
        about = (c for c in phrases if words.has(c, words.CARBS, words.MEAL, words.MEAL_NAMES))
        told = {c for c in about if words.has(c, words.GRAMS) or words.only(c, words.CARBS, r"\d+")}
        if found := [row for row, cell in cells.items() if cell in told]:
            return f"{name!r} seems to hold meals as text, such as {quoted(cells[found[0]])}", found
    return "", []


def _no_carbs(table: Table) -> MealLogError:
    """Say where the carbohydrate may be. Options get values only where the log gives evidence."""
    rows = list(islice(table.rows, 20_000))
    amounts = numbers(table, rows)
    if amounts and table.names[:2] == ["1", "2"]:
        time = next((n for n in table.names if kind(table, n, rows) in ("stamp", "clock")), "1")
        amounts = [name for name in amounts if name != time]
        carbs = f"`carbs_column={amounts[0]!r}`" if len(amounts) == 1 else "`carbs_column`"
        numbered = f"give their numbers: `header_line=0` `time_column={time!r}` {carbs}"
        found = "The log has no header, so its columns have no names"
        return MealLogError(f"{found}. Add a first row such as 'time,carbs', or {numbered}.")
    if per := next((name for name in table.names if is_per_portion(name, table.names)), None):
        found = f"{per!r} is carbohydrate per serving or per weight of food, and not what was eaten"
        doubt = amounts == [per] or not is_per_portion(per, [])
        once = f" If each row is just that much, give `carbs_column={per!r}`." * doubt
        return MealLogError(f"{found}; multiply it by the amount, in a column named 'carbs'.{once}")
    if told := meals_as_text(table, rows)[0]:
        return MealLogError(f"{told}; put the grams into a column of their own, named 'carbs'.")
    advice = "name it with `carbs_column`. If these are not the names, set `header_line`"
    for name in amounts:  # beside a food, grams are its weight
        if words.means(name, words.GRAMS, words.MEAL) and {*table.named(words.FOOD)} <= {name}:
            advice = f"if {name!r} holds it, give `carbs_column={name!r}`"
    for name in table.names:
        cells = table.cells(name, rows)
        said = (c for c in dict.fromkeys(cells.values()) if not words.has(c, "ratio bolus"))
        label, *more = [c for c in said if words.has(c, words.CARBS, "meal food snack")] or [""]
        if label and (words.has(name, words.KIND) or words.only(label, words.CARBS, *words.PLAIN)):
            held = numbers(table, [row for row in cells if cells[row] == label])
            held = [n for n in held if len(held) == 1 or words.only(n, *words.PLAIN, "wert")]
            carbs = f"`carbs_column={held[0]!r}`" if len(held) == 1 else "`carbs_column`"
            where = "keep only meals and give" if more else f"give `where={ {name: label}!r}`"
            advice = f"if {name!r} says what each row holds, {where} {carbs}"
    found = f"Found no column of carbohydrate among {quoted(*table.names)}"
    if named := next(filter(header.names_carbs, table.names), None):
        found = f"The log holds no meal, since {named!r} has no grams"
    guessed = [note for note in table.notes if "`encoding`" in note]
    return MealLogError(" ".join([f"{found}; {advice if rows else 'add meals'}.", *guessed]))
