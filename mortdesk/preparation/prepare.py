"""The whole preparation, in its order: claims, changes, look-ups, amounts, then merging."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.days import day_of
from mortdesk.core.errors import InputError
from mortdesk.core.factors import BLANK
from mortdesk.core.notices import Notice, counted, doubt, note
from mortdesk.core.progress import Progress, silent
from mortdesk.core.settings import walk
from mortdesk.preparation import amounts
from mortdesk.preparation.causes import causes_in, only_causes
from mortdesk.preparation.changes import IDLE, History
from mortdesk.preparation.claims import CLAIM, Claims, with_claims
from mortdesk.preparation.deaths import claims_on_other_exits, not_deaths, with_changed_deaths
from mortdesk.preparation.index import Index
from mortdesk.preparation.joins import Join, Line
from mortdesk.preparation.kinds import offered_kinds
from mortdesk.preparation.lives import life_of, life_spells, runs_of
from mortdesk.preparation.lookups import with_lookup
from mortdesk.preparation.losses import Deaths
from mortdesk.preparation.older_money import older_money
from mortdesk.preparation.reporting import Reports, month_end
from mortdesk.preparation.settings import (
    CLAIMS,
    NOT_AT_RISK,
    REVALUE,
    REVALUE_TO,
    PreparationSettings,
    SideFile,
)
from mortdesk.preparation.stages import with_stage
from mortdesk.records.checks import with_deaths_checked
from mortdesk.records.cutting import emptied
from mortdesk.records.dataset import IN_FORCE, Counts, Dataset, Finding, Grouped, Records
from mortdesk.records.extracts import Extract, read_dates
from mortdesk.records.record_dates import is_date
from mortdesk.records.rules import RULES, described
from mortdesk.records.settings import DataSettings

Data = Records | Grouped | Counts
D = TypeVar("D", bound=Dataset)
_KEPT_MARKS = ("refused", amounts.ORIGINAL)


@dataclass(frozen=True)
class Inputs:
    """`period` bounds the anniversaries at which amounts change."""

    settings: PreparationSettings
    data: DataSettings
    files: Mapping[SideFile, Extract] = field(default_factory=dict)
    revalue: float | Index | None = None
    period: tuple[int | None, int | None] = (None, None)
    exit_day: str = "death"


@dataclass(frozen=True)
class Prepared:
    """`data` is ready to count: as records, it has a row for each spell.

    `policies` are the records as read, and `life` says which are on one life. `policy` is the one
    behind each `owner` of the spells. `unmatched` holds, for each look-up, the source rows of the
    data that it has nothing for. `claimed` are the claims for a death, counted or not.
    """

    data: Data
    joins: tuple[Join, ...] = ()
    notices: tuple[Notice, ...] = ()
    reports: Reports | None = None
    policies: Records | None = None
    life: Ints | None = None
    policy: Ints | None = None
    unclaimed: int = 0
    unmatched: Mapping[str, tuple[Ints, list[str]]] = field(default_factory=dict)
    statuses: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    claimed: Deaths | None = None

    @property
    def shows_the_dead_in_force(self) -> bool:
        """Whether the records, as read, go on after most of the deaths that were joined to them."""
        spells = self.data
        if self.policies is None or not isinstance(spells, Records) or spells.owner is None:
            return False
        owners = spells.owner[spells.died]
        exits = self.policies.exit[owners if self.policy is None else self.policy[owners]]
        return bool(np.count_nonzero(exits - 366 > spells.death_days) > len(owners) / 2)

    def rows_behind(self, owners: Ints) -> list[Line]:
        """The policies of these records' lives, and every claim and change that names one."""
        policies = self.policies
        assert policies is not None
        own = np.unique(owners if self.policy is None else self.policy[owners])
        if self.life is not None:
            own = np.flatnonzero(np.isin(self.life, self.life[own]))
        cells = [column.take(own) for column in policies.columns.values()]
        lines = [
            (
                policies.files[policies.file[at]],
                int(policies.row[at]),
                "policy",
                ", ".join(each[n] for each in cells),
            )
            for n, at in enumerate(own.tolist())
        ]
        for join in (join for join in self.joins if join.part != "look-up"):
            found = join.link.matches
            lines += join.lines(np.unique(found.row[np.isin(found.record, own)]))
        return lines


