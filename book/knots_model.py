"""The customary input of the oral minimal model, written as a gut."""

from dataclasses import dataclass
from itertools import pairwise
from math import exp
from typing import Any

from mealcore import Model, parameter
from mealcore.models import Functions, Intake, Range

KNOTS = (0, 10, 30, 60, 90, 120, 180)  # min
DECAY = 0.017  # 1/min, after the last knot


def height(t: int) -> Any:
    """By default the heights follow Hovorka's curve, with a peak of 1."""
    return parameter(t / 40 * exp(1 - t / 40), f"h_{{{t}}}", "-", "A height")


@dataclass(frozen=True, kw_only=True)
class Knots(Model):
    """Straight lines through free heights, scaled to deliver the meal."""

    h_10: float = height(10)
    h_30: float = height(30)
    h_60: float = height(60)
    h_90: float = height(90)
    h_120: float = height(120)
    h_180: float = height(180)
    f: float = parameter(0.9, "f", "-", "Share that appears", range=Range(0, 1))

    title = "Straight lines"
    states = stomach = ("m",)

    def flows(self, x: Any, meal: Intake, fn: Functions) -> dict[str, Any]:
        heights = [0, *(getattr(self, f"h_{t}") for t in KNOTS[1:])]
        level, area = 0, heights[-1] / DECAY
        for (a, h_a), (b, h_b) in pairwise(zip(KNOTS, heights, strict=True)):
            passed = fn.minimum(fn.maximum((meal.clock - a) / (b - a), 0), 1)
            level = level + (h_b - h_a) * passed
            area = area + (b - a) * (h_a + h_b) / 2
        tail = fn.exp(-DECAY * fn.maximum(meal.clock - KNOTS[-1], 0))
        out = meal.size * level * tail / area
        return {
            "net": meal.rate - out,
            "ra": self.f * out,
            "lost": (1 - self.f) * out,
        }

    def balances(self, x: Any, flow: Any) -> list[Any]:
        return [flow["net"]]
