"""The checks, chapter by chapter. Values are of order 1, so that no term hides behind another."""

from support.equations.checks import (  # noqa: F401
    beyond,
    bodies,
    compartments,
    delays,
    finite_volume,
    linearity,
    polynomials,
    simulation,
    spectral,
    tubes,
)
