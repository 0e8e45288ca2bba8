"""Invented logs in which a column or a row is not what it seems. In them, | breaks a line."""

import ast
import io
import json
import random
import re
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

import mealcore as mc

DATA = Path(__file__).parents[1] / "data" / "meal-logs" / "misread"
EXPECTED = json.loads((DATA / "expected.json").read_text())
DAY = [(480, 40), (750, 70)]
NOTES = {
    "repeats-with-ids.jsonl": "line 2 repeats line 1, line 3 repeats line 1",
    "near-repeat.csv": "line 3 may repeat line 2",
    "clock-without-colon.csv": "Warning: .*clock times.*time_unit='hhmm'",
    "deleted-entry.json": "deleted or invalid: line 1",
    "fat-protein-equivalents.json": "fat and protein: line 2",
    "unlabelled-exchanges.csv": "Warning: Implausibly small.*exchanges",
    "share-eaten.csv": "Warning: 'Amount Consumed' was not applied",
}
ADVISED = {
    "no-header-spaces.txt": "no header",
    "pairs.json": "no names",
    "form-timestamp.csv": "two columns",
    "exchanges-by-option.csv": "carbs_unit='exchanges'",
    "advice-from-free-text.csv": "carbs_column='food_g'",
    "yes-no-column.json": "where=",
}
BEYOND_OPTIONS = {
    "carbs-per-serving.csv": "per serving",
    "twelve-hour-clock.csv": "12-hour clock without am and pm",
    "meals-across.csv": "row holds several meals",
    "marker-text.csv": "'Event Marker' seems to hold meals as text",
    "apple-health.xml": "XML, which is not read",
}


def read(log, **options):
    source = io.StringIO(log.replace("|", "\n")) if isinstance(log, str) else log
    return mc.read_meals(source, **options)


def assert_meals(log, expected):
    found = [(meal.time, meal.carbs, meal.duration) for meal in log]
    assert found == [pytest.approx((*meal, 0)[:3]) for meal in expected]


def advice(message):
    """The first value that a message gives to each option."""
    pairs = re.findall(r"`(\w+)=([^`]+)`", message)
    return {k: ast.literal_eval(v) for k, v in reversed(pairs) if k != "skip_bad_rows"}


def refusal(log, pattern, **options):
    with pytest.raises(mc.MealLogError, match=f"(?s){pattern}") as caught:
        read(log, **options)
    return str(caught.value)


@pytest.mark.parametrize("name", EXPECTED)
def test_sample(name):
    path, options = DATA / name, EXPECTED[name].get("options", {})
    if name in BEYOND_OPTIONS:
        assert not re.search("exchange|_column", refusal(path, BEYOND_OPTIONS[name]))
        return
    if name in ADVISED:
        options = options | advice(refusal(path, ADVISED[name], **options))
    assert_meals(read(path, **options), EXPECTED[name]["meals"])
    if name in NOTES:
        assert re.search(NOTES[name], " ".join(read(path).notes))


