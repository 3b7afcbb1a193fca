"""The time to write and to verify a long report, beside XlsxWriter and openpyxl on its cells.

    python benchmarks/report.py [ROWS]

The study has about ROWS rows of exposure (58,000 by default), by lives and again by amounts. Each
time is the processor time of one run. mortdesk writes from results in memory; XlsxWriter writes
the same values and formulas with no formats, layout or record. mortdesk's verification includes
running the study again; openpyxl only reads the formulas and then their results.
"""

import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import openpyxl
import xlsxwriter
from pyarrow import csv

from benchmarks.portfolio import END, START, policies
from mortdesk.core.progress import silent
from mortdesk.core.settings import changed
from mortdesk.report import reading
from mortdesk.report.verify import verify
from mortdesk.report.workbook import write_report
from mortdesk.steps import Study
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run

AGES, POLICIES_PER_GROUP = 64, 250


def timed(work, *arguments):
    start = time.process_time()
    outcome = work(*arguments)
    return time.process_time() - start, outcome


def study_of(path, rows):
    groups = max(rows // AGES, 1)
    table = policies(groups * POLICIES_PER_GROUP, seed=1)
    names = np.char.add("G", (np.arange(len(table)) % groups).astype(str))
    csv.write_csv(table.append_column("group", [names]), path)
    period = {"exposure.start": START, "exposure.end": END}
    return changed(Study(), {"data.files": [str(path)], "exposure.by": ["group"], **period})


def write_plainly(sheets, path):
    with xlsxwriter.Workbook(path, {"in_memory": True}) as workbook:
        for name, cells in sheets.items():
            sheet = workbook.add_worksheet(name)
            for (row, column), cell in cells.items():
                if cell.formula:
                    sheet.write_formula(row, column, f"={cell.formula}", None, cell.value)
                elif isinstance(cell.value, str):
                    sheet.write_string(row, column, cell.value)
                else:
                    sheet.write_number(row, column, cell.value)


def read_plainly(path):
    for results in (False, True):
        workbook = openpyxl.load_workbook(path, read_only=True, data_only=results)
        for sheet in workbook:
            for _ in sheet.iter_rows(values_only=True):
                pass
        workbook.close()


def timings(folder, rows=58_000):
    report = folder / "report.xlsx"
    results = complete_results(Run(study_of(folder / "policies.csv", rows)))
    writing, _ = timed(write_report, results, report)
    verifying, outcome = timed(verify, report)
    if not outcome.agrees:
        sys.exit(outcome.verdict)
    peer_reading, _ = timed(read_plainly, report)
    sheets = reading.contents(report, silent).sheets
    peer_writing, _ = timed(write_plainly, sheets, folder / "plain.xlsx")
    print(f"{sum(map(len, sheets.values())):,} cells")
    print(f"{'':<8}{'s':>8}{'peer s':>8}{'ratio':>8}  peer")
    for task, ours, theirs, peer in (
        ("write", writing, peer_writing, "XlsxWriter"),
        ("verify", verifying, peer_reading, "openpyxl"),
    ):
        print(f"{task:<8}{ours:>8.1f}{theirs:>8.1f}{ours / theirs:>8.2f}  {peer}")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        timings(Path(scratch), *map(int, sys.argv[1:2]))
