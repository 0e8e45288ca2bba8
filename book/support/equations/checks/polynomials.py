"""Sections D.1 and D.2."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from mealcore.spatial import lagrange, quadrature
from support.equations.checking import Case, check, unchecked
from support.equations.checks.shared import basis_of, by_index, z
from support.equations.latex import integrate

M = 4
FAMILIES = {
    "z": z,
    "M": M,
    "L_*": lambda k: sp.Lambda(z, sp.legendre(k, z)),
    "T_*": lambda k: sp.Lambda(z, sp.chebyshevt(k, z)),
}

unchecked("D.13", "It defines a class of problems. Its special case (D.14) is checked.")


def jacobi_weight(family: str) -> Any:
    alpha = 0 if family.startswith("legendre") else -sp.S.Half
    return (1 - z) ** alpha * (1 + z) ** alpha


def rule(family: str) -> dict[str, Any]:
    """The library's nodes in the paper's order, and the weighted integrals of their basis."""
    nodes, w = quadrature(M, family)[0], jacobi_weight(family)
    nodes = nodes if family.startswith("legendre") else nodes[::-1]
    weights = [integrate(polynomial * w, z, -1, 1) for polynomial in basis_of(nodes)]
    return FAMILIES | {"z_*": by_index(nodes), "w_*": by_index(weights), "w": sp.Lambda(z, w)}


@check("D.12 D.16 D.23", "Integrates a polynomial of degree $2M-1$ exactly, on all four rules.")
def exactness() -> Iterator[Case]:
    f = {"f": sp.Lambda(z, (1 + z) ** (2 * M - 1))}
    for family, weight in (("legendre", "D.16"), ("chebyshev", "D.23")):
        for kind in ("gauss", "lobatto"):
            yield Case(rule(f"{family}-{kind}") | f, f"D.12 {weight}")


@check("D.18 D.19 D.24 D.25", "Equals the library's nodes, and the integrals of their $\\ell_l w$.")
def weights() -> Iterator[Case]:
    numbers = {
        "legendre-gauss": "D.18",
        "legendre-lobatto": "D.19",
        "chebyshev-gauss": "D.24",
        "chebyshev-lobatto": "D.25",
    }
    for family, number in numbers.items():
        yield Case(rule(family), number, {"l": range(M + 1)})


@check("D.14 D.15 D.17 D.20 D.21 D.22", "Holds for SymPy's polynomials of degrees 2 to 5.")
def identities() -> Iterator[Case]:
    alpha, beta = sp.Rational(1, 2), sp.Rational(3, 2)
    for k in range(2, 6):
        jacobi = {"u": sp.jacobi(k, alpha, beta, z), r"\lambda": k * (k + alpha + beta + 1)}
        yield Case(FAMILIES | jacobi | {r"\alpha": alpha, r"\beta": beta, "k": k})


@check(
    "D.26 D.27 D.28 D.29",
    "Equals SymPy's interpolation on four uneven nodes, as the library's values do.",
)
def barycentric() -> Iterator[Case]:
    nodes, indices = [-1, -0.375, 0.25, 1], range(4)
    basis = basis_of(nodes)
    for order in (0, 1, 2):
        values = sp.Matrix([[p.diff(z, order).subs(z, x) for p in basis] for x in [*nodes, 0.6]])
        assert (values - lagrange(nodes, [*nodes, 0.6], order)).norm() < 1e-12
    names = {
        "z": z,
        "M": 3,
        "z_*": by_index(nodes),
        r"\ell_*": by_index([sp.Lambda(z, polynomial) for polynomial in basis]),
        r"\tilde w_*": by_index([sp.LC(polynomial, z) for polynomial in basis]),
        "s": sp.Lambda(z, 1 / sp.prod(z - node for node in nodes)),
        r"\delta_{**}": sp.KroneckerDelta,
    }
    yield Case(names, "D.26 D.27 D.28", {"m": indices})
    yield Case(names, "D.29", {"m": indices, "l": indices})