@pytest.mark.parametrize(
    ("text", "meals"),
    [
        ("time,food,amount,unit,carbs|8:00,milk,8,oz,40|12:30,rice,2,servings,70", DAY),
        ("time,carbs,food,unit,quantity|8:00,40,milk,oz,8|12:30,70,rice,kg,0.3", DAY),
        ("time,food,carbs,unit|8:00,milk,40,cup|12:30,rice,70,ounce", DAY),
        ("time,carbs,insulin,unit|8:00,40,4,units|12:30,70,7,units", DAY),
        ("Zeit;Speise;Menge;Einheit;KH|8:00;Brot;2;Portionen;40|12:30;Reis;200;g;70", DAY),
        ("time,amount,unit,carbs,carb unit|8:00,8,oz,40,g|12:30,1,cup,70000,mg", DAY),
        ("time,carbs,unit,glucose|8:00,40,g,5|12:30,70000,mg,6", DAY),
        ("time,carbs per serving,servings,carbs|8:00,20,2,40|12:30,35,2,70", DAY),
        ("time,carbs,bolus type,duration|8:00,40,normal,|12:30,70,Dual wave,120", DAY),
        ("time,carbs,exercise,duration|8:00,40,walk,30|12:30,70,,", DAY),
        ("time,carbs,activity,end|8:00,40,walk,9:00|12:30,70,,", DAY),
        ("time,carbs,extended,meal duration|8:00,40,2,15", [(480, 40, 15)]),
        ("time,carbs,duration,insulin|8:00,40,15,4", [(480, 40, 15)]),
        ("t,carbs,duration,exercise|0,40,15,walk|300,9,5,", [(0, 40, 15), (300, 9, 5)]),
        ("t,type,duration,carbs|0,Combo Bolus,90,40|300,Meal,20,9", [(0, 40), (300, 9, 20)]),
        ("start,time,carbs|8:00,8:00,40|,12:30,70", DAY),
        ("timestamp,time,carbs|2025-03-14 08:00:20,8:00,40", [(480 + 1 / 3, 40)]),
        ("timestamp,local time,carbs|2025-03-14T08:00Z,9:00,40", [(480, 40)]),
        ("Timestamp,Meal time,Carbs|2025-03-14 21:00,8:00,40|2025-03-14 21:01,12:30,70", DAY),
        ("TIME,CARBSIZE|8:00,40|12:30,70", DAY),
        ("time,,grams|480,0,40|750,1,70", DAY),
        ("minute,amount|480,40|750,70", DAY),
        ("id,date,time,g|1,2025-03-14,8:00,40|2,2025-03-14,12:30,70", DAY),
        ("time,carbs,deleted|8:00,40,0|9:00,lots,1|12:30,70,", DAY),
        ("time,carbs,deleted_at|8:00,40,|9:00,9,2025-03-14 09:05|12:30,70,", DAY),
        ("time,carbs,status|8:00,40,ok|9:00,9,Cancelled|12:30,70,ok", DAY),
        ("time,carbs,foodType|8:00,40,pizza|9:00,9,FPU|12:30,70,", DAY),
        ("time,carbs,FPU|8:00,40,1|12:30,70,2.5", DAY),
        ("time,carbs,carbs counted?|8:00,40,yes|9:00,,no|12:30,70,yes", DAY),
        ("time,carbs,isFakeCarbs|8:00,40,0|9:00,9,1|12:30,70,0", DAY),
        ("time,portion,unit,carbs|8:00,half,oz,40|12:30,,oz,70", DAY),
        ("t,type,carbs,duration|0,Combo Bolus,40,90|300,Meal,9,20", [(0, 40), (300, 9, 20)]),
        ("time,activity,carbs,duration|8:00,eating,40,15", [(480, 40, 15)]),
        ("time,AM/PM,carbs|8:00,AM,40|9:00,PM,70", [(480, 40), (1260, 70)]),
        ("timestamp,fasted,carbs|2025-03-14 08:00,12:00,40", DAY[:1]),
        ("start,end,carbs,bolus|8:00,8:15,40,4", [(480, 40, 15)]),
        ("time,grams,duration|8:00,40,15", [(480, 40, 15)]),
        ("t,D (mg)|480,40000|750,70000", DAY),
        ('{"time": [480, 750], "grams": [40, 70]}', DAY),
        ("time,carbs|12:30 pm,70|8:00 am,40|9:00 am,0", DAY),
        ("time,carbs|8:00a,40|12:30p,70", DAY),
        ("time,grams,Remarks|480,40,late|750,70,", DAY),
        ("time,glucose (g)|480,40|750,70", DAY),
        ("time,carbs per meal|8:00,40|12:30,70", DAY),
        ("time,breakfast carbs,lunch carbs|8:00,40,|12:30,,70", DAY),
        ("time,carbs,bolus time,bolus carbs (g)|8:00,40,7:50,40|12:30,70,12:20,60", DAY),
        ("date,time,time_begin,carbs|2025-03-14,,2025-03-14 08:00,40|2025-03-14,12:30,,70", DAY),
        ("timestamp,next meal,carbs|2025-03-14 08:00,12:30,40", DAY[:1]),
        ("heure;glucides;activité;durée|8:00;40;;|12:30;70;marche;45", DAY),
        ("time,description,carbs,duration|8:00,sports drink,40,10", [(480, 40, 10)]),
        ("t,carbs,notes,duration|0,40,slow,30|300,9,,", [(0, 40, 30), (300, 9)]),
        ("heure;glucides;supprimé|8:00;40;FAUX|9:00;9;VRAI|12:30;70;FAUX", DAY),
        ("time,carbs,valid|8:00,40,t|9:00,9,f|12:30,70,t", DAY),
        ("time,carbs,deleted_at|8:00,40,0000-00-00|9:00,9,2025-03-14|12:30,70,0", DAY),
        ("time,carbs,status|8:00,40,completed|9:00,9,entered-in-error|12:30,70,", DAY),
        ("time,carbs,isFatProteinEquivalent|8:00,40,no|9:00,9,yes|12:30,70,no", DAY),
        ("time,carbs,sensor status,bolus status|8:00,40,invalid,|12:30,70,ok,Cancelled", DAY),
        ('[{"time": 480, "carbs": 40, "bolus": {"cancelled": true}}]', DAY[:1]),
        ('[{"t": 480, "carbs": 40}, {"t": 9, "carbs": 9, "meta": {"deleted": 1}}]', DAY[:1]),
        ("time,Carbs per pump entry,insulin|8:00,40,4|12:30,70,7", DAY),
        ("time,carbs per dietitian|8:00,40|12:30,70", DAY),
        ("heure;glucides estimés par le patient|8:00;40|12:30;70", DAY),
        ("time,food,amount,Carbs (g) in this serving|8:00,toast,2,40|12:30,rice,1,70", DAY),
        ("time,amount,carbs for each meal|8:00,2,40|12:30,1,70", DAY),
        ("time,time,carbs,carbs|8:00,8:00,40,40|12:30,12:30,70,70", DAY),
        ("t_x,carbs_x,t_y,carbs_y|480,40,480,40|750,70,750,70", DAY),
        ("time,CH,carbs|8:00,1,40|9:00,1,|12:30,2,70", DAY),
        ("time,carbs,carbs removed|8:00,40,1|12:30,70,5", DAY),
        ("time,carbs,excluded|8:00,40,gluten|12:30,70,nuts", DAY),
        ("time,carbs,is_deleted|8:00,40,not deleted|9:00,9,deleted|12:30,70,", DAY),
        ("time,carbs,status|8:00,40,valid|9:00,9,not valid|12:30,70,", DAY),
        ("time,carbs,type|8:00,40,fat|9:00,9,fat/protein|12:30,70,carbs/fat/protein", DAY),
        ("Zeit;KH;Typ|8:00;40;KH|9:00;9;Fett & Eiweiß|12:30;70;KH", DAY),
        ("hora;HC;estado|8:00;40;ok|9:00;9;eliminado|12:30;70;ok", DAY),
        ("aika;hiilihydraatit;poistettu|8:00;40;ei|9:00;9;kyllä|12:30;70;ei", DAY),
        ("time,carbs,deletedByUser|8:00,40,0|9:00,9,1|12:30,70,0", DAY),
        ("time,carbs,action|8:00,40,create|9:00,9,delete|12:30,70,create", DAY),
        ("time,carbs,deletion date|8:00,40,|9:00,9,2025-03-14|12:30,70,", DAY),
        ("time,amount,unit,carbs|8:00,1/2,cup,40|12:30,1/4,cup,70", DAY),
        ("time,carbs,post meal time|8:00,40,10:00|12:30,70,14:30", DAY),
        ("hora;HC;tipo de bolo;duración|8:00;40;normal;|12:30;70;extendido;120", DAY),
        ("time,carbs,Progress,Duration (in seconds)|8:00,40,100,45|12:30,70,100,80", DAY),
        ("czas;ilość|480;40|750;70", DAY),
        ("time,carbs,category|8:00,40,Protein and fat|12:30,70,Mixed", DAY),
        ("Zeit;KH;Mahlzeitende|8:00;40;8:20|12:30;70;12:50", DAY),
        ("time,carbs,When you woke,Actual BG time|8:00,40,6:00,7:50", DAY[:1]),
        ("min,load|480,40|750,70", DAY),
        ("#,time,grams|1,8:00,40|2,12:30,70", DAY),
        ("# t carbs|480 40|750 70", DAY),
        ("time,carbs,low carb|8:00,40,0|9:00,,1|12:30,70,1", DAY),
        ("timestamp,created_at,carbs|2025-03-14 08:00,,40|,2025-03-14 12:30,70", DAY),
    ],
)
def test_a_column_or_row_counts_only_on_evidence(text, meals):
    assert_meals(read(text), meals)


