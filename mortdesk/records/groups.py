"""The columns that may sort the records into products, regions or source systems."""

import re

from mortdesk.reading.cells import words
from mortdesk.reading.source import InputTable
from mortdesk.records.headings import calls_it_a_date
from mortdesk.records.layout import Layout

# Each is read in every run, at about a byte for each record.
_MOST_COLUMNS = 12
_LIKELY = re.compile(
    r"\b(prod|plan|region|source|src|system|sys\b|scheme|section|book|block|portfolio|company|"
    r"entity|admin|branch|channel|country|fund|class|categ|employer|sex|gender)"
)
# What became of a record, or how far it had got, is no group: the dead have values of their own.
_OUTCOME = re.compile(
    r"\b(stat(us)?\b|sts\b|reason|cause|death|dead|died|deceas|alive|claim|exit|terminat|last\b|"
    r"latest|current|active|force|ceas|age\b|dur(ation)?\b|(first|given|fore|sur) ?name)"
)


def is_likely_a_group(heading: str) -> bool:
    return bool(_LIKELY.search(" ".join(words(heading))))


def may_be_a_group(heading: str) -> bool:
    return not (_OUTCOME.search(" ".join(words(heading))) or calls_it_a_date(heading))


def group_columns(source: InputTable, layout: Layout) -> tuple[str, ...]:
    """Those with no role whose first values repeat. Likely headings are chosen first."""
    taken = (*layout.columns, *layout.other_statuses)
    names = [
        name
        for name in source.header
        if name not in taken
        and may_be_a_group(name)
        and 4 * len({*(cells := source.sample(name))}) <= len(cells)
        and not (name in layout.spare and any(cells))
    ]
    names.sort(key=lambda name: not is_likely_a_group(name))
    return tuple(names[:_MOST_COLUMNS])
