"""Which table fits?"""

from mortdesk.adherence.ranking import Order, Ranking
from mortdesk.exhibits.groups import largest_first
from mortdesk.exhibits.model import (
    DECIMAL,
    GENERAL,
    LABEL,
    PERCENT,
    PROBABILITY,
    TEXT,
    Exhibit,
    Section,
    Table,
    column,
)
from mortdesk.steps.comparison.adherence import titled

# Deviances closer than this are no reason to prefer one table.
_NEAR = 2.0


def exhibit(ranking: Ranking) -> Exhibit:
    tables = tuple(
        _table(order, f"ranking{number}", ranking.ages)
        for number, order in enumerate(ranking.orders)
    )
    grouped = [order for order in ranking.orders if order.group]
    sizes = (order.fits[0].battery.ages.deaths.sum() for order in grouped)
    labels = tuple(grouped[position].label for position in largest_first(sizes))
    section = Section("ranking", "Which table fits?", tables, "Comparison", groups=labels)
    conclusions = tuple(_conclusion(order) for order in ranking.orders if not order.group)
    return Exhibit((section,), ranking.notices, conclusions)


def _conclusion(order: Order) -> str:
    best, *others = order.fits
    text = f"{best.multiplier:.1%} of the best-fitting table's μ matches the deaths.\n"
    text += f"Of the tables ranked, {best.name} fits best"
    if others and others[0].deviance - best.deviance < _NEAR:
        text += f"; {others[0].name} is about as good"
    return f"{text}. Even so, it fails a test." if best.battery.failed else f"{text}."


def _table(order: Order, key: str, ages: str) -> Table:
    fits = order.fits
    chi_square = [fit.battery.outcomes["chi_square"] for fit in fits]
    columns = (
        column("rank", "Rank", range(1, len(fits) + 1), LABEL),
        column("table", "Table", [fit.name for fit in fits], TEXT),
        column("multiplier", "Scaled to", [fit.multiplier for fit in fits], PERCENT),
        column("deviance", "Deviance", [fit.deviance for fit in fits], DECIMAL),
        column("chi_square", "χ²", [test.statistic for test in chi_square], DECIMAL),
        column("df", "df", [test.df for test in chi_square], GENERAL),
        column("p", "p-value", [test.p for test in chi_square], PROBABILITY),
        column("verdict", "Verdict", [fit.battery.verdict for fit in fits], TEXT),
    )
    note = f"By lives, at ages {ages}. Each table's μ is scaled to match the total deaths."
    group = order.label if order.group else ""
    return Table(key, titled("Tables by fit", order.label), columns, note=note, group=group)
