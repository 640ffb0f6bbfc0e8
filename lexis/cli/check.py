"""`lexis check` and `lexis report`."""

import shlex
from argparse import Namespace
from pathlib import Path

from lexis._core.choices import FILE_KINDS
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


def _without_folders(args: Namespace) -> str:
    """The command as it was typed, with only the names of its files."""
    named = ("source", "out", "standard", "standard_population", *FILE_KINDS)
    paths = {path for name in named if (path := getattr(args, name))}
    words = ["lexis"]
    for word in args.typed:
        flag, sign, value = word.partition("=") if word.startswith("--") else ("", "", word)
        words.append(flag + sign + (Path(value).absolute().name if value in paths else value))
    return shlex.join(words)


def report(args: Namespace) -> None:
    """Write one analysis whole, as a web page."""
    from lexis.reporting.images import drawn_in_parallel  # these two load matplotlib
    from lexis.reporting.sections import Analysis

    sources.check_output(args, (".html", ".htm"))
    work = Analysis.of(
        pipeline.read(args),
        pipeline.table_options(args, overview=True),
        pipeline.standard_population(args),
        select=lambda result: pipeline.selected(args, result),
    )
    stop_if_strict(args, work.warnings)
    with drawn_in_parallel(args.own_process):
        write_report(work, args.out, title=args.title, command=_without_folders(args))
    tell(f"Wrote {args.out}")
    tell_warnings(work.warnings)
