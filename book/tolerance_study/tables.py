"""Sum the fits up over the people. No table holds any one person's values."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mealcore.checks import Array
from tolerance_study import fits
from tolerance_study.data import Test
from tolerance_study.protocol import GUTS, matsuda

RESAMPLES = 5000
BASELINE = "knots"
PROBED = ("hovorka", BASELINE)  # the guts behind which the assumptions are changed


def estimate(name: str, statistic: Callable[..., Any], *columns: Array) -> dict[str, float]:
    """A statistic over the people, with the 95 % interval from drawing them again at random."""
    found = stats.bootstrap(
        columns,
        statistic,
        n_resamples=RESAMPLES,
        paired=True,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    low, high = found.confidence_interval
    return {name: statistic(*columns, axis=-1), f"{name}_low": low, f"{name}_high": high}


def rank_correlation(a: Array, b: Array, axis: int = -1) -> Any:
    """Spearman's."""
    return stats.pearsonr(stats.rankdata(a, axis=axis), stats.rankdata(b, axis=axis), axis=axis)[0]


def _lead(a: Array, b: Array, clamp: Array, axis: int = -1) -> Any:
    return rank_correlation(a, clamp, axis) - rank_correlation(b, clamp, axis)


def _rmse(errors: Any) -> Array:
    return np.sqrt(np.nanmean(np.square(errors), axis=-1))


def _s_i(outcomes: list[fits.Outcome]) -> Array:
    return np.array([outcome.s_i for outcome in outcomes])


def group_means(tests: list[Test]) -> pd.DataFrame:
    columns: dict[str, Any] = {"t": tests[0].t}
    for name in ("glucose", "insulin"):
        values = pd.DataFrame([getattr(test, name) for test in tests])
        columns |= {
            name: values.mean(),
            f"{name}_sd": values.std(),
            f"{name}_people": values.count(),
        }
    return pd.DataFrame(columns)


def errors(
    outcomes: dict[str, list[fits.Outcome]], left_out: dict[str, list[Array]]
) -> pd.DataFrame:
    """The medians over the people of each one's RMSE, and of its excess over the baseline's."""
    rows = []
    for name, own in outcomes.items():
        unseen = _rmse(left_out[name])
        rows.append(
            {"gut": name, "people": len(own), "free": len(GUTS[name].priors)}
            | estimate("fitted", np.median, _rmse([outcome.residuals for outcome in own]))
            | estimate("left_out", np.median, unseen)
            | estimate("excess", np.median, unseen - _rmse(left_out[BASELINE]))
            | {"s_i": np.median(_s_i(own)), "starts_disagree": sum(o.starts_disagree for o in own)}
        )
    return pd.DataFrame(rows)


def mean_residuals(tests: list[Test], outcomes: dict[str, list[fits.Outcome]]) -> pd.DataFrame:
    means = {name: np.nanmean([o.residuals for o in own], axis=0) for name, own in outcomes.items()}
    return pd.DataFrame({"t": tests[0].t[tests[0].t > 0]} | means)


def clamp(tests: list[Test], outcomes: dict[str, list[fits.Outcome]]) -> pd.DataFrame:
    """How well each estimate of sensitivity ranks the people, and its lead over the baselines."""
    measured = np.array([test.clamp for test in tests])
    indices = {name: _s_i(own) for name, own in outcomes.items()}
    indices["matsuda"] = np.array([matsuda(test) for test in tests])
    return pd.DataFrame(
        {"gut": name, "people": len(tests)}
        | estimate("correlation", rank_correlation, index, measured)
        | estimate("over_matsuda", _lead, index, indices["matsuda"], measured)
        | estimate("over_knots", _lead, index, indices[BASELINE], measured)
        for name, index in indices.items()
    )


def assumption(
    gut: str, change: str, tests: list[Test], before: list[fits.Outcome], after: list[fits.Outcome]
) -> dict[str, Any]:
    """What a changed assumption does to the sensitivities, to the errors and to the ranking."""
    measured = np.array([test.clamp for test in tests])
    return {
        "gut": gut,
        "change": change,
        "s_i_ratio": np.median(_s_i(after) / _s_i(before)),
        "fitted": np.median(_rmse([outcome.residuals for outcome in after])),
        "correlation": rank_correlation(_s_i(after), measured),
    }
