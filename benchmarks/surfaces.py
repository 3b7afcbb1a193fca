"""Time the choice of both λs for a surface by age and year, beside R's mgcv on the same problem.

python benchmarks/surfaces.py

Times are processor time on one thread, from deaths and exposures in memory. mgcv works with dense
matrices, so it is given the smaller surface alone. The deviances must agree.
"""

import os
import shutil
import subprocess
import sys
import time
import warnings

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd

import mortdesk

IN_R = """
suppressMessages(library(mgcv))
X <- diag(n * m)
bends <- function(k) crossprod(diff(diag(k), differences = 2))
penalty <- list(X = list(bends(n) %x% diag(m), diag(n) %x% bends(m)))
spent <- system.time(
  fit <- gam(d ~ X - 1 + offset(log(e)), poisson, paraPen = penalty, method = "REML"))
cat(sum(spent[1:2]), deviance(fit))
"""


def nation(ages, years):
    age, year = (each.ravel() for each in np.meshgrid(ages, years, indexing="ij"))
    force = (4e-4 + 0.01 * np.exp(-age) + 4e-5 * 1.1**age) * 0.985 ** (year - years[0])
    force *= np.exp(0.08 * np.sin((year - age) / 5))
    exposure = 300_000 * np.exp(-((age / 80) ** 7))
    deaths = np.random.default_rng(1).poisson(exposure * force)
    return pd.DataFrame({"age": age, "year": year, "deaths": deaths, "central_exposure": exposure})


def ours(data):
    times = []
    for _ in range(3):
        start = time.process_time()
        found = mortdesk.graduate(data, "whittaker", over="year")
        times.append(time.process_time() - start)
    return min(times), found.summary["deviance"][0]


def in_r(data):
    sizes = f"n <- {data['age'].nunique()}; m <- {data['year'].nunique()}"
    columns = {"d": data["deaths"], "e": data["central_exposure"]}
    lines = [
        f"{name} <- c({', '.join(map(str, of))})".replace(", ", ",\n")
        for name, of in columns.items()
    ]
    script = "\n".join([sizes, *lines, IN_R])
    ran = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True)
    return tuple(map(float, ran.stdout.split()))


def main():
    warnings.simplefilter("ignore", mortdesk.StudyWarning)
    print(f"101 ages by 51 years: {ours(nation(np.arange(101), np.arange(1961, 2012)))[0]:.2f} s")
    small = nation(np.arange(60, 90), np.arange(1992, 2012))
    seconds, deviance = ours(small)
    print(f"30 ages by 20 years: {seconds:.2f} s")
    if shutil.which("Rscript"):
        theirs, their_deviance = in_r(small)
        if abs(deviance / their_deviance - 1) > 1e-3:
            sys.exit(f"The deviance is {deviance}, and mgcv's is {their_deviance}.")
        print(f"  mgcv: {theirs:.1f} s, which is {theirs / seconds:.0f} times as long")


if __name__ == "__main__":
    main()
