"""Delimited text as people save and type it. In the tables, | stands for a line break."""

import io
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mealcore as mc
from tests.io.meal_logs import DAY, assert_meals, read

TWO = [(480, 40), (1440 + 750, 52.5)]


@pytest.mark.parametrize(
    "pair",
    [
        "2025-03-14T08:00:00.000;2025-03-15T12:30:00.000",
        "2025/3/14 8:00;2025/3/15 12:30",
        "14/03/25 08:00;15/03/25 12:30",
        "25-03-14 08:00;25-03-15 12:30 ymd",
        "3/14/2025 8:00 a.m.;3/15/2025 12:30 p.m.",
        "03-14-2025 8am;03-15-2025 12.30pm",
        "14.3.2025 8.00;15.3.2025 klo 12.30",
        "14. 3. 2025 8:00;15. 3. 2025 12:30",
        "Fr., 14. März 2025, 8 Uhr;Sa., 15. Mrz. 2025 um 12:30 Uhr",
        "ven. 14 mars 2025 à 8h;samedi 15 mars 2025 12h30",
        "14 de marzo de 2025 08:00;15 de março de 2025 às 12:30",
        "14 maart 2025 8u00;15-mrt-25 12:30",
        "14 marca 2025 r. 08:00;15 марта 2025 г. 12:30",
        "14. maaliskuuta 2025 klo 8.00;15 marts 2025 kl. 12.30",
        "March 14th, 2025 at 8:00 AM;Sat Mar 15 12:30:00 2025",
        "Fri, 14 Mar 2025 08:00:00 +0100;Sat Mar 15 2025 12:30:00 GMT+0100 (Mitteleuropa)",
        "2025-03-14 08:00 CET;2025-03-15 11:30 UTC",
        "14MAR2025:08:00:00;15MAR2025:12:30:00",
        "08:00 14/03/2025;12:30 15/03/2025",
        "20250314T080000;20250315T1230",
        "202503140800;202503151230",
        "1741939200;1742041800",
        "1741939200000;1742041800000",
        "1.7419392e18;1.7420418e18",
        "45730.3333333333;45731.5208333333",
        "45730,3333333333;45731,5208333333",
    ],
)
def test_date_spellings(pair):
    first, second = pair.removesuffix(" ymd").split(";")
    options = {"date_order": "ymd"} if pair.endswith("ymd") else {}
    log = read(f"timestamp;carbs|{first};40|{second};52,5", **options)
    assert_meals(log, TWO)
    assert log.start.replace(tzinfo=None) == datetime(2025, 3, 14)


@pytest.mark.parametrize(
    "names",
    [
        "DATE;TIME;CARBS",
        "Date;Heure;Glucides (g)",
        "Fecha;Hora;Hidratos de carbono (g)",
        "Data;Ora;Carboidrati",
        "Datum;Tijd;Koolhydraten (gram)",
        "Dato;Klokkeslæt;Kulhydrater",
        "Datum;Tid;Kolhydrater [g]",
        "Päivämäärä;Kellonaika;Hiilihydraatit",
        "Data;Godzina;Węglowodany (g)",
        "Дата;Время;Углеводы, г",
        "Tag;Zeit;KH in g",
        "mealDate;startTime;totalCarbs",
        "Date (dd.mm.yyyy);Time (hh:mm);CHO/g",
        "Wann;Um;Carbs（g）",
    ],
)
def test_header_languages(names):
    assert_meals(read(f"{names}|14.03.2025;08:00;40|15.03.2025;12:30;52,5"), TWO)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = newline.join(["Czas\tWęglowodany", "08:00\t40", "12:30\t70"])
    assert_meals(mc.read_meals(io.BytesIO(text.encode(encoding))), DAY)


