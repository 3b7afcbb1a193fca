"""The terms of each record in force, and the questions where the file does not give them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints, sums_by
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.factors import BLANK, crossed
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
from mortdesk.valuation.products import ANNUITY, ASSURANCE, UNKNOWN, Days
from mortdesk.valuation.settings import (
    BENEFIT,
    BENEFITS,
    EXPIRY,
    FOR_LIFE,
    NOW,
    PRODUCTS,
    RETIREMENT,
    Product,
    ValuesSettings,
)

USUAL_RETIREMENT = 65
# Few draw a pension of their own before this age.
_YOUNG = 50
# What a status cannot say of a record.
_OF_PRODUCTS = (
    *("annuity", "assurance", "endowment", "other benefit"),
    *("temporary", "whole life", "decreasing", "increasing"),
)


@dataclass(frozen=True)
class Terms:
    """Of the `records` at `rows`, which have these `amounts`, at the end of the day `today`.

    Those `unstarted` have no entry date, since they have not yet entered the study.
    """

    records: Records
    rows: Ints
    amounts: Floats
    today: int
    settings: ValuesSettings
    is_scheme: bool
    date_order: str | None
    unstarted: Bools

    @cached_property
    def kind(self) -> Ints:
        """Until the user says, an unknown benefit is as the amount is headed, or an annuity."""
        return np.where(self._stated == UNKNOWN, self._presumed, self._stated)

    @property
    def _presumed(self) -> int:
        return ASSURANCE if means(self.records.roles.get("amount", ""), "sum assured") else ANNUITY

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

    @property
    def differ(self) -> bool:
        """Whether two policies of one life might be on different terms."""
        given = self.settings.products or self.settings.expiry not in ("", FOR_LIFE)
        described = any(
            self.described(x).any() for x in ("annuity", "assurance", "endowment", "deferred")
        )
        return bool(given or described or self._expiry.columns or self._retirement.columns)

    def notices(self) -> Iterator[Notice]:
        yield from self._benefit_notices()
        yield from self._product_notices()
        yield from self._expiry_notices()
        yield from self._retirement_notices()

    @cached_property
    def _stated(self) -> Ints:
        return products.benefits_of(self.records, self.settings, self.is_scheme)[self.rows]

    @cached_property
    def _expiry(self) -> Days:
        found = products.expiries(self.records, self.settings, self.today, self.date_order)
        return found.at(self.rows)

    @cached_property
    def _retirement(self) -> Days:
        found = products.retirements(self.records, self.settings, self.today, self.date_order)
        return found.at(self.rows)

    @cached_property
    def _deferred(self) -> Bools:
        """Those whom the file describes as not yet drawing a pension."""
        found = self.described("deferred") | (self.unstarted & ~self.described("dependant"))
        for factor in descriptions(self.records).values():
            # Beside pensioners, the active are in service. Elsewhere the word means in force.
            if any(means(level, "in payment") for level in factor.levels):
                active = np.array([means(level, "in service") for level in factor.levels])
                found = found | active[factor.codes[self.rows]]
        return np.asarray(found & ~self.described("in payment") & (self.kind == ANNUITY))

    @cached_property
    def _undescribed(self) -> Bools:
        """Annuities that may or may not be in payment. One that has since ended lost its status."""
        known = self._deferred | self.described("in payment") | self.described("dependant")
        silent = (self.records.exit[self.rows] != IN_FORCE) | (not self._deferred.any())
        return np.asarray(~known & silent & (self.kind == ANNUITY))

    @cached_property
    def _waiting(self) -> Bools:
        return np.asarray(self._deferred | (self._undescribed & ~np.isnan(self._retirement.day)))

    def described(self, meaning: str) -> Bools:
        return described_as(self.records, meaning, meaning not in _OF_PRODUCTS)[self.rows]

    def answer(self, label: str, chosen: Bools, meaning: str = "", **terms: Any) -> list[Remedy]:
        """Gives those records these terms, if the levels of one column pick out just them."""
        for name, factor in sorted(descriptions(self.records).items()):
            codes = factor.codes[self.rows]
            own = np.unique(codes[chosen])
            levels = tuple(factor.levels[at] or BLANK for at in own)
            named = meaning and all(means(level, meaning) for level in levels)
            if name != self.records.roles.get("status") and (
                named or (np.isin(codes, own) == chosen).all()
            ):
                given = (*self.settings.products, Product({name: levels}, **terms))
                return [Remedy(label, {PRODUCTS: [str(each) for each in given]})]
        return []

    @cached_property
    def _benefit_given(self) -> Bools:
        given = np.full(len(self.records), bool(self.settings.benefit))
        for product in (each for each in self.settings.products if each.benefit):
            given |= products.rows_of(self.records, product)
        return given[self.rows]

    def _product_notices(self) -> Iterator[Notice]:
        if (other := self.described("other benefit") & ~self._benefit_given).any():
            text = (
                f"Some products are no ordinary annuity, assurance or endowment, but are valued as "
                f"one: {self.size(other)}. Leave them out, or say which they come nearest."
            )
            size, evidence = self.share(other), self.evidence(other)
            yield doubt("benefit-not-valued", text, size=size, setting=PRODUCTS, evidence=evidence)
        named = self._benefit_given | self.described("assurance")
        unnamed = (self._stated == ASSURANCE) & ~named & (self.end < NEVER)
        matured = described_as(self.records, "matured")
        if unnamed.any() and (matured & ~described_as(self.records, "assurance", False)).any():
            text = (
                f"Some policies have matured, as endowments do, but the file does not say which in "
                f"force are endowments. As it stands, nothing is paid on expiry for "
                f"{self.size(unnamed)}. Give each product's benefit."
            )
            ways = {"assurance": "None is an endowment", "endowment": "All are endowments"}
            # One answer for all would overrule the products that the file does describe.
            answers = (
                [
                    x
                    for kind, label in ways.items()
                    for x in self.answer(label, unnamed, benefit=kind)
                ]
                if self.described("assurance").any()
                else [Remedy(label, {BENEFIT: kind}) for kind, label in ways.items()]
            )
            yield doubt(
                "perhaps-endowments",
                text,
                *answers,
                size=self.share(unnamed),
                setting=PRODUCTS,
                evidence=self.evidence(unnamed),
            )

    def _benefit_notices(self) -> Iterator[Notice]:
        if not (unknown := self._stated == UNKNOWN).any():
            return
        text = (
            f"The file does not say whether the benefits are annuities, assurances or endowments, "
            f"for {self.size(unknown)}. As it stands, they are valued as "
            f"{[*BENEFITS.values()][self._presumed].label.lower()}."
        )
        if not unknown.all():
            # One answer for all would overrule the products that the file does describe.
            evidence, size = self.evidence(unknown), self.share(unknown)
            kinds = (
                answer
                for name, each in BENEFITS.items()
                for answer in self.answer(f"They are {each.label.lower()}", unknown, benefit=name)
            )
            yield doubt(
                "product-benefit-unknown",
                text,
                *kinds,
                size=size,
                setting=PRODUCTS,
                evidence=evidence,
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
        silent = assured & ~self.described("whole life") & (not found.columns)
        temporary = self.described("temporary") | (self.described("child") & ~assured)
        if (unknown := np.isnan(found.day) & (silent | temporary | found.unreadable)).any():
            text = (
                f"The file does not say when the benefit expires for {self.size(unknown)}. As it "
                "stands, it runs for life. Name a column, or give each product's term."
            )
            if (size := self.share(unknown)) <= MATERIAL / 10:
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
                    evidence=self.evidence(unknown),
                )
        if (past := found.day < self.today - 1).any():
            text = f"In force, but past their expiry and so valued at nothing: {self.size(past)}."
            evidence, size = self.evidence(past), self.share(past)
            yield doubt("in-force-past-expiry", text, size=size, setting=EXPIRY, evidence=evidence)

    def _retirement_notices(self) -> Iterator[Notice]:
        found, later = self._retirement, self.start > 0
        paid = Remedy("All are in payment", {RETIREMENT: NOW})
        ages = [Remedy(f"They start at {x}", {RETIREMENT: str(x)}) for x in (60, USUAL_RETIREMENT)]
        if (unknown := self._deferred & np.isnan(found.day)).any():
            text = (
                f"The file gives no retirement age for the deferred pensions of "
                f"{self.size(unknown)}. As it stands, they start at {USUAL_RETIREMENT}."
            )
            some = (self._deferred & ~unknown).any()
            yield doubt(
                "retirement-age-unknown",
                text,
                # One age for all would overrule those that the file does give.
                *([] if some else ages),
                size=self.share(unknown),
                setting=PRODUCTS if some else RETIREMENT,
                evidence=self.evidence(unknown),
            )
        elif later.any():
            text = f"Deferred pensions start at their own retirement ages: {self.size(later)}."
            yield note("deferred-pensions", text, setting=RETIREMENT)
        if self.settings.retirement or any(each.retirement for each in self.settings.products):
            return
        by_age = not any({"date", "nrd", "npd"} & {*words(name)} for name in found.columns)
        early = later & self._undescribed & (not self._deferred.any())
        if by_age and self.share(early) > MATERIAL:
            text = (
                f"Those under their retirement age are valued as deferred, though the file does "
                f"not say that they have not retired early: {self.size(early)}."
            )
            named = Remedy("They are deferred", {RETIREMENT: found.columns[0]})
            size = self.share(early)
            yield doubt("perhaps-retired-early", text, named, paid, size=size, setting=RETIREMENT)
        age = (self.today - self.records.birth[self.rows]) / DAYS_IN_YEAR
        young = self._undescribed & ~self._waiting & (age < _YOUNG) & (self._stated == ANNUITY)
        if not self.settings.benefit and (size := self.share(young)) > MATERIAL:
            text = (
                f"Pensions of those under {_YOUNG} are valued as in payment, though they may be "
                f"deferred: {self.size(young)}."
            )
            yield doubt("young-pensioners", text, *ages, paid, size=size, setting=RETIREMENT)

    def share(self, chosen: Bools) -> float:
        return float(self.amounts[chosen].sum() / (self.amounts.sum() or 1))

    def size(self, chosen: Bools) -> str:
        return (
            f"{counted(int(chosen.sum()), 'record')}, with {self.share(chosen):.1%} of the amounts"
        )

    def evidence(self, chosen: Bools) -> Evidence:
        """The largest groups of those records, as the file describes them."""
        columns = dict(sorted(descriptions(self.records).items())[:3])
        if not columns:
            return ()
        groups = crossed([each[self.rows[chosen]] for each in columns.values()], int(chosen.sum()))
        counts, sums = np.bincount(groups.codes), sums_by(groups.codes, self.amounts[chosen])
        order = np.argsort(-sums, kind="stable")
        rows = ((groups.levels[at], f"{counts[at]:,}", f"{sums[at]:,.0f}") for at in order)
        return first_rows((", ".join(columns), "Records", "Amount"), rows)
