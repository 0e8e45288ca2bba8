"""Sections 4.1 to 4.4."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

import mealcore as mc
from support.equations.checking import Case, check
from support.equations.checks.shared import matrices_of, s, symbols_of, t, values_of

SAME = "Equals the library's own equations."
DALLA_MAN = (
    ["Q_{sto,1}", "Q_{sto,2}", "Q_{gut}"],
    {"R_{12}": "grinding", "R_{sto,gut}": "gastric_emptying", "R_{gut,pla}": "absorption"},
)
ALSKAR = (
    ["G_S", "G_D", "G_J", "G_I"],
    {
        "R_{SD}": "gastric_emptying",
        "R_{DJ}": "duodenum_to_jejunum",
        "R_{JI}": "jejunum_to_ileum",
        "R_{A,D}": "absorption_duodenum",
        "R_{A,J}": "absorption_jejunum",
        "R_{A,I}": "absorption_ileum",
    },
)


@check("43 44 45 4.1-iii", SAME)
def hovorka() -> Iterator[Case]:
    flows = {"R_{12}": "gastric_emptying", "R_2": "absorption"}
    yield Case(symbols_of(mc.Hovorka(), ["D_1", "D_2"], flows) | matrices_of(mc.Hovorka()))


@check("4.1-i 4.1-ii", "Equals the simulated response to a meal.")
def hovorka_response() -> Iterator[Case]:
    model = mc.Hovorka(f=0.9)
    for time in (25, 130):
        run = mc.simulate(model, mc.Meal(0, 90), [time])
        curves = {"D_1": run.states["d_1"], "R_A": run.ra}
        names = {name: sp.Lambda(t, curve[0]) for name, curve in curves.items()}
        yield Case(values_of(model) | names | {"t": time, "D": 90_000})


@check("46 47 48 49 4.2-i", SAME)
def dalla_man() -> Iterator[Case]:
    names = symbols_of(mc.DallaMan(), *DALLA_MAN)
    # Between the thresholds, where neither switch is flat.
    point = {"D": 2, "Q_{sto,1}": 0.4, "Q_{sto,2}": 0.5, "b": 0.6, "c": 0.3}
    yield Case(names, at={names[symbol]: value for symbol, value in point.items()})


@check("50 51 52 53 4.3-i 4.3-ii 4.3-iii", SAME)
def simo() -> Iterator[Case]:
    flows = {
        "R_{SJ}": "gastric_emptying",
        "R_{JR}": "jejunum_to_delay",
        "R_{RL}": "delay_to_ileum",
        "R_{A,J}": "absorption_jejunum",
        "R_{A,L}": "absorption_ileum",
    }
    names = symbols_of(mc.Simo(), ["S", "J", "R", "L"], flows) | matrices_of(mc.Simo())
    transfer: Any = names["G"].expr
    yield Case(names | {r"\bar t": (-transfer.diff(s) / transfer).subs(s, 0)})


@check("54 55 56 57 58 59", SAME)
def alskar() -> Iterator[Case]:
    yield Case(symbols_of(mc.Alskar(), *ALSKAR))


@check("4.4-i", "Holds to 1 % in the simulation, an hour after 180 g.")
def plateau() -> Iterator[Case]:
    run = mc.simulate(mc.Alskar(), mc.Meal(0, 180), [60])
    yield Case({name: run.flows[flow][0] for name, flow in ALSKAR[1].items()}, roughly=0.01)
