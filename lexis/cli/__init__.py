"""The `lexis` command: arguments, messages and progress. The arithmetic is the library's."""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from lexis._core.spelling import in_shell
from lexis.cli.parser import parse
from lexis.cli.progress import showing_progress
from lexis.errors import LexisError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 0, 2 for bad input, or 3 for --strict."""
    if hasattr(sys.stdout, "reconfigure"):
        # A pipe gets UTF-8 whatever the locale; a terminal gets what it can show.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    args = parse(arguments)
    try:
        with in_shell(), showing_progress():
            status = _run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # as after `| head`; the interpreter would try to flush again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("lexis: interrupted.", file=sys.stderr)
        return 130
    return status


def _run(args: Namespace) -> int:
    # The library is imported only now, so that --help and a mistyped flag are answered at once.
    from lexis._core.notes import quietly
    from lexis.cli import check, demo, figures, init, tables
    from lexis.cli.terminal import StrictStop, tell

    commands = {
        "demo": demo.run,
        "init": init.run,
        "check": check.run,
        "table": tables.table,
        "report": check.report,
        "plot": figures.run,
        "convert": tables.convert,
    }
    try:
        with quietly():  # each command prints the warnings of its result
            commands[args.command](args)
    except StrictStop:
        return 3
    except LexisError as error:
        tell(f"lexis: error: {error}")
        return 2
    except MemoryError:
        tell("lexis: error: out of memory. Select fewer years or strata, or fewer --draws.")
        return 2
    return 0
