"""The discrete-time models."""

from mortdesk.exhibits.model import (
    COUNT,
    DECIMAL,
    LABEL,
    RATE,
    Chart,
    Exhibit,
    Figure,
    Section,
    Series,
    Table,
    column,
    series,
    values,
)
from mortdesk.steps.survival import parts, stages
from mortdesk.study.run import Run, stage
from mortdesk.survival.analyses import Discrete
from mortdesk.survival.settings import BASELINES


@stage
def exhibit(run: Run) -> Exhibit | None:
    if (found := stages.discrete(run)) is None:
        return None
    confidence = run.setting(lambda study: study.survival.confidence)
    fit, sample, periods = found.chosen, found.sample, _periods(found)
    fits = {BASELINES[name].label: each for name, each in found.fits.items()}
    tests = {f"{BASELINES[a].label} against {b}": test for (a, b), test in found.tests.items()}
    title = f"Logistic hazard model, {fit.baseline} baseline"
    note = "Log-odds for a life with every number 0 and every category at its first level."
    if fit.size > len(fit.parameters) + len(fit.coefficients):
        note += " Periods in which none die, or all do, have infinite log-odds and are not listed."
    blocks = (
        _chart(found, periods),
        *parts.effects("discrete", title, sample, fit.coefficients, confidence, "Odds ratio"),
        parts.estimates_table("discrete_baseline", "Baseline", fit.parameters, note),
        parts.rivals_table("discrete_rivals", "Baselines compared", fits),
        parts.chi_square_table(
            "discrete_tests",
            "Likelihood-ratio tests between baselines",
            tests,
            "A small p-value rejects the simpler baseline.",
        ),
        periods,
        parts.basis(
            "discrete",
            sample,
            Figure("length", "Period length", found.cells.length),
            Figure("periods", "Person-periods", round(found.cells.at_risk.sum()), COUNT),
            parts.log_likelihood(fit.log_likelihood),
        ),
    )
    best = min(found.fits.values(), key=lambda each: each.aic)
    conclusion = (
        f"{best.aic:,.1f} is the lowest AIC in discrete time: the {best.baseline} baseline."
    )
    section = Section("discrete", "Discrete time", blocks, parts.SHEET)
    return Exhibit((section,), conclusions=(conclusion,))


def _periods(found: Discrete) -> Table:
    cells = found.cells
    kept = parts.table_rows(len(cells.periods))
    at_risk, deaths = (cells.by_period(each)[kept] for each in (cells.at_risk, cells.deaths))
    columns = (
        column("period", "Period", cells.periods[kept], LABEL),
        parts.time_column("end", "Up to", (cells.periods[kept] * cells.length).round(12)),
        column("at_risk", "At risk", at_risk, DECIMAL if (at_risk % 1).any() else COUNT),
        column("deaths", "Deaths", deaths, COUNT),
        column("crude", "Crude hazard", deaths / at_risk, RATE, formula="{deaths}/{at_risk}"),
        column("expected", "Fitted deaths", found.chosen.expected[kept], DECIMAL),
    )
    note = parts.thinned_note(len(kept), len(cells.periods), "periods")
    return Table("discrete_periods", "Periods", columns, note)


def _chart(found: Discrete, periods: Table) -> Chart:
    cells = found.cells
    kept = parts.table_rows(len(cells.periods))
    drawn = [series("Crude", periods, "end", "crude", style="points", colour=-1)]
    for k, (name, fit) in enumerate(found.fits.items()):
        # A free baseline passes through every crude point.
        if name != "free":
            fitted = values((fit.expected / cells.by_period(cells.at_risk))[kept])
            drawn.append(Series(BASELINES[name].label, periods["end"].values, fitted, "line", k))
    return Chart(
        "discrete_chart",
        "Chance of dying in each period",
        f"{found.sample.cohort.axis}, at the end of the period",
        "Hazard",
        tuple(drawn),
        note="Lines are the mean fitted hazard of those at risk. A free baseline fits every point.",
    )
