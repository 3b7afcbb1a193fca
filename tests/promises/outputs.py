"""The names in what mortdesk gives out, seen only through its command, its API and its files.

To record a release, run this file with that release installed:

    python -m tests.promises.outputs tests/promises/outputs_0_2.json
"""

import base64
import contextlib
import io
import json
import os
import re
import runpy
import sys
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import openpyxl
import pandas as pd

import mortdesk
from tests.promises.inputs import write_inputs

_RECORDS = "records.csv --start 2016-01-01 --end 2023-12-31"
_BY_SEX = "--table-by sex --table-for F=us_2014_female --table-for M=us_2014_male"
_COMPARE = f"compare {_RECORDS} --table us_2014_male --ages 55-89"
_GRADUATE = f"graduate {_RECORDS} --ages 55-89 --formula gompertz"
_RANK = "--rank us_2014_male --rank us_2014_female"
_COX = "survival cox times.csv --covariate arm --covariate dose"

# Each of these also writes a report.
COMMANDS = {
    "expose": f"expose {_RECORDS} --by sex --by year --where smoker=no",
    "expose by duration": f"expose {_RECORDS} --by duration --select-period 2 --age-band 5",
    "expose by census": f"expose {_RECORDS} --method census",
    "expose grouped": "expose grouped.csv",
    "census": "census counts.csv --deaths deaths.csv",
    "table": "table us_2014_male",
    "table select": "table select.csv --table-layout selection --entry-age 60",
    "compare": f"{_COMPARE} --ratio-by smoker --cumulative-ages 60-74 {_RANK}",
    "compare groups": f"compare {_RECORDS} --ages 55-89 --by sex {_BY_SEX} {_RANK}",
    "compare amounts": f"{_COMPARE} --weighting amounts --estimate-variance-ratio",
    "compare grouped": "compare grouped.csv --table us_2014_male --model binomial",
    "compare ranking alone": f"compare grouped.csv {_RANK}",
    "graduate": "graduate grouped.csv --formula makeham --pin gompertz --pin whittaker",
    "graduate all": "graduate grouped.csv --formula gompertz --fit-all --table us_2014_male",
    "graduate groups": f"{_GRADUATE} --by sex",
    "graduate amounts": f"{_GRADUATE} --weighting amounts",
    "graduate smoother": "graduate grouped.csv --formula whittaker",
    "graduate relation": "graduate grouped.csv --formula linear --table us_2014_male",
    "lifetable": "lifetable rates.csv --table us_2014_male",
    "lifetable counts": "lifetable grouped.csv",
    "survival km": "survival km times.csv --by arm",
    "survival km dated": f"survival km {_RECORDS} --given 70 --table us_2014_male",
    "survival test": "survival test times.csv --by arm",
    "survival cox": f"{_COX} --profile arm=B --against arm=A",
    "survival cox strata": "survival cox times.csv --covariate dose --strata arm",
    "survival parametric": "survival parametric times.csv --covariate arm",
    "survival discrete": "survival discrete times.csv --covariate arm --period 2",
    "transitions": "transitions spells.csv --equal well:dead --equal ill:dead",
    "run": "run study.toml",
}
QUERIES = {
    "trace cell": f"trace {_RECORDS} --cell age=70 --cell sex=F",
    "trace policy": f"trace {_RECORDS} --policy P0003",
    "library": "library search us_2014",
}

_PERIOD = {"start": "2016-01-01", "end": "2023-12-31"}
_TABLES = {"table_by": "sex", "table_for": {"F": "us_2014_female", "M": "us_2014_male"}}
CALLS = {
    "expose": lambda: mortdesk.expose("records.csv", by=["sex", "year"], **_PERIOD),
    "expose grouped": lambda: mortdesk.expose(pd.read_csv("grouped.csv")),
    "expose counts": lambda: mortdesk.expose("counts.csv", deaths="deaths.csv"),
    "trace": lambda: mortdesk.trace("records.csv", {"age": 70}, **_PERIOD),
    "standard_table": lambda: mortdesk.standard_table("us_2014_male"),
    "search_tables": lambda: mortdesk.search_tables("us_2014"),
    "compare": lambda: mortdesk.compare("grouped.csv", "us_2014_male", rank=["us_2014_female"]),
    "compare amounts": lambda: mortdesk.compare(
        "records.csv", by=["sex", "smoker"], weighting="amounts", **_TABLES, **_PERIOD
    ),
    "graduate": lambda: mortdesk.graduate("grouped.csv", "gompertz", fit_all=True, pin="whittaker"),
    "life_table": lambda: mortdesk.life_table("rates.csv", table="us_2014_male"),
    "life_table counts": lambda: mortdesk.life_table("grouped.csv"),
    "survival_curves": lambda: mortdesk.survival_curves(
        "records.csv", by="sex", given=70, table="us_2014_male", **_PERIOD
    ),
    "survival_test": lambda: mortdesk.survival_test("times.csv", "arm"),
    "cox_model": lambda: mortdesk.cox_model("times.csv", ["arm", "dose"], profile={"arm": "B"}),
    "parametric_model": lambda: mortdesk.parametric_model("times.csv", "arm"),
    "discrete_model": lambda: mortdesk.discrete_model("times.csv", "arm", period=2),
    "transitions": lambda: mortdesk.transitions("spells.csv", equal=["well:dead", "ill:dead"]),
    "run": lambda: mortdesk.run("study.toml"),
}


