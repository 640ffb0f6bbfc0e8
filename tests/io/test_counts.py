import contextlib
import gzip
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import lexis
from lexis._core import limits
from lexis.surfaces import squares, upper
from tests.helpers import SHARED, assert_close, mentions, needs_shared
from tests.io.forms import FORMS, write_clean

OFFICE = SHARED / "office-files"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return write_clean(tmp_path_factory.mktemp("clean"))


@pytest.fixture
def read(tmp_path):
    def read(text, kind="deaths", **options):
        (tmp_path / "counts.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return lexis.read_counts(**{kind: tmp_path / "counts.csv"}, **options)

    return read


def yearly(surface):
    return squares(surface.deaths).values.squeeze().tolist()


@cache
def read_once(folder):
    return lexis.read_counts(folder, population_date="12-31")


@pytest.mark.parametrize(
    ("source", "form"),
    [("invented", form) for form in FORMS]
    + [pytest.param("greenland", form, marks=needs_shared) for form in list(FORMS)[::4]],
)
def test_every_form_gives_the_same_surface(source, form, clean, tmp_path):
    folder = SHARED / source if source == "greenland" else clean
    for path in folder.iterdir():
        suffix, data = FORMS[form](pd.read_csv(path))
        (tmp_path / f"{path.stem}.{suffix}").write_bytes(data)
    saved, original = lexis.read_counts(tmp_path, population_date="12-31"), read_once(folder)
    xr.testing.assert_identical(saved.drop_attrs(deep=False), original.drop_attrs(deep=False))


def test_the_clean_files_hold_what_was_written(clean):
    written = lexis.surfaces.fold(lexis.datasets.simulated().sel(period=slice(2011, 2013)), 11) * 10
    surface = lexis.read_counts(clean, population_date="12-31")
    xr.testing.assert_equal(surface, written[list(surface)])


def test_the_triangle_from_the_cohort(read):
    assert read("year,age,cohort,count|2000,5,1995,3|2000,5,1994,4").deaths.values.tolist() == [
        [[3, 4]]
    ]


def test_parallelograms_from_cohorts(read):
    assert read("year,cohort,count|2000,2000,3|2000,1999,8").deaths.values[0].tolist() == [[3, 4]]
    np.testing.assert_array_equal(
        read("age,cohort,count|5,1995,8").deaths[0], [[4, np.nan], [np.nan, 4]]
    )


@pytest.mark.parametrize("mark", [":", ".", "..", "", "NA"])
def test_a_missing_mark_is_unknown(read, mark):
    assert_close(yearly(read(f"year,age,count|2000,0,4|2000,1,{mark}")), [4, np.nan])


def test_absent_rows(read):
    text = "year,age,count|2000,0,4|2000,1,2|2001,0,6"
    assert_close(yearly(read(text)), [[4, 6], [2, np.nan]])
    assert mentions(read(text), "read as unknown")
    assert yearly(read(text + "|2001,3,1", absent="zero")) == [[4, 6], [2, 0], [0, 0], [0, 1]]


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("0;30|1;10|UNK;4", {"unknown_age": "spread"}, [33, 11]),
        ("0;30|1;10|UNK;:", {}, [30, 10]),
        ("0;1.234|1;5", {"decimal": "comma"}, [1234, 5]),
        ("0;1.234|1;5", {"decimal": "point"}, [1.234, 5]),
        ("0;1.230|1;5", {}, [1230, 5]),
        ("0;1,234|1;0,5", {}, [1.234, 0.5]),
        ("0;-|1;5", {"labels": {"count": {"-": 0}}}, [0, 5]),
        ("On 1st year;1|1 - 4;8|Y_GE5;3", {"ungroup": "uniform"}, [1, 2, 2, 2, 2, 3]),
        ("0;3|1;4|Total;70", {"totals": "ignore"}, [3, 4]),
    ],
)
def test_options_settle_what_is_ambiguous(read, rows, options, expected):
    assert_close(yearly(read("age;2000|" + rows, **options)), expected)


