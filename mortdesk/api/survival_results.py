"""What the duration analyses return. Rows are numbered as in the file, or from 1 in a DataFrame."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdesk.api.calls import told
from mortdesk.steps.survival import stages as survival
from mortdesk.study.run import Run
from mortdesk.survival import frames
from mortdesk.survival.analyses import Curves, GroupCurve
from mortdesk.survival.cohort import Sample
from mortdesk.survival.curves import Interval
from mortdesk.survival.inference import ChiSquare
from mortdesk.survival.residuals import Residuals


@dataclass(frozen=True)
class CurvesResult:
    """Each frame has a `group` column. `standard` is the curve of any standard table."""

    curve: pd.DataFrame
    summary: pd.DataFrame
    quantiles: pd.DataFrame
    life_table: pd.DataFrame
    standard: pd.DataFrame | None
    notices: tuple[str, ...]


@dataclass(frozen=True)
class GroupTestResult:
    """`statistic`, `df` and `p` are for the weights chosen; `tests` has a row for every kind."""

    statistic: float
    df: int
    p: float
    groups: pd.DataFrame
    tests: pd.DataFrame
    notices: tuple[str, ...]


@dataclass(frozen=True)
class ModelResult:
    coefficients: pd.DataFrame
    covariance: pd.DataFrame
    log_likelihood: float
    notices: tuple[str, ...]


@dataclass(frozen=True)
class HazardsResult(ModelResult):
    """`residuals` has a row for each life; the Schoenfeld frames, one for each death."""

    residuals: pd.DataFrame
    schoenfeld: pd.DataFrame
    scaled_schoenfeld: pd.DataFrame


@dataclass(frozen=True)
class CoxResult(HazardsResult):
    concordance: float
    tests: pd.DataFrame
    proportional_hazards: pd.DataFrame
    baseline: pd.DataFrame
    predicted: pd.DataFrame
    relative_risk: Interval | None


@dataclass(frozen=True)
class ParametricResult(HazardsResult):
    distribution: str
    parameters: pd.DataFrame
    models: pd.DataFrame


@dataclass(frozen=True)
class DiscreteResult(ModelResult):
    parameters: pd.DataFrame
    models: pd.DataFrame
    tests: pd.DataFrame
    periods: pd.DataFrame


@dataclass(frozen=True)
class TransitionsResult:
    """`probabilities` has a row for each state now and a column for each at the horizon."""

    transitions: pd.DataFrame
    probabilities: pd.DataFrame
    equal: ChiSquare | None
    notices: tuple[str, ...]


def curves(run: Run) -> CurvesResult | None:
    if (found := survival.curves(run)) is None:
        return None
    expected, notices = survival.standard_curves(run)
    standard = {
        each.label: table._asdict() for each, table in zip(found.shown, expected, strict=False)
    }

    def by_group(columns: Callable[[GroupCurve], frames.Columns]) -> pd.DataFrame:
        return _stacked("group", {each.label: columns(each) for each in found.shown})

    return CurvesResult(
        by_group(lambda each: frames.curve(each.curve)),
        by_group(lambda each: _summary(found, each)),
        by_group(lambda each: frames.quartiles(each.curve)),
        by_group(lambda each: vars(each.table)),
        _stacked("group", standard) if standard else None,
        told(run, (*found.notices, *notices), exposed=False),
    )


def group_test(run: Run) -> GroupTestResult | None:
    if (found := survival.group_test(run)) is None:
        return None
    weights = run.study.survival.weights
    tests = {name: each.test for name, each in found.comparison.tests.items()}
    return GroupTestResult(
        tests[weights].statistic,
        tests[weights].df,
        tests[weights].p,
        pd.DataFrame(frames.groups(found.comparison, weights)),
        _tests(tests),
        told(run, found.notices, exposed=False),
    )


def cox(run: Run) -> CoxResult | None:
    if (found := survival.cox(run)) is None:
        return None
    fit = found.fit
    predicted = {str(who): frames.prediction(curve, fit.strata) for who, curve in found.profiles}
    return CoxResult(
        *_model(run, fit),
        told(run, found.notices, exposed=False),
        *_residuals(found.sample, fit.residuals),
        fit.concordance,
        _tests(fit.tests),
        _tests(fit.proportional_hazards.covariates),
        pd.DataFrame(frames.baseline(fit)),
        _stacked("profile", predicted),
        found.relative_risk,
    )


def parametric(run: Run) -> ParametricResult | None:
    if (found := survival.parametric(run)) is None:
        return None
    fit = found.chosen
    return ParametricResult(
        *_model(run, fit),
        told(run, found.notices, exposed=False),
        *_residuals(found.sample, fit.residuals),
        fit.distribution,
        pd.DataFrame(frames.estimates(fit.parameters)).set_index("term"),
        pd.DataFrame(frames.models(found.fits)).set_index("model"),
    )


def discrete(run: Run) -> DiscreteResult | None:
    if (found := survival.discrete(run)) is None:
        return None
    fit = found.chosen
    return DiscreteResult(
        *_model(run, fit),
        told(run, found.notices, exposed=False),
        pd.DataFrame(frames.estimates(fit.parameters)).set_index("term"),
        pd.DataFrame(frames.models(found.fits)).set_index("model"),
        _tests({f"{a}_against_{b}": test for (a, b), test in found.tests.items()}),
        pd.DataFrame(frames.periods(found.cells, fit)),
    )


def transitions(run: Run) -> TransitionsResult | None:
    if (found := survival.transitions(run)) is None:
        return None
    settings, model = run.study.survival, found.intensities
    return TransitionsResult(
        model.moves(settings.confidence),
        pd.DataFrame(model.probabilities(settings.horizon), model.states, model.states),
        model.test_equal(settings.equal)[1] if settings.equal else None,
        told(run, found.notices, exposed=False),
    )


def _stacked(name: str, parts: Mapping[str, frames.Columns]) -> pd.DataFrame:
    each = (pd.DataFrame({name: label, **columns}) for label, columns in parts.items())
    return pd.concat(each, ignore_index=True)


def _summary(found: Curves, group: GroupCurve) -> frames.Columns:
    mean, variance = group.curve.restricted_mean(found.until)
    return {
        "rows": [len(group.lives)],
        "events": group.lives.deaths,
        "median": group.curve.quantile(0.5).value,
        "origin": group.curve.origin,
        "until": found.until,
        "restricted_mean": mean,
        "se": variance**0.5,
    }


def _tests(tests: Mapping[str, ChiSquare]) -> pd.DataFrame:
    rows = [(test.statistic, test.df, test.p) for test in tests.values()]
    return pd.DataFrame(rows, list(tests), ["statistic", "df", "p"])


def _model(run: Run, fit: Any) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    beta = fit.coefficients
    return (
        pd.DataFrame(frames.effects(beta, run.study.survival.confidence)).set_index("term"),
        pd.DataFrame(beta.covariance, beta.terms, beta.terms),
        fit.log_likelihood,
    )


def _residuals(sample: Sample, found: Residuals) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    row, terms = pd.Index(sample.cohort.row, name="row"), sample.design.terms
    kinds = {name: getattr(found, name) for name in ("martingale", "deviance", "cox_snell")}
    return (
        pd.DataFrame(kinds, row),
        pd.DataFrame(found.schoenfeld.T, row[found.dying], terms),
        pd.DataFrame(found.scaled_schoenfeld.T, row[found.dying], terms),
    )
