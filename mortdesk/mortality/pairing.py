"""Whether a standard's tables, scales and groups go together."""

from collections.abc import Iterator

from msgspec.structs import replace

from mortdesk.core.notices import Notice, Remedy, limitation, listed, note, question
from mortdesk.mortality.sexes import Sexes
from mortdesk.mortality.standard import Standard, group_key
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.settings import StandardSettings

# So few live past this age that a tail above it is not worth a note.
_OLD_AGE = 95


def notices_of(
    rates: Standard, settings: StandardSettings, lives: Sexes, only_sex: str
) -> list[Notice]:
    """`only_sex` is that of every life in the data, where that is known."""
    curves = rates.curves
    sexes = {x: x if x in rates.sexes else lives.of_group(rates.by, x) for x in curves}
    return [
        *_notices(curves),
        *_sexes(curves, sexes, settings, only_sex),
        *_idle_settings(settings, rates.by),
    ]


def _notices(curves: dict[str, TableRates]) -> Iterator[Notice]:
    for group, curve in curves.items():
        table, scale = curve.table, curve.scale
        for notice in (*table.notices, *(scale.notices if scale else ())):
            yield replace(notice, text=f"{table.name}: {notice.text}") if group else notice
        if scale and scale.first_year and curve.base_year < scale.first_year - 1:
            text = f"The scale starts in {scale.first_year}; earlier years take its first rates."
            yield limitation("scale-starts-late", text, setting="standard.base_year")
        if not table.closes and table.last_own_age < _OLD_AGE:
            text = (
                f"{table.name} has rates to age {table.last_own_age}. Expectations of life and "
                "values go on from there by a Kannisto tail, or at a level rate if none fits."
            )
            yield note("table-tail", text)


def _sexes(
    curves: dict[str, TableRates], sexes: dict[str, str], settings: StandardSettings, only_sex: str
) -> Iterator[Notice]:
    both = {"male", "female"}
    crossed = [g for g, c in curves.items() if {sexes[g], c.table.provenance.sex} == both]
    given = [group for group in crossed if group in settings.tables]
    if {sexes[group] for group in given} == both:
        text = f"Each of {listed(given)} is given a table for the other sex."
        tables = {
            **settings.tables,
            **dict(zip(given, map(settings.tables.get, given[::-1]), strict=True)),
        }
        swap = [Remedy("Swap them", {"standard.tables": tables})] if len(given) == 2 else []
        yield question("tables-swapped", text, *swap, size=1, setting="standard.tables")
    else:
        for group in crossed:
            table = curves[group].table
            text = f"The group {group} is given {table.name}, a table for {table.provenance.sex}s."
            yield note("table-of-other-sex", text, setting="standard.tables")
    chosen = set(map(group_key, settings.improvements))
    for group, curve in curves.items():
        sex = sexes[group] or only_sex or curve.table.provenance.sex
        scale = curve.scale
        if scale and {scale.provenance.sex, sex} == both and group_key(group) not in chosen:
            text = (
                f"{scale.provenance.name} is a scale for {scale.provenance.sex}s, but it would "
                f"improve the rates of {sex}s. Is there one for them?"
            )
            setting = "standard.improvements" if group else "standard.improvement"
            yield question("scale-of-other-sex", text, size=1, setting=setting, about=sex)


def _idle_settings(settings: StandardSettings, by: tuple[str, ...]) -> Iterator[Notice]:
    if settings.by and not by:
        text = f"No group of {listed(settings.by)} has a table of its own, so one serves for all."
        yield note("one-table-for-all", text, setting="standard.tables")
    if settings.to_year and not (settings.improvement or settings.improvements):
        text = f"No improvement is given, so the rates cannot be improved to {settings.to_year}."
        unimproved = Remedy("Use them unimproved", {"standard.to_year": None})
        yield question("no-improvement", text, unimproved, size=1, setting="standard.improvement")
