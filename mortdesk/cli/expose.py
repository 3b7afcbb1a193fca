"""`mortdesk expose`."""

from typing import Any

import click

from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, output_options, rows, start
from mortdesk.exposure.layout import laid_out
from mortdesk.steps.exposure.stages import exposure, findings
from mortdesk.study.run import Run


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="RECORDS...")
@study_options("data", "exposure", "report", without=["data.deaths_file", "exposure.count_age"])
@output_options
def expose(files: tuple[str, ...], changes: Changes, output: Output) -> None:
    """Deaths and exposed to risk from policy records."""
    output.show(start({**changes, "data.files": files}), ["data", "exposure"], as_json)


def as_json(run: Run) -> dict[str, Any] | None:
    if (exposed := exposure(run)) is None:
        return None
    experience = exposed.experience
    cells = laid_out(experience, run.study.exposure.age_band)
    lines = exposed.reconciliation._asdict()
    return {
        "records": {
            name: tally.records
            for name, tally in lines.items()
            if tally.records or name not in ("filtered", "merged")
        },
        "findings": rows(**findings(run)),
        "totals": {name: cells[name].sum() for name in experience.measures},
        "cells": rows(**cells),
    }
