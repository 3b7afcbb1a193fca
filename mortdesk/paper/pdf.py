"""The paper as a PDF."""

import hashlib
import io
import re
import struct
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from reportlab import platypus
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from mortdesk.paper import model
from mortdesk.paper.charts import Image
from mortdesk.paper.fonts import Lettering, bundled, is_western
from mortdesk.paper.model import MARGIN, Chapter, Grid, Paper, Paragraph, Picture


def _style(size: float, *, bold: bool = False, **more: Any) -> Any:
    font = "Helvetica-Bold" if bold else "Helvetica"
    looks = {"fontName": font, "fontSize": size, "leading": 1.28 * size, "textColor": model.INK}
    return ParagraphStyle("", **{**looks, "allowWidows": 0, **more})


_STYLES = {
    "title": _style(20, bold=True, textColor=model.ACCENT, spaceAfter=3),
    "subtitle": _style(9.5, textColor=model.MUTED, spaceAfter=4),
    "heading": _style(13, bold=True, textColor=model.ACCENT, spaceBefore=13, spaceAfter=5),
    "caption": _style(8.5, bold=True, textColor=model.ACCENT, spaceBefore=8, spaceAfter=3),
    "body": _style(9.5, spaceBefore=4, spaceAfter=4),
    "commentary": _style(9.5, spaceBefore=5, spaceAfter=5, leftIndent=12, textColor=model.ACCENT),
    "bullet": _style(9.5, spaceAfter=2, leftIndent=12),
    "note": _style(8, textColor=model.MUTED, spaceBefore=3, spaceAfter=5),
    "flag": _style(
        9,
        textColor=model.FLAG,
        backColor=model.FLAG_SHADE,
        borderPadding=3,
        spaceBefore=7,
        spaceAfter=7,
    ),
}
_CELLS = {
    (bold, right): _style(model.TABLE_SIZE, bold=bold, alignment=TA_RIGHT if right else 0)
    for bold in (False, True)
    for right in (False, True)
}


def pdf(paper: Paper, images: Mapping[Picture, Image]) -> tuple[bytes, list[str]]:
    """The file's content, and what it could not show, which it also says on its first page."""
    setter = _Setter(images)
    head = [
        setter.text(paper.title, _STYLES["title"]),
        setter.text(paper.subtitle, _STYLES["subtitle"]),
    ]
    story, heading = [], []
    for part, number in paper.numbered():
        if isinstance(part, Chapter):
            heading.append(setter.heading(part))
        elif isinstance(part, Paragraph) and (part.role == "flag" or not part.text):
            heading.append(setter.paragraph(part))
        else:
            story += setter.item(part, number, heading)
            heading = []
    problems = setter.problems()
    head += [setter.paragraph(Paragraph(text, "flag")) for text in problems]

    def foot(canvas: Any, document: Any) -> None:
        canvas.setFont("Helvetica", 8)
        canvas.setFillColor(model.MUTED)
        canvas.drawString(MARGIN, MARGIN / 2, paper.footer)
        canvas.drawRightString(paper.page[0] - MARGIN, MARGIN / 2, f"Page {document.page}")

    file = io.BytesIO()
    frame = platypus.Frame(MARGIN, MARGIN, paper.width, paper.page[1] - 2 * MARGIN, 0, 0, 0, 0)
    document = _Document(
        file,
        pagesize=paper.page,
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=foot)],
        title=paper.title,
        subject=paper.footer,
        author="",
        creator="mortdesk",
    )
    document.build([*head, *story, *heading])
    return file.getvalue(), problems


class _Document(platypus.BaseDocTemplate):  # type: ignore[misc]
    def afterFlowable(self, flowable: Any) -> None:
        if chapter := getattr(flowable, "chapter", None):
            self.canv.bookmarkHorizontalAbsolute(chapter.key, self.frame._y + 30)
            self.canv.addOutlineEntry(chapter.title, chapter.key)


@cache
def _registered(path: str) -> str:
    """The font's name, or nothing if it cannot be embedded, as with PostScript outlines."""
    name = f"font{hashlib.sha256(path.encode()).hexdigest()[:12]}"
    try:
        pdfmetrics.registerFont(TTFont(name, path))
    except (TTFError, OSError, KeyError, IndexError, ValueError, struct.error):
        return ""
    return name


