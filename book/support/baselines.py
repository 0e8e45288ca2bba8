"""Compare regenerated data with a baseline. A column's header decides its tolerance."""

from pathlib import Path

import numpy as np
import pandas as pd

CURVE = 2e-5  # of the column's largest value
VALUE = 1e-4  # of each value, in columns named "value …", whose rows have different scales
ERROR, ERROR_FLOOR = 0.1, 2e-6  # errors of numerical methods vary with the platform


def differences(new_file: Path, baseline_file: Path) -> list[str]:
    """What differs beyond the tolerances; nothing if the two agree."""
    new, old = pd.read_csv(new_file), pd.read_csv(baseline_file)
    if list(new.columns) != list(old.columns) or len(new) != len(old):
        return [f"the columns or the number of rows changed: {list(new.columns)}, {len(new)} rows"]
    found = []
    for header in old.columns:
        same = _agree(header, new[header], old[header])
        if not same.all():
            row = int(np.argmin(same))
            found.append(f"{header}, line {row + 2}: {new[header][row]}, was {old[header][row]}")
    return found


def _agree(header: str, new: pd.Series, old: pd.Series) -> np.ndarray:
    if "CPU" in header or header == "measured":  # timings, and prose with rounded numbers
        return np.asarray(new.isna() == old.isna())
    if new.dtype.kind not in "if" or old.dtype.kind not in "if":
        return np.asarray((new == old) | (new.isna() & old.isna()))
    if "error" in header:
        return np.isclose(new, old, rtol=ERROR, atol=ERROR_FLOOR, equal_nan=True)
    if header.startswith("value"):
        return np.isclose(new, old, rtol=VALUE, atol=1e-12, equal_nan=True)
    # The floor lets a column of zeros differ by rounding.
    return np.isclose(new, old, rtol=0, atol=max(CURVE * old.abs().max(), 1e-9), equal_nan=True)
