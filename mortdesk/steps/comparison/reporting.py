"""A/E by year, before and after the allowance for late reporting."""

from mortdesk.exhibits import model as m
from mortdesk.steps.comparison.stages import before_and_after
from mortdesk.study.run import Run


def section(run: Run) -> m.Section | None:
    if (years := before_and_after(run)) is None:
        return None
    columns = [m.column("year", "Year", years.index, m.LABEL)]
    titles = {"deaths": "Actual", "before": "Expected, in full", "after": "Expected, as reported"}
    for key, title in titles.items():
        total, summed = years[key].sum(), f"SUM({{{key}[:]}})"
        columns.append(
            m.column(key, title, years[key], m.DECIMAL, total=total, total_formula=summed)
        )
    for key in ("before", "after"):
        formula = f"{{deaths}}/{{{key}}}"
        columns.append(
            m.column(
                f"ratio_{key}",
                f"A/E {key}",
                years["deaths"] / years[key],
                m.PERCENT,
                formula=formula,
                total=years["deaths"].sum() / years[key].sum(),
                total_formula=formula,
            )
        )
    table = m.Table("reporting", "A/E before and after allowing for late reporting", tuple(columns))
    return m.Section("reporting", "Late reporting", (table,), "Preparation")
