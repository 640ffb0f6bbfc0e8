"""Any file as pages of cells. A format is told by content, never by name."""

import fnmatch
import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.formats.archives import ZIP, is_companion, read_members
from lexis.io.formats.companions import companion_remarks
from lexis.io.formats.delimited import from_utf8
from lexis.io.formats.encodings import as_utf8, declared_encoding, find_encoding
from lexis.io.formats.grid import Grid, Page, Remark
from lexis.io.formats.jsonstat import from_json
from lexis.io.formats.markup import is_markup, markup_pages
from lexis.io.formats.parquet import from_parquet
from lexis.io.formats.pcaxis import from_px, is_px
from lexis.io.formats.workbooks import OLE, workbook_pages
from lexis.io.labels.vocabulary import key

_UNPACK, _EXPORT = "Unpack it, and name the file.", "Export the table as CSV."
_DOWNLOAD = "Download the table as CSV or as a workbook."
_UNREAD = {
    rb"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"\x1f\x9d|\x04\x22\x4d\x18|MSCF\0": ("an archive of a rare kind", _UNPACK),
    rb"%PDF-": ("a PDF document", _DOWNLOAD),
    rb"\{\\rtf": ("a text document", _DOWNLOAD),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0": ("a picture", _DOWNLOAD),
    rb"\x89HDF|CDF[\1\2\5]": ("a NetCDF or HDF file", _EXPORT),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"\$FL[23]@": ("an SPSS file", _EXPORT),
    rb"<stata_dta>": ("a Stata file", _EXPORT),
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": ("a SAS file", _EXPORT),
    rb"RD[XA][23]\n|X\n\0\0\0[\2\3]": ("a data file of R", _EXPORT),
    rb"ARROW1\0|FEA1": ("an Arrow file", _EXPORT),
}
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")


def _unread(origin: str, kind: str, remedy: str) -> LexisError:
    return LexisError(f"{origin}: {kind}, which is not read. {remedy}")


def _check_text(data: bytes, origin: str) -> None:
    """Refuse what is no text, before its bytes are taken for some code page."""
    start = data[:4096]
    for magic, (kind, remedy) in _UNREAD.items():
        if re.match(magic, start):
            raise _unread(origin, kind, remedy)
    start = start.rstrip(b"\0")
    if len(_CONTROL.findall(start)) <= max(len(start) / 50, 1):
        return
    for wide in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        text = start.decode(wide, "replace")
        if "\0" not in text and len(re.findall(r"[ -~]", text)) > len(text) / 4:
            return
    raise _unread(origin, "a binary file of an unknown kind", _EXPORT)


def _noted(load: Callable[[], Grid], encoding: str, note: str) -> Grid:
    grid = load()
    notes = (note, *grid.notes) if note else grid.notes
    return replace(grid, form=(*grid.form, encoding), notes=notes)


def _special_text(start: bytes) -> Callable[[bytes, str], list[Page]] | None:
    """The reader of PC-Axis, JSON or markup; None for delimited text."""
    if is_markup(start):
        return lambda text, origin: markup_pages(text.decode(), origin)
    read = (
        from_px
        if is_px(start)
        else from_json
        if re.match(rb'\{\s*["}]|\[\s*[\[{\]]', start)
        else None
    )
    return read and (lambda text, origin: [Page("", False, partial(read, text, origin))])


def is_delimited(start: bytes, origin: str) -> bool:
    """Whether a file that starts so is delimited text, which can be streamed."""
    if start.startswith((ZIP, OLE, b"PAR1")):
        return False
    _check_text(start, origin)
    text = start.decode(find_encoding(start, partial=True)[0], "ignore")
    return _special_text(text.lstrip("\ufeff").lstrip().encode()) is None


def _text_pages(
    data: bytes, origin: str, encoding: str | None, separator: str | None
) -> list[Page]:
    _check_text(data, origin)
    text, encoding, note = as_utf8(data, origin, encoding or declared_encoding(data))
    if read := _special_text(text[:65536].lstrip()):
        pages = read(text, origin)
    else:
        pages = [Page("", False, partial(from_utf8, text, origin, separator))]
    return [page._replace(load=partial(_noted, page.load, encoding, note)) for page in pages]


def _pages(data: bytes, origin: str, encoding: str | None, separator: str | None) -> list[Page]:
    if data.startswith(ZIP):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
        if any(name.startswith(("word/", "ppt/")) for name in names):
            raise _unread(origin, "a text document or a presentation", _DOWNLOAD)
    if data.startswith((ZIP, OLE)):
        return workbook_pages(data, origin)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or _CONTROL.search(data[:64])):
        return [Page("", False, partial(from_parquet, data, origin))]
    return _text_pages(data, origin, encoding, separator)


class _Loader:
    """Loads a grid once, adds what its archive says, and then lets go of the file's bytes."""

    def __init__(
        self, load: Callable[[], Grid], member: str = "", remarks: tuple[Remark, ...] = ()
    ) -> None:
        self.state: Callable[[], Grid] | Grid = load
        self.form, self.remarks = (f"file {member}",) if member else (), remarks

    def __call__(self) -> Grid:
        if not isinstance(self.state, Grid):
            grid = self.state()
            self.state = replace(
                grid, form=grid.form + self.form, remarks=grid.remarks + self.remarks
            )
        return self.state


def _failing(error: LexisError) -> Grid:
    raise error


def open_pages(
    path: Path, *, encoding: str | None = None, separator: str | None = None
) -> list[Page]:
    """The sheets of a workbook, the tables of an archive, or the one table of any other file."""
    if path.is_dir():
        return [Page("", False, _Loader(partial(from_parquet, path, str(path))))]
    members = read_members(path)
    companions = [member for member in members if is_companion(member.name)]
    if len(companions) == len(members):
        companions = []
    tables = [member for member in members if not companions or not is_companion(member.name)]
    if not tables:
        raise LexisError(f"{path}: the archive holds no file. Download it again.")
    if len(tables) == 1:
        (name, data), remarks = tables[0], companion_remarks(companions)
        found = _pages(data, str(path), encoding, separator)
        return [page._replace(load=_Loader(page.load, name, remarks)) for page in found]
    pages = []
    for name, data in tables:
        try:
            found = _pages(data, f"{path}/{name}", encoding, separator)
        except LexisError as error:  # which matters only if this table is asked for
            found = [Page("", False, partial(_failing, error))]
        # With several tables, metadata belong to the one whose name they bear.
        own = [other for other in companions if Path(name).stem + "_" in other.name]
        for page in found:
            title = f"{name}/{page.name}" if len(found) > 1 else name
            pages.append(Page(title, page.hidden, _Loader(page.load, "", companion_remarks(own))))
    return pages


def named_pages(pages: list[Page], wanted: str, path: Path) -> list[Page]:
    """The sheet of a name in any letter case, or those of some patterns with commas between."""
    found = [page for page in pages if key(page.name) == key(wanted)]
    matches = [
        [p for p in pages if fnmatch.fnmatchcase(key(p.name), key(pattern)) and not p.hidden]
        for pattern in wanted.split(",")
    ]
    if not found and not all(matches):
        raise LexisError(
            f"{path}: there is no sheet {wanted!r}; the sheets are "
            f"{some([page.name for page in pages])}. Name one with {option('sheet')}."
        )
    return found or [page for own in matches for page in own]
