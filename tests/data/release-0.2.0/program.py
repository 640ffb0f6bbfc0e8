"""A program written for lexis 0.2.0, which saved the files beside it. Change neither."""

import sys
from pathlib import Path

import lexis
from lexis import estimators, graduation, plot, recipes, surfaces, tables
from lexis.cli import main

data = Path(sys.argv[1])

# `lexis init town --population-date 12-31 --label sex:1=male --label sex:2=female` wrote its toml.
town = lexis.read_counts(data / "release-0.2.0/town")
simulated = surfaces.fold(lexis.datasets.simulated().sel(period=slice(2015, 2018)), 90)
estimate = estimators.central_rate(simulated)
table = lexis.life_table(estimate, interval=0.95)
standard = graduation.whittaker(estimate.sel(sex="female"), smoothness=1000)
timed = surfaces.with_season(
    lexis.read_counts(data / "known-truth/student-town", years=(2001, 2002)),
    immigrants={"18-19": "September"},
)
results = {
    "town": town,
    "timed": surfaces.fold(timed, 25),
    "summary": tables.summary(table, estimate, standard="who"),
    "office": recipes.table(simulated, "eurostat", years=(2016, 2016), abridge=True),
    "quotient": estimators.cohort_quotient(simulated),
    "topals": graduation.topals(estimate.sel(sex="male"), standard=standard)[["mx"]],
}
for name, result in results.items():
    lexis.save(result, f"{name}.nc")

plot.trend(recipes.table(simulated, "central_rate", window=1)).figure.savefig("trend.png")

options = "--method kharalampiev --years 2015-2018 --where sex=male --close kannisto:ages=80-99"
assert main(["table", "simulated", *options.split(), "--out", "command.csv"]) == 0
