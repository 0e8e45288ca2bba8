"""``mealcore meals``, on invented logs."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest

import mealcore as mc
from benchmarks import long_log
from mealcore.cli import main

DATA = Path(__file__).parent / "data" / "meal-logs"
READABLE = [
    DATA / name
    for name, outcome in json.loads((DATA / "expected.json").read_text()).items()
    if "meals" in outcome
]


@pytest.fixture
def meals(tmp_path, monkeypatch, capsys):
    """Run the command on a path, or on text in which | breaks a line."""
    monkeypatch.chdir(tmp_path)

    def run(log, *flags):
        if isinstance(log, str):
            Path("log.csv").write_text(log.replace("|", "\n"), "utf-8")
        status = main(["meals", "log.csv" if isinstance(log, str) else str(log), *flags])
        return status, *capsys.readouterr()

    return run


def test_the_report_has_columns_meals_days_and_warnings(meals):
    log = "date,time,food,carbs,% eaten|2025-03-15,7:00,oats,35,50|2025-03-14,8:00,toast,40,"
    status, out, err = meals(log + "|2025-03-14,12:30:30,rice,70.5,")
    assert (status, err) == (0, "")
    assert [" ".join(line.split()) for line in out.splitlines() if line] == [
        "Columns: time from 'time'; date from 'date'; carbohydrate from 'carbs' (g).",
        "day time carbs (g) duration (min) line food",
        "2025-03-14 08:00 40 0 3 toast",
        "2025-03-14 12:30:30 70.5 0 4 rice",
        "2025-03-15 07:00 35 0 2 oats",
        "day meals carbs (g)",
        "2025-03-14 2 110.5",
        "2025-03-15 1 35",
        "all 3 145.5",
        "Warning: '% eaten' was not applied: line 2.",
    ]


def test_the_page_shows_the_report_of_its_example(meals):
    log, report = re.findall(r"(?s)```text\n(.*?)```", long_log.PAGE.read_text("utf-8"))[:2]
    assert meals(log) == (0, report, "")


@pytest.mark.parametrize("name", long_log.HEADINGS)
def test_the_page_shows_the_recorded_timings(name):
    assert f"\n\n{long_log.table(name)}\n" in long_log.PAGE.read_text("utf-8")


def test_days_follow_the_time_zone_across_a_clock_change(meals):
    log = "time,carbs|2025-03-29 20:00,40|2025-03-31 00:30,50"
    assert re.search(r"2025-03-31 +00:30 +50", meals(log, "--timezone", "Europe/Paris")[1])


@pytest.mark.parametrize(
    ("log", "options"),
    [
        *((path, {}) for path in READABLE),
        ('time (s),carbs (oz),food|-20,1.1,"1,5"|1e7,3,x', {}),
        ('time,carbs,food|1.234,1.234,"1,5"', {"decimal": "."}),
        ("date,carbs|2025-03-14,40|2025-03-15,50", {"default_time": "00:00"}),
        ("time,carbs|2025-03-29 20:00,40|2025-03-31 00:30,50", {"timezone": "Europe/Paris"}),
        ("time,carbs|1741939200123,40|1742041800456,50", {}),
        ("time,meal,carbs|7:00 am,dinner,4|12:00 pm,,5|3:00 am,,6", {}),
        ("date,time,meal,carbs|2025-03-14,7:00 am,dinner,40", {}),
    ],
)
def test_the_clean_csv_reads_back_to_the_same_meals(meals, log, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert meals(log, "--out", "clean.csv", *flags)[0] == 0
    first = mc.read_meals("log.csv" if isinstance(log, str) else log, **options)
    again = mc.read_meals("clean.csv")
    assert (again.meals, again.start) == (first.meals, first.start)


def test_the_csv_can_go_to_standard_output(meals):
    _, out, err = meals("time,carbs|8:00,40", "--out", "-")
    assert out == "time (min),carbs (g),duration (min),line,food\n480,40,0,2,\n"
    assert "Columns:" in err


def test_the_log_is_not_overwritten(meals):
    status, _, err = meals("time,carbs|8:00,40", "--out", "log.csv")
    assert status == 1
    assert "overwrite the log" in err


@pytest.mark.parametrize("food", ["=1+1", "+1+A1", "-2+A1", "@SUM(A1)", "a;=1+1"])
def test_a_formula_stays_text(meals, food):
    meals(f"time,carbs,food|8:00,40,{food}|9:00,9,tea", "--out", "clean.csv")
    with open("clean.csv", encoding="utf-8") as file:
        written = next(csv.DictReader(file))["food"]
    assert written.replace("'", "") == food
    assert not any(part[0] in "=+-@" for part in written.split(";"))


@pytest.mark.parametrize(
    "log",
    [
        "time,carbs,food|8:00,40,tea{0}",
        "time,carbs,user|8:00,40,a{0}|9:00,40,b",
        "time,carbs{0}|8:00,40{0}",
    ],
)
@pytest.mark.parametrize("control", ["\x1b[2J", "\x9b", "\u202e"])
def test_control_characters_are_spelled_out(meals, log, control):
    _, out, err = meals(log.format(control), "--out", "-")
    assert control[0] not in out + err
    assert repr(control)[1:-1] in err


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("meal-names-no-clock.csv", "all 3 220"),
        ("yes-no-column.json", "all 1 42"),
        ("form-timestamp.csv", "all 2 90"),
        ("pairs.json", "all 2 120"),
    ],
)
def test_the_advised_flags_work(meals, name, total):
    status, _, err = meals(DATA / "misread" / name)
    advice = err.partition(", since --")[0]  # what follows is advised against
    flags = shlex.split(" ".join(re.findall(r"--[\w-]+ (?:'[^']*'|[^ ]*\w)", advice)))
    assert status == 1
    assert total in " ".join(meals(DATA / "misread" / name, *flags)[1].split())


def test_default_times_may_be_given_one_by_one(meals):
    flags = ["--default-time", "breakfast=7:00,lunch=12:00", "--default-time", "dinner=19:00"]
    _, out, err = meals(DATA / "misread" / "meal-names-no-clock.csv", *flags)
    assert (re.findall(r"\d\d:\d\d(?= )", out), err) == (["07:00", "12:00", "19:00"], "")
