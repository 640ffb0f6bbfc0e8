from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import lexis
from lexis.io import read_records
from tests.helpers import DATA, assert_close, assert_matches_walk, mentions, walk

LIVES = DATA / "records/lives.csv"
STATUS = st.sampled_from(["died", "emigrated", "alive"])
# Days on which something can go wrong, and eighths of a year, which floats hold exactly.
DAYS = st.builds(
    lambda year, day: date(year, 1, 1) + timedelta(day),
    st.integers(1996, 2005),
    st.sampled_from([0, 1, 58, 59, 60, 61, 200, 364, 365]),
)
EIGHTHS = st.integers(1996 * 8, 2006 * 8).map(lambda n: n / 8)


def records(*rows):
    return pd.DataFrame(rows, columns=["birth", "entry", "exit", "status"])


def only_cell(counts):
    (cell,) = counts.to_series().loc[lambda values: values != 0].index
    return cell


def test_against_pyears():
    surface = lexis.from_records(pd.read_csv(LIVES), by="sex")
    expected = lexis.read_counts(DATA / "records/expected-by-triangle.csv", absent="zero")
    assert_close(surface.deaths, expected.deaths, atol=0)
    assert_close(surface.exposure, expected.exposure, atol=1e-5)
    assert (lexis.balance(surface) == 0).all()


@pytest.mark.parametrize("moments", [DAYS, EIGHTHS], ids=["dates", "decimal years"])
@settings(max_examples=60)
@given(data=st.data())
def test_against_a_walk_along_each_lifeline(moments, data):
    lives = [
        (*sorted(times), status)
        for *times, status in data.draw(
            st.lists(st.tuples(moments, moments, moments, STATUS), max_size=8)
        )
    ]
    lives.append(
        (date(1990, 5, 5), date(1991, 1, 1), date(2009, 1, 1), "alive")
        if moments is DAYS
        else (1990.5, 1991.0, 2009.0, "alive")
    )
    surface = lexis.from_records(records(*lives), years=(1999, 2004))
    assert_matches_walk(surface, walk(lives, 1999, 2004))
    assert (lexis.balance(surface) == 0).all()


@given(st.integers(0, 1000))
def test_simulated_lives_against_the_walk(seed):
    lives = lexis.datasets.simulate(
        60, years=(2000, 2003), immigration=0.4, emigration=0.4, seed=seed
    )
    assert_matches_walk(lexis.from_records(lives), walk(lives.values, 2000, 2003))


@pytest.mark.parametrize(
    ("birth", "death", "cell"),
    [
        ("2000-02-29", "2004-02-28", (3, 2004, "upper")),
        ("2000-02-29", "2003-02-28", (2, 2003, "upper")),
        ("2000-02-29", "2003-03-01", (3, 2003, "lower")),
        ("2020-05-05", "2020-05-05", (0, 2020, "lower")),
        ("1950-06-01", "2000-01-01", (49, 2000, "upper")),
        ("1601-03-04", "1650-03-04", (49, 1650, "lower")),
        ("13/01/1950", "02/01/2000", (49, 2000, "upper")),
        ("01/13/1950", "02/01/2000", (50, 2000, "lower")),
        (19500601, 20000531, (49, 2000, "upper")),
        (1975.3, 2050.3, (75, 2050, "lower")),
    ],
)
def test_the_calendar(birth, death, cell):
    surface = lexis.from_records(records((birth, birth, death, "died")))
    assert (only_cell(surface.deaths), surface.births.sum()) == (cell, 1)


def test_the_order_of_day_and_month_is_asked_for():
    life = records(("03/04/1950", "03/04/1950", "04/03/2000", "died"))
    with pytest.raises(lexis.LexisError, match="date_order="):
        lexis.from_records(life)
    assert [
        only_cell(lexis.from_records(life, date_order=o).deaths)[0]
        for o in ("day-first", "month-first")
    ] == [49, 50]


def test_impossible_rows_are_counted_and_named():
    lives = records(
        (1950, 2000, 2001, "died"),
        (1950, 2002, 2001, "died"),
        (np.nan, 2000, 2001, "died"),
        (1950, 2000, 2001, "lost"),
    )
    with pytest.raises(
        lexis.LexisError,
        match=r"3 of 4.*birth \(row 2\).*before entry \(row 1\).*status.*\(row 3\)",
    ):
        lexis.from_records(lives)
    surface = lexis.from_records(lives, invalid="drop")
    assert surface.deaths.sum() == 1 and mentions(surface, "3 of 4")


