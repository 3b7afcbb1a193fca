"""Working out a text file's dialect from its first lines."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise, zip_longest
from statistics import fmean, median_high
from typing import NamedTuple

from mortdesk.reading.dialect import Dialect
from mortdesk.reading.header import is_value
from mortdesk.reading.limits import MOST_COLUMNS
from mortdesk.reading.quotes import record_ends

_SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_UNUSUAL = "~^¦\x1f"
# Lines of space-aligned text are rewritten with this between their cells.
_UNIT = "\x1f"
_WORD = re.compile(r'"[^"]*"|\S+')


class _Fit(NamedTuple):
    """How well a dialect divides some lines: the `share` of them that have the usual `width`."""

    dialect: Dialect
    share: float
    width: int
    headed: bool


def declared_separator(line: str) -> str | None:
    """The separator that Excel's 'sep=;' line names."""
    match = re.fullmatch(r'"?sep=(.)"?[,;\t ]*', line, re.IGNORECASE)
    return match[1] if match and match[1].isascii() and match[1] != '"' else None


def sniff(lines: list[str], separator: str | None) -> Dialect:
    declared = declared_separator(lines[0]) if lines else None
    lines = [line for line in lines[bool(declared) :] if line.strip()]
    if separator == "space":
        return _spaced(lines)
    if chosen := _SEPARATORS.get(separator or "", declared):
        return _delimited(chosen, lines)
    fits = [_fit(_delimited(mark, lines), lines) for mark in (*_SEPARATORS.values(), *_UNUSUAL)]
    most = max(fit.share for fit in fits)
    # Decimal commas divide every line too, but not the header.
    best = max(
        (fit for fit in fits if fit.share >= 0.6 * most),
        key=lambda fit: (fit.headed, fit.width if fit.headed else 0),
    )
    if best.headed and best.share > 0.3:
        return best.dialect
    spaced = _fit(_spaced(lines), lines)
    rival = 0.8 * most if spaced.headed and spaced.width >= best.width else max(most, 0.5)
    if spaced.share > rival:
        return spaced.dialect
    return best.dialect if most else _delimited(",", lines)


def _fit(dialect: Dialect, lines: list[str]) -> _Fit:
    if dialect.tidy:
        lines = [dialect.tidy(line) for line in lines]
    rows = [dialect.cells(record) for _, record in dialect.records(lines, MOST_COLUMNS)]
    runs = [list(run) for divided, run in groupby(rows, lambda row: len(row) > 1) if divided]
    if not runs:
        return _Fit(dialect, 0.0, 1, False)
    widths = Counter(len(row) for run in runs for row in run)
    width = max(widths, key=lambda width: (widths[width], width))
    # A table is a run of divided lines, and the first that is wide enough should be its header.
    tables = [run for run in runs if len(run) >= min(len(rows), 2)]
    first = next((row for run in tables for row in run if len(row) >= width - 1), None)
    headed = first is not None and not is_value(first[0].partition(";")[0])
    # Some programs leave the empty cells off the end of a line.
    share = (widths[width] + 0.5 * (widths.total() - widths[width])) / len(rows)
    return _Fit(dialect, share, width, headed)


def _delimited(separator: str, lines: list[str]) -> Dialect:
    name = next((name for name, mark in _SEPARATORS.items() if mark == separator), repr(separator))
    dialect = Dialect(separator, f"{name}-separated")
    marked = [line for line in lines if separator in line]
    if not marked or not separator.isascii():
        return (
            replace(dialect, separator=_UNIT, tidy=partial(_swapped, separator))
            if marked
            else dialect
        )
    if sum(f"'{separator}'" in line for line in marked) > len(marked) / 2:
        return replace(dialect, quote="'")
    if all(len(dialect.cells(line)) == 1 for line in marked) and len(marked) > 0.8 * len(lines):
        # A spreadsheet that opened the file as one column has quoted each whole line.
        return replace(dialect, tidy=lambda line: separator.join(dialect.cells(line)))
    padded = re.compile(rf'((?:^|[{re.escape(separator)}])) *("(?:[^"]|"")*")')
    proper = record_ends("\n".join(lines).encode(), dialect) is not None
    if not proper and any(f'{separator} "' in line for line in marked):
        return replace(dialect, tidy=partial(padded.sub, r"\1\2"))
    return dialect


