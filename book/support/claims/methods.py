"""What the paper says about delays and discretizations."""

import numpy as np

import mealcore as mc
from mealcore.components import delays
from mealcore.spatial import lagrange, quadrature
from support.claims.registry import Finding, claim
from support.measures import series, step_response

TAU = 10
TIMES = np.arange(2001) / 20


@claim("figure-1", "components", "Four approximations stand in for a true delay.")
def mean_delays() -> Finding:
    systems = (delays.lag(TAU, 4), delays.pade(TAU, 4), delays.transport(TAU, 16))
    steps = [*(step_response(s, TIMES) for s in systems), delays.algebraic(TIMES, TAU, sigma=1)]
    means = [float(np.trapezoid(1 - step, TIMES)) for step in steps]
    return Finding(
        f"For a delay of {TAU} min their mean delays are {series(means, '.2f')} min. The delay, "
        "the stages and the input are our choice, and we could not see the original image.",
        [abs(mean - TAU) < 0.01 * TAU for mean in means],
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
        f"With 1, 4 and 16 stages a step's squared error integrates to {series(lag, '.2f')} min "
        f"for lags, and to {series(pade, '.2f')} min for Padé stages.",
        [*(np.diff(lag) < 0), *(np.diff(pade) < 0)],
    )


@claim("upwind-is-lag", "components", "Upwind transport in $M$ cells is the chain of $M$ lags.")
def upwind_is_lag() -> Finding:
    gaps = [
        np.abs(getattr(delays.transport(TAU, m), name) - getattr(delays.lag(TAU, m), name)).max()
        for m in range(1, 51)
        for name in "ABCD"
    ]
    return Finding(
        f"For 1 to 50 cells the matrices differ by at most {max(gaps):.0e}, once the index in the "
        "printed lag chain is corrected.",
        [max(gaps) < 1e-10],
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
        for points, weights in (quadrature(5, "legendre-gauss"), quadrature(5, "legendre-lobatto"))
    )
    return Finding(
        f"With $M=5$ the Legendre rules are exact up to degrees {gauss} and {lobatto}.",
        [gauss == 11, lobatto == 9],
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
        f"With $M=5$, equations {series(lobatto)} have one on Lobatto nodes, and {len(gauss)} of 6 "
        "on Gauss nodes.",
        [lobatto == [0], len(gauss) == 6],
    )


@claim(
    "sign",
    "spectral-galerkin",
    "The second derivative at the nodes needs the sign given here, and not that of its source.",
)
def sign() -> Finding:
    nodes = quadrature(4)[0]
    first, gaps = lagrange(nodes, nodes, 1), nodes[:, None] - nodes + np.eye(5)
    errors = []
    for plus_or_minus in (1, -1):
        second = -2 * first * (-np.diag(first)[:, None] + plus_or_minus / gaps) * (1 - np.eye(5))
        errors.append(np.abs((second - np.diag(second.sum(axis=1))) @ nodes**2 - 2).max())
    return Finding(
        f"On five nodes, the second derivative of $z^2$ is off by {errors[0]:.0e} with the paper's "
        f"sign and by {errors[1]:.0f} with the other. We have not seen the source.",
        [errors[0] < 1e-10, errors[1] > 1],
    )