def command(line):
    """Run a command line, and return the JSON that it prints."""
    out, err = io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", ["mortdesk", *line.split(), "--json"]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module("mortdesk", run_name="__main__")
    assert out.getvalue(), f"mortdesk {line}: {err.getvalue()}"
    return json.loads(out.getvalue())


def json_names(value, path="json"):
    if isinstance(value, dict):
        for key, item in value.items():
            yield path, key
            yield from json_names(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from json_names(item, f"{path}[]")


def python_names(value, path="result"):
    """Attributes and methods, through nested results, down to the labels of each DataFrame."""
    if isinstance(value, pd.DataFrame):
        yield from ((f"{path} columns", str(name)) for name in value.columns)
        yield from ((f"{path} attrs", name) for name in value.attrs)
        yield f"{path} index names", repr(list(value.index.names))
        if pd.api.types.is_string_dtype(value.index) and ".by[" not in path:
            yield from ((f"{path} rows", name) for name in value.index)
    elif isinstance(value, pd.Series):
        yield from ((f"{path} labels", name) for name in value.index)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from python_names(item, f"{path}[{key}]")
    elif type(value).__module__.startswith("mortdesk"):
        for name in dir(value):
            if not name.startswith("_") and not hasattr(tuple, name):
                is_method = callable(item := getattr(value, name))
                yield f"{path} {'methods' if is_method else 'attributes'}", name
                yield from () if is_method else python_names(item, f"{path}.{name}")


def report_record(path):
    """The JSON on a report's hidden sheet."""
    with contextlib.closing(openpyxl.load_workbook(path, read_only=True)) as workbook:
        _, *texts = (row[0] for row in workbook["mortdesk record"].values)
    return json.loads(zlib.decompress(base64.b64decode("".join(texts))))


def report_names(path):
    """Named ranges, and the keys by which `verify` and `diff` find each number."""
    with contextlib.closing(openpyxl.load_workbook(path, read_only=True)) as workbook:
        yield from (("named ranges", name) for name in workbook.defined_names)
    for sheet in report_record(path)["sheets"]:
        for part in sheet["parts"]:
            block = part["block"]
            # The report derives the blocks with # in their keys from the others.
            if part["step"] and block["type"] != "Text" and "#" not in block["key"]:
                yield f"exhibit {part['step']}", block["key"]
                for item in (*block.get("columns", ()), *block.get("figures", ())):
                    yield f"exhibit {part['step']} block {block['key']}", item["key"]


def _reported(line):
    yield from json_names(command(f"{line} --xlsx report.xlsx"))
    yield from report_names("report.xlsx")


def _audits():
    for study, table in (("first", "us_2014_male"), ("second", "rates.csv")):
        command(f"compare grouped.csv --table {table} --xlsx {study}.xlsx")
    yield from json_names(command("diff first.xlsx second.xlsx"), "diff json")
    yield from python_names(mortdesk.diff("first.xlsx", "second.xlsx"), "diff result")
    workbook = openpyxl.load_workbook("first.xlsx")
    workbook["Summary"]["A1"] = "Edited"
    workbook.save("first.xlsx")
    yield from json_names(command("verify first.xlsx"), "verify json")
    yield from python_names(mortdesk.verify("first.xlsx"), "verify result")


CASES = {
    **{f"command {name}": lambda line=line: _reported(line) for name, line in COMMANDS.items()},
    **{f"command {name}": lambda q=line: json_names(command(q)) for name, line in QUERIES.items()},
    **{f"python {name}": lambda call=call: python_names(call()) for name, call in CALLS.items()},
    "verify and diff": _audits,
}


def observed(case, folder):
    """Each place in a case's output, with the names found there."""
    found = {}
    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", mortdesk.StudyWarning)
        for place, name in CASES[case]():
            found.setdefault(place, {})[name] = None
    return {place: list(names) for place, names in found.items()}


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        os.environ["MORTDESK_HOME"] = scratch
        write_inputs(Path(scratch))
        text = json.dumps({case: observed(case, scratch) for case in CASES}, indent=1)
    text = re.sub(r"\n {3}|\n {2}(?=])", "", text)
    Path(sys.argv[1]).write_text(text + "\n", encoding="utf-8")
