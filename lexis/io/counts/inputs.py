"""Which files are read, and under which reading."""

import glob
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from lexis._core.arrays import some
from lexis.errors import LexisError
from lexis.io import vocabulary
from lexis.io.counts import description
from lexis.io.counts.description import Description
from lexis.io.counts.options import Options
from lexis.io.counts.reading import Reading
from lexis.io.formats.archives import reading as opening

_TABLES = [
    "csv",
    "tsv",
    "txt",
    "tab",
    "dat",
    "xlsx",
    "xlsm",
    "xlsb",
    "xls",
    "ods",
    "px",
    "json",
    "jsonstat",
    "parquet",
    "gz",
    "bz2",
    "xz",
    "zip",
    "tar",
    "tgz",
]


@dataclass
class Entry:
    """The files that one reading of the user's covers; it is empty where they said nothing."""

    paths: list[Path]
    stated: Reading


@dataclass
class Inputs:
    """All that is to be read."""

    entries: list[Entry]
    described: Description
    unread: list[Path] = field(default_factory=list)
    partial: bool = False  # whether the description also covers files that are not read


def _kind_of_name(path: Path) -> tuple[str | None, bool]:
    """What a file's name says that it holds, and whether it adds a year or a sex."""
    name = path.name.split(".")[0]
    words = re.split(r"[-_ ]+", name)
    plain = [x for x in words if not (re.fullmatch(r"[12]\d{3}", x) or vocabulary.sex(x))]
    known = vocabulary.variable(name)
    return known or vocabulary.variable(" ".join(plain)), not known


def find_files(folder: Path) -> tuple[dict[str, list[Path]], list[Path]]:
    """The files of a folder that are named for what they hold, and its other tables."""
    whole: dict[str, list[Path]] = {}
    pieces: dict[str, list[Path]] = {}
    others = []
    with opening(folder):
        paths = sorted(x for x in folder.iterdir() if not x.name.startswith((".", "~")))
    for path in paths:
        kind, piece = _kind_of_name(path)
        if path.suffix[1:].lower() not in _TABLES:
            others += [path] * bool(kind and not piece and path.is_file())
        elif kind:
            (pieces if piece else whole).setdefault(kind, []).append(path)
        else:
            others.append(path)
    others += [path for kind in whole for path in pieces.get(kind, [])]
    return {**{k: v for k, v in pieces.items() if k not in whole}, **whole}, sorted(others)


def _one_of(kind: str, paths: list[Path]) -> list[Path]:
    """Files named alike are one table in several formats, unless they add a year or a sex."""
    if len(paths) > 1 and not _kind_of_name(paths[0])[1]:
        raise LexisError(
            f"{paths[0]} and {paths[1]} both hold {kind}. Remove one, or name the files singly."
        )
    return paths


def _paths(reading: Reading, described: Description, strict: bool) -> list[Path]:
    paths: list[Path] = []
    for name in reading.file:
        path = described.folder / name
        found = (
            [path]
            if path.exists()
            else sorted(map(Path, glob.glob(name, root_dir=described.folder)))
        )  # noqa: PTH207
        if not found and strict:
            raise LexisError(
                f"{described.origin}: no file in {described.folder} matches {name!r}. Correct it."
            )
        paths += [each if each == path else described.folder / each for each in found]
    return paths


def _describing(source: Path | None, named: list[Path], options: Options) -> Description:
    folder = Path() if source is None else source if source.is_dir() else source.parent
    if isinstance(options.reading, Mapping):
        return description.from_mapping(options.reading, "reading", folder)
    if options.reading is not None:
        return description.load(Path(options.reading))
    if source is not None and source.suffix == ".toml":
        return description.load(source)
    if source is not None and source.is_dir() and (source / description.NAME).exists():
        return description.load(source / description.NAME)
    for path in named:  # a description beside a file is obeyed if it speaks of that file
        if (beside := path.parent / description.NAME).exists():
            found = description.load(beside)
            listed = [each for reading in found.files for each in _paths(reading, found, False)]
            unnamed = [reading.holds for reading in found.files if not reading.file]
            if _among(path, listed) or _kind_of_name(path)[0] in [
                *unnamed,
                *[_kind_of_name(path)[0]] * (not listed),
            ]:
                return found
    return Description()


def _among(path: Path, paths: list[Path]) -> bool:
    return path.resolve() in [each.resolve() for each in paths]


def find_inputs(source: Path | None, named: Mapping[str, Path], options: Options) -> Inputs:
    """The files of a source and those named singly, each with what the user says of it."""
    is_toml = source is not None and source.suffix == ".toml"
    is_folder = source is not None and source.is_dir() and source.suffix != ".parquet"
    singly: dict[str | None, Path] = (
        {} if source is None or is_folder or is_toml else {None: source}
    )
    singly |= named
    described = _describing(source, list(singly.values()), options)
    whole = is_folder or is_toml or not singly
    folder = source if is_folder else described.folder if whole and described.origin else None
    found, others = find_files(folder) if folder else ({}, [])
    entries: list[Entry] = []
    for kind, path in singly.items():
        own = [
            reading
            for reading in described.files
            if (
                _among(path, _paths(reading, described, False))
                and (kind is None or reading.holds in (None, kind))
            )
            or (not reading.file and reading.holds == (kind or _kind_of_name(path)[0]))
            or (not reading.file and reading.holds is None is kind)
        ]
        entries += [Entry([path], replace(x, holds=kind or x.holds)) for x in own or [Reading()]]
    for reading in described.files if whole else ():
        paths = _paths(reading, described, True) or _one_of(
            str(reading.holds), found.get(str(reading.holds), [])
        )
        if reading.holds in singly:
            continue
        if not paths:
            raise LexisError(
                f"{described.origin}: [{reading.holds or description.ANY}] has no file, and none is "
                'named for it. Add one, as in file = "table.csv".'
            )
        entries.append(Entry(paths, reading))
    taken = [path for entry in entries for path in entry.paths]
    kinds = {entry.stated.holds for entry in entries}
    for kind, paths in found.items():
        if kind not in kinds and (free := [path for path in paths if not _among(path, taken)]):
            entries.append(Entry(_one_of(kind, free), Reading(kind)))
        elif kind not in singly:
            others += paths
    unread = [path for path in others if not _among(path, taken)]
    return Inputs(entries, described, unread, not whole and options.reading is None)


def unread_note(unread: list[Path]) -> str:
    """The note on the tables of a folder that are not read."""
    names = some([path.name for path in unread])
    return f"Not read, as neither their names nor lexis.toml say what they hold: {names}." * bool(
        unread
    )
