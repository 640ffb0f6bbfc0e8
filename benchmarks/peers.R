# Times R's tools on the lives in a CSV file, and writes pyears' table for comparison.
arguments <- commandArgs(trailingOnly = TRUE)
lives <- read.csv(arguments[1])
lives$died <- as.integer(lives$status == "died")
seconds <- function(job, times) median(replicate(times, system.time(job())[["elapsed"]]))

library(survival)
count <- function() {
  age <- tcut(lives$entry - lives$birth, 0:126)
  year <- tcut(lives$entry, 1990:2020)
  pyears(Surv(lives$exit - lives$entry, lives$died) ~ age + year, scale = 1)
}
cat("pyears", seconds(count, 3), "\n")

# Triangles need the year of birth as a third margin.
by_triangle <- function() {
  age <- tcut(lives$entry - lives$birth, 0:126)
  year <- tcut(lives$entry, 1990:2020)
  cohort <- factor(floor(lives$birth))
  pyears(Surv(lives$exit - lives$entry, lives$died) ~ age + year + cohort, scale = 1)
}
cat("pyears_triangles", seconds(by_triangle, 3), "\n")
result <- by_triangle()
cell <- which(result$pyears > 0, arr.ind = TRUE)
write.csv(data.frame(
  age = cell[, 1] - 1, year = cell[, 2] + 1989,
  cohort = as.integer(dimnames(result$pyears)[[3]])[cell[, 3]],
  exposure = result$pyears[cell], deaths = result$event[cell]
), arguments[2], row.names = FALSE)

if (suppressMessages(requireNamespace("popEpi", quietly = TRUE))) {
  few <- lives[seq(1, nrow(lives), length.out = 50000), ]
  spells <- suppressMessages(Epi::Lexis(
    entry = list(per = entry, age = entry - birth), exit = list(per = exit),
    exit.status = died, data = few, notes = FALSE
  ))
  cat("splitMulti", seconds(function() popEpi::splitMulti(spells, age = 0:126, per = 1990:2020), 3), "\n")
}