@pytest.mark.parametrize(
    ("text", "meals"),
    [
        ("sep=;|time;carbs|08:00;40|12:30;70", DAY),
        ("time carbs|480   40|750   70|", DAY),
        ("# time,carbs|480,40|750,70", DAY),
        ("Carb diary, by date and time||time,carbs|,|08:00,40||12:30,70|Total,110", DAY),
        ("Total carbs,110,Date,today|time,carbs|08:00,40|12:30,70|,110", DAY),
        ("time;carbs|08:00;40|12:30;70|Summe;110|Durchschnitt;55|Exported by,an app", DAY),
        ("time,carbs|08:00,40|12:30,70|Generated on Monday, page 1 of 1", DAY),
        ("time,carbs|08:00,40|time,carbs|12:30,70", DAY),
        ("time,carbs,glucose|h,mg,mmol/L|8,40000,5|12.5,70000,6", DAY),
        ("time;carbs (mg)|08:00;40.000,0|12:30;70 000", DAY),
        ('time,carbs_mg|08:00,"40,000"|12:30,"70,000.0"', DAY),
        ("time,carbs|08:00,40g|12:30,70000 mg", DAY),
        ("time,carbs,unit|08:00,40,g|12:30,70000,mg", DAY),
        ("time,carbs,note|08:00,40|12:30,70,rice, beans", DAY),
        ('time,note,carbs|08:00,"two|lines, here",40|12:30,12" pizza,70', DAY),
        ("time,carb density,carbs eaten|08:00,45,40|12:30,28,70", DAY),
        ("time,Net carbs,Carbs,Carbs %,Carbs per 100 g|08:00,1,40,3,4|12:30,2,70,5,6", DAY),
        ("uploaded,time,carbs|2025-01-01 01:00,08:00,40|2025-01-09 01:00,12:30,70", DAY),
        ("Time,Carbs,Amount consumed|08:00,40,100|12:30,70,75", DAY),
        ("time (hours since midnight),time since last meal,carbs|8,9,40|12.5,4,70", DAY),
        ('Time,"Carbohydrates (Grams, Factor 1)"|----,----|08:00,40|12:30,70', DAY),
        ("time,carbInput,food carbs|08:00,40,|12:30,,70", DAY),
        ("timestamp,created_at,carbs|08:00,08:00,40|,12:30,70", DAY),
        ("time,carbs,eating_time|0,40,15|300,20,10", [(0, 40, 15), (300, 20, 10)]),
        ("Time,carbs,Eating time (min)|08:00,40,15", [(480, 40, 15)]),
        ("date,time,carbs|45730,45730.33333333,40|45731,45731.52083333,52.5", TWO),
        ("subject,time,carbs|1,08:00,40|1,12:30,70|Total,,110", DAY),
        ("time,carbs|08:00,40|12:30,70|2025-03-14,", DAY),
        ("id,time,carbs|7,08:00,40|8,12:30,70", DAY),
        ("t (s),cho|28800,40|45000,70", DAY),
        ("minutes,carbs|480,40|750,70", DAY),
        ("time,carbs|8 h,40|750 min,70", DAY),
        ("time,carbs|0 days 08:00:00,40|1 days 12:30:00,52.5", TWO),
        ("time,carbs|08:00,40|36:30,52.5", TWO),
        ("time,carbs|0800,40|1230,70", DAY),
        ("Uhrzeit;KH|8.00;40|12.30;70", DAY),
        ("hour,minute,carbs|8,0,40|12,30,70", DAY),
        ("year,month,day,time,carbs|2025,2,28,08:00,40|2025,3,1,12:30,52.5", TWO),
        ("day,time,carbs|1,08:00,40|2,12:30,52.5", TWO),
        ("day,time,carbs|Day 3,480,40|Day 4,750,52.5", TWO),
        ("day,time (min),carbs|1,480,40|2,2190,52.5", TWO),
        ("day,time,carbs|Sunday,08:00,40|Monday,12:30,52.5", TWO),
        ("date,time,carbs|31 Dec,08:00,40|1 Jan,12:30,52.5", TWO),
        ("date,time,carbs|20250314,08:00,40|20250315,12:30,52.5", TWO),
        ("date,time,carbs|45730,0.333333333,40|45731,0.520833333,52.5", TWO),
        ("date,time,carbs|2025-03-14 00:00,08:00,40|2025-03-15 00:00,12:30,52.5", TWO),
        ("date,time,carbs|2025-03-14,,|,08:00,40|2025-03-15,,|,12:30,52.5", TWO),
        ("time,carbs|2025-03-14,|08:00,40|2025-03-15,|12:30,52.5", TWO),
        ("date,time,carbs|03.04.2025,08:00,40|04.04.2025,12:30,52.5", TWO),
        ("date (mm/dd/yy),time,carbs|04/03/25,08:00,40|04/04/25,12:30,52.5", TWO),
        ("time,carbs|03/04/25 08:00,40|04/04/25 12:30,52.5|13/04/25 09:00,0", TWO),
        ("time,carbs|12:30,70|08:00,40", DAY),
        ("time,carbs|19:00,1|23:30,2|00:30,3", [(1140, 1), (1410, 2), (1470, 3)]),
        ("time,carbs|1:00,4|0:30,3|23:30,2|19:00,1", [(1140, 1), (1410, 2), (1470, 3), (1500, 4)]),
        ("time,carbs|-30,40|1e3,70", [(-30, 40), (1000, 70)]),
        ("time,carbs,duration|0,1,0:20|5,2,1 h 5|9,3,PT90S", [(0, 1, 20), (5, 2, 65), (9, 3, 1.5)]),
        ("Zeit;KH;Dauer (mm:ss)|08:00;40;12:30", [(480, 40, 12.5)]),
        ("start (h),end (h),carbs|8,8.5,40", [(480, 40, 30)]),
        ("start,end,carbs|31/01/25 23:50,01/02/25 00:10,40", [(1430, 40, 20)]),
        ("time,carbs (g/min),duration|0,5,10", [(0, 50, 10)]),
        ("time,CHO mg/min|0,5000|10,0|300,3000|320,0", [(0, 50, 10), (300, 60, 20)]),
        ("t,carbs g/min|0,0|5,0|10,0|15,0|20,2|90,0|95,1", [(20, 10, 5), (95, 5, 5)]),
        ("time,glucose,carbs|0,5,0|5,5,40|10,6,0|15,7,0", [(5, 40)]),
    ],
)
def test_layouts(text, meals):
    assert_meals(read(text), meals)


