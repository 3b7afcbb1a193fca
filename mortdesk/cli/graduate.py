"""`mortdesk graduate`."""

from typing import Any

import click

from mortdesk.cli import terminal
from mortdesk.cli.lifetable import Export, export_options
from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, output_options, rows, start
from mortdesk.core.errors import InputError
from mortdesk.graduation.choosing import Ranking
from mortdesk.graduation.methods import NAMES
from mortdesk.graduation.result import Graduation
from mortdesk.graduation.settings import BASIS
from mortdesk.steps.graduation.stages import GroupResult, failure, graduated
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run


@click.command(epilog=f"Formulae and methods: {', '.join(NAMES)}.")
@click.argument("files", nargs=-1, required=True, metavar="INPUT...")
@study_options(
    "graduation", *BASIS, "data", "exposure", "standard", "report", without=["standard.entry_age"]
)
@output_options
@export_options
def graduate(files: tuple[str, ...], changes: Changes, output: Output, export: Export) -> None:
    """Graduate records or grouped data, test the result and make a table of it."""
    run = start({**changes, "data.files": files})
    if not (run.study.graduation.formula or run.study.graduation.fit_all):
        raise InputError(
            "No formula is chosen.",
            "Name one, such as makeham, or have one recommended with --fit-all.",
            setting="graduation.formula",
        )
    if tables := standard(run):
        terminal.announce(tables.notices)
    output.show(run, ["graduation"], as_json)
    export.write(run)
    if error := failure(run):
        raise error


def as_json(run: Run) -> dict[str, Any] | None:
    """One graduation's keys; for data that is split, a list of them under `groups`.

    Split data also has every group's `ages` and `table` at the top, with the group's columns.
    """
    if (found := graduated(run)) is None:
        return None
    if found.groups and not found.groups[0].label:
        return _group(found.groups[0])
    rankings = {label: {"ranking": _ranking(one)} for label, one in found.alternatives.items()}
    if "" in found.failed:
        return {"reason": found.failed[""], **rankings[""]}
    groups: list[dict[str, Any]] = [
        {"group": dict(one.table.group), **_group(one)} for one in found.groups
    ]
    stacked = {
        key: [{**one["group"], **row} for one in groups for row in one[key]]
        for key in ("ages", "table")
    }
    return {
        **(groups[0] if len(groups) == 1 and not found.failed else {}),
        **stacked,
        "groups": groups,
        "failed": [
            {"group": label, "reason": why, **rankings.get(label, {})}
            for label, why in found.failed.items()
        ],
    }


def _group(result: GroupResult) -> dict[str, Any]:
    found = {
        "formula": str(result.recipe),
        **_graduation(result.graduation),
        "table": rows(**result.table.by_age()),
    }
    if result.pinned:
        found["pinned"] = [{"formula": name, **_graduation(g)} for name, g in result.pinned.items()]
    if result.ranking:
        found["ranking"] = _ranking(result.ranking)
    return found


def _measures(graduation: Graduation) -> dict[str, Any]:
    return {
        "parameters": {
            name: {"value": value, "se": se} for name, value, se in graduation.estimate.parameters
        },
        **graduation.measures(),
        "tests": graduation.tests.as_json(),
    }


def _graduation(graduation: Graduation) -> dict[str, Any]:
    return {
        "model": "binomial" if graduation.observed.binomial else "poisson",
        **_measures(graduation),
        "likelihood_ratios": [{**test._asdict(), "df": 1} for test in graduation.estimate.nested],
        "ages": rows(**graduation.by_age()),
    }


def _ranking(ranking: Ranking) -> dict[str, Any]:
    return {
        "recommended": str(ranking.recommended.recipe),
        "reason": ranking.reason,
        "candidates": [{"formula": str(name), **_measures(fit)} for name, fit in ranking.fitted],
        "refused": [{"formula": str(name), "reason": why} for name, why in ranking.refused],
    }
