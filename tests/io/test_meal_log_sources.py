"""Workbooks, JSON and DataFrames; limits; bad options."""

import gzip
import io
import json
import re
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

import mealcore as mc
from mealcore.io.logs import files, options

STAMPS = ["2025-03-14T08:00:00", "2025-03-15T12:30:00"]
MEALS = [mc.Meal(480, 40), mc.Meal(2190, 52.5)]
RECORDS = [{"time": stamp, "carbs": m.carbs} for stamp, m in zip(STAMPS, MEALS, strict=True)]
FRAME = pd.DataFrame({"time": pd.to_datetime(STAMPS), "carbs": [40, 52.5]})


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return io.BytesIO(file.getvalue())


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def with_rows(xml, calculated=False):
    """A workbook of one meal, and then rows as other programs than openpyxl write them."""
    with zipfile.ZipFile(workbook(Log=[["time", "carbs"], [0, 1]])) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet, book = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
    parts[sheet] = parts[sheet].replace("</sheetData>", xml + "</sheetData>")
    if calculated:
        parts[book] = parts[book].replace('fullCalcOnLoad="1"', "")
    return io.BytesIO(zipped(parts))


def formula_row(formula, value):
    return f'<row r="3"><c r="A3"><v>5</v></c><c r="B3" s="0">{formula}<v>{value}</v></c></row>'


@pytest.mark.parametrize("formula", ["<f>20+30</f>", '<f t="shared" si="0"/>'])
def test_a_placeholder_for_a_formula_is_not_zero_grams(formula):
    with pytest.raises(mc.MealLogError, match=r"(?s)row 3: .*formula.*recalculate"):
        mc.read_meals(with_rows(formula_row(formula, 0)))
    assert mc.read_meals(with_rows(formula_row(formula, 50))).meals[1] == mc.Meal(5, 50)


def test_a_calculated_zero_is_noted():
    log = mc.read_meals(with_rows(formula_row("<f>B2-1</f>", 0), calculated=True))
    assert log.meals == [mc.Meal(0, 1)]
    assert "is 0 or empty: row 3" in log.notes[-1]


