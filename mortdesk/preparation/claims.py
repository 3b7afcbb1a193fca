"""Joining the claims to the policies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Bools, Ints
from mortdesk.core.notices import Notice, counted
from mortdesk.preparation.claimants import not_entered, on_one_life
from mortdesk.preparation.joins import SKIPPED, Join, link
from mortdesk.preparation.kinds import Kinds
from mortdesk.preparation.reporting import Reports
from mortdesk.preparation.roles import claim_roles
from mortdesk.preparation.settings import ClaimsFile
from mortdesk.reading.dates import NO_DATE
from mortdesk.records.cutting import emptied
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.records.extracts import Extract
from mortdesk.records.record_dates import is_date
from mortdesk.records.settings import DataSettings

OUTCOMES = {
    "matched": "matched",
    "repeated": "repeated",
    "unmatched": "unmatched",
    "before_entry": "before entry",
    "after_exit": "after exit or off risk",
    "reported_later": "reported too late to count",
    "not_entered": "on records outside the study",
    "skipped": "of a kind left out",
    "rejected": "unreadable",
}
_CODE = {name: code for code, name in enumerate(OUTCOMES)}
# The mark that holds each record's claim, counted through all the files; -1 if it has none.
CLAIM = "claim"

OffRisk = Callable[[Ints, Ints], Bools]


@dataclass(frozen=True)
class Claimed:
    """`unclaimed` deaths are in the records but not in the claims."""

    records: Records
    joins: tuple[Join, ...]
    reports: Reports | None
    unclaimed: int
    notices: tuple[Notice, ...]


class Claims:
    """One file's claims, read and matched."""

    def __init__(
        self,
        file: Extract,
        item: ClaimsFile,
        records: Records,
        settings: DataSettings,
        skip: Sequence[str],
    ) -> None:
        self.file, self.roles = file, claim_roles(file, item)
        names = [self.roles[role] for role in ("death", "reported") if role in self.roles]
        days, self.notices = file.dates(names, settings)
        self.death = days[0]
        self.reported = days[1] if days[1:] else np.full(len(file), NO_DATE, np.int32)
        self.link = on_one_life(
            link(file, records, item, [*file.date_columns, *self.roles.values()]),
            file,
            records,
            settings,
        )
        bad = ~is_date(self.death) | file.too_long
        self.outcome = np.where(bad, _CODE["rejected"], _CODE["unmatched"])
        self.outcome[~bad & not_entered(self.link, file, records)] = _CODE["not_entered"]
        self.kinds = Kinds(file, [self.link.key, *self.roles.values()])
        self.outcome[self.kinds.rows_with(skip)] = _CODE["skipped"]
        self.notices += self.kinds.doubts(skip)
        self.outcome[np.logical_or(*file.noise(bad))] = SKIPPED
        self.paid = None
        if "paid" in self.roles:
            (paid, unreadable), doubts = file.numbers(self.roles["paid"], settings)
            self.paid = np.nan_to_num(paid)
            self.notices += doubts
            if odd := int((unreadable & ~bad).sum()):
                text = (
                    f"{counted(odd, 'amount')} paid in {file.name} cannot be read, and count as 0."
                )
                self.notices.append(Notice(text, warning=True))


