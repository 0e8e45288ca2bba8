"""Section 3.4."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp
from scipy.signal import impulse

from mealcore.components import delays
from support.equations.checking import Case, check
from support.equations.checks.shared import by_index, s, t, z
from support.measures import step_response

TAU = 3
SIGNAL = sp.Lambda(t, t * sp.exp(-t))


@check(
    "24 25 26 27 28 29", "Holds for the signal $t e^{-t}$, whose delayed copies SymPy transforms."
)
def exact_delay() -> Iterator[Case]:
    copies = [sp.Lambda(t, SIGNAL(t - i)) for i in range(TAU + 1)]
    transforms = [
        sp.Lambda(s, sp.laplace_transform(y(t) * sp.Heaviside(t - i), t, s, noconds=True))
        for i, y in enumerate(copies)
    ]
    names = {"t": t, "s": s, r"\tau_d": TAU, "M": TAU, "u": copies[0], "y": copies[-1]}
    names |= {"U": transforms[0], "Y": transforms[-1]}
    names |= {"y_*": by_index(copies), "Y_*": by_index(transforms)}
    names["G"] = sp.Lambda(s, transforms[-1](s) / transforms[0](s))
    names["G_*"] = lambda i: sp.Lambda(s, transforms[i](s) / transforms[i - 1](s))
    yield Case(names, over={"i": range(1, TAU + 1)})


@check("30", "Holds for the step response of the library's Padé stage.")
def state_space() -> Iterator[Case]:
    system = delays.pade(TAU)
    x = system.B.item() / system.A.item() * (sp.exp(system.A.item() * t) - 1)
    y = step_response(system, np.array([0, 1.0]))[1]
    signals = {"x": x, r"\dot x": x.diff(t), "u": 1, r"\tilde y": y}
    names = {name: sp.Lambda(t, signal) for name, signal in signals.items()}
    yield Case(names | matrices(system) | {"t": t}, at={t: 1})


def matrices(system: Any) -> dict[str, Any]:
    return {f"{name}_c": getattr(system, name).item() for name in "ABCD"}


@check("31 33 35 37", "Equals the library's transfer function, and the delay's at a small $s$.")
def transfer_functions() -> Iterator[Case]:
    for make, whole, stage in ((delays.lag, "31", "33"), (delays.pade, "35", "37")):
        for stages, number, index in ((1, whole, ""), (2, stage, "_i")):
            system = make(TAU / stages)
            a, b, c, d = matrices(system).values()
            parts = {"P": c * b + d * (s - a), "Q": s - a, "G": sp.exp(-TAU / stages * s)}
            parts[r"\tilde G"] = parts["P"] / parts["Q"]
            names = {name + index: sp.Lambda(s, part) for name, part in parts.items()}
            names |= {"s": s, r"\tau_d": TAU, "M": stages}
            yield Case(names, number, at={s: 0.01}, roughly=1e-3)


@check("32 34 36 38", "Equals the library's matrices entry by entry, for one to four stages.")
def chains() -> Iterator[Case]:
    for make, one, many in ((delays.lag, "32", "34"), (delays.pade, "36", "38")):
        yield Case(matrices(make(TAU)) | {r"\tau_d": TAU}, one)
        for stages in (1, 2, 3, 4):
            system, indices = make(TAU, stages), range(1, stages + 1)
            names = {
                "A_{c,**}": lambda i, j, m=system.A: m[i - 1, j - 1],
                "B_{c,*}": lambda i, m=system.B: m[i - 1, 0],
                "C_{c,*}": lambda i, m=system.C: m[0, i - 1],
                "D_c": system.D.item(),
            }
            yield Case(names | {r"\tau_d": TAU, "M": stages}, many, {"i": indices, "j": indices})


@check("3-i 3-iii 3-iv", "Equals each stage of the library's chain.")
def stages() -> Iterator[Case]:
    u, x = sp.Symbol("u"), sp.Matrix(sp.symbols("x_1:5"))
    for make, number in ((delays.lag, "3-i"), (delays.pade, "3-iii"), (delays.transport, "3-iv")):
        system = make(TAU, 4)
        slopes = dict(enumerate(system.A @ x + system.B * u, start=1)).__getitem__
        shorter = [make(TAU * m / 4, m) for m in (1, 2, 3, 4)]
        outputs = [(chain.C @ x[: len(chain.A), :] + chain.D * u)[0] for chain in shorter]
        names = dict.fromkeys(["x_*", "c_*"], by_index([u, *x]))
        names |= {r"\dot x_*": slopes, r"\dot c_*": slopes, "y_*": by_index([u, *outputs])}
        sizes = {"h": TAU / 4, "v": 2, r"\Delta z": 2 * TAU / 4}
        yield Case(names | sizes, number, {"i": range(1, 5)})


@check("3-ii", "Equals the impulse response of the library's chain.")
def erlang() -> Iterator[Case]:
    for count in (1, 2, 4):
        response = impulse(delays.lag(TAU, count), T=[0, 2])[1][1]
        yield Case({"p": sp.Lambda(t, response), "t": 2, "h": TAU / count, "M": count})


@check("39 40", "Holds for a profile that moves at the velocity $v$.")
def transport() -> Iterator[Case]:
    v = sp.Symbol("v")
    profile = sp.Lambda((t, z), SIGNAL(t - z / v))
    yield Case({"c": profile, "c_{in}": SIGNAL, "u": SIGNAL, "t": t, "z": z, "v": v})


@check("41", "Equals the library's curve, and the delayed step away from its edge.")
def algebraic() -> Iterator[Case]:
    for time, step in ((1, 0), (7, 1)):
        curve = delays.algebraic(time, TAU, sigma=2, step_time=1)
        signals = {"y": sp.Lambda(t, step), r"\tilde y": sp.Lambda(t, curve)}
        yield Case(signals | {"t": time, r"\sigma": 2, "t_{50}": 1 + TAU}, roughly=0.01)
