"""Each option of `read_meals` is honoured, refused or noted. In the logs, | breaks a line."""

import io

import pandas as pd
import pytest

import mealcore as mc
from tests.io.meal_logs import read

FRAME = pd.DataFrame({"time": [60], "carbs": [40]})
PLAIN = "time,carbs|08:00,40"
PARIS = {"timezone": "Europe/Paris"}


@pytest.mark.parametrize(
    ("name", "value", "kinds"),
    [
        ("sheet", "Sheet1", "frame json csv"),
        ("header_line", 1, "frame json"),
        ("encoding", "cp1250", "frame xlsx"),
        ("separator", ",", "frame xlsx json"),
    ],
)
@pytest.mark.parametrize("kind", ["frame", "xlsx", "json", "csv"])
def test_options_for_another_kind_of_file_are_noted(tmp_path, kind, name, value, kinds):
    FRAME.to_excel(tmp_path / "log.xlsx", index=False)
    FRAME.to_json(tmp_path / "log.json", orient="records")
    FRAME.to_csv(tmp_path / "log.csv", index=False)
    source = FRAME if kind == "frame" else tmp_path / f"log.{kind}"
    log = mc.read_meals(source, **{name: value})
    assert log.meals == [mc.Meal(60, 40)]
    assert log.notes[-1].startswith(f"`{name}` is {value!r}, but") == (kind in kinds)


def test_a_file_that_is_open_as_text_takes_only_its_own_encoding():
    def file():
        return io.TextIOWrapper(io.BytesIO(b"time,carbs\n60,40"), "windows-1250")

    assert mc.read_meals(file(), encoding="cp1250").meals == [mc.Meal(60, 40)]
    assert "already decoded" in mc.read_meals(file(), encoding="utf-8").notes[-1]


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        (PLAIN, "timezone", "Europe/Paris"),
        ("time,carbs|30 March 08:00,40", "timezone", "Europe/Paris"),
        (PLAIN, "date_order", "dmy"),
        (PLAIN, "time_unit", "h"),
        (PLAIN, "duration_unit", "s"),
        ("time,carbs,duration|08:00,40,10 min", "duration_unit", "h"),
        ("time,carbs,BE|08:00,40,", "grams_per_exchange", 12),
        (PLAIN, "default_time", "12:00"),
        ("time,carbs (g)|08:00,40", "grams_per_exchange", 12),
        ("date,time,carbs|2025-03-14,22:00,40|2025-03-15,01:00,9", "rollover", True),
        ("day,time,carbs|1,480,40|2,1920,9", "date_column", "day"),
    ],
)
def test_options_for_what_the_log_lacks_are_noted(text, name, value):
    log = read(text, **{name: value})
    assert log.meals == read(text).meals
    assert f"`{name}` is {value!r}, but has no effect" in " ".join(log.notes)


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        (PLAIN, "time_unit", "s"),
        ("timestamp,t,carbs|2025-03-14 08:00,2,40", "time_unit", "h"),
        ("time,carbs,took|08:00,40,600", "duration_unit", "s"),
        (PLAIN, "grams_per_exchange", 12),
        ("time,carbs|08:00,40 g", "carbs_unit", "oz"),
        ("date,time,carbs|2025-03-14,22:00,40|2025-03-14,01:00,9", "rollover", True),
        ("time,carbs|2000,40|100,9", "rollover", True),
        ("day,time,carbs|1,1500,40|2,480,9", "date_column", "day"),
    ],
)
def test_options_that_may_mean_other_meals_are_refused(text, name, value):
    assert read(text).meals
    with pytest.raises(mc.MealLogError, match=f"`{name}` is .*no effect.*leave the option out"):
        read(text, **{name: value})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,carbs|25-Mar-14 08:00,40", {"date_order": "ymd"}, "needs four digits"),
        ("on,time,carbs|2025-03-13,2025-03-14 08:00,40", {"date_column": "on"}, "'on' has"),
        (
            "date,carbs,end|2025-03-14,40,12:30",
            {"default_time": "12:00", "end_column": "end"},
            "no time of day to count from",
        ),
    ],
)
def test_rows_that_cannot_follow_an_option_are_refused(text, options, message):
    with pytest.raises(mc.MealLogError, match=f"line 2: .*{message}"):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "last"),
    [
        ("time (h),carbs|22,9|1,40", {"rollover": True}, (1500, 40)),
        ("time,carbs,duration|60,40,0:30", {"duration_unit": "s"}, (60, 40, 0.5)),
        ("time,carbs,end|2025-03-30 01:50,40,03:10", PARIS, (110, 40, 20)),
        ("time,carbs,end|2025-03-29 01:50,40,03:10", PARIS, (110, 40, 80)),
        ("on,time,carbs|14 March,2025-03-14 08:00,40", {"date_column": "on"}, (480, 40)),
        ("time,carbs,duration|60,40,", {"duration_unit": "s"}, (60, 40)),
        ("time,KH,BE|60,40,", {"grams_per_exchange": 12}, (60, 40)),
        (PLAIN, {"time_unit": "hhmm", "default_time": "12:00", "decimal": ","}, (480, 40)),
    ],
)
def test_options_are_honoured(text, options, last):
    assert read(text, **options).meals[-1] == mc.Meal(*last)
