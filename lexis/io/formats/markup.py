"""Tables in HTML and in Excel's XML of 2003, which offices serve under the name of a workbook."""

import re
from dataclasses import replace
from functools import partial
from html.parser import HTMLParser
from typing import Any

from lexis._core.limits import check_cells
from lexis.errors import LexisError
from lexis.io.formats.grid import Grid, Page, Remark
from lexis.io.formats.rows import is_mark, sheet_grid

_MAX_COLUMNS = 16_384
_BLOCKS = {"br", "p", "div", "li", "h1", "h2", "h3", "h4", "caption", "title"}
_INLINE = {"span", "a", "b", "i", "small", "font", "sup"}
_HIDDEN = re.compile(r"display: *none|visibility: *hidden")


def is_markup(start: bytes) -> bool:
    """Whether text starts with a tag. A label such as `<1` or `<age>` is none."""
    tags = rb"\?xml|!doctype|!--|html|head|body|meta|link|style|script|table|div|workbook|h\d|p"
    return bool(re.match(rb"<(%s)(?:\b|(?<=--))" % tags, start, re.IGNORECASE))


def _count(attributes: dict[str, str], name: str, default: int) -> int:
    text = attributes.get(name, "").strip()
    return int(text) if re.fullmatch(r"[0-9]{1,7}", text) else default


class _Table:
    """Cells by row. One that spans several places stands in the first, as in a workbook."""

    def __init__(self, name: str) -> None:
        self.name, self.hidden = name, False
        self.rows: dict[int, list[Any]] = {}
        self.row = self.column = 0
        self.covered: dict[int, int] = {}  # the last row that a column's cell reaches
        self.text: list[str] | None = None  # of the open cell
        self.at, self.is_number = 0, False

    def start_row(self, attributes: dict[str, str]) -> None:
        self.end_cell()
        self.row, self.column = max(_count(attributes, "index", 0), self.row + 1), 0

    def start_cell(self, attributes: dict[str, str]) -> None:
        self.end_cell()
        self.row = self.row or 1
        self.column = max(_count(attributes, "index", 0) - 1, self.column)
        while self.covered.get(self.column, 0) >= self.row:
            self.column += 1
        across = max(_count(attributes, "colspan", _count(attributes, "mergeacross", 0) + 1), 1)
        self.at, self.column = self.column, min(self.column + across, _MAX_COLUMNS)
        if (down := _count(attributes, "rowspan", 1)) > 1:
            self.covered |= dict.fromkeys(range(self.at, self.column), self.row + down - 1)
        self.text, self.is_number = [], False

    def end_cell(self) -> None:
        text = " ".join("".join(self.text or []).split())
        self.text = None
        if text:
            number = self.is_number and re.fullmatch(r"-?\d+(\.\d*)?([eE][-+]?\d+)?", text)
            row = self.rows.setdefault(self.row, [])
            row += [""] * (min(self.at, _MAX_COLUMNS) - len(row)) + [
                float(text) if number else text
            ]


class _Parser(HTMLParser):
    """Both kinds of file are tables of rows of cells, and neither need be well formed."""

    def __init__(self, origin: str) -> None:
        super().__init__()
        self.origin, self.is_workbook = origin, False
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.prose: list[str] = []  # what stands outside cells
        self.raised: list[str] | None = None
        self.unseen, self.formula, self.places = "", "", 0
        self.raised_by, self.depth = "", 0  # how deep the unseen tag lies within itself

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        attributes = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        style = attributes.get("style", "").lower()
        self.is_workbook |= tag == "workbook"
        if tag == ("worksheet" if self.is_workbook else "table"):
            self.tables.append(_Table(attributes.get("name", "") if self.is_workbook else ""))
            self.open.append(self.tables[-1])
        elif tag in ("script", "style", "comment", "xml"):
            self.unseen = "" if tag == "style" and self.is_workbook else tag
        elif tag == self.unseen:
            self.depth += 1
        elif (
            tag in _INLINE and not self.unseen and ("hidden" in attributes or _HIDDEN.search(style))
        ):
            self.unseen = tag
        elif tag == "sup" or (tag in _INLINE and re.search(r"vertical-align: *super", style)):
            self.raised, self.raised_by = [], tag
        elif tag in _BLOCKS:
            self.handle_data("\n")
        elif self.open and tag in ("tr", "row"):
            self.raised = None
            self.open[-1].start_row(attributes)
        elif self.open and tag in ("td", "th", "cell"):
            self.raised, self.formula = None, attributes.get("formula", "")
            self.open[-1].start_cell(attributes)
            self.places += self.open[-1].column - self.open[-1].at
            check_cells({"places": self.places}, self.origin)
        elif self.open and tag == "data" and not self.unseen:
            self.open[-1].is_number, self.formula = attributes.get("type") == "Number", ""

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == self.unseen:
            self.unseen, self.depth = tag * bool(self.depth), max(self.depth - 1, 0)
        elif tag == self.raised_by and self.raised is not None:
            text, self.raised = "".join(self.raised or []), None
            self.handle_data("" if is_mark(text) else text)
        elif tag in _BLOCKS:
            self.handle_data("\n")
        elif self.open and tag in ("td", "th", "cell", "tr", "row"):
            self.handle_data(self.formula)  # which had no result
            self.open[-1].end_cell()
            self.formula = ""
        elif self.open and tag == ("worksheet" if self.is_workbook else "table"):
            self.open.pop().end_cell()

    def handle_data(self, data: str) -> None:
        if self.unseen:
            return
        if self.raised is not None:
            self.raised.append(data)
        elif self.open and self.open[-1].text is not None:
            self.open[-1].text.append(data)
        elif self.is_workbook and self.open:
            self.open[-1].hidden |= data in ("SheetHidden", "SheetVeryHidden")
        else:
            self.prose.append(data)


def _grid(table: _Table, origin: str, form: str, remarks: tuple[Remark, ...]) -> Grid:
    return replace(sheet_grid(table.rows.items(), origin, form), remarks=remarks)


def markup_pages(text: str, origin: str) -> list[Page]:
    """The sheets of a workbook in XML, or the tables of a page of HTML."""
    parser = _Parser(origin)
    try:
        parser.feed(text)
        parser.close()
    except AssertionError as error:  # how the parser refuses a declaration
        raise LexisError(f"{origin}: not readable HTML ({error}). Download it again.") from None
    tables = [table for table in parser.tables if table.rows]
    if parser.open:
        raise LexisError(f"{origin}: a table has no end. The file is damaged; download it again.")
    if not tables:
        raise LexisError(
            f"{origin}: a web page or XML with no table of rows and cells in it. "
            "Download the table as CSV or as a workbook."
        )
    if parser.is_workbook:
        return [
            Page(t.name, t.hidden, partial(_grid, t, origin, f"workbook, sheet {t.name}", ()))
            for t in tables
        ]
    lines = (" ".join(line.split()) for line in "".join(parser.prose).split("\n"))
    remarks = tuple(Remark("note", line[:2000]) for line in dict.fromkeys(lines) if line)[:60]
    names = [f"table {i + 1}" for i in range(len(tables))] if len(tables) > 1 else [""]
    return [
        Page(name, False, partial(_grid, table, origin, f"HTML {name or 'table'}", remarks))
        for name, table in zip(names, tables, strict=True)
    ]