@pytest.mark.parametrize(
    ("text", "message", "options", "meals"),
    [
        (
            "time,carbs|20:00,1|07:00,2",
            "line 3.*rollover",
            {"rollover": True},
            [(1200, 1), (1860, 2)],
        ),
        ("time;carbs (mg)|08:00;1.234", "line 2.*decimal", {"decimal": ","}, [(480, 1.234)]),
        ('time,carbs|08:00,"1,234"', "line 2.*decimal", {"decimal": ","}, [(480, 1.234)]),
        ("time,cho|0,0|5,8|10,0", "line 3.*carbs_unit", {"carbs_unit": "g/min"}, [(5, 40, 5)]),
        ("time,carbs (g/kg)|0,1", "carbs_unit", {"carbs_unit": "g"}, [(0, 1)]),
        (
            "time,carbs,BE|0,9,|5,,2",
            "line 3.*grams_per",
            {"grams_per_exchange": 10},
            [(0, 9), (5, 20)],
        ),
        (
            "time,carbs,net carbs|0,9,8|5,,2",
            "line 3.*carbs_column",
            {"carbs_column": "CARBS"},
            [(0, 9)],
        ),
        ("time,carbs,carbs|0,1,2", "carbs_column", {"carbs_column": "carbs"}, [(0, 1)]),
        ("time,zeit,carbs|0,5,2", "time_column", {"time_column": "zeit"}, [(5, 2)]),
        ("a,b|0,5", "'a', 'b'.*carbs_column", {"time_column": "a", "carbs_column": "b"}, [(0, 5)]),
        ("date,time,carbs|2025-03-14,830,4", "time_unit", {"time_unit": "hhmm"}, [(510, 4)]),
        ("time,carbs|45730.5,4", "time_unit", {"time_unit": "excel"}, [(720, 4)]),
        ("Tid;KH|8.15;4|12.30;5", "time_unit", {"time_unit": "hhmm"}, [(495, 4), (750, 5)]),
        ("time,carbs (g/5min)|5,1", "carbs_unit", {"carbs_unit": "g"}, [(5, 1)]),
        ("day,carbs|0.5,4", "time_unit", {"time_unit": "d"}, [(720, 4)]),
        (
            "time,carbs,duration|0,4,60000",
            "line 2.*duration_unit",
            {"duration_unit": "ms"},
            [(0, 4, 1)],
        ),
        ("time,carbs,duration|0,4,15:00", "mm:ss", {"duration_column": "none"}, [(0, 4)]),
        ("id,time,carbs|a,0,1|b,0,2|a,9,3", "'a', 'b'.*where", {"where": {"id": "b"}}, [(0, 2)]),
        (
            "Patient ID,t,carbs|1,0,1|2,0,2",
            "where",
            {"where": {"patient_id": "*"}},
            [(0, 1), (0, 2)],
        ),
        (
            "time,type,value|0,glucose,6|5,carbs,40",
            "where=.'type': 'carbs'",
            {"where": {"type": "carbs"}, "carbs_column": "value"},
            [(5, 40)],
        ),
        (
            "08:00,40|12:30,70",
            "no header.*header_line",
            {"header_line": 0, "time_column": "1", "carbs_column": "2"},
            DAY,
        ),
        ("time,carbs|0,1|carbs,time|2,5", "line 3.*header_line", {"header_line": 3}, [(5, 2)]),
        (
            "time,carbs|2025-03-14T08:00+01:00,40|2025-03-14 12:30,70",
            "line 3.*timezone",
            {"timezone": "Europe/Berlin"},
            DAY,
        ),
        ("time,carbs|25-03-14 08:00,40|25-03-15 12:30,52.5", "ymd", {"date_order": "ymd"}, TWO),
    ],
)
def test_the_named_option_settles_an_ambiguity(text, message, options, meals):
    with pytest.raises(mc.MealLogError, match=f"(?s){message}"):
        read(text)
    assert_meals(read(text, **options), meals)


