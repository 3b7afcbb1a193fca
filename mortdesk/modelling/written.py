"""A whole model as one line of text, so that a pinned model stays as it was.

sex + age [curve 4] + year [factor] + region [shrunk] + product [merge Term|Endowment]
"""

import re
from typing import Any

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.modelling.settings import Merge, ModelSettings, names_in
from mortdesk.modelling.terms import hierarchy, key_of

_MARK = re.compile(r"\s*\[(curve(?: \d+)?|factor|slope|shrunk|merge .+?)\](?=\s*(?:$|\[|\+))")
_LISTS = {"curve": "smooth", "factor": "categorical", "slope": "slopes", "shrunk": "shrunk"}


def written(settings: ModelSettings) -> str:
    terms = []
    for names in hierarchy(settings.terms):
        marks = [
            f"curve {settings.smooth_df}" if word == "curve" else word
            for word, field in _LISTS.items()
            if any(key_of(names_in(each)) == key_of(names) for each in getattr(settings, field))
        ]
        merges = (each for each in settings.merged if {folded(each.factor)} == key_of(names))
        marks += [f"merge {'|'.join(each.levels)}" for each in merges]
        terms.append(" ".join([":".join(names), *(f"[{mark}]" for mark in marks)]))
    return " + ".join(terms)


def read(text: str) -> ModelSettings:
    found: dict[str, Any] = dict.fromkeys(("terms", "merged", *_LISTS.values()), ())
    # Marks are taken out first, since a merged level may hold a plus sign.
    for at, part in enumerate(_MARK.split(text)):
        if at % 2 == 0:
            terms = re.split(r"(?:^|\s)\+\s|^\s*\+|(?<=\w)\+(?=\w)", part)
            found["terms"] += tuple(term.strip() for term in terms if term.strip())
            continue
        if not found["terms"]:
            raise InputError(f"[{part}] follows no term.")
        (word, _, rest), term = part.partition(" "), found["terms"][-1]
        if word == "merge":
            found["merged"] += (Merge(term, tuple(rest.split("|"))),)
        else:
            found[_LISTS[word]] += (term,)
            found |= {"smooth_df": int(rest)} if rest else {}
    return ModelSettings(**found)
