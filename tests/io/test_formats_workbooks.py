"""Workbooks, and the tables of web pages, as grids."""

import gzip
import io
import struct
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from lexis import LexisError
from tests.io.grids import load, pages, rows, zipped

# Written with xlwt. Its long string makes the shared strings go on in a second record.
XLS = gzip.decompress(Path(__file__).with_name("marks.xls.gz").read_bytes())
TABLE = {"A1": "age", "B1": 2020, "A2": 0, "B2": 5, "A3": 1, "B3": 6.5}
CELLS = [["age", 2020], [0, 5], [1, 6.5]]


def xlsx(cells, change=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
    if change:
        change(book)
    book.save(file)
    return file.getvalue()


def test_cells_keep_their_places_and_kinds(tmp_path):
    grid = load(tmp_path, xlsx({"B2": 1, "B3": True, "D2": date(2020, 1, 2), "D3": "007"}))
    expected = [[""] * 4, ["", 1, "", date(2020, 1, 2)], ["", True, "", "007"]]
    assert repr(rows(grid)) == repr(expected)
    assert (grid.numbers.tolist(), grid.form) == ([1, 2, 3], ("workbook, sheet Sheet",))


def test_hidden_and_empty_sheets(tmp_path):
    data = xlsx(TABLE, lambda book: setattr(book.create_sheet("Old"), "sheet_state", "hidden"))
    found = [(page.name, page.hidden, rows(page.load())) for page in pages(tmp_path, data)]
    assert found == [("Sheet", False, CELLS), ("Old", True, [[""]])]


@pytest.mark.parametrize("place", ["XFD1048576", "A1048576", "XFD2", "B2000"])
def test_a_stray_cell_is_left_out(tmp_path, place):
    grid = load(tmp_path, xlsx(TABLE, lambda b: setattr(b.active[place], "number_format", "0.0")))
    assert rows(grid) == CELLS and not grid.notes
    grid = load(tmp_path, xlsx(TABLE | {place: "oops"}))
    assert rows(grid) == CELLS and "'oops', far from the table" in grid.notes[0]


def test_a_table_far_from_the_title_is_no_stray(tmp_path):
    far = {f"{c}{900_000 + i}": i for c in "CD" for i in range(3)}
    grid = load(tmp_path, xlsx({"A1": "Title"} | far))
    assert grid.numbers.tolist() == [1, 899_999, 900_000, 900_001, 900_002]
    assert rows(grid)[-1] == ["", "", 2, 2] and not grid.notes


def test_marks_formulas_and_errors(tmp_path):
    def raised(text, mark):
        return CellRichText(text, TextBlock(InlineFont(vertAlign="superscript"), mark))

    cells = {"A1": raised("2019", "1"), "B1": raised("85", "+"), "C1": "=A1&1", "D1": "#DIV/0!"}
    assert rows(load(tmp_path, xlsx(cells))) == [["2019", "85+", "=A1&1", "#DIV/0!"]]


def test_xls(tmp_path):
    deaths, old = pages(tmp_path, XLS)
    assert (deaths.name, deaths.hidden, old.hidden) == ("Deaths", False, True)
    expected = [["", "Age", "2019 "], ["", "85+", 12], ["", "ж" * 5000, "ж12 "]]
    assert rows(deaths.load())[1:] == expected and "oops" in deaths.load().notes[0]


def test_ods(tmp_path):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def text(content):
        start = '<table:table-cell office:value-type="string">'
        return f"{start}<text:p>{content}</text:p></table:table-cell>"

    gap = '<table:table-cell table:number-columns-repeated="16000"/>'
    five = '<table:table-cell office:value-type="float" office:value="5"/>'
    content = (
        '<office:document-content><style:style style:name="T1"><style:text-properties '
        'style:text-position="super 58%"/></style:style><table:table table:name="S">'
        + row(text("age"), text('2019<text:span text:style-name="T1">1</text:span>'), gap)
        + row(five, '<table:table-cell table:formula="of:=1+1"/>')
        + f'<table:table-row table:number-rows-repeated="1000000">{gap}</table:table-row>'
        + row(gap, text("oops"))
        + "</table:table></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    files = {"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content}
    grid = load(tmp_path, zipped(files))
    assert rows(grid) == [["age", "2019"], [5, "=1+1"]] and "oops" in grid.notes[0]


def test_xlsb(tmp_path):
    def record(kind, content=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes(
            [len(content), *content]
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def row(number, *columns):
        cells = (record(5, struct.pack("<IId", column, 0, 7.5)) for column in columns)
        return record(0, struct.pack("<I13x", number)) + b"".join(cells)

    sheet = record(148, struct.pack("<4I", 0, 2**20 - 1, 0, 16383)) + record(145)
    sheet += row(0, 0, 1) + row(1, 1) + row(2**20 - 1, 16383) + record(146)
    book = record(156, bytes(8) + wide("rId1") + wide("S")) + record(144) + record(132)
    link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    files = {"[Content_Types].xml": "", "xl/workbook.bin": book}
    files |= {"xl/_rels/workbook.bin.rels": link, "xl/worksheets/sheet1.bin": sheet}
    files["_rels/.rels"] = (
        '<Relationships><Relationship Id="r" Target="xl/workbook.bin" Type="http://schemas.'
        'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>'
    )
    grid = load(tmp_path, zipped(files))
    assert rows(grid) == [[7.5, 7.5], ["", 7.5]] and grid.notes


@pytest.mark.parametrize("data", [XLS[:600], zipped({"[Content_Types].xml": ""})], ids=len)
def test_a_damaged_workbook(tmp_path, data):
    with pytest.raises(LexisError, match="not a readable workbook"):
        load(tmp_path, data)


def test_html_saved_as_a_workbook(tmp_path):
    page = """<html><meta charset="cp850"><style>td {}</style><h1>Décès</h1><table>
    <tr><th rowspan=2>Age<th colspan=2>2019<sup>1</sup><th>2020
    <tr><td>Men<td>Wo<b>men</b><td>All<br>sexes
    <tr><td>&lt;1</td><td>1.000</td><td>&nbsp;</td><td>3</td></tr></table>"""
    grid = load(tmp_path, page.encode("cp850"))
    assert rows(grid) == [
        ["Age", "2019", "", "2020"],
        ["", "Men", "Women", "All sexes"],
        ["<1", "1.000", "", "3"],
    ]
    assert grid.remarks == (("note", "Décès"),)
    with pytest.raises(LexisError, match="no end"):
        load(tmp_path, page.removesuffix("</table>"))


def test_xml_of_2003(tmp_path):
    text = """<?xml version="1.0"?><Workbook><Styles><Style ss:ID="a"/><Style ss:ID="b"></Style>
    </Styles><Worksheet ss:Name="S"><Table>
    <Row><Cell ss:MergeAcross="1"><Data ss:Type="String">007</Data></Cell>
      <Cell ss:Formula="=RC[-1]"/></Row>
    <Row ss:Index="3"><Cell/><Cell ss:Index="3" ss:Formula="=1"><Data ss:Type="Number">1.250</Data>
      <Comment><ss:Data>9</ss:Data></Comment></Cell></Row></Table></Worksheet></Workbook>"""
    grid = load(tmp_path, text)
    assert rows(grid) == [["007", "", "=RC[-1]"], [""] * 3, ["", "", 1.25]]
    assert grid.form[0] == "workbook, sheet S"
