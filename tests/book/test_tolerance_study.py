"""The study's command, on invented people whose files have the published layout."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mealcore as mc
from knots_model import KNOTS, Knots
from tolerance_study import __main__ as command
from tolerance_study import data, fits, protocol, tables

LONG = np.array(data.FUJITA_TIMES)
SENSITIVITIES = np.geomspace(3e-4, 3e-3, 6)


def invented(t, s_i, weight=60):
    insulin = np.interp(t, [0, 45, 120, 240], [6, 55, 40, 6])
    person = mc.Person(mc.Hovorka(a_g=0.9, body_weight=weight), mc.MinimalBody(s_i=s_i))
    samples = mc.InsulinSamples(t, insulin)
    return mc.simulate(person, mc.Meal(0, 75), t, insulin=samples).glucose, insulin


@pytest.fixture
def folder(tmp_path):
    long, short = [], []
    for number, s_i in enumerate(SENSITIVITIES, 1):
        for name, values in zip(("Glucose", "Insulin"), invented(LONG, s_i), strict=True):
            long.append(
                {"Molecule": name, "Subject": number} | dict(zip(LONG, values, strict=True))
            )
        weight, t = 50 + 5 * number, np.array(data.OHASHI_TIMES)
        names = [f"O-{what}({at})" for what in ("PG", "IRI") for at in t]
        values = dict(zip(names, np.ravel(invented(t, s_i, weight)), strict=True))
        short.append({"No": number, "BW": weight, data.CLAMP: s_i**2} | values)
    pd.DataFrame(long).to_csv(tmp_path / "fujita_ogtt.csv", index=False)
    short = pd.DataFrame(short).set_index("No")
    short[names].to_csv(tmp_path / "ohashi_OGTT.csv", sep=";")
    # In another order, since the files are joined by the people's numbers.
    short[["BW"]][::-1].to_csv(tmp_path / "ohashi_subjectinfo.csv", sep=";")
    short[[data.CLAMP]].sample(frac=1, random_state=0).to_csv(
        tmp_path / "ohashi_clamp_indices.csv", sep=";"
    )
    return tmp_path


def test_the_command_recovers_the_invented_people_and_records_only_sums(folder, monkeypatch):
    for name in set(protocol.GUTS) - {"hovorka", "knots"}:
        monkeypatch.delitem(protocol.GUTS, name)
    # A baseline with fewer parameters is quicker to fit.
    monkeypatch.setitem(protocol.GUTS, "knots", protocol.Gut(mc.Simo(f=0.9), ()))
    monkeypatch.setattr(tables, "PROBED", ("hovorka",))
    monkeypatch.setattr(fits, "STARTS", 1)
    command.main([str(folder), "--output", str(folder / "out")])
    found = {path.stem: pd.read_csv(path, index_col=0) for path in (folder / "out").glob("*.csv")}
    errors = found["errors"].loc["hovorka"]
    assert errors["fitted"] < errors["left_out"] < 0.1
    assert errors["s_i"] == pytest.approx(np.median(SENSITIVITIES), rel=0.01)
    assert errors["excess_high"] < 0
    assert found["clamp"].loc["hovorka", "correlation"] == pytest.approx(1)
    means = np.mean([invented(LONG, s_i)[0] for s_i in SENSITIVITIES], axis=0)
    assert list(found["group-means"]["glucose"]) == pytest.approx(means, abs=0.01)
    ratios = found["assumptions"].set_index("change")["s_i_ratio"]
    assert ratios["long, 50 kg"] > 1 > ratios["long, 70 kg"]
    assert all(
        len(table) != len(SENSITIVITIES) for name, table in found.items() if name != "assumptions"
    )


def test_a_sample_that_is_left_out_has_no_say_in_its_prediction():
    glucose, insulin = invented(LONG, 1e-3)
    spoilt = data.Test(LONG, glucose + 80 * (LONG == 60), insulin, 60)
    errors = fits.left_out(spoilt, protocol.GUTS["hovorka"])
    assert errors[LONG[2:] == 60] == pytest.approx(80, abs=0.05)


def test_the_rank_correlation_and_its_interval_match_theory():
    a, noise = np.random.default_rng(0).normal(size=(2, 200))
    found = tables.estimate("r", tables.rank_correlation, a, a + 2 * noise)
    assert found["r"] == pytest.approx(stats.spearmanr(a, a + 2 * noise).statistic)
    fisher = np.tanh(np.arctanh(found["r"]) + np.array([-1.96, 1.96]) * np.sqrt(1.06 / 197))
    assert [found["r_low"], found["r_high"]] == pytest.approx(fisher, abs=0.02)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("fujita_ogtt.csv", "Molecule", "Substance", "has no column 'Molecule'"),
        ("fujita_ogtt.csv", "Glucose,2,", "Glucose,1,", "missing or repeats"),
        ("fujita_ogtt.csv", "Glucose,2,", "glucose,2,", "no row 'Glucose' for 2"),
        ("fujita_ogtt.csv", "30,45,", "30,4.5E+01,", "has no column '45'"),
        ("ohashi_subjectinfo.csv", ";55", ";inf", "an infinite number"),
        ("ohashi_subjectinfo.csv", "\n2;60\n1;55", "\n2.0;60", None),
        ("ohashi_subjectinfo.csv", ";55", ";55 kg", "text among its numbers"),
        ("ohashi_subjectinfo.csv", "\n1;55", "\n7;55\n8;", None),
    ],
)
def test_a_changed_file_is_refused_or_its_people_are_left_out(folder, name, old, new, message):
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    if message is None:
        assert [test.weight for test in data.ohashi(folder)] == [60, 65, 70, 75, 80]
    else:
        with pytest.raises(SystemExit, match=message):
            command.main([str(folder), "--output", str(folder / "out")])
        assert not (folder / "out").exists()


def test_the_straight_lines_keep_the_contract():
    mc.check_model(Knots())


def test_a_folder_without_the_files_is_named(tmp_path):
    with pytest.raises(SystemExit, match=r"holds 0 files named fujita_ogtt\.csv"):
        command.main([str(tmp_path)])


def test_the_straight_lines_pass_through_their_heights_and_deliver_the_meal():
    heights = np.array([0, 3, 1, 4, 1, 5, 2.0])
    gut = Knots(**{f"h_{t}": h for t, h in zip(KNOTS[1:], heights[1:], strict=True)})
    t = np.arange(0, 181, 5)
    area = np.trapezoid(heights, KNOTS) + heights[-1] / 0.017
    run = mc.simulate(gut, mc.Meal(0, 75), [*t, 2000])
    assert run.ra[:-1] == pytest.approx(67_500 / area * np.interp(t, KNOTS, heights))
    assert run.appeared[-1] == pytest.approx(67_500, rel=1e-6)


@pytest.mark.parametrize("name", mc.MODEL_NAMES[4:])
def test_the_coarse_grid_is_within_a_per_cent_of_the_default(name):
    coarse, fine = (
        mc.simulate(gut, mc.Meal(0, 67.5), range(241)).ra
        for gut in (protocol.GUTS[name].model, mc.make_model(name))
    )
    assert np.abs(coarse - fine).max() < 0.01 * fine.max()
