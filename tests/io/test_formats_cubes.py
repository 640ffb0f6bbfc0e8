"""PC-Axis and JSON-stat as grids."""

import json

import pytest

from lexis import LexisError
from lexis._core import limits
from tests.io.grids import load, rows

PX = """SUBJECT-AREA="a; b";STUB="region";HEADING="year";
VALUES("region")="All","North",
"South";CODES("region")="0","1","2";
VALUES("year")="2020","2021";
"""


def column(grid, position):
    return [row[position] for row in rows(grid)[1:]]


def test_px_values_run_through_the_last_variable_first(tmp_path):
    grid = load(tmp_path, PX + ' DATA=\n1 2.500,"-"\t"...";\n5 6;\x1a')
    assert rows(grid)[:3] == [
        ["region", "year", "value"],
        ["All", "2020", "1"],
        ["All", "2021", "2.500"],
    ]
    assert column(grid, 2)[2:] == ["0", "..", "5", "6"]
    assert (grid.header, grid.decimal, grid.numbers.tolist()) == (1, ".", list(range(7)))
    assert grid.declared[0].codes == {"All": "0", "North": "1", "South": "2"}
    assert grid.declared[2].role == "value"


@pytest.mark.parametrize(
    ("statement", "totals"),
    [
        ('ELIMINATION("region")="All"', {"All"}),
        ('ELIMINATION("region")=YES', set()),
        ('HIERARCHIES("region")="0","0":"1","1":"absent"', {"All"}),
        ('HIERARCHIES("region")="All","All:North","North:South"', {"All", "North"}),
    ],
)
def test_px_totals(tmp_path, statement, totals):
    assert load(tmp_path, f"{PX}{statement};DATA=1 2 3 4 5 6;").declared[0].totals == totals


@pytest.mark.parametrize(
    ("timeval", "labels"),
    [
        ('TLIST(A1),"2020","2022"', ["2020", "2022"]),
        ('TLIST(A1, "2020"-"2022")', ["2020", "2021", "2022"]),
        ('TLIST(Q1,"20204-20212")', ["2020Q4", "2021Q1", "2021Q2"]),
        ('TLIST(M1, "202012"-"202101")', ["2020M12", "2021M01"]),
    ],
)
def test_px_times_in_place_of_values(tmp_path, timeval, labels):
    grid = load(tmp_path, f'HEADING="t";TIMEVAL("t")={timeval};DATA={"1 " * len(labels)};')
    assert column(grid, 0) == labels and grid.declared[0].role == "time"


def test_px_rows_left_out_under_keys_are_zeros(tmp_path):
    head = PX + 'KEYS("region")=CODES;\nDATA=\n'
    assert column(load(tmp_path, head + '"2",5 ".."\n"0",1 2;'), 2) == [*"12005", ".."]
    for data, reason in [
        ('"2",5 6', "end in ;"),
        ('"7",5 6;', "'7'"),
        ('"2",5 6 "2",5 6;', "same"),
    ]:
        with pytest.raises(LexisError, match=reason):
            load(tmp_path, head + data)


def test_px_remarks_in_every_language(tmp_path):
    text = """CODEPAGE="iso-8859-2";LANGUAGE="pl";TITLE="Lud"
"ność";TITLE[en]="People";STUB="miara";STUB[en]="measure";CONTVARIABLE="miara";
VALUES("miara")="stan","średnia";VALUES[en]("measure")="stock","mean";
NOTE="A 5" disk";
NOTEX="<B>One</B>#Two";UNITS="osoby";UNITS("średnia")="tys.";
REFPERIOD[en]("stock")="31 December";STOCKFA("stan")="S";STOCKFA("średnia")="A";
DATA=1 2;"""
    grid = load(tmp_path, text.encode("iso-8859-2"))
    measure = grid.declared[0]
    assert grid.remarks[:2] == (("title", "Ludność"), ("title", "People")) and not grid.notes
    assert grid.remarks[-1] == ("note", "One\nTwo")
    assert (measure.role, measure.names) == ("metric", ("measure",))
    assert measure.translations == {"stan": ("stock",), "średnia": ("mean",)}
    assert measure.remarks == {
        "stan": (("unit", "osoby"), ("date", "31 December")),
        "średnia": (("unit", "tys."), ("average", "A")),
    }
    assert rows(load(tmp_path, text)) == rows(grid)  # saved again as UTF-8


