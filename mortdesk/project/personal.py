"""Keeping the details of individuals out of what is stored, unless the user has asked for them."""

from msgspec.structs import replace

from mortdesk.core.notices import listed
from mortdesk.exhibits.model import Exhibit, Section, Table
from mortdesk.steps.results import Results


def impersonal(table: Table) -> Table:
    hidden = [column.title for column in table.columns if column.personal]
    if not hidden:
        return table
    note = f"{table.note} Left out as personal details: {listed(hidden)}.".strip()
    return replace(table, columns=tuple(c for c in table.columns if not c.personal), note=note)


def impersonal_results(results: Results) -> Results:
    """Without personal columns, or the rows that a question shows as its evidence."""

    def section(own: Section) -> Section:
        blocks = (impersonal(each) if isinstance(each, Table) else each for each in own.blocks)
        return replace(own, blocks=tuple(blocks))

    def exhibit(own: Exhibit) -> Exhibit:
        notices, inherited = (
            tuple(replace(notice, evidence=()) for notice in each)
            for each in (own.notices, own.inherited)
        )
        sections = tuple(map(section, own.sections))
        return replace(own, sections=sections, notices=notices, inherited=inherited)

    return replace(results, exhibits={step: exhibit(e) for step, e in results.exhibits.items()})