def test_an_open_age_that_changes_meets_at_the_lowest(read):
    surface = read("age,2000,2001|Y0,1,2|Y1,3,4|Y2,:,5|Y_OPEN,6,7")
    assert yearly(surface) == [[1, 2], [3, 4], [6, 12]] and mentions(surface, "2+")


def test_eurostats_age_definitions_are_different_shapes(read):
    text = "age,agedef,2000|Y_LT1,REACH,3|Y1,REACH,8|Y_LT1,COMPLET,6|Y1,COMPLET,5"
    infants = [
        read(text, where={"agedef": name}).deaths.values[0, 0].tolist()
        for name in ("REACH", "COMPLET")
    ]
    assert infants == [[3, 4], [3, 3]]


def test_names_labels_and_selection(read):
    text = "yr;alder;k;land;tal|2000;0;1;SE;3|2000;0;2;SE;4|2000;0;1;NO;9"
    surface = read(
        text, columns={"k": "sex"}, labels={"sex": {1: "male", 2: "female"}}, where={"land": "se"}
    )
    assert (surface.sex.values.tolist(), yearly(surface)) == (["female", "male"], [4, 3])


def test_dates_in_a_population_file_need_no_option(read):
    surface = read("date,age,count|31.12.1999,0,5|2000-12-31,0,6", "population")
    assert surface.population.sel(period=2000).values.tolist() == [[6, 5]]


def test_five_year_groups_give_an_abridged_table(tmp_path):
    (tmp_path / "town.csv").write_text(
        "year,age,deaths,exposure\n2000,0-4,5,100\n2000,5-9,5,100\n2000,10+,5,100"
    )
    table = lexis.life_table(
        lexis.estimators.central_rate(lexis.read_counts(tmp_path / "town.csv")), min_deaths=5
    )
    assert_close(table.ex, [20, 20, 20])


