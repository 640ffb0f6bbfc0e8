"""The 1/3–2/3 formula: migrants are at risk for the rest of their year of age."""

from lexis import plot

ax = plot.diagram(ages=(0, 0), years=(0, 1), symbols=True)
plot.mark({"A": (0, 0), "B": (1, 0), "C": (2, 1), "D": (1, 1)})
plot.mark("ABD", color="#56B4E9")
plot.mark("BCD", color="#E69F00")
plot.mark((0.68, 0.3), label="$d'$\n$\\frac{2}{3}\\,M'$", color="none", math=True)
plot.mark((1.32, 0.7), label="$d''$\n$\\frac{1}{3}\\,M''$", color="none", math=True)
plot.mark("AB", label="$N$", math=True)
ax.set_title(r"$q_x = (d' + d'')\,/\,(N + \frac{2}{3}M' + \frac{1}{3}M'')$", pad=16)
