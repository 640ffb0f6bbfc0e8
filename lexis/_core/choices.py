"""The names among which an argument chooses. No imports, so that `lexis --help` needs none."""

FLOWS = ("immigrants", "emigrants", "net_migration")
EVENTS = ("deaths", *FLOWS, "exposure")
AGE_SUMS = ("immigrants_age_sum", "emigrants_age_sum", "net_migration_age_sum")
VARIABLES = ("population", "births", *EVENTS)
FILE_KINDS = (*VARIABLES, "migrants", "season")
SHAPES = ("square", "period-parallelogram", "cohort-parallelogram")
UNGROUPINGS = ("pchip", "bortkiewicz", "uniform")
DATE_ORDERS = ("day-first", "month-first")
AX_RULES = ("standard", "midpoint", "constant-hazard", "greville", "sloped")
A0_RULES = ("andreev-kingkade", "coale-demeny", "midpoint", "constant-hazard")
SCALES = ("linear", "log", "signed", "ratio")

# For the command line. With each method, the shortest run of years that it allows.
METHODS = {
    "kharalampiev": 2,
    "gradient": 2,
    "closed_cohort": 2,
    "central_rate": 1,
    "three_cohort": 2,
    "census_centred": 2,
    "birth_cohort": 1,
    "hmd": 1,
    "novoselsky": 2,
}
LAWS = ("gompertz", "makeham", "kannisto")
GRADUATIONS = ("whittaker", "finlaison", *LAWS, "makeham_sums", "landre")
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
)
