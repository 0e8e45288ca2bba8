"""Chapter 2, and the opening of Chapter 4."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

import mealcore as mc
from support.equations.checking import Case, check, unchecked
from support.equations.checks.shared import by_index, hovorka_solution, t

MODEL = mc.Hovorka(tau_d=2, f=0.9)
TIMES, MASSES = [0, 2, 4, 6], [3, 1, 2]  # minutes, mg
EARLIER = sp.symbols("before_:4")  # the moments just before those times

unchecked(
    "9 10 13 14",
    "It describes the impulse, which is not an ordinary function and cannot be evaluated. Its "
    "consequences (11) and (15) are checked.",
)


def general_form(model: mc.Model) -> dict[str, Any]:
    """The functions f, f_x, f_d and g, from the library's equations."""
    eq = model.equations()
    balances = sp.ImmutableMatrix(eq.derivatives).subs(eq.values)

    def at(expression: Any, x: Any, d: Any = 0) -> Any:
        return expression.xreplace(dict(zip(eq.states, x, strict=True)) | {eq.meal.rate: d})

    return dict.fromkeys(["p_f", "p_g", "p_{f_x}", "p_{f_d}"], 0) | {
        "t": t,
        "f": lambda x, d, p: at(balances, x, d),
        "f_x": lambda x, p: at(balances, x),
        "f_d": lambda x, p: at(balances.diff(eq.meal.rate), x),
        "g": lambda x, p: at(eq.flows["ra"].subs(eq.values), x),
    }


def motion(start: Any, rate: float, since: float) -> dict[str, Any]:
    x = hovorka_solution(MODEL, start, rate, t - since)
    return {
        "x": sp.Lambda(t, x),
        r"\dot x": sp.Lambda(t, x.diff(t)),
        "d": sp.Lambda(t, rate),
        "y": sp.Lambda(t, MODEL.f * x[1] / MODEL.tau_d),
    }


def states_at(time: float, meals: list[mc.Meal]) -> Any:
    return np.array([x[0] for x in mc.simulate(MODEL, meals, [time]).states.values()])


@check("1 2 3 4 5 6 16 42", "Holds on an exact solution of Hovorka's model.")
def forms() -> Iterator[Case]:
    system, start = MODEL.state_space(), np.array([0.5, 2])
    names = general_form(MODEL) | motion(start, 1.5, 0.1) | {"t_0": 0.1, "x_0": start}
    matrices = {"A_c": system.A, "B_c": system.B, "C_c": system.C}
    yield Case(names | {name: lambda p, m=m: m for name, m in matrices.items()}, "1 2 3 4 5 6 16")
    yield Case(names | matrices, "42")


@check("3", "The three other compartment models have this form too.")
def affine() -> Iterator[Case]:
    for model in (mc.DallaMan(), mc.Simo(), mc.Alskar(t_50=0.5)):
        eq = model.equations()
        x, slope = sp.ImmutableMatrix(eq.states), sp.ImmutableMatrix(eq.derivatives).subs(eq.values)
        state = {"x": sp.Lambda(t, x), "x_0": x, "t_0": 0, "d": sp.Lambda(t, eq.meal.rate)}
        yield Case(general_form(model) | state | {r"\dot x": sp.Lambda(t, slope)})


@check("7 8 2-i", "Reproduces what `simulate` gives for three steps in a row.")
def steps() -> Iterator[Case]:
    meals = [mc.Meal(TIMES[k], mass / 1000, duration=2) for k, mass in enumerate(MASSES)]
    x = [states_at(time, meals) for time in TIMES]
    rates = mc.simulate(MODEL, meals, np.add(TIMES[:-1], 1)).flows["intake"]
    system = MODEL.state_space()
    names = general_form(MODEL) | {
        "A_c": sp.nsimplify(sp.ImmutableMatrix(system.A), rational=True),
        "B_c": system.B,
        "s": sp.Symbol("s", real=True),
        r"\Delta t": 2,
        "t_*": by_index(TIMES),
        "x_*": by_index(x),
        "d_*": by_index(rates),
        "D_*": by_index(MASSES),
    }
    for k in (1, 2):
        yield Case(names | motion(x[k], rates[k], TIMES[k]) | {"k": k})


@check("2-ii", "Holds on an exact solution of Hovorka's model.")
def short_meal() -> Iterator[Case]:
    names = general_form(MODEL) | motion([1, 2], 3 / 0.5, 1)
    parts = {name: names[name](names["x"].expr, 0) for name in ("f_x", "f_d")}
    yield Case(names | parts | {"t_0": 1, "t_1": 1.5, r"\Delta t": 0.5, "D": 3})


@check("11 12 15", "Reproduces what `simulate` gives for three impulses.")
def impulses() -> Iterator[Case]:
    meals = [mc.Meal(TIMES[k], mass / 1000) for k, mass in enumerate(MASSES)]
    before = [states_at(time, meals[:k]) for k, time in enumerate(TIMES)]
    after = [states_at(time, meals) for time in TIMES]
    for k in (0, 1):
        names = general_form(MODEL) | motion(after[k], 0, TIMES[k])
        # Just before the next meal, the motion from this one must have led to `before`.
        known = {EARLIER[k]: before[k], EARLIER[k + 1]: names["x"](TIMES[k + 1])}
        known |= {TIMES[k + 1]: after[k + 1]}
        names["x"] = lambda time, known=known, x=names["x"]: known.get(time, x(time))
        sequences = {"x_*^-": before, "D_*": MASSES, "t_*^+": TIMES, "t_*^-": EARLIER}
        yield Case(names | {"k": k} | {n: by_index(v) for n, v in sequences.items()}, "15")

        one_meal = {"x_0": before[k], "x_0^-": before[k], "x_0^+": after[k], "D": MASSES[k]}
        yield Case(names | one_meal | {"t_0^-": EARLIER[k], "t_0^+": TIMES[k]}, "11 12")


@check("4-i", "Holds in all seven variants, five hours after a meal.")
def ledger() -> Iterator[Case]:
    for name in mc.MODEL_NAMES:
        run = mc.simulate(mc.make_model(name), mc.Meal(0, 90), [300])
        parts = ("eaten", "in_gut", "appeared", "lost")
        names = {rf"\text{{{part.replace('_', ' ')}}}": getattr(run, part)[0] for part in parts}
        yield Case(names, tolerance=1e-8)
