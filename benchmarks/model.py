"""Time the model: its fit beside glum's, a whole run from policies, and a change of term.

python benchmarks/model.py [--rows N] [--repeats N] [--only fit|run|change]

The fits are timed in processor time on one thread, and their coefficients must agree. glum is
installed into an environment of its own under benchmarks/work.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time

from exposure import END, HERE, START, WORK, race
from factors import ULTIMATE, select_table, wide

# With the intercept, these make 60 parameters.
LEVELS = {"age": 20, "region": 12, "year": 10, "product": 8, "duration": 6, "risk": 5, "channel": 4}
LEVELS |= {"sex": 2}
CELLS = 500_000
SIX = ("sex", "smoker", "product", "channel", "risk_class", "region")
CHANGES = {
    "add a sixth factor": {"model.terms": SIX},
    "add an interaction": {"model.terms": (*SIX, "sex:smoker")},
    "change a reference": {"model.references": {"sex": "M"}},
    "remove a factor": {"model.terms": SIX[:5], "model.references": {}},
    "add duration": {"model.terms": (*SIX[:5], "duration")},
    "a curve in age instead": {"model.terms": (*SIX[:5], "age"), "model.smooth": ["age"]},
    "add a slope in year": {"model.terms": (*SIX[:5], "age", "year")},
    "a curve in amount instead": {"model.terms": (*SIX[:5], "amount"), "model.smooth": ["amount"]},
}


def glum(file, repeats):
    python = WORK / "glum" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", WORK / "glum"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "glum==3.4.1"], check=True)
    command = [python, HERE / "glum_peer.py", file, str(repeats)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def time_fit(repeats):
    import numpy as np
    import pandas as pd

    from mortdesk.core.factors import Factor
    from mortdesk.modelling.cube import FACTOR, Cube, Variable
    from mortdesk.modelling.fitting import fit
    from mortdesk.modelling.settings import ModelSettings
    from mortdesk.mortality.effects import Axis

    random = np.random.default_rng(1)
    codes = {name: random.integers(0, size, CELLS) for name, size in LEVELS.items()}
    expected = random.gamma(1, 0.3, CELLS)
    logs = sum(random.normal(0, 0.2, size)[codes[name]] for name, size in LEVELS.items())
    deaths = random.poisson(expected * np.exp(logs)).astype(float)
    WORK.mkdir(exist_ok=True)
    np.savez(WORK / "cells.npz", deaths=deaths, expected=expected, **codes)

    variables = {}
    for name, size in LEVELS.items():
        factor = Factor(name, codes[name], tuple(map(str, range(size))))
        variables[name] = Variable(FACTOR, factor, Axis(name, factor.levels), np.arange(size))
    sums = pd.DataFrame({"deaths": deaths, "expected": expected, "variance": expected})
    seconds, tested = [], []
    for _ in range(repeats):
        began = time.process_time()
        model = fit(Cube(variables, sums), ModelSettings(terms=tuple(LEVELS)))
        ours = model.coefficients.value
        seconds.append(time.process_time() - began)
        assert len(model.tests) == len(LEVELS)
        tested.append(time.process_time() - began)
    theirs = glum(WORK / "cells.npz", repeats)
    print(f"{CELLS:,} cells and {len(ours)} parameters, on one thread")
    times = {"mortdesk": seconds, "with its tests": tested, "glum": theirs["seconds"]}
    for name, each in times.items():
        ratio = statistics.median(each) / statistics.median(seconds)
        print(f"  {name:<16}{statistics.median(each):7.2f} s {ratio:6.2f} x mortdesk")
    if (gap := np.abs(ours - theirs["coefficients"]).max()) > 1e-6:
        sys.exit(f"The coefficients differ by {gap}.")
    print(f"  coefficients agree to {gap:.0e}")


def command(file, table, *more):
    study = ["--start", START, "--end", END, "--table", table, "--json"]
    terms = [word for term in (*SIX, *more) for word in ("--term", term)]
    return [sys.executable, "-m", "mortdesk", "model", file, *study, *terms]


def time_run(rows, repeats):
    file = wide(rows)
    commands = {
        "mortdesk": command(file, ULTIMATE),
        "select table": command(file, select_table()),
        "with age": command(file, ULTIMATE, "age"),
    }
    race(f"From {rows:,} policies to a model of six factors, with its checks", commands, repeats)


def time_changes(file):
    from mortdesk.core.settings import changed
    from mortdesk.steps import Study
    from mortdesk.steps.model import choices
    from mortdesk.steps.model.exhibit import exhibit
    from mortdesk.study.run import Cache, Run

    for table in (ULTIMATE, select_table()):
        given = {"data.files": [str(file)], "exposure.start": START, "exposure.end": END}
        given |= {"standard.table": str(table), "model.terms": SIX[:5]}
        study, cache = changed(Study(), given), Cache()
        exhibit(Run(study, cache))
        print(f"Changes to a model of {file.name} on {table.name}, with the whole exhibit")
        for name, change in CHANGES.items():
            study, began, used = changed(study, change), time.perf_counter(), time.process_time()
            exhibit(Run(study, cache))
            choices.variables(Run(study, cache))
            seconds, used = time.perf_counter() - began, time.process_time() - used
            print(f"  {name:<28}{seconds:5.2f} s, {used:5.2f} s of processor time", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=("fit", "run", "change"))
    rows, repeats, only = vars(parser.parse_args()).values()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    # The whole runs come first, since a child's peak memory starts from its parent's.
    if only in (None, "run"):
        time_run(rows, repeats)
    if only in (None, "fit"):
        time_fit(repeats)
    if only in (None, "change"):
        time_changes(wide(rows // 2))


if __name__ == "__main__":
    main()
