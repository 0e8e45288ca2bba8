"""Drawings that several chapters share."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import mealcore as mc
from support.style import COLORS, DASHES, FATES, SERIES, curves, panels

RA = "$R_A$ (mg/min)"
GLUCOSE, INSULIN = "glucose (mg/dL)", "insulin (µU/mL)"


def over_time(t: Sequence[float], columns: Mapping[str, object]) -> pd.DataFrame:
    """A table of curves whose index is the time."""
    return pd.DataFrame(dict(columns), index=pd.Index(t, name="time (min)"))


def with_unit(data: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The same table with a unit in each header, for saving."""
    return data.add_suffix(f" ({unit})")


def target_band(ax: Axes) -> None:
    """Shade the glucose from 70 to 180 mg/dL."""
    ax.axhspan(70, 180, color="0.94", zorder=0)


def model_panels(data: Mapping[str, pd.DataFrame], ylabel: str) -> tuple[Figure, pd.DataFrame]:
    """A panel for each of the seven variants, and all the curves as one table."""
    fig, axes = panels(4, 2, height=8.2, sharex=True, sharey=True)
    fig.set_layout_engine("constrained", hspace=0.07)
    titled = {}
    for ax, (name, frame) in zip(axes.flat, data.items(), strict=False):
        title = mc.make_model(name).title
        curves(ax, frame, colors=[COLORS[name]], legend=False)
        ax.set(title=title, xlabel="", xticks=range(0, int(frame.index[-1]), 120))
        ax.tick_params(labelbottom=True)
        titled[title] = frame
    axes[0, 0].set_ylim(bottom=0)
    labels = list(frame.columns)
    lines = [Line2D([], [], color="black", linestyle=dash) for dash in DASHES[: len(labels)]]
    axes.flat[-1].axis("off")
    axes.flat[-1].legend(lines, labels, loc="center", fontsize=11, handlelength=3)
    fig.supxlabel("time (min)", size=11)
    fig.supylabel(ylabel, size=11)
    joined = pd.concat([frame.add_prefix(f"{title}: ") for title, frame in titled.items()], axis=1)
    return fig, joined


def show_lags(fig: Figure, data: Mapping[str, pd.DataFrame], lags: Mapping[str, float]) -> None:
    """Zoom `model_panels` in on the start, and shade the gap between the first and last curve."""
    for ax, (name, frame) in zip(fig.axes, data.items(), strict=False):
        ax.fill_between(
            frame.index, *frame.iloc[:, [0, -1]].T.values, color=COLORS[name], alpha=0.2
        )
        ax.set(xlim=(0, 150), xticks=range(0, 150, 30))
        place = (0.5, 0.12) if frame.max(axis=None) > 9 else (0.62, 0.82)
        ax.annotate(f"{lags[name]:.0f} min later", place, xycoords="axes fraction", ha="center")


def fate(result: mc.Result) -> tuple[Figure, pd.DataFrame]:
    """Where a meal's glucose is over time, as stacked areas in grams."""
    stomach = sum(result.states[name] for name in result.model.stomach)
    parts = {
        "appeared": result.appeared,
        "lost": result.lost,
        "intestine": result.in_gut - stomach,
        "stomach": stomach,
    }
    data = over_time(list(result.t), parts) / 1000
    fig, ax = panels(height=3.1)
    shown = data.loc[:, data.max() > 0]
    colors = [FATES[part] for part in shown]
    ax.stackplot(data.index, shown.T, labels=shown.columns, colors=colors, alpha=0.8, ec="white")
    ax.set(xlabel="time (min)", ylabel="glucose (g)", ylim=(0, result.eaten[-1] / 1000))
    spacing: dict[str, Any] = {"columnspacing": 0.8, "handlelength": 1, "handletextpad": 0.4}
    fig.legend(loc="outside upper right", ncols=4, reverse=True, **spacing)
    return fig, with_unit(data, "g")


def convergence(
    errors: pd.DataFrame,
    order: float | None = None,
    log_x: bool = True,
    colors: Sequence[str] = SERIES,
) -> Figure:
    """Errors on a logarithmic axis, with a line of slope -`order` for comparison."""
    fig, ax = panels()
    curves(
        ax,
        errors,
        "error (share of the peak)",
        legend=False,
        colors=colors,
        marker="o",
        markersize=4,
    )
    if order:
        x, first = errors.index, errors.iloc[:, 0]
        guide = 2 * first.iloc[-1] * (x / x[-1]) ** -order
        ax.plot(x, guide, color="grey", linewidth=1, label=f"slope {-order:g}")
    ax.set(xscale="log" if log_x else "linear", yscale="log", xmargin=0.03)
    if log_x:
        ax.set_xticks(errors.index, [f"{x:g}" for x in errors.index])
        ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    ax.legend()
    return fig
