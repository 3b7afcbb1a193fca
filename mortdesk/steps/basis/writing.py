"""Writing a basis's final rates in the format that a file's name ends in."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mortdesk.basis.settings import BasisSettings
from mortdesk.core.arrays import Floats
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.files import replacing
from mortdesk.core.notices import MATERIAL, Notice, counted, limitation, listed, note
from mortdesk.exhibits.export import TABLE_SUFFIXES, export_table, write_cells
from mortdesk.exhibits.model import Column, Table
from mortdesk.exhibits.xlsx import cell_text, new_workbook
from mortdesk.mortality import rate_files
from mortdesk.mortality.rate_fac import fac_file
from mortdesk.mortality.rate_files import Writing
from mortdesk.mortality.rate_sets import RateSet, out_of_step
from mortdesk.mortality.rate_xtbml import KINDS, xtbml_file
from mortdesk.study.exporting import Exportable, file_tags, write_files
from mortdesk.tables.settings import BASES as AGE_BASES

SUFFIXES = (*TABLE_SUFFIXES, ".xml", ".fac")
_LAYOUT = "basis.layout"


def write_rates(
    rates: RateSet, settings: BasisSettings, path: Path, inputs: Sequence[str] = ()
) -> list[Notice]:
    suffix, writing = path.suffix.lower(), Writing(settings.per, settings.decimals)
    is_long, apart = suffix == ".csv" and settings.layout == "long", settings.layout == "segments"
    if not is_long:
        _check_in_step(rates)
    files = _by_segment(rates, suffix) if apart else [("", rates, KINDS)]
    parts = [
        Exportable(tag, partial(_write, own, kinds, writing, is_long)) for tag, own, kinds in files
    ]
    written = dict(write_files(parts, [path], SUFFIXES, inputs))
    notices = [notice for own in written.values() for notice in own]
    text = (
        f"The rates of {counted(len(rates.segments), 'segment')}, at ages "
        f"{rates.ages[0]}–{rates.ages[-1]}, are in {listed(written)}. {_dated(rates, is_long)}"
    )
    if suffix == ".xml":
        notices += _about_xtbml(rates, writing, apart)
    return [note("rates-exported", text), *dict.fromkeys(notices), *_coarse(rates, writing)]


def _dated(rates: RateSet, is_long: bool = False) -> str:
    if len(rates.years) < 2:
        return f"They are for {rates.year}." if rates.year else "They are the same in every year."
    span = f"each year from {rates.years[0]} to {rates.years[-1]}"
    if is_long:
        return f"They are given for {span}."
    which = (
        "The select rates and those called ultimate" if rates.period else "Those called ultimate"
    )
    return f"{which} are for {rates.year}. Ultimate rates are also given for {span}."


def _check_in_step(rates: RateSet) -> None:
    """These layouts have one year's select rates, which must therefore imply the others'."""
    gap, year = out_of_step(rates)
    if gap:
        raise InputError(
            f"This layout holds the select rates of {rates.year} alone, but the basis's do not "
            f"move with its ultimate rates: by {year} some are {gap:.1%} out of step.",
            "Export a .csv file in the long layout, which has every year, or export one year only.",
            setting=_LAYOUT,
        )


def _by_segment(rates: RateSet, suffix: str) -> Iterator[tuple[str, RateSet, Collection[str]]]:
    """For each segment's file: its tag, its rates, and the kinds of table that XTbML holds."""
    labels = [each.segment.label for each in rates.segments]
    tags = file_tags(labels) if rates.factors else [""]
    for at, (each, label, tag) in enumerate(zip(rates.segments, labels, tags, strict=True)):
        own = replace(
            rates,
            name=f"{rates.name}: {label}" if tag else rates.name,
            segments=(each._replace(segment=Group({})),),
            select_in=partial(_select_of, rates, at),
        )
        yield tag, own, ("Select", "Ultimate")
        if suffix == ".xml" and len(rates.years) > 1:
            # A reader would take the years for durations, if they shared a file with the rest.
            yield f"{tag}-by-year".lstrip("-"), own, ("Yearly",)


def _select_of(rates: RateSet, segment: int, year: int) -> Floats:
    return rates.select(year)[segment : segment + 1]


def _write(
    rates: RateSet, kinds: Collection[str], writing: Writing, is_long: bool, path: Path
) -> list[Notice]:
    suffix = path.suffix.lower()
    if suffix in TABLE_SUFFIXES:
        table = _table(rates, writing, is_long, for_csv=suffix == ".csv")
        if suffix == ".csv":
            export_table(table, path)
        else:
            _write_workbook(rates, table, path)
        return []
    content, notices = (
        fac_file(rates, writing) if suffix == ".fac" else (xtbml_file(rates, writing, kinds), [])
    )
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return notices


def _table(rates: RateSet, writing: Writing, is_long: bool, for_csv: bool) -> Table:
    """The rates, followed by the columns that describe the file."""
    header, rows = (rate_files.long if is_long else rate_files.wide)(rates, writing)
    about = rate_files.about(rates, writing)
    header = [*header, *about]
    cells = [*zip(*rows, strict=True), *((value,) * len(rows) for value in about.values())]
    for at in range(len(rates.factors) if for_csv else 0):
        spelt = {level: rate_files.as_text(level) for level in set(cells[at])}
        cells[at] = tuple(map(spelt.__getitem__, cells[at]))
    return Table("rates", rates.name, tuple(map(Column, header, header, cells)))


def _about_xtbml(rates: RateSet, writing: Writing, apart: bool) -> Iterator[Notice]:
    if writing.per != 1:
        text = f"XTbML holds q itself, so its rates are not per {writing.per:,}."
        yield note("xtbml-unscaled", text, setting="basis.per")
    if not apart and (len(rates.segments) > 1 or len(rates.years)):
        yield note(
            "xtbml-several-tables",
            "mortdesk reads this XTbML file whole, but other programs expect one table to a file. "
            "For them, export a file for each segment.",
            setting=_LAYOUT,
        )


def _coarse(rates: RateSet, writing: Writing) -> Iterator[Notice]:
    exact = np.concatenate([np.column_stack(each[1:]).ravel() for each in rates.segments])
    exact = exact[exact > 0]
    if (worst := float(np.abs(writing(exact) / writing.per / exact - 1).max())) > MATERIAL:
        text = f"Rounding to {writing.decimals} decimals changes some rates by {worst:.0%}."
        yield limitation("rates-rounded-coarsely", text, setting="basis.decimals")


def _write_workbook(rates: RateSet, table: Table, path: Path) -> None:
    lines = [
        ("Basis", rates.name),
        ("Age basis", f"{AGE_BASES[rates.age_basis].label}. {AGE_BASES[rates.age_basis].meaning}"),
        ("ultimate", "The ultimate rate at that age."),
        *(
            [("q[age]+d", "The rate at duration d of a life selected at that age.")]
            if rates.period
            else []
        ),
        ("Years", _dated(rates)),
        *rates.provenance,
    ]
    with new_workbook(path) as workbook:
        bold = workbook.add_format({"bold": True, "valign": "top"})
        sheet = workbook.add_worksheet(rate_files.SHEET)
        sheet.freeze_panes(1, len(rates.factors) + 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        sheet.set_column(0, len(table.columns) - 1, 13)
        write_cells(sheet, table, lambda _: (bold, None))
        about = workbook.add_worksheet("About")
        about.set_column(0, 0, 30, bold)
        about.set_column(1, 1, 100, workbook.add_format({"text_wrap": True, "valign": "top"}))
        for down, line in enumerate(lines):
            for across, text in enumerate(line):
                about.write_string(down, across, cell_text(text))
