"""What the equations are told about the meals."""

from typing import Any, NamedTuple


class Intake(NamedTuple):
    """What a model may know about the meals at one instant."""

    rate: Any
    """The eating rate d, in mg/min."""
    size: Any
    """D in mg: the stomach's content when the sitting began, plus the whole sitting."""
    clock: Any
    """Minutes since the sitting began."""
