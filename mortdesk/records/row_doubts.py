"""Rows that were kept despite a fault, where there are enough of them to move a result."""

from collections.abc import Iterator, Mapping

from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.notices import MATERIAL, Notice, Remedy, counted, question
from mortdesk.records.amounts import NO_AMOUNTS
from mortdesk.records.chance import years_observed
from mortdesk.records.dataset import Finding, Records


def rejection_answers(findings: tuple[Finding, ...]) -> list[Remedy]:
    """The settings under which no row would be rejected."""
    rules = {finding.rule for finding in findings if finding.rejected}
    if rules == {"unreadable_amount"}:
        return [NO_AMOUNTS]
    if "missing_entry" in rules and rules <= {"missing_entry", "exit_before_entry"}:
        return [Remedy("They have not entered yet", {"data.not_entered": True})]
    return []


def kept_row_notices(sizes: Mapping[str, int], records: Records) -> Iterator[Notice]:
    """`sizes` are those of `validation.Checked`."""
    years = sizes["days_before_issue"] / DAYS_IN_YEAR
    if (share := years / years_observed(records)) > MATERIAL:
        text = (
            f"{years:,.0f} years of exposure ({share:.0%}) come between entry and a later date of "
            "issue. If no death could be recorded before issue, the rates are too low."
        )
        by_issue = Remedy("Start every record at issue", {"data.mapping.entry": ""})
        yield question("exposure-before-issue", text, by_issue, size=share, setting="data.mapping")
    late = sizes["deaths_long_after_exit"]
    if (share := late / max(len(records.death_days), 1)) > MATERIAL:
        text = (
            f"{counted(late, 'row')} have a status of death, but an exit over three months before "
            "their date of death. They count as deaths on the exit date, which is wrong if the "
            "cover had ended."
        )
        by_dates = Remedy("Go by the dates alone", {"data.mapping.status": "", "data.death": []})
        yield question("death-long-after-exit", text, by_dates, size=share)
