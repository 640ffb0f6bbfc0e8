"""The names among which an argument chooses. `lexis --help` needs no more than this."""

from typing import NamedTuple

FLOWS = ("immigrants", "emigrants", "net_migration")
EVENTS = ("deaths", *FLOWS, "exposure")
AGE_SUMS = ("immigrants_age_sum", "emigrants_age_sum", "net_migration_age_sum")
BY_CAUSE = "deaths_by_cause"
VARIABLES = ("population", "births", *EVENTS)
FILE_KINDS = (*VARIABLES, "migrants", "season")
SHAPES = ("square", "period-parallelogram", "cohort-parallelogram")
UNGROUPINGS = ("pchip", "bortkiewicz", "uniform", "pclm", "sprague", "beers")
DATE_ORDERS = ("day-first", "month-first")
AX_RULES = ("standard", "midpoint", "constant-hazard", "greville", "sloped")
A0_RULES = ("andreev-kingkade", "coale-demeny", "midpoint", "constant-hazard")
SCALES = ("linear", "log", "signed", "ratio")


class Method(NamedTuple):
    """A way from a surface to an estimate."""

    title: str
    summary: str
    years: int = 1  # in each table of the command, where none are chosen: the fewest, or the custom
    home: str = "estimators"  # the module of `lexis` that has it
    history: int = 0  # the earlier years that it takes to speak of one
    whole: bool = True  # whether it covers all ages, and so can make a table
    carries: bool = True  # whether it needs a population on every New Year
    fits: bool = False  # whether a curve stands for the oldest ages
    cohorts: bool = False  # whether it follows cohorts between birthdays, and not calendar years
    migrants: str = ""  # how it places them in a triangle: "even", or "timed" where that is known
    exposure: bool = False  # whether it takes the surface's person-years, where there are any
    birthdays: bool = False  # whether it takes the cohorts' birthdays, where they are known
    census: bool = False  # whether one count stands for the years around it
    counted_by: str | None = None  # whose counts a summary takes, if a closure drops its own
    older_ages: str | None = None  # the method for the ages above its own, in a table
    own_data: bool = False  # whether it rebuilds one printed table, and takes no surface
    mx_from_qx: bool = False  # whether its mx follows from qx and a_x, not from the person-years


def _office(title: str, summary: str, years: int = 1) -> Method:
    return Method(title, summary, years, "recipes", exposure=True)


METHODS = {
    "kharalampiev": Method(
        "Kharalampiev's formula", "Kharalampiev's 1/3–2/3 formula", 2, cohorts=True, migrants="even"
    ),
    "kharalampiev_period": Method(
        "The 1/3–2/3 formula by calendar year",
        "the 1/3–2/3 formula for one calendar year",
        migrants="even",
    ),
    "gradient": Method(
        "The gradient formula",
        "the 1/3–2/3 formula, refined by migrants' ages or months",
        2,
        cohorts=True,
        migrants="timed",
    ),
    "closed_cohort": Method(
        "The ordinary cohort formula", "the ordinary cohort formula", 2, cohorts=True
    ),
    "central_rate": Method(
        "The central rate",
        "deaths divided by person-years",
        migrants="timed",
        exposure=True,
        birthdays=True,
    ),
    "three_cohort": Method(
        "Novoselsky's three cohorts", "three cohorts around a census", 2, carries=False, census=True
    ),
    "census_centred": Method(
        "Deaths around a census",
        "mean yearly deaths divided by a census count",
        2,
        carries=False,
        census=True,
    ),
    "birth_cohort": Method(
        "The birth-cohort method",
        "birth cohorts for ages 0-4, and central rates above",
        history=5,
        older_ages="central_rate",
    ),
    "hmd": Method(
        "HMD's method",
        "the method of the Human Mortality Database",
        home="recipes",
        fits=True,
        migrants="timed",
        exposure=True,
        birthdays=True,
    ),
    "novoselsky": Method(
        "Novoselsky's table",
        "Novoselsky's table for Russia in 1897",
        2,
        "recipes",
        carries=False,
        fits=True,
        counted_by="census_centred",
        own_data=True,
        mx_from_qx=True,
    ),
    "cohort_quotient": Method(
        "The cohort quotient",
        "a cohort's deaths in a calendar year, with half its migrants at risk",
        migrants="even",
    ),
    "eurostat": _office("Eurostat's method", "the method of Eurostat"),
    "ons": _office("The ONS's method", "the method of the ONS (England and Wales)", 3),
    "destatis": _office("Destatis's method", "the method of Destatis (Germany)", 3),
    "scb": _office("Statistics Sweden's method", "the method of Statistics Sweden"),
    "statbel": _office("Statbel's method", "the method of Statbel (Belgium)")._replace(
        counted_by="central_rate", mx_from_qx=True
    ),
    "insee": Method("Insee's method", "the method of Insee (France)", home="recipes"),
    "birth_cohort_exact": Method(
        "Birth cohorts by triangle", "births followed by triangle", 2, history=4, whole=False
    ),
    "infant_mortality": Method(
        "Böckh's formula", "Böckh's infant mortality", history=1, whole=False
    ),
}
TABLE_METHODS = [name for name, method in METHODS.items() if method.whole]
LAWS = ("gompertz", "makeham", "kannisto")
GRADUATIONS = (
    "whittaker",
    "finlaison",
    *LAWS,
    "makeham_sums",
    "landre",
    "topals",
    "whittaker_surface",
)
CLOSURES = (*LAWS, "newton", "cubic", "geometric", "truncated")
FIGURES = (
    "surface",
    "diagram",
    "counts",
    "lifelines",
    "explain",
    "qx",
    "compare",
    "survivors",
    "pyramid",
    "decomposition",
    "trend",
)
WEIGHTED = "; weighted by "  # in the provenance of records
VIEWS = ("age-period", "age-cohort", "period-cohort", "isotropic")
