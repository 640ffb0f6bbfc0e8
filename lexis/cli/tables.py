"""`lexis table` and `lexis convert`."""

from argparse import Namespace

import xarray as xr

import lexis
from lexis.cli import pipeline, sources, terminal
from lexis.cli.parser import FOR_INTERVALS, FOR_TABLES, refuse

_SUFFIXES = (".csv", ".xlsx", ".nc")


def _write(result: xr.Dataset, path: str) -> None:
    (lexis.save if path.lower().endswith(".nc") else lexis.write_table)(result, path)
    terminal.tell(f"Wrote {path}")


def table(args: Namespace) -> None:
    """Estimate death probabilities, and print or write life tables."""
    if args.out:
        sources.check_output(args, _SUFFIXES)
    if args.against:
        refuse(args, FOR_TABLES | FOR_INTERVALS, "--against, which compares q_x and makes no table")
    planned = pipeline.read(args)
    if args.against:
        result = lexis.estimators.compare(*pipeline.estimates(args, planned))
    else:
        result = pipeline.life_table(args, planned)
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
