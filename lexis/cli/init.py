"""`lexis init`."""

from argparse import Namespace

from lexis.cli import sources
from lexis.cli.terminal import tell
from lexis.errors import LexisError
from lexis.io.template import write_description


def run(args: Namespace) -> None:
    """Write what was understood of the files to lexis.toml, to be corrected by hand."""
    if sources.kind_of(args) != "counts":
        raise LexisError(
            f"{args.source} is not a folder or file of counts, so it needs no lexis.toml."
        )
    path, problems = write_description(args.source, sources.count_options(args))
    tell(f"Wrote {path}")
    for problem in problems:
        tell(f"note: {problem}")
    tell(
        "Correct it as its comments say, then run lexis check."
        if problems
        else "Check it. Every command now reads the files as it says."
    )
