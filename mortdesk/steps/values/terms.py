"""The terms of each record in force, and the questions where the file does not give them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints, sums_by
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.factors import crossed
from mortdesk.core.notices import (
    MATERIAL,
    Evidence,
    Notice,
    Remedy,
    counted,
    doubt,
    first_rows,
    listed,
    note,
    question,
)
from mortdesk.reading.cells import words
from mortdesk.records.dataset import IN_FORCE, Records
from mortdesk.valuation import products
from mortdesk.valuation.cover import NEVER
from mortdesk.valuation.meanings import described_as, descriptions, means
from mortdesk.valuation.products import ANNUITY, UNKNOWN, Days
from mortdesk.valuation.settings import (
    BENEFIT,
    EXPIRY,
    FOR_LIFE,
    NOW,
    PRODUCTS,
    RETIREMENT,
    ValuesSettings,
)

USUAL_RETIREMENT = 65
# Few draw a pension of their own before this age.
_YOUNG = 50


@dataclass(frozen=True)
class Terms:
    """Of the `records` at `rows`, which have these `amounts`, at the end of the day `today`."""

    records: Records
    rows: Ints
    amounts: Floats
    today: int
    settings: ValuesSettings
    is_scheme: bool
    date_order: str | None

    @cached_property
    def kind(self) -> Ints:
        """Until the user says, an unknown benefit is an annuity."""
        return np.where(self._stated == UNKNOWN, ANNUITY, self._stated)

    @cached_property
    def start(self) -> Ints:
        """Whole years until an annuity starts, as ages are to the nearest birthday."""
        usual = self.records.birth[self.rows] + USUAL_RETIREMENT * DAYS_IN_YEAR
        day = np.where(np.isnan(self._retirement.day), usual, self._retirement.day)
        years = np.rint((day - self.today) / DAYS_IN_YEAR).clip(0, NEVER)
        return np.where(self._waiting, years, 0).astype(int)

    @cached_property
    def end(self) -> Floats:
        """Years until the benefit expires."""
        years = np.nan_to_num((self._expiry.day - self.today) / DAYS_IN_YEAR, nan=NEVER)
        return np.asarray(years.clip(0, NEVER))

    @cached_property
    def has_spouse(self) -> Bools:
        if not self.settings.reversion:
            return np.zeros(len(self.rows), bool)
        return np.asarray((self.kind == ANNUITY) & ~self._is("dependant"))

    @property
    def differ(self) -> bool:
        """Whether two policies of one life might be on different terms."""
        given = self.settings.products or self.settings.expiry not in ("", FOR_LIFE)
        described = any(
            self._is(x).any() for x in ("annuity", "assurance", "endowment", "deferred")
        )
        return bool(given or described or self._expiry.columns or self._retirement.columns)

    def notices(self) -> Iterator[Notice]:
        yield from self._benefit_notices()
        yield from self._expiry_notices()
        yield from self._retirement_notices()
        if self.settings.reversion and (alone := self._is("dependant")).any():
            text = f"No spouse's pension follows the dependants: {self._size(alone)}."
            yield note("dependants-have-no-spouse", text, setting="values.reversion")

    @cached_property
    def _stated(self) -> Ints:
        return products.benefits_of(self.records, self.settings, self.is_scheme)[self.rows]

    @cached_property
    def _expiry(self) -> Days:
        found = products.expiries(self.records, self.settings, self.today, self.date_order)
        return Days(found.day[self.rows], found.columns, found.unreadable[self.rows])

    @cached_property
    def _retirement(self) -> Days:
        found = products.retirements(self.records, self.settings, self.today, self.date_order)
        return Days(found.day[self.rows], found.columns, found.unreadable[self.rows])

    @cached_property
    def _deferred(self) -> Bools:
        """Those whom the file describes as not yet drawing a pension."""
        found = self._is("deferred")
        for factor in descriptions(self.records).values():
            # Beside pensioners, the active are in service. Elsewhere the word means in force.
            if any(means(level, "in payment") for level in factor.levels):
                active = np.array([means(level, "in service") for level in factor.levels])
                found = found | active[factor.codes[self.rows]]
        return np.asarray(found & ~self._is("in payment") & (self.kind == ANNUITY))

    @cached_property
    def _undescribed(self) -> Bools:
        """Annuities that may or may not be in payment. One that has since ended lost its status."""
        known = self._deferred | self._is("in payment") | self._is("dependant")
        silent = (self.records.exit[self.rows] != IN_FORCE) | (not self._deferred.any())
        return np.asarray(~known & silent & (self.kind == ANNUITY))

    @cached_property
    def _waiting(self) -> Bools:
        return np.asarray(self._deferred | (self._undescribed & ~np.isnan(self._retirement.day)))

    def _is(self, meaning: str) -> Bools:
        of_status = meaning not in ("annuity", "assurance", "endowment", "temporary", "whole life")
        return described_as(self.records, meaning, of_status)[self.rows]

    def _benefit_notices(self) -> Iterator[Notice]:
        if not (unknown := self._stated == UNKNOWN).any():
            return
        text = (
            f"The file does not say whether the amounts are yearly annuities or sums assured, for "
            f"{self._size(unknown)}. As it stands, they are valued as annuities."
        )
        if not unknown.all():
            # One answer for all would overrule the products that the file does describe.
            evidence, size = self._evidence(unknown), self._share(unknown)
            yield doubt(
                "product-benefit-unknown", text, size=size, setting=PRODUCTS, evidence=evidence
            )
            return
        answers = (
            Remedy("They are annuities", {BENEFIT: "annuity"}),
            Remedy("They are sums assured", {BENEFIT: "assurance"}),
        )
        yield question("benefit-unknown", text, *answers, size=1, setting=BENEFIT)

    def _expiry_notices(self) -> Iterator[Notice]:
        found, assured = self._expiry, self.kind != ANNUITY
        if found.columns:
            text = (
                f"Each benefit runs to its own expiry, from {listed(map(repr, found.columns))}, "
                "and for life where it has none."
            )
            yield note("own-expiry", text, setting=EXPIRY)
        # Where others have an expiry, a blank means none, unless the product must have one.
        silent = assured & ~self._is("whole life") & (not found.columns)
        temporary = self._is("temporary") | (self._is("child") & ~assured)
        if (unknown := np.isnan(found.day) & (silent | temporary | found.unreadable)).any():
            text = (
                f"The file does not say when the benefit expires for {self._size(unknown)}. As it "
                "stands, it runs for life. Name a column, or give each product's term."
            )
            if (size := self._share(unknown)) <= MATERIAL / 10:
                yield note("few-expiries-unknown", text, setting=EXPIRY)
            else:
                ends = [x for x in self.records.columns if {"end", "cease"} & {*words(x)}]
                answers = [Remedy(f"It expires on {x!r}", {EXPIRY: x}) for x in ends[:2]]
                answers.append(Remedy("It runs for life", {EXPIRY: FOR_LIFE}))
                yield question(
                    "expiry-unknown",
                    text,
                    *([] if found.columns else answers),
                    size=size,
                    setting=PRODUCTS if temporary.any() else EXPIRY,
                    evidence=self._evidence(unknown),
                )
        if (past := found.day < self.today - 1).any():
            text = f"In force, but past their expiry and so valued at nothing: {self._size(past)}."
            evidence, size = self._evidence(past), self._share(past)
            yield doubt("in-force-past-expiry", text, size=size, setting=EXPIRY, evidence=evidence)

    def _retirement_notices(self) -> Iterator[Notice]:
        found, later = self._retirement, self.start > 0
        paid = Remedy("All are in payment", {RETIREMENT: NOW})
        ages = [Remedy(f"They start at {x}", {RETIREMENT: str(x)}) for x in (60, USUAL_RETIREMENT)]
        if (unknown := self._deferred & np.isnan(found.day)).any():
            text = (
                f"The file gives no retirement age for the deferred pensions of "
                f"{self._size(unknown)}. As it stands, they start at {USUAL_RETIREMENT}."
            )
            yield doubt(
                "retirement-age-unknown",
                text,
                # One age for all would overrule those that the file does give.
                *([] if found.columns else ages),
                size=self._share(unknown),
                setting=PRODUCTS if found.columns else RETIREMENT,
                evidence=self._evidence(unknown),
            )
        elif later.any():
            text = f"Deferred pensions start at their own retirement ages: {self._size(later)}."
            yield note("deferred-pensions", text, setting=RETIREMENT)
        if self.settings.retirement or any(each.retirement for each in self.settings.products):
            return
        by_age = not any({"date", "nrd", "npd"} & {*words(name)} for name in found.columns)
        early = later & self._undescribed & (not self._deferred.any())
        if by_age and self._share(early) > MATERIAL:
            text = (
                f"Those under their retirement age are valued as deferred, though the file does "
                f"not say that they have not retired early: {self._size(early)}."
            )
            named = Remedy("They are deferred", {RETIREMENT: found.columns[0]})
            size = self._share(early)
            yield doubt("perhaps-retired-early", text, named, paid, size=size, setting=RETIREMENT)
        age = (self.today - self.records.birth[self.rows]) / DAYS_IN_YEAR
        young = self._undescribed & ~self._waiting & (age < _YOUNG) & (self._stated == ANNUITY)
        if not self.settings.benefit and (size := self._share(young)) > MATERIAL:
            text = (
                f"Pensions of those under {_YOUNG} are valued as in payment, though they may be "
                f"deferred: {self._size(young)}."
            )
            yield doubt("young-pensioners", text, *ages, paid, size=size, setting=RETIREMENT)

    def _share(self, chosen: Bools) -> float:
        return float(self.amounts[chosen].sum() / (self.amounts.sum() or 1))

    def _size(self, chosen: Bools) -> str:
        return (
            f"{counted(int(chosen.sum()), 'record')}, with {self._share(chosen):.1%} of the amounts"
        )

    def _evidence(self, chosen: Bools) -> Evidence:
        """The largest groups of those records, as the file describes them."""
        columns = dict(sorted(descriptions(self.records).items())[:3])
        if not columns:
            return ()
        groups = crossed([each[self.rows[chosen]] for each in columns.values()], int(chosen.sum()))
        counts, sums = np.bincount(groups.codes), sums_by(groups.codes, self.amounts[chosen])
        order = np.argsort(-sums, kind="stable")
        rows = ((groups.levels[at], f"{counts[at]:,}", f"{sums[at]:,.0f}") for at in order)
        return first_rows((", ".join(columns), "Records", "Amount"), rows)
