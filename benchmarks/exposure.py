"""Time `mortdesk expose` beside its peers, as whole processes, and check that the totals agree.

python benchmarks/exposure.py [--rows N] [--repeats N] [--scaling]

Needs Linux or macOS, and R with survival and data.table. actxps is installed into an environment
of its own under benchmarks/work, where the portfolios are kept too.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
WORK = HERE / "work"
START, END = "2015-01-01", "2024-12-31"
FLOOR = "import sys, pyarrow.csv as c; c.read_csv(sys.argv[1]); print('{\"totals\": {}}')"


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    totals: dict


def timed(command):
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"{command} failed.")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    found = json.loads(output)
    return Timing(seconds, megabytes, found.get("totals", found))


def race(title, commands, repeats):
    """Take turns, so that a busy moment costs each alike, and report each one's median."""
    rounds = [[timed(command) for command in commands.values()] for _ in range(repeats)]
    results = {
        name: Timing(
            statistics.median(run.seconds for run in runs),
            max(run.megabytes for run in runs),
            runs[0].totals,
        )
        for name, runs in zip(commands, zip(*rounds, strict=True), strict=True)
    }
    print(title)
    for name, (seconds, megabytes, _) in results.items():
        ratio = seconds / results["mortdesk"].seconds
        print(
            f"  {name:<16}{seconds:7.2f} s {ratio:6.2f} x mortdesk {megabytes:7,.0f} MB", flush=True
        )
    return results


def agree(ours, theirs, tolerance=0.0):
    for name, value in theirs.totals.items():
        if abs(ours.totals[name] - value) > value * (tolerance if name == "initial" else 0):
            sys.exit(f"The totals differ: {name} is {ours.totals[name]} against {value}.")
    print(f"  totals agree: {theirs.totals}")


def portfolio(rows):
    path = WORK / f"portfolio_{rows}.csv"
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        # In a process of its own, since a child's peak memory starts from its parent's.
        code = f"import portfolio; portfolio.write_portfolio('work/part', {rows})"
        subprocess.run([sys.executable, "-c", code], cwd=HERE, check=True)
        (WORK / "part").replace(path)
    return path


def mortdesk(file, *splits, age="last"):
    by = [word for split in splits for word in ("--by", split)]
    study = ["--start", START, "--end", END, "--age", age, *by]
    return [sys.executable, "-m", "mortdesk", "expose", file, *study, "--json"]


def actxps(file):
    python = WORK / "actxps" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", WORK / "actxps"], check=True)
        wanted = ["actxps==1.1.0", "polars==0.20.31", "numpy<2", "pandas<3"]
        subprocess.run([python, "-m", "pip", "install", "--quiet", *wanted], check=True)
    return [python, HERE / "actxps_peer.py", file, START, END]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scaling", action="store_true", help="also ten times as many rows")
    rows, repeats, scaling = vars(parser.parse_args()).values()

    # Without cached bytecode, which any installation has, every run would compile mortdesk first.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    timed(mortdesk(portfolio(1000)))

    file = portfolio(rows)
    for peer, splits in (("sex", ["sex"]), ("all", ["sex", "year", "duration"])):
        commands = {
            "mortdesk": mortdesk(file, *splits),
            "fread + pyears": ["Rscript", HERE / "pyears.R", file, START, END, peer],
            "pyarrow parsing": [sys.executable, "-c", FLOOR, file],
        }
        results = race(f"{rows:,} rows by age, {', '.join(splits)}", commands, repeats)
        agree(results["mortdesk"], results["fread + pyears"])

    file = portfolio(rows // 10)
    commands = {"mortdesk": mortdesk(file, "sex", age="calendar"), "actxps": actxps(file)}
    results = race(f"{rows // 10:,} rows by calendar age, sex", commands, repeats)
    # actxps gives initial exposure, with the exit day exposed and actual year lengths.
    agree(results["mortdesk"], results["actxps"], tolerance=0.002)

    if scaling:
        race(
            f"{rows * 10:,} rows by age, sex",
            {"mortdesk": mortdesk(portfolio(rows * 10), "sex")},
            1,
        )


if __name__ == "__main__":
    main()
