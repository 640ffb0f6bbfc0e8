"""Changes to the XML of an OpenDocument workbook, for what calamine would lose or not hold."""

import re

from lexis.io.formats.rows import FAR_COLUMNS, FAR_ROWS, is_mark

_STYLE = re.compile(rb"<style:style\s([^>]*)(?<!/)>(.*?)</style:style>", re.DOTALL)
_SPAN = re.compile(rb'<text:span\s[^>]*?style-name="([^"]*)"[^>]*>([^<]*)</text:span>')
_NO_RESULT = re.compile(
    rb'<table:table-cell\s(?![^>]*value-type=)[^>]*?formula="(?:\w+:)?([^"]*)"[^>]*?'
    rb"(?:/>|>\s*</table:table-cell>)"
)
_ERROR = re.compile(
    rb'<table:table-cell\s[^>]*?value-type="error"[^>]*(?<!/)>\s*<text:p>([^<"]*)</text:p>\s*'
    rb"</table:table-cell>"
)


def _without_marks(xml: bytes) -> bytes:
    raised = {
        name
        for head, body in _STYLE.findall(xml)
        if re.search(rb'text-position="(super|[1-9])', body)
        for name in re.findall(rb'style:name="([^"]*)"', head)
    }

    def level(span: re.Match[bytes]) -> bytes:
        return b"" if span[1] in raised and is_mark(span[2].decode(errors="replace")) else span[0]

    return _SPAN.sub(level, xml) if raised else xml


def repaired(xml: bytes) -> bytes:
    """Without raised footnote marks, and with errors and formulas without a result as text.

    Vast runs of blank rows or columns are cut short, yet what lies beyond them stays far.
    """
    if b"text-position" in xml:
        xml = _without_marks(xml)
    if b"formula=" in xml:
        text = rb'<table:table-cell office:value-type="string" office:string-value="\1"/>'
        xml = _ERROR.sub(text, _NO_RESULT.sub(text, xml))
    blank_cells = rb'(<table:table-cell\s(?![^>]*value)[^>]*?columns-repeated=)"\d{4,}"'
    xml = re.sub(blank_cells, rb'\1"%d"' % (2 * FAR_COLUMNS), xml)
    blank_rows = rb'(rows-repeated=)"\d{5,}"(?=[^>]*(?:/>|>(?:\s*<(?![^>]*value)[^>]*/>)*\s*</))'
    return re.sub(blank_rows, rb'\1"%d"' % (2 * FAR_ROWS), xml)
