"""Find the column of carbohydrate, and the rows of one person."""

from mealcore.io.logs import header, json_rows, words
from mealcore.io.logs.options import MealLogError
from mealcore.io.logs.quantities import quantity
from mealcore.io.logs.table import Table, listed, quoted, text


def select_rows(table: Table) -> None:
    """Keep the rows that `where` asks for."""
    for given, value in (table.options.where or {}).items():
        name = table.find(given, "where")
        if value == "*":
            continue
        wanted = words.fold(text(value if isinstance(value, float) else str(value)))
        column = table.frame[name].map(text)
        column = column.where(column != "").ffill().fillna("") if _is_person(name) else column
        keep = column.map(words.fold) == wanted
        if not keep.any():
            values = listed(map(quoted, column.unique()))
            raise MealLogError(f"`where` asks for {name} {value!r}; the column holds {values}.")
        table.notes.append(f"Kept the {keep.sum():,} of {len(keep):,} rows with {name} {value!r}.")
        table.frame = table.frame[keep]


def _is_person(name: str) -> bool:
    last = name.rsplit(".", 1)[-1]
    return words.PERSON.occur_in(name) and (
        words.made_of(name, words.PERSON, words.IDENTIFIER, words.NAME, words.FILLER)
        or words.made_of(last, words.PERSON)
    )


def check_one_person(table: Table, minutes: dict[int, float] | None, rows: list[int]) -> None:
    """Refuse a log of several people. A bare 'id' can be judged only once `minutes` are known."""
    settled = [table.find(name, "where") for name in table.options.where or {}]
    for name in table.names:
        certain = _is_person(name) or name == json_rows.GROUP
        is_name = bool(name) and words.made_of(name, words.NAME)
        if name in settled or not (certain or is_name or words.split(name) == ("id",)):
            continue
        cells = table.cells(name)
        owners = {row: text(cells[row]) for row in rows if row in cells}
        owners = {row: who for row, who in owners.items() if words.fold(who) not in words.TOTAL}
        people = list(dict.fromkeys(owners.values()))
        if len(people) < 2:
            continue
        remedy = (
            f"pick one, as in `where={ {name: people[0]}!r}`, "
            f"or keep all with `where={ {name: '*'}!r}`."
        )
        found = f"The column {name!r} holds {listed(map(quoted, people))}"
        # An identifier of rows or of meals has one time to each value; a person has several.
        recurs = minutes and len({(owners[r], minutes[r]) for r in owners}) > len(people)
        if certain or (recurs and not is_name):
            raise MealLogError(f"{found}, so the log seems to be several in one; {remedy}")
        if recurs:
            table.notes.append(f"{found}. If these are people, {remedy}")


def carbs_columns(table: Table) -> list[str]:
    """The column of carbohydrate, followed by others that also hold some."""
    if table.options.carbs_column is not None:
        return [table.find(table.options.carbs_column, "carbs_column")]
    cells = {name: table.cells(name) for name in table.names if header.names_carbs(name)}
    if not cells:
        raise MealLogError(_no_carbs(table))
    values = {
        name: {row: q for row, cell in column.items() if (q := quantity(cell)) and q[0]}
        for name, column in cells.items()
    }

    def rank(name: str) -> tuple[bool, bool, bool]:
        counted = words.EXCHANGES.occur_in(name) or words.PORTIONS.occur_in(name)
        return bool(values[name]), not counted, words.made_of(name, words.CARBS, *words.PLAIN)

    best, *others = sorted(cells, key=rank, reverse=True)
    rivals = [
        name
        for name in others
        if rank(name) == rank(best)
        and any(
            values[name][row] != values[best][row] for row in values[name].keys() & values[best]
        )
    ]
    if rivals:
        raise MealLogError(
            f"The columns {listed(map(repr, [best, *rivals]))} all hold carbohydrate, and differ; "
            f"pick one, as in `carbs_column={best!r}`."
        )
    return [best, *(name for name in others if values[name])]


def _no_carbs(table: Table) -> str:
    found = f"Found no column of carbohydrate among {listed(map(repr, table.names))}; "
    for name in table.names:
        for cell in table.frame[name].head(5000).unique():
            if len(words.split(text(cell))) < 7 and words.CARBS.occur_in(text(cell)):
                return (
                    f"{found}if {name!r} says what each row holds, give "
                    f"`where={ {name: text(cell)}!r}` and name the values with `carbs_column`."
                )
    return f"{found}name it with `carbs_column`. If these are not the names, set `header_line`."
