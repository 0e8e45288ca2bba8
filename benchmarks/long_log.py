"""Time and peak memory of the command on long meal logs, and on files at the reader's limits.

Each run is a fresh process, from reading the log to writing the result or the refusal. The tables
in ``book/meal-logs.md`` are written from the recorded results.
"""

import csv
import io
import os
import random
import re
import sys
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import product, repeat
from pathlib import Path

from benchmarks.measure import Row, spread
from benchmarks.processes import BYTES_PER_MAXRSS, ROUNDS

RESULTS = Path(__file__).parent / "results"
PAGE = Path(__file__).parents[1] / "book" / "meal-logs.md"
MODELS = ("hovorka", "dalla-man", "all")
DAYS = (1, 30, 300)
MEAL_HOURS = (7, 10, 12, 18)
HEADINGS = {
    "long-log": {"model": "Model", "days": "Days"},
    "log-limits": {"file": "File", "size_mb": "Size (MB)", "outcome": "Outcome"},
}


def write_log(path: Path, days: int) -> None:
    """An invented export: a glucose row every 5 minutes, and four meals a day among them."""
    draw = random.Random(0)

    def row(minute: int) -> str:
        when = datetime(2025, 1, 1) + timedelta(minutes=minute)
        eats = when.hour in MEAL_HOURS and when.minute == 30
        meal = f"{draw.randint(15, 100)},{draw.choice([0, 10, 20, 30])}" if eats else ","
        return f"\n{when},{draw.randint(70, 180)},{meal}"

    header = "timestamp,glucose,carbs (g),duration (min)"
    write_text(path, header, map(row, range(0, days * 1440, 5)))


def write_text(path: Path, start: str, pieces: Iterable[str], end: str = "") -> None:
    """Piece by piece, since a child's peak memory starts from its parent's."""
    with path.open("w") as file:
        file.write(start)
        file.writelines(pieces)
        file.write(end)


def write_workbook(path: Path, cells: str, rows: int) -> None:
    """One meal, and then rows of `cells`, in which {0} stands for the row's number."""
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["time", "carbs"], [0, 40]):
        book.worksheets[0].append(row)
    book.save(small := io.BytesIO())
    with zipfile.ZipFile(small) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as large:
        for name in parts.namelist():
            start, mark, end = parts.read(name).partition(b"</sheetData>")
            with large.open(name, "w") as part:
                part.write(start)
                for i in range(3, rows if mark else 0):
                    part.write(f'<row r="{i}">{cells.format(i)}</row>'.encode())
                part.write(mark + end)


def write_limits(folder: Path) -> dict[str, tuple[Path, int]]:
    """Files at the limits, each with the exit status that it must give."""
    a, b, c, d, e, f = (folder / name for name in "abcdef")
    write_text(a, "[", repeat("[1,1],", 1_050_000), "[1,1]]")
    write_text(b, "[", repeat("[1,1],", 8_000_000), "[1,1]]")
    write_text(c, "time,carbs" + ",x" * 22, repeat("\n1" + ",1" * 23, 900_000))
    write_text(d, "time,carbs\n0,40\n", repeat("," * 1000, 45_000), "1")
    write_workbook(e, '<c r="A{0}"><v>{0}</v></c><c r="B{0}"><v>1</v></c>', 1_040_000)
    write_workbook(f, '<c r="XFD{0}" s="0"/>', 100_000)
    return {
        "JSON of 1.05 million rows": (a, 1),
        "JSON of 8 million rows": (b, 1),
        "CSV of 21.6 million cells": (c, 1),
        "CSV with 45 million fields in a row": (d, 1),
        "Workbook of 1.04 million rows": (e, 1),
        "Workbook with 100,000 styled cells in column XFD": (f, 0),
    }


def measure(words: list[str], expected: int) -> tuple[float, float]:
    """The CPU seconds and peak resident MB of one run of the command."""
    line = [sys.executable, "-m", "mealcore", *words]
    silent = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    _, status, usage = os.wait4(os.posix_spawn(line[0], line, environment, file_actions=silent), 0)
    if (found := os.waitstatus_to_exitcode(status)) != expected:
        sys.exit(f"{' '.join(line)} ended with {found}, and not {expected}; run it to see why")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * BYTES_PER_MAXRSS / 1e6


def in_turns(cases: list[tuple[Row, list[str], int]]) -> list[Row]:
    """Medians and ranges. Taking turns spreads a busy spell of the machine over all cases."""
    runs = defaultdict(list)
    for _, (i, (_, words, status)) in product(range(ROUNDS), enumerate(cases)):
        runs[i].append(measure(words, status))
    return [
        cases[i][0]
        | {"runs": len(costs)}
        | spread("cpu_s", [seconds for seconds, _ in costs])
        | spread("memory_mb", [memory for _, memory in costs])
        for i, costs in runs.items()
    ]


def run() -> dict[str, list[Row]]:
    """``simulate`` for a day, a month and ten months of meals, and ``meals`` at the limits."""
    with tempfile.TemporaryDirectory() as name:
        folder, long, limits = Path(name), [], []
        for model, days in product(MODELS, DAYS):
            write_log(log := folder / f"{days}.csv", days)
            words = ["simulate", str(log), "--model", model, "--out", str(folder / "ra.csv")]
            long.append(({"model": model, "days": days}, words, 0))
        results = {"long-log": in_turns(long)}  # before openpyxl makes this process larger
        for about, (log, status) in write_limits(folder).items():
            size, outcome = round(log.stat().st_size / 1e6, 1), "refused" if status else "read"
            row = {"file": about, "size_mb": size, "outcome": outcome}
            limits.append((row, ["meals", str(log)], status))
        return results | {"log-limits": in_turns(limits)}


def table(name: str) -> str:
    """Recorded results, as the page shows them."""
    rows = [[*HEADINGS[name].values(), "CPU (s)", "Range (s)", "Memory (MB)"]]
    rows.append(["---", *["--:"] * (len(rows[0]) - 1)])
    for row in csv.DictReader((RESULTS / f"{name}.csv").read_text().splitlines()):
        cpu, low, high = (f"{float(row[f'cpu_s{part}']):.1f}" for part in ("", "_min", "_max"))
        memory = f"{float(row['memory_mb']):.0f}"
        rows.append([*(row[key] for key in HEADINGS[name]), cpu, f"{low}–{high}", memory])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def update_page() -> None:
    """Put the recorded results into the page's tables."""
    page = PAGE.read_text("utf-8")
    for name, headings in HEADINGS.items():
        start = re.escape(f"| {' | '.join(headings.values())} |")
        page = re.sub(rf"{start}.*\n(\|.*\n)+", table(name), page)
    PAGE.write_text(page, "utf-8")
