"""The words that logs use, in the main European languages, and how text is cut into them."""

import re
import unicodedata
from functools import lru_cache

_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "ı": "i", "−": "-", "’": "'"})
_INVISIBLE = ("Mn", "Cf")


def fold(text: str) -> str:
    """Lower case, without accents, invisible characters or outer spaces."""
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text.casefold())
        text = "".join(c for c in parts if unicodedata.category(c) not in _INVISIBLE)
        text = text.translate(_PLAIN_LETTERS)
    return text.lower().strip()


@lru_cache(maxsize=4096)
def split(text: str) -> tuple[str, ...]:
    """The folded words and numbers in a name.

    >>> split("carbInput (g/min)")
    ('carb', 'input', 'g', 'per', 'min')
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text[:200])
    spelled = fold(spaced).replace("/", " per ").replace("%", " percent ")
    return tuple(re.findall(r"[^\W\d_]+|\d+", spelled))


class Words:
    """A set of words, in which * stands for any letters."""

    def __init__(self, words: str) -> None:
        self._pattern = re.compile("|".join(fold(words).replace("*", r"\w*").split()))

    def __contains__(self, word: str) -> bool:
        return self._pattern.fullmatch(word) is not None

    def occur_in(self, name: str) -> bool:
        """Whether any word of `name` is in the set."""
        return any(word in self for word in split(name))


def made_of(name: str, *sets: Words) -> bool:
    """Whether every word of `name` is in one of the sets."""
    return all(any(word in words for words in sets) for word in split(name))


CARBS = Words(
    """*carb *carbs carbo carbos *carbohyd* carbinput carbgrams carbamount carbvalue carbsg cho
    kh *kohlenhydrat* glucide* glucidi glúcidos hidrato* hc hdc carbohidrat* carboidrat*
    koolhydra* kolhydrat* kulhydrat* karbohydrat* karbo hiilihydraat* hiilari* hh węglowodan*
    sacharid* szénhidrát* karbonhidrat* углевод* вуглевод* υδατάνθρακ*"""
)
EXCHANGES = Words("exchange* be ke khe *broteinheit* kohlenhydrateinheit* ww wymiennik* хе cp cps")
PORTIONS = Words(
    """portion* serving* choice* unit units ración* porción* porzion* porç* porties porcj*
    einheit* eenheden bread"""
)
NOT_CARBS = Words(
    """*ratio ratios *factor* *faktor* *verhältnis* rapport rapporto relación icr ic cr percent
    pct prozent 100 goal* target* *ziel* objectif objetivo limit remaining board cob active
    absorption absorbed sensitivity label type kcal calories energy cumulative cum running daily
    sugar* zucker sucres azúcar* zuccheri suiker* fiber fibre u iu ie insulin time duration id
    req required"""
)
TIME = Words(
    """time times t ts datetime when mealtime starttime zeit zeitpunkt *zeitstempel timestamp
    tstamp stamp epoch unix mills temps horodatage horodateur moment tiempo momento tempo tijd
    tijdstip tijdstempel tid tidpunkt tidspunkt tidsstämpel aika czas čas idő időpont zaman
    время час χρόνος elapsed"""
)
CLOCK = Words(
    """clock uhrzeit uhr heure horaire hora horario ora orario klockslag klokkeslæt klokkeslett
    klokken kl klo kellonaika godzina godz saat ώρα"""
)
DATE = Words(
    """date dates datum fecha data dato day weekday tag wochentag jour día giorno dag päivä
    päivämäärä pvm dzień den nap tarih дата день ημερομηνία"""
)
YEAR = Words("year jahr année año anno ano jaar år vuosi rok")
MONTH = Words("month monat mois mes mese maand månad måned kuukausi miesiąc")
START = Words(
    """start started starts begin beginn* from von anfang startzeit début inicio inizio
    starttijd begintijd starttid alku początek начало eaten consumed"""
)
END = Words(
    """end ended ends endtime stop finish* until ende endzeit bis fin fine fim einde eind
    eindtijd slut sluttid slutt loppu koniec konec конец"""
)
DURATION = Words(
    """duration dur length dauer essdauer essensdauer mahlzeitdauer durée duración durata duração
    duur varaktighet varighed varighet kesto trwania trvání időtartam длительность
    продолжительность διάρκεια"""
)
RECORDED = Words("created logged entered recorded erstellt utc gmt")
NOT_TIME = Words(
    """upload* updated modified sync* export* generated birth* dob geburt* naissance offset zone
    tz absorption basal bolus insulin sleep wake bed exercise activity last prep cooking"""
)
ZONE = Words("timezone zone tz zeitzone offset")
MEAL = Words(
    """meal meals food eating eat intake event entry mahlzeit essen repas comida pasto refeição
    maaltijd måltid ateria posiłku"""
)
FILLER = Words(
    """in of at the and per und der de du del della di do da la el et y e en van local lokal total
    totaal totale totales totaux gesamt amount value input quantity menge carbono iso yyyy yy mm
    dd hh ss tt jjjj jj aaaa am pm since after midnight"""
)
PERSON = Words(
    """subject* subj usubjid patient* participant* person* user userid username pid ptid pt
    individual volunteer proband* teilnehmer* benutzer nutzer sujet utilisateur paciente sujeto
    usuario paziente soggetto utente deelnemer persoon gebruiker deltag* pacjent* potilas
    пациент"""
)
IDENTIFIER = Words("id guid uuid index idx key no nr number num code row line unnamed")
NAME = Words("name nom nombre nome naam navn namn nimi imię имя who")
TOTAL = Words(
    """total totals subtotal totale totales totaux totaal totalt sum *summe summa suma somme somma
    soma som gesamt* insgesamt alt yhteensä razem celkem итого всего average avg mean
    durchschnitt mittelwert moyenne promedio media gemiddelde"""
)
UNIT_COLUMN = Words("unit units uom einheit unité unidad unità unidade eenheid enhet enhed")
MASS_UNITS = {
    "mg": Words("mg milligram* мг"),
    "kg": Words("kg kilogram*"),
    "oz": Words("oz ounce*"),
    "g": Words("g gr grs gm gms gram* г гр грамм*"),
}
TIME_UNITS = {
    "ms": Words("ms msec millis*"),
    "s": Words("s sec secs second* sek sekund* segundo* сек"),
    "min": Words("min mins minut* minuut* mn m мин"),
    "h": Words("h hr hrs hour hours std stunde* heures horas ore uur uren timer timmar ч"),
    "d": Words("d days tage jours días giorni dagen dagar dage"),
}
UNITS = (*MASS_UNITS.values(), *TIME_UNITS.values())
PLAIN = (FILLER, MEAL, *UNITS)
"""Words that do not change what a column is about."""
MISSING = frozenset(["", "na", "n/a", "nan", "nat", "null", "none"])


def unit_in(name: str, units: dict[str, Words]) -> str | None:
    """The first of `units` that `name` mentions."""
    return next((unit for word in split(name) for unit in units if word in units[unit]), None)


def _by_prefix(languages: str, shortest: int) -> dict[str, int]:
    """Number the names on each line from 1; a shared abbreviation goes to the earlier line."""
    names = [
        (name, number)
        for line in fold(languages).splitlines()
        for number, name in enumerate(line.split(), 1)
    ]
    prefixes = {name[:n]: i for name, i in reversed(names) for n in range(shortest, len(name))}
    return prefixes | dict(reversed(names))


MONTHS = _by_prefix(
    """january february march april may june july august september october november december
    januar februar märz april mai juni juli august september oktober november dezember
    jänner feber mrz
    janvier février mars avril mai juin juillet août septembre octobre novembre décembre
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
    janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
    januari februari maart april mei juni juli augustus september oktober november desember
    januari februari mrt april maj juni juli augusti
    januar februar marts
    styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
    stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia
    ledna února března dubna května června července srpna září října listopadu prosince
    января февраля марта апреля мая июня июля августа сентября октября ноября декабря""",  # noqa: E501
    shortest=3,
) | _by_prefix(
    "kuuta ".join(
        ["tammi", "helmi", "maalis", "huhti", "touko", "kesä", "heinä", "elo", "syys", "loka"]
    )
    + "kuuta marraskuuta joulukuuta",
    shortest=5,
)
WEEKDAYS = _by_prefix(
    """monday tuesday wednesday thursday friday saturday sunday
    montag dienstag mittwoch donnerstag freitag samstag sonntag
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miércoles jueves viernes sábado domingo
    lunedì martedì mercoledì giovedì venerdì sabato domenica
    segunda terça quarta quinta sexta sábado domingo
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
    måndag tisdag onsdag torsdag fredag lördag söndag
    mandag tirsdag onsdag torsdag fredag lørdag søndag
    poniedziałek wtorek środa czwartek piątek sobota niedziela""",
    shortest=2,
)
DATE_FILLER = Words(
    "t at on of the st nd rd th er de del a as las la le alle um den om kl klo o r г в feira"
)
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
ZONE_HOURS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6}
ZONE_HOURS |= {"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
