"""From JSON or JSON Lines to rows, however deep the meals are wrapped."""

import json
import re
from collections.abc import Iterator
from typing import Any

from mealcore.io.logs import header, words
from mealcore.io.logs.options import MealLogError, Options, check_size
from mealcore.io.logs.table import Cell, Sheet

GROUP = "JSON list"
"""The column that says which list a row came from, when several hold meals."""
_STRING = r'"(?:[^"\\]|\\.)*+"?'
_LENIENT = re.compile(rf"({_STRING})|//.*|,(?=\s*[\]}}])")
"""Keeps strings, and finds the comments and last commas that editing by hand leaves."""


class _Object(dict[str, Any]):
    """A JSON object that knows the line on which it opens."""

    line = 0


def load(content: str, options: Options) -> Sheet:
    """One row for each object that holds a meal, with the values of the objects around it."""
    check_size(content.count("{") - 1)
    content = _LENIENT.sub(r"\1", content)
    try:
        documents = list(_documents(content))
        root = documents[0] if len(documents) == 1 else documents
        records = list(_records(root, {}, "", options))
    except json.JSONDecodeError as error:
        raise MealLogError(
            f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}; "
            "correct it there."
        ) from None
    except RecursionError:
        raise MealLogError("The JSON is nested too deeply; give a list of meals.") from None
    names = list(dict.fromkeys(name for _, record in records for name in record))
    if len({record.get(GROUP) for _, record in records}) == 1:
        names = [name for name in names if name != GROUP]
    check_size(len(records), len(names))
    rows = [[_cell(record.get(name)) for name in names] for _, record in records]
    lines, noun = [line for line, _ in records], "line"
    if 0 in lines or len(set(lines)) < len(lines):
        lines, noun = list(range(1, len(rows) + 1)), "record"
    return Sheet([[*names], *rows], [0, *lines], noun, named=True)


def _documents(content: str) -> Iterator[Any]:
    def opening_lines() -> Iterator[int]:
        """Each object's first line, in the order in which the objects close."""
        line, opened = 1, []
        for match in re.finditer(_STRING + r"|[{}\n]", content):
            if match[0] == "\n":
                line += 1
            elif match[0] == "{":
                opened.append(line)
            elif match[0] == "}":
                yield opened.pop()

    def make(pairs: list[tuple[str, Any]]) -> _Object:
        made = _Object(pairs)
        made.line = next(lines)
        return made

    lines, position = opening_lines(), 0
    decoder = json.JSONDecoder(object_pairs_hook=make, parse_int=float)
    while start := re.compile(r"[^\s,]").search(content, position):
        document, position = decoder.raw_decode(content, start.start())
        yield document


def _cell(value: Any) -> Cell:
    if value is None or value != value:
        return ""
    return value if isinstance(value, str | float) else str(value)


def _flatten(node: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if isinstance(value, dict) and not _is_keyed(value) and _as_list(value) is value:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _is_keyed(node: dict[str, Any]) -> bool:
    """Whether an object is a list in disguise, with dates or identifiers for keys."""
    return bool(node) and all(
        isinstance(value, dict | list) and re.search(r"^-|\d", key) for key, value in node.items()
    )


def _as_list(node: Any) -> Any:
    """Turn the other layouts of a table, such as those pandas writes, into a list of objects."""
    if isinstance(node, list) and node and all(isinstance(row, list) for row in node):
        if all(isinstance(name, str) for name in node[0]):
            return [dict(zip(node[0], row, strict=False)) for row in node[1:]]
        return node
    if not isinstance(node, dict) or not node:
        return node
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        node = {"index": node.get("index", [])} | {
            str(name): [
                row[i] if isinstance(row, list) and row[i:] else None for row in node["data"]
            ]
            for i, name in enumerate(node["columns"])
        }
    columns = {
        name: dict(enumerate(column)) if isinstance(column, list) else column
        for name, column in node.items()
        if isinstance(column, list) or (isinstance(column, dict) and "".join(column)[:1].isdigit())
    }
    values = (value for column in columns.values() for value in column.values())
    if not any(map(header.names_carbs, columns)) or any(isinstance(v, dict | list) for v in values):
        return node
    keys = dict.fromkeys(key for column in columns.values() for key in column)
    check_size(len(keys), len(columns))
    return [{"index": str(key)} | {n: c.get(key) for n, c in columns.items()} for key in keys]


def _records(
    node: Any, outer: dict[str, Any], path: str, options: Options
) -> Iterator[tuple[int, dict[str, Any]]]:
    def is_carbs(name: str) -> bool:
        return header.names_carbs(name, options.carbs_column)

    node = _as_list(node)
    if isinstance(node, list):
        for item in node:
            yield from _records(item, outer, path, options)
    elif isinstance(node, dict) and _is_keyed(node):
        for key, item in node.items():
            # A key is a date, the identifier of one timed record, or else perhaps a person.
            timed = isinstance(item, dict) and any(map(header.names_time, item))
            group = not timed and not re.match(r"\d+[-./:]\d|\d{9}", key)
            yield from _records(item, outer | {GROUP if group else "key": key}, path, options)
    elif isinstance(node, dict):
        fields = dict(_flatten(node))
        inner = {name: v for name, v in fields.items() if isinstance(v, dict | list)}
        own = {name: value for name, value in fields.items() if name not in inner}
        shared = outer | {name: value for name, value in own.items() if not is_carbs(name)}
        lists = {name: list(_records(v, {}, name, options)) for name, v in inner.items()}
        with_carbs = {
            name: records
            for name, records in lists.items()
            if any(is_carbs(key) for _, record in records for key in record)
            or (words.CARBS.occur_in(name) and records)
        }
        keys = {key for records in with_carbs.values() for _, record in records for key in record}
        timed = any(map(header.names_time, keys))
        has_total = any(is_carbs(name) and value is not None for name, value in own.items())
        if not with_carbs and not path and not any(map(header.names_time, own)):
            with_carbs = {name: records for name, records in lists.items() if records}
        if not with_carbs or (has_total and not timed):
            yield getattr(node, "line", 0), outer | own
            return
        for name, records in with_carbs.items():
            group_of = {GROUP: name} if len(with_carbs) > 1 and timed else {}
            for line, record in records:
                if words.CARBS.occur_in(name) and not any(map(is_carbs, record)):
                    record = {f"{name} {k}" if k in words.FILLER else k: record[k] for k in record}
                yield line, shared | group_of | record
