"""The words that offices use for columns and labels."""

import re
import unicodedata

_INVISIBLE = dict.fromkeys([0, 0x200B, 0xFEFF])
TOTAL, UNKNOWN = "<total>", "<unknown>"


def clean(label: object) -> str:
    """A label as text, with single spaces, and a whole number without its `.0`."""
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    return " ".join(unicodedata.normalize("NFC", str(label)).translate(_INVISIBLE).split())


def key(label: object) -> str:
    """A label as it is compared: lower case, with spaces for underscores."""
    return " ".join(clean(label).casefold().replace("_", " ").split())


def _meanings(**words: str) -> dict[str, str]:
    return {word.strip(): meaning for meaning, text in words.items() for word in text.split(",")}


COLUMN_ROLES = _meanings(
    age="age, ages, age group, agegroup, age class, age years, age in years, x, alder, ålder, "
    "aldur, alter, âge, edad, età, wiek, возраст, възраст, вік",
    period="year, years, period, time, time period, calendar year, date, yr, år, ár, tid, jahr, "
    "année, annee, año, anno, rok, год, година, рік",
    cohort="cohort, birth cohort, year of birth, birth year, birthyear, yob, born, yearbrth, "
    "födelseår, geburtsjahr, год рождения, година на раждане",
    triangle="triangle, lexis triangle, lexis, треугольник",
    sex="sex, gender, kön, køn, kjønn, kyn, geschlecht, sexe, sexo, sesso, płeć, пол, стать",
    count="count, counts, value, values, obs value, n, number, persons, people, antal, anzahl, "
    "nombre, число, количество, численность, значение, брой",
    direction="direction",
    variable="variable",
    agedef="agedef, age definition",
    half="half, half year, half-year",
    month="month",
    flag="flag, flags, obs flag, flag and footnotes, obs status, conf status",
    ignore="note, notes, comment, comments, footnote, footnotes, remarks, dataflow, last update, "
    "structure, structure id, structure name",
    unit="unit, units, unit of measure, freq, time frequency, concept, contents",
)
VARIABLE_WORDS = _meanings(
    deaths="deaths, death, died, умершие, смерти, умирания",
    population="population, pop, popn, census, население",
    births="births, live births, родившиеся, раждания",
    immigrants="immigrants, immigration, прибывшие",
    emigrants="emigrants, emigration, выбывшие",
    net_migration="net migration, net-migration, net migrants",
    immigrants_age_sum="immigrants age sum",
    emigrants_age_sum="emigrants age sum",
    exposure="exposure, exposures, person years, person-years, mean population",
)
SEXES = _meanings(
    female="female, females, f, w, woman, women, girls, kvinnor, kvinder, kvinner, konur, "
    "weiblich, frauen, femmes, mujeres, femmine, kobiety, ж, жен, женщины, женский, жени, жінки",
    male="male, males, m, man, men, boys, män, mænd, menn, karlar, männlich, männer, hommes, "
    "hombres, maschi, mężczyźni, м, муж, мужчины, мужской, мъже, чоловіки",
)
TRIANGLE_WORDS = _meanings(lower="lower, l, tl, нижний", upper="upper, u, tu, верхний")
DIRECTIONS = _meanings(
    immigrants="in, immigrants, immigration, arrivals",
    emigrants="out, emigrants, emigration, departures",
)
AGE_DEFINITIONS = {
    "complet": "square",
    "age in completed years": "square",
    "reach": "period-parallelogram",
    "age reached during the year": "period-parallelogram",
}
_SPECIAL = _meanings(
    total="total, totals, grand total, subtotal, all, all ages, both, both sexes, sum, tot, i alt, "
    "totalt, alls, insgesamt, ensemble, ogółem, всего, итого, оба пола, общо",
    unknown="unknown, unk, unknown age, age unknown, not stated, unspecified, okänd, uoplyst, "
    "unbekannt, inconnu, неизвестно, не указан, непоказана",
)
ENTRY = re.compile(r"entry|enter|start")  # a column of records that is too likely to be ignored
OPEN_ENDED = ("y open", "open-ended age class")
MISSING = {
    "",
    ":",
    ".",
    "..",
    "...",
    "....",
    ".....",
    "......",
    "…",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
}

_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")


def role(name: object) -> str | None:
    """What a column's name says that it holds. A remark in brackets does not matter."""
    return COLUMN_ROLES.get(key(name)) or COLUMN_ROLES.get(key(re.sub(r"\(.*\)", "", str(name))))


def special(label: object) -> str | None:
    """TOTAL or UNKNOWN, if the label is one."""
    return {"total": TOTAL, "unknown": UNKNOWN}.get(_SPECIAL.get(key(label).rstrip(":"), ""))


def split_year(label: str) -> tuple[str, str] | None:
    """A heading such as `Males 2019` as its year and the rest."""
    years = _YEAR.findall(label)
    return (years[0], _YEAR.sub(" ", label).strip(" _-,.()")) if len(years) == 1 else None
