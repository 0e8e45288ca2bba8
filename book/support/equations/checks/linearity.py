"""Appendix B."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

import mealcore as mc
from support.equations.checking import Case, check
from support.equations.checks.compartments import DALLA_MAN
from support.equations.checks.shared import hovorka_solution, symbols_of, t


@check("B.1 B.2 B.3 B.4", "Holds on exact solutions of Hovorka's model, for any $D$ and for $D=1$.")
def linear() -> Iterator[Case]:
    model, size = mc.Hovorka(tau_d=0.5), sp.Symbol("D")
    system = model.state_space()
    x, unit = (hovorka_solution(model, [0, 0], 2 * meal, t) for meal in (size, 1))
    names = {"A_c": system.A, "B_c": system.B, "C_c": system.C, "D": size}
    names |= {"x": x, r"\dot x": x.diff(t), "d": 2 * size, "y": x[1] / model.tau_d}
    names |= {r"\tilde x": unit, r"\dot{\tilde x}": unit.diff(t), r"\tilde d": 2}
    yield Case(names | {r"\tilde y": unit[1] / model.tau_d})


@check(
    "B.5 B.6 B.7 B.8 B.9 B.10 B.11 B.12 B.13",
    "Holds in the library's equations, taken for any $D$ and for $D=1$.",
)
def dalla_man() -> Iterator[Case]:
    names = symbols_of(mc.DallaMan(), *DALLA_MAN)
    size, rate, masses = names["D"], names["d"], [names[name] for name in DALLA_MAN[0]]
    solid, liquid, gut = masses
    for name in DALLA_MAN[0]:
        unit_meal = {mass: mass / size for mass in (*masses, rate)} | {size: 1}
        names[name.lower()] = names[name] / size
        names[rf"\dot {name.lower()}"] = names[rf"\dot {name}"].xreplace(unit_meal)
    names |= {"Q_{sto}": solid + liquid, "q_{sto}": (solid + liquid) / size}
    names |= {r"\tilde d": rate / size}

    # The library's α and β are the slopes inside its two switches.
    emptying = names["R_{sto,gut}"]
    for switch in emptying.atoms(sp.tanh):
        names[r"\alpha" if switch.has(names["b"]) else r"\beta"] = switch.args[0].diff(solid)
    yield Case(names | {"k_{empt}": emptying / liquid}, "B.5 B.9 B.10 B.11")

    def flow(first: Any, second: Any, meal: Any = 1) -> Any:
        return emptying.xreplace({solid: first, liquid: second, size: meal})

    functions = {
        "R_{12}": sp.Lambda(solid, names["R_{12}"]),
        "R_{gut,pla}": sp.Lambda(gut, names["R_{gut,pla}"]),
        "R_A": sp.Lambda(gut, names["R_A"]),
        "R_{sto,gut}": flow,
        "k_{empt}": lambda content, meal=1: flow(0, content, meal) / content,
    }
    yield Case(names | functions, "B.6 B.7 B.8 B.12 B.13")
