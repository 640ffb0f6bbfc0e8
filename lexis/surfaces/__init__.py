"""Operations on surfaces: geometry, accounts, and populations where there is no count."""

from lexis.surfaces.accounts import (
    entries,
    exits,
    infer_migration,
    mean_age,
    net_migration,
    reaching,
)
from lexis.surfaces.aggregate import fold, sum_strata
from lexis.surfaces.carry import carry_population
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
    "carry_population",
    "cohort_parallelograms",
    "entries",
    "exits",
    "extinct_cohorts",
    "fold",
    "infer_migration",
    "intercensal",
    "lower",
    "mean_age",
    "net_migration",
    "period_parallelograms",
    "reaching",
    "split_deaths",
    "squares",
    "sum_strata",
    "upper",
    "with_season",
]
