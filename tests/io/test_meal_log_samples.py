"""Small invented logs, each standing for a kind of file, against their stated answers."""

import json
import subprocess
import sys
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest

import mealcore as mc

DATA = Path(__file__).parents[1] / "data" / "meal-logs"
EXPECTED = json.loads((DATA / "expected.json").read_text())
REFUSALS = {
    "day-or-month.csv": ("line 2.*date_order", {"date_order": "dmy"}, [(480, 40), (1920, 50)]),
    "exchanges.csv": ("grams_per_exchange", {"grams_per_exchange": 12}, [(480, 42), (750, 60)]),
    "two-people.csv": ("'1', '2'.*where", {"where": {"subject": 1}}, [(480, 40), (780, 70)]),
    "no-clock-time.csv": (
        "line 2.*no time of day.*default_time",
        {"default_time": "12:00"},
        [(720, 55), (720, 80)],
    ),
    "bad-row.csv": (
        "line 3.*-70.*line 4.*lots.*skip_bad_rows",
        {"skip_bad_rows": True},
        [(480, 40)],
    ),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_sample(name):
    if "meals" in EXPECTED[name]:
        found = [[m.time, m.carbs, m.duration] for m in mc.read_meals(DATA / name)]
        assert found == EXPECTED[name]["meals"]
        return
    message, options, meals = REFUSALS[name]
    with pytest.raises(mc.MealLogError, match=f"(?s){message}"):
        mc.read_meals(DATA / name)
    assert [(m.time, m.carbs) for m in mc.read_meals(DATA / name, **options)] == meals


def test_repeats_are_noted_and_can_be_dropped():
    path = DATA / "repeated-row.csv"
    assert "line 3 repeats line 2" in " ".join(mc.read_meals(path).notes)
    assert [meal.carbs for meal in mc.read_meals(path, drop_repeats=True)] == [50, 60]


def test_skipped_rows_are_noted():
    notes = " ".join(mc.read_meals(DATA / "bad-row.csv", skip_bad_rows=True).notes)
    assert "line 3" in notes
    assert "'lots'" in notes


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("minutes.csv", None),
        ("clock-only.csv", None),
        ("newest-first.csv", datetime(2024, 9, 2)),
        ("treatments.json", datetime(2025, 3, 30, tzinfo=timezone(timedelta(hours=1)))),
    ],
)
def test_start(name, start):
    assert mc.read_meals(DATA / name).start == start


def test_notes_name_the_columns():
    assert "'Carb Input (grams)'" in mc.read_meals(DATA / "pump-export.csv").notes[0]


def test_simulate_takes_a_log():
    log = mc.read_meals(str(DATA / "minutes.csv"))
    by_log, by_list = (mc.simulate(mc.Hovorka(), m, range(900)) for m in (log, log.meals))
    np.testing.assert_array_equal(by_log.ra, by_list.ra)
    assert by_log.eaten[-1] == pytest.approx(195_000)


def test_importing_the_reader_loads_no_pandas():
    code = "import sys, mealcore.io; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
