"""Time `mortdesk expose` on policies with their claims and changes, against the policies alone.

python benchmarks/preparation.py [--rows N] [--repeats N]

A tenth of the policies have a claim, and a quarter a change. A run at twice the size shows how
time and memory grow.
"""

import argparse
import os
import subprocess
import sys

from exposure import WORK, mortdesk, portfolio, race


def write_joined(rows):
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    table, random = csv.read_csv(portfolio(rows)), np.random.default_rng(2)
    entry = table["entry_date"].cast(pa.int32()).to_numpy()
    last = np.datetime64("2024-12-31").astype(int)
    leaves = table["exit_date"].cast(pa.int32()).fill_null(int(last)).to_numpy()

    def some(share):
        chosen = random.permutation(rows)[: int(share * rows)]
        days = random.integers(entry[chosen], leaves[chosen] + 1).astype(np.int32)
        return table["policy_id"].take(chosen), days

    def dates(days):
        return pa.array(days.astype(np.int32)).cast(pa.date32())

    ids, days = some(0.1)
    reported = days + random.exponential(40, len(days)).astype(int)
    known = reported <= last
    ids, days, reported = ids.filter(known), days[known], reported[known]
    claims = {"policy_id": ids, "date_of_death": dates(days), "date_notified": dates(reported)}
    ids, days = some(0.25)
    amounts = random.integers(10, 500, len(days)) * 1000
    changes = {"policy_id": ids, "effective_date": dates(days), "amount": amounts}
    for name, columns in (("claims", claims), ("changes", changes)):
        csv.write_csv(pa.table(columns), WORK / f"{name}_{rows}.csv")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for rows in (arguments.rows, 2 * arguments.rows):
        alone = mortdesk(portfolio(rows), "sex")
        claims, changes = (WORK / f"{name}_{rows}.csv" for name in ("claims", "changes"))
        if not changes.exists():
            # In a process of its own, since a child's peak memory starts from its parent's.
            code = f"import preparation; preparation.write_joined({rows})"
            subprocess.run([sys.executable, "-c", code], cwd=WORK.parent, check=True)
        late = [*alone, "--claims", claims, "--changes", changes]
        commands = {"mortdesk": alone, "joined": [*late, "--no-late-allowance"], "late": late}
        found = race(f"{rows:,} policies, alone and joined", commands, arguments.repeats)
        if found["joined"].totals["deaths"] < rows / 20:
            sys.exit("The claims were not counted.")


if __name__ == "__main__":
    main()
