"""`lexis check` and `lexis report`."""

import shlex
from argparse import Namespace

from lexis.cli import pipeline, sources
from lexis.cli.terminal import show, stop_if_strict, tell, tell_warnings
from lexis.reporting.checks import checks, trial_table
from lexis.reporting.page import write_report


def run(args: Namespace) -> None:
    """Say how a source was read, and give the warnings that its life table would."""
    whole, years = sources.read_whole(args)
    surface = sources.narrowed(whole, years, args.open_age)
    outcome, warned = trial_table(whole, years, args.open_age)
    parts = [*checks(surface, len(warned)), ("Life table", [outcome])]
    show("\n\n".join("\n  ".join([heading, *lines]) for heading, lines in parts))
    stop_if_strict(args, warned)
    tell_warnings(warned)


def report(args: Namespace) -> None:
    """Write one analysis whole, as a web page."""
    from lexis.reporting.sections import Analysis  # which loads matplotlib

    sources.check_output(args, (".html", ".htm"))
    work = Analysis.of(
        pipeline.read(args),
        pipeline.table_options(args, overview=True),
        pipeline.standard_population(args),
        select=lambda result: pipeline.selected(args, result),
    )
    stop_if_strict(args, work.warnings)
    write_report(work, args.out, title=args.title, command=shlex.join(["lexis", *args.typed]))
    tell(f"Wrote {args.out}")
    tell_warnings(work.warnings)
