"""The time of one graduation and of "fit all" on 80 ages, beside R; or the full stress test.

    python benchmarks/graduation.py
    python benchmarks/graduation.py --stress [EXPERIENCES]

Each time is the least processor time of five runs on one thread, from deaths and exposures in
memory. mortdesk's covers its search from many starts, the nested formulae, the band and the tests
of adherence. R's is one call of `glm` or `mgcv::gam`, and the two deviances must agree. Without
Rscript, mortdesk is timed alone.

The stress test fits every formula to every experience, where the test suite fits one to each.
"""

import os
import shutil
import subprocess
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from mortdesk.graduation.choosing import candidates, rank
from mortdesk.graduation.task import Task
from tests.graduation.simulation import NESTED, fitted, makeham_experience, standard, stress

RUNS = 5
IN_R = {
    "gompertz": "glm(d ~ x + offset(log(e)), poisson)",
    "gm:0,4": "glm(d ~ poly(x, 3) + offset(log(e)), poisson)",
    "whittaker": "gam(d ~ X - 1 + offset(log(e)), poisson, paraPen = penalty, method = 'REML')",
}


def seconds(work):
    times = []
    for _ in range(RUNS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def in_r(observed):
    """The seconds and the deviance of each fit that R has."""
    if not shutil.which("Rscript"):
        return {}
    columns = {"x": observed.middle, "d": observed.deaths, "e": observed.exposure}
    lines = [f"{name} <- c({', '.join(map(str, column))})" for name, column in columns.items()]
    lines += [
        "suppressMessages(library(mgcv))",
        "X <- diag(length(x))",
        "penalty <- list(X = list(crossprod(diff(X, differences = 2))))",
        # Ten calls at a time, because R's clock counts whole milliseconds.
        "timed <- function(f) sum(system.time(for (i in 1:10) f())[1:2]) / 10",
    ]
    lines += [
        f"f <- function() {call}; cat(min(replicate({RUNS}, timed(f))), deviance(f()), '\\n')"
        for call in IN_R.values()
    ]
    script = "\n".join(lines)
    ran = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True)
    results = (tuple(map(float, line.split())) for line in ran.stdout.splitlines())
    return dict(zip(IN_R, results, strict=True))


def timings():
    observed, table = makeham_experience(first=20, last=99), standard()
    peers = in_r(observed)
    print(f"{'formula':<16}{'ms':>8}{'R ms':>8}{'ratio':>8}")
    for formula in (*map(str, candidates(Task(observed, standard=table))), "moving-average"):
        fit = partial(fitted, observed, formula, standard=table)
        ours = seconds(fit)
        line = f"{formula:<16}{1000 * ours:>8.1f}"
        if formula in peers:
            theirs, deviance = peers[formula]
            if abs(fit().deviance / deviance - 1) > 1e-3:
                sys.exit(f"{formula}: the deviance is {fit().deviance}, and R's is {deviance}.")
            line += f"{1000 * theirs:>8.1f}{ours / theirs:>8.2f}"
        print(line)
    print(f"{'fit all':<16}{1000 * seconds(lambda: rank(Task(observed, standard=table))):>8.1f}")


def stress_test(count=500):
    for formula in NESTED:
        outcomes = Counter(stress(formula, seed, starts=12) for seed in range(count))
        print(f"{formula:<10}", ", ".join(f"{n} {what}" for what, n in outcomes.most_common()))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--stress"]:
        stress_test(*map(int, sys.argv[2:3]))
    else:
        timings()
