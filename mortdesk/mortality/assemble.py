"""From settings to a Standard: each group's table, loaded and adjusted."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, listed, note, question
from mortdesk.mortality.effects import Effect, Layer
from mortdesk.mortality.improvement import held, improved, no_base_year
from mortdesk.mortality.pairing import notices_of
from mortdesk.mortality.sexes import BOTH, Sexes
from mortdesk.mortality.standard import Standard, group_key
from mortdesk.mortality.table_rates import TableRates
from mortdesk.tables.loading import blaming, load_scale, parts_in, table_among
from mortdesk.tables.parts import Part, offered
from mortdesk.tables.settings import GROUP_SEPARATOR, Place, StandardSettings
from mortdesk.tables.table import Scale

_NO_SEXES = Sexes()


def assemble(
    settings: StandardSettings,
    parts: Callable[[str, Place], list[Part]] = parts_in,
    scale: Callable[[str, str | None, str], Scale] = load_scale,
    lives: Sexes = _NO_SEXES,
) -> Standard | None:
    """None if no table is chosen. A caller may pass readers that remember what they have read.

    `lives` is the data's column of sex, where the improvement has a scale for each.
    """
    if not (settings.table or settings.tables):
        return None
    _check_groups(settings)
    present = set(map(lives.of_level, lives.levels))
    split = len(present) > 1 and bool(present & {*BOTH})
    maker = _Maker(settings, parts, scale, present.pop() if len(present) == 1 else "")
    own = {group_key(name): name for name in (*settings.improvements, *settings.tables)}
    by, origins = settings.by, {name: name for name in own.values()}
    if split:
        by, origins = lives.split(by if own else (), origins, bool(settings.table))
    groups = {name: maker.curve(old, lives.of_group(by, name)) for name, old in origins.items()}
    main, sexes = None, {}
    with blaming("standard.table"):
        halves = by and settings.table and not settings.sex and maker.has_both(settings.table)
        if halves or (settings.table and split):
            sexes = {sex: maker.curve("", sex) for sex in BOTH}
        if settings.table and not halves:
            # It is only for lives of neither sex, for whom the file may have no table.
            with suppress(InputError) if sexes else nullcontext():
                main = maker.curve("", "")
    if split and present <= sexes.keys():
        main = None
    found = Standard(main, by if groups or sexes else (), groups, sexes)
    notices = [] if settings.improvements else [*_unknown_sexes(found, lives)]
    if split:
        text = f"Each life takes the improvement scale of its own sex, by {lives.column}."
        notices.append(note("scale-by-sex", text, setting="standard.improvement"))
    notices += notices_of(found, settings, lives, maker.only_sex)
    return dataclasses.replace(found, notices=tuple(dict.fromkeys(notices)))


def _unknown_sexes(rates: Standard, lives: Sexes) -> Iterator[Notice]:
    if lives.assumed and lives.levels[1:] and folded(lives.column) not in map(folded, rates.by):
        text = (
            f"The improvement has a scale for each sex, but {lives.column} holds "
            f"{listed(lives.levels)}. {lives.how_to_explain}"
        )
        yield question("scale-sex-codes", text, size=1, setting="standard.by")


def varied(
    basis: Standard,
    settings: StandardSettings,
    scale: Callable[[str, str | None, str], Scale] = load_scale,
    lives: Sexes = _NO_SEXES,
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
        basis = _by_sex(basis, lives)
        basis = improved(basis, settings.improvement, settings.base_year, scale, "standard", lives)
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


def _by_sex(basis: Standard, lives: Sexes) -> Standard:
    """With each of its curves once for each sex, to take that sex's scale."""
    if not any(map(lives.of_level, lives.levels)):
        return dataclasses.replace(basis, notices=(*basis.notices, *_unknown_sexes(basis, lives)))
    sexes = {**(dict.fromkeys(BOTH, basis.main) if basis.main else {}), **basis.sexes}
    by, origins = lives.split(basis.by, basis.groups, bool(sexes))
    groups = {
        name: curve
        for name, old in origins.items()
        if (curve := basis.groups[old] if old else sexes.get(lives.of_group(by, name)))
    }
    return dataclasses.replace(basis, by=by, groups=groups, sexes=sexes)


@dataclass(frozen=True)
class _Maker:
    settings: StandardSettings
    parts: Callable[[str, Place], list[Part]]
    scale: Callable[[str, str | None, str], Scale]
    # The sex of every life in the data, if they are all of one.
    only_sex: str = ""

    def has_both(self, reference: str) -> bool:
        sexes = offered(self.parts(reference, self.settings.place_of(reference)), "sex")
        return {"male", "female"} <= set(sexes)

    def curve(self, group: str, sex: str) -> TableRates:
        settings = self.settings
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
            whose = sex or self.only_sex or table.provenance.sex or settings.sex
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
