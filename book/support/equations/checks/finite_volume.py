"""Appendix C."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

import mealcore as mc
from mealcore.components import Pfr
from support.equations.checking import Case, check
from support.equations.checks.shared import by_index, t, z
from support.equations.latex import integrate

EDGES = np.array([0, 1, 3, 4, 4.5])
AREA, VELOCITY, DIFFUSION, FEED = 0.5, 0.8, 0.6, 1.3
CONCENTRATIONS = np.array([2, 3.5, 1, 1.5])
SIZES = {"A": AREA, "v": VELOCITY, "D_c": DIFFUSION, "M": 4, "z_*": by_index(EDGES), "z": z}


def tube(velocity: float = VELOCITY, diffusion: float = DIFFUSION) -> Pfr:
    grid = mc.FiniteVolume(edges=EDGES)
    return Pfr(z_f=4.5, area=AREA, velocity=velocity, diffusion=diffusion, grid=grid, species=["c"])


def fluxes(reactor: Pfr, feed: float) -> Any:
    """The flux at each edge: what enters, less what the cells before it gain."""
    gains = reactor.transport @ (reactor.volumes * CONCENTRATIONS) + reactor.scheme.inlet * feed
    return (feed - np.cumsum([0, *gains])) / AREA


@check("C.3", "Holds for a cubic profile that obeys (C.1).")
def integral_form() -> Iterator[Case]:
    profile = 2 + z - z**3 / 5
    flux, source = VELOCITY * profile - DIFFUSION * profile.diff(z), -0.3 * profile
    names = {"c": profile + t * (source - flux.diff(z)), "N": flux, "Q": source, "t": t}
    names[r"\Omega_*"] = int
    names[r"\mathrm ds"] = lambda body, i: AREA * integrate(body, z, EDGES[i], EDGES[i + 1])
    yield Case(SIZES | names, over={"i": range(4)})


@check("C.4 C.5 C.6 C.7 C.8", "Equals the library's scheme on four uneven cells.")
def scheme() -> Iterator[Case]:
    model = mc.CstrPfr(z_f=4.5, v_p=VELOCITY, d_p=DIFFUSION, r_si=(AREA / np.pi) ** 0.5, v_a=0.01)
    model = model.replace(grid=mc.FiniteVolume(edges=EDGES))
    x = [FEED / model.values["k_sd"], *(tube().volumes * CONCENTRATIONS)]
    change = model.rhs(x)[1:]
    sequences = {
        r"\dot m_*": change,
        "F_*": change - model.replace(v_a=0).rhs(x)[1:],
        "Q_*": -model.state_space().C[0, 1] * CONCENTRATIONS,
        "c_*": CONCENTRATIONS,
        "N_*": fluxes(tube(), FEED),
        "N_{a,*}": fluxes(tube(diffusion=0), 0),
        "N_{d,*}": fluxes(tube(velocity=0), 0),
        "z_{c,*}": tube().z,
        r"\Delta z_*": np.diff(EDGES),
        r"\Delta z_{c,*}": np.diff(tube().z),
    }
    names = SIZES | {"F": FEED} | {name: by_index(values) for name, values in sequences.items()}
    yield Case(names, "C.4 C.5 C.6a C.6e C.7", {"i": range(4)})
    yield Case(names, "C.6b C.6c", {"i": range(1, 5)})
    yield Case(names, "C.6d", {"i": range(1, 4)})
    yield Case(names, "C.8", {"i": range(3)})


@check("C.9 C.10", "Equals the library's mass up to a point inside a cell.")
def duodenum() -> Iterator[Case]:
    masses, z_d = tube().volumes * CONCENTRATIONS, 3.25
    profile = sp.Piecewise(
        *((c, z < end) for c, end in zip(CONCENTRATIONS, EDGES[1:], strict=True))
    )
    m_d = tube().scheme.share_before(2 * z_d / 4.5 - 1) @ masses
    yield Case(SIZES | {"c": profile, "m_*": by_index(masses), "m_d": m_d, "z_d": z_d, "K": 2})


@check("C-i", "Is exact for a straight profile.")
def numerical_diffusion() -> Iterator[Case]:
    yield Case(SIZES | {"c": sp.Lambda(z, 2 + 3 * z), r"\Delta z": 0.4})