@pytest.mark.parametrize(
    ("text", "message", "meals"),
    [
        ("time,food,carbs,unit|8:00,milk,40,oz|12:30,rice,70,oz", "food's unit", DAY),
        ("time,amount,carbs,unit|8:00,2,40,servings|12:30,9,70,g", "food's unit", DAY),
        ("time,carbs,insulin,duration|8:00,40,4,15", "insulin's", [(480, 40, 15)]),
        ("Timestamp,Time,Carbs|2025-03-14 21:00,8:00,40|2025-03-14 21:01,12:30,70", "two", DAY),
        ("Start time,When did you eat?,Carbs|2025-03-14 21:00,8:00,40", "two", DAY[:1]),
        ("Zeitstempel;Wann gegessen?;KH|14.03.2025 21:00;8:00;40", "two", DAY[:1]),
        ("start,time,carbs|7:00,8:00,40|,12:30,70", "'time' holds '12:30'", DAY),
        ("date,meal,carbs|2025-03-14,Lunch,70|2025-03-14,Breakfast,40", "no time of day", DAY),
        ("day,meal,carbs|1,breakfast,40|2,lunch,70", "no time of day", [(480, 40), (2190, 70)]),
        ("40;2025-03-14 08:00|70;2025-03-14 12:30", "no header", DAY),
        ("2025-03-14 08:00 40|2025-03-14 12:30 70", "no header", DAY),
        ('{"meals": [["8:00", "40"], ["12:30", "70"]]}', "no names", DAY),
        ("time,type,dose,value|8:00,Carbs,,40|9:00,Insulin,3,|12:30,Carbs,,70", "where", DAY),
        ("time,carbs|7:00,9|12:30,70|8:00,40", "12-hour", [(420, 9), *DAY]),
        ("time,name,unit,carbs|8:00,milk,oz,40|12:30,rice,serving,70", "food's unit", DAY),
        ("time,food,carbs per serving|8:00,toast,40", "per serving", DAY[:1]),
        ("Timestamp,Time of your meal,Carbs|2025-03-14 21:00,2025-03-14 8:00,40", "two", DAY[:1]),
        ("Start time,End time,Meal time,KH|14.03.25 21:00,14.03.25 21:01,8:00,40", "two", DAY[:1]),
        (
            "date,meal,carbs|2025-03-14,Lunch,70|2025-03-14,Breakfast,40|2025-03-14,Other,9",
            "no time of day",
            [(480, 40), (720, 9), (750, 70)],
        ),
        ("Zeit;BE|8:00;4", "exchange", [(480, 48)]),
        ("time,carbs,carbs|8:00,40,9", "differ", DAY[:1]),
        ("time,day,date,datum,carbs|8:00,1,2025-03-14,2025-03-15,40", "dates", DAY[:1]),
        ("time,carbs,duration,length|8:00,40,5,9", "how long", [(480, 40, 5)]),
        ("user,time,carbs|a,8:00,40|b,9:00,9|a,12:30,70", "several", DAY),
        ("tid;livsmedel;enhet;kolhydrater|8:00;mjölk;portion;40", "food's unit", DAY[:1]),
        ("time,medication,unit,carbs|8:00,metformin,mg,40|12:30,,,70", "food's unit", DAY),
        ("time,carbs,unit,insulin|8:00,40,units,4|12:30,70,units,7", "food's unit", DAY),
        ("time,carbs,unit,medication|8:00,40,mg,metformin", "food's unit", DAY[:1]),
        ("time,carbs,insulin,unit|8:00,4,3,BE", "exchange", [(480, 48)]),
        ("time,carbs,steps,duration|8:00,40,,|12:30,70,4000,45", "another column's", DAY),
        ("Timestamp,Breakfast at,Carbs|2025-03-14 21:00,8:00,40", "two", DAY[:1]),
        ("date,meal,carbs|14.03.25,Petit-déjeuner,40|14.03.25,Déjeuner,70", "no time of", DAY),
        ("time,type,value|8:00,meal,40|8:01,insulin,4|12:30,meal,70", "where", DAY),
        ("time,type,value|8:00,HKQuantityTypeIdentifierDietaryCarbohydrates,40", "where", DAY[:1]),
        ("time,carbs,deleted|8:00,40,perhaps|12:30,70,no", "neither yes nor no", DAY),
        ("time,carbs|03/04/2025 8:00,40|04/04/2025 12:30,70", "month first", [DAY[0], (2190, 70)]),
        ("time,carbs|20:00,1|07:00,2", "new day", [(1200, 1), (1860, 2)]),
        ("time;carbs|8:00;1,234", "decimals", [(480, 1.234)]),
        ("time,cho|0,0|5,8|10,0", "grid", [(5, 40, 5)]),
        ("date,time,carbs|2025-03-14,830,40", "no unit", [(510, 40)]),
        ("time,carbs,duration|8:00,40,15:00", "mm:ss", DAY[:1]),
        ("time,carbs|2025-03-14T08:00+01:00,40|2025-03-14 12:30,70", "offset", DAY),
        ("time,carbs|0,1|carbs,time|40,480", "second table", DAY[:1]),
        ("time,ch,value|8:00,1,40|12:30,1,70", "differ", DAY),
        ("time,amount,carbs per dietitian|8:00,2,40", "per serving", DAY[:1]),
        ("time,carbs,swim,duration|8:00,40,no,0|12:30,70,yes,30", "another column's", DAY),
        ("time,carbs,Finished|8:00,40,1|12:30,70,1", "before the start", DAY),
        ("Zeitstempel;Essenszeit;KH|14.03.2025 21:00;8:00;40", "two", DAY[:1]),
        ("Timestamp,Actual time,Carbs|2025-03-14 21:00,2025-03-14 8:00,40", "two", DAY[:1]),
        ("Entry time,Time,Carbs|2025-03-14 21:00,8:00,40", "two", DAY[:1]),
        ("time,type,value,has_carbs|8:00,meal,40,1|8:01,bolus,4,0", "where", DAY[:1]),
        ("Timestamp,Time you had it,Carbs|2025-03-14 21:00,2025-03-14 8:00,40", "two", DAY[:1]),
    ],
)
def test_the_advice_of_a_refusal_gives_the_right_meals(text, message, meals):
    assert_meals(read(text, **advice(refusal(text, message))), meals)


