"""The survival analyses of a study. Each stage is None unless the study asks for it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice, limitation, note
from mortdesk.exhibits.model import DECIMAL, STATISTIC, Figure
from mortdesk.exhibits.model import plain as number
from mortdesk.reading.columns import TextColumn
from mortdesk.reading.small import ReadOptions, read_table
from mortdesk.records.dataset import Records
from mortdesk.steps.data.stages import dataset
from mortdesk.steps.exposure.stages import selection
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run, stage
from mortdesk.survival import analyses, expected, plain, stays
from mortdesk.survival.cohort import Cohort
from mortdesk.survival.dated import dated_cohort
from mortdesk.survival.parametric import ParametricFit
from mortdesk.survival.settings import ANALYSES, SurvivalSettings
from mortdesk.survival.source import Variables, frame_source

_TERMS = ("covariates", "categorical", "strata")


def _settings(run: Run, *names: str) -> SurvivalSettings:
    """These settings alone, so that a change to any other recomputes nothing."""
    return SurvivalSettings(**run.setting(lambda s: {n: getattr(s.survival, n) for n in names}))


def _asks(run: Run, analysis: str) -> bool:
    return run.setting(lambda study: analysis in study.survival.analyses)


def _read(run: Run, path: str, sheet: str, known: Callable[[str], bool]) -> Variables:
    """`sheet` names the setting that picks one."""
    if (frame := run.frames.get("survival")) is not None:
        return frame_source(frame, path)
    run.file(path)
    run.progress(f"Reading {Path(path).name}", 0.0)
    # The data settings describe the study's records, if it has any, and not this file.
    data = run.setting(lambda study: None if study.data.files else study.data)
    options = ReadOptions(getattr(_settings(run, sheet), sheet), sheet_setting=f"survival.{sheet}")
    if data is not None:
        layout = {name: getattr(data, name) for name in ("separator", "encoding", "header_row")}
        options = replace(options, **layout, section="data")
    table = read_table(path, options, known)
    columns = table.columns
    if data is not None and data.decimal_mark:
        mark = "," if data.decimal_mark == "comma" else "."
        columns = {name: TextColumn(column.chunks, mark) for name, column in columns.items()}
    return Variables(Path(path).name, table.row, columns, table.header, table.notices)


@stage
def time_event_file(run: Run) -> Variables | None:
    settings = _settings(run, "file", "time", "event", "entry")
    if not settings.file:
        return None
    return _read(run, settings.file, "sheet", partial(plain.is_expected, settings=settings))


@stage
def _whole_cohort(run: Run) -> Cohort:
    if (source := time_event_file(run)) is not None:
        settings = _settings(run, "time", "event", "entry", "death", "where", "scale")
        return plain.plain_cohort(source, settings, run.setting(lambda study: study.data.strict))
    if not isinstance(data := dataset(run), Records) or data.census_days:
        raise InputError(
            "Survival analysis needs a row for each life, and the study has no policy records.",
            "Load some, or choose a time/event file.",
            setting="survival.file",
        )
    return dated_cohort(selection(run), _settings(run, "scale").scale or "age")


@stage
def cohort(run: Run) -> Cohort:
    return _whole_cohort(run).given(_settings(run, "given").given)


@stage
def curves(run: Run) -> analyses.Curves | None:
    if not _asks(run, "km"):
        return None
    settings = _settings(run, "by", "interval", "confidence", "until", "period", "given")
    return analyses.curves(cohort(run), settings)


@stage
def group_test(run: Run) -> analyses.GroupTest | None:
    if not _asks(run, "test"):
        return None
    return analyses.group_test(cohort(run), _settings(run, "by", "strata", "fh_p", "fh_q"))


@stage
def cox(run: Run) -> analyses.Cox | None:
    if not _asks(run, "cox"):
        return None
    settings = _settings(
        run, *_TERMS, "ties", "profile", "against", "interval", "confidence", "given"
    )
    return analyses.cox(cohort(run), settings, run.progress)


@stage
def parametric(run: Run) -> analyses.Family[ParametricFit] | None:
    if not _asks(run, "parametric"):
        return None
    return analyses.parametric(cohort(run), _settings(run, *_TERMS, "distribution"), run.progress)


@stage
def discrete(run: Run) -> analyses.Discrete | None:
    if not _asks(run, "discrete"):
        return None
    settings = _settings(run, *_TERMS, "period", "baseline")
    return analyses.discrete(cohort(run), settings, run.progress)


@stage
def transitions(run: Run) -> stays.Transitions | None:
    if not _asks(run, "transitions"):
        return None
    settings = _settings(run, "spells_file", "spells_columns")
    if not settings.spells_file:
        raise InputError(
            "Transitions need a file of spells.",
            "Choose one with the columns from, to and time.",
            setting="survival.spells_file",
        )
    known = partial(stays.is_expected, columns=settings.spells_columns)
    source = _read(run, settings.spells_file, "spells_sheet", known)
    strict = run.setting(lambda study: study.data.strict)
    return stays.transitions(source, settings.spells_columns, strict)


@stage
def standard_curves(run: Run) -> tuple[tuple[expected.Expected, ...], tuple[Notice, ...]]:
    """What the standard table expects of each curve shown, or the reason that it cannot say."""
    found = curves(run)
    if found is None:
        return (), ()
    try:
        if (table := standard(run)) is None:
            return (), ()
        if found.sample.cohort.dates is None and _settings(run, "scale").scale != "age":
            text = "The standard table is not drawn, as the file's times are not declared as ages."
            return (), (note("times-not-ages", text, setting="survival.scale"),)
        origins = [each.curve.origin for each in found.shown]
        return expected.expected_curves(found.sample, table, origins), ()
    except InputError as error:
        text = f"The standard table is not drawn. {error}"
        return (), (limitation("standard-not-drawn", text, setting=error.setting),)


_STAGES: dict[str, Callable[[Run], Any]] = {
    "km": curves,
    "test": group_test,
    "cox": cox,
    "parametric": parametric,
    "discrete": discrete,
    "transitions": transitions,
}


def attempts(run: Run) -> dict[str, InputError | None]:
    """Each analysis asked for, with its error if it fails. If all fail, the first is raised."""
    asked = run.setting(lambda study: study.survival.analyses)
    found: dict[str, InputError | None] = dict.fromkeys(name for name in ANALYSES if name in asked)
    for name in found:
        try:
            _STAGES[name](run)
        except InputError as error:
            found[name] = error
    errors = [error for error in found.values() if error]
    if errors and len(errors) == len(found):
        raise errors[0]
    return found


def failures(run: Run) -> list[InputError]:
    return [error for error in attempts(run).values() if error]


def notices_of(run: Run, analysis: str) -> tuple[Notice, ...]:
    try:
        own = _STAGES[analysis](run).notices
    except InputError as error:
        text = f"{ANALYSES[analysis].label}: no result. {error}"
        return (
            limitation("survival-analysis-failed", text, setting=error.setting, about=analysis),
        )
    return (*own, *(standard_curves(run)[1] if analysis == "km" else ()))


def headline(run: Run) -> list[Figure]:
    """The events, and the chief figure of the first analysis that has a result."""
    working = [name for name, error in attempts(run).items() if not error]
    if not working:
        return []
    found = _STAGES[working[0]](run)
    if isinstance(found, stays.Transitions):
        rate = found.intensities.counts.sum() / found.intensities.exposure.sum()
        return [Figure("rate", "moves per unit of time", number(rate), "0.0000")]
    lives = found.sample.lives
    figures = [Figure("events", "events", lives.deaths, "#,##0")]
    if isinstance(found, analyses.Curves):
        curve = found.overall.curve
        if (median := number(curve.quantile(0.5).value)) is not None:
            return [Figure("median", "median", median, DECIMAL), *figures]
        left = number(curve.survival[-1])
        return [Figure("left", f"survival to {curve.end:,.4g}", left, "0.0%"), *figures]
    if isinstance(found, analyses.GroupTest):
        statistic = number(found.comparison.tests["logrank"].test.statistic)
        return [Figure("statistic", "log-rank χ²", statistic, STATISTIC), *figures]
    beta = (found.fit if isinstance(found, analyses.Cox) else found.chosen).coefficients
    if len(beta):
        ratio = number(np.exp(beta.value[0]))
        return [Figure("ratio", f"ratio for {beta.terms[0]}", ratio, STATISTIC), *figures]
    rate = lives.deaths / max((lives.time - lives.start).sum(), 1e-300)
    return [Figure("rate", "events per unit of time", number(rate), "0.0000"), *figures]


def notices(run: Run) -> tuple[Notice, ...] | None:
    if not (asked := attempts(run)):
        return None
    return tuple(dict.fromkeys(notice for name in asked for notice in notices_of(run, name)))
