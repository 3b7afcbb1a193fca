"""The Cox model."""

import numpy as np

from mortdesk.core.arrays import Ints
from mortdesk.core.notices import counted, listed, p_words
from mortdesk.exhibits.model import (
    RATE,
    STATISTIC,
    TEXT,
    Chart,
    Column,
    Exhibit,
    Figure,
    Figures,
    Section,
    Series,
    Table,
    column,
    plain,
)
from mortdesk.steps.survival import parts, residuals, stages
from mortdesk.study.run import Run, stage
from mortdesk.survival.analyses import SIGNIFICANCE, Cox
from mortdesk.survival.settings import TIES

_MOST_STRATA_DRAWN = 6


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := stages.cox(run)) is None:
        return None
    confidence = run.setting(lambda study: study.survival.confidence)
    fit, drift = found.fit, found.fit.proportional_hazards
    overall = {"Likelihood ratio": fit.likelihood_ratio, "Wald": fit.wald, "Score": fit.score}
    model = (
        *parts.effects(
            "cox", "Cox model", found.sample, fit.coefficients, confidence, "Hazard ratio"
        ),
        parts.chi_square_table("cox_tests", "Tests that no covariate matters", overall),
        parts.chi_square_table(
            "cox_drift",
            "Tests of proportional hazards",
            {**drift.covariates, "All covariates": drift.overall},
            "A small p-value says that the effect changes with time.",
        ),
        parts.basis(
            "cox",
            found.sample,
            Figure("ties", "Ties", TIES[fit.ties].label, TEXT),
            parts.log_likelihood(fit.log_likelihood, label="Log partial likelihood"),
            parts.log_likelihood(fit.null_log_likelihood, "null", "With no covariates"),
            Figure(
                "concordance", "Cox concordance", plain(fit.concordance), STATISTIC, headline=True
            ),
        ),
    )
    prediction = (_profiles(found, confidence), _chart(found), _curves(found))
    sections = (
        Section("cox", "Cox", model, parts.SHEET),
        Section(
            "cox_prediction", "Cox prediction", prediction, parts.SHEET, bool(found.relative_risk)
        ),
        residuals.section("cox", "Cox residuals", found.sample, fit.residuals, fit.coefficients),
    )
    return Exhibit(sections, conclusions=(_conclusion(found),))


def _conclusion(found: Cox) -> str:
    beta = found.fit.coefficients
    clear = [
        f"{term} (hazard ratio {np.exp(min(value, 700)):.4g})"
        for term, value, p in zip(beta.terms, beta.value, beta.p, strict=True)
        if p < SIGNIFICANCE
    ]
    return (
        f"{len(clear)} of {counted(len(beta), 'term')} in the Cox model "
        f"{'is' if len(clear) == 1 else 'are'} significant at the 5% level.\n"
        f"{listed(clear) + '. ' if clear else ''}"
        f"Likelihood-ratio test of all terms: {p_words(found.fit.likelihood_ratio.p)}."
    )


def _profiles(found: Cox, confidence: float) -> Figures:
    figures = [
        Figure(label.lower(), label, str(profile), TEXT)
        for label, (profile, _) in zip(("Profile", "Against"), found.profiles, strict=False)
    ]
    if ratio := found.relative_risk:
        level = f"{confidence * 100:g}%"
        figures += [
            Figure("ratio", "Relative risk", plain(ratio.value), "0.0000"),
            Figure("lower", f"Lower {level}", plain(ratio.lower), "0.0000"),
            Figure("upper", f"Upper {level}", plain(ratio.upper), "0.0000"),
        ]
    return Figures("cox_profiles", "Profiles", tuple(figures))


def _chart(found: Cox) -> Chart:
    strata, lives = found.sample.strata, found.sample.lives
    with_deaths = np.unique(found.profiles[0][1].stratum)
    series: list[Series] = []
    for stratum in with_deaths[:_MOST_STRATA_DRAWN]:
        own = lives[strata.codes == stratum] if strata else lives
        for profile, curve in found.profiles:
            rows = curve.stratum == stratum
            name = f"{profile}; {strata.labels[stratum]}" if strata else str(profile)
            band = (curve.lower[rows], curve.upper[rows]) if len(with_deaths) <= 2 else ()
            path = own.origin, curve.time[rows], curve.survival[rows], float(own.time.max())
            series.append(parts.steps(name, *path, len(series), *band))
    note = (
        f"The first {_MOST_STRATA_DRAWN} strata." if len(with_deaths) > _MOST_STRATA_DRAWN else ""
    )
    axis = found.sample.cohort.axis
    return Chart(
        "cox_chart", "Predicted survival", axis, "Survival", tuple(series), y_format="0%", note=note
    )


def _curves(found: Cox) -> Table:
    baseline = found.fit.baseline()
    kept = parts.table_rows(len(baseline.time))
    hazard = baseline.cumulative_hazard[kept]
    columns = [
        *_strata(found, baseline.stratum[kept]),
        parts.time_column("time", found.sample.cohort.axis, baseline.time[kept]),
        column("baseline", "Baseline cumulative hazard", hazard, parts.size_format(hazard)),
    ]
    for name, (_, curve) in zip(("profile", "against"), found.profiles, strict=False):
        columns += [
            column(name, f"Survival, {name}", curve.survival[kept], RATE),
            column(f"{name}_lower", "Lower", curve.lower[kept], RATE),
            column(f"{name}_upper", "Upper", curve.upper[kept], RATE),
        ]
    note = "The baseline is for a life with every number 0 and every category at its first level. "
    note += parts.thinned_note(len(kept), len(baseline.time), "times of death")
    return Table(
        "cox_curves", "Baseline hazard and predicted survival", tuple(columns), note.strip()
    )


def _strata(found: Cox, codes: Ints) -> list[Column]:
    if not (strata := found.sample.strata):
        return []
    return [column("stratum", "Stratum", [strata.labels[code] for code in codes], TEXT)]