@pytest.mark.parametrize(
    ("text", "options", "note", "meals"),
    [
        ("time,carbs|800,40|1230,70", {}, "clock times", DAY),
        ("time,carbs|8,40|12.5,70", {}, "hours", DAY),
        ("time,carbs|8:00,4|12:30,5", {}, "exchanges", [(480, 48), (750, 60)]),
        ("time,carbs,valid|8:00,40,no|12:30,70,yes", {}, "deleted", DAY),
        ("time,carbs,exercise,duration|8:00,40,yes,15", {}, "activity", [(480, 40, 15)]),
        ("time,carbs,duration,bolus|8:00,40,90,4", {}, "something else", DAY[:1]),
        ("time,carbs,id|8:00,40,a|8:00,40,b|12:30,70,c", {}, "repeats", DAY),
        ("time,carbs|23:00,40|01:00,70", {}, "new day", [(60, 70), (1380, 40)]),
        (
            "date,meal,carbs|2025-03-14,breakfast,40|2025-03-14,lunch,70",
            {"default_time": "12:00"},
            "stacks",
            DAY,
        ),
    ],
)
def test_the_advice_of_a_note_gives_the_other_reading(text, options, note, meals):
    [found] = [each for each in read(text, **options).notes if note in each]
    assert_meals(read(text, **options | advice(found)), meals)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,food,weight_g,carbs per 100 g|8:00,rice,200,28", "per serving or per weight"),
        ("Zeit;Portionen;KH pro Portion|8:00;2;20", "per serving"),
        ("time,servings,carbs/serving (g)|8:00,2,20", "per serving"),
        ("date,time1,carbs1,time2,carbs2|2025-03-14,8:00,40,12:30,40", "several meals"),
        ("time,carbs,time,carbs|8:00,40,12:30,70", "several meals"),
        ("date,Breakfast,Lunch,Dinner|2025-03-14,40,70,60", "several meals"),
        ("time,note|8:00,Breakfast 40 g|12:30,70g carbs", "'note' seems to hold meals"),
        ("time,servings,serving carbs|8:00,2,20", "per serving"),
        ("time,event|8:00,Carbs 40|9:00,Insulin 4", "'event' seems to hold meals"),
        ('{"0": 50, "240": 70}', "no column of carbohydrate"),
        ("time,glucose|8:00,110", "no column of carbohydrate"),
        ("time,food,grams|8:00,rice,200", "no column of carbohydrate"),
        ("time,carbs|8:00,lots", "No meal is left"),
        ("time,carbs|8:00,yes|9:00,no", "no meal"),
        ("meal,time,carbs|breakfast,7:00,40|dinner,7:30,70", "12-hour"),
        ("date,time,carbs|14.03.25,12:30,70|14.03.25,03:30,9", "12-hour"),
        ("heure;glucides par portion;portions|8:00;20;2", "per serving"),
        ("Zeit;KH je Stück;Anzahl|8:00;20;2", "per serving"),
        ("time,carbs per helping,helpings|8:00,20,2", "per serving"),
        ("date,B time,B carbs,L time,L carbs,carbs|14.03.25,8:00,4,12:30,7,11", "several meals"),
        ("Zeit;KH;Ereignis|8:00;;Mahlzeit: 40 g", "'Ereignis' seems to hold meals"),
        ("time,carbs", "no meal.*add meals"),
        ("date,am time,am carbs,pm time,pm carbs|14.03.25,8:00,40,12:30,70", "several meals"),
        ("meal,time,carbs|lunch,1:00,70|snack,4:00,20", "12-hour"),
        ("time,carbs,net carbs|8:00,=20+20,35", "'=20.20' is not a number"),
        ("Zeit;KH pro Portion;Menge|8:00;20;2", "per serving"),
        ("time,heart rate|8:00,70", "no column of carbohydrate"),
        ("Zeit;Insulin|8:00;4", "no column of carbohydrate"),
    ],
)
def test_no_option_is_advised_that_gives_wrong_grams(text, message):
    assert not advice(refusal(text, message))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("time,carbs|0,290|300,290|600,290", "over 800 g in a day.*lines 2, 3, 4"),
        ("time,carbs|0,90|1500,8|3000,90", "under 30 g in a day: line 3"),
        ("time,carbs,absorptionTime|8:00,40,180", "'absorptionTime' was not applied"),
        ("time,carbs,% eaten|8:00,40,50", "'% eaten' was not applied"),
        ("time,carbs,marker|8:00,40,|12:30,,Meal: 70 grams", "as text.*not read: line 3"),
        ("Timestamp,Meal time,Carbs|2025-03-15 07:00,19:00,40", "day before"),
        ("time,value|8:00,40", "only amount"),
        ("time,carbs|08:00,40|12:30,70|07:00,80", "12-hour clock.*line 4"),
        ("time,carbs,intake %|8:00,40,50", "'intake %' was not applied"),
        ("time,carbs,status|8:00,40,eaten|9:00,9,planned", "'status' was not applied"),
        ("Timestamp,Date,Carbs|2025-03-16 21:00,2025-03-14,40", "'Date' has another"),
        ("time,carbs,carbs removed|8:00,40,0|12:30,70,5", "'carbs removed' was not applied"),
        ("time,carbs,notes|8:00,40,|9:00,9,FPU", "'notes' may disown it: line 3"),
        ("hora;HC;% comido|8:00;40;50", "'% comido' was not applied"),
        ("time,carbs,include|8:00,40,yes|9:00,9,no", "'include' was not applied"),
        ("time,carbs,isFatProtein|8:00,40,no|9:00,9,yes", "'isFatProtein' was not applied"),
        ("time,carbs,category|8:00,40,|9:00,9,fat/protein", "'category' may disown it: line 3"),
        ("time,bread (g)|8:00,40", "only amount"),
    ],
)
def test_warnings_come_first(text, warning):
    assert re.match(f"Warning: .*{warning}", read(text).notes[1])


