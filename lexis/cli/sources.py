"""From SOURCE and its options to a surface."""

from argparse import Namespace
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import lexis
from lexis._core.arrays import some, strata, total
from lexis._core.choices import BY_CAUSE, FILE_KINDS
from lexis._core.notes import noted
from lexis.cli.parser import refuse
from lexis.cli.progress import counting_rows
from lexis.errors import LexisError
from lexis.io.counts.selection import meaning
from lexis.io.driver import locate, read_surface, with_season_file
from lexis.io.formats.archives import opening
from lexis.io.guess.records import record_headings
from lexis.io.hmd import is_hmd
from lexis.io.labels.vocabulary import key
from lexis.io.reading.description import NAME
from lexis.surfaces.aggregate import select_years
from lexis.surfaces.validate import validate

BUNDLED = {
    "russia-1897": lexis.datasets.russia_1897,
    "simulated": lexis.datasets.simulated,
    "simulated-country": lexis.datasets.simulated_country,
}
_FOR_COUNTS = (
    *(kind for kind in FILE_KINDS if kind != "season"),
    "population_date",
    "shape",
    "absent",
    "unknown_age",
    "totals",
    "level",
    "ungroup",
    "decimal",
    "sex_ratio",
)
_FOR_RECORDS = ("by", "date_order", "invalid")
_FOR_FILES = ("column", "label", "encoding", "sheet")


def kind_of(args: Namespace) -> str:
    """`counts`, `records`, `hmd`, `saved` or `bundled`."""
    known: dict[str | None, str] = vars(args).setdefault("kinds", {})
    if args.source not in known:  # to tell may take a pass over a whole workbook
        known[args.source] = _find_kind(args)
    return known[args.source]


def _find_kind(args: Namespace) -> str:
    if args.source is None:
        if not any(getattr(args, kind) for kind in FILE_KINDS):
            raise LexisError("Name a SOURCE, or files such as --deaths FILE. To try it: simulated")
        return "counts"
    path = Path(args.source)
    with opening(path):
        if args.source in BUNDLED and not path.exists():
            return "bundled"
        if not path.exists():
            raise LexisError(
                f"{path}: there is no such file or folder, and the bundled data sets are "
                f"{', '.join(BUNDLED)}. Check the name."
            )
        if path.suffix == ".toml" or (path / NAME).exists():
            return "counts"
        if is_hmd(path):
            return "hmd"
        if path.is_dir():
            return "records" if _record_headings(args) else "counts"
        with path.open("rb") as file:
            if file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02") or path.suffix == ".nc":
                return "saved"
    return "records" if args.by or _record_headings(args) else "counts"


def _record_headings(args: Namespace) -> list[str]:
    return record_headings(Path(args.source), dict(args.column), args.encoding, args.sheet)


def _refuse_unused(args: Namespace, kind: str) -> None:
    own = {"counts": _FOR_COUNTS + _FOR_FILES, "records": _FOR_RECORDS + _FOR_FILES}.get(kind, ())
    what = {"hmd": "an HMD source", "saved": "a saved surface", "bundled": "a bundled data set"}
    refuse(args, {*_FOR_COUNTS, *_FOR_RECORDS, *_FOR_FILES} - set(own), what.get(kind, kind))


def _where(args: Namespace) -> dict[str, list[str]]:
    wanted: dict[str, list[str]] = defaultdict(list)
    for name, value in args.where:
        # A comma before a space is part of a name, as in "Bonaire, Saba".
        wanted[name] += [part.replace("\0", ", ") for part in value.replace(", ", "\0").split(",")]
    return dict(wanted)


def select(data: xr.Dataset, args: Namespace, names: tuple[str, ...] | None = None) -> xr.Dataset:
    """Apply --where to the strata of a surface or a result, or only to those named."""
    for name, values in _where(args).items():
        if names is not None and name not in names:
            continue
        if name not in strata(data):
            raise LexisError(f"--where {name}: the strata are {some(strata(data)) or 'none'}.")
        own = [meaning(name, label) for label in data[name].values]
        if absent := [value for value in values if meaning(name, value) not in own]:
            raise LexisError(
                f"No {name} is {absent[0]!r}; choose among {some(list(data[name].values))}."
            )
        data = data.isel({name: np.isin(own, [meaning(name, value) for value in values])})
        if name == "cause" and BY_CAUSE in data:  # as in a file, only these causes are deaths
            data["deaths"] = total(data[BY_CAUSE], name).assign_attrs(data["deaths"].attrs)
    return data


