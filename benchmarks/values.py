"""Time valuing the records in force beside loading them, in one process.

python benchmarks/values.py [--rows N] [--repeats N]

Each basis is set from the records and saved first. The records are then loaded, as the window has
them after the Data step, and valued on the file with sensitivities, an interval and the loading.
Times are the least processor seconds of the repeats. The exit status is 1 if valuing a million
records would take a second or more.
"""

import argparse
import sys
import time
import warnings
from datetime import date

from exposure import END, START, WORK
from factors import FACTORS, ULTIMATE, select_table, wide

import mortdesk
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.exposure.stages import selection
from mortdesk.steps.values.stages import values
from mortdesk.study.run import Cache, Run

TERM = {"values.benefit": "assurance", "values.expiry": "25"}


def cases():
    """A title, how the basis is set, and the benefits."""
    filled = {"segment_by": ["sex", "smoker"], "fill": "ae"}
    improved = {"basis_improvement": "1.5%", "basis_year": 2020}
    pensions = {"values.reversion": 0.5, "values.frequency": 12}
    model = {"table": ULTIMATE, "term": list(FACTORS[2:])}
    select = {"table": select_table()}
    return (
        ("A/E by sex and smoking", {"table": ULTIMATE, **filled}, {}),
        ("The same, 25 years select", select | filled, {}),
        (
            "Graduation, improvement, spouses",
            {"formula": "makeham", "by": "sex", "first_age": 15, **improved},
            pensions,
        ),
        ("Model of six factors", model, {}),
        ("The same, select, improvement, spouses", model | select | improved, pensions),
        ("Six factors, assurances of 25 years", model, TERM),
    )


def timed(study):
    run, began = Run(study, Cache()), time.process_time()
    selection(run)
    loaded = time.process_time()
    found = values(run)
    return loaded - began, time.process_time() - loaded, found.in_force.records.sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    warnings.simplefilter("ignore", mortdesk.StudyWarning)
    file, basis, slowest = wide(given.rows), WORK / "basis.mdbasis", 0.0
    first, last = date.fromisoformat(START), date.fromisoformat(END)
    study = {"data.files": (str(file),), "exposure.start": first, "exposure.end": last}
    study |= {"standard.table": str(basis), "values.date": last}
    study |= {"values.benefit": "annuity", "values.expiry": "life"}
    print(f"{given.rows:,} records{'':24}In force  Loading  Valuing  Ratio")
    for title, options, benefits in cases():
        options = {"start": START, "end": END, "accept": "all", **options}
        mortdesk.set_basis(file, **options).save_basis(basis)
        times = [timed(changed(Study(), study | benefits)) for _ in range(given.repeats)]
        loading, valuing, count = map(min, zip(*times, strict=True))
        print(f"{title:40}{count:9,.0f}{loading:9.2f}{valuing:9.2f}{valuing / loading:7.2f}")
        slowest = max(slowest, valuing)
    return slowest >= max(1, given.rows / 1e6)


if __name__ == "__main__":
    sys.exit(main())
