"""A program written for lexis 0.1.0, which saved the files beside it. Change neither."""

import sys
from pathlib import Path

import lexis
from lexis import estimators, graduation, plot, surfaces, tables
from lexis.cli import main

data = Path(sys.argv[1])
town = data / "known-truth/student-town"

surface = lexis.read_counts(town, years=(2001, 2002)).expand_dims(region=["Αθήνα"])
lives = lexis.from_records(data / "records/lives.csv")
simulated = surfaces.fold(surfaces.sum_strata(lexis.datasets.simulated()), 85)
estimate = estimators.kharalampiev(simulated, window=9)
table = lexis.life_table(estimate, ax="standard", interval=0.9)
smooth = graduation.whittaker(estimate, ages=(1, 84), smoothness=1000)
results = {
    "surface": surface,
    "records": surfaces.fold(lives, 5),
    "estimate": estimators.gradient(surface),
    "cohorts": estimators.by_cohort(estimators.closed_cohort, surface.sel(age=slice(20))),
    "smooth": smooth,
    "table": table,
    "abridged": tables.abridge(table),
    "russia": lexis.life_table(lexis.recipes.novoselsky()),
}
for name, result in results.items():
    lexis.save(result, f"{name}.nc")

lexis.write_table(table, "table.xlsx")
plot.qx(estimate).figure.savefig("qx.png")
plot.surface(surfaces.net_migration(simulated)).figure.savefig("surface.png")
plot.explain(estimators.kharalampiev, age=30, period=2016).figure.savefig("explain.png")

options = "--method gradient --years 2015-2018 --sum-over sex --open-age 85 --abridge"
assert main(["table", "simulated", *options.split(), "--out", "command.csv"]) == 0
