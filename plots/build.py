"""Redraw the gallery: python plots/build.py [FOLDER]. Each script leaves its axes in `ax`."""

import runpy
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import lexis

warnings.simplefilter("ignore", lexis.LexisWarning)  # the simulated country has faults on purpose
here = Path(__file__).parent
folder = Path(sys.argv[1]) if len(sys.argv) > 1 else here
for script in sorted(here.glob("*.py")):
    if script.name != "build.py":
        figure = runpy.run_path(str(script))["ax"].figure
        figure.savefig(folder / f"{script.stem}.png", dpi=110, bbox_inches="tight")
        plt.close(figure)
