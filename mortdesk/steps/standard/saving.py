"""Making a standard into a basis that stands alone, away from its study."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from mortdesk.core.days import in_words
from mortdesk.core.errors import InputError
from mortdesk.core.files import fingerprint
from mortdesk.core.guard import guard
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, note
from mortdesk.mortality.basis_file import write_basis
from mortdesk.mortality.standard import Standard
from mortdesk.steps.exposure.stages import exposure
from mortdesk.steps.standard.stages import carried
from mortdesk.study.exporting import inputs_of
from mortdesk.study.run import Run
from mortdesk.version import __version__


def portable(run: Run, basis: Standard, lines: Iterable[tuple[str, str]]) -> Standard:
    """With the bands and groupings that it names, and with where it came from."""
    if not basis.curves:
        raise InputError(
            "The expected deaths came with the data, so there are no rates to make a basis of.",
            "Choose a standard table.",
            setting="standard.table",
        )
    bands, groupings = carried(run)
    needed = set(map(folded, basis.factors))
    for grouping in reversed(groupings):
        needed |= {folded(grouping.column)} if folded(grouping.name) in needed else set()
    about = [("Study", run.setting(lambda study: study.report.title)), *lines]
    if exposed := exposure(run):
        experience = exposed.experience
        about += (
            [("Period", " to ".join(map(in_words, experience.period)))] if experience.period else []
        )
        about.append(("Deaths", f"{experience.cells['deaths'].sum():,.0f}"))
        about.append(("Age definition", experience.definition.label))
        for file in filter(Path.is_file, map(Path, run.setting(lambda study: study.data.files))):
            about.append(("Data", f"{file.name}, SHA-256 {fingerprint(file).sha256}"))
    earlier = ((f"Earlier: {label}", text) for label, text in basis.provenance)
    return replace(
        basis,
        bands=tuple(each for each in bands if folded(each.name) in needed),
        groupings=tuple(each for each in groupings if folded(each.name) in needed),
        provenance=(*about, ("Made with", f"mortdesk {__version__}"), *earlier),
    )


def save_basis(run: Run, basis: Standard, path: str) -> Notice:
    guard(path, inputs_of(run))
    write_basis(basis, path)
    return note("basis-saved", f"The basis is in {path}.")