def test_a_placeholder_is_found_among_prefixed_tags():
    with zipfile.ZipFile(with_rows(formula_row("<f>20+30</f>", 0))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(r"<(/?)(?=\w)", r"<\1x:", parts[sheet]).replace("xmlns=", "xmlns:x=")
    with pytest.raises(mc.MealLogError, match=r"row 3: .*formula"):
        mc.read_meals(io.BytesIO(zipped(parts)))


def test_an_uncalculated_sum_below_the_meals_is_left_out():
    log = mc.read_meals(workbook(Log=[["time", "carbs"], [0, 40], [None, "=SUM(B2:B2)"]]))
    assert log.meals == [mc.Meal(0, 40)]
    assert "totals: row 3" in " ".join(log.notes)


def test_a_stored_number_does_not_settle_a_typed_one():
    with pytest.raises(mc.MealLogError, match="decimals or thousands"):
        mc.read_meals(pd.DataFrame({"time": [0, 5], "carbs": [52.5, "1,234"]}))


@pytest.mark.parametrize("ending", ["/>", "></c>", "><v></v></c>"])
def test_cells_with_only_a_style_do_not_count(ending):
    rows = "".join(f'<row r="{i}"><c r="XFD{i}" s="0"{ending}</row>' for i in range(3, 2000))
    assert mc.read_meals(with_rows(rows)).meals == [mc.Meal(0, 1)]


def test_a_workbook_past_the_row_limit_is_refused_before_it_is_parsed(monkeypatch):
    file = with_rows("<row><c><v>1</v></c></row>" * 20 + "<broken")
    monkeypatch.setattr(options, "MAX_ROWS", 20)
    with pytest.raises(mc.MealLogError, match="limit of 20 rows"):
        mc.read_meals(file)


@pytest.mark.parametrize(
    "rows",
    [
        "<row>" + "<c/>" * 600 + "<broken",
        "".join(f'<row><c r="CV{i}" t="inlineStr"><is><t/></is></c></row>' for i in range(3, 12)),
    ],
    ids=["without addresses", "far to the right"],
)
def test_blank_cells_that_must_be_parsed_count(monkeypatch, rows):
    monkeypatch.setattr(options, "MAX_CELLS", 500)
    with pytest.raises(mc.MealLogError, match="limit of 500 cells"):
        mc.read_meals(with_rows(rows))


def test_workbook_with_date_time_and_duration_cells():
    rows = [
        ["Diary"],
        [],
        [None, "Date", "Time", "Carbs", "Duration"],
        [None, date(2025, 3, 14), time(8), 40, timedelta(minutes=15)],
        [None, None, time(12, 30), 1.234, time(0, 20)],
        [None, "Total", None, "=SUM(D4:D5)"],
    ]
    log = mc.read_meals(workbook(About=[["Invented"]], Empty=[], Log=rows))
    assert log.meals == [mc.Meal(480, 40, 15), mc.Meal(750, 1.234, 20)]
    assert log.start == datetime(2025, 3, 14)
    assert "sheet 'Log'" in " ".join(log.notes)


def test_several_sheets_of_meals_need_a_choice():
    sheets = {"Ann": [["time", "carbs"], [0, 1]], "Bo": [["time", "carbs"], [5, 2]]}
    with pytest.raises(mc.MealLogError, match=r"'Ann', 'Bo'.*sheet="):
        mc.read_meals(workbook(**sheets))
    assert mc.read_meals(workbook(**sheets), sheet="bo").meals == [mc.Meal(5, 2)]
    with pytest.raises(mc.MealLogError, match="one of 'Ann', 'Bo'"):
        mc.read_meals(workbook(**sheets), sheet="Cy")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=20+20"])
def test_error_cells_and_uncalculated_formulas_are_not_blanks(cell):
    with pytest.raises(mc.MealLogError, match="row 4: the carbohydrate"):
        mc.read_meals(workbook(Log=[["time", "carbs"], [0, 1], [], [5, cell]]))


@pytest.mark.parametrize(
    "document",
    [
        RECORDS,
        {"status": "ok", "timestamp": "2025-04-01T10:00:00", "data": {"items": RECORDS}},
        {"glucose": [{"time": STAMPS[0], "value": 5}], "meals": RECORDS, "tags": ["a"]},
        {"carbs": [{"time": r["time"], "value": r["carbs"]} for r in RECORDS]},
        {"total_carbs": 92.5, "meals": RECORDS},
        {"-Nab": RECORDS[0], "-Nac": RECORDS[1]},
        {r["time"]: {"carbs": r["carbs"]} for r in RECORDS},
        {r["time"][:10]: [{"time": r["time"][11:], "carbs": r["carbs"]}] for r in RECORDS},
        [{"date": r["time"][:10], "meals": [r | {"time": r["time"][11:]}]} for r in RECORDS],
        [{"time": r["time"], "foods": [{"name": "x", "carbs": r["carbs"]}]} for r in RECORDS],
        [r | {"foods": [{"carbs": 1}, {"carbs": r["carbs"] - 1}]} for r in RECORDS],
        [{"time": r["time"], "carbs": {"value": r["carbs"] * 1000, "unit": "mg"}} for r in RECORDS],
        [{"at": {"$date": r["time"]}, "nutrition": {"carbs": str(r["carbs"])}} for r in RECORDS],
        [["time", "carbs"], *([r["time"], r["carbs"]] for r in RECORDS)],
        {"result": {"data": {"time": STAMPS, "carbs": [40, 52.5]}}},
    ],
)
def test_json_layouts(document):
    assert mc.read_meals(io.StringIO(json.dumps(document))).meals == MEALS


def test_json_edited_by_hand():
    text = '// invented\n[{"t": 0, "carbs": 1, "link": "a://b,]",},\n]'
    assert mc.read_meals(io.StringIO(text)).meals == [mc.Meal(0, 1)]


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
@pytest.mark.parametrize("indexed", [False, True])
def test_json_as_pandas_writes_it(orient, indexed):
    frame = FRAME.set_index("time") if indexed and orient != "records" else FRAME
    text = frame.to_json(orient=orient, date_format="iso")
    assert mc.read_meals(io.StringIO(text)).meals == MEALS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"t": 0, "carbs": 1}\n\n{"t": 5, "carbs": "lots"}\n', "line 3: .*lots"),
        ('[\n{"t": 0, "carbs": 1, "x": {"}": 1}},\n\n{"t": 5,\n"carbs": true}]', "line 4: .*True"),
        ('[{"t": 0, "carbs": 1}, {"t": 5, "carbs": -1}]', "record 2: "),
        ('[{"t": 0, "carbs": 1}, {"t": 5, "carbs": [1, 2]}]', "record 2: "),
        ('{"t": 0, "carbs": 1}\n{"t": 5, "carbs"', "broken at line 2"),
        ('{"ann": [{"t": 0, "carbs": 1}], "bo": [{"t": 0, "carbs": 2}]}', "'ann', 'bo'.*where"),
        ('{"p1": {"meals": [{"t": 0, "cho": 1}]}, "p2": {"meals": [{"t": 0, "cho": 2}]}}', "where"),
        ("[]", "empty"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_json_refusals(text, message):
    with pytest.raises(mc.MealLogError, match=message):
        mc.read_meals(io.StringIO(text))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("time"),
        FRAME.set_index("time").rename_axis(None),
        FRAME.set_index("time").tz_localize("Asia/Kolkata"),
        FRAME.set_index("time")["carbs"],
        FRAME.reindex([1, 5, 0]).convert_dtypes(),
        FRAME.assign(time=pd.to_timedelta([480, 2190], unit="min")).set_index("time"),
        FRAME.assign(date=FRAME.time.dt.normalize(), time=FRAME.time.dt.time),
        pd.DataFrame({"carbs": [40, 52.5]}, index=pd.Index([480, 2190], name="t")),
    ],
)
def test_data_frames(frame):
    before = frame.copy()
    assert mc.read_meals(frame).meals == MEALS
    assert frame.equals(before)


