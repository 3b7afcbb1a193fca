import re
import zlib
from base64 import a85decode

import docx
import pytest

from mortdesk.core.settings import from_plain
from mortdesk.steps import Study
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run

ROWS = [
    f"{scheme},{age},1000,{deaths}"
    for scheme, deaths in (("Staff", 8), ("Works", 15))
    for age in range(60, 70)
]


@pytest.fixture
def plain(tmp_path):
    """Ten ages of 1,000 years at a force of 0.01: 100 deaths expected, against 80 and 150."""
    data, table = tmp_path / "data.csv", tmp_path / "flat.csv"
    data.write_text("\n".join(["scheme,age,exposure,deaths", *ROWS]), encoding="utf-8")
    table.write_text("age,mu\n" + "".join(f"{age},0.01\n" for age in range(50, 111)))
    return {
        "data": {"files": [str(data)]},
        "exposure": {"by": ["scheme"]},
        "standard": {"table": str(table)},
    }


@pytest.fixture
def results(plain):
    def calculate(**sections):
        merged = {**plain, **{k: {**plain.get(k, {}), **v} for k, v in sections.items()}}
        return complete_results(Run(from_plain(merged, Study)))

    return calculate


@pytest.fixture
def read():
    """A Word file's paragraphs by style and its tables' cells, or a PDF's pages of Latin text."""

    def word(path):
        document = docx.Document(path)
        styled = {}
        for paragraph in document.paragraphs:
            text = "".join(paragraph._p.xpath(".//w:t/text()"))
            styled.setdefault(paragraph.style.name, []).append(text)
        tables = [[[cell.text for cell in row.cells] for row in t.rows] for t in document.tables]
        return styled, tables

    def pdf(path):
        pages = []
        for head, stream in re.findall(
            rb"<<([^<>]*)>>\s*stream\s(.*?)endstream", path.read_bytes(), re.S
        ):
            if b"/Image" not in head and b"ASCII85" in head:
                content = zlib.decompress(a85decode(stream.strip(), adobe=True)).decode("latin-1")
                shown = re.findall(r"\(((?:\\.|[^\\()])*)\) Tj", content)
                pages.append(" ".join(" ".join(shown).replace("\\", "").split()))
        return pages

    return lambda path: pdf(path) if path.suffix == ".pdf" else word(path)