@pytest.mark.parametrize(
    "text",
    [
        "time,carbs|1380,12|1900,60|2200,80|2900,15",
        "time,carbs,status|8:00,40,ok|12:30,70,ok",
        "time,carbs,id|8:00,40,a1|9:00,,1af4v5g2ltc3kh2",
    ],
)
def test_an_ordinary_log_gets_no_warning(text):
    assert "Warning" not in " ".join(read(text).notes)


@pytest.mark.parametrize("text", ["time,carbs|0,90|1500,8|3000,90", "time,carbs (g)|0,8"])
def test_exchanges_are_not_advised_for_what_is_plainly_grams(text):
    [note] = read(text).notes[1:]
    assert "Implausibly small" in note
    assert not advice(note)


@pytest.mark.parametrize(
    ("text", "options", "meals"),
    [
        ("time,carbs|8:00,4", {"grams_per_exchange": 10}, DAY[:1]),
        ("date,time,carbs|2025-03-13,2025-03-14 08:00,40", {"date_column": "date"}, DAY[:1]),
        ("date,end,carbs|14.03.25,9:00,40", {"end_column": "end", "default_time": "8:00"}, DAY[:1]),
        ("time,amount,unit,carbs|8:00,200,g,4", {"grams_per_exchange": 10}, DAY[:1]),
    ],
)
def test_the_advice_on_a_given_option_gives_the_right_meals(text, options, meals):
    assert_meals(read(text, **options | advice(refusal(text, "", **options))), meals)


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("time,carbs,source|8:00,40,phone|08:00:00,40.0,pump", 1),
        ("time,carbs,food|8:00,40,toast|8:00,40,", 1),
        ("time,carbs,food|8:00,40,toast|8:00,40,juice|8:00,40,Juice", 2),
        ("time,carbs|8:00,40|8:01,40", 2),
        ("time,carbs|2025-03-14T08:00:00.1Z,40|2025-03-14T08:00:00.7Z,40", 1),
        ("time,carbs,meal|8:00,40,Breakfast|8:00,40,Snack", 1),
        ("time,carbs,meal,food|8:00,40,Lunch,toast|8:00,40,Other,toast|8:00,40,Lunch,jam", 2),
        ("time,carbs,description|8:00,40,Meal Bolus|8:00,40,Carb Correction", 1),
        ("time,carbs,meal_ref|8:00,40,a|8:00,40,b", 1),
    ],
)
def test_repeats_have_one_time_and_amount_and_no_other_food(text, kept):
    assert len(read(text, drop_repeats=True)) == kept
    assert "repeat" in " ".join(read(text).notes)


