"""Each group's models, fitted to its history."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.errors import InputError
from mortdesk.core.factors import Group
from mortdesk.core.notices import (
    Notice,
    Remedy,
    correction,
    counted,
    doubt,
    limitation,
    listed,
    note,
)
from mortdesk.exposure.experience import YEAR
from mortdesk.steps.trends.cells import TrendCells, ages_given, trend_cells
from mortdesk.steps.trends.groups import ByGroup, for_each
from mortdesk.steps.trends.own import IGNORE_MIX, measured
from mortdesk.study.run import Run, stage
from mortdesk.trends import models
from mortdesk.trends.forecasting import BackTest, Forecast, back_test
from mortdesk.trends.history import History, history_of
from mortdesk.trends.mix import at_latest_mix, mix_matters
from mortdesk.trends.models import Fit
from mortdesk.trends.settings import AGES, ALLOW_FOR, BEST, DROPPED, MODEL, MODELS

# With fewer deaths than this in a year, chance moves its level by more than 3%.
_THIN = 1_000


class Candidate(NamedTuple):
    fit: Fit
    test: BackTest | None


@dataclass(frozen=True)
class Modelled:
    """`ranking` is by BIC. `unfitted` says why each other model is not in it."""

    forecast: Forecast
    test: BackTest | None
    ranking: tuple[Candidate, ...]
    unfitted: Mapping[str, str]
    shift: float


@stage
def _histories(run: Run) -> ByGroup[tuple[History, float]] | None:
    if (data := trend_cells(run, False)) is None:
        return None
    binomial = run.setting(lambda study: study.comparison.model) == "binomial"

    def made(data: TrendCells, rows: Ints) -> tuple[tuple[History, float], list[Notice]]:
        cells, mixed = data.experience.cells.iloc[rows], _changing_mix(run, data, rows)
        if mixed:
            ages, years, deaths, central = (
                data.column(name)[rows] for name in ("age", YEAR, "deaths", "central")
            )
            cells = cells.assign(
                central=at_latest_mix(ages, years, data.kinds[rows], deaths, central)
            )
        history, own = history_of(replace(data.experience, cells=cells), data.skipped, binomial)
        return (history, data.experience.definition.shift), mixed + own

    every = [(Group(), np.arange(len(data.used)))]
    groups = data.experience.crossed(data.by).groups() if data.by else every
    parts = [(group, partial(made, data, rows)) for group, rows in groups]
    return for_each(list(parts), list(data.notices), "forecast")


def _changing_mix(run: Run, data: TrendCells, rows: Ints) -> list[Notice]:
    """The correction to be made, if there is one. Otherwise the lives are simply pooled."""
    if data.allowed:
        with suppress(InputError):
            allowing, ignoring = (measured(run, data.regression(rows, x)) for x in (True, False))
            if mix_matters(allowing, ignoring):
                text = (
                    "The mix of lives changes over the years, so every year's rates are put on the "
                    f"latest mix of {listed(data.allowed)}. The past improvement is then "
                    f"{allowing.improvement:.2%} a year, and not {ignoring.improvement:.2%}."
                )
                return [correction("forecast-allows-for-mix", text, IGNORE_MIX, setting=ALLOW_FOR)]
    return []


@stage
def modelled(run: Run) -> ByGroup[Modelled] | None:
    if (histories := _histories(run)) is None:
        return None
    model, compare, dropped, held, start = run.setting(
        lambda s: (
            s.trends.model,
            s.trends.compare,
            s.trends.drop_cohorts,
            s.trends.back_test,
            s.trends.start,
        )
    )
    confidence, observed = run.setting(lambda s: s.exposure.confidence), start == "observed"
    names = list(MODELS) if compare or model == BEST else [model]

    def work(number: int, history: History, shift: float) -> tuple[Modelled, list[Notice]]:
        fits, errors, notices = dict[str, Candidate](), dict[str, InputError](), []
        for name in names:
            run.progress(f"Fitting {MODELS[name].label}", number / len(histories.found))
            try:
                fits[name] = Candidate(models.fit(history.without_cohorts(dropped), name), None)
                if held:
                    test = back_test(history, name, held, dropped, observed, confidence)
                    fits[name] = fits[name]._replace(test=test)
            except InputError as error:
                if name in fits:
                    text = f"There is no back-test. {error}"
                    notices.append(limitation("no-back-test", text, setting=error.setting))
                else:
                    errors[name] = error
        if model in errors or not fits:
            raise errors.get(model) or errors[names[0]]
        ranking = tuple(sorted(fits.values(), key=lambda each: each.fit.bic))
        fit, used = fits.get(model, ranking[0])
        forecast = Forecast(fit, observed)
        unfitted = {name: error.cause for name, error in errors.items()}
        notices += _fit_notices(forecast, history, dropped, bool(ages_given(run)))
        return Modelled(forecast, used, ranking, unfitted, shift), list(dict.fromkeys(notices))

    found = for_each(
        [(group, partial(work, at, *each)) for at, (group, each) in enumerate(histories.found)],
        list(histories.notices),
        "forecast",
    )
    return replace(found, failed=(*histories.failed, *found.failed))


def _fit_notices(
    forecast: Forecast, whole: History, dropped: int, chosen: bool
) -> Iterator[Notice]:
    fit, history = forecast.fit, forecast.fit.history
    if (lost := whole.weighted & ~history.weighted).any():
        deaths = counted(round(float(whole.deaths[lost].sum()), 2), "death")
        text = f"The cohorts dropped hold {counted(lost.sum(), 'cell')} and {deaths}."
        yield note("cohorts-dropped", text, setting=DROPPED)
    if len(fit.cohorts) and dropped < 3:
        text = "The youngest cohorts rest on very few cells, and later ones are forecast from them."
        yield note("thin-cohorts", text, Remedy("Drop three", {DROPPED: 3}), setting=DROPPED)
    if fit.model in ("cbd", "m7") and history.ages[0] < 40:
        text = f"{fit.name} is a model of older ages, and is fitted here from {history.ages[0]}."
        older = Remedy("Fit from 55", {AGES: f"55-{history.ages[-1]}"})
        answers = (older,) if history.ages[-1] > 65 else ()
        if chosen:
            yield limitation("old-age-model-chosen-for-young", text, *answers, setting=AGES)
        else:
            yield doubt("old-age-model-on-young", text, *answers, size=1.0, setting=AGES)
    yearly = history.deaths[history.weighted].sum() / len(fit.years)
    if yearly < _THIN or len(fit.years) < 10:
        text = (
            f"{len(fit.years)} years of about {yearly:,.0f} deaths each are too little to forecast "
            "from: the drift is largely chance. A population's scale is safer."
        )
        yield limitation("thin-forecast", text, setting=MODEL)
    if forecast.from_observed and (none := int(np.isnan(forecast.observed_start).sum())):
        text = (
            f"{counted(none, 'age')} with no usable crude rate in {forecast.origin} start from "
            "the fitted rate."
        )
        yield note("no-crude-rate-to-start-from", text, setting="trends.start")
