"""What files say of themselves, the doubts about a guess, and the remedies that errors offer."""

import re
import shlex

import numpy as np
import pytest

import lexis
from lexis._core import words
from lexis._core.ages import parse_age
from lexis._core.spelling import option
from lexis.cli import main
from lexis.cli.parser import parse
from lexis.cli.sources import count_options
from lexis.surfaces import lower, squares
from tests.helpers import assert_close, mentions


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(**files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return tmp_path

    return write


def rows(ages, form="{age},{n}"):
    return "|".join(form.format(age=age, n=10 + i) for i, age in enumerate(ages))


@pytest.mark.parametrize("table", ["headings", "variables", "labels", "marks"])
def test_no_word_has_two_meanings(table):
    pairs = {
        (word, key)
        for language in words.languages().values()
        for key, text in language.get(table, {}).items()
        for word in words.listed(text)
    }
    assert pairs == set(words.meanings(table).items())


def test_every_language_has_only_the_keys_of_english():
    english, *others = words.languages().values()
    assert all(set(own) <= set(english[name]) for each in others for name, own in each.items())


@pytest.mark.parametrize(
    ("label", "group"),
    [
        ("1-Jährige", (1, 1)),
        ("85-", (85, np.inf)),
        ("100 y más años", (100, np.inf)),
        ("5 bis unter 10 Jahre", (5, 5)),
        ("[5,10)", (5, 5)),
        ("ab 90", (90, np.inf)),
        ("4 and under", (0, 5)),
        ("100歳以上", (100, np.inf)),
        ("Y5T9", (5, 5)),
        ("over 85", None),
        ("5 months", None),
    ],
)
def test_ages_in_words(label, group):
    assert parse_age(label) == group


@pytest.mark.parametrize(
    ("ages", "starts"),
    [
        (["0-5", "5-10", "10-15", "15+"], [0, 5, 10, 15]),
        (["0-1", "1-2", "2-3", "3-4", "4+"], [0, 1, 2, 3, 4]),
        ([0, 1, 5, 10, 15, 20], [0, 1, 5, 10, 15, 20]),
        (["zib 1", "1-4", "5-9", "10 zob zub"], [0, 1, 5, 10]),
        (["0-4", "5-9", "over 9"], [0, 5, 10]),
    ],
)
def test_ages_are_told_by_how_they_follow_one_another(write, ages, starts):
    surface = lexis.read_counts(write(deaths="age,2000|" + rows(ages)))
    assert surface.age.values.tolist() == starts and surface.width[-1] == np.inf
    assert squares(surface.deaths).values.ravel().tolist() == list(range(10, 10 + len(ages)))
    assert mentions(surface, "read from their numbers")


@pytest.mark.parametrize(
    ("above", "below", "read"),
    [
        ("Population", "Updated 31 December 2020", "on 01-01 (assumed)"),
        ("Population", "Borders changed from 1 July 2020.", "on 01-01 (assumed)"),
        ("Population", "Based on the census of 15 May 2020.", "on 01-01 (assumed)"),
        ("Population", "Reference day: 15 May", "on 05-15"),
        ("Population at 30 June", "Regions as of 1 January.", "on 06-30"),
        ("Población a 1 de julio", "", "on 07-01"),
        ("2020年10月1日現在", "", "on 10-01"),
        ("Population of Thousand Oaks", "", "sum 21;"),
        ("Population of towns over 100 thousand", "", "sum 21;"),
        ("Population", "Rounded to the nearest thousand", "sum 21;"),
        ("Population ('000)", "", "sum 21,000;"),
        ("Население (тыс. человек)", "", "sum 21,000;"),
        ("Population", "Units:|millions", "sum 21,000,000;"),
    ],
)
def test_what_counts_as_a_date_or_a_unit(write, above, below, read):
    path = write(population=f"{above}|age,2020|0,10|1+,11||{below}")
    assert read in lexis.read_counts(path).attrs["provenance"]


def test_an_assumed_date_is_a_note_on_the_table(write):
    people = "age,2000,2001,2002|0,90,90,90|1+,900,900,900"
    surface = lexis.read_counts(write(deaths="age,2000,2001|0,1,1|1+,90,90", population=people))
    table = lexis.life_table(lexis.estimators.central_rate(surface))
    assert mentions(table, "1 January is assumed")


def test_births_without_a_sex_are_shared_out(write):
    path = write(deaths="sex,age,2000|f,0,1|m,0,2", births="year,count|2000,410")
    assert_close(lower(lexis.read_counts(path).births).values.ravel(), [200, 210])
    assert_close(lower(lexis.read_counts(path, sex_ratio=1).births).values.ravel(), [205, 205])
    assert_close(lexis.read_counts(path, where={"sex": "male"}).births.sum(), 210)
    assert mentions(lexis.read_counts(path), "105 boys to 100 girls")


def test_the_years_are_those_that_all_files_cover(write):
    surface = lexis.read_counts(
        write(deaths="age,2000,2001,2002|0,1,2,3", births="year,n|2001,9|2002,9|2003,9")
    )
    assert surface.period.values.tolist() == [2001, 2002] and mentions(surface, "in every file")


def test_places_that_add_up_by_proportion_are_all_summed(write):
    text = "town,year,0,1,2,3,4,5,6,7+|" + "|".join(
        f"t{k},2000," + ",".join(str(k * x) for x in range(1, 9)) for k in (1, 2, 3)
    )
    assert lexis.read_counts(write(deaths=text), sum_over="town").deaths.sum() == 6 * 36


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("age,2000|0,3|1,-|2+,4|Total,7", [3, 0, 4]),
        ("age,2000|0,3|1,-|2+,4||- magnitude null", [3, 0, 4]),
        ("age,2000|0,3|0-4,5|5+,4", [3, 2, 4]),
        ("age,2000|0,1|1,2|2,3|3+,4|Working age,5|Total,10", [1, 2, 3, 4]),
        ("age,2000|0,1|1,2|2+,4|999,7", [1, 2, 4]),
        ("age,2 000|0,1|1+,2", [1, 2]),
        ("Deaths in 2000|age,n,,age,n|0,1,,2+,3|1,2,,,", [1, 2, 3]),
        ("age,2000,2000|,Number,Percent|0,1,25|1+,3,75", [1, 3]),
        ("age,2000Q1,2000Q2,2000Q3,2000Q4|0,1,1,1,1|1+,2,2,2,2", [4, 8]),
        ("age,2000|Males,3|0,1|1+,2|Females,7|0,3|1+,4", [3, 4, 1, 2]),
        ("age,year,Sex (1=male 2=female),n|0,2000,1,5|0,2000,2,6", [6, 5]),
    ],
)
def test_what_the_table_itself_proves(write, text, expected):
    surface = lexis.read_counts(write(deaths=text))
    assert squares(surface.deaths).values.ravel().tolist() == expected


