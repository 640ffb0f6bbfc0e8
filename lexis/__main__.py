"""The `lexis` command as a process of its own, and `python -m lexis`."""

import gc
import sys

from lexis.cli import main


def _run() -> int:
    """Run the command with settings that would be rude within another program."""
    # The command never uses dask, but xarray imports it wherever it is installed, which is slow.
    sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    try:
        return main()
    finally:
        gc.freeze()  # no last collection is needed


if __name__ == "__main__":
    raise SystemExit(_run())
