"""Time and peak memory of ``mealcore simulate`` for a day, a month and ten months of meals.

Run ``python -m benchmarks.long_log`` on Linux or macOS. Each run is a fresh process, from reading
the log to writing the CSV. The results go to ``results/long-log.csv``, and from there into the
table in ``book/meal-logs.md``.
"""

import csv
import os
import random
import re
import sys
import tempfile
from collections import defaultdict
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

from benchmarks.measure import Row, spread
from benchmarks.processes import BYTES_PER_MAXRSS, ROUNDS

RESULTS = Path(__file__).parent / "results" / "long-log.csv"
PAGE = Path(__file__).parents[1] / "book" / "meal-logs.md"
MODELS = ("hovorka", "dalla-man", "all")
DAYS = (1, 30, 300)
MEAL_HOURS = (7, 10, 12, 18)


def write_log(path: Path, days: int) -> None:
    """An invented export: a glucose row every 5 minutes, and four meals a day among them."""
    draw = random.Random(0)
    rows = ["timestamp,glucose,carbs (g),duration (min)"]
    for minute in range(0, days * 1440, 5):
        when = datetime(2025, 1, 1) + timedelta(minutes=minute)
        eats = when.hour in MEAL_HOURS and when.minute == 30
        meal = f"{draw.randint(15, 100)},{draw.choice([0, 10, 20, 30])}" if eats else ","
        rows.append(f"{when},{draw.randint(70, 180)},{meal}")
    path.write_text("\n".join(rows))


def measure(log: Path, model: str) -> tuple[float, float]:
    """The CPU seconds and peak resident MB of one run."""
    flags = ["--model", model, "--quiet", "--out", str(log.with_name("ra.csv"))]
    line = [sys.executable, "-m", "mealcore", "simulate", str(log), *flags]
    process = os.posix_spawn(sys.executable, line, os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    _, status, usage = os.wait4(process, 0)
    if status:
        sys.exit(f"{' '.join(line)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * BYTES_PER_MAXRSS / 1e6


def run() -> list[Row]:
    """Medians and ranges. Taking turns spreads a busy spell of the machine over all cases."""
    runs = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for days in DAYS:
            write_log(Path(folder, f"{days}.csv"), days)
        for _, model, days in product(range(ROUNDS), MODELS, DAYS):
            runs[model, days].append(measure(Path(folder, f"{days}.csv"), model))
    return [
        {"model": model, "days": days, "runs": len(costs)}
        | spread("cpu_s", [seconds for seconds, _ in costs])
        | spread("memory_mb", [memory for _, memory in costs])
        for (model, days), costs in runs.items()
    ]


def table() -> str:
    """The recorded results, as the page shows them."""
    lines = ["| Model | Days | CPU (s) | Range (s) | Memory (MB) |", "|---|--:|--:|--:|--:|"]
    for row in csv.DictReader(RESULTS.read_text().splitlines()):
        cpu, low, high = (f"{float(row[f'cpu_s{part}']):.1f}" for part in ("", "_min", "_max"))
        memory = f"{float(row['memory_mb']):.0f}"
        lines.append(f"| `{row['model']}` | {row['days']} | {cpu} | {low}–{high} | {memory} |")
    return "\n".join(lines) + "\n"


def main() -> None:
    rows = [{k: f"{v:.4g}" if isinstance(v, float) else v for k, v in r.items()} for r in run()]
    with RESULTS.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    page = re.sub(r"\| Model \| Days .*\n(\|.*\n)+", table(), PAGE.read_text("utf-8"))
    PAGE.write_text(page, "utf-8")
    print(table())


if __name__ == "__main__":
    main()
