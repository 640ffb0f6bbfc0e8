"""Small invented tables in the layouts that offices use, each with what is right."""

import datetime

import numpy as np
import pytest

import lexis
from lexis.cli import main
from lexis.surfaces import squares
from tests.helpers import mentions


def lines(form, *columns):
    return "|".join(form.format(*row) for row in zip(*columns, strict=True))


def says(surface, *phrases):
    return all(phrase in surface.attrs["provenance"] for phrase in phrases)


@pytest.mark.parametrize(
    ("text", "strata"),
    [
        ("age,parity,2000|5,0,1|5,1,2|5,2+,4", "parity (3)"),
        ("age,income,2000|0,0-9,1|0,10+,2|1+,0-9,4|1+,10+,0", "income (2)"),
        ("age,school,2000|0,lower,3|0,upper,4", "school (2)"),
        ("age,hospital,2000|0,in,3|0,out,4", "hospital (2)"),
        ("age,year,zip,n|0,2000,2000,3|0,2000,2010,4", "zip (2)"),
        ("age,year,0301,1103|0,2000,1,1|1+,2000,2,3", "region (2)"),
        ("age,district,2000|0,000,3|1+,000,4", "district (1)"),
        ("age,2000-W01,2000-W02|0,1,2|1+,1,3", "week (2)"),
        ("n,date,age|3,2000-12-31,0-4|4,2000-12-31,5+", "no strata"),
        ("age,year,value,lower,upper|0,2000,3,2,5|1+,2000,4,1,6", "no strata"),
        ("age,metric,2000|0,Number,7|0,Rate,0.2", "no strata"),
        ("age,2000|0,３|1+,４", "no strata"),
        ("age,2000-S1,2000-S2|0,1,2|1+,1,3", "no strata"),
        ("age,2000,2001|Number,,|0,1,2|1+,1,3|Rate,,|0,0.1,0.2|1+,0.1,0.3", "no strata"),
        ("year,All - 0 - Plain,All - 1-4 - Plain,All - 5+ - Plain|2000,1,2,4", "no strata"),
        ("Land,age,2000|Land,age,2000|Land,0,3|Land,1+,4", "land (1)"),
    ],
)
def test_labels_that_look_like_something_else(read, text, strata):
    assert says(read("deaths", text), f"; {strata}; sum 7;")


def test_small_counts_in_a_run_are_not_ages(read):
    surface = read("deaths", "age,year,D|" + lines("{},2000,{}", range(12), range(1, 13)))
    assert says(surface, "ages 0 to 11;", "sum 78;")


def test_birth_orders_are_not_the_ages_of_mothers(read):
    assert says(read("births", "year,parity,n|2000,1,5|2000,2,3|2000,3+,1"), "parity (3)")


@pytest.mark.parametrize(
    "text",
    [
        "idade,sexo,2000|0,HM,7|0,H,4|0,M,3",
        "edad,año,H,M|0,2000,4,3",
        "âge,sexe,2000|0,H,4|0,F,3",
        "leeftijd,geslacht,2000|0,M,4|0,V,3",
        "amžius,lytis,2000|0,V,4|0,M,3",
        "age,sex,2000|0,1,4|0,2,3||Sex: 1=male 2=female",
        "age,year,Total population,Male,Female|0,2000,7,4,3",
        "||".join(
            f"Date :,2000|Sex :,{sex}||Area,0-4,5-9,10+|A,{n},0,0|B,0,0,0"
            for sex, n in (("Male", 4), ("Female", 3))
        ),
    ],
)
def test_which_sex_is_which(read, text):
    assert read("population", text, where={"sex": "male"}).attrs["provenance"].count("sum 4;")
    assert says(read("population", text), "sex (2)", "sum 7;")


def test_initials_that_languages_read_differently_are_not_guessed(read):
    with pytest.raises(lexis.LexisError, match='"sex": {"V": "SEX"'):
        read("deaths", "age,sex,2000|0,M,4|0,V,3")


