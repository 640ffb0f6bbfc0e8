"""Which files are read, and under which reading."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from lexis._core.arrays import some
from lexis.errors import LexisError
from lexis.io.formats.archives import opening
from lexis.io.formats.parquet import find_parts
from lexis.io.labels import vocabulary
from lexis.io.reading import description
from lexis.io.reading.description import Description
from lexis.io.reading.keys import Draft
from lexis.io.reading.options import Options

_TABLES = re.compile(
    r"\.(csv|tsv|txt|tab|dat|xls[xmb]?|ods|px|json(stat)?|parquet|gz|bz2|xz|zip|tar|tgz)"
)


@dataclass
class Entry:
    """The files that one reading of the user's covers; it is empty where they said nothing."""

    paths: list[Path]
    stated: Draft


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
    known = "season" if name.lower() in ("season", "seasons") else vocabulary.variable(name)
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
        if not _TABLES.fullmatch(path.suffix.lower()):
            others += [path] * bool(kind and not piece and path.is_file())
        elif kind:
            (pieces if piece else whole).setdefault(kind, []).append(path)
        else:
            others.append(path)
    for own in whole.values():  # a Parquet file beside another of its name is a copy
        copies = [x for x in own if x.suffix == ".parquet"] if len(own) == 2 else []
        own[:], others = [x for x in own if x not in copies[:1]], others + copies[:1]
    others += [path for kind in whole for path in pieces.get(kind, [])]
    return {**{k: v for k, v in pieces.items() if k not in whole}, **whole}, sorted(others)


def _one_of(kind: str, paths: list[Path]) -> list[Path]:
    """Files named alike are one table in several formats, unless they add a year or a sex."""
    if len(paths) > 1 and not _kind_of_name(paths[0])[1]:
        raise LexisError(
            f"{paths[0]} and {paths[1]} both hold {kind}. Remove one, or name the files singly."
        )
    return paths


def is_folder(source: Path) -> bool:
    """Whether a path is a folder of files, rather than one table in Parquet parts."""
    return source.is_dir() and source.suffix != ".parquet"


def _listed(draft: Draft, described: Description) -> dict[str, list[Path]]:
    """The files that each name or pattern under `file` stands for."""
    found = {}
    for name in draft.file:
        path = described.folder / name
        root = Path(path.anchor) if Path(name).is_absolute() else described.folder
        pattern = name.removeprefix(path.anchor) if Path(name).is_absolute() else name
        found[name] = [path] if path.exists() else sorted(root.glob(pattern.replace("**", "*")))
    return found


def _among(path: Path, paths: Iterable[Path]) -> bool:
    return path.resolve() in [each.resolve() for each in paths]


def _covers(draft: Draft, described: Description, path: Path, kind: str | None) -> bool:
    """Whether a table of a description speaks of a file that was named singly."""
    if not draft.file:
        return draft.holds in (kind or _kind_of_name(path)[0], kind)
    listed = chain.from_iterable(_listed(draft, described).values())
    return _among(path, listed) and (None in (kind, draft.holds) or kind == draft.holds)


def _describing(
    source: Path | None, singly: Mapping[str | None, Path], options: Options
) -> Description:
    folder = Path() if source is None else source if is_folder(source) else source.parent
    if options.reading is not None:
        return description.given(options.reading, folder)
    if source is not None and source.suffix == ".toml":
        return description.load(source)
    if source is not None and (source / description.NAME).exists():
        return description.load(source / description.NAME)
    for kind, path in singly.items():  # a description beside a file is obeyed if it speaks of it
        if (beside := path.parent / description.NAME).exists():
            found = description.load(beside)
            covered = any(_covers(draft, found, path, kind) for draft in found.files)
            if covered or (not found.files and _kind_of_name(path)[0]):
                return found
    return Description()


def _described_entry(draft: Draft, described: Description, found: dict[str, list[Path]]) -> Entry:
    place = f"{described.origin}, [{draft.holds or description.ANY}]"
    listed = _listed(draft, described)
    for name in (name for name, paths in listed.items() if not paths):
        raise LexisError(f"{place}: no file in {described.folder} matches {name!r}. Correct it.")
    paths = list(chain.from_iterable(listed.values()))
    for path in filter(is_folder, paths):
        if not find_parts(path):
            raise LexisError(f"{place}: {path} is a folder, and file must name files. Correct it.")
    paths = paths or _one_of(str(draft.holds), found.get(str(draft.holds), []))
    if not paths:
        raise LexisError(f'{place}: no file is named for it. Name one, as in file = "table.csv".')
    return Entry(paths, draft)


def find_inputs(source: Path | None, named: Mapping[str, Path], options: Options) -> Inputs:
    """The files of a source and those named singly, each with what the user says of it."""
    lone = source is not None and not is_folder(source) and source.suffix != ".toml"
    singly: dict[str | None, Path] = {None: source} if lone and source else {}
    singly.update(named.items())
    described = _describing(source, singly, options)
    whole = not lone and (source is not None or not singly)
    found, others = (
        find_files(source if source and is_folder(source) else described.folder)
        if source and whole
        else ({}, [])
    )
    entries = []
    for kind, path in singly.items():
        own = [draft for draft in described.files if _covers(draft, described, path, kind)]
        entries += [Entry([path], replace(x, holds=kind or x.holds)) for x in own or [Draft()]]
    for draft in described.files if whole or options.reading is not None else ():
        if draft.holds not in singly and not any(
            _covers(draft, described, x, k) for k, x in singly.items()
        ):
            entries.append(_described_entry(draft, described, found))
    taken = [path for entry in entries for path in entry.paths]
    kinds = {entry.stated.holds for entry in entries}
    for kind, paths in found.items():
        if kind not in kinds and (free := [path for path in paths if not _among(path, taken)]):
            entries.append(Entry(_one_of(kind, free), Draft(kind)))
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