FIVE = "|".join(f"{age},2000,{5 + age % 3}" for age in range(1, 19))
CODES = "age,class,year,n|" + "|".join(
    f"{s},{a},2000,{9 + s * a}" for s in (1, 2) for a in range(1, 20)
)
REMEDIES = [
    # the files, what the error says, what stands for its placeholder, and what is then read
    ({"deaths": CODES}, "--column B=age", "--column A=town", "ages 1 to 19;"),
    ({"deaths": "Age group,year,n|" + FIVE}, "--column A=age", "", "ages 1 to 18;"),
    ({"deaths": "age,2000|0,3|1,-|2+,4"}, "--label count:-=0", "", "sum 7;"),
    ({"deaths": "age,2000|0,3|1,-|2+,4|Total,9"}, "--label count:-=:", "", "sum 7;"),
    ({"deaths": "age,2000|0,3|1,few|2+,4"}, "--label count:few=NUMBER", "NUMBER=2", "sum 9;"),
    ({"deaths": "age,2000|Kid,3|1+,4"}, "--label age:Kid=AGES", "AGES=0", "ages 0 to 1+;"),
    (
        {"deaths": "age,2000|0,1|1,2|2+,3|Odd,5|Total,11"},
        "--label age:Odd=AGES",
        "AGES=unknown --unknown-age spread",
        "sum 11;",
    ),
    (
        {"deaths": "age,year,n|0,2000/01,3"},
        "--label year:2000/01=YEAR",
        "YEAR=2000",
        "years 2000;",
    ),
    ({"deaths": "age,n|0,3"}, "--years YEAR", "YEAR=2000", "years 2000;"),
    (
        {"deaths": "age,sex,2000|0,m,3|0,Not stated,4"},
        "--label 'sex:Not stated=other'",
        "",
        "sex (2)",
    ),
    ({"deaths": "age,sex,2000|0,m,3|0,f,1|0,unknown,4"}, "--where sex=female,male", "", "sum 4;"),
    ({"deaths": "age,year,n|0,2000,1,5|1,2000,2"}, "--column D=ignore", "", "sum 3;"),
    (
        {"deaths": "age,year,North,South|0,2000,1,5|1,2000,2,7"},
        "--column NAME=count",
        "NAME=C:D",
        "region (2)",
    ),
    (
        {"deaths": "age,alter,2000|0,1,1|1,1,2|1,0,3"},
        "--column A=MEANING",
        "MEANING=town",
        "town (2)",
    ),
    (
        {"deaths": "age,Unit,2000|0,Persons,1|0,Families,2"},
        "--where Unit=VALUE",
        "VALUE=Persons",
        "sum 1;",
    ),
    ({"deaths": "age,2000|0,1|1,2|0-1,9|2+,4"}, "--totals ignore", "", "sum 7;"),
    (
        {"population": "age,2000Q1,2000Q2|0,5,6|1+,7,8"},
        "--where quarter=1",
        "--population-date 01-01",
        "sum 12;",
    ),
    (
        {"population": "April 2000|age,n|0,5|1+,7"},
        "--population-date MM-DD",
        "MM-DD=04-15",
        "on 04-15",
    ),
    (
        {"deaths": "age,town,2000|0,a,1|0,b,2", "population": "age,2000|0,50"},
        "--sum-over town",
        "",
        "sum 3;",
    ),
    (
        {"deaths": "age,sex,2000|0,f,1", "births": "year,n|2000,41"},
        "--sex-ratio 1.05",
        "",
        "sum 41;",
    ),
    (
        {"migrants": "age,way,2000|0,a,1|0,b,2"},
        "--column NAME=direction",
        "NAME=way --label direction:a=in --label direction:b=out",
        "emigrants:",
    ),
]


