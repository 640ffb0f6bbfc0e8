"""Every number is counted or explained, and nobody is counted twice."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lexis
from lexis.cli import main
from tests.helpers import ledger, mentions, warned

AGES = [*map(str, range(11)), "11+"]


def areas(seed=0, size=2000, regions=3, districts=(3, 1, 4)):
    """A country, its regions and their districts, each above its parts. Also the districts."""
    random, rows, finest = np.random.default_rng(seed), {}, {}
    for region, count in zip("NSEW", districts[:regions], strict=False):
        own = {
            f"{region}{x}": random.poisson(size * random.uniform(0.3, 3, 12))
            for x in "abcd"[:count]
        }
        rows |= {f"{region} land": sum(own.values())} | own
        finest |= own
    return {"Realm": sum(finest.values())} | rows, finest


def frame(rows):
    return pd.DataFrame(
        [
            (area, age, 2020, n)
            for area, own in rows.items()
            for age, n in zip(AGES, own, strict=True)
        ],
        columns=["area", "age", "year", "count"],
    )


def deaths(rows, **options):
    return lexis.from_frames(deaths=frame(rows), **options)


@settings(max_examples=20)
@given(st.integers(0, 999), st.sampled_from([30, 3000]), st.sampled_from([1, 10]), st.randoms())
def test_nested_areas_in_any_order_are_counted_once(seed, size, step, random):
    rows, finest = areas(seed, size * step)
    rounded = {
        name: (rows[name] / step).round() * step for name in random.sample(sorted(rows), len(rows))
    }
    surface = deaths(rounded)
    # Twelve small, coarsely rounded cells cannot always tell twelve areas apart. That must be said.
    if not (size == 30 and step == 10 and warned(surface, "count each person once")):
        assert surface.sizes["area"] == len(finest)
        assert surface.deaths.sum() == sum(rounded[name].sum() for name in finest)
    assert sum(row[1] or 0 for row in ledger(surface)) == sum(map(sum, rounded.values()))


def test_small_rounded_areas_are_mostly_told_apart():
    found = 0
    for seed in range(20):
        rows, finest = areas(seed, 300)
        order = np.random.default_rng(seed).permutation(sorted(rows))
        found += deaths({name: rows[name].round(-1) for name in order}).sizes["area"] == len(finest)
    assert found >= 16


def test_a_suppressed_cell_does_not_hide_a_total():
    rows, finest = areas()
    rows["Na"] = ["x", *rows["Na"][1:]]
    assert set(deaths(rows).area.values) == set(finest)


@pytest.mark.parametrize(
    ("level", "kept"),
    [(1, {"Realm"}), (2, {"N land", "S land", "E land"}), ("all", set(areas()[0]))],
)
def test_another_level(level, kept):
    rows, _ = areas()
    surface = deaths(rows, level=level)
    assert set(surface.area.values) == kept
    assert f"sum {rows['Realm'].sum():,};" in surface.attrs["provenance"]
    assert deaths(rows, level=level, sum_over="area").deaths.sum() == rows["Realm"].sum()


def test_no_selection_is_summed_with_its_own_total():
    rows, _ = areas()
    chosen = {"where": {"area": ["N land", "Na", "Ea"]}}
    assert set(deaths(rows, **chosen).area.values) == {"N land", "Na", "Ea"}
    with pytest.raises(lexis.LexisError, match="'N land' includes Na.*twice"):
        deaths(rows, **chosen, sum_over="area")
    apart = deaths(rows, where={"area": ["N land", "Ea"]}, sum_over="area")
    assert apart.deaths.sum() == (rows["N land"] + rows["Ea"]).sum()


def test_town_and_country_beside_the_regions():
    rows, finest = areas(regions=1)
    urban = np.random.default_rng(1).binomial(rows["Realm"], np.linspace(0.3, 0.6, 12))
    rows = {"Realm": rows["Realm"], **finest, "Urban": urban, "Rural": rows["Realm"] - urban}
    assert set(deaths(rows).area.values) == set(finest)


def test_a_total_that_only_one_file_proves_is_left_out_of_all():
    rows, finest = areas()
    moves = {name: np.arange(12) + i for i, name in enumerate(rows)}
    surface = lexis.from_frames(deaths=frame(rows), immigrants=frame(moves), emigrants=frame(moves))
    assert set(surface.area.values) == set(finest)


@pytest.mark.parametrize(("count", "mean"), [(5, 2), (30, 5), (200, 0.3), (60, 50)])
def test_small_counts_that_add_up_by_chance_are_all_kept(count, mean):
    random = np.random.default_rng(count)
    rows = {f"p{i}x": random.poisson(mean * random.uniform(0.2, 5), 12) for i in range(count)}
    assert deaths(rows).deaths.sum() == sum(map(sum, rows.values()))


def test_too_few_cells_to_tell_is_a_warning(read):
    surface = read("births", "area,2020|Realm,80312|North,50101|South,30211")
    assert surface.sizes["area"] == 3 and warned(surface, "'Realm' may be the total")


def test_a_lexis_toml_of_0_2_0_keeps_the_country_beside_its_regions(tmp_path):
    rows, finest = areas(regions=1)
    frame({"Realm": rows["Realm"], **finest}).to_csv(tmp_path / "deaths.csv", index=False)
    (tmp_path / "lexis.toml").write_text(
        '[deaths]\nfile = "deaths.csv"\n# Read as deaths: deaths.csv; squares; ages 0 to 11+; '
        "years 2020; area (3) and their\n#   total; sum 107,000; comma-separated, utf-8, long\n"
    )
    assert lexis.read_counts(tmp_path).sizes["area"] == 4


def test_a_total_that_is_off_by_a_few_people_is_a_warning(read):
    surface = read("deaths", "age,2020|0,50|1,70|2+,90|Total,215")
    assert surface.deaths.sum() == 210 and warned(surface, "the total is 215")


def test_ignoring_totals_does_not_hide_parts_that_exceed_them(read):
    text = "area,age,2020|a,0+,50|b,0+,70|ab,0+,120|Total,0+,120"
    assert warned(read("deaths", text, totals="ignore"), "the total is 120.*sum to 240")


def test_the_ledger_names_each_fate(read):
    text = (
        "Table,7|area,age,year,count,rate|a,0,2020,5,0.5|a,1+,2020,7,0.25|a,Total,2020,12,1"
        "|b,0,2020,1,0.5|b,1+,2020,2,0.5|a,0,2019,3,1|a,1+,2019,4,1"
    )
    assert ledger(read("deaths", text, where={"area": "a"}, years=(2020, 2020))) == [
        (2, 12, "counted as deaths"),
        (1, 12, "totals, checked against their parts"),
        (2, 7, "of years that are not used"),
        (2, 3, "not selected by area"),
        (1, 7, "in titles and notes"),
        (7, 4.75, "the column rate, as it holds other figures than the counts"),
        (10, None, "ages, years and other labels"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Deaths|Under 1,2020,400||age,year,count|1,2020,7|2,2020,9|3,2020,9",
        "age,year,count|1,2020,7|2,2020,9|3,2020,9||Source: late registrations,2020,400",
    ],
)
def test_counts_outside_the_table_stop_the_read_until_the_rows_are_named(read, text):
    with pytest.raises(lexis.LexisError, match=r"'400' look like counts.*rows = \[") as error:
        read("deaths", text)
    rows = [int(x) for x in str(error.value).split("rows = [")[1].split("]")[0].split(",")]
    surface = read("deaths", text, reading={"deaths": {"rows": rows}})
    assert (
        surface.deaths.sum() == 25 and ledger(surface)[1][2] == "outside the rows that were named"
    )


@pytest.mark.parametrize("last", ["3+: see note", "Unknown: age not given"])
def test_a_last_row_with_a_colon_is_no_footnote(read, last):
    surface = read("deaths", f"age,2020|0,5|1,7|2,9|{last},400", unknown_age="spread")
    assert surface.deaths.sum() == pytest.approx(421)


def test_check_prints_the_ledger_and_an_unclear_table_is_shown(tmp_path, capsys):
    (tmp_path / "deaths.csv").write_text("age,2020\n0,5\n1+,7\nTotal,12\n")
    assert main(["check", str(tmp_path)]) == 0
    assert "12  totals, checked against their parts" in capsys.readouterr().out
    (tmp_path / "deaths.csv").write_text("Table 1\nkind,year,n\nyoung,2020,5\nold,2020,7\n")
    assert main(["check", str(tmp_path)]) == 2
    shown = [line.split() for line in capsys.readouterr().err.splitlines()]
    assert ["column", "A", "B", "C"] in shown and ["role", "kind", "year", "count"] in shown
    assert ["row", "3", "young", "2020", "5"] in shown


PEOPLE = np.random.default_rng(0).poisson(np.linspace(3000, 300, 101))
SINGLE = [f"{age},{n}" for age, n in enumerate(PEOPLE)]
WIDER = f"|65+,{PEOPLE[65:].sum()}|80+,{PEOPLE[80:].sum()}|18-24,{PEOPLE[18:25].sum()}"
FIVE = [f"{a}-{a + 4},{PEOPLE[a : a + 5].sum()}" for a in range(0, 85, 5)]


@pytest.mark.parametrize(
    ("rows", "last"),
    [(SINGLE, 100), (SINGLE[:90], 90), ([*FIVE, f"85+,{PEOPLE[85:].sum()}"], 85)],
)
def test_summary_groups_beside_the_ages(read, rows, last):
    surface = read("deaths", "age,2020|" + "|".join(rows) + WIDER)
    assert (surface.deaths.sum(), surface.age[-1], surface.width[-1]) == (
        PEOPLE.sum(),
        last,
        np.inf,
    )


@pytest.mark.parametrize("prefix", ["Pop", "pop_", "X"])
def test_a_column_for_each_age(read, prefix):
    starts = [0, 1, *range(5, 90, 5)]
    text = (
        f"year,{','.join(prefix + str(x) for x in starts)}|2020,{','.join(map(str, PEOPLE[:19]))}"
    )
    assert read("population", text).age.values.tolist() == starts


def test_area_codes_that_look_like_years(read):
    rows = "|".join(f"{code},{age},{code % 7},5" for code in (1904, 1907, 1960) for age in AGES)
    surface = read("deaths", f"area,age,2019,2020|{rows}")
    assert surface.area.values.tolist() == ["1904", "1907", "1960"]


@pytest.mark.parametrize("day", ["9 May", "9 October"])
def test_a_census_within_the_year_that_is_asked_for(read, day):
    surface = read("population", f"Census of {day} 2011|age,n|0,5|1+,7", years=(2011, 2011))
    assert surface.population.sum() == 12 and mentions(surface, "nearest 1 January")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("age,n|0,5|1+,7", "people_2023-03-12"),
        ("age,n,Downloaded|0,5,2023-03-12|1+,7,2023-03-12", "t"),
        ("age,Last updated 12 March 2023|0,5|1+,7", "t"),
    ],
)
def test_the_date_of_a_download_is_not_that_of_the_count(read, text, name):
    assert read("population", text, name, years=(2020, 2020)).period == 2020


def test_following_the_advice_on_two_dates(read):
    text = "Population on 1 January 2020|age,n,Date|0,5,2023-03-12|1+,7,2023-03-12"
    with pytest.raises(lexis.LexisError, match='columns={"C": "ignore"}'):
        read("population", text)
    assert read("population", text, columns={"C": "ignore"}).period == 2020