@pytest.mark.parametrize(
    ("text", "name", "phrase"),
    [
        ("age,year,Males (thousands),Females (thousands)|0,2000,3,4", "t", "sum 7,000;"),
        ("age,year,Total (thousands),Males,Females|0,2000,7,3,4", "t", "sum 7,000;"),
        ("age,sex,2000|0,Male ('000),3|0,Female ('000),4", "t", "sum 7,000;"),
        ("age,2000 (thousands)|0,3|1+,4", "t", "sum 7,000;"),
        ("age,year,pop_thousands|0,2000,7", "t", "sum 7,000;"),
        ("age;2000;2001|;1 000;1 000|0;3;4", "t", "sum 7,000;"),
        ("age,2000|0,7", "population_thousands", "sum 7,000;"),
        ("age,2000|0,7", "Thousand Oaks", "sum 7;"),
        ("age,2000|0,7", "mid_year_population", "on 07-01"),
        ("age,2000|0,7", "export 2000-07-01", "on 01-01 (assumed)"),
        ("Exported: 2000-03-17|age,2000|0,7", "t", "on 01-01 (assumed)"),
        ("Vienti: 2000-03-17|age,2000,2001|0,7,8", "t", "on 01-01 (assumed)"),
        ("Population 31 December by regions of 1 January 2001|age,2000,2001|0,7,8", "t", "12-31"),
        ("age,date,n|0,1 January 2000,7|0,1 July 2000,8", "t", "sum 7;"),
        ("Time,MidPeriod,AgeGrp,AgeGrpSpan,Pop|2000,2000.5,0,1,0.007", "t", "on 07-01"),
        ("Time,AgeGrp,AgeGrpSpan,Pop|2000,0,1,0.007", "t", "sum 7;"),
        ("Time,AgeGrp,AgeGrpSpan,Pop|2000,0,1,7", "t", "sum 7;"),
    ],
)
def test_units_and_dates_wherever_they_stand(read, text, name, phrase):
    assert says(read("population", text, name), phrase)


def test_a_day_is_chosen_among_several(read):
    text = "age,date,n|0,1 January 2000,7|0,1 July 2000,8"
    assert says(read("population", text, population_date="07-01"), "on 07-01", "sum 8;")
    text = "age,point,2000|0,Mid-year,7|0,Year-end,8"
    with pytest.raises(lexis.LexisError, match='where={"point": "Mid-year"'):
        read("population", text)
    assert says(read("population", text, where={"point": "Mid-year"}), "on 07-01", "sum 7;")


def test_the_census_bureaus_codes(read):
    text = "SEX,AGE,ESTIMATESBASE2020,POPESTIMATE2020,POPESTIMATE2021|" + "|".join(
        f"{sex},{age},{n * k - 1},{n * k},{n * k * 2}"
        for sex, k in enumerate((3, 1, 2))
        for age, n in ((0, 10), (1, 20), (999, 30))
    )
    assert says(read("population", text), "on 07-01", "; sex (2); sum 270;")
    assert says(read("population", text, where={"sex": "male"}), "sum 90;")


def test_a_workbook_of_time_series(read):
    series = [f"Population ;  {x} ;  {age} ;" for x in ("Male", "Female") for age in (0, 1, "2+")]
    june = datetime.datetime(2020, 6, 1)
    facts = {"Unit": "Persons", "Data Type": "STOCK_CLOSE", "Collection Month": 6, "No. Obs": 1}
    rows = [[None, *series], *([name, *[value] * 6] for name, value in facts.items())]
    rows += [["Series ID", *(f"A{i}X" for i in range(6))], [june, 11, 32, 23, 54, 45, 66]]
    assert says(read("population", {"Data1": rows}), "on 06-30", "0 to 2+", "; sex (2); sum 231;")


def test_the_sheet_is_chosen_and_dated_by_what_it_says(read):
    def table(title, count):
        return [[title], ["age", 2000], [0, count], ["1+", count]]

    book = {"A": table("Population", 90), "Rates": table("Deaths", 0.1), "C": table("Deaths", 9)}
    assert says(read("deaths", book), "sum 18;")
    assert says(read("population", {"31.12.2000": table("Population", 9)}), "on 12-31")
    assert says(read("population", {"000000NF": table("Population", 9)}), "sum 18;")


