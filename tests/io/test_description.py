"""The way by hand: `lexis init`, `lexis.toml` and `reading=`."""

import re
import tomllib

import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis.cli import main
from lexis.surfaces import squares, upper
from tests.helpers import mentions
from tests.io.forms import FORMS, write_clean


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(**files):
        for name, text in files.items():
            path = tmp_path / ("lexis.toml" if name == "toml" else f"{name}.csv")
            path.write_text(text.replace("|", "\n"), encoding="utf-8")
        return tmp_path

    return write


def deaths(surface):
    return squares(surface.deaths).values.squeeze().tolist()


@pytest.mark.parametrize("form", list(FORMS)[4::2])
def test_what_init_writes_gives_the_surface_of_its_options(form, tmp_path):
    for path in write_clean(tmp_path / "clean").iterdir():
        suffix, data = FORMS[form](pd.read_csv(path))
        (tmp_path / f"{path.stem}.{suffix}").write_bytes(data)
    before = lexis.read_counts(tmp_path, population_date="12-31", where={"sex": "male"})
    assert main(["init", str(tmp_path), "--population-date", "12-31", "--where", "sex=male"]) == 0
    after = lexis.read_counts(tmp_path)
    xr.testing.assert_equal(after, before)
    assert "lexis.toml" in after.attrs["provenance"]


def test_init_never_writes_over_a_users_own(folder, capsys):
    path = folder(deaths="age,year,count|0,2000,1", toml="# mine")
    assert main(["init", "."]) == 2 and "never overwritten" in capsys.readouterr().err
    assert (path / "lexis.toml").read_text() == "# mine"


def test_an_assumed_date_stays_assumed_after_init(folder):
    path = folder(population="age,year,count|0,2000,5|1+,2000,7")
    assert main(["init", "."]) == 0
    assert mentions(lexis.read_counts(path), "1 January is assumed")


def test_init_gets_halfway_and_the_user_does_the_rest(folder):
    path = folder(deaths="1;0;5;7|1;1+;6;8|2;0;1;3|2;1+;2;4")
    assert main(["init", "."]) == 0
    text = (path / "lexis.toml").read_text("utf-8")
    assert "STOPPED" in text and re.search(r"row 2 +1 +1\+", text)
    assert tomllib.loads(text) == {"deaths": {"file": "deaths.csv"}}
    more = 'header = []|columns = {A = "sex", B = "age", C = 2000, D = 2001}|'
    more += 'labels.sex = {1 = "m", 2 = "f"}'
    folder(toml=text.replace("|", "/") + more)
    assert deaths(lexis.read_counts(path)) == [[[1, 3], [2, 4]], [[5, 7], [6, 8]]]


def test_init_finds_downloads_under_the_offices_names(folder):
    path = folder(
        t1="Deaths by age|age,2000|0,4|1+,6",
        t2="Population on 1 January|age,2000|0,40|1+,60",
        t3="a,b|c,d",
    )
    with pytest.raises(lexis.LexisError, match="lexis init"):
        lexis.read_counts(path)
    assert main(["init", "."]) == 0
    surface = lexis.read_counts(path)
    assert (deaths(surface), upper(surface.population).sum()) == ([4, 6], 100)
    assert mentions(surface, "t3.csv")


def test_a_label_cannot_break_out_of_the_file_that_init_writes(folder):
    path = folder(
        deaths='age,year,"x""\n[population]\x1b",count|0,2000,"a\nscale = 9",1|0,2000,b,2'
    )
    assert main(["init", "."]) == 0
    assert list(tomllib.loads((path / "lexis.toml").read_text("utf-8"))) == ["deaths"]
    assert lexis.read_counts(path).deaths.sum() == 3


def test_each_file_has_its_own_keys(folder):
    path = folder(
        d="Table 9|Tab;Tob|a;5|b;6|Zed;40.5",
        p="k,v|0,1.5|1+,2",
        toml="""[deaths]|file = "d.csv"|header = [2]|columns = { A = "age", B = "count" }
        set.year = 2000|labels.age = { a = "0", b = "1+" }|drop.age = ["Zed"]
        [population]|file = "p.csv"|columns.k = "age"|set.year = 1999|scale = 1000|date = "12-31"
        """,
    )
    surface = lexis.read_counts(path)
    assert deaths(surface) == [5, 6] and upper(surface.population).values.ravel().tolist() == [
        1500,
        2000,
    ]
    keys = tomllib.loads((path / "lexis.toml").read_text())
    (path / "lexis.toml").unlink()
    xr.testing.assert_equal(lexis.read_counts(path, reading=keys), surface)


