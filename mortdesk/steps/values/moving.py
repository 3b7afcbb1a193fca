"""Records whose amounts rise or fall, and the questions where the file does not say how."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.days import DAYS_IN_YEAR
from mortdesk.core.notices import Notice, Remedy, doubt, listed, note, question
from mortdesk.preparation.amounts import AT_FIRST, growth_rates
from mortdesk.preparation.settings import GROWTH, Growth, yearly_rate
from mortdesk.records.derived import completed_years
from mortdesk.steps.values.terms import Terms
from mortdesk.valuation.cover import NEVER
from mortdesk.valuation.products import ANNUITY, ASSURANCE, rows_of
from mortdesk.valuation.run_off import COMPOUND, LEVEL, LOAN, STEPS, RunOff, balance
from mortdesk.valuation.settings import PRODUCTS, STAYS_LEVEL

# Offered as an answer. Mortgage protection is commonly written at 5% to 10%.
_USUAL_LOAN = "7%"


@dataclass(frozen=True)
class Moving:
    """A product's own run-off overrules the `growth` of the study, which began on day `start`.

    So does an annuity's own rate of increase, where it `escalates` at one.
    """

    terms: Terms
    growth: tuple[Growth, ...]
    start: int
    escalates: Bools

    @cached_property
    def amounts(self) -> Floats:
        """On the valuation date, which may lie outside the years that the study followed."""
        terms, (rate, simple, _), (loan, original, _) = self.terms, self._growth, self._stated
        if not (rate.any() or original.any()):
            return terms.amounts
        records, rows = terms.records, terms.rows
        issue, first = records.issue[rows], np.clip(self.start, records.entry, records.exit)[rows]
        now, then = self._years, completed_years(issue, first).clip(0)
        line, base = ((1 + rate * years).clip(0) for years in (now, then))
        grown = np.where(simple, line / np.where(base > 0, base, 1), (1 + rate) ** (now - then))
        term = terms.end + (terms.today - issue) / DAYS_IN_YEAR
        # Where the study follows an amount down, it is no longer the original.
        owed = np.where(original & (rate == 0), balance(loan, terms.end, term), 1)
        return np.asarray(terms.amounts * grown * np.nan_to_num(owed, nan=1))

    @cached_property
    def run_off(self) -> RunOff:
        terms, (rate, simple, _), (loan, _, stated) = self.terms, self._growth, self._stated
        moves = (rate != 0) & ~stated & ~self.escalates
        shape = np.where(moves, np.where(simple, STEPS, COMPOUND), LEVEL)
        phase = np.zeros(len(shape))
        if moves.any():
            line = 1 + rate * self._years
            rate = np.where(simple, rate / np.where(line > 0, line, 1), rate)
            since = (terms.today - terms.records.issue[terms.rows]) / DAYS_IN_YEAR - self._years
            phase = np.rint(12 * since).clip(0, 12) / 12 * (moves & (terms.kind != ANNUITY))
        repaid = ~np.isnan(loan) & (terms.end < NEVER)
        return RunOff(np.where(repaid, LOAN, shape), np.where(repaid, loan, rate * moves), phase)

    @property
    def grows(self) -> Bools:
        """The records for which the study gives a rate of growth."""
        return self._growth[2]

    def notices(self) -> Iterator[Notice]:
        terms, shape, (loan, _, stated) = self.terms, self.run_off.shape, self._stated
        if (grows := np.isin(shape, (COMPOUND, STEPS))).any():
            text = f"Amounts go on changing as they did in the study, for {terms.size(grows)}."
            yield note("amounts-go-on-changing", text, setting=GROWTH)
        if (repaid := shape == LOAN).any():
            rates = listed(f"{100 * each:g}%" for each in np.unique(loan[repaid]))
            text = f"Cover falls like a repayment loan at {rates}, for {terms.size(repaid)}."
            yield note("cover-runs-off", text, setting=PRODUCTS)
        silent = ~stated & ~self.grows
        falling = silent & (terms.kind == ASSURANCE) & terms.described("decreasing")
        if falling.any():
            text = (
                f"Decreasing cover is valued as level, since the file does not say how it falls: "
                f"{terms.size(falling)}. Give the loan's rate of interest, and say if the amounts "
                "are those at issue."
            )
            # A question, since the value by benefit is wrong even where the total hardly moves.
            yield question(
                "run-off-unknown",
                text,
                *self._ways_to_fall(falling),
                size=terms.share(falling),
                setting=PRODUCTS,
                evidence=terms.evidence(falling),
            )
        rising = silent & terms.described("increasing") & (terms.kind != ANNUITY)
        if rising.any():
            text = (
                f"Increasing benefits are valued as level, since no rate of increase is given: "
                f"{terms.size(rising)}. Give their rate."
            )
            size, evidence = terms.share(rising), terms.evidence(rising)
            yield doubt("increase-unknown", text, size=size, setting=GROWTH, evidence=evidence)

    def _ways_to_fall(self, chosen: Bools) -> Iterator[Remedy]:
        heading = self.terms.records.roles.get("amount", "")
        for original in (True,) if AT_FIRST.search(heading) else (False, True):
            since = "the amounts at issue" if original else "today's amounts"
            for how, rate in (
                ("In a straight line", "0%"),
                (f"Like a {_USUAL_LOAN} loan", _USUAL_LOAN),
            ):
                own = {"run_off": rate, "original": original}
                yield from self.terms.answer(f"{how}, from {since}", chosen, "decreasing", **own)
        yield from self.terms.answer("It is level", chosen, "decreasing", run_off=STAYS_LEVEL)

    @cached_property
    def _years(self) -> Floats:
        issue = self.terms.records.issue[self.terms.rows]
        return completed_years(issue, np.full_like(issue, self.terms.today)).clip(0).astype(float)

    @cached_property
    def _growth(self) -> tuple[Floats, Bools, Bools]:
        """Each record's rate of growth; whether it is simple; whether the study gives one."""
        rate, simple, rule = growth_rates(self.terms.records, self.growth)
        return rate[self.terms.rows], simple[self.terms.rows], rule[self.terms.rows] >= 0

    @cached_property
    def _stated(self) -> tuple[Floats, Bools, Bools]:
        """Each loan's rate, or NaN; whether its amount is that at issue; whether any is given."""
        terms, count = self.terms, len(self.terms.rows)
        loan, (original, stated) = np.full(count, np.nan), np.zeros((2, count), bool)
        at_first = bool(AT_FIRST.search(terms.records.roles.get("amount", "")))
        for product in (each for each in terms.settings.products if each.run_off):
            rows = rows_of(terms.records, product)[terms.rows]
            rate = yearly_rate(product.run_off, PRODUCTS)
            loan[rows], stated[rows] = np.nan if rate is None else rate, True
            original[rows] = product.original or at_first
        return loan, original & (terms.end < NEVER), stated
