"""Finding the header among a sheet's first rows, and telling the rows that are not data."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from statistics import median_high

from mortdesk.core.names import folded, trimmed
from mortdesk.reading.cells import is_total

Known = Callable[[str], bool]
SEARCHED_ROWS = 100

_VALUE = re.compile(r"[-+(£$€ ]*[0-9.,][-0-9.,:/'+%)eET £$€]*|[0-9]+\W?[A-Za-z]{3,9}\W?[0-9]{2,4}")
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}")
_NOTE = re.compile(
    r"[#*]+\D|[©†`]|[-=_ ]{3,}$|\(?\d+ (rows?|records?)\b|(sources?|notes?|footnotes?|extract(ed)?|"
    r"generated|printed|run|report|page|end of|eof|trailer|trl|rows|records?|count|number of)\b",
    re.IGNORECASE,
)


def is_value(text: str) -> bool:
    """Whether a cell looks like a number or a date, as headings seldom do."""
    return len(text) < 40 and bool(_VALUE.fullmatch(text.strip()))


def header_index(rows: Sequence[Sequence[str]], known: Known | None) -> tuple[int, bool] | None:
    """Where the table starts and whether that row is a header; None if there is no table."""
    filled = [[text for cell in row if (text := trimmed(cell))] for row in rows]
    present = [index for index, cells in enumerate(filled) if cells]
    if not present:
        return None
    # A sentence cut up at its spaces or commas can be far wider than the table below it.
    widest = max(len(rows[index]) for index in present[len(present) // 2 :])
    searched = [
        index for index in present[:SEARCHED_ROWS] if len(filled[index]) <= 1.5 * widest + 1
    ]
    if known:
        scores = _scores({index: filled[index] for index in present[:SEARCHED_ROWS]}, known)
        best = max(
            scores, key=lambda index: (scores[index], index in searched, -len(filled[index]))
        )
        if scores[best] >= 2:
            return best, True

    valued = [index for index in present if any(map(is_value, filled[index]))]
    usual = median_high(len(filled[index]) for index in valued or present)
    wide = [
        index
        for index in searched
        if len(filled[index]) >= max(0.6 * usual, min(usual, 2))
        and not filled[index][0].endswith(":")
    ] or present
    first, *below = wide
    # A title can be as wide as a narrow table; the header is the last such row above the values.
    while (
        below
        and first < below[0] < (valued or [0])[0]
        and len(filled[below[0]]) >= len(filled[first])
        and not _is_units(filled[below[0]])
    ):
        first, *below = below
    shape = [is_value(cell) for cell in rows[first]]
    like_data = any(shape) and (
        not below or any([is_value(cell) for cell in rows[i]] == shape for i in below[:20])
    )
    return first, not like_data or bool(known and known(filled[first][0]))


def _scores(rows: Mapping[int, Sequence[str]], known: Known) -> dict[int, int]:
    """The known headings in each row. Codes can pass for them, so rows of data have none.

    Those are the rows with figures that lie under a header, or under any words as wide if they
    hold a date or have their figures in the same places as another row.
    """
    shapes = {index: tuple(map(is_value, cells)) for index, cells in rows.items()}
    alike = Counter(shapes.values())
    scores, header_width, words_width = {}, 0, 0
    for index, cells in rows.items():
        scores[index] = len(set(filter(known, cells)))
        if any(shapes[index]):
            like_data = alike[shapes[index]] > 1 or any(map(_DATE.fullmatch, cells))
            scores[index] *= len(cells) > (words_width if like_data else header_width)
        else:
            words_width = max(words_width, len(cells))
            header_width = max(header_width, len(cells) * (scores[index] >= 2))
    return scores


def headings(header: Sequence[str], rows: Sequence[Sequence[str]]) -> dict[str, int]:
    """A distinct name for each column that has a heading or anything in it, and its position."""
    names: dict[str, int] = {}
    for position, cell in enumerate(header):
        name = " ".join(trimmed(cell).split())
        if not name and not any(trimmed("".join(row[position : position + 1])) for row in rows):
            continue
        name = distinct = name or f"column {position + 1}"
        copy = 1
        while distinct in names:
            copy += 1
            distinct = f"{name} ({copy})"
        names[distinct] = position
    return names


def _is_units(filled: Sequence[str]) -> bool:
    if any(re.fullmatch(r"(?i)[dmy]+(\W[dmy]+){2}|yyyymmdd", text) for text in filled):
        return True
    return all(text[0] in "([" for text in filled)


def is_aside(cells: Sequence[str], header: Sequence[str], first: bool) -> bool:
    """Whether a row that lacks its essential values is a total, a note or the header again.

    The `first` row may be the header's second line, giving units.
    """
    filled = [text for cell in cells if (text := trimmed(cell))]
    if not filled:
        return True
    if first and (
        _is_units(filled) or (len(filled) == len(header) and not re.search(r"\d", "".join(filled)))
    ):
        return len(header) > 1
    if len({*map(folded, filled)} & {*map(folded, header)}) > len(header) / 2:
        return True
    if is_total(filled[0]) or all(set(text) <= set("-=_+ ") for text in filled):
        return True
    if len(filled) == 1 and len(header) > 1 and re.search(r"[^\W\d]{2}:? +\S", filled[0]):
        return True
    is_error = filled[0].startswith("#") and filled[0].isupper()
    return bool(_NOTE.match(filled[0])) and not is_error and len(filled) <= len(header) / 2