class _Setter:
    def __init__(self, images: Mapping[Picture, Image]) -> None:
        self._images = images
        self._lettering = Lettering(lambda path: bool(_registered(path)))

    def problems(self) -> list[str]:
        lettering, remedy = self._lettering, "The paper in Word format keeps the text as it is."
        found = [lettering.about_missing("this PDF")] if lettering.missing else []
        found += [lettering.about_shaping("this PDF")] if lettering.to_shape else []
        return [f"{text} {remedy}" for text in found]

    def text(self, text: str, style: Any) -> Any:
        return platypus.Paragraph(self._markup(text, style.fontName.endswith("Bold")), style)

    def heading(self, chapter: Chapter) -> Any:
        heading = self.text(chapter.title, _STYLES["heading"])
        heading.chapter = chapter
        return heading

    def paragraph(self, paragraph: Paragraph) -> Any:
        lead = f"<b>{self._markup(paragraph.lead, bold=True)}</b> " if paragraph.lead else ""
        bullet = "•" if paragraph.role == "bullet" else None
        markup = lead + self._markup(paragraph.text, bold=False)
        return platypus.Paragraph(markup, _STYLES[paragraph.role], bulletText=bullet)

    def item(self, item: Paragraph | Grid | Picture, number: int, above: list[Any]) -> list[Any]:
        """What is `above` it, such as a heading, stays on the same page."""
        if isinstance(item, Paragraph):
            room = [platypus.CondPageBreak(40 + 25 * len(above))] if above else []
            return [*room, *above, self.paragraph(item)]
        kind = "Table" if isinstance(item, Grid) else "Figure"
        caption = self.text(f"{kind} {number}. {item.caption}", _STYLES["caption"])
        note = [self.text(item.note, _STYLES["note"])] if item.note else [platypus.Spacer(0, 3)]
        if isinstance(item, Picture):
            image = self._images[item]
            drawn = platypus.Image(io.BytesIO(image.png), image.width, image.height)
            return [platypus.KeepTogether([*above, caption, drawn, *note])]
        parts = [*above, caption, self._table(item), *note]
        whole = all(map(item.holds_on, range(len(item.rows))))
        return [platypus.KeepTogether(parts)] if whole else [platypus.CondPageBreak(130), *parts]

    def _table(self, grid: Grid) -> Any:
        rows = [grid.header, *grid.rows]
        bold = {0, len(rows) - 1} if grid.total else {0}
        cells = [
            [
                self.text(text, _CELLS[at in bold, right])
                for text, right in zip(row, grid.numeric, strict=True)
            ]
            for at, row in enumerate(rows)
        ]
        everywhere, top = ((0, 0), (-1, -1)), ((0, 0), (-1, 0))
        style: list[tuple[Any, ...]] = [
            ("VALIGN", *everywhere, "TOP"),
            ("VALIGN", *top, "BOTTOM"),
            ("BACKGROUND", *top, model.SHADE),
            ("LINEBELOW", *everywhere, 0.4, model.RULE),
            *((f"{side}PADDING", *everywhere, model.CELL_PADDING) for side in ("LEFT", "RIGHT")),
            *((f"{side}PADDING", *everywhere, 1.8) for side in ("TOP", "BOTTOM")),
        ]
        inset = model.CELL_PADDING + model.INDENT
        indented = filter(grid.is_indented, range(len(grid.header)))
        style += (("LEFTPADDING", (at, 0), (at, -1), inset) for at in indented)
        # A row of very long text may be taller than a page.
        tall = any(len(text) > 600 for row in rows for text in row)
        return platypus.Table(cells, grid.widths, style=style, repeatRows=1, splitInRow=int(tall))

    def _markup(self, text: str, bold: bool) -> str:
        return "".join(piece for word in re.split("( +)", text) for piece in self._word(word, bold))

    def _word(self, word: str, bold: bool) -> Iterator[str]:
        """Fonts change between words where they can, so that none is a patchwork."""
        if is_western(word):
            yield escape(word)
            return
        for run, path in self._lettering.runs(word, bundled(bold=bold)):
            yield f'<font name="{_registered(path)}">{escape(run)}</font>'
