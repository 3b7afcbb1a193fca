"""What the headings and age labels of a published table mean."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from mortdesk.tables.sexes import sex_coded

_AGE = re.compile(
    r"(?:(?:exact|attained|issue|entry|select) ?)?"
    r"(?:ages?|leeftijd|alter|edad|eta|idade)(?:\b.{0,40}|group|band|at\w+|x)|\[?x\]?|x ?/ ?y"
)
_YEAR = re.compile(r"(?:calendar )?years?|period(?:s|e|en)?|jaar|jahr|annee|time")
_SEX = re.compile(r"sex|gender|geslacht|geschlecht|sexe|sexo")
_PER_MILLE = r"\bp(?:er|ro|or|our) ?(?:mil(?:le?)?\b|thousand)"
_UNITS = (
    (100_000, r"(?:per )?(?<![\d.,])100[ ,.]?000(?![\d.,]\d)"),
    (10_000, r"(?:per )?(?<![\d.,])10[ ,.]?000(?![\d.,]\d)"),
    (1000, r"(?:per )?(?<![\d.,])1[ ,.]?000(?![\d.,]?\d)|‰|" + _PER_MILLE),
    # After a figure, a percent sign is a loading or a blend.
    (100, r"(?<!\d)(?<!\d )(?:%|per ?cent)|per 100\b"),
)
# In order of precedence: the first that matches names the column.
_MEASURES = (
    ("p", r"^1?p ?[xy]?$|survival prob|prob\w* of surviv"),
    ("other", r"^n? ?[adept] ?[xy]?$|expect|verwachting|^(?:number of )?deaths?$|expos|overleden"),
    ("improvement", r"improvement|reduction|^scale"),
    ("nq", r"^(?:n|5|10) ?q ?x?\b"),
    ("q", r"(?:^| )1?q ?[xy]?\b|probabili|sterftekans|sterbewahrsch|quotient"),
    ("mu", r"(?:^| )(?:mu|μ) ?x?\b|force|hazard"),
    ("m", r"(?:^| )(?:n|1|5)? ?m ?x\b|^m$|central"),
    ("l", r"(?:^| )l ?(?:[xy]\b|\[)|^l$|surviv[oia][rn][sgt]|levenden"),
    ("rate", r"rate|mortality|value"),
)
_BAND = re.compile(r"(\d{1,3}) ?(?:[-–—]|to|tot) ?(\d{1,3})\b\D*")
_OPEN = re.compile(
    r"\+|over|older|above|ouder|more|mehr|meer|plus|\b(?:mais|mas|piu|oltre|up)\b|>|≥"
)
_SINGLE = re.compile(
    r"(?:age |[<>]= ?|[≤≥] ?)?\[?(\d{1,3})(?:[.,]0+)?\]?(?: ?\+| ?[^\W\d_][^\d]*)?"
)
_INFANT = re.compile(r"(?:<|under|less than) ?1\b\D*")
_DURATION = re.compile(r"(?:dur(?:ation)?s?|(?:policy )?year|yr|d|t)?\.? ?(\d{1,2})(?:[.,]0+)?")
_NOTATION = re.compile(r"(?:[ql] ?)?\[ ?x ?(?:[-−–] ?\d+ ?)?\](?: ?\+ ?(\d{1,2}))?")
_ULTIMATE = re.compile(r"\bult|\d ?\+$|\d and (?:over|later)|^[ql]? ?x ?\+ ?\d+$|^[ql] ?x$")


class Age(NamedTuple):
    """`width` is None for a plain age, and 0 for an open-ended group."""

    start: int
    width: int | None = None


def tidy(text: str) -> str:
    """Lower case, without accents, line breaks, underscores, footnote marks or brackets."""
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    return " ".join(re.sub(r"\[note \d+\]|[_(){}*×:]", " ", bare).split())


def is_age(heading: str) -> bool:
    return len(heading) < 60 and bool(_AGE.fullmatch(tidy(heading)))


def key_of(heading: str) -> str:
    """'year', 'sex' or 'duration' for a column that says where a row belongs."""
    words = tidy(heading)
    if re.fullmatch(
        r"(?:policy |select |curtate )?dur(?:ation)?(?: t| years?)?|policy year", words
    ):
        return "duration"
    return "year" if _YEAR.fullmatch(words) else "sex" if _SEX.fullmatch(words) else ""


def measure_in(heading: str) -> str:
    """A key of MEASURES, 'improvement', 'other', 'rate' (of no stated kind) or ''."""
    words = tidy(heading)
    for _, pattern in _UNITS:
        words = re.sub(pattern, " ", words)
    words = " ".join(word for word in words.split() if len(word) < 2 or not sex_coded(word))
    return next((name for name, pattern in _MEASURES if re.search(pattern, words)), "")


def commutations(names: Collection[str]) -> set[str]:
    """The headings of commutation functions, among which M is no central rate."""
    found = {name for name in names if re.fullmatch(r"[DNSCMR][ _(]?[xy]\)?", name)}
    return found if any(name[0] in "NC" for name in found) or _has_d_and_m(found, names) else set()


def _has_d_and_m(found: set[str], names: Collection[str]) -> bool:
    # A file in capitals throughout has the usual dx and mx.
    small = any(re.fullmatch(r"[lq][ _(]?[xy]\)?", name) for name in names)
    return small and {"D", "M"} <= {name[0] for name in found}


def per_in(heading: str) -> int | None:
    """1000 for '1000 qx' or 'per mille'."""
    return next((per for per, pattern in _UNITS if re.search(pattern, tidy(heading))), None)


def per_in_title(title: str) -> int | None:
    """The same for a title, where a bare number may be a radix and a percentage a blend."""
    stated = re.search(rf"\bp(?:er|ro) ?[\d ,.]{{3,}}|{_PER_MILLE}|‰|1,?000 ?q", tidy(title))
    return per_in(stated[0].strip(" ,.")) if stated else None


def year_in(text: str) -> int | None:
    """The year that a label starts with: 2022 for '2022-2024'."""
    match = re.match(r"\s*(1[5-9]\d\d|2[0-4]\d\d)(?!\d)", text)
    return int(match[1]) if match else None


def duration_in(heading: str) -> int | None:
    words = tidy(heading)
    if match := _NOTATION.fullmatch(words):
        return int(match[1] or 0)
    return int(match[1]) if (match := _DURATION.fullmatch(words)) else None


def is_ultimate(heading: str) -> bool:
    return bool(_ULTIMATE.search(tidy(heading)))


def age_in(cell: str) -> Age | None:
    """Reads '65', '65 jaar', '5-9', '110+' and 'under 1'."""
    if cell.isascii() and cell.isdigit():
        return Age(int(cell)) if len(cell) < 4 else None
    words = tidy(cell)
    if len(words) > 30 or re.search("month|week|day", words.replace("birthday", "")):
        return None
    if _INFANT.fullmatch(words):
        return Age(0, 1)
    if match := _BAND.fullmatch(words):
        first, last = int(match[1]), int(match[2])
        return Age(first, last - first + 1) if last >= first else None
    if (match := _SINGLE.fullmatch(words)) and not re.search(r"\d[^\W\d_]$", words.rstrip("y")):
        return Age(int(match[1]), 0 if _OPEN.search(words) else None)
    return None