@pytest.mark.parametrize(
    "row",
    [
        ",x,70",
        "25:61,x,70",
        "soon,x,70",
        "8,x,70",
        "12:00-12:30,x,70",
        "12:30,x,70-80",
        "12:30,x,2 slices",
        "12:30,x,inf",
        "12:30,x,1e12",
        "12:30,x,#REF!",
        "12:30,x,52,5",
        "12:30,rice, beans,70",
        "12:30;x;70",
    ],
)
def test_a_bad_row_is_named_by_its_true_line(row):
    text = f'Diary||time,food,carbs|08:00,"two|lines",40||{row}|13:00,x,10'
    with pytest.raises(mc.MealLogError, match=r"(?s)line 7:.*skip_bad_rows"):
        read(text)
    log = read(text, skip_bad_rows=True)
    assert_meals(log, [(480, 40), (780, 10)])
    assert "line 7:" in " ".join(log.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('time,food,carbs|0,"a,1|5,b,2|9,c",3', "quote opened on line 2"),
        ("time,carbs|13/01/2025 08:00,1|01/13/2025 08:00,1", "line 2.*line 3.*date_order"),
        ("time,carbs|2025-02-28 08:00,1|2025-02-30 08:00,1", "line 3"),
        ("date,time,carbs|2025-02-28,08:00,1|oops,09:00,1|,10:00,1", "line 3.*line 4"),
        ("time,carbs|2025-02-27 00:00,1|2025-02-28 00:00,1", "no time of day"),
        ("start,end,carbs|08:00,07:50,40", "before the start"),
        ("time,carbs (g/min)|0,5", "no duration"),
        ("time,carbs", "no meal"),
        ("time,carbs|0,0", "no meal"),
        ("food,carbs|toast,30", "time_column"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(mc.MealLogError, match=f"(?s){message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            "time,carbs|2024-04-21 08:00,9|2204-04-22 08:00,9|2024-04-23 08:00,9",
            "2204-04-22): line 3",
        ),
        ("time,carbs|0,40|500,4000", "4000 g): line 3"),
        ("time,carbs,duration|0,40,900", "eating: line 2"),
        ("time,carbs|0,40|500,n/a", "empty: line 3"),
        ("time,carbs|0,40|500,50|Total,90", "totals: line 4"),
        ("time,food,carbs|0,a,40|500,50", "end before 'carbs': line 3"),
        ("time,carbs|7,40|12.5,70", "time_unit"),
        ("time,carbs|03/04/2025 08:00,40", "day first"),
        ("time,carbs|23:00,40|01:00,5", "new day: line 3"),
        ("date,time,carbs|2025-03-14,08:00,40|,09:00,5", "above: line 3"),
        ("name,time,carbs|Ann,0,1|Bo,30,2|Ann,90,3", "If these are people"),
    ],
)
def test_notes(text, note):
    assert note in " ".join(read(text).notes)


