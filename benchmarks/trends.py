"""The time of each forecasting model on 101 ages by 51 years, and of Lee–Carter in R's gnm.

    python benchmarks/trends.py

Each time is the least processor time of several runs on one thread, from generated deaths and
exposures in memory. gnm is timed as StMoMo calls it, with every parameter in one system, and with
a(x) eliminated, which is its fastest. The deviances must agree. Without Rscript and gnm, mortdesk
is timed alone.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from mortdesk.trends.models import FORMS, fit
from tests.trends.population import frame, noisy

IN_R = """
library(gnm)
cells <- transform(read.csv(file("stdin")), x = factor(age), t = factor(year))
calls <- list(
  function() gnm(deaths ~ -1 + x + Mult(x, t), offset = log(exposure), family = poisson,
                 data = cells, verbose = FALSE),
  function() gnm(deaths ~ Mult(x, t), eliminate = x, offset = log(exposure), family = poisson,
                 data = cells, verbose = FALSE))
for (call in calls) {
  times <- c()
  for (seed in 1:2) {
    set.seed(seed)
    times <- c(times, sum(system.time(found <- call())[1:2]))
  }
  cat(min(times), format(deviance(found), digits = 15), "\\n")
}
"""


def main():
    history = noisy(np.arange(101), np.arange(1961, 2012), size=4e5)
    found = {}
    for model in FORMS:
        times = []
        for _ in range(5):
            start = time.process_time()
            fitted = fit(history, model)
            times.append(time.process_time() - start)
        found[model] = min(times), fitted.deviance
        print(f"{model:4} {min(times):7.3f} s   deviance {fitted.deviance:,.4f}")
    if not shutil.which("Rscript"):
        return
    data = frame(history).to_csv(index=False)
    peer = subprocess.run(["Rscript", "-e", IN_R], input=data, capture_output=True, text=True)
    if peer.returncode:
        print(f"gnm did not run: {peer.stderr.strip()}")
        return
    ours, deviance = found["lc"]
    for name, line in zip(("gnm", "gnm, eliminating a(x)"), peer.stdout.splitlines(), strict=True):
        seconds, theirs = map(float, line.split())
        print(f"{name}: {seconds:.2f} s, {seconds / ours:.0f} times lc; deviance {theirs:,.4f}")
        assert abs(theirs / deviance - 1) < 1e-6, "the deviances differ"


if __name__ == "__main__":
    main()
