"""Results as named columns, the same in JSON and in DataFrames."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mortdesk.core.factors import Factor
from mortdesk.stats.inference import Estimates
from mortdesk.survival.cox import CoxFit, Prediction
from mortdesk.survival.curves import SurvivalCurve
from mortdesk.survival.discrete import DiscreteFit, PersonPeriods
from mortdesk.survival.logrank import GroupComparison
from mortdesk.survival.parametric import ParametricFit

Columns = dict[str, Any]


def curve(found: SurvivalCurve) -> Columns:
    columns = {name: item for name, item in vars(found).items() if isinstance(item, np.ndarray)}
    return {**columns, "fleming_harrington": found.fleming_harrington}


def quartiles(found: SurvivalCurve) -> Columns:
    dead = (0.25, 0.5, 0.75)
    time, lower, upper = np.transpose([found.quantile(share) for share in dead])
    return {"dead": dead, "time": time, "lower": lower, "upper": upper}


def groups(found: GroupComparison, weights: str) -> Columns:
    plain, weighted = found.tests["logrank"], found.tests[weights]
    return {
        "group": found.labels,
        "rows": found.rows,
        "observed": plain.observed.astype(int),
        "expected": plain.expected,
        "weighted_observed": weighted.observed,
        "weighted_expected": weighted.expected,
    }


def estimates(found: Estimates) -> Columns:
    return {"term": found.terms, "value": found.value, "se": found.se}


def effects(found: Estimates, confidence: float) -> Columns:
    """`lower` and `upper` are the limits of `ratio`, which is exp(`value`)."""
    ratios = dict(zip(("ratio", "lower", "upper"), found.ratios(confidence), strict=True))
    return {**estimates(found), "z": found.z, "p": found.p, **ratios}


def prediction(found: Prediction, strata: Factor | None) -> Columns:
    columns = dict(vars(found))
    codes = columns.pop("stratum")
    return {"stratum": np.array(strata.labels)[codes], **columns} if strata else columns


def baseline(fit: CoxFit) -> Columns:
    columns = prediction(fit.baseline(), fit.strata)
    return {k: columns[k] for k in ("stratum", "time", "cumulative_hazard") if k in columns}


def models(fits: Mapping[str, ParametricFit | DiscreteFit]) -> Columns:
    return {
        "model": list(fits),
        "parameters": [fit.size for fit in fits.values()],
        "log_likelihood": [fit.log_likelihood for fit in fits.values()],
        "aic": [fit.aic for fit in fits.values()],
    }


def periods(cells: PersonPeriods, fit: DiscreteFit) -> Columns:
    at_risk = cells.by_period(cells.at_risk)
    return {
        "period": cells.periods,
        "at_risk": at_risk if (at_risk % 1).any() else at_risk.astype(int),
        "deaths": cells.by_period(cells.deaths).astype(int),
        "expected": fit.expected,
    }
