"""How long each of the book's explorers takes to redraw after a control moves."""

import statistics
import sys
import time
from pathlib import Path
from typing import Any

from benchmarks.measure import Row


def run() -> dict[str, list[Row]]:
    """The kernel's work from a control's new value to the finished picture."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "book"))
    from support.explorers import ALL
    from support.explorers.live import LiveExplorer

    rows: list[Row] = []
    for name, make in ALL.items():
        ms = _redraws(LiveExplorer(make()))
        rows.append({"explorer": name, "median_ms": statistics.median(ms), "slowest_ms": max(ms)})
    return {"explorers": rows}


def _redraws(live: Any) -> list[float]:
    """The CPU milliseconds of moving each control to both its ends and back."""
    ms = []
    for widget in live.inputs.values():
        for index in (0, len(widget.options) - 1, widget.index):
            if index != widget.index:
                start = time.process_time()
                widget.index = index
                ms.append(1000 * (time.process_time() - start))
    return ms
