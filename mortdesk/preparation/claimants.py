"""Whom a claim is on, where its identifier alone does not say."""

from collections.abc import Iterator

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.names import level_key
from mortdesk.core.notices import counted, doubt, first_rows, note
from mortdesk.preparation.joins import Link, spellings_of
from mortdesk.preparation.roles import has_role
from mortdesk.preparation.settings import CLAIMS
from mortdesk.records.dataset import Records
from mortdesk.records.extracts import Extract, place_births
from mortdesk.records.matching import match
from mortdesk.records.settings import DataSettings


def on_one_life(
    link: Link, file: Extract, deaths: Bools, records: Records, settings: DataSettings
) -> Link:
    """A joint policy has a row for each life. Another column may say which of them died."""
    found = link.matches
    shared = _several_lives(found.row, records.birth[found.record]) & deaths[found.row]
    if not shared.any():
        return link
    row, record = found.row[shared], found.record[shared]
    claims = len(np.unique(row))
    cause = (
        f"In {file.name}, {counted(claims, 'claim')} each name records with different dates of "
        "birth."
    )
    for name, agrees in _agreements(link, file, records, settings, row, record):
        told = row[agrees][~_several_lives(row[agrees], records.birth[record[agrees]])]
        if len(np.unique(told)) >= 0.9 * claims:
            kept = ~shared
            # A claim that does not single out a life is left unmatched.
            kept[shared] = agrees & np.isin(row, told)
            narrowed = found._replace(
                row=found.row[kept], record=found.record[kept], loosely=found.loosely[kept]
            )
            notice = note("life-told-by-column", f"{cause} Its {name!r} says which life died.")
            return link._replace(matches=narrowed, notices=(*link.notices, notice))
    text = (
        f"{cause} Each ends them all, which could add {counted(len(row) - claims, 'false death')}. "
        "Give the claims a column that tells the lives apart, such as the date of birth."
    )
    rows, counts = np.unique(file.row[row], return_counts=True)
    asked = doubt(
        "which-life-died",
        text,
        size=claims / deaths.sum(),
        setting=CLAIMS,
        about=file.name,
        evidence=first_rows(("Row", "Records named"), zip(rows, counts, strict=True)),
    )
    return link._replace(notices=(*link.notices, asked))


def not_entered(link: Link, file: Extract, records: Records) -> Bools:
    """The claims that name only records which have not entered the study."""
    aside = records.set_aside
    waiting = next((each for each in records.findings if each.rule == "not_entered"), None)
    if waiting is None or link.on not in aside.columns:
        return np.zeros(len(file), bool)
    places = [each.file.astype(np.int64) << 32 | each.row for each in (aside, waiting)]
    ids = aside.columns[link.on].filter(np.isin(places[0], places[1]))
    return match(file.cells[link.key], ids).found & ~link.matches.found


def _several_lives(row: Ints, birth: Ints) -> Bools:
    """The pairs, in order of row, whose row goes with more than one date of birth."""
    differs = (row[1:] == row[:-1]) & (birth[1:] != birth[:-1])
    return np.isin(row, row[1:][differs])


def _agreements(
    link: Link, file: Extract, records: Records, settings: DataSettings, row: Ints, record: Ints
) -> Iterator[tuple[str, Bools]]:
    """Each column that both files have, and the pairs that agree in it."""
    for name in file.header:
        if name in file.date_columns:
            if has_role(name, "birth"):
                (born,), _ = file.dates([name], settings)
                born = born[row]
                place_births(born, records.entry[record])
                yield name, born == records.birth[record]
            continue
        theirs = next(filter(None, map(records.find_column, spellings_of(name))), None)
        if theirs and name != link.key and not has_role(name, "amount"):
            pairs = zip(
                file.column(name).take(row), records.columns[theirs].take(record), strict=True
            )
            yield name, np.array([level_key(a) == level_key(b) for a, b in pairs])
