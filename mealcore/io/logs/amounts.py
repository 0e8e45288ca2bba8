"""How much was eaten, in grams."""

import math
import re
from itertools import pairwise
from statistics import median

from mealcore.io.logs import columns, words
from mealcore.io.logs.options import GRAMS_PER, MINUTES_PER, MealLogError
from mealcore.io.logs.table import Minutes, Table, ambiguous, listed, quoted
from mealcore.io.logs.values import decimal_mark, plain_number, quantity
from mealcore.meals import CARBS

Grams = dict[int, float]
SIMULATOR_COLUMNS = ({"bg", "cgm", "insulin"}, {"glucose", "bolus", "basal"})
"""Beside these, simglucose and ReplayBG write g/min under the bare name CHO."""
EXCHANGE_REMEDY = "An exchange is 10, 12 or 15 g by country; give, say, `grams_per_exchange=12`."
_UNIT_WORDS = (*words.UNITS, words.EXCHANGES, words.PORTIONS, words.CARBS, words.FILLER)


def _unit(name: str) -> str | None:
    """The unit of carbohydrate that a text states; "?" for one that cannot be converted."""
    mass, *more = [u for u, known in words.MASS_UNITS.items() if words.has(name, known)] or [""]
    time = words.time_unit(re.sub(r"^[Dd]\b", "", name))  # D is the paper's meal
    if words.has(name, "mmol mol dl") or more or (words.has(name, "rate") and not time):
        return "?"
    if words.has(name, words.EXCHANGES, words.PORTIONS) and (not mass or words.has(name, r"\d+")):
        return (mass or None) if columns.is_per_portion(name, []) else "exchanges"
    if time:
        return f"{mass}/{time}" if mass and not re.search(r"[02-9]", name) else "?"
    return mass or None


def _spelled_unit(spelled: str) -> str | None:
    """Likewise for a cell, which may hold nothing else."""
    return _unit(spelled) if words.split(spelled) and words.only(spelled, *_UNIT_WORDS) else "?"


def _units_beside(table: Table, carbs: str, rows: list[int]) -> dict[int, str | None]:
    """Each row's unit from a column of units, if that is the carbohydrate's own."""
    for before, name in pairwise(["", *table.names]):
        known = (words.UNIT_COLUMN, words.CARBS, "nutri*", *words.split(carbs))
        cells = table.cells(name, rows) if name != carbs and words.means(name, *known) else {}
        if all(map(quantity, cells.values())):  # none, or a count of units
            continue
        spelled = {cell: _spelled_unit(cell) for cell in set(cells.values())}
        units, own = set(spelled.values()), (words.CARBS, words.EXCHANGES)
        if units != {"g"} and not any(words.has(text, *own) for text in (name, *spelled)):
            owners = {*columns.others(table)} - {*table.named(words.REMARKS), *table.settled()}
            measured = set(table.named(words.QUANTITY)) - {carbs}
            numbers = measured or before in columns.numbers(table, rows)
            if "?" in units or (before != carbs and numbers):
                table.notes.append(f"Did not take {name!r} for the unit of {carbs!r}.")
                continue
            # Right behind the carbohydrate, a doubt needs a unit of food, or too few mg for a meal.
            of_food = units & {"oz", "kg", "" if table.options.grams_per_exchange else "exchanges"}
            few = "mg" in units and max(plain_number(table.cell(carbs, r)) or 0 for r in rows) < 1e3
            if owners - {carbs, name} and (before != carbs or measured or of_food or few):
                found = f"{name!r} ({quoted(*cells.values())}) may be the food's unit"
                raise MealLogError(f"{found}; state that of {carbs!r}, as in `carbs_unit='g'`.")
        return {row: spelled[cell] for row, cell in cells.items()}
    return {}