def test_a_time_zone_makes_clock_changes_count():
    text = "time,carbs|2025-03-30 01:30,40|2025-03-30 03:30,15"
    assert_meals(read(text), [(90, 40), (210, 15)])
    assert_meals(read(text, timezone="Europe/Copenhagen"), [(90, 40), (150, 15)])


def test_a_time_zone_moves_midnight():
    log = read("time,carbs|2018-01-02T01:00:00Z,50", timezone="America/Los_Angeles")
    assert_meals(log, [(17 * 60, 50)])
    assert log.start.isoformat() == "2018-01-01T00:00:00-08:00"


def test_a_skipped_row_does_not_set_the_first_day():
    log = read("time,carbs|2025-03-13 08:00,1 BE|2025-03-14 08:00,40", skip_bad_rows=True)
    assert_meals(log, [(480, 40)])
    assert log.start == datetime(2025, 3, 14)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    meals=st.lists(st.tuples(st.integers(1, 50_000), st.integers(1, 2000)), min_size=1, max_size=8),
    spelling=st.sampled_from(["%Y-%m-%d{}%H:%M", "%d.%m.%Y{}%H:%M:%S", "%d %b %Y{}%I:%M %p"]),
    separator=st.sampled_from(",;\t"),
    apart=st.booleans(),
)
def test_written_meals_come_back(meals, spelling, separator, apart):
    meals = [(minute + (minute % 1440 == 0), tenths / 10) for minute, tenths in meals]
    lines = [separator.join(["date", "time", "carbs"][not apart :])]
    for minute, grams in meals:
        stamp = (datetime(2024, 12, 20) + timedelta(minutes=minute)).strftime(spelling)
        amount = str(grams).replace(".", "," if separator == ";" else ".")
        lines.append(stamp.format(separator if apart else " ") + separator + amount)
    midnight = min(meals)[0] // 1440 * 1440
    expected = [(minute - midnight, g) for minute, g in sorted(meals, key=lambda meal: meal[0])]
    assert_meals(read("|".join(lines)), expected)


CELLS = st.one_of(
    st.sampled_from(
        [
            "",
            "8",
            "0",
            "08:00",
            "23:59",
            "2025-03-14",
            "3/4/25 8:00",
            "1e308",
            "Mon",
            "1,234",
            "Mar",
        ]
    ),
    st.sampled_from(["2025-03-14T08:00Z", "1741939200", "45730", "Total", "5 g", "1 BE", "29 Feb"]),
    st.text('0123456789:./-, Th"', max_size=10),
)
NAMES = st.sampled_from(["time", "date", "duration", "end", "id", "", "t (h)", "BE", "cho g/min"])


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    st.lists(NAMES, max_size=3), st.lists(st.lists(CELLS, max_size=4), max_size=5), st.booleans()
)
def test_any_table_is_read_or_refused(names, rows, skip):
    text = "|".join(";".join(row) for row in [["carbs", *names], *(["5", *row] for row in rows)])
    try:
        log = read(text, skip_bad_rows=skip)
    except mc.MealLogError:
        return
    assert [meal.time for meal in log] == sorted(meal.time for meal in log)
    assert len(log) >= len(rows) or len(log.notes) > 1