def test_px_that_is_damaged_or_too_large(tmp_path, monkeypatch):
    with pytest.raises(LexisError, match="call for 6 values, and there are 5"):
        load(tmp_path, PX + "DATA=1 2 3 4 5")
    with pytest.raises(LexisError, match="needs STUB or HEADING"):
        load(tmp_path, PX)
    monkeypatch.setattr(limits, "MAX_CELLS", 5)
    with pytest.raises(LexisError, match="limit is 5"):
        load(tmp_path, PX + 'KEYS("region")=CODES;DATA=;')


def dataset(**more):
    place = {
        "index": {"b": 2, "t": 0, "a": 1},
        "label": {"t": "All", "a": "Lake", "b": "Lake"},
        "child": {"t": ["a", "b"], "a": ["absent"]},
    }
    measure = {
        "category": {"label": {"p": "People"}, "unit": {"p": {"label": "n", "multiplier": 3}}},
        "extension": {"refperiod": {"p": "1.1."}, "measuringType": {"p": "Average"}},
    }
    dimension = {"geo": {"label": "place", "category": place}, "what": measure}
    return {"id": ["geo", "what"], "dimension": dimension, "value": [3, 1, 2.5], **more}


def test_json_stat_says_what_it_holds(tmp_path):
    content = dataset(label="Title", note=["Note"], role={"metric": ["what"]})
    grid = load(tmp_path, json.dumps(content))
    place, measure = grid.declared[0], grid.declared[1]
    assert rows(grid)[0] == ["geo", "what", "value"] and column(grid, 2) == [3, 1, 2.5]
    assert column(grid, 0) == ["All", "Lake (a)", "Lake (b)"]
    assert (place.names, place.totals, place.codes["Lake (b)"]) == (("place",), {"All"}, "b")
    assert grid.remarks == (("title", "Title"), ("note", "Note")) and measure.role == "metric"
    said = {"unit": "n", "scale": "3", "date": "1.1.", "average": "Average"}
    assert dict(measure.remarks["People"]) == said


@pytest.mark.parametrize(
    ("status", "values", "flags"),
    [
        ("p", [3, "", ""], ["p"] * 3),
        (["p"], [3, "", ""], ["p"] * 3),
        ([None, "-", ".."], [3, 0, ""], ["", "", ".."]),
        ({"2": "|C"}, [3, "", ""], ["", "", "|C"]),
    ],
)
@pytest.mark.parametrize("value", [[3, None, None], {"0": 3}])
def test_json_stat_status(tmp_path, value, status, values, flags):
    grid = load(tmp_path, json.dumps(dataset(value=value, status=status)))
    assert (column(grid, 2), column(grid, 3), grid.declared[3].role) == (values, flags, "flag")


def test_json_stat_in_a_bundle_or_a_collection_and_flat_json(tmp_path):
    old = dataset()
    old["dimension"]["id"] = old.pop("id")
    collection = {"class": "collection", "link": {"item": [{"href": "other"}, dataset()]}}
    for content in ({"dataset": old}, collection, [{"a": 0, "b": 0, "n": n} for n in (3, 1, 2.5)]):
        assert column(load(tmp_path, json.dumps(content)), 2) == [3, 1, 2.5]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ({"data": [1]}, "JSON, but not"),
        ({"a": dataset(), "b": dataset()}, "holds 2"),
        (dataset(value=[1]), "call for 3"),
        (dataset(value={"-1": 1}), "negative"),
        (dataset(value=[[1], 2, 3]), "not a JSON-stat"),
        (dataset(size=[1, 3]), "size does not match"),
    ],
)
def test_json_that_is_refused(tmp_path, content, reason):
    with pytest.raises(LexisError, match=reason):
        load(tmp_path, json.dumps(content))