@pytest.mark.parametrize("name", ["carbs/bar", "KH/Scheibe", "hiilihydraatit/annos", "carbs/oz"])
def test_any_measure_that_another_column_counts_is_per_serving(name):
    refusal(f"time,quantity,{name}|8:00,2,20", "per serving")


def test_the_size_of_an_exchange_is_no_serving():
    assert_meals(read("time,carb choices (10 g each)|8:00,4", grams_per_exchange=10), DAY[:1])


def test_no_filter_is_advised_that_loses_meals():
    text = "time,type,value|8:00,meal,40|8:01,insulin,4|12:30,snack,70"
    options = advice(refusal(text, "keep only meals"))
    assert_meals(read(text.replace("8:01,insulin,4|", ""), **options), DAY)


def test_stacked_meals_get_a_warning_whatever_their_names():
    text = "date,meal,carbs|2025-03-14,Aamiainen,40|2025-03-14,Päivällinen,70"
    assert re.match("Warning: .*stacked", read(text, default_time="12:00").notes[1])


def test_an_encoding_that_looks_like_no_text_can_be_given():
    data = "время;углеводы\n8:00;40".encode("utf-16-le")
    refusal(io.BytesIO(data), "`encoding`")
    assert_meals(read(io.BytesIO(data), encoding="utf-16-le"), DAY[:1])


