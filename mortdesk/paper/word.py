"""The paper as a Word document. All of its looks are in styles, for a house style to replace."""

import io
import unicodedata
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt, RGBColor

from mortdesk.paper import model
from mortdesk.paper.charts import Image
from mortdesk.paper.model import Chapter, Grid, Paper, Paragraph, Picture

_ROLES = {
    "body": "Body Text",
    "bullet": "List Bullet",
    "note": "Note",
    "commentary": "Commentary",
    "flag": "Flag",
}
# Size, colour, bold, and the space before and after.
_STYLES = {
    "Normal": (9.5, model.INK, False, 0, 0),
    "Title": (20, model.ACCENT, True, 0, 3),
    "Subtitle": (9.5, model.MUTED, False, 0, 4),
    "Heading 1": (13, model.ACCENT, True, 13, 5),
    "Caption": (8.5, model.ACCENT, True, 8, 3),
    "Body Text": (9.5, model.INK, False, 4, 4),
    "List Bullet": (9.5, model.INK, False, 0, 2),
    "Note": (8, model.MUTED, False, 3, 5),
    "Commentary": (9.5, model.ACCENT, False, 5, 5),
    "Flag": (9, model.FLAG, True, 6, 3),
    "Figure": (9.5, model.INK, False, 0, 0),
    "Table Text": (model.TABLE_SIZE, model.INK, None, 2, 2),
    "Table Number": (model.TABLE_SIZE, model.INK, None, 2, 2),
    "Table Remark": (model.TABLE_SIZE, model.INK, None, 2, 2),
    "Footer": (8, model.MUTED, False, 0, 0),
}
_CROWDED = "Table Crowded"
_LINE = f'w:val="single" w:sz="4" w:space="0" w:color="{model.RULE[1:]}"'
_PAD = f'w:w="{round(20 * model.CELL_PADDING)}" w:type="dxa"'
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="PaperTable">
  <w:name w:val="Paper Table"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders><w:bottom {_LINE}/><w:insideH {_LINE}/></w:tblBorders>
    <w:tblCellMar><w:left {_PAD}/><w:right {_PAD}/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:rPr><w:b/></w:rPr>
    <w:tcPr>
      <w:shd w:val="clear" w:color="auto" w:fill="{model.SHADE[1:]}"/><w:vAlign w:val="bottom"/>
    </w:tcPr>
  </w:tblStylePr>
  <w:tblStylePr w:type="lastRow"><w:rPr><w:b/></w:rPr></w:tblStylePr>
