"""`lexis table` and `lexis convert`."""

from argparse import Namespace

import xarray as xr

import lexis
from lexis.cli import pipeline, sources, terminal
from lexis.cli.parser import FOR_INTERVALS, FOR_OVERVIEWS, FOR_TABLES, refuse
from lexis.errors import check_choice
from lexis.io.writing.export import TABLE_ENDINGS

_SUFFIXES = (*TABLE_ENDINGS, ".nc")


def _write(result: xr.Dataset, path: str) -> None:
    (lexis.save if path.lower().endswith(".nc") else lexis.write_table)(result, path)
    terminal.tell(f"Wrote {path}")


def _by_cause(args: Namespace, table: xr.Dataset, surface: xr.Dataset) -> xr.Dataset:
    if args.causes:
        parts = lexis.tables.by_cause(table, surface)
        return parts.to_dataset(promote_attrs=True)
    if not args.without_cause:
        return table
    deleted = lexis.tables.without_cause(table, surface)
    check_choice(
        "--without-cause", args.without_cause, [*map(str, deleted["cause"].values), "each"]
    )
    named = deleted["cause"].astype(str) == args.without_cause
    return (deleted.isel(cause=named.values) if named.any() else deleted).rename(cause="without")


def table(args: Namespace) -> None:
    """Estimate death probabilities, and print or write life tables."""
    if args.out:
        sources.check_output(args, _SUFFIXES)
    if args.against:
        refuse(
            args,
            FOR_TABLES | FOR_INTERVALS | FOR_OVERVIEWS,
            "--against, which compares q_x and makes no table",
        )
    if args.summary or args.causes:
        refuse(args, ["without_cause", *["causes"] * args.summary], "a summary or deaths by cause")
    if not args.summary:
        refuse(args, ["standard_population"], "a table without --summary")
    if args.causes or args.without_cause:
        refuse(args, FOR_INTERVALS | {"median"}, "deaths by cause")
    planned = pipeline.read(args)
    if args.against:
        result = lexis.estimators.compare(*pipeline.estimates(args, planned))
    elif args.summary:
        result = pipeline.summary(args, planned)
    else:
        result = _by_cause(args, pipeline.life_table(args, planned), planned.surface)
    del planned  # so that the counts are not held while the table is written
    terminal.stop_if_strict(args, lexis.notes(result, level="warning"))
    if args.out:
        _write(result, args.out)
    else:
        terminal.show_table(result)
    terminal.tell_notes(result)


def convert(args: Namespace) -> None:
    """Save a source as a surface in one netCDF file."""
    sources.check_output(args, _SUFFIXES)
    surface = sources.read(args)
    _write(surface, args.out)
    terminal.tell_notes(surface)
