"""Records as surveys and registers keep them: several spells, weights, and coarse dates."""

import numpy as np
import pandas as pd
import pytest

import lexis
from lexis.io import read_records
from tests.helpers import assert_close, mentions, warned

COUNTS = ["deaths", "immigrants", "emigrants", "exposure", "population"]


def cohort(size=300, born=("1935-01-01", "1965-01-01")):
    """All enter on 1 January 2010. A third die from September 2012 on; the rest stay to 2014."""
    rng = np.random.default_rng(0)
    first, last = np.array(born, dtype="datetime64[D]")
    died = np.arange(size) % 3 == 0
    death = np.datetime64("2012-09-01") + rng.integers(0, 800, size)
    return pd.DataFrame(
        {
            "birth": first + rng.integers(0, (last - first).astype(int), size),
            "entry": np.full(size, np.datetime64("2010-01-01")),
            "exit": np.where(died, death, np.datetime64("2014-12-31")),
            "status": np.where(died, "died", "alive"),
        }
    )


def in_two_spells(lives, first_ends, second_starts):
    lives = lives.assign(id=[f"p{i}" for i in range(len(lives))])
    first = lives.assign(exit=pd.Timestamp(first_ends), status="alive")
    return pd.concat([first, lives.assign(entry=pd.Timestamp(second_starts))], ignore_index=True)


def assert_same_counts(surface, expected):
    assert_close(surface[COUNTS].to_array(), expected[COUNTS].to_array(), atol=1e-7)


@pytest.mark.parametrize("columns", [None, {"id": "id"}])
@pytest.mark.parametrize("days", [("2012-06-30", "2012-07-01"), ("2011-12-31", "2012-01-01")])
def test_a_spell_that_starts_the_next_day_is_joined(days, columns):
    surface = lexis.from_records(in_two_spells(cohort(), *days), columns=columns)
    assert_same_counts(surface, lexis.from_records(cohort()))
    assert not warned(surface)


def test_a_break_of_two_days_is_an_exit_and_an_entry():
    surface = lexis.from_records(in_two_spells(cohort(), "2012-06-30", "2012-07-02"))
    assert surface.emigrants.sum() == surface.immigrants.sum() == 300


def test_overlaps_count_once_even_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(read_records, "CHUNK_ROWS", 100)
    spells = in_two_spells(cohort(), "2012-06-30", "2011-01-01")
    pd.concat([spells, spells.tail(50), spells.head(20)]).to_csv(tmp_path / "a.csv", index=False)
    surface = lexis.from_records(tmp_path / "a.csv")
    assert_same_counts(surface, lexis.from_records(cohort()))
    assert warned(surface, "^370 spells overlap")


