"""Time A/E by age, year, duration and six factors beside the same sums in DuckDB.

python benchmarks/factors.py [--rows N] [--repeats N] [--scaling]

Whole processes, whose totals must agree. DuckDB is installed into an environment of its own under
benchmarks/work. Then views of half as many policies are timed in one process, as the window asks.
"""

import argparse
import math
import os
import subprocess
import sys
import time

from exposure import END, HERE, START, WORK, race, timed

FACTORS = ("year", "duration", "sex", "smoker", "product", "channel", "risk_class", "region")
ULTIMATE = HERE.parent / "resources" / "tables" / "us_2014_male.csv"
VIEWS = (
    "region",
    "product;columns=channel",
    "age;columns=region",
    "duration;where=product=P1,sex=F",
    "region;columns=year",
)


def wide(rows):
    path = WORK / f"wide_{rows}.csv"
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        code = f"import portfolio; portfolio.write_wide('work/part', {rows})"
        subprocess.run([sys.executable, "-c", code], cwd=HERE, check=True)
        (WORK / "part").replace(path)
    return path


def select_table():
    """Select for 25 years, as the VBT is."""
    lines = [["age", "q[x]", *(f"q[x]+{n}" for n in range(1, 25)), "qx+25"]]
    for age in range(18, 96):
        forces = ((0.5 + n / 50) * 3e-5 * 1.095 ** (age + n) for n in range(26))
        lines.append([age, *(1 - math.exp(-force) for force in forces)])
    path = WORK / "select.csv"
    path.write_text("\n".join(",".join(map(str, line)) for line in lines), encoding="utf-8")
    return path


def mortdesk(file, table):
    study = ["--start", START, "--end", END, "--table", table, "--json"]
    by = [word for factor in FACTORS for word in ("--ratio-by", factor)]
    return [sys.executable, "-m", "mortdesk", "compare", file, *study, *by]


def duckdb(file):
    python = WORK / "duckdb" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", WORK / "duckdb"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "duckdb==2.0.1"], check=True)
    return [python, HERE / "duckdb_peer.py", file, ULTIMATE]


def time_views(file):
    from mortdesk.core.settings import changed
    from mortdesk.steps import Study
    from mortdesk.steps.comparison import choices
    from mortdesk.study.run import Cache, Run

    for table in (ULTIMATE, select_table()):
        given = {"data.files": [str(file)], "exposure.start": START, "exposure.end": END}
        study, cache = changed(Study(), given | {"standard.table": str(table)}), Cache()
        choices.overview(Run(study, cache))
        print(f"Views of {file.name} on {table.name}, once the overview is shown")
        for view in changed(study, {"comparison.views": VIEWS}).comparison.views:
            began = time.perf_counter()
            choices.explored(view, Run(study, cache))
            print(f"  {view!s:<34}{time.perf_counter() - began:5.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--scaling", action="store_true", help="also five times as many rows")
    rows, repeats, scaling = vars(parser.parse_args()).values()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    timed(mortdesk(wide(1000), ULTIMATE))

    file = wide(rows)
    commands = {
        "mortdesk": mortdesk(file, ULTIMATE),
        "select table": mortdesk(file, select_table()),
        "DuckDB": duckdb(file),
    }
    found = race(f"{rows:,} policies by nine factors", commands, repeats)
    (region,) = (b["rows"] for b in found["mortdesk"].totals["breakdowns"] if b["by"] == ["region"])
    for name, theirs in found["DuckDB"].totals.items():
        if not math.isclose(ours := sum(row[name] for row in region), theirs, rel_tol=1e-9):
            sys.exit(f"The totals differ: {name} is {ours} against {theirs}.")
    print(f"  totals agree: {found['DuckDB'].totals}")
    if scaling:
        race(f"{5 * rows:,} policies", {"mortdesk": mortdesk(wide(5 * rows), ULTIMATE)}, 3)
    time_views(wide(rows // 2))


if __name__ == "__main__":
    main()