def test_internal_moves_add_to_external_ones():
    cell = {"year": 2000, "age": 0, "triangle": ["lower", "upper"]}
    moves = pd.concat(
        pd.DataFrame(cell | {"direction": way, "count": n}) for way, n in (("In", 10), ("Out", 20))
    )
    surface = lexis.from_frames(immigrants=pd.DataFrame(cell | {"count": [1, 2]}), migrants=moves)
    assert (surface.immigrants.values.tolist(), surface.emigrants.sum()) == ([[[11, 12]]], 40)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,age,count|2000,0,1|2000,1,-2", "row 3.*not negative"),
        ("year,age,count|2000,0,1|2000,1,12x", "row 3.*'12x' is not a number"),
        ("year,age,count|2000,0,1|2000,1,inf", "row 3.*not a number"),
        ("year,age,count|2000,0,1|2000,0,1", "row 3.*duplicate.*row 2"),
        ("year,age,count|2000,0,1|2000,2,1", "gap in age.*1 is missing"),
        ("year,age,count|2000,0-4,1|2000,3,1", "overlap"),
        ("year,age,count|2000,0,1|2000,1+,1|2000,2+,1", "overlap"),
        ("year,age,cohort,count|2000,5,1993,1", "row 2.*neither triangle"),
        ("year,age,count|2000,0,1|20111,0,1", "row 3.*'20111'"),
        ("year,age,count|2000,0,1|2000,999,1", "row 3.*'999'"),
        ("year,age,count|2000,0-4,1|2000,05-Sep,1", "spreadsheet turned into a date"),
        ("year,age,sex,count|2000,0,1,1|2000,0,2,1", "not guessed.*labels="),
        ("year,age,sex,count|2000,0,m,1|2000,0,unknown,1", "unknown sex"),
        ("year,age,count|2000,0,1|2000,unknown,2", 'unknown_age="spread"'),
        ("year,age,count|2000,0,10|2000,1,20|2000,Total,40", "row 4.*total is 40.*sum to 30"),
        ("year;age;count|2000;0;1.234|2000;1;5", "row 2.*decimal="),
        ("year,age,count|2000,0,1,5|2000,1,2", "row 2.*more cells"),
        ("year,age,area,count|2000,0,Nuuk,1|2000,1,NUUK,1", "also written"),
        ("year,age,agedef,count|2000,0,REACH,1|2000,0,COMPLET,1", 'where={"agedef'),
        ("year,age,a,b|2000,0,1,2", '"NAME": "count"'),
        ("age,count|0,1", "no column of years"),
        ("year,age,count", "no counts"),
        ("1,2,3|4,5,6", "no row names"),
        ("", "empty"),
        (
            "id,year,age,count|"
            + "|".join(f"p{i},{2000 + i // 90},{i % 90},1" for i in range(900)),
            "'id'.*identifier",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_get_one_clear_error(read, text, message):
    with pytest.raises(lexis.LexisError, match=f"counts.csv.*{message}"):
        read(text)


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page(tmp_path):
    text = "year,age,town,count\n" + "".join(f"2000,{age},Malmö,1\n" for age in range(5))
    (tmp_path / "deaths.csv").write_bytes(text.encode().replace(b",3,", b",3,\xa0"))
    with pytest.raises(lexis.LexisError, match="row 5.*encoding="):
        lexis.read_counts(tmp_path)


def test_limits_on_size(read, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 50)
    with pytest.raises(lexis.LexisError, match="limit is 50"):
        read("year,age,count|" + "|".join(f"{2000 + i},{i},1" for i in range(9)))
    monkeypatch.setattr(limits, "MAX_BYTES", 10**6)
    (tmp_path / "deaths.csv.gz").write_bytes(gzip.compress(b"0" * 10**7))
    with pytest.raises(lexis.LexisError, match="when unpacked"):
        lexis.read_counts(tmp_path / "deaths.csv.gz")


@settings(max_examples=250)
@given(
    form=st.sampled_from(list(FORMS)),
    name=st.sampled_from(["deaths", "population", "births"]),
    cuts=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 30),
            st.binary(max_size=3)
            | st.sampled_from([b",", b";", b'"', b"\n", b"-", b"+", b"9", b"Total", b"UNK"]),
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_a_damaged_file_gives_a_surface_or_our_own_error(clean, form, name, cuts):
    suffix, data = FORMS[form](pd.read_csv(clean / f"{name}.csv"))
    for place, length, insert in cuts:
        at = int(place**2 * len(data))
        data = data[:at] + insert + data[at + length :]
    path = clean.parent / f"damaged.{suffix}"
    path.write_bytes(data)
    with contextlib.suppress(lexis.LexisError):
        surface = lexis.read_counts(**{name: path})
        assert surface[name].dims[-3:] == ("age", "period", "triangle")
        assert not (surface[name] < 0).any()


@needs_shared
def test_the_offices_own_files():
    def load(pattern, **options):
        return lexis.read_counts(next(OFFICE.glob(pattern)), **options)

    for definition, shape in (("COMPLET", "square"), ("REACH", "period-parallelogram")):
        emigrants = load("migr*", where={"geo": "SE", "agedef": definition}).emigrants
        assert emigrants.sel(sex="female", period=2015).sum(skipna=False) == 25_357
        assert emigrants.attrs["split"] == f"{shape}, halved"
    assert load("BE0101*").deaths.sum(["region", "sex", "age", "triangle"]).values.tolist() == [
        88_766,
        98_124,
    ]
    assert upper(load("demo*").population).sel(sex="male", age=0, period=2003) == 103_818
    assert upper(load("BEXSTA*").population).sum() == 56_609
    galicia = load("galicia*")
    assert upper(galicia.population).sel(period=2001).sum() == 2_695_880 and mentions(
        galicia, "subtotals"
    )
    assert squares(load("MAN02008*").exposure).sel(sex="male", age=0, period=1998) == 2158.5
    assert squares(load("MAN05221*").deaths).sel(age=0, period=1998).values.tolist() == [7, 4]
    with pytest.raises(lexis.LexisError, match="exposure="):
        lexis.read_counts(population=next(OFFICE.glob("MAN02008*")))
