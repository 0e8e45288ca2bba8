"""Fit every person of the two data sets behind every gut, and record the aggregate results."""

import argparse
import json
import sys
import time
from datetime import date
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from tolerance_study import data, fits, tables
from tolerance_study.data import Test
from tolerance_study.protocol import DOSE, GUTS

FEWEST = 5  # people; the mean of fewer says little, and too much about each


def run(long: list[Test], short: list[Test]) -> dict[str, pd.DataFrame]:
    """The tables, by the names of their files."""
    of_long, of_short, left_out, changed = {}, {}, {}, []
    for name, gut in GUTS.items():
        of_long[name] = [fits.fitted(test, gut) for test in long]
        left_out[name] = [fits.left_out(test, gut) for test in long]
        of_short[name] = [fits.fitted(test, gut) for test in short]
        print(name, "is done", flush=True)

    usual = float(np.median([test.weight for test in short]))
    changes = {
        "long, 50 kg": (long, of_long, [test._replace(weight=50) for test in long], DOSE),
        "long, 70 kg": (long, of_long, [test._replace(weight=70) for test in long], DOSE),
        "long, 120 min": (long, of_long, [fits.until(test, 120) for test in long], DOSE),
        "short, 50 g": (short, of_short, short, 50),
        "short, 100 g": (short, of_short, short, 100),
        "short, one weight": (short, of_short, [t._replace(weight=usual) for t in short], DOSE),
    }
    for change, (tests, before, altered, dose) in changes.items():
        for name in tables.PROBED:
            after = [fits.fitted(test, GUTS[name], dose) for test in altered]
            changed.append(tables.assumption(name, change, tests, before[name], after))
    return {
        "group-means": tables.group_means(long),
        "errors": tables.errors(of_long, left_out),
        "mean-residuals": tables.mean_residuals(long, of_long),
        "clamp": tables.clamp(short, of_short),
        "assumptions": pd.DataFrame(changed),
    }


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tolerance_study", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the published files, at any depth")
    parser.add_argument("--output", type=Path, default=Path(__file__).parent / "results")
    arguments, start = parser.parse_args(argv), time.process_time()
    try:
        long, short = data.fujita(arguments.folder), data.ohashi(arguments.folder)
        counts = f"{len(long)} long and {len(short)} short tests are complete enough to fit"
        if min(len(long), len(short)) < FEWEST:
            raise ValueError(f"Only {counts}; give {FEWEST} or more of each.")
        print(counts, flush=True)
        arguments.output.mkdir(parents=True, exist_ok=True)
        found = run(long, short)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
    for name, table in found.items():
        print(name, table.to_string(index=False, float_format="{:.3g}".format), "", sep="\n")
        path = arguments.output / f"{name}.csv"
        table.to_csv(path, index=False, float_format="%.5g", lineterminator="\n")
    about = {
        "date": date.today().isoformat(),
        "cpu_minutes": round((time.process_time() - start) / 60),
        "versions": {package: version(package) for package in ("mealcore", "numpy", "scipy")},
    }
    (arguments.output / "run.json").write_text(json.dumps(about, indent=2) + "\n")
    print(f"Recorded in {arguments.output}")


if __name__ == "__main__":
    main()
