"""From settings to a Standard: each group's table, loaded and adjusted."""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, listed
from mortdesk.mortality.effects import Effect, Layer
from mortdesk.mortality.improvement import held, improved, no_base_year
from mortdesk.mortality.standard import Standard, group_key, sex_of_group
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.loading import blaming, load_scale, parts_in, table_among
from mortdesk.tables.parts import Part, offered
from mortdesk.tables.settings import GROUP_SEPARATOR, Place, StandardSettings
from mortdesk.tables.table import Scale


def assemble(
    settings: StandardSettings,
    parts: Callable[[str, Place], list[Part]] = parts_in,
    scale: Callable[[str, str | None, str], Scale] = load_scale,
) -> Standard | None:
    """None if no table is chosen. A caller may pass readers that remember what they have read."""
    if not (settings.table or settings.tables):
        return None
    _check_groups(settings)
    maker = _Maker(settings, parts, scale)
    own = {group_key(name): name for name in (*settings.improvements, *settings.tables)}
    groups = {name: maker.curve(name) for name in own.values()}
    main, sexes = None, {}
    with blaming("standard.table"):
        if settings.table and settings.by and not settings.sex and maker.has_both(settings.table):
            sexes = {sex: maker.curve("", sex) for sex in ("male", "female")}
        elif settings.table:
            main = maker.curve("")
    by = settings.by if groups or sexes else ()
    curves = Standard(main, by, groups, sexes).curves
    notices = [*_notices(curves), *_idle_settings(settings, by)]
    return Standard(main, by, groups, sexes, tuple(dict.fromkeys(notices)))


def varied(
    basis: Standard,
    settings: StandardSettings,
    scale: Callable[[str, str | None, str], Scale] = load_scale,
) -> Standard:
    """A basis with the percentage, rating and improvement of the settings."""
    for name in ("tables", "improvements", "ultimate"):
        if getattr(settings, name):
            raise InputError(
                f"{basis.name} is a basis, so it has its own rates for each segment and duration.",
                "Clear this setting, or choose a table.",
                setting=f"standard.{name}",
            )
    if settings.improvement:
        basis = improved(basis, settings.improvement, settings.base_year, scale, "standard")
    changes = [f"rated {settings.rating:+g}"] if settings.rating else []
    changes += [f"at {settings.percent:g}%"] if settings.percent != 100 else []
    changes += [f"improved to {settings.to_year}"] if settings.to_year else []
    changes += ["adjusted"] if settings.adjustments else []
    basis = basis.with_curves(
        lambda curve: dataclasses.replace(
            curve, rating=curve.rating + settings.rating, year=settings.to_year or curve.year
        )
    )
    basis = held(basis, settings.to_year) if settings.to_year else basis
    if settings.percent != 100:
        percent = Effect("everyone", (), np.log(np.array(settings.percent / 100)))
        basis = basis.with_layer(Layer("Percentage of table", (percent,), on_q=True))
    return dataclasses.replace(basis, title=", ".join((basis.name, *changes)))


@dataclass(frozen=True)
class _Maker:
    settings: StandardSettings
    parts: Callable[[str, Place], list[Part]]
    scale: Callable[[str, str | None, str], Scale]

    def has_both(self, reference: str) -> bool:
        sexes = offered(self.parts(reference, self.settings.place_of(reference)), "sex")
        return {"male", "female"} <= set(sexes)

    def curve(self, group: str, sex: str = "") -> TableRates:
        settings, sex = self.settings, sex or sex_of_group(group)
        reference, setting = self._for(group, "table")
        if not reference:
            raise InputError(
                f"The group {group} has an improvement scale but no table.",
                "Give it one.",
                setting="standard.tables",
            )
        with blaming(setting):
            if (
                sex
                and self.has_both(reference)
                and (setting != "standard.table" or not settings.sex)
            ):
                settings = replace(settings, sex=sex)
            parts = self.parts(reference, settings.place_of(reference))
            table = table_among(parts, reference, settings)
        reference, setting = self._for(group, "improvement")
        if not reference:
            return TableRates(table, settings.percent, settings.rating)
        with blaming(setting):
            whose = sex or table.provenance.sex or settings.sex
            scale = self.scale(reference, whose, settings.improvement_sheet)
        if settings.base_year is None:
            raise no_base_year("standard")
        return TableRates(
            table, settings.percent, settings.rating, scale, settings.base_year, settings.to_year
        )

    def _for(self, group: str, name: str) -> tuple[str, str]:
        """A group's own table or improvement, else the main one; and the setting it is from."""
        for key, reference in getattr(self.settings, f"{name}s").items():
            if group_key(key) == group_key(group):
                return reference, f"standard.{name}s"
        return getattr(self.settings, name), f"standard.{name}"


def _check_groups(settings: StandardSettings) -> None:
    for name in ("tables", "improvements"):
        groups = list(getattr(settings, name))
        if groups and not settings.by:
            raise InputError(
                f"Groups are named ({listed(groups)}), but not the column that they are in.",
                "Say which column the table varies by.",
                setting="standard.by",
            )
        for group in groups:
            if not group.strip() or group.count(GROUP_SEPARATOR) < len(settings.by) - 1:
                raise InputError(
                    f"The group {group!r} does not have a value for each of {listed(settings.by)}.",
                    f"Write it as {GROUP_SEPARATOR.join(settings.by).upper()}.",
                    setting=f"standard.{name}",
                )
        if len(set(map(group_key, groups))) < len(groups):
            raise InputError(
                f"A group is named twice among {listed(groups)}.",
                "Keep one; capitals do not tell groups apart.",
                setting=f"standard.{name}",
            )


def _notices(curves: dict[str, TableRates]) -> Iterator[Notice]:
    for group, curve in curves.items():
        table, scale = curve.table, curve.scale
        for notice in (*table.notices, *(scale.notices if scale else ())):
            yield replace(notice, text=f"{table.name}: {notice.text}") if group else notice
        if {sex_of_group(group), table.provenance.sex} == {"male", "female"}:
            text = f"The group {group} is given {table.name}, a table for {table.provenance.sex}s."
            yield Notice(text, warning=True, setting="standard.tables")
        if scale and {scale.provenance.sex, table.provenance.sex} == {"male", "female"}:
            text = f"{scale.provenance.name} and {table.name} are for different sexes."
            yield Notice(text, warning=True, setting="standard.improvement")
        if scale and scale.first_year and curve.base_year < scale.first_year - 1:
            text = f"The scale starts in {scale.first_year}; earlier years take its first rates."
            yield Notice(text, warning=True, setting="standard.base_year")


def _idle_settings(settings: StandardSettings, by: tuple[str, ...]) -> Iterator[Notice]:
    if settings.by and not by:
        text = f"No group of {listed(settings.by)} has a table of its own, so one serves for all."
        yield Notice(text, setting="standard.tables")
    if settings.to_year and not (settings.improvement or settings.improvements):
        text = f"No improvement is given, so the rates are not improved to {settings.to_year}."
        yield Notice(text, warning=True, setting="standard.improvement")