def test_stacked_tables_are_joined_by_their_rows(folder):
    path = folder(
        deaths="age,n|0,1|1+,2||Second|n,age|3,0|4,1+",
        toml="""[[deaths]]|rows = [2, 3]|set.year = 2000
        [[deaths]]|header = 6|set.year = 2001""",
    )
    assert deaths(lexis.read_counts(path)) == [[1, 3], [2, 4]]


def test_files_are_joined_by_the_year_or_the_sex_in_their_names(folder):
    names = [f"deaths_{sex}_{year}" for sex in ("female", "male") for year in (2000, 2001)]
    path = folder(**{name: f"age,count|0,{i}|1+,{10 + i}" for i, name in enumerate(names)})
    assert deaths(lexis.read_counts(path)) == [[[0, 1], [10, 11]], [[2, 3], [12, 13]]]


def test_sheets_are_joined_by_sex(tmp_path):
    with pd.ExcelWriter(tmp_path / "deaths.xlsx") as book:
        for name, counts in (("Persons", [4, 6]), ("Men", [1, 2]), ("Women", [3, 4])):
            pd.DataFrame({"age": ["0", "1+"], 2000: counts}).to_excel(
                book, sheet_name=name, index=False
            )
    assert deaths(lexis.read_counts(tmp_path)) == [4, 6]
    assert deaths(lexis.read_counts(tmp_path, sheet="Men,Women")) == [[3, 4], [1, 2]]


def test_a_frame_takes_a_reading():
    frame = pd.DataFrame({"k": ["0", "1+"], "v": [1.5, 2]})
    keys = {"deaths": {"columns": {"A": "age"}, "set": {"year": 2000}, "scale": 10}}
    assert deaths(lexis.from_frames(deaths=frame, reading=keys)) == [15, 20]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[deaths]|heder = 1", "no key 'heder'.*Did you mean header"),
        ("[death]", "no key 'death'.*deaths"),
        ('[deaths]|date = "12-31"', "no key 'date'"),
        ("[deaths]|header = 9", "header names row 9"),
        ('[deaths]|header = "x"', "header must be"),
        ('[deaths]|file = "x*.csv"', "matches 'x"),
        ("[population]", "no file is named"),
        ('[deaths]|columns.Z = "sex"', "called 'Z'"),
        ('[deaths]|columns."row 7" = "sex"', "called 'row 7'"),
        ('[deaths]|labels.age = { "0" = "0", x = "1" }', "labelled 'x'"),
        ('[deaths]|drop.age = ["x"]', "labelled 'x'"),
        ('[deaths]|sheet = "x"', "sheet 'x'"),
        ("[deaths]|set.year = 2000", "holds one too"),
        ('where.town = "x"', "column 'town'"),
        ('sum_over = "town"', "stratum 'town'"),
        ('absent = "none"', "absent must be one of"),
        ("sex_ratio = 1.05", "births"),
        ("[deaths", "not valid TOML"),
        ("[[deaths]]|[[deaths]]", "there twice"),
    ],
)
def test_a_key_that_is_wrong_or_matches_nothing_is_refused(folder, text, message):
    with pytest.raises(lexis.LexisError, match=message):
        lexis.read_counts(folder(deaths="age,year,count|0,2000,1|1+,2000,2", toml=text))


@pytest.mark.parametrize(
    "option",
    [
        "--column x9=age",
        "--label age:x=1",
        "--label town:a=b",
        "--where town=a",
        "--sum-over town",
        "--sheet x",
    ],
)
def test_an_option_that_matches_nothing_is_refused(folder, option, capsys):
    folder(deaths="age,year,count|0,2000,1|1+,2000,2")
    assert main(["check", ".", *option.split()]) == 2
    assert "Correct it, or leave it out" in capsys.readouterr().err
