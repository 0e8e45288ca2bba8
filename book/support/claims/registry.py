"""What a claim is, and how its verdict is computed and shown."""

import html
import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from support.output import inline, paper_label

STYLES = {"holds": "holds", "holds in part": "in-part", "does not hold": "fails"}


@dataclass(frozen=True)
class Finding:
    """A measurement in words, and the conditions that the claim amounts to.

    `checks` stay within the paper's own scenarios, and `further` goes beyond them.
    """

    measured: str
    checks: Sequence[Any]
    further: Sequence[Any] = ()

    @property
    def verdict(self) -> str:
        conditions = [*self.checks, *self.further]
        if not any(conditions):
            return "does not hold"
        return "holds" if all(conditions) else "holds in part"


@dataclass(frozen=True)
class Claim:
    page: str
    statement: str
    measure: Callable[[], Finding]


CLAIMS: dict[str, Claim] = {}


def claim(key: str, page: str, statement: str) -> Callable[[Any], Callable[[], Finding]]:
    """Register the function that measures a claim, which the chapter `page` shows."""

    def register(measure: Callable[[], Finding]) -> Callable[[], Finding]:
        CLAIMS[key] = Claim(page, statement, cache(measure))
        return CLAIMS[key].measure

    return register


def verdict(key: str) -> None:
    """Show a claim with its measurement, its verdict and the code behind them."""
    about = CLAIMS[key]
    finding = about.measure()
    source = html.escape(inspect.getsource(about.measure))
    display(
        HTML(
            f'<div class="verdict {STYLES[finding.verdict]}" id="claim-{key}">'
            f"<p><strong>The paper:</strong> {inline(about.statement)}</p>"
            f"<p><strong>{finding.verdict.capitalize()}.</strong> {inline(finding.measured)}</p>"
            f"<details><summary>How it is measured</summary><pre>{source}</pre></details></div>"
        )
    )


def report(keys: Iterable[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The verdicts as data, and as a table with links to the cells."""
    data, shown = [], []
    for key in keys:
        about, label = CLAIMS[key], paper_label(key)
        finding = about.measure()
        data.append({"item": key, "verdict": finding.verdict, "measured": finding.measured})
        link = (
            f"[{label or 'Go to the cell'}]({about.page}.ipynb#{key if label else 'claim-' + key})"
        )
        shown.append(
            {
                "The paper": f"{link}. {about.statement}" if label else f"{about.statement} {link}",
                "Verdict": f"**{finding.verdict}**",
                "Measured": finding.measured,
            }
        )
    return pd.DataFrame(data), pd.DataFrame(shown)
