"""Percentages typed on top of rates that already vary by the same factor."""

from collections.abc import Iterable, Sequence

from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, listed, question
from mortdesk.mortality.standard import Standard
from mortdesk.tables.settings import ADJUSTMENTS, Adjustment


def already_varied(basis: Standard, names: Iterable[str], tables: bool = False) -> list[str]:
    """Those of the names that the basis has percentages by or, if `tables` count, a table for."""
    effects = (effect for layer in basis.layers for effect in layer.effects if effect.logs.any())
    held = {folded(axis.name) for effect in effects for axis in effect.axes}
    held |= {*map(folded, basis.by)} if tables else set()
    return [name for name in dict.fromkeys(names) if folded(name) in held]


def typed_on_top(basis: Standard, adjustments: Sequence[Adjustment]) -> list[Notice]:
    """For a basis from a file, which may well have been made with these very percentages."""
    twice = [each for each in adjustments if already_varied(basis, each.where, tables=True)]
    if not twice:
        return []
    factors = already_varied(basis, (name for each in twice for name in each.where), tables=True)
    text = (
        f"{basis.name} already varies by {listed(factors)}, and percentages are typed on top of it "
        f"for {listed((each.title for each in twice), 4)}. If it holds them, they count twice."
    )
    others = [str(each) for each in adjustments if each not in twice]
    answer = Remedy("The basis holds them: remove them", {ADJUSTMENTS: others})
    size = max(abs(each.percent / 100 - 1) for each in twice)
    return [question("percentages-on-a-basis", text, answer, size=size, setting=ADJUSTMENTS)]
