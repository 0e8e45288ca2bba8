"""How long each explorer takes to redraw after a move, and to precompute for the site.

Run ``python benchmarks/explorers.py``. A redraw is the kernel's work from a control's new value to
the finished picture: simulating, drawing and encoding. Each control moves to both its ends and
back, so the slowest settings that one control can reach are among those timed.
"""

import os
import statistics
import sys
import time
from pathlib import Path
from typing import Any

TARGET = 1 / 3  # seconds


def redraws(live: Any) -> list[float]:
    """The CPU seconds of each move."""
    seconds = []
    for widget in live.inputs.values():
        for index in (0, len(widget.options) - 1, widget.index):
            if index != widget.index:
                start = time.process_time()
                widget.index = index
                seconds.append(time.process_time() - start)
    return seconds


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as `make lab` does; NumPy reads it once
    sys.path.insert(0, str(Path(__file__).parents[1] / "book"))
    from support.explorers import ALL
    from support.explorers.live import LiveExplorer
    from support.explorers.precomputed import as_html

    print(f"CPU time; the target for a redraw is {1000 * TARGET:.0f} ms.\n")
    print("| Explorer | Moves | Median redraw (ms) | Slowest (ms) | Site (s) | Site (kB) |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, make in ALL.items():
        seconds = redraws(LiveExplorer(make()))
        start = time.process_time()
        size = len(as_html(make()).encode())
        print(
            f"| {name} | {len(seconds)} | {1000 * statistics.median(seconds):.0f} | "
            f"{1000 * max(seconds):.0f} | {time.process_time() - start:.1f} | {size / 1000:.0f} |"
        )


if __name__ == "__main__":
    main()
