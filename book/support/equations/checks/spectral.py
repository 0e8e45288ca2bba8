"""The scheme of Appendix D, and Section D.3."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

import mealcore as mc
from mealcore.components import Pfr
from support.equations.checking import Case, check
from support.equations.checks.shared import basis_of, by_index, sampled, t, z
from support.equations.latex import integrate

AREA, VELOCITY, DIFFUSION, DECAY = 0.5, 0.8, 0.6, 0.3
LEVEL_AT_OUTLET = 2 + z + z**2 - z**3
EVERY_N = {"n": range(4)}


def flux(c: Any) -> Any:
    return VELOCITY * c - DIFFUSION * c.diff(z)


def on_nodes(family: str, profile: Any, feed: Any = None) -> dict[str, Any]:
    """The symbols for a cubic, which changes as the library says. By default it meets the inlet."""
    sizes: dict[str, Any] = {"area": AREA, "velocity": VELOCITY, "diffusion": DIFFUSION}
    tube = Pfr(z_0=-1, z_f=1, grid=mc.SpectralGalerkin(3, family), species=["c"], **sizes)
    feed = float(AREA * flux(profile).subs(z, -1)) if feed is None else feed
    c, basis = sampled(profile, tube.z), basis_of(tube.z)
    gains = tube.transport @ (c * tube.volumes) + tube.scheme.inlet * feed
    slopes = gains / tube.volumes - DECAY * c
    test_function = 1 - 2 * z + z**3
    sequences = {
        "z_*": tube.z,
        "w_*": tube.scheme.weights,
        r"\ell_*": [sp.Lambda(z, polynomial) for polynomial in basis],
        r"\hat c_*": c + t * slopes,
        r"\phi_*": sampled(test_function, tube.z),
        "N_*": sampled(flux(profile), tube.z),
    }
    moving = sp.Lambda((t, z), profile + t * np.dot(slopes, basis))
    return {name: by_index(values) for name, values in sequences.items()} | {
        **{"t": t, "z": z, "M": 3, "A": AREA, "F": feed, "v": VELOCITY},
        **{"c": moving, r"\hat c": moving, r"\phi": test_function},
        **{"N": flux, "Q": lambda c: -DECAY * c},
    }


@check("C.1 C.2 D.1", "Gives the rate at which a cubic profile changes in the library's tube.")
def pde() -> Iterator[Case]:
    names = on_nodes("legendre-lobatto", LEVEL_AT_OUTLET)
    yield Case(names | {"N": flux(LEVEL_AT_OUTLET), "Q": -DECAY * LEVEL_AT_OUTLET}, at={t: 0})


@check(
    "D.2 D.3 D.4 D.5 D.6 D.7 D.8 D.9 D.10 D.11",
    "Holds for a cubic that changes as the library's scheme says.",
)
def weak_form() -> Iterator[Case]:
    names = on_nodes("legendre-gauss", LEVEL_AT_OUTLET)
    for number in ("D.2 D.3 D.4 D.5", "D.6", "D.7", "D.8", "D.9", "D.10", "D.11"):
        yield Case(names, number, {} if " " in number else EVERY_N, at={t: 0})


@check("D-i", "Equals the library's scheme on Gauss and on Lobatto nodes.")
def with_boundaries() -> Iterator[Case]:
    for family in ("legendre-gauss", "legendre-lobatto"):
        yield Case(on_nodes(family, 2 + z - z**3 / 5, feed=1.3), over=EVERY_N, at={t: 0})


@check(
    "D.30 D.31 D.32 D.33 D.34 D.35 D.36 D.37 D.38 D.39 D.40 D.41",
    "Holds for a quartic profile on a tube from 1 to 7, by substitution.",
)
def transformation() -> Iterator[Case]:
    xi, profile = sp.Symbol("xi"), 2 + z - z**3 / 5 + z**4 / 9
    z_of_xi, xi_of_z = 1 + 3 * (xi + 1), (z - 1) / 3 - 1
    names = {
        **{"t": t, "z": z, "z_0": 1, "z_d": 2.5, r"\xi_0": -1, r"\xi_d": -0.5},
        **{"A": AREA, "v": VELOCITY, "D_c": DIFFUSION, "Q": -DECAY * profile},
        "c": profile - t * (flux(profile).diff(z) + DECAY * profile),
        "N": flux(profile),
        "J": -DIFFUSION * profile.diff(z),
        "F": AREA * flux(profile).subs(z, 1),
        "m_d": AREA * integrate(profile, z, 1, 2.5),
        r"\partial_\xi": lambda of: of.subs(z, z_of_xi).diff(xi).subs(xi, xi_of_z),
        r"\mathrm d\xi": lambda body, *ends: integrate(body.subs(z, z_of_xi), xi, *ends),
    }
    yield Case(names, at={t: 0})