def test_other_people_do_not_repeat_each_other():
    text = "subject,time,carbs|1,8:00,40|2,8:00,40"
    assert len(read(text, where={"subject": "*"}, drop_repeats=True)) == 2


def test_to_frame():
    log = read("Diary|time,food,carbs|2025-03-14 12:30,rice,70|2025-03-14 08:00,toast,40")
    assert log.to_frame().to_dict("list") == {
        "time (min)": [480, 750],
        "carbs (g)": [40, 70],
        "duration (min)": [0, 0],
        "date and time": [datetime(2025, 3, 14, 8), datetime(2025, 3, 14, 12, 30)],
        "line": [4, 3],
        "food": ["toast", "rice"],
    }
    assert mc.read_meals(log.to_frame()).meals == log.meals
    assert list(mc.MealLog(log.meals, None, []).to_frame()["carbs (g)"]) == [40, 70]


TIMES = [
    {"timestamp": "%Y-%m-%dT%H:%M:%S"},
    {"Date": "%d.%m.%Y", "Time": "%H:%M"},
    {"eaten_at": "%b %d, %Y %I:%M %p"},
    {"Datum": "%Y/%m/%d", "Uhrzeit": "%Hh%M"},
]
AMOUNTS = {"carbs": 1, "Total Carbohydrate (g)": 1, "KH": 1, "carbInput": 1, "carbs_mg": 1000}
DISTRACTIONS = [
    {"food": ["toast", "rice"], "amount": [1, 2.5, 200], "unit": ["oz", "servings", "g", "cup"]},
    {"insulin": [2, 4.5], "insulin unit": ["units"]},
    {"Bolus type": ["Extended"], "Duration": [30, 120]},
    {"Exercise": ["walk"], "End": ["23:59"]},
    {"Carb ratio": [10, 12], "Net carbs": [3, 9], "Carbs per serving": [15]},
    {"uploaded": ["2026-01-01 03:00"], "glucose (mg/dL)": [95, 140]},
    {"Bolus duration (min)": [60], "Sleep time": ["07:30"]},
    {"carbs estimated": ["yes", "no"], "isValid": [True]},
    {"When did you fill this in?": ["23:10", "06:00"]},
    {"Medikament": ["metformin"], "Einheit": ["mg"]},
    {"Sensor status": ["invalid", "ok"], "Bolus status": ["cancelled", "delivered"]},
]


