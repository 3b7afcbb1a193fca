"""What the ages of grouped data stand for: single years or bands, and on which definition."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise

from mortdesk.core.errors import InputError
from mortdesk.core.names import folded
from mortdesk.core.notices import Notice, Remedy, doubt, listed, note
from mortdesk.reading.cells import words
from mortdesk.records.dataset import OLDEST

WIDTH = "data.age_width"
UNREADABLE = (-1, -1)
_YEARS = r"(?: ?(?:years?|yrs?|y))?"
_AGE = re.compile(
    rf"(?:ages? ?)?([0-9]{{1,3}})(?:[.,]0+)?{_YEARS} ?(\+|(?:and|or|&) (?:over|above|older))?"
)
_BAND = re.compile(rf"(?:ages? ?)?([0-9]{{1,3}}) ?(?:-|–|—|to|\.\.) ?([0-9]{{1,3}}){_YEARS}")
_INTERVAL = re.compile(r"([\[(])([0-9]{1,3}), ?([0-9]{1,3})([\])])")
_UNDER = re.compile(rf"(?:<|under|less than) ?([0-9]{{1,2}}){_YEARS}")
_OVER = re.compile(r"(?:>=|≥) ?([0-9]{1,3})")
# From here on, so few outlive their first year that an open group is as good as a single age.
_LAST_OPEN = 100
_DEFINITIONS = {
    "nearest": {"nearest", "near", "anb"},
    "next": {"next"},
    "last": {"last", "alb"},
}


def span_of(label: str) -> tuple[int, int]:
    """The first and last age that a label covers. An open group runs to the oldest age."""
    text = folded(label)
    if match := _AGE.fullmatch(text):
        span = int(match[1]), OLDEST if match[2] else int(match[1])
    elif match := _BAND.fullmatch(text):
        span = int(match[1]), min(int(match[2]), OLDEST)
    elif match := _INTERVAL.fullmatch(text):
        span = int(match[2]) + (match[1] == "("), int(match[3]) - (match[4] == ")")
    elif match := _UNDER.fullmatch(text):
        span = 0, int(match[1]) - 1
    elif match := _OVER.fullmatch(text):
        span = int(match[1]), OLDEST
    else:
        return UNREADABLE
    return span if span[0] <= span[1] <= OLDEST else UNREADABLE


def bands_among(
    found: Iterable[tuple[int, int]], width: int | None, name: str, heading: str = ""
) -> tuple[dict[int, int], list[Notice]]:
    """The last age of each band, by its first, and what was assumed. Single ages are left out."""
    spans = sorted(set(found))
    closed = [(first, last) for first, last in spans if last < OLDEST]
    notices: list[Notice] = []
    if any(first < last for first, last in closed):
        bands = _labelled(closed, name)
    else:
        bands, notices = _stepped([first for first, _ in closed], width, heading)
    for first in sorted({first for first, last in spans if last == OLDEST}):
        if first < _LAST_OPEN and all(last < first for _, last in closed):
            bands = {low: min(high, first - 1) for low, high in bands.items()} | {first: OLDEST}
        else:
            notices.append(
                note("open-age-group", f"The open age group {first}+ is taken as age {first}.")
            )
    bands = {first: last for first, last in bands.items() if first < last}
    if bands:
        text = (
            f"The ages {listed((band_label(*band) for band in bands.items()), 3)} are bands, each "
            "shown by its first age. A table's rates are averaged over each, weighted by its "
            "survivors; a graduation takes each at its middle age."
        )
        notices.append(note("ages-in-bands", text))
    return bands, notices


def check_same_bands(ours: Mapping[int, int], of_deaths: Mapping[int, int], name: str) -> None:
    if odd := [age for age in ours.keys() & of_deaths.keys() if ours[age] != of_deaths[age]]:
        raise InputError(
            f"{name} has the ages {band_label(odd[0], of_deaths[odd[0]])}, but the other file has "
            f"{band_label(odd[0], ours[odd[0]])}.",
            "Give both files the same bands of age.",
            setting="data.deaths_file",
        )


def band_label(first: int, last: int) -> str:
    return f"{first}+" if last == OLDEST else f"{first}–{last}"


def stated_definition(heading: str, titles: Iterable[str]) -> str | None:
    """The age definition, such as "nearest", that the heading names, or else the titles."""
    said = {*words(heading), *re.findall("nearest|next|last", heading.lower())}
    in_titles = set(re.findall(r"(nearest|next|last) birthday", " ".join(titles).lower()))
    own = next((name for name, signs in _DEFINITIONS.items() if said & signs), None)
    return own or (in_titles.pop() if len(in_titles) == 1 else None)


def _labelled(spans: list[tuple[int, int]], name: str) -> dict[int, int]:
    # "50-55, 55-60" gives exact ages, where "50-54, 55-59" gives whole ones.
    touching = all(one[1] == other[0] for one, other in pairwise(spans)) and len(spans) > 1
    spans = [(first, last - 1) for first, last in spans] if touching else spans
    for one, other in pairwise(spans):
        if other[0] <= one[1]:
            raise InputError(
                f"In {name}, the ages {band_label(*one)} and {band_label(*other)} overlap.",
                "Give every group the same bands, with each age in one of them.",
            )
    return dict(spans)


def _stepped(
    ages: list[int], width: int | None, heading: str
) -> tuple[dict[int, int], list[Notice]]:
    """Ages such as 50, 55, 60 start bands, but 52, 57, 62 are the middles of theirs."""
    if width is None:
        # An abridged table gives the first year of life a row of its own.
        regular = ages[2:] if ages[:3] == [0, 1, 5] else ages
        steps = {high - low for low, high in pairwise(regular)}
        if len(regular) < 4 or len(steps) > 1 or (step := steps.pop()) not in (5, 10):
            return {}, []
        if regular[0] % 5 > 1:
            return {}, []
    else:
        step = width
    ends = [*ages[1:], OLDEST]
    bands = {age: min(age + step, end) - 1 for age, end in zip(ages, ends, strict=False)}
    if width is not None or re.search("band|group|from", heading, re.IGNORECASE):
        return bands, []
    text = (
        f"The ages rise in steps of {step}, as if each starts a band of {step} years. If they are "
        f"single ages, bands make expected deaths about {1.1 ** ((step - 1) / 2) - 1:.0%} too high."
    )
    remedies = (Remedy("They start bands", {WIDTH: step}), Remedy("Single ages", {WIDTH: 1}))
    return bands, [doubt("ages-in-steps", text, *remedies, size=1, setting=WIDTH)]
