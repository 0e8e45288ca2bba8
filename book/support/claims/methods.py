"""What the paper says about delays and discretizations."""

import numpy as np

import mealcore as mc
from mealcore import spatial
from mealcore.components import delays
from support.claims.registry import Finding, claim
from support.measures import series, step_response

TAU = 10
TIMES = np.arange(2001) / 20


@claim(
    "figure-1",
    "components",
    "Four approximations stand in for a true delay.",
    guess="The text gives neither the delay nor the stages nor the input. We delay a unit step.",
)
def mean_delays() -> Finding:
    systems = (delays.lag(TAU, 4), delays.pade(TAU, 4), delays.transport(TAU, 16))
    steps = [*(step_response(s, TIMES) for s in systems), delays.algebraic(TIMES, TAU, sigma=1)]
    miss = np.abs(np.trapezoid(1 - np.array(steps), TIMES) - TAU).max()
    return Finding(
        f"For a delay of {TAU} min, every approximation has that mean delay to within "
        f"{np.ceil(100 * miss) / 100:g} min.",
        ("every mean delay is right to 1%", miss < 0.01 * TAU),
    )


@claim("more-stages", "components", "Splitting a delay into more stages lowers the error.")
def more_stages() -> Finding:
    lag, pade = (
        [
            np.trapezoid((step_response(make(TAU, stages), TIMES) - (TIMES >= TAU)) ** 2, TIMES)
            for stages in (1, 4, 16)
        ]
        for make in (delays.lag, delays.pade)
    )
    return Finding(
        f"Going from one stage to sixteen divides a step's integrated squared error by "
        f"{lag[0] / lag[-1]:.0f} for lags, and by {pade[0] / pade[-1]:.0f} for Padé stages.",
        (
            "for both kinds the error falls from one stage to four and again to sixteen",
            (np.diff([lag, pade]) < 0).all(),
        ),
    )


@claim("upwind-is-lag", "components", "Upwind transport in $M$ cells is the chain of $M$ lags.")
def upwind_is_lag() -> Finding:
    largest = max(
        np.abs(getattr(delays.transport(TAU, m), name) - getattr(delays.lag(TAU, m), name)).max()
        for m in range(1, 51)
        for name in "ABCD"
    )
    return Finding(
        f"For 1 to 50 cells the matrices differ by at most {largest:.0e}, once the index in (34a) "
        "is corrected.",
        ("the matrices are equal to rounding", largest < 1e-10),
    )


@claim(
    "exactness",
    "spectral-galerkin",
    "Gauss rules are exact up to degree $2M+1$, and Gauss–Lobatto rules up to $2M-1$.",
)
def exactness() -> Finding:
    powers = np.arange(20)
    integrals = np.where(powers % 2, 0, 2 / (powers + 1))
    gauss, lobatto = (
        int(np.argmax(np.abs(weights @ points[:, None] ** powers - integrals) > 1e-12)) - 1
        for points, weights in (
            spatial.quadrature(5, f"legendre-{kind}") for kind in ("gauss", "lobatto")
        )
    )
    return Finding(
        f"With $M=5$ the Legendre–Gauss rule is exact up to degree {gauss}, and the Lobatto rule "
        f"up to degree {lobatto}.",
        ("both rules reach the stated degrees", gauss >= 11 and lobatto >= 9),
    )


@claim(
    "boundary-terms",
    "spectral-galerkin",
    "With Lobatto nodes only the first equation has a boundary term; with Gauss nodes all do.",
)
def boundary_terms() -> Finding:
    lobatto, gauss = (
        np.flatnonzero(np.abs(scheme.inlet) + np.abs(scheme.outlet)).tolist()
        for scheme in (
            mc.SpectralGalerkin(5, nodes).scheme(0, 1)
            for nodes in ("legendre-lobatto", "legendre-gauss")
        )
    )
    return Finding(
        f"With $M=5$ on Lobatto nodes, the equations for $n$ = {series(lobatto)} have a boundary "
        f"term. On Gauss nodes {len(gauss)} of the 6 equations have one.",
        (
            "the inner equations have none on Lobatto nodes, and all have one on Gauss nodes",
            set(lobatto) <= {0, 5} and len(gauss) == 6,
        ),
        {"the last equation has none on Lobatto nodes": 5 not in lobatto},
    )


@claim(
    "sign",
    "spectral-galerkin",
    "The second derivative at the nodes needs the sign in (D.29c), and not that of its source.",
)
def sign() -> Finding:
    nodes = spatial.quadrature(4)[0]
    first, gaps = spatial.lagrange(nodes, nodes, 1), nodes[:, None] - nodes + np.eye(5)
    errors = []
    for plus_or_minus in (1, -1):
        second = -2 * first * (-np.diag(first)[:, None] + plus_or_minus / gaps) * (1 - np.eye(5))
        errors.append(np.abs((second - np.diag(second.sum(axis=1))) @ nodes**2 - 2).max())
    return Finding(
        f"On five nodes, the second derivative of $z^2$ is off by {errors[0]:.0e} with the paper's "
        f"sign and by {errors[1]:.0f} with the other. We have not seen the source.",
        ("the paper's sign gives the derivative to rounding", errors[0] < 1e-10),
        {"the other sign does not": errors[1] > 1},
    )