def with_claims(
    records: Records,
    read: Sequence[Claims],
    grace_days: int,
    cutoff: int | None,
    off_risk: OffRisk,
) -> Claimed:
    """A matched claim ends each record that it reaches. Those reported after `cutoff` do not."""
    starts = np.cumsum([0, *(len(each.file) for each in read)])
    death, reported, outcome = (
        np.concatenate([getattr(each, name) for each in read])
        for name in ("death", "reported", "outcome")
    )
    row = np.concatenate([e.link.matches.row + at for e, at in zip(read, starts, strict=False)])
    record = np.concatenate([each.link.matches.record for each in read])
    if cutoff is not None:
        late = is_date(reported) & (reported > cutoff) & (outcome == _CODE["unmatched"])
        outcome[late] = _CODE["reported_later"]
    unknown = record[outcome[row] == _CODE["reported_later"]]
    keys = np.concatenate([each.link.matches.key for each in read])
    _mark_repeats(outcome, _identities(keys, row, record), death, reported)

    live = outcome[row] == _CODE["unmatched"]
    row, record = row[live], record[live]
    day, started = death[row], records.entry[record] <= death[row]
    covered = started & _covers(records, record, day, grace_days) & ~off_risk(record, day)
    for name, pairs in (
        ("before_entry", row),
        ("after_exit", row[started]),
        ("matched", row[covered]),
    ):
        outcome[pairs] = _CODE[name]
    claim = np.full(len(records), -1, np.int32)
    latest_first = np.flatnonzero(covered)[np.argsort(-day[covered], kind="stable")]
    claim[record[latest_first]] = row[latest_first]
    after_death = record[~started & (outcome[row] == _CODE["matched"])]
    ended = _ended(records, claim, death, after_death, unknown)

    joins, sources, notices = [], dict(records.sources), []
    for each, start, stop in zip(read, starts, starts[1:], strict=False):
        own = (claim >= start) & (claim < stop)
        sources[each.file.name] = np.where(own, each.file.row.take(claim - start, mode="clip"), 0)
        amounts = {} if each.paid is None else {"Amount paid": each.paid}
        joins.append(
            Join("claims", each.file, each.link, each.roles, OUTCOMES, outcome[start:stop], amounts)
        )
        notices += [*each.notices, *joins[-1].notices(("unmatched", "before_entry", "after_exit"))]
    others = ended.exit[ended.died & (claim < 0) & (records.decrement == "death")]
    if unclaimed := len(others):
        text = f"The records have {counted(unclaimed, 'death')} with no claim, still counted."
        notices.append(Notice(text))
    matched = outcome == _CODE["matched"]
    reports = Reports(
        np.append(death[matched], others), np.append(reported[matched], np.full(unclaimed, NO_DATE))
    )
    dated = any("reported" in each.roles for each in read)
    return Claimed(
        replace(ended, sources=sources, marks={**records.marks, CLAIM: claim}),
        tuple(joins),
        reports if dated else None,
        unclaimed,
        tuple(notices),
    )


def _identities(keys: np.ndarray, row: Ints, record: Ints) -> Ints:
    """The first record that each claim names; or, if none, a negative number for its identifier."""
    who = -1 - (keys >> np.uint64(2)).astype(np.int64)
    # Blank identifiers are not one and the same.
    who[keys == 0] = -(1 << 62) - 1 - np.arange(np.count_nonzero(keys == 0))
    who[row[::-1]] = record[::-1]
    return np.asarray(who)


def _mark_repeats(outcome: Ints, who: Ints, death: Ints, reported: Ints) -> None:
    rows = np.flatnonzero(outcome == _CODE["unmatched"])
    ordered = np.sort(who[rows])
    rows = rows[np.isin(who[rows], ordered[1:][ordered[1:] == ordered[:-1]])]
    rows = rows[np.lexsort((reported[rows], death[rows], who[rows]))]
    outcome[rows[1:][who[rows][1:] == who[rows][:-1]]] = _CODE["repeated"]


def _covers(records: Records, record: Ints, day: Ints, grace_days: int) -> Bools:
    """A row that carries on into another hands its last day over to that one."""
    beyond = day.astype(np.int64) - records.exit[record]
    goes_on = False if records.continues is None else records.continues[record]
    return np.asarray(np.where(goes_on, beyond < 0, beyond <= grace_days))


def _ended(records: Records, claim: Ints, death: Ints, after_death: Ints, unknown: Ints) -> Records:
    """`unknown` are the records whose claims had not been reported."""
    before, hit = int(records.died.sum()), np.flatnonzero(claim >= 0)
    ended = emptied(records, after_death)
    assert ended.continues is not None
    ended.exit[hit], ended.continues[hit] = death[claim[hit]], False
    ended.died[hit] = records.decrement == "death"
    unknown = np.unique(unknown[(claim[unknown] < 0) & ended.died[unknown]])
    unknown = unknown if records.decrement == "death" else unknown[:0]
    ended.exit[unknown], ended.died[unknown] = IN_FORCE, False
    gained = int(ended.died.sum()) + len(unknown) - before
    latest = int(ended.exit[hit].max(initial=records.latest))
    return replace(
        ended,
        read=records.read._replace(deaths=records.read.deaths + gained),
        left_out=records.left_out + len(unknown),
        latest=latest,
        last_seen=max(latest, records.last_seen),
    )
