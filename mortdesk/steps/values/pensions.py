"""The increases and the spouse's share of each pension in force, and what to say of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortdesk.core.arrays import Bools, Floats
from mortdesk.core.notices import MATERIAL, Notice, first_rows, listed, note, question
from mortdesk.steps.values.terms import Terms
from mortdesk.valuation import pensions
from mortdesk.valuation.pensions import Given
from mortdesk.valuation.products import ANNUITY
from mortdesk.valuation.settings import ESCALATION, PRODUCTS, REVERSION


@dataclass(frozen=True)
class Pensions:
    terms: Terms

    @cached_property
    def times(self) -> Floats:
        """What makes each amount a year's."""
        return np.where(self._paid, self._times, 1.0)

    @cached_property
    def escalates(self) -> Bools:
        """Those with a rate of increase, from the file or the settings. It may be nil."""
        given = ~np.isnan(self._increases.value) | bool(self.terms.settings.escalation)
        return np.asarray(given & self._paid)

    @cached_property
    def escalation(self) -> Floats:
        own = np.nan_to_num(self._increases.value, nan=self.terms.settings.escalation)
        return np.asarray(own * self._paid)

    @cached_property
    def share(self) -> Floats:
        """To three places, so that shares found from two amounts make few model points."""
        own = np.nan_to_num(self._shares.value.round(3), nan=self.terms.settings.reversion)
        return np.asarray(own * (self._paid & ~self._dependants))

    @property
    def differ(self) -> bool:
        """Whether two pensions of one life might be on different terms."""
        return bool(self._increases.columns or self._shares.columns)

    def notices(self, grows: Bools) -> Iterator[Notice]:
        """The study has a rate of its own for any amount that `grows`."""
        if not self._paid.any():
            return
        if self._times != 1:
            heading = self.terms.records.roles["amount"]
            text = f"{heading!r} is multiplied by {self._times:.4g}, to give a year's pension."
            yield note("pensions-made-yearly", text)
        yield from self._increase_notices(grows)
        yield from self._tranche_notices()
        if self._shares.columns:
            text = (
                f"By {listed(map(repr, self._shares.columns))}, a spouse's pension follows "
                f"{self.terms.size(self.share > 0)}. Its share is "
                f"{'the one that you gave' if self.terms.settings.reversion else 'as in the file'}."
            )
            yield note("own-spouses-shares", text, setting=REVERSION)
        if (self.terms.settings.reversion or self.share.any()) and self._dependants.any():
            text = (
                f"No spouse's pension follows the dependants: {self.terms.size(self._dependants)}."
            )
            yield note("dependants-have-no-spouse", text, setting=REVERSION)

    def _tranche_notices(self) -> Iterator[Notice]:
        terms = self.terms
        parts = {x: own[terms.rows].sum() for x, own in pensions.tranches(terms.records).items()}
        size = sum(parts.values()) / (terms.amounts.sum() or 1)
        # Parts that add up to the amount are in it already.
        if size > MATERIAL and abs(size - 1) > MATERIAL / 10:
            text = (
                f"Only {terms.records.roles['amount']!r} is valued. If it does not include "
                f"{listed(map(repr, parts))}, the pensions are {size:.0%} more. Then give each "
                "part a row of its own with its increases, or map a column of totals."
            )
            yield question("pension-in-parts", text, size=size, setting="data.mapping")

    def _increase_notices(self, grows: Bools) -> Iterator[Notice]:
        found, usual = self._increases, self.terms.settings.escalation
        if not found.columns:
            return
        columns, stated = listed(map(repr, found.columns)), ~np.isnan(found.value) & self._paid
        if stated.any():
            text = (
                f"Pensions increase at their own rates, from {columns}: {self.terms.size(stated)}."
            )
            text += f" The rest increase at {100 * usual:g}%." * bool((self._paid & ~stated).any())
            yield note("own-increases", text, setting=PRODUCTS)
        if usual or not (unknown := found.unsettled & self._paid & ~grows).any():
            return
        text = (
            f"By {columns}, pensions may increase at a rate that the file does not give, for "
            f"{self.terms.size(unknown)}. As it stands, they are level. Give the escalation "
            "to assume, or each product's."
        )
        # Increases of a few per cent add about a third to a pension's value.
        if (size := self.terms.share(unknown)) / 3 <= MATERIAL:
            yield note("few-increases-unknown", text, setting=ESCALATION)
            return
        factor = self.terms.records.columns[found.columns[-1]].factor
        assert factor is not None
        codes, counts = np.unique(factor.codes[self.terms.rows[unknown]], return_counts=True)
        rows = ((factor.levels[at], f"{n:,}") for at, n in zip(codes, counts, strict=True))
        evidence = first_rows((found.columns[-1], "Records"), rows)
        yield question("increases-unknown", text, size=size, setting=ESCALATION, evidence=evidence)

    @cached_property
    def _paid(self) -> Bools:
        return np.asarray(self.terms.kind == ANNUITY)

    @cached_property
    def _times(self) -> float:
        return pensions.times_a_year(self.terms.records)

    @cached_property
    def _dependants(self) -> Bools:
        return self.terms.described("dependant")

    @cached_property
    def _increases(self) -> Given:
        return self._in_force(pensions.increases(self.terms.records, self.terms.settings))

    @cached_property
    def _shares(self) -> Given:
        return self._in_force(pensions.spouses_shares(self.terms.records, self.terms.settings))

    def _in_force(self, given: Given) -> Given:
        rows = self.terms.rows
        return Given(
            given.value[rows], given.columns * bool(self._paid.any()), given.unsettled[rows]
        )
