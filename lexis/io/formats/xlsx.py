"""Changes to the XML of a workbook, for what calamine would lose or could not hold.

Each starts with a cheap look, and returns its argument where nothing needs to change.
"""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

import numpy as np

from lexis._core.arrays import Array
from lexis._core.limits import check_cells
from lexis.io.formats.rows import ROOMY, is_mark

_RUN = re.compile(rb"<((?:\w+:)?r)>.*?</\1>", re.DOTALL)
_CELL = re.compile(rb"<((?:\w+:)?)c(\s[^>]*)?(?<!/)>(.*?)</\1c>", re.DOTALL)
_PLACE = re.compile(rb"""(?<=\s)r=["']([A-Z]{1,3})(\d+)["']""")
_NO_RESULT = re.compile(
    rb"(?:f>|<(?:\w+:)?f\s[^>]*/>)\s*(?:<(?:\w+:)?v\s*(?:/>|></)|</(?:\w+:)?c>)"
)


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file in the archive that holds each sheet."""
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "xl/workbook.xml" not in names:
        return {}
    links = ElementTree.fromstring(archive.read(names["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    book = ElementTree.fromstring(archive.read(names["xl/workbook.xml"]))
    return {
        sheet.get("name", ""): names[part]
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
        and (part := posixpath.normpath(targets.get(link, "")).lower()[1:]) in names
    }


def without_marks(xml: bytes) -> bytes:
    """Without the raised runs of text, which would turn 2019¹ into 20191."""

    def level(run: re.Match[bytes]) -> bytes:
        text = re.sub(rb"<[^>]*>", b"", run[0]).decode(errors="replace")
        return b"" if re.search(rb"val=.superscript", run[0]) and is_mark(text) else run[0]

    return _RUN.sub(level, xml) if b"superscript" in xml else xml


def with_formulas(xml: bytes) -> bytes:
    """With errors, and formulas that have no stored result, as text. They would be blank."""

    def shown(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, content = cell[1], cell[2] or b"", cell[3]
        formula = re.search(rb"<%sf(?:\s[^>]*)?(?:/>|>([^<]*))" % prefix, content)
        # A formula may have the empty text as its result.
        empty = re.search(rb"t=.str\b", attributes) and b"<%sv" % prefix in content
        if not formula or empty or re.search(rb"<%s(v(\s[^>]*)?>[^<]|is>)" % prefix, content):
            return cell[0]
        place = _PLACE.search(attributes)
        parts = (prefix, place[0] if place else b"", prefix, formula[1] or b"", prefix, prefix)
        return b'<%sc %s t="str"><%sv>=%s</%sv></%sc>' % parts

    if b' t="e"' in xml:
        xml = re.sub(rb'(<(?:\w+:)?c\s[^>]*?\bt=)"e"', rb'\1"str"', xml)
    has_formula = b"f>" in xml and any(tag in xml for tag in (b"</f>", b":f>"))
    return _CELL.sub(shown, xml) if has_formula and _NO_RESULT.search(xml) else xml


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def _letters(number: int) -> bytes:
    return (_letters(number // 26 - 1) if number > 25 else b"") + bytes([65 + number % 26])


def compacted(xml: bytes, origin: str) -> tuple[bytes, Array | None, Array | None]:
    """A sparse sheet without its blank rows and columns, and where the others were, from 0."""
    digits = len(str(max(ROOMY, len(xml)) // 26))
    if not re.search(rb"""r=["'][A-Z]?+(?:[A-Z]|\d{%d})""" % digits, xml):
        return xml, None, None  # within the columns A to Z, and too few rows to matter
    letters = set(re.findall(rb"""r=["']([A-Z]{2,3})\d""", xml))
    width = max(map(_column_number, letters), default=25) + 1
    height = max(map(int, re.findall(rb"""r=["'][A-Z]*(\d{4,})""", xml)), default=999)
    if width * height <= max(ROOMY, len(xml)):
        return xml, None, None
    found = [place for cell in _CELL.finditer(xml) if (place := _PLACE.search(cell[2] or b""))]
    if not found:
        return xml, None, None
    rows = sorted({int(place[2]) for place in found})
    columns = sorted({place[1] for place in found}, key=_column_number)
    check_cells({"rows": len(rows), "columns": len(columns)}, origin)
    down = {row: i + 1 for i, row in enumerate(rows)}
    across = {column: _letters(j) for j, column in enumerate(columns)}

    def moved(place: re.Match[bytes]) -> bytes:  # a cell without a value may go anywhere
        return b'r="%s%d"' % (across.get(place[1], b"A"), down.get(int(place[2]), 1))

    xml = re.sub(rb"<(?:\w+:)?dimension\s[^>]*/>", b"", _PLACE.sub(moved, xml))
    return xml, np.array(rows) - 1, np.array(list(map(_column_number, columns)))
