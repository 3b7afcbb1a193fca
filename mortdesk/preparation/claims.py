"""Joining the claims to the policies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.notices import Notice, counted, note
from mortdesk.preparation.claimants import not_entered, on_one_life
from mortdesk.preparation.endings import covers, ended
from mortdesk.preparation.joins import SKIPPED, Join, link
from mortdesk.preparation.kinds import Kind, Kinds
from mortdesk.preparation.losses import Deaths
from mortdesk.preparation.patterns import Patterns
from mortdesk.preparation.reporting import Reports
from mortdesk.preparation.reversals import Ledger, taken_back, unpaid_notices
from mortdesk.preparation.roles import claim_roles
from mortdesk.preparation.settings import ClaimsFile, PreparationSettings
from mortdesk.reading.dates import NO_DATE
from mortdesk.records.cutting import emptied
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.records.extracts import Extract, blank_cells
from mortdesk.records.outliving import OffRisk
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
    "no_death": "ended the record with no death",
}
_CODE = {name: code for code, name in enumerate(OUTCOMES)}
# The mark that holds each record's claim, counted through all the files; -1 if it has none.
CLAIM = "claim"
# In that mark, a record that a claim ended with no death.
_CLOSED = -2


@dataclass(frozen=True)
class Claimed:
    """`unclaimed` deaths are in the records but not in the claims."""

    records: Records
    joins: tuple[Join, ...]
    reports: Reports | None
    unclaimed: int
    deaths: Deaths
    notices: tuple[Notice, ...]


class Claims:
    """One file's claims, read and matched."""

    def __init__(
        self,
        file: Extract,
        item: ClaimsFile,
        records: Records,
        settings: DataSettings,
        given: PreparationSettings,
    ) -> None:
        self.file, self.roles = file, claim_roles(file, item)
        names = [self.roles[role] for role in ("death", "reported") if role in self.roles]
        days, self.notices = file.dates(names, settings)
        self.death = days[0]
        self.reported = days[1] if days[1:] else np.full(len(file), NO_DATE, np.int32)
        found = link(file, records, item, [*file.date_columns, *self.roles.values()])
        bad = ~is_date(self.death) | file.too_long
        data = ~np.logical_or(*file.noise(bad))
        self.paid = self._paid(settings, ~bad) if "paid" in self.roles else None
        taken = [found.key, *self.roles.values()]
        patterns = Patterns(records, found.matches, self.death, ~bad)
        self.kinds = Kinds(file, taken, self.roles.get("cause", ""), self.paid, given, patterns)
        self.kind = self.kinds.kind.copy()
        claim = Ledger(found.matches.key, self.death, data & ~bad, self.paid)
        undone, more = taken_back(claim, self.kinds, file.name, item, given)
        self.kind[undone] = Kind.NOTHING
        self.notices += more
        if "paid" in (heading := self.roles.get("paid", "")).lower() and not self.kinds.are_typed:
            nil = np.asarray(self.paid == 0) & ~blank_cells(file.cells[heading])
            self.notices += unpaid_notices(claim, nil, self.kind == Kind.DEATH, file.name)
        self.notices += self.kinds.notices(data)
        self.link = on_one_life(found, file, data & (self.kind == Kind.DEATH), records, settings)
        self.outcome = np.where(bad, _CODE["rejected"], _CODE["unmatched"])
        self.outcome[~bad & not_entered(self.link, file, records)] = _CODE["not_entered"]
        self.outcome[self.kind == Kind.NOTHING] = _CODE["skipped"]
        self.outcome[~data] = SKIPPED

    def _paid(self, settings: DataSettings, dated: Bools) -> Floats:
        (paid, unreadable), notices = self.file.numbers(self.roles["paid"], settings)
        self.notices += notices
        if odd := int((unreadable & dated).sum()):
            text = (
                f"{counted(odd, 'amount')} paid in {self.file.name} cannot be read, and count as 0 "
                "in the reconciliation. No rate depends on them."
            )
            self.notices.append(note("amounts-paid-unreadable", text))
        return np.nan_to_num(paid)


