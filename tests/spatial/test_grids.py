import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mealcore as mc
from mealcore.spatial import NODE_FAMILIES
from support import exact

T = np.arange(0, 721, 2.0)
uneven = st.lists(st.floats(0.05, 1), min_size=1, max_size=12).map(
    lambda widths: mc.FiniteVolume(edges=np.cumsum([0, *widths]) / sum(widths))
)
spectral = st.builds(mc.SpectralGalerkin, st.integers(1, 60), st.sampled_from(NODE_FAMILIES))


def error(grid, **parameters):
    model = mc.CstrPfr(grid=grid, **parameters)
    expected = exact.open_pylorus_ra(model, 90, T)
    return np.abs(mc.simulate(model, [mc.Meal(0, 90)], T).ra - expected).max() / expected.max()


@pytest.mark.parametrize("stretch", [1, 1.5])
def test_finite_volume_is_first_order(stretch):
    grids = (mc.FiniteVolume(edges=2.85 * np.linspace(0, 1, n + 1) ** stretch) for n in (400, 800))
    coarse, fine = map(error, grids)
    assert np.log2(coarse / fine) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("family", NODE_FAMILIES)
def test_galerkin_converges_faster_than_a_fixed_order(family):
    # A fixed order would be a fixed ratio between these errors.
    errors = np.array([error(mc.SpectralGalerkin(n, family), d_p=1e-3) for n in (4, 8, 16, 32)])
    orders = np.log2(errors[:-1] / errors[1:])
    assert orders[-1] > max(orders[0] + 1, 6)
    assert error(mc.SpectralGalerkin(96, family)) < 3e-10


@given(spectral, st.sampled_from([0, 1e-6, 1e-4, 1e-2]))
def test_no_mode_grows(grid, d_p):
    transport = mc.CstrPfr(grid=grid, d_p=d_p).intestine.transport
    assert np.linalg.eigvals(transport).real.max() < 0


@given(uneven | spectral)
def test_every_scheme_conserves_mass_and_keeps_a_steady_flow(grid):
    scheme = grid.scheme(0, 2.85)
    scale = 1e-12 * max(np.abs(scheme.diffusion).max(), 1)
    np.testing.assert_allclose(scheme.advection.sum(axis=0), -scheme.outlet, atol=scale)
    np.testing.assert_allclose(scheme.diffusion.sum(axis=0), 0, atol=scale)
    transport = scheme.advection + scheme.diffusion
    np.testing.assert_allclose(transport @ scheme.weights, -scheme.inlet, atol=scale)


def test_the_duodenum_takes_its_share_of_a_cell():
    scheme = mc.FiniteVolume(edges=[1, 2, 4, 5]).scheme(1, 5)
    np.testing.assert_allclose(scheme.share_before(-0.25), [1, 0.25, 0])  # z = 2.5


@given(spectral, st.floats(-1, 1))
def test_the_duodenum_integrates_the_polynomial_exactly(grid, xi):
    scheme, n = grid.scheme(0, 1), grid.degree
    amount = scheme.share_before(xi) @ (scheme.weights * scheme.nodes**n)
    assert amount == pytest.approx((xi ** (n + 1) + (-1) ** n) / (n + 1), abs=1e-12)


@pytest.mark.parametrize("edges", [np.linspace(0, 2.85, 21), np.linspace(0, 1, 21)])
def test_even_edges_equal_a_count_of_cells(edges):
    by_edges, by_count = (
        mc.CstrPfr(grid=grid).state_space().A
        for grid in (mc.FiniteVolume(edges=edges), mc.FiniteVolume(cells=20))
    )
    np.testing.assert_allclose(by_edges, by_count, atol=1e-14)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mc.FiniteVolume(cells=0), "cells is 0"),
        (lambda: mc.FiniteVolume(cells=2.5), "whole number"),
        (lambda: mc.FiniteVolume(edges=[0, 1, 1]), "strictly increase"),
        (lambda: mc.FiniteVolume(edges=[0, np.nan]), "finite"),
        (lambda: mc.FiniteVolume(cells=5, edges=[0, 1]), "only one"),
        (lambda: mc.CstrPfr(grid=mc.FiniteVolume(edges=[0, 1, 2])), "z_f = 2.85"),
        (lambda: mc.SpectralGalerkin(degree=0), "degree is 0"),
        (lambda: mc.SpectralGalerkin(nodes="legendre_gauss"), "mean 'legendre-gauss'"),
    ],
)
def test_bad_grids_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("grid", [mc.FiniteVolume(4), mc.SpectralGalerkin(4)])
def test_places_outside_the_reactor_are_refused(grid):
    with pytest.raises(ValueError, match="z_f is 1"):
        grid.scheme(2, 1)
    with pytest.raises(ValueError, match="z_0 is nan"):
        grid.scheme(np.nan, 1)
    with pytest.raises(ValueError, match="xi is 2"):
        grid.scheme(0, 3).share_before(2)


def test_resolving_chooses_only_what_was_left_open():
    automatic = mc.SpectralGalerkin()
    assert [automatic.resolved(1, layer).degree for layer in (np.inf, 1e-3)] == [48, 96]
    for grid in (mc.SpectralGalerkin(5), mc.FiniteVolume(5)):
        assert grid.resolved(1, 1e-3) == grid
    for length, layer, name in ((0, 1, "length"), (1, -1, "layer")):
        with pytest.raises(ValueError, match=f"{name} is"):
            automatic.resolved(length, layer)