@pytest.mark.parametrize("numbers", ["1,2,3", "A,1,2", ",(1),(2)"])
def test_a_row_that_numbers_the_columns(read, numbers):
    surface = read("deaths", f"Deaths 2000|Age,Males,Females|{numbers}|0,100,200|1+,300,400")
    assert says(surface, "sum 1,000;")


@pytest.mark.parametrize(
    "text",
    [
        "age,2000|0-6 days,2|7-364 days,1|1+,4|Total,7",
        "age,2000|0,3|under 28 days,2|1+,4",
    ],
)
def test_infants_by_days(read, text):
    assert squares(read("deaths", text).deaths).values.ravel().tolist() == [3, 4]


def test_a_last_age_that_holds_all_who_are_older(read):
    def text(last):
        return "age,2000|" + lines("{},{}", range(82, 86), [500, 450, 400, last])

    assert read("population", text(2000)).width[-1] == np.inf
    assert read("population", text(600)).width[-1] == 1


AGES = range(0, 100, 5)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("deaths", 'age,year,"Males per 1,000","Females per 1,000"|0,2000,3,4'),
        ("deaths", "age,year,Males (%),Females (%)|0,2000,3,4"),
        ("deaths", "age,2000|" + lines("{},{}", AGES, np.linspace(0.01, 0.4, 20))),
        ("population", "age,2000|" + lines("{},{}", AGES, [4.25, 5.75] * 10)),
        ("population", "age,2000|" + lines("{},{}", AGES, [41.2, 52.7] * 10)),
        ("deaths", "Life table|age,2000|" + lines("{},{}", AGES, [4000, 6000] * 10)),
    ],
    ids=["per", "percent", "rates", "shares", "thousands", "life table"],
)
def test_figures_that_are_no_counts_of_persons(read, kind, text):
    with pytest.raises(lexis.LexisError, match="scale = 1"):
        read(kind, text)
    assert kind in read(kind, text, reading={kind: {"scale": 1}})


def test_groups_of_ages_reached_have_remedies_that_work(read):
    text = "Deaths by age reached|age,2000|0-4,5|5-9,10|10+,20"
    with pytest.raises(lexis.LexisError, match='ungroup="pchip".*shape="square"'):
        read("deaths", text)
    assert says(read("deaths", text, ungroup="pchip"), "period-parallelograms", "sum 35;")
    assert says(read("deaths", text, shape="square"), "squares", "sum 35;")


def test_part_of_a_year_is_noted(read):
    assert mentions(read("deaths", "Deaths January to June|age,2000|0,1"), "whole years")
    assert not mentions(read("deaths", "Deaths January-December|age,2000|0,1"), "whole years")


def test_wider_places_are_never_summed_with_their_parts(read):
    def text(**places):
        rows = (f"{name},2000,{','.join(map(str, own))}" for name, own in places.items())
        return "|".join(["geo,year,0,1,2,3,4,5,6,7+", *rows])

    a, b, c = np.random.default_rng(0).integers(2000, 5000, (3, 8))
    rounded = {"Land": (a + b + c).round(-1), "A": a.round(-1), "B": b.round(-1), "C": c.round(-1)}
    assert read("deaths", text(**rounded), sum_over="geo").deaths.sum() == sum(
        rounded[name].sum() for name in "ABC"
    )
    nested = text(North=a + b, A=a, B=b, C=c)
    assert read("deaths", nested, sum_over="geo").deaths.sum() == (a + b + c).sum()
    chosen = read("deaths", nested, sum_over="geo", where={"geo": ["North", "C"]})
    assert chosen.deaths.sum() == (a + b + c).sum()
    assert mentions(
        read("deaths", text(**{"All causes": a * 9, "B": b}), sum_over="geo"), "counted twice"
    )


def test_init_keeps_out_a_column_that_follows_from_another(read, tmp_path):
    text = "land,town,age,2000|" + lines("{},{},{},1", "NNNNSS", "aabbcc", ["0", "1+"] * 3)
    before = read("deaths", text, "deaths")
    assert main(["init", str(tmp_path)]) == 0
    assert lexis.read_counts(tmp_path).equals(before) and "land" not in before.dims
