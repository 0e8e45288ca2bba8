"""A drawing of the gut and the liver."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import splev, splprep

from support.style import FATES, PHONE_WIDTH, panels

INK, BLOOD = "#222222", "#b2182b"
STOMACH = [(6.1, 8.6), (7.1, 9), (7.9, 8.2), (7.7, 6.8), (6.4, 6.1), (5.1, 6.25), (5.1, 6.65),
           (6, 7.1), (6.25, 7.8)]  # fmt: skip
LIVER = [(0.7, 8.5), (2.2, 9), (4.3, 8.7), (3.6, 7.8), (2.3, 7.2), (1, 6.9), (0.5, 7.5)]
DUODENUM = [(5, 6.45), (4.3, 6.35), (3.95, 5.7), (4.4, 5.1), (5.4, 5)]
JEJUNUM = [
    (5.4, 5),
    (7.2, 5),
    (7.7, 4.55),
    (7.2, 4.1),
    (4.6, 4.1),
    (4.1, 3.65),
    (4.6, 3.2),
    (6, 3.2),
]
ILEUM = [
    (6, 3.2),
    (7.2, 3.2),
    (7.7, 2.75),
    (7.2, 2.3),
    (4.6, 2.3),
    (4.1, 1.85),
    (4.6, 1.4),
    (7, 1.4),
]


def gut_and_liver() -> Figure:
    """The way of a meal from the mouth to the blood, not to scale."""
    fig, ax = panels(height=4.5, width=PHONE_WIDTH)
    ax.set(xlim=(0, 10.4), ylim=(0.7, 11), aspect="equal")
    ax.axis("off")

    ax.plot([6.45, 6.45], [8.7, 9.9], color="#c9c4e3", linewidth=9, solid_capstyle="butt", zorder=0)
    ax.fill(*_smooth(STOMACH, closed=True), facecolor="#c9c4e3", edgecolor=FATES["stomach"])
    ax.fill(*_smooth(LIVER, closed=True), facecolor="#ecc9bd", edgecolor="#8c4a33")
    for course, color in ((DUODENUM, "#808020"), (JEJUNUM, "#b0b04a"), (ILEUM, "#d6d69a")):
        ax.plot(*_smooth(course), color=color, linewidth=12, solid_capstyle="butt")
    ax.plot([4.95, 4.95], [6.15, 6.75], color=INK, linewidth=4)

    for start in ((3.75, 5.7), (3.9, 3.65), (3.9, 1.85)):
        _arrow(ax, start, (2.25, start[1]), BLOOD)
    _arrow(ax, (2.2, 1.85), (2.2, 7.2), BLOOD)
    _arrow(ax, (2.2, 9), (2.2, 10), BLOOD)
    _arrow(ax, (6.45, 10.2), (6.45, 9.2), INK)
    _arrow(ax, (7, 1.4), (8, 1.4), INK)
    ax.annotate("pylorus", (4.95, 6.8), (4.9, 7.45), ha="center", arrowprops={"arrowstyle": "-"})

    labels = {
        "meal": (6.45, 10.5),
        "stomach": (9.1, 7.9),
        "liver": (2.1, 8.1),
        "duodenum": (5.9, 5.72),
        "jejunum": (9.1, 4.55),
        "ileum": (8.8, 2.75),
        "to the colon": (9.25, 1.4),
    }
    for text, (x, y) in labels.items():
        ax.text(x, y, text, ha="center", va="center", color=INK)
    ax.text(2.2, 10.5, "to the body, $R_A$", ha="center", va="center", color=BLOOD)
    ax.text(1.95, 4.6, "portal\nvein", ha="right", va="center", color=BLOOD)
    return fig


def _smooth(points: Any, closed: bool = False) -> Any:
    course = np.transpose([*points, points[0]] if closed else points)
    return splev(np.linspace(0, 1, 200), splprep(course, s=0, k=2, per=closed)[0])


def _arrow(ax: Axes, start: Any, end: Any, color: str) -> None:
    style = {"arrowstyle": "-|>", "color": color, "linewidth": 1.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style)
