"""Each duration analysis as JSON, at full length."""

from collections.abc import Callable
from typing import Any

from mortdesk.cli.output import rows
from mortdesk.steps.survival import stages as survival
from mortdesk.study.run import Run
from mortdesk.survival import frames
from mortdesk.survival.analyses import Family, GroupCurve
from mortdesk.survival.cohort import Sample
from mortdesk.survival.inference import ChiSquare

Summary = dict[str, Any] | None


def km(run: Run) -> Summary:
    if (found := survival.curves(run)) is None:
        return None

    def one(each: GroupCurve) -> dict[str, Any]:
        mean, variance = each.curve.restricted_mean(found.until)
        return {
            "rows": len(each.lives),
            "events": each.lives.deaths,
            "curve": rows(**frames.curve(each.curve)),
            "median": each.curve.quantile(0.5).value,
            "quantiles": rows(**frames.quartiles(each.curve)),
            "restricted_mean": {
                "from": each.curve.origin,
                "until": found.until,
                "value": mean,
                "se": variance**0.5,
            },
            "life_table": rows(**vars(each.table)),
        }

    groups = [{"group": each.label, **one(each)} for each in found.groups]
    return {**one(found.overall), **({"groups": groups} if groups else {})}


def group_test(run: Run) -> Summary:
    if (found := survival.group_test(run)) is None:
        return None
    weights, tests = run.study.survival.weights, found.comparison.tests
    return {
        **_size(found.sample),
        "weights": weights,
        **_test(tests[weights].test),
        "groups": rows(**frames.groups(found.comparison, weights)),
        "tests": {name: _test(each.test) for name, each in tests.items()},
    }


def cox(run: Run) -> Summary:
    if (found := survival.cox(run)) is None:
        return None
    fit, drift = found.fit, found.fit.proportional_hazards
    summary = {
        **_size(found.sample),
        "coefficients": rows(**frames.effects(fit.coefficients, run.study.survival.confidence)),
        "log_likelihood": fit.log_likelihood,
        "concordance": fit.concordance,
        "tests": {name: _test(test) for name, test in fit.tests.items()},
        "proportional_hazards": [
            {"covariate": name, **_test(test)} for name, test in drift.covariates.items()
        ],
        "baseline": rows(**frames.baseline(fit)),
    }
    if found.relative_risk:
        summary["relative_risk"] = found.relative_risk._asdict()
        summary["profiles"] = [
            {
                "covariates": profile.covariates,
                "curve": rows(**frames.prediction(curve, fit.strata)),
            }
            for profile, curve in found.profiles
        ]
    return summary


def parametric(run: Run) -> Summary:
    if (found := survival.parametric(run)) is None:
        return None
    return {"distribution": found.chosen.distribution, **_family(run, found)}


def discrete(run: Run) -> Summary:
    if (found := survival.discrete(run)) is None:
        return None
    return {
        "baseline": found.chosen.baseline,
        "period": found.cells.length,
        **_family(run, found),
        "periods": rows(**frames.periods(found.cells, found.chosen)),
        "tests": {f"{a}_against_{b}": _test(test) for (a, b), test in found.tests.items()},
    }


def transitions(run: Run) -> Summary:
    if (found := survival.transitions(run)) is None:
        return None
    settings, model = run.study.survival, found.intensities
    chances = model.probabilities(settings.horizon)
    summary: dict[str, Any] = {
        "transitions": model.moves(settings.confidence).to_dict("records"),
        "horizon": settings.horizon,
        "probabilities": [
            {"from": now, "to": then, "probability": chances[i, j]}
            for i, now in enumerate(model.states)
            for j, then in enumerate(model.states)
        ],
    }
    if settings.equal:
        common, test = model.test_equal(settings.equal)
        summary["equal"] = {"rate": common, **_test(test)}
    return summary


SUMMARIES: dict[str, Callable[[Run], Summary]] = {
    "km": km,
    "test": group_test,
    "cox": cox,
    "parametric": parametric,
    "discrete": discrete,
    "transitions": transitions,
}


def _family(run: Run, found: Family[Any]) -> dict[str, Any]:
    fit = found.chosen
    return {
        **_size(found.sample),
        "coefficients": rows(**frames.effects(fit.coefficients, run.study.survival.confidence)),
        "parameters": rows(**frames.estimates(fit.parameters)),
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "models": rows(**frames.models(found.fits)),
    }


def _size(sample: Sample) -> dict[str, int]:
    return {"rows": len(sample.lives), "events": sample.lives.deaths}


def _test(test: ChiSquare) -> dict[str, Any]:
    return {"statistic": test.statistic if test.df else None, "df": test.df, "p": test.p}
