"""Files that a reader can get wrong without saying so."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lexis
from tests.helpers import DATA
from tests.io.grids import zipped

DEATHS = "age,year,count|0,2020,5|1,2020,7|2,2020,9"
LIVES = "birth,entry,exit,status|1950-03-01,2000-01-01,2001-06-15,died"
LIVES += "|1951-04-02,2000-01-01,2001-12-31,alive"


@pytest.fixture
def file(tmp_path):
    def file(content, name="deaths.csv"):
        data = content.replace("|", "\n").encode() if isinstance(content, str) else content
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return file


def page(text):
    rows = ("<tr><td>" + row.replace(",", "</td><td>") + "</td></tr>" for row in text.split("|"))
    return f"<table>{''.join(rows)}</table>"


def by_region(surface):
    return surface.deaths.sum(["age", "period", "triangle"]).to_series().to_dict()


@pytest.mark.parametrize(
    "text",
    [
        f"{'*' * 60} Deaths {'*' * 60}|{DEATHS}",
        page(DEATHS.replace("7", '<span style="display:none"><span>00</span>7</span>7')),
        page(DEATHS.replace("7", '7<span style="vertical-align:super">1</span>')),
    ],
)
def test_what_is_no_part_of_a_count(file, text):
    assert lexis.read_counts(deaths=file(text)).deaths.sum() == 21


@pytest.mark.parametrize("mark", "\t;")
def test_ditto_marks(file, mark):
    text = 'region,age,2020|N,0,1|",1,2|",2,3|S,0,4|",1,5|",2,6'.replace(",", mark)
    assert by_region(lexis.read_counts(deaths=file(text))) == {"N": 6, "S": 15}


def test_a_lone_blank_label_is_not_its_neighbours(file):
    text = "age,region,2020|0,E,5|0,N,6|1,E,15|1,N,16|2,,900|2,E,26"
    assert by_region(lexis.read_counts(deaths=file(text))) == {"(blank)": 900, "E": 46, "N": 22}


def test_error_cells_are_named(file):
    with pytest.raises(lexis.LexisError, match="#DIV/0!"):
        lexis.read_counts(deaths=DATA / "division-by-zero.xls")
    cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    rows = [[cell.format("", x) for x in row.split(",")] for row in DEATHS.split("|")]
    stored = ' table:formula="of:=1/0" office:string-value="" calcext:value-type="error"'
    rows[2][2] = cell.format(stored, "#DIV/0!")
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="a">{body}</table:table>',
    }
    with pytest.raises(lexis.LexisError, match="#DIV/0!"):
        lexis.read_counts(deaths=file(zipped(parts)))


def test_a_px_file_that_is_cut_within_its_last_value(file):
    text = 'MATRIX="D";|STUB="age","year";|VALUES("age")="0";|VALUES("year")="2020";|DATA=|12'
    with pytest.raises(lexis.LexisError, match="cut short"):
        lexis.read_counts(deaths=file(text))


def test_one_heading_over_two_columns_that_disagree(file):
    with pytest.raises(lexis.LexisError, match="both stand for"):
        lexis.read_counts(deaths=file("age,year,year,count|0,2019,2020,5|1,2019,2020,7"))
    with pytest.raises(lexis.LexisError, match="Two columns are headed 'status'"):
        lexis.from_records(file(LIVES.replace("|", ",status|", 1) + ",died"))


def test_a_stray_byte_late_in_a_file_is_refused_with_its_row(file):
    text = "region,age,2020\n" + "".join(f"Zürich {i},0+,5\n" for i in range(70_000))
    with pytest.raises(lexis.LexisError, match="row 70002"):
        lexis.read_counts(deaths=file(text.encode() + b"Source \x96 BFS\n"))


def test_labels_come_back_from_our_own_csv(tmp_path):
    rows = pd.DataFrame(
        {"region": ["=A", "-B", "NA", "01"], "age": 0, "year": 2020, "n": [1, 3, 9, 27]}
    )
    lexis.write_table(lexis.from_frames(deaths=rows), tmp_path / "out.csv")
    assert by_region(lexis.read_counts(tmp_path / "out.csv")) == dict(
        zip(rows.region, rows.n, strict=True)
    )


def test_codes_of_records_stay_as_they_are_written(file, tmp_path):
    head, life, _ = LIVES.split("|")
    codes = ["01", "1", "12345678901234567", "12345678901234568"]
    path = file("|".join([f"{head},region", *(f"{life},{code}" for code in codes), ""]))
    assert by_region(lexis.from_records(path, by="region")) == dict.fromkeys(codes, 1)
    columns = {k: [v] * 3 for k, v in zip(head.split(","), life.split(","), strict=True)}
    columns["region"] = pa.array([*map(int, codes[2:]), None])
    pq.write_table(pa.table(columns), path)
    assert by_region(lexis.from_records(path, by="region", invalid="drop")) == dict.fromkeys(
        codes[2:], 1
    )


@pytest.mark.parametrize(
    "text",
    [
        LIVES.replace(",", " "),
        f'"Register|Extract"|{LIVES}',
        page(LIVES),
        f"{LIVES}||Source: the town register|\x1a",
    ],
)
def test_records_come_in_the_forms_that_counts_do(file, text):
    assert lexis.from_records(file(text)).deaths.sum() == 1


def test_records_whose_code_page_shows_late(file):
    head, life, _ = LIVES.split("|")
    text = f"{head},region\n" + f"{life},Bern\n" * 10_000 + f"{life},Zürich\n"
    surface = lexis.from_records(file(text.encode("cp1252")), by="region")
    assert by_region(surface) == {"Bern": 10_000, "Zürich": 1}


def test_a_key_that_names_a_folder(file, tmp_path):
    file('[deaths]|file = ".."', "lexis.toml")
    with pytest.raises(lexis.LexisError, match="is a folder"):
        lexis.read_counts(tmp_path)