def test_a_data_frame_names_rows_by_label():
    with pytest.raises(mc.MealLogError, match="row 17: "):
        mc.read_meals(pd.DataFrame({"time": [0, 5], "carbs": [1, -1]}, index=[4, 17]))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b",,\n,,\n", "empty"),
        (bytes(range(256)) * 8, "not text"),
        (gzip.compress(b"time,carbs\n0,1\n", mtime=0), "not text but gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "old .xls"),
        (b"PK\x03\x04 cut short", "damaged zip archive, and no readable xlsx"),
        (zipped({"export/meals.csv": "time,carbs"}), "zip archive of 'export/meals.csv'"),
        (zipped({"content.xml": "", "mimetype": ""}), "OpenDocument"),
        (b"%PDF-1.7", "a PDF"),
        (b"<!DOCTYPE html><table><tr><td>time,carbs", "is HTML"),
        ('<?xml version="1.0"?><meals/>'.encode("utf-16"), "is XML"),
        (b'<meals>\n <meal time="8:00" carbs="40"/>', "is XML"),
        ("時刻,炭水化物\n8:00,40".encode("shift_jis"), "not valid Unicode.*`encoding`"),
        (b"[" + b"[1,1]," * (options.MAX_ROWS + 2) + b"broken", "limit of 1,000,000 rows"),
        (b"{" + b'"1":{},' * (options.MAX_ROWS + 2) + b"broken", "limit of 1,000,000 rows"),
        (b'{"carbs": [' + b"1," * 2 * options.MAX_ROWS + b"broken", "limit of 1,000,000 rows"),
        (b"time,carbs\n" + b"0,1\n" * 300 + b"1," * 3000, "limit of 2,000 columns"),
        (b"time,carbs\n" + b"0,1\n" * 300 + b"1," * 10**6, "limit of 2,000 columns"),
        (b"time,carbs\n" + (b"0,1" + b"," * 1000 + b"\n") * 20_001, "limit of 20,000,000 cells"),
        (b"time,carbs\n" + b"0,1\n" * (options.MAX_ROWS + 1), "limit of 1,000,000 rows"),
        (b"time,carbs" + b",x" * 3000, "limit of 2,000 columns"),
        (b"time,carbs\n0," + b"9" * 200_000, "line 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_no_log(data, message):
    with pytest.raises(mc.MealLogError, match=message):
        mc.read_meals(io.BytesIO(data))


def test_a_huge_file_is_refused(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(options.MAX_BYTES + 1)
    with pytest.raises(mc.MealLogError, match="limit of 50 MB"):
        mc.read_meals(tmp_path / "huge.csv")


def test_a_workbook_is_judged_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 10**6)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2 * 10**6))
    with pytest.raises(mc.MealLogError, match="unpacks to more than"):
        mc.read_meals(io.BytesIO(file.getvalue()))


def test_sources_that_cannot_be_opened(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        mc.read_meals(tmp_path / "absent.csv")
    for source in (tmp_path / "absent.csv", tmp_path, 3):
        with pytest.raises(mc.MealLogError, match="path"):
            mc.read_meals(source)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("time_column", "tiem"),
        ("carbs_unit", "stone"),
        ("grams_per_exchange", 0),
        ("date_order", True),
        ("timezone", "Mars/Olympus"),
        ("default_time", "lunch"),
        ("rollover", "no"),
        ("where", "subject=1"),
        ("where", {"carbs": 7}),
        ("header_line", 9),
        ("encoding", "klingon"),
        ("separator", ";;"),
        ("separator", 5),
    ],
)
def test_bad_options_are_named(name, value):
    with pytest.raises(ValueError, match=f"`{name}`"):
        mc.read_meals(io.StringIO("time,carbs\n0,1"), **{name: value})
