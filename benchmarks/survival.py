"""Cox and Kaplan–Meier beside R's survival package, on the same late-entry records.

    python benchmarks/survival.py [RECORDS ...]

Each side starts from a data frame in memory and runs on one thread. The figure is its least
processor time in three runs. mortdesk is timed through its public functions, so its Cox time also
covers the residuals, the baseline and the proportional-hazards test, which `coxph` leaves to
later calls. The two sides' answers must agree. Without Rscript, mortdesk is timed alone.
"""

import os
import shutil
import subprocess
import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd

import mortdesk

RUNS = 3
COVARIATES = ["male", "smoker", "bmi"]
COLUMNS = {"entry": "entry", "time": "time", "event": "event"}
R_SCRIPT = f"""
library(survival)
path <- commandArgs(TRUE)[1]
lives <- as.data.frame(matrix(readBin(path, "double", file.size(path) / 8), ncol = 6, byrow = TRUE))
names(lives) <- c("entry", "time", "event", "male", "smoker", "bmi")
timed <- function(work) {{
  seconds <- Inf
  for (run in 1:{RUNS}) seconds <- min(seconds, sum(system.time(value <- work())[1:2]))
  list(seconds = seconds, value = value)
}}
cox <- timed(function() coxph(Surv(entry, time, event) ~ male + smoker + bmi, lives))
km <- timed(function() survfit(Surv(entry, time, event) ~ 1, lives, conf.type = "log-log"))
writeLines(toString(c(cox$seconds, coef(cox$value), cox$value$concordance["concordance"])))
writeLines(toString(c(km$seconds, quantile(km$value, 0.5)$quantile)))
"""


def lives(count, seed=1):
    """Gompertz lifetimes from entry at 50 to 85, followed for up to 20 years; ages are in days."""
    random = np.random.default_rng(seed)
    entry = random.uniform(50, 85, count)
    male, smoker = random.random(count) < 0.5, random.random(count) < 0.2
    bmi = random.normal(26, 4, count)
    force = 2e-5 * np.exp(0.1 * entry + 0.4 * male + 0.6 * smoker + 0.02 * (bmi - 26))
    lifetime = np.log1p(0.1 * random.exponential(size=count) / force) / 0.1
    followed = random.uniform(0, 20, count)
    first = np.floor(entry * 365.25)
    stop = first + np.ceil(np.minimum(lifetime, followed) * 365.25)
    columns = first, stop, lifetime < followed, male, smoker, bmi
    return pd.DataFrame(dict(zip([*COLUMNS, *COVARIATES], columns, strict=True))).astype(float)


def timed(work):
    seconds = []
    for _ in range(RUNS):
        began = time.process_time()
        value = work()
        seconds.append(time.process_time() - began)
    return min(seconds), value


def ours(frame):
    cox_seconds, cox = timed(lambda: mortdesk.cox_model(frame, COVARIATES, **COLUMNS))
    km_seconds, km = timed(lambda: mortdesk.survival_curves(frame, **COLUMNS))
    return [cox_seconds, *cox.coefficients["value"], cox.concordance], [
        km_seconds,
        *km.summary["median"],
    ]


def theirs(frame):
    if not shutil.which("Rscript"):
        return None, None
    with TemporaryDirectory() as folder:
        data, script = Path(folder, "lives.bin"), Path(folder, "peer.R")
        frame.to_numpy().tofile(data)
        script.write_text(R_SCRIPT, encoding="utf-8")
        printed = subprocess.check_output(["Rscript", script, data], text=True)
    return [[float(figure) for figure in line.split(",")] for line in printed.splitlines()]


def main(counts):
    warnings.simplefilter("ignore", mortdesk.StudyWarning)
    print(f"{'records':>10}  {'job':<13}{'mortdesk':>10}{'R':>10}{'R ÷ mortdesk':>14}")
    for count in counts:
        frame = lives(count)
        for job, own, peer in zip(("Cox", "Kaplan–Meier"), ours(frame), theirs(frame), strict=True):
            line = f"{count:>10,}  {job:<13}{own[0]:>8.2f} s"
            if peer:
                np.testing.assert_allclose(own[1:], peer[1:], rtol=1e-6, err_msg=job)
                line += f"{peer[0]:>8.2f} s{peer[0] / own[0]:>14.1f}"
            print(line, flush=True)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [10_000, 100_000, 1_000_000])
