"""python -m benchmarks [PART ...], where the parts are the modules here; all by default."""

import argparse
import importlib
import warnings

from lexis import LexisWarning

PARTS = (
    "speed",
    "commands",
    "files",
    "estimators",
    "checks",
    "tables",
    "smoothing",
    "published",
    "offices",
)
warnings.simplefilter("ignore", LexisWarning)  # many inputs here are doubtful on purpose
parser = argparse.ArgumentParser(usage=__doc__)
parser.add_argument("parts", nargs="*", default=PARTS)
for part in parser.parse_args().parts:
    if part not in PARTS:
        parser.error(f"choose among {', '.join(PARTS)}")
    importlib.import_module(f"benchmarks.{part}").main()
