"""The factors that mortdesk derives, as the window names them."""

from collections.abc import Iterable

from mortdesk.core.settings import Choice
from mortdesk.exhibits.wording import Wording

_DERIVED = {
    "age": Choice("Age"),
    "issue_age": Choice("Age at issue"),
    "year": Choice("Calendar year", "The calendar year in which each day falls."),
    "duration": Choice("Policy duration", "Whole years since the policy was issued."),
    "month": Choice("Calendar month"),
    "quarter": Choice("Calendar quarter"),
    "month_of_year": Choice("Month of the year", "Every January together, and so on."),
    "issue_year": Choice("Year of issue"),
    "issue_age_last": Choice("Age last birthday at issue"),
    "issue_age_nearest": Choice("Age nearest birthday at issue"),
    "amount": Choice("Amount"),
}


def factor_choices(names: Iterable[str], words: Wording) -> dict[str, Choice]:
    """The user's own columns and bands keep their names."""
    return {
        name: Choice(*map(words, _DERIVED[name])) if name in _DERIVED else Choice(name)
        for name in names
    }