def prepare(data: Data, inputs: Inputs, progress: Progress = silent) -> Prepared:
    work = _Work(inputs)
    if not isinstance(data, Records) or data.census_days or not data.dated:
        _check_lookups_alone(inputs.settings, data)
        if isinstance(data, Counts):
            data = replace(data, deaths=_Work(inputs).looked_up(data.deaths))
        return work.finished(work.looked_up(data))
    return work.records(data, progress)


def _check_lookups_alone(settings: PreparationSettings, data: Data) -> None:
    allowed = ("lookups", "amount_cap") if isinstance(data, Records) else ("lookups",)
    for name, about, value in walk(settings):
        if value and name not in allowed:
            raise InputError(
                f"“{about.about.title}” needs policy records with dates of entry and exit.",
                "Remove that setting, or open such records.",
                setting=f"preparation.{name}",
            )


class _Work:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.settings = inputs, inputs.settings
        self.joins: list[Join] = []
        self.notices: list[Notice] = []
        self.unmatched: dict[str, tuple[Ints, list[str]]] = {}
        self.reports: Reports | None = None
        self.unclaimed = 0
        self.claimed: Deaths | None = None
        self.kinds: tuple[str, ...] = ()

    def finished(self, data: Data) -> Prepared:
        notices = tuple(dict.fromkeys(self.notices))
        return Prepared(
            data,
            tuple(self.joins),
            notices,
            self.reports,
            unclaimed=self.unclaimed,
            unmatched=self.unmatched,
            claimed=self.claimed,
        )

    def records(self, read: Records, progress: Progress) -> Prepared:
        settings, inputs = self.settings, self.inputs
        progress("Joining the files", 0.0)
        records = replace(read, owner=np.arange(len(read), dtype=np.int32))
        life = life_of(read) if read.lives is not None else None
        if life is not None and inputs.data.repeats:
            records = self._noted(*runs_of(records, repeats=True))
            records, life = replace(records, owner=np.arange(len(records)), lives=None), None
        policies, history = records, None
        with ThreadPoolExecutor(1) as pool:
            claims = pool.map(
                lambda item: Claims(inputs.files[item], item, policies, inputs.data, settings),
                settings.claims,
            )
            if settings.changes:
                files = [(inputs.files[item], item) for item in settings.changes]
                history = History(records, files, inputs.data, settings)
            records = self._with_deaths(records, list(claims), history)
        if settings.claims:
            off_risk = history.off_risk if history else None
            records = self._noted(*with_deaths_checked(records, inputs.data, off_risk))
        progress("Joining the files", 0.4)
        if not (settings.revalue or settings.growth or (history and history.changes_amounts)):
            self.notices += older_money(records)
        spells = self._with_amounts(self._with_factors(records, history), records)
        claim, policy = records.marks.get(CLAIM), None
        if life is not None:
            progress("Merging policies into lives", 0.7)
            records = self._noted(*runs_of(records, repeats=False))
            assert records.owner is not None
            spells, policy = life_spells(records, life, spells, inputs.exit_day), records.owner
            claim = None if claim is None else _life_claims(claim, life, self.joins)[policy]
        spells = replace(spells, stated=records.amount, lives=None)
        if IDLE in spells.marks:
            spells = emptied(spells, spells.marks[IDLE] & ~spells.died)
        if settings.causes:
            whose = np.full(len(spells), -1) if claim is None else claim[spells.owner]
            spells = self._noted(*only_causes(spells, whose, self.joins, settings.causes))
        statuses = history.statuses if history else ()
        done = self.finished(
            replace(spells, marks={n: v for n, v in spells.marks.items() if n in _KEPT_MARKS})
        )
        return replace(
            done, policies=policies, life=life, policy=policy, statuses=statuses, kinds=self.kinds
        )

    def looked_up(self, data: D) -> D:
        for item in self.settings.lookups:
            data, join, lost, notices = with_lookup(data, self.inputs.files[item], item)
            self.joins.append(join)
            self.notices += notices
            values = data.columns[join.link.on].take(lost)
            self.unmatched[join.file.name] = data.row[lost], values
        return data

    def _noted(self, records: Records, notices: list[Notice]) -> Records:
        self.notices += notices
        return records

    def _with_deaths(
        self, records: Records, claims: list[Claims], history: History | None
    ) -> Records:
        settings, inputs = self.settings, self.inputs
        of_deaths, by = records.decrement == "death", settings.reported_by
        cutoff = day_of(month_end(by)) if by and of_deaths else None
        off_risk = history.off_risk if history else lambda record, _: np.zeros(len(record), bool)
        self.kinds = offered_kinds([each.kinds for each in claims], settings.skip_claims)
        if settings.claims:
            found = with_claims(records, claims, inputs.data.grace_days, cutoff, off_risk)
            self.notices += not_deaths(records, found.records, inputs.data)
            self.notices += claims_on_other_exits(records, found.records)
            self.claimed = found.deaths
            records, self.reports, self.unclaimed = found.records, found.reports, found.unclaimed
            self.joins += found.joins
            self.notices += found.notices
        if history:
            records = self._noted(
                *with_changed_deaths(records, history, inputs.data.grace_days, settings)
            )
        records = self._without_undated(records)
        if self.reports is None and of_deaths and records.roles.get("reported") in records.columns:
            records = self._own_reports(records, cutoff)
        if not (of_deaths and self.reports and (by or self.reports.show_delays)):
            self.reports = None
        dead = np.flatnonzero(records.died)
        if records.decrement != "death" or not len(
            gone := dead[off_risk(dead, records.exit[dead])]
        ):
            return records
        died = records.died.copy()
        died[gone] = False
        text = (
            f"{counted(len(gone), 'death')} in the records came while off risk, and do not count."
        )
        if settings.not_at_risk:
            self.notices.append(note("deaths-off-risk-noted", text, setting=NOT_AT_RISK))
        else:
            size = len(gone) / len(dead)
            text += " If they were covered, the changes lack their reinstatements."
            self.notices.append(doubt("deaths-off-risk", text, size=size, setting=NOT_AT_RISK))
        return replace(records, died=died, late_deaths=records.late_deaths + len(gone))

    def _own_reports(self, records: Records, cutoff: int | None) -> Records:
        dead, name = np.flatnonzero(records.died), records.roles["reported"]
        cells = {name: records.columns[name].at(dead).whole()}
        (reported,), notices = read_dates(cells, records.files[0], self.inputs.data)
        late = is_date(reported) & (reported > (IN_FORCE if cutoff is None else cutoff))
        self.reports = Reports(records.exit[dead][~late], reported[~late])
        self.notices += notices
        if not late.any():
            return records
        leaves, died = records.exit.copy(), records.died.copy()
        leaves[dead[late]], died[dead[late]] = IN_FORCE, False
        text = f"{counted(late.sum(), 'death')} reported too late are left out."
        self.notices.append(note("deaths-reported-later", text))
        return replace(records, exit=leaves, died=died, left_out=records.left_out + int(late.sum()))

    def _without_undated(self, records: Records) -> Records:
        """Rejects the records marked as dead, with no date, that no claim has dated."""
        waiting = records.marks.get("undated")
        if waiting is None or not (lost := waiting & (records.exit == IN_FORCE)).any():
            return records
        rule = "death_without_date"
        finding = Finding(rule, *RULES[rule], records.row[lost], records.file[lost])
        text = f"{counted(lost.sum(), 'record')} rejected, for want of a matched claim."
        if self.inputs.data.strict:
            raise InputError(text, "Correct the files, or allow bad rows.", setting="data.strict")
        text += f" {described(finding, records.files)}"
        size = lost.sum() / (lost.sum() + records.died.sum())
        self.notices.append(doubt("deaths-undated-by-claims", text, size=size, setting=CLAIMS))
        return replace(
            emptied(records, lost),
            marks={**records.marks, "refused": lost},
            findings=(*records.findings, finding),
            read=records.read._replace(deaths=records.read.deaths + int(lost.sum())),
            rejected=records.rejected._replace(deaths=records.rejected.deaths + int(lost.sum())),
        )

    def _with_factors(self, records: Records, history: History | None) -> Records:
        if history:
            records, joins = history.applied(records)
            self.joins += joins
            self.notices += history.notices
        for stage in self.settings.stages:
            records = self._noted(*with_stage(records, stage, self.inputs.data))
        return self.looked_up(records)

    def _note_at_risk(self, spells: Records) -> None:
        """Beside each claim, the amounts of the policies that it ended."""
        if spells.amount is None or CLAIM not in spells.marks:
            return
        claim, start = spells.marks[CLAIM], 0
        dead = np.flatnonzero(spells.died & (claim >= 0))
        sizes = [len(join.file) for join in self.joins if join.part == "claims"]
        at_risk = np.bincount(claim[dead], spells.amount[dead], sum(sizes)).astype(float)
        for at, size in enumerate(sizes):
            both = {"Amount at risk": at_risk[start : start + size], **self.joins[at].amounts}
            self.joins[at], start = replace(self.joins[at], amounts=both), start + size

    def _with_amounts(self, spells: Records, policies: Records) -> Records:
        settings, (start, end) = self.settings, self.inputs.period
        if policies.amount is not None and amounts.AT_FIRST.search(
            policies.roles.get("amount", "")
        ):
            first = {amounts.ORIGINAL: policies.amount[spells.owner]}
            spells = replace(spells, marks={**spells.marks, **first})
        if settings.growth:
            as_at = (
                np.minimum(policies.exit, day_of(settings.amounts_at))
                if settings.amounts_at
                else None
            )
            period = (
                int(policies.entry.min()) if start is None else start,
                max(policies.last_seen, policies.latest) if end is None else end,
            )
            spells = self._noted(*amounts.with_growth(spells, settings.growth, as_at, period))
        self._note_at_risk(spells)
        if (by := self.inputs.revalue) is None:
            return spells
        if settings.revalue_to is None:
            raise InputError(
                "Revaluing needs the date of the amounts in force.", "Give it.", setting=REVALUE_TO
            )
        factor, notice = amounts.revaluation(policies, by, day_of(settings.revalue_to))
        amount = amounts.amounts_of(spells, REVALUE) * factor[spells.owner]
        marks = dict(spells.marks)
        if amounts.ORIGINAL in marks and not amounts.AT_FIRST.search(policies.roles["amount"]):
            marks[amounts.ORIGINAL] = marks[amounts.ORIGINAL] * factor[spells.owner]
        return self._noted(replace(spells, amount=amount, marks=marks), [notice])


def _life_claims(claim: Ints, life: Ints, joins: Sequence[Join]) -> Ints:
    """For each policy, a claim on any policy of its life. Their causes choose, not their order."""
    causes, claimed = causes_in(joins), np.flatnonzero(claim >= 0)
    if causes:
        names = np.array([level.replace(BLANK, "") for level in causes.levels])
        claimed = claimed[np.argsort(names[causes.codes[claim[claimed]]])]
    by_life = np.full(len(life), -1)
    by_life[life[claimed]] = claim[claimed]
    return np.asarray(by_life[life])