def test_an_entry_under_another_name_is_not_passed_over():
    with pytest.raises(lexis.LexisError, match="no column 'entry'.*entry_date"):
        lexis.from_records(
            records((1950, 2000, 2001, "died")).rename(columns={"entry": "entry_date"})
        )


def test_other_names_and_codes():
    lives = pd.DataFrame(
        {"dob": [1950.5], "in": [2000.0], "out": [2000.25], "how": [1], "Kön": ["K"]}
    )
    columns, labels = (
        {"dob": "birth", "in": "entry", "out": "exit", "how": "status"},
        {"status": {1: "died"}, "Kön": {"K": "female"}},
    )
    assert only_cell(
        lexis.from_records(lives, by="Kön", columns=columns, labels=labels).deaths
    ) == ("female", 49, 2000, "upper")


def test_several_spells_of_one_person():
    spells = records(
        (1950.5, 2001.25, 2002.0, "emigrated"),
        (1950.5, 2000.0, 2001.25, "alive"),
        (1950.5, 2003.0, 2003.75, "died"),
    ).assign(who="a")
    surface = lexis.from_records(spells, columns={"who": "id"})
    assert [surface[name].sum() for name in ("immigrants", "emigrants", "deaths", "exposure")] == [
        1,
        1,
        1,
        2.75,
    ]
    with pytest.raises(lexis.LexisError, match="overlaps.*row 0"):
        lexis.from_records(spells.assign(entry=[2001.0, 2000.0, 2003.0]), columns={"who": "id"})


def test_the_measured_mean_age_of_migrants():
    surface = lexis.from_records(
        records(
            (1970.2, 2000.3, 2001, "alive"),
            (1970.4, 2000.9, 2001, "alive"),
            (1970.9, 2000.8, 2001, "alive"),
        )
    )
    ages = lexis.surfaces.mean_age(surface, "immigrants").sel(period=2000)
    assert_close(ages.sel(age=[29, 30]), [[1 / 3, 0.9], [0.3, 2 / 3]])


@pytest.mark.parametrize("name", ["lives.csv", "lives.csv.gz", "lives.parquet", "lives.xlsx"])
def test_files_are_streamed(name, tmp_path, monkeypatch):
    monkeypatch.setattr(read_records, "CHUNK_ROWS", 700)
    frame, path, seen = pd.read_csv(LIVES).sort_values("sex"), tmp_path / name, []
    {".parquet": frame.to_parquet, ".xlsx": frame.to_excel}.get(path.suffix, frame.to_csv)(
        path, index=False
    )
    surface = lexis.from_records(path, by="sex", progress=lambda rows, share: seen.append(rows))
    xr.testing.assert_allclose(surface, lexis.from_records(frame, by="sex"), atol=1e-8)
    assert seen == ([3000] if path.suffix == ".xlsx" else [700, 1400, 2100, 2800, 3000])


def test_a_file_names_its_own_rows(tmp_path):
    (tmp_path / "x.csv").write_text(
        "Lives\nbirth;entry;exit;status\n1950,5;2000;2001;died\n\n1950;2000;soon;died\n"
    )
    with pytest.raises(lexis.LexisError, match=r"cannot be read \(row 5\)"):
        lexis.from_records(tmp_path / "x.csv")


@pytest.mark.parametrize("on", [2000.0, 2004.3, 2010.0])
def test_unlinked_lists_give_the_surface_of_the_linked_lives(on):
    lives = pd.read_csv(LIVES)
    left, came = (
        lives.rename(columns={"exit": "date"}),
        lives[lives.entry > 2000].rename(columns={"entry": "date"}),
    )
    lists = {
        "deaths": left[left.status == "died"],
        "emigrants": left[left.status == "emigrated"],
        "births": came[came.date == came.birth],
        "immigrants": came[came.date > came.birth],
    }
    residents = lives[(lives.entry <= on) & (on <= lives.exit)]
    surface = lexis.from_events(residents, on=on, years=(2000, 2009), by="sex", **lists)
    xr.testing.assert_allclose(surface, lexis.from_records(lives, by="sex"), atol=1e-8)
