"""Deaths from chosen causes, as the decrement studied."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK, Factor
from mortdesk.core.notices import Notice, counted, doubt, listed, note
from mortdesk.preparation.joins import Join
from mortdesk.reading.columns import TextColumn
from mortdesk.records.dataset import Records
from mortdesk.records.filters import matching

SETTING = "preparation.causes"


def causes_in(joins: Sequence[Join]) -> Factor | None:
    """Each claim's cause, through all the files."""
    claims = [join for join in joins if join.part == "claims"]
    if not claims or not all("cause" in join.roles for join in claims):
        return None
    return TextColumn(join.file.cells[join.roles["cause"]] for join in claims).factor


def only_causes(
    records: Records, claim: Ints, joins: Sequence[Join], wanted: Sequence[str]
) -> tuple[Records, list[Notice]]:
    """Other deaths end their records uncounted, and their last day is still exposed."""
    if (causes := causes_in(joins)) is None or records.decrement != "death":
        raise InputError(
            "Causes can be studied only from claims that have a column of them, in a study of "
            "deaths.",
            "Add such a claims file, or study every cause.",
            setting=SETTING,
        )
    chosen = matching(causes.levels, wanted, "of causes", SETTING)
    dead = np.flatnonzero(records.died)
    codes = causes.codes[claim[dead].clip(0)]
    others = dead[(claim[dead] < 0) | ~chosen[codes]]
    leaves, died = records.exit.copy(), records.died.copy()
    continues = (
        np.zeros(len(records), bool) if records.continues is None else records.continues.copy()
    )
    leaves[others] += 1
    died[others], continues[others] = False, True
    names = np.array(causes.levels, object)
    unknown = int(((claim[dead] < 0) | (names[codes] == BLANK)).sum()) * (
        BLANK not in names[chosen]
    )
    text = (
        f"Only deaths from {listed(names[chosen])} count. The other {len(others):,} end the "
        "exposure."
    )
    notices = [note("causes-chosen", text, setting=SETTING)]
    if unknown:
        text = (
            f"{unknown:,} of {counted(len(dead), 'death')} have no cause, and are taken as from "
            "none of those studied. If some were, the rates are too low."
        )
        notices.append(doubt("causes-missing", text, size=unknown / len(dead), setting=SETTING))
    decrement = f"{names[chosen][0]} death" if chosen.sum() == 1 else "chosen-cause death"
    return replace(
        records,
        exit=leaves,
        died=died,
        continues=continues,
        left_out=records.left_out + len(others),
        decrement=decrement,
    ), notices