</w:style>"""


def word(paper: Paper, images: Mapping[Picture, Image]) -> bytes:
    document: Any = docx.Document()
    _set_styles(document)
    _set_page(document, paper)
    _write(document.add_paragraph(style="Title"), paper.title)
    _write(document.add_paragraph(style="Subtitle"), paper.subtitle)
    for part, number in paper.numbered():
        if isinstance(part, Chapter):
            document.add_heading(part.title, 1)
        elif isinstance(part, Paragraph):
            _paragraph(document, part)
        else:
            caption = document.add_paragraph(style="Caption")
            kind = "Table" if isinstance(part, Grid) else "Figure"
            caption.add_run(f"{kind} ")
            _field(caption, f"SEQ {kind} \\* ARABIC", str(number))
            _write(caption, f". {part.caption}")
            if isinstance(part, Grid):
                _table(document, part)
            else:
                _picture(document, part, images[part])
            if part.note:
                _paragraph(document, Paragraph(part.note, "note"))
    about = document.core_properties
    about.title, about.subject = paper.title[:255], paper.footer
    about.author = about.last_modified_by = about.comments = ""
    about.created = about.modified = datetime.now(UTC)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _set_styles(document: Any) -> None:
    styles = document.styles
    for name, (size, colour, bold, before, after) in _STYLES.items():
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        # The library's template has fonts, rules and spacing of its own.
        for each in style.element.xpath(
            "w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs | w:pPr/w:contextualSpacing"
        ):
            each.getparent().remove(each)
        if name == "Normal":
            style.font.name = "Arial"
        else:
            style.base_style = styles["Normal"]
        style.font.size, style.font.bold = Pt(size), bold or None
        style.font.color.rgb = RGBColor.from_string(colour[1:])
        style.element.rPr.append(_element("szCs", val=str(round(2 * size))))
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing = 1.0 if name.startswith("Table") else 1.08
        if name in ("Caption", "Flag"):
            spacing.keep_with_next = True
    styles["Commentary"].paragraph_format.left_indent = Pt(12)
    styles["Table Remark"].paragraph_format.left_indent = Pt(model.INDENT)
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles.add_style(_CROWDED, WD_STYLE_TYPE.CHARACTER).font.size = Pt(model.CROWDED_SIZE)
    styles.element.append(parse_xml(_TABLE_STYLE))
    for each in styles.element.xpath("w:docDefaults//w:lang"):
        each.set(qn("w:val"), "en-GB")
    # Otherwise Word opens it in compatibility mode.
    for each in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        each.set(qn("w:val"), "15")


def _set_page(document: Any, paper: Paper) -> None:
    page = document.sections[0]
    page.page_width, page.page_height = map(Pt, paper.page)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Pt(model.MARGIN)
    page.footer_distance = Pt(model.MARGIN / 2)
    stops = document.styles["Footer"].paragraph_format.tab_stops
    stops.add_tab_stop(Pt(paper.width), WD_TAB_ALIGNMENT.RIGHT)
    footer = page.footer.paragraphs[0]
    footer.add_run(f"{paper.footer}\tPage ")
    _field(footer, "PAGE", "1")


def _field(paragraph: Any, instruction: str, value: str) -> None:
    field = _element("fldSimple", instr=instruction)
    field.append(paragraph.add_run(value).element)
    paragraph._p.append(field)


def _directions(text: str) -> list[bool]:
    """Whether each character runs right to left. Spaces and the like follow the letter before."""
    found, backward = [], False
    for kind in map(unicodedata.bidirectional, text):
        backward = kind in ("R", "AL") or (backward and kind != "L")
        found.append(backward)
    return found


def _write(paragraph: Any, text: str, style: str | None = None) -> None:
    """Word lays out right-to-left text only in runs that are marked as such."""
    start = 0
    for backward, group in groupby(_directions(text)):
        length = len(list(group))
        run = paragraph.add_run(text[start : start + length], style)
        start += length
        if backward:
            run.font.rtl = True


def _paragraph(document: Any, part: Paragraph) -> None:
    paragraph = document.add_paragraph(style=_ROLES[part.role])
    if part.lead:
        _write(paragraph, f"{part.lead} ", "Strong")
    if not part.text:
        paragraph.paragraph_format.keep_with_next = True
    strong = (
        kind for kind in map(unicodedata.bidirectional, part.text) if kind in ("L", "R", "AL")
    )
    if part.role == "commentary" and next(strong, "L") != "L":
        paragraph._p.get_or_add_pPr().append(_element("bidi"))
    _write(paragraph, part.text)


def _table(document: Any, grid: Grid) -> None:
    table = document.add_table(0, len(grid.header), "Paper Table")
    table.autofit = False
    look = table._tbl.tblPr.find(qn("w:tblLook"))
    look.attrib.clear()
    look.set(qn("w:val"), "0660" if grid.total else "0620")
    look.set(qn("w:firstRow"), "1")
    look.set(qn("w:lastRow"), str(int(grid.total)))
    for column, width in zip(table.columns, grid.widths, strict=True):
        column.width = Pt(width)
    # By their ids, since looking a style up by name for every cell is slow.
    kinds = (
        "Number" if numeric else "Remark" if grid.is_indented(at) else "Text"
        for at, numeric in enumerate(grid.numeric)
    )
    styles = [document.styles[f"Table {kind}"].style_id for kind in kinds]
    small = document.styles[_CROWDED].style_id if grid.crowded else None
    for at, texts in enumerate((grid.header, *grid.rows)):
        row = table.add_row()
        row._tr.get_or_add_trPr().extend(
            map(_element, ("cantSplit",) if at else ("cantSplit", "tblHeader"))
        )
        holds = grid.holds_on(at) and (at < len(grid.rows) or bool(grid.note))
        for cell, text, style in zip(row.cells, texts, styles, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style
            paragraph.paragraph_format.keep_with_next = holds or None
            _write(paragraph, text)
            for run in paragraph._p.r_lst if small else ():
                run.style = small


def _picture(document: Any, picture: Picture, image: Image) -> None:
    paragraph = document.add_paragraph(style="Figure")
    paragraph.paragraph_format.keep_with_next = bool(picture.note) or None
    shape = paragraph.add_run().add_picture(
        io.BytesIO(image.png), Pt(image.width), Pt(image.height)
    )
    shape._inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})
    shape._inline.docPr.set("descr", f"Chart: {picture.caption}")
