"""Spatial discretizations of the plug-flow reactor (Appendices C and D of the paper)."""

from mealcore.spatial.finite_volume import FiniteVolume
from mealcore.spatial.lagrange import lagrange
from mealcore.spatial.quadrature import NODE_FAMILIES, quadrature
from mealcore.spatial.scheme import Scheme
from mealcore.spatial.spectral import SpectralGalerkin

Grid = FiniteVolume | SpectralGalerkin

__all__ = ["NODE_FAMILIES", "FiniteVolume", "Scheme", "SpectralGalerkin", "lagrange", "quadrature"]


def as_grid(grid: object) -> Grid:
    """Check that `grid` is a grid."""
    if not isinstance(grid, Grid):
        raise ValueError(
            f"grid is {grid!r}; give FiniteVolume(cells=…) or SpectralGalerkin(degree=…)."
        )
    return grid
