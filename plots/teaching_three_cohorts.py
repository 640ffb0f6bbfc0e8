"""The three-cohort method: the deaths at one age in two years, around a census."""

from lexis import plot

ax = plot.diagram(ages=(-1, 1), years=(-1, 0), symbols=True, cohorts=True)
plot.mark({"A": (-1, 0), "B": (0, 0), "C": (1, 0), "D": (1, 1), "E": (0, 1), "F": (-1, 1)})
plot.mark("AEF", label="older\ncohort", color="#56B4E9")
plot.mark("ABDE", color="#E69F00")
plot.mark("BCD", label="younger\ncohort", color="#009E73")
for age, size in ((-1, "$P_{x-1}$"), (0, "$P_x$"), (1, "$P_{x+1}$")):
    plot.mark([(0, age), (0, age + 1)], label=size, math=True)
ax.set_title("Deaths in ACDF, and the census at t")
