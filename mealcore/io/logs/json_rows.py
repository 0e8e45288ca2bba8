"""From JSON or JSON Lines to rows, however deep the meals are wrapped."""

import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, count, islice, repeat
from typing import Any

import pandas as pd

from mealcore.io.logs import header, words
from mealcore.io.logs.options import MAX_ROWS, MealLogError, check_size
from mealcore.io.logs.table import Table, as_cell

Record = dict[str, Any]
_STRING = r'"(?:[^"\\]|\\.)*+"?'
_LENIENT = re.compile(rf"({_STRING})|//.*|,(?=\s*[\]}}])")
"""Keeps strings, and finds the comments and last commas that editing by hand leaves."""


class _Object(Record):
    """A JSON object that knows the line on which it opens."""

    def __init__(self, pairs: list[tuple[str, Any]], line: int) -> None:
        super().__init__(pairs)
        self.line = line


def load(content: str, table: Table) -> None:
    """One row for each object that holds a meal, with the values of the objects around it."""
    # Parsing takes many times the text's memory, so its punctuation must show the size.
    marks = content.encode(errors="replace").translate(None, bytes({*range(256)} - {*b"[]{},"}))
    side_by_side = max(map(marks.count, (b"],[", b"},{", b"}{")))
    nested = (marks.count(b"{") + marks.count(b"[")) // 3  # a row may hold a few more
    in_one_list = MAX_ROWS + 1 if b"," * (MAX_ROWS + 1) in marks else 0
    check_size(max(side_by_side, nested, in_one_list), cells=marks.count(b","))
    names: Record = {}
    lines, rows = list[int](), list[list[str]]()
    try:
        documents = list(islice(_documents(_LENIENT.sub(r"\1", content)), MAX_ROWS + 1))
        check_size(len(documents))
        root = documents[0] if len(documents) == 1 else documents
        for line, record in _records(root, {}, "", table.options.carbs_column):
            names |= record
            check_size(len(rows), len(names))
            lines.append(line)
            rows.append([as_cell(record.get(name)) for name in names])
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise MealLogError(f"The JSON is broken at {where}: {error.msg}; correct it.") from None
    except RecursionError:
        raise MealLogError("The JSON is nested too deeply; give a list of meals.") from None
    table.noun = "line" if len({*lines} - {0}) == len(rows) else "record"
    table.names = list(names)
    table.rows = dict(zip(lines if table.noun == "line" else count(1), rows, strict=False))


def _documents(content: str) -> Iterator[Any]:
    def opening_lines() -> Iterator[int]:
        """Each object's first line, in the order in which the objects close."""
        opened = []
        for line, text in enumerate(re.sub(_STRING, "", content).split("\n"), 1):
            for brace in re.findall("[{}]", text):
                if brace == "{":
                    opened.append(line)
                else:
                    yield opened.pop()

    lines, position = opening_lines(), 0
    decoder = json.JSONDecoder(object_pairs_hook=lambda p: _Object(p, next(lines)), parse_int=str)
    while start := re.compile(r"[^\s,]").search(content, position):
        document, position = decoder.raw_decode(content, start.start())
        yield document


def _flatten(node: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if isinstance(value, dict) and not _is_keyed(value) and _as_list(value) is value:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _is_keyed(node: Record) -> bool:
    """Whether an object is a list in disguise, with dates or identifiers for keys."""
    entries = (isinstance(v, dict | list) and re.search(r"^-|\d", key) for key, v in node.items())
    return bool(node) and all(entries)


def _as_list(node: Any) -> Any:
    """Turn the other layouts of a table, such as those pandas writes, into objects."""
    if isinstance(node, list) and node and all(isinstance(row, list) for row in node):
        if any(isinstance(cell, dict | list) for cell in node[0]):
            return node
        named = all(isinstance(name, str) and not re.match(r"-?\d", name) for name in node[0])
        names = node[0] if named else [str(i + 1) for i in range(max(map(len, node)))]
        return (dict(zip(names, row, strict=False)) for row in node[named:])
    if not isinstance(node, dict) or not node:
        return node
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        index = chain(node["index"] if isinstance(node.get("index"), list) else (), repeat(None))
        rows = ([next(index), *row] for row in node["data"] if isinstance(row, list))
        return (dict(zip(map(str, ["index", *node["columns"]]), r, strict=False)) for r in rows)
    columns = {
        name: column.values() if isinstance(column, dict) else column
        for name, column in node.items()
        if isinstance(column, list) or (isinstance(column, dict) and "".join(column)[:1].isdigit())
    }
    whole = 1 < len(columns) == len(node)
    named = any(header.names_carbs(n) or (header.names_time(n) and whole) for n in columns)
    if not named or any(isinstance(value, dict | list) for value in chain(*columns.values())):
        return node
    frame = pd.concat({n: pd.Series(node[n], dtype=object) for n in columns}, axis=1, sort=False)
    return (dict(zip(("index", *columns), row, strict=True)) for row in frame.itertuples())


def _records(node: Any, outer: Record, path: str, carbs: object) -> Iterator[tuple[int, Record]]:
    is_carbs = partial(header.names_carbs, given=carbs)
    if isinstance(node, dict) and not any(isinstance(v, dict | list) for v in node.values()):
        yield getattr(node, "line", 0), outer | node
    elif isinstance(node := _as_list(node), list | Iterator):
        for item in node:
            yield from _records(item, outer, path, carbs)
    elif isinstance(node, dict) and _is_keyed(node):
        for key, item in node.items():
            # A key is a date, the identifier of one timed record, or else perhaps a person.
            timed = isinstance(item, dict) and any(map(header.names_time, item))
            group = not timed and not re.match(r"\d+[-./:]\d|\d{9}", key)
            yield from _records(item, outer | {words.GROUP if group else "key": key}, path, carbs)
    elif isinstance(node, dict):
        fields = dict(_flatten(node))
        inner = {name: v for name, v in fields.items() if isinstance(v, dict | list)}
        own = {name: value for name, value in fields.items() if name not in inner}
        shared = outer | {name: value for name, value in own.items() if not is_carbs(name)}
        lists = {name: list(_records(v, {}, name, carbs)) for name, v in inner.items()}
        keys = {name: {key for _, record in lists[name] for key in record} for name in inner}
        about = [name for name in inner if keys[name] and words.has(name, words.CARBS)]
        held = [name for name in inner if name in about or any(map(is_carbs, keys[name]))]
        timed = any(header.names_time(key) for name in held for key in keys[name])
        has_total = any(is_carbs(name) and value is not None for name, value in own.items())
        if not held and not path and not any(map(header.names_time, own)):
            held = [name for name in inner if keys[name]]
        if not held or (has_total and not timed):
            yield getattr(node, "line", 0), outer | own
            return
        for name in held:
            # In a list of carbohydrate, a bare "value" is that.
            bare = name in about and not any(map(is_carbs, keys[name]))
            longer = {k: f"{name} {k}" for k in keys[name] if bare and words.means(k, words.FILLER)}
            around = shared | ({words.GROUP: name} if len(held) > 1 and timed else {})
            for line, record in lists[name]:
                yield line, around | {longer.get(k, k): value for k, value in record.items()}
