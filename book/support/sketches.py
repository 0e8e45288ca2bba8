"""Sketches of the models and the grid. A compartment model's arrows come from its balances."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, FancyBboxPatch, Polygon, Rectangle

import mealcore as mc
from support.structure import arrows, routes
from support.style import COLORS, PHONE_WIDTH, SERIES, panels

INK = "#222222"
HALF_WIDTH, HALF_HEIGHT = 0.66, 0.45

# For each state its symbol and its organ, then each flow's symbol.
LABELS: dict[str, tuple[list[tuple[str, str]], dict[str, str]]] = {
    "hovorka": (
        [("D_1", "stomach"), ("D_2", "intestine")],
        {"intake": "A_G\\,d", "gastric_emptying": "R_{12}", "absorption": "R_2"},
    ),
    "dalla-man": (
        [("Q_{sto,1}", "solid"), ("Q_{sto,2}", "liquid"), ("Q_{gut}", "intestine")],
        {"grinding": "R_{12}", "gastric_emptying": "R_{sto,gut}", "absorption": "R_{gut,pla}"},
    ),
    "simo": (
        [("S", "stomach"), ("J", "jejunum"), ("R", "delay"), ("L", "ileum")],
        {
            "gastric_emptying": "R_{SJ}",
            "jejunum_to_delay": "R_{JR}",
            "delay_to_ileum": "R_{RL}",
            "absorption_jejunum": "R_{A,J}",
            "absorption_ileum": "R_{A,L}",
        },
    ),
    "alskar": (
        [("G_S", "stomach"), ("G_D", "duodenum"), ("G_J", "jejunum"), ("G_I", "ileum")],
        {
            "gastric_emptying": "R_{SD}",
            "duodenum_to_jejunum": "R_{DJ}",
            "jejunum_to_ileum": "R_{JI}",
            "absorption_duodenum": "R_{A,D}",
            "absorption_jejunum": "R_{A,J}",
            "absorption_ileum": "R_{A,I}",
        },
    ),
}


def compartments(model: mc.Model) -> Figure:
    """A row of boxes, with absorption pointing down."""
    boxes, symbols = LABELS[model.name]
    sensed = [arrow.split(">")[0] for arrow in arrows(model) if arrow.endswith(">pylorus")]
    fig, ax = _canvas(-1.6, 1.9 if sensed else 1.1)
    spacing = min(3.2, 9.6 / len(boxes))
    x = {s: 5.4 + spacing * (i - (len(boxes) - 1) / 2) for i, s in enumerate(model.states)}
    for state, (symbol, organ) in zip(model.states, boxes, strict=True):
        _box(ax, x[state], 0, HALF_WIDTH, HALF_HEIGHT, COLORS[model.name])
        _text(ax, x[state], 0, f"${symbol}$", size=13)
        _text(ax, x[state], 0.75, organ, size=10)
    for flow, (source, target) in routes(model).items():
        label = f"${symbols.get(flow, 'd')}$"
        if not target:
            _arrow(ax, (x[source], -HALF_HEIGHT), (x[source], -1.5))
            _text(ax, x[source] - 0.1, -1.05, label, ha="right")
            continue
        end = x[target] - HALF_WIDTH
        start = x[source] + HALF_WIDTH if source else end - 1
        middle = (start + end) / 2
        _arrow(ax, (start, 0), (end, 0))
        has_valve = flow == "gastric_emptying" and sensed
        _text(ax, middle, -0.45, label)
        for state in sensed if has_valve else []:
            _valve(ax, middle - 0.08, x[state], 1, 1.35)
    return fig


def cstr_pfr() -> Figure:
    """A stirred tank, a valve and a tube."""
    fig, ax = _canvas(-1.9, 1.8)
    color = COLORS["cstr-pfr-alskar"]
    _arrow(ax, (0.1, 0), (0.9, 0))
    _text(ax, 0.45, 0.35, "$F_m$")
    _box(ax, 1.7, 0, 0.8, 0.8, color)
    ax.plot([1.7, 1.7], [1.1, -0.4], color=INK, linewidth=1.2)
    for side in (-0.24, 0.24):
        ax.add_patch(Ellipse((1.7 + side, -0.4), 0.48, 0.2, facecolor="white", edgecolor=INK))
    _text(ax, 1.3, 0.3, "$m_s$", size=13)
    _text(ax, 1.7, -1.35, "stomach\n(CSTR)", size=10)
    _arrow(ax, (2.5, 0), (3.7, 0))
    _text(ax, 3.05, -0.45, "$F_{sd}$")
    _valve(ax, 3.05, 4.1, HALF_HEIGHT, 1.2)
    _box(ax, 6.35, 0, 2.65, HALF_HEIGHT, color)
    ax.plot([4.5, 4.5], [-HALF_HEIGHT, HALF_HEIGHT], ":", color=INK, linewidth=1.2)
    _text(ax, 4.1, 0, "$m_d$", size=13)
    _text(ax, 6.75, 0, "intestine (PFR), $c_{si}(t, z)$", size=10)
    for position, symbol in ((3.75, "z_0"), (4.5, "z_d"), (8.95, "z_f")):
        _text(ax, position, -0.8, f"${symbol}$")
    for position in np.linspace(5.3, 8.2, 4):
        _arrow(ax, (position, -HALF_HEIGHT), (position, -1.05))
    _text(ax, 6.75, -1.4, "absorption, $R_A$", size=10)
    _arrow(ax, (9.0, 0), (9.9, 0))
    _text(ax, 9.55, 0.65, "colon", size=10)
    return fig


def grid() -> Figure:
    """The first and last cells of a finite-volume grid."""
    fig, ax = _canvas(-1.15, 1.2)
    stretches = (
        (0.7, ["0", "1", "2"]),
        (5.9, ["M-2", "M-1", "M"]),
    )
    for left, indices in stretches:
        for i, index in enumerate(indices):
            edge = left + 1.7 * i
            _arrow(ax, (edge - 0.3, 0), (edge + 0.3, 0))
            _text(ax, edge, 0.82, f"$N_{{{index}}}$")
            _text(ax, edge, -0.8, f"$z_{{{index}}}$")
            if i < 2:
                fill = to_rgba(SERIES[1], 0.2)
                ax.add_patch(Rectangle((edge, -0.45), 1.7, 0.9, facecolor=fill, edgecolor=INK))
                _text(ax, edge + 0.87, 0, f"$c_{{{index}}}$")
    _text(ax, 5, 0, r"$\cdots$", size=16)
    return fig


def regulation() -> Figure:
    """The loop from glucose through insulin back to glucose."""
    fig, ax = _canvas(-3, 4.1)
    for x, y, label, color in (
        (5, 3.4, "gut", SERIES[0]),
        (5, 1.5, "glucose in\nthe plasma", SERIES[0]),
        (1.3, 1.5, "liver", SERIES[0]),
        (8.7, 1.5, "muscle\nand fat", SERIES[0]),
        (8.7, 3.4, "brain and\nkidneys", SERIES[0]),
        (5, -0.4, "pancreas", SERIES[1]),
        (5, -2.3, "insulin in\nthe plasma", SERIES[1]),
    ):
        _box(ax, x, y, 1.15, 0.52, color)
        _text(ax, x, y, label, size=10)
    for start, end, label, place in (
        ((5, 2.88), (5, 2.02), "$r$", (4.7, 2.5)),
        ((2.45, 1.5), (3.85, 1.5), "$P$", (3.1, 1.15)),
        ((6.15, 1.5), (7.55, 1.5), "$U$", (6.8, 1.15)),
        ((6.05, 2.02), (7.55, 3.2), "$F_{cns} + E$", (7.95, 2.45)),
        ((5, -0.92), (5, -1.78), "$S$", (4.7, -1.3)),
    ):
        _arrow(ax, start, end)
        _text(ax, *place, label)
    for xs, ys in (
        ([5, 5], [0.98, 0.4]),
        ([3.85, 1.3, 1.3], [-2.3, -2.3, 0.7]),
        ([6.15, 8.7, 8.7], [-2.3, -2.3, 0.7]),
    ):
        ax.plot(xs, ys, "--", color=INK, linewidth=1.2)
    for x, tail, head in ((5, 0.4, 0.12), (1.3, 0.7, 0.98), (8.7, 0.7, 0.98)):
        _arrow(ax, (x, tail), (x, head))
    _text(ax, 1.5, -0.8, "slows", size=10, ha="left")
    _text(ax, 8.5, -0.8, "speeds up", size=10, ha="right")
    return fig


def _canvas(bottom: float, top: float) -> tuple[Figure, Axes]:
    fig, ax = panels(height=0.45 * (top - bottom) + 0.1, width=PHONE_WIDTH)
    ax.set(xlim=(0, 10), ylim=(bottom, top), aspect="equal")
    ax.axis("off")
    return fig, ax


def _box(ax: Axes, x: float, y: float, dx: float, dy: float, color: str) -> None:
    style = {"facecolor": to_rgba(color, 0.18), "edgecolor": color, "linewidth": 1.6}
    shape = "round,pad=0,rounding_size=0.14"
    box = FancyBboxPatch((x - dx, y - dy), 2 * dx, 2 * dy, boxstyle=shape)
    box.update(style)
    ax.add_patch(box)


def _text(ax: Axes, x: float, y: float, text: str, size: float = 12, ha: str = "center") -> None:
    ax.text(x, y, text, size=size, ha=ha, va="center", color=INK)


def _arrow(ax: Axes, start: Any, end: Any) -> None:
    style = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.2, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style)


def _valve(ax: Axes, x: float, sensor: float, bottom: float, top: float) -> None:
    """A valve at `x` on the main line, and the dashed signal to it from above `sensor`."""
    corners = [(x - 0.18, -0.16), (x + 0.18, 0.16), (x + 0.18, -0.16), (x - 0.18, 0.16)]
    ax.add_patch(Polygon(corners, facecolor="white", edgecolor=INK, zorder=4))
    ax.plot([sensor, sensor, x, x], [bottom, top, top, 0.35], "--", color=INK, linewidth=1.2)
    _arrow(ax, (x, 0.35), (x, 0.12))
    _text(ax, (x + sensor) / 2, top + 0.28, "feedback", size=10)
