"""Frames as the sheets of an xlsx workbook.

The XML is made by column, as libraries for this take a Python call for each cell. A cell is a
number, a truth value or a shared string, so no label can become a formula or a link.
"""

import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lexis.io.writing.columns import Texts, blocks, by_value, joined, printable, rows, shortest

MAX_ROWS = 1_048_576
_MAX_CHARACTERS = 32_767  # in a cell
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_FROZEN = (
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" '
    'activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
Strings = dict[str, int]  # the place of each among the shared strings


def _letters(position: int) -> str:
    return (_letters(position // 26 - 1) if position > 25 else "") + chr(65 + position % 26)


def _content(strings: Strings, value: object) -> str:
    """What stands between a cell's address and its closing tags."""
    if isinstance(value, bool | np.bool_):
        return f' t="b"><v>{int(value)}'
    if isinstance(value, int | float | np.integer | np.floating):
        if abs(value) != np.inf:
            return f"><v>{value}"
        value = "open"
    return f' t="s"><v>{strings.setdefault(str(value), len(strings))}'


def _contents(column: pd.Series, strings: Strings) -> Texts:
    if column.dtype != np.float64:
        return by_value(column, partial(_content, strings))
    values = column.to_numpy()
    texts, infinite = joined("><v>", shortest(values)), np.isinf(values)
    return pc.if_else(infinite, _content(strings, np.inf), texts) if infinite.any() else texts


def _rows(columns: list[pd.Series], first: int, strings: Strings) -> memoryview:
    numbers = pa.array(np.arange(first, first + len(columns[0]))).cast(pa.string())
    cells = [
        joined(f'<c r="{_letters(j)}', numbers, '"', _contents(column, strings), "</v></c>")
        for j, column in enumerate(columns)
    ]
    return rows([joined('<row r="', numbers, '">'), *cells], "", "</row>")


def _sheet(frame: pd.DataFrame, headed: bool, strings: Strings) -> Iterator[bytes | memoryview]:
    corner = f"{_letters(frame.shape[1] - 1)}{max(len(frame) + headed, 1)}"
    start = f'<worksheet {_MAIN}><dimension ref="A1:{corner}"/>{_FROZEN * headed}<sheetData>'
    yield (_DECLARATION + start).encode()
    if headed:
        yield _rows([pd.Series([name]) for name in frame.columns], 1, strings)
    row = 1 + headed
    for columns in blocks(frame):
        yield _rows(columns, row, strings)
        row += len(columns[0])
    yield b"</sheetData></worksheet>"


def _shared(text: str) -> str:
    # A spreadsheet would read _x0041_ as the letter A.
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(text)[:_MAX_CHARACTERS])
    return f'<si><t xml:space="preserve">{escape(text)}</t></si>'


def _links(targets: Mapping[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{i}" Type="{_LINKS}/{kind}" Target="{target}"/>'
        for i, (target, kind) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _package(names: list[str]) -> dict[str, str]:
    """The files that say what a workbook with these sheets is made of."""
    parts = {f"worksheets/sheet{i + 1}.xml": "worksheet" for i in range(len(names))}
    parts |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    types = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in (parts | {"workbook.xml": "sheet.main"}).items()
    )
    sheets = "".join(
        f'<sheet name="{name}" sheetId="{i}" r:id="rId{i}"/>' for i, name in enumerate(names, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default '
        'Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _links({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/>'
        f"</bookViews><sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _links(parts),
        "xl/styles.xml": _STYLES,
    }


def write_workbook(tables: Mapping[str, pd.DataFrame], notes: list[str], path: Path) -> None:
    """A sheet for each table, under its headings, and a last one with a note in each row."""
    sheets = [(frame, True) for frame in tables.values()] + [(pd.DataFrame({"": notes}), False)]
    strings: Strings = {}
    # Digits hardly pack, so a higher level takes thrice as long to save a sixth.
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in _package([*tables, "notes"]).items():
            archive.writestr(name, _DECLARATION + xml)
        for i, (frame, headed) in enumerate(sheets, 1):
            vast = frame.size * 64 > zipfile.ZIP64_LIMIT  # not every program reads Zip64
            with archive.open(f"xl/worksheets/sheet{i}.xml", "w", force_zip64=vast) as part:
                for piece in _sheet(frame, headed, strings):
                    part.write(piece)
        shared = f"<sst {_MAIN}>{''.join(map(_shared, strings))}</sst>"
        archive.writestr("xl/sharedStrings.xml", _DECLARATION + shared)
