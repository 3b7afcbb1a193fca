"""What the pensions would be worth if the basis varied by their size.

One level for all undervalues them even if it is set by amounts: the large ones last longer, and an
annuity gains more from lighter mortality than it loses from heavier.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from mortdesk.adherence.credibility import credibility
from mortdesk.adherence.ratios import Ratios
from mortdesk.basis.percentages import Filled
from mortdesk.basis.settings import BY, FILL
from mortdesk.core.factors import Cut
from mortdesk.core.names import folded
from mortdesk.core.notices import MATERIAL, Notice, Remedy, first_rows, note, question
from mortdesk.exposure.settings import BANDS, Band
from mortdesk.mortality.effects import Layer
from mortdesk.mortality.standard import Standard
from mortdesk.records.dataset import Records
from mortdesk.steps.basis import filling, purpose
from mortdesk.steps.exposure import stages as exposure
from mortdesk.steps.values.lives import axes_in
from mortdesk.study.run import Run

_NAME, _FEWEST_DEATHS, _CHANCE = "Pension size", 100, 1e-4


@dataclass(frozen=True)
class BySize:
    """The `change` in value, and the A/E in each of a `band`'s `levels` that leads to it.

    `chance` is that of so much scatter among them, if size did not matter.
    """

    band: Band
    levels: list[str]
    ratios: Ratios
    chance: float
    change: float


def by_size(run: Run, rates: Standard, gain: Callable[[Run, Standard], float]) -> BySize | None:
    """`gain` values other rates against these. None unless this study set them for all sizes."""
    data = exposure.records(run)
    if data.amount is None or not _is_fitted(run) or _varies_by_size(data, rates):
        return None
    claims = data.amount[data.died]
    if len(claims) < _FEWEST_DEATHS or data.find_column(_NAME) or _NAME in data.bands:
        return None
    edges = {float(f"{x:.2g}") for x in np.quantile(claims, (0.25, 0.5, 0.75))}
    if not (edges := {x for x in edges if x > claims.min()}):
        return None
    band = Band(_NAME, "amount", tuple(sorted(edges)))

    def work(other: Run) -> BySize | None:
        found = filling.experienced(other, lambda _: rates, [_NAME])
        own, variance = found.ratios(other), filling.variance_ratio(other)
        spread = credibility(own, variance, filling.full_standard(other)).buhlmann
        if spread is None or not (own.value > 0).all():
            return None
        # The value turns on the bands' scatter. The root of their credibility leaves just the
        # part of it that is not chance.
        whole = own.actual.sum() / own.expected.sum()
        times = 1 + np.sqrt(spread.weight) * (own.value / whole - 1)
        times *= own.expected.sum() / (own.expected @ times)
        effect = filling.as_effect(found, Filled(times, np.empty((len(times), 0))))
        weights = own.expected / (own.claim * variance * whole)
        scatter = weights @ (own.value - np.average(own.value, weights=weights)) ** 2
        change = gain(other, rates.with_layer(Layer(_NAME, (effect,))))
        levels = [group[_NAME] for group in found.groups]
        return BySize(band, levels, own, float(chdtrc(len(levels) - 1, scatter)), change)

    return run.trial({BANDS: _bands_with(run, band)}, work)


def notices(run: Run, found: BySize, value: float, error: float) -> Iterator[Notice]:
    """A change within twice the value's standard `error` does not show it to be wrong."""
    if found.chance > _CHANCE:
        return
    text = (
        f"A/E on the basis is {found.ratios.value[0]:.0%} for the smallest pensions and "
        f"{found.ratios.value[-1]:.0%} for the largest, but it does not vary by size. Allowing for "
        f"that would change the value by {found.change:+,.0f} ({found.change / value:+.1%}), and "
        "its interval is stretched by as much."
    )
    basis, terms, graduated = run.setting(lambda s: (s.basis, s.model.terms, s.graduation.asked))
    changes: dict[str, object] = {BANDS: _bands_with(run, found.band)}
    is_model = (basis.base, basis.fill) == ("model", "none") if basis.asked else not graduated
    if is_model or basis.fill == "model":
        changes["model.terms"] = [*map(str, terms), _NAME]
    if not is_model:
        changes[BY] = [*basis.by, _NAME]
        changes |= {FILL: "ae"} if basis.fill == "none" else {}
        changes |= {} if basis.asked else {"basis.base": "graduation"}
    answer = Remedy("Vary the basis by size", changes)
    if (size := abs(found.change / value)) <= max(MATERIAL, 2 * error / value):
        yield note("size-matters-little", text, answer, setting=BY)
        return
    rows = zip(found.levels, (f"{x:.0%}" for x in found.ratios.value), strict=True)
    evidence = first_rows((_NAME, "A/E on the basis"), rows)
    yield question("size-matters", text, answer, size=size, setting=BY, evidence=evidence)


def _bands_with(run: Run, band: Band) -> list[str]:
    return [str(each) for each in (*run.setting(lambda study: study.exposure.bands), band)]


def _is_fitted(run: Run) -> bool:
    """By this study and by amounts. A basis from a file, or one asked for by lives, is as meant."""
    basis, fitted = run.setting(lambda s: (s.basis, s.graduation.asked or s.model.asked))
    own = basis.fill != "none" or basis.base in ("graduation", "model") if basis.asked else fitted
    return own and purpose.weighting(run) == purpose.AMOUNTS


def sized_axes(data: Records, names: list[str]) -> list[str]:
    """Those of a basis's factors that are the amount, or a band of it."""
    amount = {"amount", folded(data.roles.get("amount", ""))}
    cuts = {folded(name): band.derivation for name, band in data.bands.items()}
    return [
        name
        for name in names
        if folded(name) in amount
        or (isinstance(cut := cuts.get(folded(name)), Cut) and folded(cut.source) in amount)
    ]


def _varies_by_size(data: Records, rates: Standard) -> bool:
    return bool(sized_axes(data, [axis.name for axis in axes_in([rates])]))
