"""A basis as a file of its own, and its final rates for a valuation system."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mortdesk.basis.settings import BASES, FILLS
from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.mortality.rate_sets import RateSet, rate_set
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import purpose, segments, stages
from mortdesk.steps.basis.proposal import in_words
from mortdesk.steps.basis.writing import write_rates
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.notices import require_answers
from mortdesk.steps.standard.saving import portable
from mortdesk.study.exporting import inputs_of
from mortdesk.study.run import Run
from mortdesk.study.step import Export


def description(run: Run) -> list[tuple[str, str]]:
    """How the basis was set, a line for each choice."""
    settings = run.setting(lambda study: study.basis)
    tables = replace(stages.base(run), title="", layers=()).name
    lines = [("Base", f"{BASES[settings.base].label}: {stages.base(run).title or tables}")]
    by = f", by {', '.join(settings.by)}" if settings.by and settings.fill != "none" else ""
    rounding = f", rounded to {settings.rounding:g}%" if settings.rounding else ""
    lines.append(("Percentages from", FILLS[settings.fill].label + by + rounding))
    lines += [("Experience", counted)] if (counted := purpose.counted_on(run)) else []
    on_q = run.setting(lambda study: study.standard.adjust_q)
    lines.append(("Percentages multiply", "q" if on_q else "The force of mortality"))
    if stages.base(run).title and stages.base(run).title != tables:
        lines.append(("Tables", tables))
    for noun, span in (("ages", settings.grade_ages), ("durations", settings.grade_durations)):
        lines += [("Graded to 100%", f"Over {noun} {span[0]:g} to {span[1]:g}")] if span else []
    lines += [("Override", in_words(each)) for each in settings.segments]
    margin, further = purpose.margins(run)
    if margin or further:
        words = f"{margin:+g}% on mortality, {further:+g}% a year on improvement"
        lines.append(("Margins of the prudent basis", words))
    return lines


def as_basis(run: Run) -> Standard:
    """The best estimate or the prudent basis, as the study asks, ready to leave it."""
    settings = run.setting(lambda study: study.basis)
    if not settings.asked:
        raise InputError("There is no basis yet.", "Set one, or fit a model.", setting="basis.name")
    require_answers(run, "basis")
    chosen = stages.prudent(run) if settings.prudent else stages.proposed(run)
    if chosen is None:
        raise InputError("There is no prudent basis.", "Give it a margin.", setting="basis.margin")
    kind = ("Kind", "Prudent" if settings.prudent else "Best estimate")
    return portable(run, chosen, [kind, *description(run)])


def final_rates(run: Run) -> RateSet:
    basis = as_basis(run)
    age_basis, limit = run.setting(lambda s: (s.basis.age_basis, s.graduation.limiting_age))
    groups, years = segments.segments_of(run, basis), stages.years_of(run, basis)
    rates = rate_set(basis, groups, age_basis, years, limit, _year_after(run, years))
    return replace(rates, of_pensioners=run.setting(lambda study: study.data.is_scheme))


def _year_after(run: Run, years: Ints) -> int | None:
    """The year after the study, which new business is written in, unless the user chose years."""
    exposed = exposure(run)
    if run.setting(lambda study: study.basis.years) or not (exposed and exposed.experience.period):
        return None
    after = exposed.experience.period[-1].year + 1
    return after if after in years else None


def export(run: Run, wanted: Export) -> Iterator[Notice]:
    if wanted.name:
        raise InputError("The library holds single tables.", "Save the basis as a file instead.")
    rates, settings = final_rates(run), run.setting(lambda study: study.basis)
    for path in map(Path, wanted.paths):
        yield from write_rates(rates, settings, path, inputs_of(run))
