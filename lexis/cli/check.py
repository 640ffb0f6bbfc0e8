"""`lexis check` and `lexis report`."""

import shlex
from argparse import Namespace

from lexis.cli import pipeline, sources
from lexis.cli.terminal import show, tell
from lexis.reporting.checks import checks
from lexis.reporting.page import write_report


def run(args: Namespace) -> None:
    """Say how a source was read, and report imbalance, impossible cells and heaping."""
    parts = checks(sources.read(args))
    show("\n\n".join("\n  ".join([heading, *lines]) for heading, lines in parts))


def report(args: Namespace) -> None:
    """Write one analysis whole, as a web page."""
    sources.check_output(args, (".html", ".htm"))
    write_report(
        pipeline.read(args, adapts=True),
        args.out,
        pipeline.table_options(args, overview=True),
        population=pipeline.standard_population(args),
        title=args.title,
        command=shlex.join(["lexis", *args.typed]),
        select=lambda result: pipeline.selected(args, result),
    )
    tell(f"Wrote {args.out}")
