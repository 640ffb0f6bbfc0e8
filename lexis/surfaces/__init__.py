"""Operations on surfaces: geometry, accounts, and populations where there is no count."""

from lexis.surfaces.accounts import (
    entries,
    exits,
    infer_migration,
    mean_age,
    net_migration,
    reaching,
)
from lexis.surfaces.aggregate import fold, select_cohort, sum_strata
from lexis.surfaces.carry import carry_population
from lexis.surfaces.cohorts import (
    born_from_july,
    cohort_at_census,
    left_of_births,
    mean_population,
    starting,
)
from lexis.surfaces.geometry import (
    MEAN_AGE,
    MEAN_TIME,
    cohort_parallelograms,
    lower,
    period_parallelograms,
    squares,
    upper,
)
from lexis.surfaces.person_years import birthday_moments
from lexis.surfaces.reconstruct import extinct_cohorts, intercensal
from lexis.surfaces.regression import split_deaths
from lexis.surfaces.season import with_season

__all__ = [
    "MEAN_AGE",
    "MEAN_TIME",
    "birthday_moments",
    "born_from_july",
    "carry_population",
    "cohort_at_census",
    "cohort_parallelograms",
    "entries",
    "exits",
    "extinct_cohorts",
    "fold",
    "infer_migration",
    "intercensal",
    "left_of_births",
    "lower",
    "mean_age",
    "mean_population",
    "net_migration",
    "period_parallelograms",
    "reaching",
    "select_cohort",
    "split_deaths",
    "squares",
    "starting",
    "sum_strata",
    "upper",
    "with_season",
]