def with_claims(
    records: Records,
    read: Sequence[Claims],
    grace_days: int,
    cutoff: int | None,
    off_risk: OffRisk,
) -> Claimed:
    """A matched claim ends each record that it reaches. Those reported after `cutoff` do not."""
    starts = np.cumsum([0, *(len(each.file) for each in read)])
    death, reported, outcome, kind = (
        np.concatenate([getattr(each, name) for each in read])
        for name in ("death", "reported", "outcome", "kind")
    )
    row = np.concatenate([e.link.matches.row + at for e, at in zip(read, starts, strict=False)])
    record = np.concatenate([each.link.matches.record for each in read])
    if cutoff is not None:
        late = is_date(reported) & (reported > cutoff) & (outcome == _CODE["unmatched"])
        outcome[late] = _CODE["reported_later"]
    unknown = record[outcome[row] == _CODE["reported_later"]]
    keys = np.concatenate([each.link.matches.key for each in read])
    who = _identities(keys, row, record)
    for own in (kind == Kind.DEATH, kind != Kind.DEATH):
        _mark_repeats(outcome, own, who, read, death, reported)
    live = outcome[row] == _CODE["unmatched"]
    row, record = row[live], record[live]
    started = records.entry[record] <= death[row]
    outcome[row] = _CODE["before_entry"]
    outcome[row[started]] = _CODE["after_exit"]

    claim = np.full(len(records), -1, np.int32)
    exits = started & (kind[row] != Kind.DEATH)
    records, closed = _closed(records, record[exits], death[row[exits]], kind[row[exits]])
    outcome[row[exits][closed]], claim[record[exits][closed]] = _CODE["no_death"], _CLOSED

    row, record, started = (each[kind[row] == Kind.DEATH] for each in (row, record, started))
    day, gap = death[row], np.full(len(death), IN_FORCE, np.int64)
    np.minimum.at(gap, row[started], (day.astype(np.int64) - records.exit[record])[started])
    covered = started & covers(records, record, day, grace_days) & ~off_risk(record, day)
    outcome[row[covered]] = _CODE["matched"]
    latest_first = np.flatnonzero(covered)[np.argsort(-day[covered], kind="stable")]
    claim[record[latest_first]] = row[latest_first]
    after_death = record[~started & (outcome[row] == _CODE["matched"])]
    records = _with_deaths(records, claim, death, after_death, unknown)

    joins, sources, notices = [], dict(records.sources), []
    for each, start, stop in zip(read, starts, starts[1:], strict=False):
        own = (claim >= start) & (claim < stop)
        sources[each.file.name] = np.where(own, each.file.row.take(claim - start, mode="clip"), 0)
        amounts = {} if each.paid is None else {"Amount paid": each.paid}
        joins.append(
            Join("claims", each.file, each.link, each.roles, OUTCOMES, outcome[start:stop], amounts)
        )
        notices += [*each.notices, *joins[-1].notices]
    others = records.exit[records.died & (claim < 0) & (records.decrement == "death")]
    if unclaimed := len(others):
        text = f"The records have {counted(unclaimed, 'death')} with no claim, still counted."
        notices.append(note("deaths-without-claim", text))
    matched, deaths = outcome == _CODE["matched"], kind == Kind.DEATH
    reports = Reports(
        np.append(death[matched], others), np.append(reported[matched], np.full(unclaimed, NO_DATE))
    )
    numbers = np.concatenate([each.file.row for each in read])
    dated = any("reported" in each.roles for each in read)
    return Claimed(
        replace(records, sources=sources, marks={**records.marks, CLAIM: claim}),
        tuple(joins),
        reports if dated else None,
        unclaimed,
        Deaths(numbers[deaths], death[deaths], outcome[deaths], tuple(OUTCOMES), gap[deaths]),
        tuple(notices),
    )


def _identities(keys: np.ndarray, row: Ints, record: Ints) -> Ints:
    """The first record that each claim names; or, if none, a negative number for its identifier."""
    who = -1 - (keys >> np.uint64(2)).astype(np.int64)
    # Blank identifiers are not one and the same.
    who[keys == 0] = -(1 << 62) - 1 - np.arange(np.count_nonzero(keys == 0))
    who[row[::-1]] = record[::-1]
    return np.asarray(who)


def _mark_repeats(
    outcome: Ints, among: Bools, who: Ints, read: Sequence[Claims], death: Ints, reported: Ints
) -> None:
    """The earliest claim counts. Its text settles a tie, so that the order of the rows does not."""
    rows = np.flatnonzero(among & (outcome == _CODE["unmatched"]))
    ordered = np.sort(who[rows])
    rows = rows[np.isin(who[rows], ordered[1:][ordered[1:] == ordered[:-1]])]
    texts, start = [], 0
    for file in (each.file for each in read):
        own = rows[(rows >= start) & (rows < start + len(file))] - start
        texts += [*zip(*(file.column(name).take(own) for name in file.header), strict=True)]
        start += len(file)
    rows = rows[sorted(range(len(rows)), key=texts.__getitem__)]
    heard = np.where(is_date(reported[rows]), reported[rows], IN_FORCE)
    rows = rows[np.lexsort((heard, death[rows], who[rows]))]
    outcome[rows[1:][who[rows][1:] == who[rows][:-1]]] = _CODE["repeated"]


def _closed(records: Records, record: Ints, day: Ints, kind: Ints) -> tuple[Records, Bools]:
    """With the claims that are no deaths, and which of them reached a record still open.

    One on the day of the record's own exit only repeats it. But a declined claim undoes its death.
    """
    undoes = (kind == Kind.DECLINED) & records.died[record] & (records.decrement == "death")
    cuts, leaves = undoes | (day < records.exit[record]), np.minimum(day, records.exit[record])
    reached = undoes | covers(records, record, day, 0)
    return ended(records, record[cuts], leaves[cuts], died=False), reached


def _with_deaths(
    records: Records, claim: Ints, death: Ints, after_death: Ints, unknown: Ints
) -> Records:
    """`unknown` are the records whose claims had not been reported."""
    hit, of_deaths = np.flatnonzero(claim >= 0), records.decrement == "death"
    done = ended(emptied(records, after_death), hit, death[claim[hit]], died=of_deaths)
    unknown = np.unique(unknown[(claim[unknown] < 0) & done.died[unknown]])
    done.exit[unknown], done.died[unknown] = IN_FORCE, False
    gained = int(done.died.sum()) + len(unknown) - int(records.died.sum())
    return replace(
        done,
        read=records.read._replace(deaths=records.read.deaths + gained),
        left_out=records.left_out + len(unknown),
    )
