"""A look into an .xls workbook, for what calamine would lose or could not hold.

The file is a compound file ([MS-CFB]) with one stream of records ([MS-XLS]).
"""

import struct
from collections.abc import Iterator

import numpy as np

from lexis._core.arrays import Array
from lexis.io.formats.rows import FAR_ROWS, ROOMY, closer, is_mark

_FONT, _STRINGS, _CONTINUE, _DIMENSIONS, _PASSWORD = 0x31, 0xFC, 0x3C, 0x200, 0x2F
_CELLS = {0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_SHEET, _LAST_SECTOR = 0x809, 0xFFFFFFFA
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
Errors = dict[int, dict[int, str]]  # by row number and column


def _chain(table: Array, sector: int) -> Array:
    sectors: list[int] = []
    while sector < min(_LAST_SECTOR, len(table)):
        if len(sectors) > len(table):
            raise ValueError("its sectors run in a circle")
        sectors.append(sector)
        sector = int(table[sector])
    return np.array(sectors, dtype=np.int64)


def _stream(file: Array) -> tuple[Array, Array]:
    """The file in rows of 64 bytes, as a view, and the rows that hold the records."""
    head = file[:512].view("<u4").tolist()
    size = 512 if file[30] == 9 else 4096
    sectors = file[size:].reshape(-1, size)
    listed, extra = head[19:], head[17]
    for _ in range(min(head[18], len(sectors))):
        *more, extra = sectors[extra].view("<u4").tolist()
        listed += more
    table = sectors[[n for n in listed if n < len(sectors)]].view("<u4").ravel()

    def rows(first: int) -> Array:
        return np.ravel((_chain(table, first)[:, None] + 1) * (size // 64) + np.arange(size // 64))

    pieces = file.reshape(-1, 64)
    entries = pieces[rows(head[12])].reshape(-1, 128)
    names = [bytes(entry[:64]).decode("utf-16-le", "replace").split("\0")[0] for entry in entries]
    if "EncryptedPackage" in names:
        raise PermissionError
    found = [
        names.index(name) for name in ("Workbook", "WORKBOOK", "Book", "BOOK") if name in names
    ]
    if not found:
        raise ValueError("it is another kind of Office document")
    first, length = entries[found[0], 116:124].view("<u4").tolist()
    if length >= head[14]:
        return pieces, rows(first)
    small = _chain(pieces[rows(head[15])].view("<u4").ravel(), first)
    return pieces, rows(int(entries[0, 116:120].view("<u4")[0]))[small]


def _records(stream: bytearray) -> Iterator[tuple[int, int, int]]:
    """The kind of each record, and where its content starts and ends."""
    end = 0
    while end + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, end)
        start, end = end + 4, end + 4 + length
        yield kind, start, end


def _blank_marks(stream: bytearray, spans: list[tuple[int, int]], raised: set[int]) -> None:
    """Write spaces over the raised runs of the shared strings, which go on over several records."""
    places = [place for start, end in spans for place in range(start, end)]
    data, starts = bytes(stream[place] for place in places), {start for start, _ in spans}
    at = 8
    while at + 3 <= len(data):
        length, flags = struct.unpack_from("<HB", data, at)
        runs = struct.unpack_from("<H", data, at + 3)[0] if flags & 8 else 0
        at += 5 if flags & 8 else 3
        extra = struct.unpack_from("<I", data, at)[0] if flags & 4 else 0
        at += 4 if flags & 4 else 0
        letters = []
        for _ in range(length):
            if places[at] in starts:  # each record says anew how wide its characters are
                flags, at = data[at], at + 1
            letters.append(places[at : at + 1 + flags % 2])
            at += 1 + flags % 2
        formats = struct.unpack_from(f"<{2 * runs}H", data, at)
        for start, end, font in zip(
            formats[::2], (*formats[2::2], length), formats[1::2], strict=False
        ):
            run = letters[start:end]
            if font in raised and is_mark("".join(chr(stream[letter[0]]) for letter in run)):
                for letter in run:
                    stream[letter[0] : letter[-1] + 1] = b" \0"[: len(letter)]
        at += 4 * runs + extra


def _close_up(stream: bytearray, cells: list[int]) -> None:
    """Cut short the vast runs of blank rows in a sheet. What lies beyond them stays far."""
    octets, starts = np.frombuffer(stream, dtype=np.uint8), np.array(cells, dtype=int)
    rows, columns = octets[starts] + 256 * octets[starts + 1].astype(int), octets[starts + 2]
    if octets[starts + 3].any():
        raise ValueError("a cell lies beyond the last column")
    if rows.max(initial=0) * int(columns.max(initial=0)) > ROOMY:
        octets[starts + 1], octets[starts] = np.divmod(closer(rows.tolist(), FAR_ROWS), 256)


def _errors(stream: bytearray, cells: list[int]) -> Errors:
    """The error values of a sheet, which calamine gives as blank cells."""
    found: Errors = {}
    for at in cells:
        kind, _, row, column = struct.unpack_from("<4H", stream, at - 4)
        stated = kind == 0x205 and stream[at + 7] == 1
        if stated or (
            kind == 0x06 and stream[at + 6] == 2 and stream[at + 12 : at + 14] == b"\xff\xff"
        ):
            found.setdefault(row + 1, {})[column] = _ERRORS.get(stream[at + 8 - 2 * stated], "#N/A")
    return found


def repaired(data: bytes) -> tuple[bytes, list[Errors]]:
    """The workbook without raised marks or sizes that fill the memory; each sheet's errors."""
    file = np.frombuffer(bytearray(data + bytes(-len(data) % 4096)), dtype=np.uint8)
    pieces, rows = _stream(file)
    stream = bytearray(pieces[rows].tobytes())
    fonts: list[bool] = []
    sheets: list[list[int]] = [[]]  # where each sheet's cells start
    spans: list[tuple[int, int]] = []
    for kind, start, end in _records(stream):
        if kind == _PASSWORD:
            raise PermissionError
        if kind == _FONT:
            fonts.append(stream[start + 8] == 1)
        elif kind == _STRINGS or (kind == _CONTINUE and spans and spans[-1][1] == start - 4):
            spans.append((start, end))
        elif kind == _DIMENSIONS:  # calamine reserves room for all, formatted cells too
            stream[start:end] = bytes(len(stream[start:end]))
        elif kind == _SHEET and (len(sheets) == 1 or stream[start + 2] != 0x20):  # not a chart
            sheets.append([])
        elif kind in _CELLS:
            sheets[-1].append(start)
    for cells in sheets:
        _close_up(stream, cells)
    raised = {i + (i > 3) for i, is_raised in enumerate(fonts) if is_raised}  # no font is number 4
    if raised and spans:
        _blank_marks(stream, spans, raised)
    pieces[rows] = np.frombuffer(stream, dtype=np.uint8).reshape(-1, 64)
    return bytes(file.tobytes()), [_errors(stream, cells) for cells in sheets[2:]]
