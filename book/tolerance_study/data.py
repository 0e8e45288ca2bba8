"""Read the two data sets, as the repository Computational-Biology-TUe/conditional-ude has them."""

import io
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mealcore.checks import Array

ASSUMED_WEIGHT = 60.0  # kg; Fujita's file has none
FUJITA_TIMES = (-10, 0, 10, 20, 30, 45, 60, 75, 90, 120, 150, 180, 210, 240)
OHASHI_TIMES = (0, 30, 60, 90, 120)
CLAMP = "ISI(GIR/Glu/IRI)"
REMEDY = "give the file as it was published"


class Test(NamedTuple):
    """One person's tolerance test, in minutes, mg/dL, µU/mL and kg. NaN is missing."""

    t: Array
    glucose: Array
    insulin: Array
    weight: float
    clamp: float = math.nan

    @property
    def fasting(self) -> tuple[float, float]:
        """The mean glucose and insulin up to the drink."""
        before = self.t <= 0
        return float(np.nanmean(self.glucose[before])), float(np.nanmean(self.insulin[before]))


def fujita(folder: Path) -> list[Test]:
    """The long tests."""
    times = [str(t) for t in FUJITA_TIMES]
    table = _read(folder, "fujita_ogtt.csv", ",", ["Subject", "Molecule"], times)
    values, tests = _numbers(table, times, "fujita_ogtt.csv"), []
    for subject in values.index.unique("Subject"):
        wanted = [(subject, "Glucose"), (subject, "Insulin")]
        if lacking := [key[1] for key in wanted if key not in values.index]:
            raise ValueError(f"fujita_ogtt.csv has no row {lacking[0]!r} for {subject}; {REMEDY}.")
        rows = values.loc[wanted].to_numpy()
        test = Test(np.array(times, float), rows[0], rows[1], ASSUMED_WEIGHT)
        tests += [test] * _is_usable(test)
    return tests


def ohashi(folder: Path) -> list[Test]:
    """The short tests of those who also have a weight and a clamp."""
    glucose, insulin = ([f"O-{what}({t})" for t in OHASHI_TIMES] for what in ("PG", "IRI"))
    files = {
        "ohashi_OGTT.csv": glucose + insulin,
        "ohashi_subjectinfo.csv": ["BW"],
        "ohashi_clamp_indices.csv": [CLAMP],
    }
    parts = [_numbers(_read(folder, n, ";", ["No"], need), need, n) for n, need in files.items()]
    tests = [
        Test(
            np.array(OHASHI_TIMES, float),
            *(row[c].to_numpy() for c in (glucose, insulin)),
            *row[["BW", CLAMP]],
        )
        for _, row in pd.concat(parts, axis=1).dropna(subset=["BW", CLAMP]).iterrows()
    ]
    return [test for test in tests if _is_usable(test)]


def _is_usable(test: Test) -> bool:
    """Whether it has both fasting values, insulin to the end, and some glucose after the drink."""
    glucose, insulin, before = ~np.isnan(test.glucose), ~np.isnan(test.insulin), test.t <= 0
    return bool(
        glucose[before].any() and insulin[before].any() and insulin[-1] and glucose[~before].any()
    )


def _read(
    folder: Path, name: str, separator: str, keys: list[str], needed: list[str]
) -> pd.DataFrame:
    found = sorted(folder.rglob(name))
    if len(found) != 1:
        raise ValueError(f"{folder} holds {len(found)} files named {name}; give a folder with one.")
    try:
        text = found[0].read_bytes().decode("utf-8-sig", "replace")
        table = pd.read_csv(
            io.StringIO(text, newline=None), sep=separator, dtype=str, index_col=False
        )
    except (OSError, ValueError) as error:
        raise ValueError(f"{name} cannot be read ({error}); {REMEDY}.") from None
    table = table.rename(columns=lambda column: column.replace(" ", "")).dropna(how="all")
    if missing := [column for column in (*keys, *needed) if column not in table]:
        raise ValueError(f"{name} has no column {missing[0]!r}; {REMEDY}.")
    table[keys] = table[keys].apply(lambda column: column.str.strip().str.removesuffix(".0"))
    if table[keys].isna().any(axis=None) or table.duplicated(keys).any():
        raise ValueError(
            f"{name} has a row whose {' and '.join(keys)} is missing or repeats; {REMEDY}."
        )
    return table.set_index(keys)


def _numbers(table: pd.DataFrame, columns: list[str], name: str) -> pd.DataFrame:
    try:
        numbers = table[columns].astype(float)
    except ValueError as error:
        raise ValueError(
            f"{name} holds text among its numbers ({error}); mend that cell."
        ) from None
    if np.isinf(numbers).any(axis=None):
        raise ValueError(f"{name} holds an infinite number; mend that cell.")
    return numbers
