"""What both discretizations produce."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from mealcore import checks
from mealcore.checks import Array

DOMAIN = checks.Range(-1, 1)


@dataclass(frozen=True, eq=False)
class Scheme(ABC):
    """Advection and diffusion on the computational domain, ξ from -1 to 1.

    The unknowns ``m`` are the amounts held by the nodes, so their sum is the content. With the
    transformed velocity ``v`` and diffusion coefficient ``D``, and the inflow ``F``::

        dm/dt = (v * advection + D * diffusion) @ m + inlet * F
        outflow = v * outlet @ m

    Attributes:
        nodes: Cell centres or collocation points, ascending.
        weights: The length of ξ that each node stands for; they sum to 2.
        advection: The matrix of advection at unit velocity.
        diffusion: The matrix of diffusion at unit coefficient.
        inlet: How the inflow is shared among the nodes.
        outlet: The outflow per amount at each node, at unit velocity.
    """

    nodes: Array
    weights: Array
    advection: Array
    diffusion: Array
    inlet: Array
    outlet: Array

    def __post_init__(self) -> None:
        # Schemes are cached and shared between models.
        for array in vars(self).values():
            array.flags.writeable = False

    @abstractmethod
    def share_before(self, xi: float) -> Array:
        """The vector whose product with ``m`` is the amount between the inlet and `xi`."""


def check_ends(z_0: float, z_f: float) -> None:
    """Refuse a reactor that has no length."""
    checks.number("z_f", z_f, checks.Range(checks.number("z_0", z_0), open_low=True))
