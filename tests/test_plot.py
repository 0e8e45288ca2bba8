import io
import subprocess
import sys
from dataclasses import replace
from types import MappingProxyType
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import mealcore as mc
from mealcore.palette import COLORS

MEALS = [mc.Meal(0, 50), mc.Meal(120, 20, 10), mc.Meal(9000, 5)]
T = np.arange(301.0)


@pytest.fixture
def ax():
    return Figure().subplots()


def run(model, t=T):
    return mc.simulate(model, MEALS, t)


def test_a_result_is_drawn_on_the_given_axes_in_its_colour(ax):
    result = run(mc.DallaMan())
    assert mc.plot.result(result, ax, meals=MEALS, time_unit="h") is ax
    curve, marks = ax.lines
    np.testing.assert_array_equal(curve.get_xydata(), np.column_stack([T / 60, result.ra]))
    assert curve.get_color() == COLORS["dalla-man"]
    assert list(marks.get_xdata()) == [0, 2]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (h)", "Rate of appearance (mg/min)")


@pytest.mark.parametrize(
    ("quantity", "unit"),
    [("ra_per_kg", "mg/kg/min"), ("lost", "mg"), ("q_gut", "mg"), ("grinding", "mg/min")],
)
def test_other_quantities(ax, quantity, unit):
    result = run(mc.DallaMan())
    mc.plot.result(result, ax, quantity=quantity, c="red")
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.to_frame()[quantity])
    assert ax.get_ylabel().endswith(f"({unit})")
    assert ax.lines[0].get_color() == "red"


def test_a_state_is_labelled_with_its_own_unit(ax):
    class Sensing(mc.Hovorka):
        states, units = ("d_1", "d_2", "signal"), MappingProxyType({"signal": "pmol/L"})
        masses = mc.Hovorka.states

        def flows(self, x, meal, fn):
            return super().flows(x[:2], meal, fn)

        def balances(self, x, flow):
            return [*super().balances(x[:2], flow), x[0] - x[2]]

    assert mc.plot.result(run(Sensing()), ax, quantity="signal").get_ylabel() == "signal (pmol/L)"


def test_without_axes_a_figure_is_made():
    mpl.use("agg")
    import matplotlib.pyplot as plt

    ax = mc.plot.comparison([run(mc.Hovorka()), run(mc.Simo())])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Hovorka", "SIMO"]
    assert ax.figure is plt.gcf()
    plt.close(ax.figure)


def test_results_of_one_model_can_be_told_apart(ax):
    results = {"slow": run(mc.Hovorka(tau_d=60)), "fast": run(mc.Hovorka(tau_d=20))}
    assert mc.plot.comparison(results, ax) is ax
    assert [(line.get_label(), line.get_linestyle()) for line in ax.lines] == [
        ("slow", "-"),
        ("fast", "--"),
    ]


def written(ax):
    """The figure's texts as they are drawn; mathematics is split into single characters."""
    file = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file, format="svg")
    return [node.text for node in ElementTree.fromstring(file.getvalue()).findall(".//{*}text")]


@pytest.mark.parametrize("parse_math", [True, False])
@pytest.mark.parametrize("text", ["$5 or $10", "_baseline", r"$\oops$", r"a \$ and a $", "_$a$"])
def test_labels_titles_and_names_stay_text(text, parse_math):
    class Titled(mc.Hovorka):
        title = text

    result = run(Titled())
    with mpl.rc_context({"text.parse_math": parse_math}):
        keyed, titled, alone = (Figure().subplots() for _ in range(3))
        assert text in written(mc.plot.comparison({text: run(mc.Simo())}, keyed))
        assert text in written(mc.plot.comparison([result], titled))
        mc.plot.result(replace(result, states={text: result.in_gut}), alone, quantity=text).legend()
        assert {text, f"{text} (mg)"} <= {found.strip() for found in written(alone) if found}


def test_a_label_that_is_passed_on_may_be_mathematics(ax):
    assert mc.plot.result(run(mc.Simo()), ax, label=r"$\tau$").lines[0].get_label() == r"$\tau$"


def test_a_comparison_marks_the_meals_of_its_longest_result(ax):
    mc.plot.comparison([run(mc.Hovorka()), run(mc.Simo(), T[:60])], ax, meals=iter(MEALS))
    assert list(ax.lines[-1].get_xdata()) == [0, 120]


def test_one_axis_takes_one_unit_of_time(ax):
    mc.plot.result(run(mc.Hovorka()), ax, time_unit="h")
    with pytest.raises(ValueError, match="give time_unit='h'"):
        mc.plot.result(run(mc.Simo()), ax)
    assert (len(ax.lines), ax.get_xlabel()) == (1, "Time (h)")


def test_the_intestine_takes_both_colour_limits(ax):
    assert mc.plot.intestine(run(mc.CstrPfr()), ax, clim=(2, 9)).collections[0].get_clim() == (2, 9)


def test_the_intestine_shows_the_mass_that_is_in_it(ax):
    model = mc.CstrPfr(grid=mc.FiniteVolume(cells=20))
    result = run(model)
    assert mc.plot.intestine(result, ax) is ax
    litres_per_cell = 1000 * np.pi * model.r_si**2 * model.z_f / 20
    grams = ax.collections[0].get_array().sum(axis=0) * litres_per_cell
    np.testing.assert_allclose(grams, (result.in_gut - result.states["m_s"]) / 1000, atol=1e-9)
    assert ax.figure.axes[1].get_ylabel() == "Glucose (g/L)"


def test_a_long_run_is_averaged_in_blocks(ax):
    result = run(mc.CstrPfr(grid=mc.FiniteVolume(cells=5)), np.arange(10_000.0))
    shown = mc.plot.intestine(result, ax, colorbar=False).collections[0].get_array()
    assert shown.shape == (5, 2000)
    assert shown.mean() == pytest.approx(result.concentration.mean() / 1e6)
    assert len(ax.figure.axes) == 1


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r, ax: mc.plot.result(r, ax, quantity="raa"), "Did you mean 'ra'"),
        (lambda r, ax: mc.plot.result(r, ax, time_unit="hours"), "time_unit"),
        (lambda r, ax: mc.plot.result(r.ra, ax), "what simulate returned"),
        (lambda r, ax: mc.plot.result(r, ax.figure), "Matplotlib axes"),
        (lambda r, ax: mc.plot.comparison([], ax), "empty"),
        (lambda r, ax: mc.plot.comparison([r, r], ax, meals=[(0, 50)]), "no Meal"),
        (lambda r, ax: mc.plot.intestine(run(mc.CstrPfr()), ax, colorbar="no"), "colorbar"),
        (lambda r, ax: mc.plot.comparison([r, run(mc.Simo())], ax, quantity="d_1"), "quantity"),
        (lambda r, ax: mc.plot.intestine(r, ax), "CstrPfr"),
        (lambda r, ax: mc.plot.intestine(run(mc.CstrPfr(), [5]), ax), "two or more"),
    ],
)
def test_bad_input_draws_nothing(ax, draw, message):
    with pytest.raises(ValueError, match=message):
        draw(run(mc.Hovorka()), ax)
    assert not ax.has_data()


def test_matplotlib_loads_on_first_use():
    code = "import sys, mealcore; mealcore.plot.result; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
