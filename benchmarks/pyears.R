# Rscript pyears.R FILE START END sex|all: total days and deaths by data.table and survival.
suppressPackageStartupMessages({library(data.table); library(survival)})
given <- commandArgs(TRUE)
setDTthreads(0)
start <- as.integer(as.IDate(given[2]))
after <- as.integer(as.IDate(given[3])) + 1L

d <- fread(given[1], drop = c("policy_id", "amount"))
d[, c("birth", "entry", "exit") := lapply(.SD, as.integer),
  .SDcols = c("birth_date", "entry_date", "exit_date")]
d[, dead := status == "death" & exit >= start & exit < after]
d[, first := pmax(entry, start)]
d[, days := pmin(exit + dead, after, na.rm = TRUE) - first]
d <- d[days > 0]

years <- 365.25 * (0:126)
age <- tcut(d$first - d$birth, years)
sex <- factor(d$sex)
cells <- if (given[4] == "sex") {
  pyears(Surv(days, dead) ~ age + sex, d, scale = 1)
} else {
  new_years <- as.integer(seq(as.IDate(given[2]), as.IDate(given[3]) + 1L, by = "year"))
  year <- tcut(d$first, new_years)
  duration <- tcut(d$first - d$entry, years[1:31])
  pyears(Surv(days, dead) ~ age + sex + year + duration, d, scale = 1)
}
cat(sprintf('{"totals": {"days": %.0f, "deaths": %.0f}}\n', sum(cells$pyears), sum(cells$event)))