def random_log(draw):
    """Meals as (minute, grams), and a log of them in one of the accepted forms."""
    minutes = draw.sample([m for m in range(9000) if m % 1440], draw.randint(1, 6))
    meals = {minute: draw.randint(1, 1500) / 10 for minute in minutes}
    times, (carbs, scale) = draw.choice(TIMES), draw.choice(list(AMOUNTS.items()))
    others = {k: v for group in draw.sample(DISTRACTIONS, 3) for k, v in group.items()}
    rows = [
        {n: (datetime(2025, 3, 14) + timedelta(minutes=minute)).strftime(times[n]) for n in times}
        | {carbs: grams * scale}
        | {name: draw.choice(values) for name, values in others.items()}
        for minute, grams in meals.items()
    ]
    frame = pd.DataFrame(rows)[draw.sample(list(rows[0]), len(rows[0]))]
    forms = [
        frame,
        frame.to_csv(),
        "An invented log\n" + frame.to_csv(sep="\t", index=False),
        frame.to_csv(sep=";", decimal=",", index=False),
        frame.to_json(orient=draw.choice(["records", "columns", "split"])),
        frame.to_json(orient="records", lines=True),
    ]
    midnight = min(meals) // 1440 * 1440
    return [(minute - midnight, meals[minute]) for minute in sorted(meals)], draw.choice(forms)


def test_random_meals_among_distractions_are_read_or_refused():
    refused = 0
    for seed in range(400):
        meals, source = random_log(random.Random(seed))
        try:
            log = read(source)
        except mc.MealLogError:
            refused += 1
            continue
        print("seed", seed)
        assert_meals(log, meals)
    assert refused < 0.4 * 400  # refusing everything would be too easy
