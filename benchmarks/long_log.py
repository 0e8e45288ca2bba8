"""Time and peak memory of ``mealcore simulate`` for a day, a month and ten months of meals.

Run ``python benchmarks/long_log.py`` on Linux or macOS. Each run is a fresh process, from reading
the log to writing the CSV. The day shows the fixed cost of starting; less that, a cost that is
linear in the log grows by (300 - 1) / (30 - 1) = 10.3 from a month to ten.
"""

import argparse
import os
import random
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

DAYS = (1, 30, 300)
MEAL_HOURS = (7, 10, 12, 18)
BYTES_PER_MAXRSS = 1 if sys.platform == "darwin" else 1024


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["hovorka", "dalla-man", "all"])
    parser.add_argument("--repeats", type=int, default=3, help="the least of these counts")
    args = parser.parse_args()
    print("| Model | Cost | 1 day | 30 days | 300 days | Growth |\n|---|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        logs = [Path(folder, f"{days}.csv") for days in DAYS]
        for log, days in zip(logs, DAYS, strict=True):
            write_log(log, days)
        for model in args.models:
            runs = [[measure(log, model) for _ in range(args.repeats)] for log in logs]
            for i, (cost, digits) in enumerate((("CPU (s)", 2), ("Memory (MB)", 0))):
                day, month, ten = (min(run[i] for run in repeats) for repeats in runs)
                cells = " | ".join(f"{value:.{digits}f}" for value in (day, month, ten))
                growth = f"{(ten - day) / (month - day):.1f}" if month > day else ""
                print(f"| `{model}` | {cost} | {cells} | {growth} |", flush=True)


if __name__ == "__main__":
    main()
