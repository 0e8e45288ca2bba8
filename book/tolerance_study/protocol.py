"""What is fitted, and under which priors. None of it was chosen with an eye on the clamp."""

from typing import NamedTuple

import numpy as np

import mealcore as mc
from knots_model import KNOTS, Knots
from tolerance_study.data import Test

DOSE, SHARE, SD = 75, 0.9, 5  # g, the share of it that appears, and mg/dL
OF_BODY = {
    "s_i": mc.LogNormal(1.2e-3, 2),
    "s_g": mc.LogNormal(0.025, 0.25),
    "p_2": mc.LogNormal(0.012, 0.4),
}
GUT_SIGMA = 0.7
# Coarse enough to be compiled, and within 1 % of the default grid's peak.
GRID = mc.SpectralGalerkin(16)


class Gut(NamedTuple):
    """A gut, those of its parameters that are free, and the share of the dose that it is fed."""

    model: mc.Model
    free: tuple[str, ...]
    fed: float = 1.0

    @property
    def person(self) -> mc.Person:
        return mc.Person(self.model, mc.MinimalBody())

    @property
    def priors(self) -> dict[str, mc.LogNormal]:
        values = self.model.values
        return OF_BODY | {name: mc.LogNormal(values[name], GUT_SIGMA) for name in self.free}


def _tube(name: str, *free: str) -> Gut:
    """A tube has no parameter for the share that appears, so it is fed only that share."""
    return Gut(mc.make_model(name, grid=GRID), free, SHARE)


GUTS = {
    gut.model.name: gut
    for gut in (
        Gut(mc.Hovorka(a_g=SHARE), ("tau_d",)),
        Gut(mc.DallaMan.healthy().tie(k_gri="k_max"), ("k_max", "k_min", "k_abs")),
        Gut(mc.Simo(f=SHARE), ("k_js", "k_rj", "k_gj")),
        Gut(mc.Alskar(f_p=SHARE), ("k_w", "ig_d50", "k_mg")),
        _tube("cstr-pfr", "k_sd", "v_a"),
        _tube("cstr-pfr-moxon", "k_sd_max", "r_a_max", "v_a"),
        _tube("cstr-pfr-alskar", "k_sd_max", "m_d50", "v_a"),
        Gut(Knots(f=SHARE), tuple(f"h_{t}" for t in KNOTS[1:])),
    )
}


def experiment(test: Test, gut: Gut, dose: float = DOSE) -> mc.Experiment:
    """The samples up to the drink give the fasting values, and the later ones are fitted."""
    after, has_insulin = test.t > 0, (test.t > 0) & ~np.isnan(test.insulin)
    g_b, i_b = test.fasting
    return mc.Experiment(
        mc.Meal(0, gut.fed * dose),
        test.t[after],
        glucose=test.glucose[after],
        sd=SD,
        insulin=mc.InsulinSamples([0, *test.t[has_insulin]], [i_b, *test.insulin[has_insulin]]),
        parameters={"g_b": g_b, "i_b": i_b, "body_weight": test.weight},
    )


def matsuda(test: Test) -> float:
    """Matsuda's index, from the plain means of the samples between 0 and 120 min."""
    during = (test.t >= 0) & (test.t <= 120)
    means = np.nanmean(test.glucose[during]) * np.nanmean(test.insulin[during])
    return float(10_000 / np.sqrt(np.prod(test.fasting) * means))
