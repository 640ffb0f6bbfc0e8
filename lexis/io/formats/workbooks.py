"""Workbooks, read by calamine: xlsx, xlsm, xlsb, xls and ods."""

import io
import re
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain, product, repeat
from pathlib import Path
from typing import Any

import numpy as np

from lexis.errors import LexisError
from lexis.io.formats import ods, xls, xlsb, xlsx
from lexis.io.formats.archives import ZIP, check_size, unpacked
from lexis.io.formats.grid import Grid, Page
from lexis.io.formats.rows import sheet_grid

OLE = b"\xd0\xcf\x11\xe0"
_REPAIRS: dict[str, Callable[[bytes], bytes]] = {
    r"xl/sharedStrings\.xml": xlsx.without_marks,
    r"xl/worksheets/\w+\.bin": xlsb.repaired,
    r"content\.xml": ods.repaired,
}


@contextmanager
def _guarded(origin: str) -> Iterator[None]:
    """Turn whatever the readers of zip, XML and workbooks raise into our own error."""
    try:
        yield
    except LexisError:
        raise
    except BaseException as error:  # a panic of Rust's is no Exception
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        if type(error).__name__ in ("PasswordError", "PermissionError"):
            raise LexisError(
                f"{origin}: the workbook has a password. Save it again without one."
            ) from None
        raise LexisError(
            f"{origin}: not a readable workbook ({error}). Save it again as .xlsx or CSV."
        ) from None


def _open(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(data))


def _repacked(
    archive: zipfile.ZipFile, changed: Mapping[str, bytes], unneeded: Collection[str] = ()
) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if name in changed or name not in unneeded:
                copy.writestr(name, changed.get(name) or archive.read(name))
    return file.getvalue()


def _repaired(archive: zipfile.ZipFile, data: bytes) -> bytes:
    """The workbook, made fit for calamine. A sheet in XML waits until it is asked for."""
    changed = {}
    for name, (pattern, repair) in product(archive.namelist(), _REPAIRS.items()):
        if re.fullmatch(pattern, name, re.IGNORECASE):
            content = archive.read(name)
            if (repaired := repair(content)) != content:
                changed[name] = repaired
    return _repacked(archive, changed) if changed else data


def _sheet(
    book: Any, archive: zipfile.ZipFile | None, name: str, origin: str, errors: xls.Errors
) -> Grid:
    numbers = places = None
    with _guarded(origin):
        parts = xlsx.sheet_parts(archive) if archive else {}
        if archive and name in parts:
            xml = archive.read(parts[name])
            repaired = xlsx.with_formulas(xlsx.without_marks(xml))
            repaired, numbers, places = xlsx.compacted(repaired, origin)
            if repaired != xml:
                book = _open(_repacked(archive, {parts[name]: repaired}, parts.values()))
            del xml, repaired
        sheet = book.get_sheet_by_name(name)
        # Rows are given from the first, and columns from the first that has a value.
        rows = sheet.iter_rows() if sheet.start else []
        left = sheet.start[1] if sheet.start else 0
        places = np.arange(left, left + sheet.width) if places is None else places[left:]
        numbered = enumerate(rows, 1) if numbers is None else zip(numbers + 1, rows, strict=False)
        shown = (
            (n, [errors[n].get(j, x) for j, x in enumerate(row, left)] if n in errors else row)
            for n, row in numbered
        )
        return sheet_grid(shown, origin, f"workbook, sheet {name}", places)


def workbook_pages(data: bytes, origin: str) -> list[Page]:
    """The sheets of a workbook, without those that are charts."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    with _guarded(origin):
        archive = None
        if data.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(data))
            check_size(sum(info.file_size for info in archive.infolist()), origin)
            data = _repaired(archive, data)
            archive = zipfile.ZipFile(io.BytesIO(data))
        data, errors = (data, []) if archive else xls.repaired(data)
        book = _open(data)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        pages = [
            Page(
                sheet.name,
                sheet.visible != SheetVisibleEnum.Visible,
                partial(_sheet, book, archive, sheet.name, origin, own),
            )
            for sheet, own in zip(sheets, chain(errors, repeat({})), strict=False)
        ]
        if not pages:
            raise ValueError("it has no sheet of cells")
    return pages


# In an .xls file, the first Date1904 record after the one that opens the workbook.
_XLS_DATE_SYSTEM = re.compile(rb"\x09\x08\x10\0\0\x06\x05\0.*?\x22\0\x02\0([\0\x01])\0", re.DOTALL)


def counts_from_1904(path: Path) -> bool:
    """Whether a workbook says that its serial numbers are days since 1904, as old Macs had it."""
    if path.is_dir():
        return False
    with unpacked(path) as stream:
        if (start := stream.read(2**16)).startswith(OLE):
            record = _XLS_DATE_SYSTEM.search(start)
            return bool(record and record[1] == b"\x01")
        if not start.startswith(ZIP):
            return False
        with zipfile.ZipFile(stream) as archive:
            for name in {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
                with archive.open(name) as part:
                    stated = rb'date1904="(1|true)"|null-date [^>]*"1904-'
                    return bool(re.search(stated, part.read(2**20)))
    return False
