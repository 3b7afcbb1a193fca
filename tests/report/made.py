"""Results built by hand, and ways to read and resave the workbooks made from them."""

import os
import shutil
import subprocess

import openpyxl
import pytest

from mortdesk.core.settings import changed
from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    LABEL,
    RATE,
    Exhibit,
    Section,
    Table,
    column,
)
from mortdesk.steps import Study
from mortdesk.steps.results import Results, versions

# LibreOffice's setting to recalculate every formula on loading, whatever result it has stored.
_ALWAYS_RECALCULATE = """<?xml version="1.0"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""


def rates(rows=3, **more):
    """Ages from 60, with 1, 2, 3… deaths on 100 years each."""
    deaths = list(range(1, rows + 1))
    columns = (
        column("age", "Age", range(60, 60 + rows), LABEL),
        column(
            "deaths", "Deaths", deaths, COUNT, total=sum(deaths), total_formula="SUM({deaths[:]})"
        ),
        column(
            "years",
            "Years",
            [100.0] * rows,
            DECIMAL,
            total=100.0 * rows,
            total_formula="SUM({years[:]})",
        ),
        column(
            "mu",
            "Crude μ",
            [count / 100 for count in deaths],
            RATE,
            formula="{deaths}/{years}",
            total=sum(deaths) / (100 * rows),
            total_formula="{deaths}/{years}",
        ),
    )
    return Table("rates", "Crude rates", columns, **more)


def results_of(*blocks, settings=None, **more):
    """Results whose exposure step shows these blocks."""
    exhibit = Exhibit((Section("cells", "Cells", blocks, "Exposure"),), **more)
    return Results(changed(Study(), settings or {}), {"exposure": exhibit}, {}, (), versions())


def cells(path, *, results=False):
    """Every cell that holds anything, by sheet and address."""
    workbook = openpyxl.load_workbook(path, data_only=results)
    return {
        (sheet.title, cell.coordinate): cell
        for sheet in workbook
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }


def texts(path, sheet):
    return [cell.value for (name, _), cell in cells(path).items() if name == sheet]


def recalculated(paths, folder):
    """Have LibreOffice open, recalculate and save the workbooks; return the saved copies."""
    program = shutil.which("soffice")
    if not program:
        (pytest.fail if os.environ.get("MORTDESK_CI") else pytest.skip)("needs LibreOffice Calc")
    profile = folder / "profile"
    (profile / "user").mkdir(parents=True)
    (profile / "user" / "registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE, "utf-8")
    options = [f"-env:UserInstallation={profile.as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run(
        [program, *options, "--outdir", folder, *paths],
        check=True,
        capture_output=True,
        timeout=900,
    )
    return [folder / path.name for path in paths]
