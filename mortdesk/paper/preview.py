"""The paper as simple HTML, for the window to show before it is written."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from mortdesk.paper import model
from mortdesk.paper.compose import compose
from mortdesk.paper.model import Chapter, Grid, Paper, Paragraph
from mortdesk.steps.results import Results

PIXELS_PER_POINT = 4 / 3
_SHEET = f"""
body {{ color: {model.INK}; font-size: 13px; }}
p, li {{ margin-top: 4px; margin-bottom: 4px; }}
td, th {{ font-size: 11px; padding: 2px 4px; border-bottom: 1px solid {model.RULE}; }}
th {{ background-color: {model.SHADE}; vertical-align: bottom; }}
.figure {{ white-space: nowrap; }}
.crowded {{ font-size: 10px; }}
.title {{ font-size: 26px; font-weight: bold; color: {model.ACCENT}; }}
.heading {{ font-size: 17px; font-weight: bold; color: {model.ACCENT}; margin-top: 18px; }}
.caption {{ font-size: 12px; font-weight: bold; color: {model.ACCENT}; margin-top: 12px; }}
.note {{ font-size: 11px; color: {model.MUTED}; }}
.commentary {{ color: {model.ACCENT}; margin-left: 16px; }}
.flag {{ color: {model.FLAG}; background-color: {model.FLAG_SHADE}; }}
"""


class Preview(NamedTuple):
    """`images` are PNGs by the names that the HTML gives them. Each chapter's key is an anchor."""

    paper: Paper
    html: str
    images: dict[str, bytes]


def preview(results: Results) -> Preview:
    from mortdesk.paper.charts import draw

    paper, images = compose(results), {}
    parts = [_p(paper.title, "title"), _p(paper.subtitle, "note")]
    for part, number in paper.numbered():
        if isinstance(part, Chapter):
            parts.append(f'<p class="heading"><a name="{part.key}">{escape(part.title)}</a></p>')
        elif isinstance(part, Paragraph):
            lead = f"<b>{escape(part.lead)}</b> " if part.lead else ""
            text = lead + escape(part.text)
            bullet = "• " if part.role == "bullet" else ""
            parts.append(f'<p class="{part.role}">{bullet}{text}</p>')
        elif isinstance(part, Grid):
            parts += [_p(f"Table {number}. {part.caption}", "caption"), *_table(part)]
            parts.append(_p(part.note, "note"))
        else:
            image = draw(part.block, paper.width)
            images[name := f"figure{number}"] = image.png
            size = f'width="{image.width * PIXELS_PER_POINT:.0f}"'
            parts += [
                _p(f"Figure {number}. {part.caption}", "caption"),
                f'<p><img src="{name}" {size}></p>',
            ]
            parts += [_p(part.note, "note"), *(_p(text, "flag") for text in image.problems)]
    body = "".join(parts)
    return Preview(
        paper, f"<html><head><style>{_SHEET}</style></head><body>{body}</body></html>", images
    )


def _p(text: str, role: str) -> str:
    return f'<p class="{role}">{escape(text)}</p>' if text else ""


def _table(grid: Grid) -> Iterator[str]:
    yield (
        '<table width="100%" cellspacing="0" style="border-collapse: collapse; margin-bottom: 8px">'
    )
    for at, row in enumerate((grid.header, *grid.rows)):
        tag, bold = "td" if at else "th", grid.total and at == len(grid.rows)
        yield "<tr>"
        for text, numeric, width in zip(row, grid.numeric, grid.widths, strict=True):
            kind = "figure" if numeric and at else "words"
            kind += " crowded" if grid.crowded else ""
            looks = f'align="{"right" if numeric else "left"}" class="{kind}"'
            looks += f' width="{width / sum(grid.widths):.1%}"'
            yield f"<{tag} {looks}>{f'<b>{escape(text)}</b>' if bold else escape(text)}</{tag}>"
        yield "</tr>"
    yield "</table>"
