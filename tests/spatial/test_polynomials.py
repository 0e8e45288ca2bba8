import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Legendre

from mealcore.spatial import NODE_FAMILIES, lagrange, quadrature

families = pytest.mark.parametrize("family", NODE_FAMILIES)


@families
@pytest.mark.parametrize("degree", [1, 2, 7, 24, 512])
def test_quadrature_is_exact_to_its_order(family, degree):
    points, weights = quadrature(degree, family)
    order = {"legendre-gauss": 2 * degree + 1, "legendre-lobatto": 2 * degree - 1}.get(
        family, degree
    )
    powers = np.arange(order + 1)
    exact = np.where(powers % 2, 0, 2 / (powers + 1))
    np.testing.assert_allclose(weights @ points[:, None] ** powers, exact, atol=1e-12)
    assert (np.diff(points) > 0).all()
    assert (points[0] == -1) == ("lobatto" in family)


@families
@pytest.mark.parametrize("derivative", [0, 1, 2])
@given(coefficients=st.lists(st.floats(-1, 1), min_size=2, max_size=15), z=st.floats(-1, 1))
def test_lagrange_differentiates_polynomials_on_off_and_near_nodes(
    family, derivative, coefficients, z
):
    polynomial, nodes = Legendre(coefficients), quadrature(len(coefficients) - 1, family)[0]
    points = np.array([z, *nodes, *(nodes + 1e-13)])
    np.testing.assert_allclose(
        lagrange(nodes, points, derivative) @ polynomial(nodes),
        polynomial.deriv(derivative)(points),
        atol=1e-9,
    )


def test_lagrange_survives_the_highest_degree():
    nodes, z = quadrature(512)[0], np.linspace(-1, 1, 11)
    np.testing.assert_allclose(lagrange(nodes, z, 1) @ np.sin(nodes), np.cos(z), atol=1e-8)


def test_repeated_nodes_are_refused():
    with pytest.raises(ValueError, match="distinct"):
        lagrange([0, 1, 1], [0.5])
