"""How fast files load, as ratios within one run.

    python benchmarks/reading.py [--rows 5000000] [--workbook-rows 200000]

Awkward CSV files are set against a clean one, the clean one against Arrow's bare parse, and a
workbook against openpyxl's fastest way of reading it.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from portfolio import COLUMNS, policies
from pyarrow import csv

from mortdesk.reading import workbooks
from mortdesk.records.load import load
from mortdesk.records.settings import DataSettings

DATES = ("birth_date", "entry_date", "exit_date")


def dates_as(table, pattern, padded=True):
    for name in DATES:
        coded = table[name].combine_chunks().dictionary_encode()
        text = pc.strftime(coded.dictionary, pattern)
        if not padded:
            text = pc.replace_substring_regex(text, r"\b0", "")
        table = table.set_column(COLUMNS.index(name), name, text.take(coded.indices))
    return table


def spoilt(table):
    """One row in 10,000 has an impossible date, and as many a word for the amount."""
    place = np.arange(len(table)) % 10_000
    for offset, name, text in ((17, "birth_date", "1961-02-30"), (5017, "amount", "unknown")):
        cells = pc.if_else(place == offset, text, table[name].cast(pa.string()))
        table = table.set_column(COLUMNS.index(name), name, cells)
    return table


def write_workbook(table, path):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, COLUMNS)
        for number, row in enumerate(table.to_pylist(), 1):
            sheet.write_row(number, 0, list(row.values()))


def best_time(work, *arguments, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)


def loaded(path):
    workbooks.forget()
    return load(DataSettings(files=(str(path),)), ["sex"])


def by_openpyxl(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    rows = list(book.active.iter_rows(values_only=True))
    book.close()
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--workbook-rows", type=int, default=200_000)
    sizes = parser.parse_args()
    table = policies(sizes.rows, 1).select(COLUMNS)
    spellings = {
        "clean": lambda: table,
        "a few bad rows": lambda: spoilt(table),
        "day first, 04/03/1950": lambda: dates_as(table, "%d/%m/%Y"),
        "day first, 4/3/1950": lambda: dates_as(table, "%d/%m/%Y", padded=False),
        "month names, 04Mar1950": lambda: dates_as(table, "%d%b%Y"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder) / "portfolio.csv", {}
        print(f"CSV of {sizes.rows:,} rows, validated")
        for name, spelled in spellings.items():
            csv.write_csv(spelled(), path, csv.WriteOptions(quoting_style="none"))
            times[name] = best_time(loaded, path)
            print(f"  {name:24}{times[name]:7.2f} s {times[name] / times['clean']:5.2f} x clean")
            if name == "clean":
                bare = best_time(csv.read_csv, path)
                print(f"  {'Arrow alone':24}{bare:7.2f} s {bare / times[name]:5.2f} x clean")

        path = path.with_suffix(".xlsx")
        write_workbook(policies(sizes.workbook_rows, 1).select(COLUMNS), path)
        ours, theirs = best_time(loaded, path), best_time(by_openpyxl, path, repeats=1)
        print(f"Workbook of {sizes.workbook_rows:,} rows")
        print(
            f"  mortdesk {ours:.2f} s, openpyxl {theirs:.2f} s: {theirs / ours:.1f} times as fast"
        )


if __name__ == "__main__":
    main()
