"""`mortdesk compare`."""

from typing import Any

import click

from mortdesk.adherence.comparison import Comparison, Tested
from mortdesk.adherence.credibility import Blend
from mortdesk.adherence.ranking import Ranking
from mortdesk.adherence.ratios import Ratios
from mortdesk.cli import terminal
from mortdesk.cli.options import Changes, study_options
from mortdesk.cli.output import Output, output_options, rows, start
from mortdesk.core.errors import InputError
from mortdesk.steps.comparison.stages import comparison, ranking
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="INPUT...")
@study_options(
    "data", "exposure", "standard", "comparison", "report", without=["standard.entry_age"]
)
@output_options
def compare(files: tuple[str, ...], changes: Changes, output: Output) -> None:
    """Actual against expected deaths, and the tests of adherence."""
    run = start({**changes, "data.files": files})
    table = standard(run)
    if table is None and not run.study.comparison.rank:
        raise InputError(
            "There is no table to compare with.", "Name one.", setting="standard.table"
        )
    if table:
        terminal.announce(table.notices)
    output.show(run, ["comparison"], as_json)


def as_json(run: Run) -> dict[str, Any] | None:
    found = _comparison(compared) if (compared := comparison(run)) else {}
    if ranked := ranking(run):
        found["ranking"] = _ranking(ranked)
    return found or None


def _comparison(compared: Comparison) -> dict[str, Any]:
    (total,) = _breakdown(compared, ())
    del total["group"]
    found = {
        "table": compared.table,
        "model": compared.settings.model,
        "weighting": compared.settings.weighting,
        "variance_ratio": compared.variance_ratio,
        **total,
        **_tested(compared.overall),
        "breakdowns": [
            {"by": by, "rows": _breakdown(compared, by)} for by in [("age",), *compared.groupings]
        ],
    }
    if compared.groups:
        found["groups"] = [
            {**row, **_tested(group)}
            for row, group in zip(_breakdown(compared, compared.by), compared.groups, strict=True)
        ]
    return found


def _tested(tested: Tested) -> dict[str, Any]:
    ages, groups = tested.battery.ages, tested.battery.groups
    return {
        "ages": rows(age=ages.first, exposure=tested.exposure, **ages.columns()),
        "pooled": rows(first=groups.first, last=groups.last, **groups.columns()),
        "tests": tested.battery.as_json(),
    }


def _breakdown(compared: Comparison, by: tuple[str, ...]) -> list[dict[str, Any]]:
    breakdown = compared.breakdown(by)
    credibility = compared.credibility(breakdown)
    return [
        {
            "group": dict(zip(by, values, strict=True)),
            **_ratio(breakdown.lives, row),
            **({"amounts": _ratio(breakdown.amounts, row)} if breakdown.amounts else {}),
            "credibility": {
                "limited_fluctuation": _blend(credibility.limited, row),
                "buhlmann": _blend(credibility.buhlmann, row),
            },
        }
        for row, values in enumerate(breakdown.values)
    ]


def _ratio(ratios: Ratios, row: int) -> dict[str, Any]:
    return {
        "actual": ratios.actual[row],
        "expected": ratios.expected[row],
        "ratio": {name: getattr(ratios, name)[row] for name in ("value", "lower", "upper")},
    }


def _blend(blend: Blend | None, row: int) -> dict[str, Any] | None:
    return {"z": blend.weight[row], "multiplier": blend.multiplier[row]} if blend else None


def _ranking(ranked: Ranking) -> list[dict[str, Any]]:
    return [
        {
            "group": league.group,
            "rank": place,
            "table": fit.reference,
            "name": fit.name,
            "multiplier": fit.multiplier,
            "deviance": fit.deviance,
            "tests": fit.battery.as_json(),
        }
        for league in ranked.leagues
        for place, fit in enumerate(league.fits, 1)
    ]
