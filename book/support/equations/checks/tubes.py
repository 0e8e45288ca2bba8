"""The reactors of Sections 3.1 to 3.3, and the CSTR-PFR model."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy as sp

import mealcore as mc
from mealcore.components import Cstr, Pfr, Reactions
from support.equations.checking import Case, check, unchecked
from support.equations.checks.shared import initial_slope, sampled, symbols_of, t, values_of, z

DECAY = Reactions(["c"], [[-1]], lambda c: [0.7 * c["c"] ** 2])
PROFILE = 2 + z - z**2 / 2 + z**3 / 5
GRID = mc.SpectralGalerkin(degree=6)
TUBE = {"z_0": 0.2, "z_f": 2, "v_p": 0.8, "d_p": 0.6, "r_si": 0.7, "f": 1.5, "v_a": 0.1}

unchecked("17", "It only says that the rates are a function of the concentrations.")


@check("18", "Equals the library's production rates for two reactions.")
def production() -> Iterator[Case]:
    stoichiometry, rates = np.array([[-2, 1, 0], [0, -1, 2]]), np.array([0.3, 0.8])
    reactions = Reactions(["a", "b", "c"], stoichiometry, lambda c: list(rates))
    yield Case({"S": stoichiometry, "r": rates, "R": reactions.production([1, 1, 1])})


@check("19 20", "Gives the rate at which the library's tank changes.")
def tank() -> Iterator[Case]:
    slope = initial_slope(Cstr(volume=2, flow=0.5, reactions=DECAY), 1.5, feed=4)
    names = {"V": 2, "F": 0.5, "c": 1.5, "c_{in}": 4, "R": DECAY.production([1.5])[0]}
    yield Case(names | {r"\dot c": slope}, tolerance=1e-5)


@check("21 22 23", "Gives the rate at which a cubic profile changes in the library's tube.")
def tube() -> Iterator[Case]:
    sizes: dict[str, Any] = {"z_f": 2, "area": 0.5, "velocity": 0.8, "diffusion": 0.6}
    reactor = Pfr(**sizes, grid=GRID, reactions=DECAY, source=lambda t, c: {"c": 0.4})
    c = sampled(PROFILE, reactor.z)
    slopes = initial_slope(reactor, c, feed=0.5)
    for i in (2, 4):
        names = {"c": PROFILE + t * slopes[i], "R": DECAY.production([c[i]])[0], "Q": 0.4}
        names |= {"t": t, "z": z, "v": 0.8, "D_c": 0.6}
        yield Case(names, at={t: 0, z: reactor.z[i]}, tolerance=1e-5)
    # A constant in the flux would not show in the PDE, but does in the outflow.
    outflow = reactor.outlet @ (1.5 * reactor.volumes)
    yield Case({"c": sp.Float(1.5), "N": outflow / 0.5, "v": 0.8, "D_c": 0.6, "z": z}, "22 23")


@check("60", "Equals the library's own equations.")
def stomach() -> Iterator[Case]:
    model = mc.CstrPfr(grid=mc.FiniteVolume(cells=2))
    yield Case(symbols_of(model, ["m_s"], {"F_m": "intake", "F_{sd}": "gastric_emptying"}))


def intestine(model: mc.CstrPfr, profile: Any, m_s: float) -> tuple[dict[str, Any], Any]:
    """The symbols for a given content of the gut, and the library's ∂c/∂t at the nodes."""
    reactor = model.intestine
    x = np.array([m_s, *(sampled(profile, reactor.z) * reactor.volumes)])
    change = model.rhs(x)
    names = values_of(model) | {"t": t, "z": z, "A_{si}": reactor.area, "c_{si}": profile}
    names |= {"F_{sd}": -change[0], "k_{sd}": -change[0] / m_s, "R_A": model.output(x)}
    names |= {"m_{si}": x[1:].sum(), r"\dot m_{si}": change[1:].sum()}
    return names, change[1:] / reactor.volumes


@check(
    "61 62 63 65 4.5-ii 4.5-iii",
    "Gives the library's rates of change and of appearance for a cubic profile.",
)
def transport() -> Iterator[Case]:
    model = mc.CstrPfr(grid=GRID).replace(**TUBE)
    names, slopes = intestine(model, PROFILE, m_s=5)
    for i in (2, 4):
        changing = {"c_{si}": PROFILE + t * slopes[i]}
        yield Case(names | changing, "61 62 63", at={t: 0, z: model.intestine.z[i]})
    yield Case(names, "63 65 4.5-ii 4.5-iii")


@check("62 64 4.5-i", "The library's end node obeys the PDE when a profile meets the condition.")
def ends() -> Iterator[Case]:
    model = mc.CstrPfr(grid=GRID).replace(**TUBE)
    nodes = model.intestine.z

    def without_defect(end: int, state: Callable[[float], tuple[Any, float]]) -> dict[str, Any]:
        def defect(unknown: float) -> float:
            slopes = intestine(model, *state(unknown))[1]
            return slopes[end] - np.polyval(np.polyfit(nodes[1:-1], slopes[1:-1], 3), nodes[end])

        return intestine(model, *state(1 - defect(1) / (defect(2) - defect(1))))[0]

    yield Case(without_defect(0, lambda m_s: (PROFILE, m_s)), "62 64", tolerance=1e-8)
    yield Case(without_defect(-1, lambda a: (PROFILE + a * z, 5)), "4.5-i", tolerance=1e-8)


@check("66 67 68", "Gives the library's rate of emptying for a cubic profile.")
def feedback() -> Iterator[Case]:
    moxon = mc.MoxonFeedback(k_sd_max=0.9, r_a_max=2.5, sigma=1.5)
    yield Case(intestine(mc.CstrPfr(pylorus=moxon, grid=GRID).replace(**TUBE), PROFILE, 5)[0], "66")
    alskar = mc.AlskarFeedback(k_sd_max=0.9, k_sd_min=0.2, m_d50=1.5, gamma=3, l_d=0.25)
    names = intestine(mc.CstrPfr(pylorus=alskar, grid=GRID).replace(**TUBE), PROFILE, 5)[0]
    yield Case(names | {"z_d": 0.2 + 0.25 * 1.8}, "67 68")


@check("4.5-iv 4.5-v 4.5-vi", "Equals the transfer functions of the library's tube on a fine grid.")
def laplace() -> Iterator[Case]:
    model = mc.CstrPfr(grid=mc.SpectralGalerkin(24)).replace(**TUBE)
    system = model.state_space()
    for s in (0, 0.4):
        x = np.linalg.solve(s * np.eye(len(system.A)) - system.A, system.B)[:, 0]
        inflow = model.values["k_sd"] * x[0]
        gains = {"H": model.intestine.outlet @ x[1:] / inflow, "G": (system.C @ x).item()}
        names = {name: sp.Lambda(t, gain) for name, gain in gains.items()}
        yield Case(values_of(model) | names | {"s": s, "k_a": system.C[0, 1]})
