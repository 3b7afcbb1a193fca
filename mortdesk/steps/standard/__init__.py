"""Standard table: the rates that the experience is measured against."""

from mortdesk.study.step import Command, Step, Work

BY_GROUP = ("standard.by", "standard.tables", "standard.improvements")


def _load() -> Work:
    from mortdesk.steps.standard import exhibit, result, stages

    functions = (result.standard_table, result.search_tables)
    return Work(
        stages.notices,
        exhibit.exhibit,
        result.layout,
        result.result,
        functions,
        headline=stages.headline,
    )


STANDARD = Step(
    name="standard",
    title="Standard table",
    manual="tables.md",
    load=_load,
    functions=("standard_table", "search_tables"),
    commands=(
        Command(
            name="table",
            help="Show a standard table: a bundled name, soa:ID, library:NAME or a file.",
            argument="TABLE",
            sets="standard.table",
            options=("standard",),
            without=("standard.table", *BY_GROUP),
        ),
    ),
)
