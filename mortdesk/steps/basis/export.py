"""A basis as a file of its own, and its final rates for a valuation system."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mortdesk.basis.settings import BASES, FILLS, BasisSettings
from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing
from mortdesk.core.notices import Notice, counted
from mortdesk.exhibits.export import export_table
from mortdesk.exhibits.model import Column, Table
from mortdesk.exhibits.xlsx import cell_text, new_workbook
from mortdesk.mortality import rate_files
from mortdesk.mortality.rate_files import Writing
from mortdesk.mortality.rate_sets import RateSet, rate_set
from mortdesk.mortality.standard import Standard
from mortdesk.steps.basis import segments, stages
from mortdesk.steps.basis.proposal import in_words
from mortdesk.steps.notices import require_answers
from mortdesk.steps.standard.saving import portable
from mortdesk.study.exporting import guard_exports
from mortdesk.study.run import Run
from mortdesk.study.step import Export
from mortdesk.tables.settings import BASES as AGE_BASES

FILE_FILTER = (
    "Excel workbook (*.xlsx);;CSV file (*.csv);;XTbML tables (*.xml);;Prophet table (*.fac)"
)


def description(run: Run) -> list[tuple[str, str]]:
    """How the basis was set, a line for each choice."""
    settings = run.setting(lambda study: study.basis)
    tables = replace(stages.base(run), title="", layers=()).name
    lines = [("Base", f"{BASES[settings.base].label}: {stages.base(run).title or tables}")]
    by = f", by {', '.join(settings.by)}" if settings.by and settings.fill != "none" else ""
    rounding = f", rounded to {settings.rounding:g}%" if settings.rounding else ""
    lines.append(("Percentages from", FILLS[settings.fill].label + by + rounding))
    on_q = run.setting(lambda study: study.standard.adjust_q)
    lines.append(("Percentages multiply", "q" if on_q else "The force of mortality"))
    if stages.base(run).title and stages.base(run).title != tables:
        lines.append(("Tables", tables))
    for noun, span in (("ages", settings.grade_ages), ("durations", settings.grade_durations)):
        lines += [("Graded to 100%", f"Over {noun} {span[0]:g} to {span[1]:g}")] if span else []
    lines += [("Override", in_words(each)) for each in settings.segments]
    if settings.margin or settings.improvement_margin:
        words = (
            f"{settings.margin:+g}% on mortality, {settings.improvement_margin:+g}% a year on "
            "improvement"
        )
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
    groups = segments.segments_of(run, basis)
    return rate_set(basis, groups, age_basis, stages.years_of(run, basis), limit)


def export(run: Run, wanted: Export) -> Iterator[Notice]:
    if wanted.name:
        raise InputError("The library holds single tables.", "Save the basis as a file instead.")
    rates, settings = final_rates(run), run.setting(lambda study: study.basis)
    guard_exports(run, wanted.paths)
    for path in map(Path, wanted.paths):
        yield from write_rates(rates, settings, path)


def write_rates(rates: RateSet, settings: BasisSettings, path: Path) -> list[Notice]:
    suffix, writing = path.suffix.lower(), Writing(settings.per, settings.decimals)
    if suffix in (".xml", ".fac"):
        as_xml = suffix == ".xml"
        content = (
            rate_files.xml_bytes(rates, writing)
            if as_xml
            else rate_files.fac_text(rates, writing).encode()
        )
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    elif suffix in (".xlsx", ".csv"):
        is_long = suffix == ".csv" and settings.layout == "long"
        header, rows = (rate_files.long if is_long else rate_files.wide)(rates, writing)
        about = rate_files.about(rates, writing)
        header, rows = [*header, *about], [[*row, *about.values()] for row in rows]
        if suffix == ".xlsx":
            _write_workbook(rates, header, rows, path)
        else:
            columns = (
                Column(name, name, of)
                for name, of in zip(header, zip(*rows, strict=True), strict=True)
            )
            export_table(Table("rates", rates.name, tuple(columns)), path)
    else:
        raise InputError(
            f"The name {path.name} does not say which format to write.",
            "End it in .xlsx, .csv, .fac or, for XTbML, .xml.",
        )
    text = (
        f"The rates of {counted(len(rates.segments), 'segment')}, at ages "
        f"{rates.ages[0]}–{rates.ages[-1]}, are in {path}."
    )
    text += " The .fac layout is untried in Prophet." if suffix == ".fac" else ""
    return [Notice(text), *_coarse(rates, writing)]


def _coarse(rates: RateSet, writing: Writing) -> Iterator[Notice]:
    exact = np.concatenate([np.column_stack(each[1:]).ravel() for each in rates.segments])
    exact = exact[exact > 0]
    if (worst := float(np.abs(writing(exact) / writing.per / exact - 1).max())) > 0.01:
        text = f"Rounding to {writing.decimals} decimals changes some rates by {worst:.0%}."
        yield Notice(text, warning=True, setting="basis.decimals")


def _write_workbook(rates: RateSet, header: list[str], rows: list[list[Any]], path: Path) -> None:
    lines = [
        ("Basis", rates.name),
        ("Age basis", f"{AGE_BASES[rates.age_basis].label}. {AGE_BASES[rates.age_basis].meaning}"),
        ("ultimate", "The ultimate rate at that age."),
        *(
            [("q[age]+d", "The rate at duration d of a life selected at that age.")]
            if rates.period
            else []
        ),
        *(
            [("Years", f"The ultimate rate in each. The other columns are for {rates.years[0]}.")]
            if len(rates.years)
            else []
        ),
        *rates.provenance,
    ]
    with new_workbook(path) as workbook:
        bold = workbook.add_format({"bold": True, "valign": "top"})
        sheet = workbook.add_worksheet(rate_files.SHEET)
        sheet.freeze_panes(1, len(rates.factors) + 1)
        sheet.autofilter(0, 0, len(rows), len(header) - 1)
        sheet.set_column(0, len(header) - 1, 13)
        for down, row in enumerate((header, *rows)):
            for across, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(down, across, cell_text(value), None if down else bold)
                elif value is not None:
                    sheet.write_number(down, across, value)
        about = workbook.add_worksheet("About")
        about.set_column(0, 0, 30, bold)
        about.set_column(1, 1, 100, workbook.add_format({"text_wrap": True, "valign": "top"}))
        for down, line in enumerate(lines):
            for across, text in enumerate(line):
                about.write_string(down, across, cell_text(text))