def read_amounts(table: Table, name: str, *others: str) -> None:
    """Enter each row's carbohydrate. The `others` only show what the first column misses."""
    if (stated := table.options.carbs_unit or _unit(name)) == "?":
        remedy = "convert the column, or state its unit with `carbs_unit`"
        raise MealLogError(f"The unit of {name!r} is not a known mass or rate; {remedy}.")
    cells = table.cells(name)
    beside = {} if stated else _units_beside(table, name, list(cells))
    decimal = decimal_mark(table, cells)
    for row, cell in cells.items():
        value, suffix = quantity(cell, decimal) or (math.nan, "")
        unit = (suffix and _spelled_unit(suffix)) or beside.get(row) or stated
        if cell.startswith("=") and table.noun == "row":
            remedy = "Have a spreadsheet program recalculate the workbook, and save it."
            table.reject(row, f"the carbohydrate {quoted(cell)} is a bare formula", remedy)
        elif math.isnan(value) or unit == "?":
            table.reject(row, f"the carbohydrate {quoted(cell)} is not a number in a known unit")
        elif value < 0:
            table.reject(row, f"the carbohydrate {quoted(cell)} is negative")
        elif value:
            table.amounts[row] = (value, unit)
    for other in others:
        table.notes.append(f"{other!r} also seemed to be carbohydrate; {name!r} came first.")
        more, counted = table.cells(other), _unit(other) == "exchanges"
        if not counted and not more.keys() & cells.keys():  # records of another kind
            read_amounts(table, other)
            table.note(f"Took the carbohydrate from {other!r}", more.keys() & table.amounts.keys())
        for row in more.keys() - table.amounts.keys():
            value, _ = quantity(more[row], decimal) or (0, "")
            if value > 0 and counted:
                table.amounts[row] = (value, "exchanges")
            elif value > 0 and row not in cells:
                why = f"{name!r} is empty but {other!r} holds {quoted(more[row])}"
                table.reject(row, why, "Name the one column to read with `carbs_column`.")


def _unstated_unit(table: Table, name: str, step: float, sampled: bool) -> str:
    """Grams, unless the log is a simulator's grid, where the same column may be a rate."""
    is_cho, names = words.split(name) == ("cho",), set(map(words.fold, table.names))
    simulated = is_cho and any(layout <= names for layout in SIMULATOR_COLUMNS)
    if simulated and step <= 15:
        table.notes.append(f"Took {name!r} for g/min, as simulators write it, or `carbs_unit='g'`.")
        return "g/min"
    if is_cho and sampled and step <= 15 and step != 1:
        grid = f"{name!r} stands on a {step:g} min grid ({table.at(*table.meals)})"
        raise ambiguous(f"{grid}, as a simulator's rate or as grams", "carbs_unit", "g/min", "g")
    if simulated or (sampled and step <= 15):
        table.notes.append(f"Took {name!r} for grams in each row; `carbs_unit` can make it a rate.")
    return "g"


def to_grams(table: Table, name: str, minutes: Minutes, durations: Minutes) -> tuple[Grams, str]:
    """Each meal's grams, and the units read. A rate without a duration holds to the next row."""
    rows, exchange = table.meals, table.options.grams_per_exchange
    steps = {time: later - time for time, later in pairwise(sorted(set(minutes.values())))}
    step = median(steps.values()) if len(steps) > 1 else math.inf
    if sum(math.isclose(other, step, rel_tol=0.01) for other in steps.values()) < 0.75 * len(steps):
        step = math.inf  # no grid
    unstated = all(table.amounts[row][1] is None for row in rows)
    usual = _unstated_unit(table, name, step, len(rows) < len(minutes)) if unstated else "g"
    grams, gaps, units = {}, [], set()
    for row in rows:
        value, unit = table.amounts[row]
        units.add(unit := unit or usual)
        mass, _, per = unit.partition("/")
        if mass == "exchanges" and exchange is None:
            table.reject(row, f"the carbohydrate {value:g} is in exchanges", EXCHANGE_REMEDY)
        if per and not durations.get(row):
            # In a table of switching times, unlike a sampled one, a long gap is meant.
            length = steps.get(minutes[row], step)
            gaps += [row] * (length > 1.5 * step)
            durations[row] = step if length > 1.5 * step else length
            if length == math.inf:
                table.reject(row, f"the rate in {unit} has no duration and no later row")
        value *= GRAMS_PER.get(mass) or exchange or 0
        grams[row] = value * durations[row] / MINUTES_PER[per] if per else value
        if not CARBS.contains(grams[row]):
            table.reject(row, f"{grams[row]:g} g is past the limit of {CARBS.high:g} g")
    table.note(f"Rows are missing after a rate, which was held for only {step:g} min", gaps)
    why = f"{name!r} is read as {(read := listed(sorted(units)))}"
    if table.options.carbs_unit not in units:
        table.pass_over("carbs_unit", why, "Take the units out of the cells", risky=True)
    if "exchanges" not in units:
        risky = (unstated or max(grams.values()) < 15) and not table.named(words.EXCHANGES)
        table.pass_over("grams_per_exchange", why, "Add `carbs_unit='exchanges'`", risky)
    return grams, read
