"""What a grid's accuracy costs."""

import time
from collections.abc import Iterable

import numpy as np
import pandas as pd

import mealcore as mc
from support import exact
from support.measures import gap


def error_and_cost(grids: Iterable[mc.FiniteVolume | mc.SpectralGalerkin]) -> pd.DataFrame:
    """The open pylorus's error after 90 g on each grid, and the median time of three runs."""
    t = np.arange(0, 721, 2)
    true_ra, rows = exact.open_pylorus_ra(mc.CstrPfr(), 90, t), []
    for grid in grids:
        model, seconds = mc.CstrPfr(grid=grid), []
        for _ in range(3):
            start = time.process_time()
            ra = mc.simulate(model, mc.Meal(0, 90), t).ra
            seconds.append(time.process_time() - start)
        rows.append((len(model.states) - 1, gap(ra, true_ra), 1000 * np.median(seconds)))
    return pd.DataFrame(rows, columns=["nodes", "error", "CPU time (ms)"])