@pytest.mark.parametrize(
    ("files", "remedy", "more", "read"), REMEDIES, ids=[x[1] for x in REMEDIES]
)
def test_the_remedy_that_an_error_offers_works(write, capsys, files, remedy, more, read):
    write(**files)
    assert main(["check", "."]) == 2
    assert remedy in capsys.readouterr().err
    if filled := re.match(r"([A-Z-]{4,})=(\S+)", more):
        remedy, more = remedy.replace(filled[1], filled[2]), more[filled.end() :]
    assert main(["check", ".", *shlex.split(f"{remedy} {more}")]) == 0
    assert read in capsys.readouterr().out


@pytest.mark.parametrize(
    ("files", "remedy"), [x[:2] for x in REMEDIES], ids=[x[1] for x in REMEDIES]
)
def test_in_python_the_remedy_is_the_keyword_for_that_flag(write, files, remedy):
    write(**files)
    with pytest.raises(lexis.LexisError) as error:
        lexis.read_counts(".")
    assert not re.search("--[a-z]", str(error.value))
    if "YEAR" not in remedy.split():
        given = count_options(parse(["check", *shlex.split(remedy)]))
        for name, value in ((k, v) for k, v in given.items() if v):
            lone = {k: v[0] for k, v in value.items() if len(v) == 1} if name == "where" else None
            assert option(name, value[0] if name == "sum_over" else lone or value) in str(
                error.value
            )


@pytest.mark.parametrize(
    "files",
    [
        {
            "population": "age,2000|"
            + "|".join(f"{age},{41.123 + 1.007 * age:.3f}" for age in range(20))
        },
        {"population": "age,2000|" + rows(range(20)), "deaths": "age,2000|" + rows(range(20))},
        {"deaths": "Deaths per 1000|age,2000|0,3|1+,4"},
    ],
)
def test_a_doubt_about_the_unit_is_settled_by_a_scale(write, files):
    path, kind = write(**files), next(iter(files))
    with pytest.raises(lexis.LexisError, match="scale = 1"):
        lexis.read_counts(path)
    plain, scaled = (lexis.read_counts(path, reading={kind: {"scale": n}})[kind] for n in (1, 1000))
    assert_close(scaled, plain * 1000)
