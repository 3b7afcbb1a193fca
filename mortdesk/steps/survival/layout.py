"""Each survival analysis laid out, at full length."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from mortdesk.steps.survival import stages
from mortdesk.study.layout import Extra, Layout, Rows
from mortdesk.study.run import Run
from mortdesk.survival import frames
from mortdesk.survival.analyses import Family, GroupCurve
from mortdesk.survival.cohort import Sample
from mortdesk.survival.residuals import Residuals


def layout(run: Run) -> Layout | None:
    """Each analysis that the study asks for, or its `error`."""
    return {
        name: {"error": str(error)} if error else LAYOUTS[name](run)
        for name, error in stages.attempts(run).items()
    } or None


def _curves(run: Run) -> Layout | None:
    if (found := stages.curves(run)) is None:
        return None

    def one(each: GroupCurve) -> Layout:
        mean, variance = each.curve.restricted_mean(found.until)
        return {
            "label": each.label,
            "rows": len(each.lives),
            "events": each.lives.deaths,
            "curve": Rows(frames.curve(each.curve)),
            "given": each.curve.origin,
            "median": each.curve.quantile(0.5).value,
            "quantiles": Rows(frames.quartiles(each.curve)),
            "restricted_mean": {
                "from": each.curve.origin,
                "until": found.until,
                "value": mean,
                "se": variance**0.5,
            },
            "life_table": Rows(vars(each.table)),
        }

    def standard() -> dict[str, Rows]:
        expected = zip(found.shown, stages.standard_curves(run)[0], strict=False)
        return {each.label: Rows(table._asdict()) for each, table in expected}

    groups = [{"group": each.label, **one(each)} for each in found.groups]
    overall = {**one(found.overall), "standard": Extra(standard)}
    return {**overall, "groups": groups} if groups else overall


def _group_test(run: Run) -> Layout | None:
    if (found := stages.group_test(run)) is None:
        return None
    weights, tests = run.study.survival.weights, found.comparison.tests
    return {
        **_size(found.sample),
        "weights": weights,
        **tests[weights].test.as_json(),
        "groups": Rows(frames.groups(found.comparison, weights)),
        "tests": {name: each.test for name, each in tests.items()},
    }


def _cox(run: Run) -> Layout | None:
    if (found := stages.cox(run)) is None:
        return None
    fit, drift = found.fit, found.fit.proportional_hazards.covariates

    def predicted() -> dict[str, Rows]:
        return {str(who): Rows(frames.prediction(of, fit.strata)) for who, of in found.profiles}

    summary = {
        **_model(run, found.sample, fit),
        "concordance": fit.concordance,
        "tests": fit.tests,
        "proportional_hazards": [
            {"covariate": name, **test.as_json()} for name, test in drift.items()
        ],
        "baseline": Rows(frames.baseline(fit)),
        "predicted": Extra(predicted),
        "residuals": Extra(lambda: _residuals(found.sample, fit.residuals)),
    }
    if found.relative_risk:
        summary["relative_risk"] = found.relative_risk
        summary["profiles"] = [
            {"covariates": profile.covariates, "curve": Rows(frames.prediction(curve, fit.strata))}
            for profile, curve in found.profiles
        ]
    return summary


def _parametric(run: Run) -> Layout | None:
    if (found := stages.parametric(run)) is None:
        return None
    return {
        "distribution": found.chosen.distribution,
        **_family(run, found),
        "residuals": Extra(lambda: _residuals(found.sample, found.chosen.residuals)),
    }


def _discrete(run: Run) -> Layout | None:
    if (found := stages.discrete(run)) is None:
        return None
    return {
        "baseline": found.chosen.baseline,
        "period": found.cells.length,
        **_family(run, found),
        "periods": Rows(frames.periods(found.cells, found.chosen)),
        "tests": {f"{a}_against_{b}": test for (a, b), test in found.tests.items()},
    }


def _transitions(run: Run) -> Layout | None:
    if (found := stages.transitions(run)) is None:
        return None
    settings, model = run.study.survival, found.intensities
    chances = model.probabilities(settings.horizon)
    summary: Layout = {
        "transitions": Rows(model.moves(settings.confidence)),
        "horizon": settings.horizon,
        "probabilities": [
            {"from": now, "to": then, "probability": chances[i, j]}
            for i, now in enumerate(model.states)
            for j, then in enumerate(model.states)
        ],
    }
    if settings.equal:
        common, test = model.test_equal(settings.equal)
        summary["equal"] = {"rate": common, **test.as_json(), "test": Extra(lambda: test)}
    return summary


LAYOUTS: dict[str, Callable[[Run], Layout | None]] = {
    "km": _curves,
    "test": _group_test,
    "cox": _cox,
    "parametric": _parametric,
    "discrete": _discrete,
    "transitions": _transitions,
}


def _size(sample: Sample) -> Layout:
    return {"rows": len(sample.lives), "events": sample.lives.deaths}


def _model(run: Run, sample: Sample, fit: Any) -> Layout:
    beta = fit.coefficients
    return {
        **_size(sample),
        "coefficients": Rows(frames.effects(beta, run.study.survival.confidence)),
        "covariance": Extra(lambda: pd.DataFrame(beta.covariance, beta.terms, beta.terms)),
        "log_likelihood": fit.log_likelihood,
    }


def _family(run: Run, found: Family[Any]) -> Layout:
    fit = found.chosen
    return {
        **_model(run, found.sample, fit),
        "parameters": Rows(frames.estimates(fit.parameters)),
        "aic": fit.aic,
        "models": Rows(frames.models(found.fits)),
    }


def _residuals(sample: Sample, found: Residuals) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """For each life, and then Schoenfeld's for each death, plain and scaled."""
    row, terms = pd.Index(sample.cohort.row, name="row"), sample.design.terms
    kinds = {name: getattr(found, name) for name in ("martingale", "deviance", "cox_snell")}
    return (
        pd.DataFrame(kinds, row),
        pd.DataFrame(found.schoenfeld.T, row[found.dying], terms),
        pd.DataFrame(found.scaled_schoenfeld.T, row[found.dying], terms),
    )