def test_an_id_of_households_joins_nobody():
    surface = lexis.from_records(cohort().assign(id=np.arange(300) // 4))
    assert_same_counts(surface, lexis.from_records(cohort()))
    assert mentions(surface, "not used as a person's id")


def test_a_weight_of_two_is_two_rows():
    lives = cohort().assign(weight=np.arange(300) % 4 / 2)
    surface = lexis.from_records(lives, columns={"weight": "weight"})
    repeated = cohort().loc[lives.index.repeat((2 * lives.weight).astype(int))]
    assert_same_counts(
        2 * surface, lexis.from_records(repeated).reindex_like(surface, fill_value=0)
    )
    assert mentions(surface, "multiply them by 0.8571")  # (1/2 + 1 + 3/2) / (1/4 + 1 + 9/4)
    assert warned(
        lexis.recipes.table(surface, years=(2010, 2014), interval=0.95), "weighted counts"
    )
    assert warned(lexis.from_records(lives), "weight is not used")
    assert not warned(lexis.from_records(lives, columns={"weight": "ignore"}))
    with pytest.raises(lexis.LexisError, match="1 with a weight that is not"):
        lexis.from_records(lives.assign(weight=[-1] + [1] * 299), columns={"weight": "weight"})


@pytest.mark.parametrize("form", ["%d%b%Y", "%d%b%Y:00:00:00"])
def test_sas_dates(form):
    lives = cohort()
    texts = {name: lives[name].dt.strftime(form).str.upper() for name in lives.columns[:3]}
    assert_same_counts(lexis.from_records(lives.assign(**texts)), lexis.from_records(lives))


@pytest.mark.parametrize("born", [("2005-01-01", "2009-12-01"), ("1940-01-01", "1990-01-01")])
@pytest.mark.parametrize("kind", [int, str])
def test_century_month_codes(born, kind):
    lives, times = cohort(born=born), ("birth", "entry", "exit")
    codes = {x: (12 * (lives[x].dt.year - 1900) + lives[x].dt.month).astype(kind) for x in times}
    middles = {x: lives[x].dt.year + (lives[x].dt.month - 0.5) / 12 for x in times}
    surface = lexis.from_records(lives.assign(**codes))
    assert_same_counts(surface, lexis.from_records(lives.assign(**middles)))
    assert mentions(surface, "century-month")


@pytest.mark.parametrize("code", ["9999-12-31", "31DEC9999", "99991231", "2999-12-31"])
def test_a_code_for_still_present(code, tmp_path):
    lives = cohort()
    coded = lives.assign(exit=lives.exit.astype(str).where(lives.status == "died", code))
    coded.to_csv(tmp_path / "a.csv", index=False)
    for source in (coded, tmp_path / "a.csv"):
        assert_same_counts(
            lexis.from_records(source, years=(2010, 2014)), lexis.from_records(lives)
        )
    last = lives.exit[lives.status == "died"].max()
    surface = lexis.from_records(coded)
    assert_same_counts(surface, lexis.from_records(lives.assign(exit=lives.exit.clip(upper=last))))
    assert warned(surface, f"200 spells are still open.*{last:%Y-%m-%d}")


def test_a_bare_year_of_birth_is_its_middle():
    lives = cohort()
    years = lives.assign(entry=2010.25, exit=2013.75, birth=lives.birth.dt.year)
    expected = lexis.from_records(years.assign(birth=years.birth + 0.5))
    assert_same_counts(lexis.from_records(years), expected)
    dated = lexis.from_records(lives.assign(birth=years.birth))
    assert mentions(dated, "middle of its year")
    halves = dated.exposure.sel(period=2011).sum("age")
    assert_close(halves.values, 150, rtol=0.01)
    assert warned(lexis.from_records(years.assign(entry=2010, exit=2013)), "1 January")


def test_a_cohort_of_adults_has_a_table_from_its_first_age():
    surface = lexis.from_records(cohort(3000, ("1920-01-01", "1970-01-01")))
    table = lexis.recipes.table(surface, years=(2010, 2014))
    assert table.age[0] == 40
    assert_close(table.mx.sel(age=50), surface.deaths[50].sum() / surface.exposure[50].sum())
    overview = lexis.recipes.table(surface, years=(2010, 2014), summary=True)
    assert_close(overview.e40, table.ex[0])
    assert overview.standardised_rate > 0


@pytest.mark.parametrize("exits", [("2005-01-05", "9999"), (38357, 9999), ("38357", "9999")])
def test_a_bare_9999_among_dates_means_still_present(exits):
    rows = {"birth": "1950-03-01", "entry": "2000-01-01", "status": ["died", "alive"]}
    surface = lexis.from_records(pd.DataFrame(rows | {"exit": exits}), years=(2000, 2009))
    assert surface.exposure.sum() == pytest.approx(5 + 4 / 365 + 10)


def test_a_date_of_death_beside_a_status_is_not_skipped_in_silence():
    row = {"dob": 1950.2, "entry": 2000.0, "exit": 2006.0, "status": "alive", "death": 2005.1}
    assert mentions(lexis.from_records(pd.DataFrame([row])), "column death is not used")
    with pytest.raises(lexis.LexisError, match="the death contradicts"):
        lexis.from_records(pd.DataFrame([row]), columns={"death": "death"})
