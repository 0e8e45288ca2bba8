"""Read a model's structure off its equations."""

from functools import cache

import numpy as np
import pandas as pd
import sympy as sp

import mealcore as mc


def coarse(model: mc.Model, cells: int = 3) -> mc.Model:
    """The model, on a grid small enough for symbolic work if it has one."""
    is_spatial = isinstance(model, mc.CstrPfr)
    return model.replace(grid=mc.FiniteVolume(cells=cells)) if is_spatial else model


def routes(model: mc.Model) -> dict[str, tuple[str, str]]:
    """The state that each flow drains and the one it fills; an empty name is the outside."""
    eq = model.equations()
    symbols = {name: sp.Symbol(name) for name in eq.flows}
    balances = model.balances(np.array(eq.states), symbols)
    found = {}
    for name, symbol in symbols.items():
        gains = {state: sp.diff(b, symbol) for state, b in zip(model.states, balances, strict=True)}
        source = next((state for state, gain in gains.items() if gain < 0), "")
        target = next((state for state, gain in gains.items() if gain > 0), "")
        if source or target:
            found[name] = (source, target)
    return found


def arrows(model: mc.Model) -> set[str]:
    """The arrows that a sketch of the model needs, written as in `printed.ARROWS`."""
    model = coarse(model, cells=20)
    flows = model.equations().flows
    intestine = [state for state in model.states if state not in model.stomach]

    def reads(flow: str) -> list[str]:
        names = {symbol.name for symbol in flows[flow].free_symbols}
        return [state for state in intestine if state in names]

    found = {">".join(route) for route in routes(model).values()}
    if not isinstance(model, mc.CstrPfr):
        return found | {f"{state}>pylorus" for state in reads("gastric_emptying")}
    stretches = {
        "intestine>blood": reads("ra") == intestine,
        "intestine>colon": reads("lost") == intestine[-1:],
        "duodenum>pylorus": reads("gastric_emptying") == intestine[:2],
    }
    return {a.replace("m_0", "intestine") for a in found} | {a for a in stretches if stretches[a]}


def is_linear(model: mc.Model) -> bool:
    """Whether the Jacobian of the equations is constant."""
    eq = coarse(model).equations()
    jacobian = sp.Matrix([*eq.derivatives, eq.flows["ra"]]).jacobian([*eq.states, eq.meal.rate])
    return jacobian.free_symbols.isdisjoint([*eq.states, *eq.meal])


def scaling_error(model: mc.Model) -> float:
    """How far 90 g is from three times 30 g, as a share of the peak."""
    small, large = (mc.simulate(model, mc.Meal(0, grams), range(721)).ra for grams in (30, 90))
    return float(np.abs(large - 3 * small).max() / large.max())


@cache
def characteristics() -> pd.DataFrame:
    """Table 1, with one row for the three CSTR-PFR variants."""
    rows = []
    for model in map(mc.make_model, mc.MODEL_NAMES):
        on_3_cells, on_4_cells = (len(coarse(model, cells).states) for cells in (3, 4))
        has_pde = on_4_cells > on_3_cells
        rows.append(
            {
                "Model": model.title.split(",")[0],
                "Equations": "ODEs and PDEs" if has_pde else "ODEs",
                "States": f"{on_3_cells - 3} + M" if has_pde else str(on_3_cells),
                "Linear": "yes" if is_linear(model) else "no",
                "Linear in D": "yes" if scaling_error(model) < 1e-6 else "no",
            }
        )
    table = pd.DataFrame(rows).groupby("Model", sort=False).agg(lambda c: "/".join(c.unique()))
    return table.assign(**{c: table[c].str.capitalize() for c in ("Linear", "Linear in D")})
