"""A change to a sheet of a binary workbook ([MS-XLSB]), for what calamine could not hold."""

import struct
from collections.abc import Iterator

from lexis.io.formats.rows import FAR_COLUMNS, FAR_ROWS, ROOMY, closer

_ROW, _VALUES, _DIMENSIONS = 0, range(2, 12), 148


def _records(sheet: bytes) -> Iterator[tuple[int, int]]:
    """The kind of each record, and where its content starts. Both go by seven bits a byte."""
    at = 0
    while at < len(sheet):
        numbers = [0, 0]
        for i in range(2):
            for shift in range(0, 28, 7):
                numbers[i] |= (sheet[at] & 127) << shift
                at += 1
                if sheet[at - 1] < 128:
                    break
        yield numbers[0], at
        at += numbers[1]


def repaired(sheet: bytes) -> bytes:
    """Vast runs of blank rows or columns are cut short, yet what lies beyond them stays far."""
    rows, cells, changed = [], [], bytearray(sheet)
    for kind, at in _records(sheet):
        if kind == _DIMENSIONS:
            _, height, _, width = struct.unpack_from("<4I", sheet, at)
            if height * width <= max(len(sheet), ROOMY):
                return sheet
            changed[at : at + 16] = bytes(16)
        elif kind == _ROW:
            rows.append(at)
        elif kind in _VALUES:
            cells.append(at)
    for starts, far in ((rows, FAR_ROWS), (cells, FAR_COLUMNS)):
        places = [struct.unpack_from("<I", sheet, at)[0] for at in starts]
        for at, place in zip(starts, closer(places, far), strict=True):
            struct.pack_into("<I", changed, at, int(place))
    return bytes(changed)