def labels(args: Namespace) -> dict[str, dict[str, str]]:
    """The --label options, by column."""
    mapping: dict[str, dict[str, str]] = defaultdict(dict)
    for column, old, new in args.label:
        mapping[column][old] = new
    return dict(mapping)


def count_options(args: Namespace) -> dict[str, Any]:
    """The keywords of `read_counts` that the arguments give."""
    given = {
        name: getattr(args, name)
        for name in (*_FOR_COUNTS, "season", "encoding", "sheet", "years", "sum_over")
    }
    return given | {"columns": dict(args.column), "labels": labels(args), "where": _where(args)}


def _read_records(args: Namespace) -> xr.Dataset:
    options: dict[str, Any] = {
        "columns": dict(args.column),
        "labels": labels(args),
        "encoding": args.encoding,
        "sheet": args.sheet,
    }
    by = [name for names in args.by for name in names.split(",")]
    by = by or ["sex"] * ("sex" in map(key, _record_headings(args)))
    options |= {"date_order": args.date_order, "invalid": args.invalid or "refuse"}
    with counting_rows() as count:
        return lexis.from_records(args.source, by=by, years=args.years, progress=count, **options)


def read_whole(args: Namespace) -> tuple[xr.Dataset, tuple[int, int] | None]:
    """The surface with all its ages and years, and the years that are asked for."""
    years = args.years
    kind = kind_of(args)
    _refuse_unused(args, kind)
    if kind == "counts":  # with the other years too, as an earlier count may have to be carried
        surface, years = read_surface(args.source, count_options(args), wider=True)
    elif kind == "records":
        surface = _read_records(args)
    elif kind == "bundled":
        surface = BUNDLED[args.source]()
    else:
        surface = lexis.read_hmd(args.source) if kind == "hmd" else lexis.load(args.source)
    surface = validate(surface, user=f"lexis {args.command}", groups=True)
    if kind != "counts":
        surface = select(surface, args)
        surface = with_season_file(surface, args.season) if args.season else surface
    if args.sum_over and kind != "counts":
        surface = noted(
            lexis.surfaces.sum_strata(surface, *args.sum_over),
            f"Summed over {some(args.sum_over)}.",
        )
    return lexis.surfaces.infer_migration(surface) if args.infer_migration else surface, years


def read(args: Namespace) -> xr.Dataset:
    """The surface that the arguments describe."""
    surface, args.years = read_whole(args)  # lexis.toml may give the years
    return narrowed(surface, args.years, args.open_age)


def narrowed(
    surface: xr.Dataset, years: tuple[int, int] | None, open_age: int | None
) -> xr.Dataset:
    """A surface in the years and ages that are asked for."""
    surface = surface if open_age is None else lexis.surfaces.fold(surface, open_age)
    return select_years(surface, years) if years else surface


def _files_read(args: Namespace) -> list[Path]:
    kind = kind_of(args)
    if kind == "counts":
        entries = locate(args.source, count_options(args))[0].entries
        return [path for entry in entries for path in entry.paths]
    patterns = ("*.txt", "birthdays.csv") if kind == "hmd" else ("*.parquet",)
    return [path for pattern in patterns for path in Path(args.source).rglob(pattern)]


def check_output(args: Namespace, suffixes: tuple[str, ...]) -> None:
    """Before any work: refuse an output of the wrong kind, or one that is an input."""
    out = Path(args.out)
    inputs = [
        Path(path) for path in (args.source, *(getattr(args, kind) for kind in FILE_KINDS)) if path
    ]
    with opening(out):
        if out.exists() and inputs and (inputs[0].exists() or not args.source):
            inputs += _files_read(args)
        if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
            raise LexisError(f"{out} is an input, and is never overwritten. Choose another name.")
    if out.suffix.lower() not in suffixes:
        raise LexisError(f"{out}: the name must end in {' or '.join(suffixes)}. Choose one.")
