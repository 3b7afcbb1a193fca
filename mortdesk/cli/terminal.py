"""Exhibits, notices and progress as text for a terminal."""

import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from textwrap import fill

import click

from mortdesk.cli.options import flag_of
from mortdesk.cli.remedies import as_options
from mortdesk.cli.size import printed_blocks
from mortdesk.core.notices import Notice, counted
from mortdesk.exhibits.formats import marked, shown
from mortdesk.exhibits.groups import conclusions_for
from mortdesk.exhibits.model import GENERAL, TEXT, Column, Exhibit, Figures, Table, Text
from mortdesk.study.decisions import AS_IT_STANDS

_WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def print_exhibit(exhibit: Exhibit, everything: bool = False) -> None:
    for block in printed_blocks(exhibit, everything):
        if isinstance(block, Table | Figures | Text):
            if block.title:
                click.secho(printable(block.title), bold=True)
            click.echo("\n".join(_lines(block)) + "\n")
    for conclusion in exhibit.conclusions:
        click.echo(_paragraph(conclusion) + "\n")


def print_headlines(exhibits: Mapping[str, Exhibit | None]) -> None:
    """The first line of each conclusion that is not about one group, beside its step's title."""
    width = max(map(len, exhibits), default=0) + 2
    for title, exhibit in exhibits.items():
        for at, conclusion in enumerate(conclusions_for(exhibit, "") if exhibit else ()):
            start = ("" if at else title).ljust(width)
            headline = printable(conclusion.partition("\n")[0])
            click.echo(
                textwrap.fill(headline, 100, initial_indent=start, subsequent_indent=" " * width)
            )
    click.echo()


def announce(notices: Iterable[Notice]) -> None:
    progress("", 1.0)
    for notice in dict.fromkeys(notices):
        flag = flag_of(notice.setting)
        line = f"{notice.heading}: {notice.with_reason}{f' See {flag}.' if flag else ''}"
        click.echo(printable(f"{line} [{notice.code}]" if notice.warning else line), err=True)
        for remedy in notice.remedies:
            click.echo(_offered(remedy.label, remedy.figures, as_options(remedy)), err=True)


def ask(questions: Sequence[Notice]) -> None:
    """Each question with its evidence, and each answer with its figures and its options."""
    lines = [f"Error: {counted(len(questions), 'question')} must be answered first."]
    for number, each in enumerate(questions, 1):
        lines += ["", printable(f"{number}. {each.text}")]
        widths = [max(map(len, cells)) for cells in zip(*each.evidence, strict=True)]
        for row in each.evidence:
            lines.append(printable("     " + "  ".join(map(str.ljust, row, widths)).rstrip()))
        lines += [_offered(one.label, one.figures, as_options(one)) for one in each.remedies]
        if each.setting:
            typed = flag_of(each.setting) or f"in a study file, set {each.setting}"
            lines.append(_offered("Give your own answer", "", typed))
        lines.append(_offered(AS_IT_STANDS, each.figures, f'--accept "{each.code};reason=…"'))
    click.echo("\n".join(lines), err=True)


def _offered(label: str, figures: str, options: str) -> str:
    return printable(f"  {label}{figures and f' ({figures})'}: {options}")


def progress(task: str, fraction: float) -> None:
    """One line, rewritten in place; an empty task clears it."""
    if sys.stderr.isatty():
        line = f"{printable(task)[:60]} {fraction:.0%}" if task else ""
        click.echo(f"\r{line:<70}\r", nl=False, err=True)


def printable(text: str) -> str:
    """Users' text, unable to move the cursor or restyle the terminal."""
    return _CONTROL.sub(" ", text)


def _paragraph(text: str) -> str:
    return "\n".join(fill(printable(line), _WIDTH) for line in text.splitlines())


def _lines(block: Table | Figures | Text) -> Iterator[str]:
    if isinstance(block, Text):
        yield _paragraph(block.text)
    elif isinstance(block, Figures):
        width = max((len(figure.label) for figure in block.figures), default=0)
        for figure in block.figures:
            yield printable(f"{figure.label:<{width}}  {shown(figure.value, figure.format)}")
    else:
        totalled = any(column.total is not None for column in block.columns)
        for row in zip(*(_aligned(column, totalled) for column in block.columns), strict=True):
            yield "  ".join(row).rstrip()
        if block.note:
            yield _paragraph(block.note)


def _shown(column: Column) -> list[str]:
    """A long column repeats its values, so each is formatted once."""
    values, style = column.values, column.format
    if {int, float} <= set(map(type, values)) or style in (GENERAL, TEXT):
        # Equal values can show differently, as 1 and 1.0 do, or 0.0 and −0.0.
        show = cache(printable)
        return [show(value) if isinstance(value, str) else shown(value, style) for value in values]
    texts = {
        value: printable(value) if isinstance(value, str) else shown(value, style)
        for value in dict.fromkeys(values)
    }
    return [texts[value] for value in values]


def _aligned(column: Column, totalled: bool) -> list[str]:
    cells = list(map(marked, _shown(column), column.marks)) if column.marks else _shown(column)
    title = printable(column.title)
    total = [printable(shown(column.total, column.format))] if totalled else []
    width = max(map(len, [title, *cells, *total]))
    rule = "-" * width
    numeric = any(isinstance(value, (float, int)) for value in column.values)
    align = str.rjust if numeric else str.ljust
    return [
        align(text, width) for text in (title, rule, *cells, *([rule] if totalled else []), *total)
    ]
