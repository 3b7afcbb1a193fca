"""Checking reports, and comparing investigations."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from mortdesk.change.analysis import analyse
from mortdesk.change.tables import rows
from mortdesk.core.errors import InputError
from mortdesk.report import diff as comparing
from mortdesk.report.edits import Difference
from mortdesk.report.verify import verify as verified
from mortdesk.steps.calls import File


def verify(report: File, data: File | Sequence[File] = ()) -> pd.DataFrame:
    """The differences between a report and a fresh calculation; empty if it verifies.

    `data` are its input files, if they have moved. A check that finds no difference but cannot
    be completed raises InputError.
    """
    files = [data] if isinstance(data, str | PathLike) else data
    outcome = verified(Path(report), [Path(file) for file in files])
    if outcome.obstacle and not outcome.differences:
        raise outcome.obstacle
    frame = pd.DataFrame(outcome.differences, columns=list(Difference._fields))
    frame.attrs = {"notices": [notice.text for notice in outcome.exhibit().notices]}
    return frame


def diff(first: File, second: File) -> pd.DataFrame:
    """The settings, data and results that differ between two projects or reports."""
    found = comparing.diff(*(comparing.read_investigation(Path(file)) for file in (first, second)))
    listed = [(kind, *change) for kind, changes in found.kinds.items() for change in changes]
    frame = pd.DataFrame(listed, columns=["kind", *comparing.Change._fields])
    frame.attrs = {"notices": [notice.text for notice in found.notices]}
    return frame


def analyse_change(first: File, second: File) -> pd.DataFrame:
    """How A/E moved from one project or report to a later one: a row for each segment and step.

    Only the second one's data is read. `attrs["notices"]` says what could not be separated.
    """
    last, this = (comparing.read_investigation(Path(file)) for file in (first, second))
    analysis = analyse(last, this)
    notices = [notice.text for notice in analysis.notices]
    if not analysis.walks:
        raise InputError(" ".join(notices) or "Neither study compares its deaths with a standard.")
    frame = rows(analysis).frame()
    frame.attrs = {"notices": notices}
    return frame
