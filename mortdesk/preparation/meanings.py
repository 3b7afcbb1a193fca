"""What the user has said that a code in the claims or the changes means."""

from collections.abc import Iterable

from mortdesk.core.names import level_key
from mortdesk.core.notices import Remedy
from mortdesk.preparation.settings import MEANINGS, Meant, PreparationSettings
from mortdesk.reading.cells import find_name


def given_meaning(settings: PreparationSettings, column: str, value: str) -> str:
    """The last given for this value, in this column or in any; empty if there is none."""
    for each in reversed(settings.meanings):
        here = not each.column or find_name(each.column, [column])
        if here and level_key(each.value) == level_key(value):
            return each.meaning
    return ""


def answer(
    label: str, settings: PreparationSettings, column: str, **values: Iterable[str]
) -> Remedy:
    """Gives each meaning, named as a keyword, to its values, and keeps those given before."""
    more = (Meant(value, meaning, column) for meaning, own in values.items() for value in own)
    return Remedy(label, {MEANINGS: [str(each) for each in (*settings.meanings, *more)]})
