"""What all plots share: their axes, and labels that stay text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mealcore import checks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MINUTES_PER = {"min": 1, "h": 60, "d": 1440}


def literal(text: str) -> str:
    """`text`, such that Matplotlib finds no mathematics in it."""
    from matplotlib import rcParams

    return text.replace("$", r"\$") if rcParams["text.parse_math"] else text


def entry(text: str) -> str:
    """`text` as a line's label. Legends leave out those that start with an underscore."""
    return " " * text.startswith("_") + literal(text)


def gut_of(name: str) -> str:
    """The name of a person's gut, whose colour the person has."""
    return name.partition("+")[0]


def as_axes(ax: Axes | None) -> Axes:
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise ValueError(f"ax is {ax!r:.80}; give Matplotlib axes, or None for a new figure.")
    return ax


def time_axes(ax: Axes | None, time_unit: str) -> tuple[Axes, int]:
    """Axes labelled with time, and the minutes in its unit."""
    scale = _MINUTES_PER[checks.known("time_unit", time_unit, _MINUTES_PER)]
    ax = as_axes(ax)
    for unit in _MINUTES_PER.keys() - {time_unit}:
        if ax.has_data() and ax.get_xlabel() == f"Time ({unit})":
            raise ValueError(
                f"time_unit is {time_unit!r}, but ax has curves in {unit}; give time_unit={unit!r}."
            )
    ax.set_xlabel(f"Time ({time_unit})")
    return ax, scale
