"""The sketches and the two tables."""

import numpy as np

import mealcore as mc
from support import printed
from support.claims.registry import Finding, claim
from support.structure import arrows, characteristics


def _claim_sketch(number: int, name: str, page: str, statement: str) -> None:
    @claim(f"figure-{number}", page, statement)
    def same_arrows() -> Finding:
        drawn, implied = set(printed.ARROWS[name].split()), arrows(mc.make_model(name))
        return Finding(
            f"The equations imply {len(drawn & implied)} of the sketch's {len(drawn)} arrows, "
            f"and {len(implied - drawn)} others.",
            [arrow in drawn & implied for arrow in drawn | implied],
        )


_claim_sketch(2, "hovorka", "hovorka", "Hovorka's model is two compartments in series.")
_claim_sketch(3, "dalla-man", "dalla-man", "Dalla Man's model is three compartments in series.")
_claim_sketch(4, "simo", "simo", "The SIMO model absorbs from two of its four compartments.")
_claim_sketch(5, "alskar", "alskar", "In Alskär's model the duodenum controls the pylorus.")
_claim_sketch(6, "cstr-pfr-alskar", "cstr-pfr", "A tank feeds a tube, whose start works a valve.")


@claim("figure-c1", "finite-volume", "Neighbouring cells exchange one flux through their edge.")
def only_neighbours_exchange() -> Finding:
    transport = mc.CstrPfr(grid=mc.FiniteVolume(cells=10)).intestine.transport
    rows, columns = np.nonzero(transport)
    reach = int(np.abs(rows - columns).max())
    leak = np.abs(transport.sum(axis=0)[:-1]).max()
    return Finding(
        f"A cell affects cells up to {reach} away, and the inner edges lose {leak:.0e} of the "
        "content per minute.",
        [reach == 1, leak < 1e-12],
    )


@claim("table-1", "discussion", "The models' types of equations, states and linearity.")
def same_characteristics() -> Finding:
    found = characteristics()
    agree = [
        ours == theirs
        for name, row in printed.TABLE_1.items()
        for ours, theirs in zip(found.loc[name], row, strict=True)
    ]
    return Finding(f"{sum(agree)} of {len(agree)} entries follow from the equations.", agree)


@claim("table-a1", "parameters", "The parameter values behind the simulations.")
def same_values() -> Finding:
    agree = [
        mc.make_model(name).values[parameter] == value
        for name, values in printed.TABLE_A1.items()
        for parameter, value in values.items()
    ]
    return Finding(
        f"{sum(agree)} of {len(agree)} defaults, counted over the seven variants, equal the "
        "printed values. We did not trace them to the original studies.",
        agree,
    )


@claim("cost", "discussion", "On a grid, the CSTR-PFR model has more states and takes more work.")
def cost() -> Finding:
    states = max(len(mc.make_model(name).states) for name in mc.MODEL_NAMES[:4])
    tubes = [mc.CstrPfr(grid=grid) for grid in (mc.SpectralGalerkin(), mc.FiniteVolume(100))]
    terms = [np.count_nonzero(tube.state_space().A) for tube in tubes]
    return Finding(
        f"The other models have up to {states} states, and so at most {states**2} terms in their "
        f"Jacobian. The default grid has {len(tubes[0].states)} states and {terms[0]} terms, and "
        f"100 cells have {terms[1]}. The [benchmarks](benchmarks.ipynb) give the times.",
        [count > 10 * states**2 for count in terms],
    )