def _swapped(separator: str, line: str) -> str:
    return line.replace(separator, _UNIT)


def _spaced(lines: list[str]) -> Dialect:
    """Cells separated by single spaces, by runs of them, or lined up with gaps for empty cells."""
    by_runs = Dialect(_UNIT, "space-separated", tidy=lambda line: _UNIT.join(_WORD.findall(line)))
    header, body = _header_and_body(lines)
    counts = {len(_WORD.findall(line)) for line in body}
    cuts = _gutters(header, body)
    aligned = Dialect(_UNIT, "space-aligned", tidy=partial(_cut, [0, *cuts, None]))
    width = len(_WORD.findall(header))
    if len(counts) == 1 and (not header or 0 <= min(counts) - width <= 1):
        # An empty cell and a value of two words leave the count as it was.
        rows = (_cut([0, *cuts, None], line).split(_UNIT) for line in body)
        gapped = any("" in row and any(map(_is_phrase, row)) for row in rows)
        return aligned if len(cuts) + 1 == width and gapped else by_runs
    single = Dialect(" ", "space-separated")
    if len({len(single.cells(line)) for line in (header, *body)}) == 1:
        return single
    return aligned if cuts else by_runs


def _is_phrase(cell: str) -> bool:
    """Two numbers in one cell are columns that do not lie under their headings."""
    return " " in cell and not all(map(is_value, cell.split()))


def _header_and_body(lines: list[str]) -> tuple[str, list[str]]:
    """The lines that are as full of values as most are, and the line of words above them."""
    if not lines:
        return "", []
    shares = [fmean(map(is_value, line.split())) for line in lines]
    least = 0.5 * median_high(shares[len(lines) // 2 :])
    wordy = [
        share <= least or not re.search(r"\d", line)
        for line, share in zip(lines, shares, strict=True)
    ]
    # Titles can hold numbers too, so the body starts at the first run of three such lines.
    runs = [list(run) for words, run in groupby(range(len(lines)), wordy.__getitem__) if not words]
    first = max(
        runs, key=lambda run: (min(len(run), 3), run[0] if len(run) < 3 else 0), default=[0]
    )[0]
    above = [line for line in lines[:first] if re.search(r"[^\W\d]", line)]
    body = [line for line, words in zip(lines[first:], wordy[first:], strict=True) if not words]
    return above[-1] if above else "", body


def _gutters(header: str, body: list[str]) -> list[int]:
    """The positions between columns: blank in the header and on every line below it."""
    # Footnotes run across the gutters, and have no wide gaps of their own.
    body = [line for line in body if "  " in line.strip()] or body
    used = "".join(
        " " if set(column) == {" "} else "x" for column in zip_longest(header, *body, fillvalue=" ")
    )
    spans = [match.span() for match in re.finditer("x+", used)]
    cuts = []
    for (before, end), (start, stop) in pairwise(spans):
        named = bool(header[start:stop].strip())
        filled = all(
            any(line[a:b].strip() for line in body) for a, b in ((before, end), (start, stop))
        )
        # One space inside a heading or a value is not a gutter.
        if named and (start - end > 1 or filled):
            cuts.append(start - 1)
    return cuts


def _cut(edges: list[int | None], line: str) -> str:
    """A value that runs across a gutter stays whole, which leaves its row a cell short."""
    clear = [edge for edge in edges if not edge or not line[edge : edge + 1].strip()]
    cells = [line[start:stop].strip() for start, stop in pairwise(clear)]
    return _UNIT.join(cells)
