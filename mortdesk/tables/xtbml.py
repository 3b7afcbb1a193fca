"""Reading and writing XTbML, the XML format of the Society of Actuaries' tables."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from mortdesk.core.arrays import Bools, Floats, Ints
from mortdesk.core.errors import InputError
from mortdesk.core.files import replacing
from mortdesk.tables.soa import SoaFile, SubTable
from mortdesk.tables.table import MortalityTable, Provenance

_MOST_CELLS = 1_000_000
_BASES = {
    "exact": "Age Exact",
    "last": "Age Last Birthday",
    "next": "Age Next Birthday",
    "calendar": "Age on 31 December",
}

# XTbML's type codes, as the Society's own files have them. Other programs' readers look for them.
INSURED, ANNUITANTS = "Insured Lives Mortality", "Annuitant Mortality"
_TYPE_CODES = {
    "ContentType": {
        "Healthy Lives Mortality": 1,
        "Disabled Lives Mortality": 2,
        "Generational Mortality": 3,
        INSURED: 4,
        ANNUITANTS: 78,
        "Group Life": 83,
        "Population Mortality": 84,
        "CSO/CET": 85,
        "CSO / CET": 85,
    },
    "DataType": {"Floating Point": 2},
    "Nation": {"United States of America": 1, "Canada": 2, "United Kingdom": 44},
    "ScaleType": {"Ordinal Date": 2, "Age": 3},
}
_UNKNOWN = 0


class _NoEntities(ElementTree.TreeBuilder):
    def doctype(self, name: str, public: str | None, system: str | None) -> None:
        raise ValueError("it has a document type declaration")


def read_xtbml(content: bytes, source: str) -> SoaFile:
    try:
        # Python knows more encodings than the XML parser does.
        declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", content)
        text = content.decode(declared[1].decode()) if declared else content
        root = ElementTree.fromstring(text, ElementTree.XMLParser(target=_NoEntities()))
        if root.tag.startswith("{"):
            for element in root.iter():
                element.tag = element.tag.partition("}")[2] or element.tag
        if root.tag != "XTbML":
            raise ValueError(f"its outermost element is {root.tag}")
        tables = tuple(map(_sub_table, root.findall("Table")))
    except (ElementTree.ParseError, ValueError, LookupError, OverflowError) as error:
        raise InputError(
            f"{source} is not a valid XTbML file: {error}.", "Download or export it again."
        ) from error
    keywords = tuple(_text(word, ".") for word in root.findall("ContentClassification/KeyWord"))
    return SoaFile(source, provenance_in(root, source), keywords, tables)


def provenance_in(root: Element, source: str) -> Provenance:
    def about(tag: str) -> str:
        return _text(root, f"ContentClassification/{tag}")

    name, description = about("TableName") or source, about("TableDescription")
    # Most of the "92" series share one name, and say which table they are only further down.
    own = _text(root, "Table/MetaData/TableDescription")
    if name.startswith("92 Series") and (code := re.search(r"\b[A-Z]{2,3}92\w*", own)):
        projected_to = re.findall(r"\bC=\d{4}", own)
        name, description = " ".join([code[0], *projected_to]), own
    return Provenance(
        name=name,
        description=description,
        provider=about("ProviderName"),
        citation=about("TableReference"),
        nation=_text(root, "Table/MetaData/Nation"),
        content=about("ContentType"),
        comments=about("Comments"),
    )


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _sub_table(table: Element) -> SubTable:
    definitions = table.findall("MetaData/AxisDef")
    axes = tuple(_text(axis, "AxisName") or axis.get("id", "") for axis in definitions)
    outer, inner, numbers = [], [], []
    lines = table.findall("Values/Axis")
    for line in lines:
        cells = list(line.iter("Y"))
        outer += [int(line.get("t", 0))] * len(cells)
        inner += [int(cell.get("t", "")) for cell in cells]
        numbers += [float((cell.text or "").strip() or "nan") for cell in cells]
    given = np.count_nonzero(np.isfinite(numbers))
    if not given or np.isinf(numbers).any():
        raise ValueError("a sub-table has no values, or an infinite one")
    if "t" not in lines[0].attrib:
        # Values by age alone; the CMI's ultimate tables declare a second axis all the same.
        outer, inner, axes = inner, [1] * len(inner), axes[:1]
    rows, row_at = np.unique(np.array(outer, np.int64), return_inverse=True)
    columns, column_at = np.unique(np.array(inner, np.int64), return_inverse=True)
    if len(rows) * len(columns) > _MOST_CELLS:
        raise ValueError("a sub-table is far too large")
    values = np.full((len(rows), len(columns)), np.nan)
    values[row_at, column_at] = numbers
    if np.count_nonzero(np.isfinite(values)) < given:
        raise ValueError("a sub-table gives two values for one cell")
    scaling = float(_text(table, "MetaData/ScalingFactor") or 0)
    if not abs(scaling) <= 9:
        raise ValueError(f"its scaling factor is {scaling:g}")
    return SubTable(_text(table, "MetaData/TableDescription"), axes, rows, columns, values, scaling)


def write_xtbml(table: MortalityTable, path: str | Path) -> None:
    """Write the table's q at full precision, with any select rates by age at selection."""
    table, about = table.as_q(), table.provenance
    basis = f"Basis: {_BASES[table.basis]}."
    # Outside North America the words "age last birthday" would be read as exact age.
    nation = "" if table.basis == "last" else about.nation
    root = new_file(about, is_select=bool(table.select))
    if select := table.select:
        durations = {"Duration": np.arange(1, select.period + 1)}
        description = f"Select rates, values of q[x]+t. {basis}"
        add_table(root, description, nation, select.ages, select.rates, **durations)
    add_table(root, f"Ultimate rates. {basis}", nation, table.ages, table.rates)
    with replacing(path) as scratch:
        scratch.write_bytes(as_bytes(root))


def new_file(about: Provenance, *, is_select: bool) -> Element:
    root = Element("XTbML")
    content = about.content if about.content in _TYPE_CODES["ContentType"] else INSURED
    classification = SubElement(root, "ContentClassification")
    _fill(
        classification,
        TableIdentity="0",
        ProviderDomain="mortdesk",
        ProviderName=about.provider or "mortdesk",
        TableReference=about.citation or about.name,
        ContentType=content,
        TableName=about.name,
        TableDescription=about.description or about.name,
        Comments=about.comments or "Written by mortdesk.",
    )
    for word in filter(None, ("Select" if is_select else "Aggregate", content, about.nation)):
        _fill(classification, KeyWord=word)
    return root


def as_bytes(root: Element) -> bytes:
    """As ASCII with character references, it reads the same whatever encoding is assumed."""
    ElementTree.indent(root)
    text = ElementTree.tostring(root, "us-ascii")
    return bytes(b'<?xml version="1.0" encoding="utf-8"?>\n' + text + b"\n")


def add_table(
    root: Element, description: str, nation: str, ages: Ints, rates: Floats, **across: Ints
) -> None:
    """Unscaled rates by age, and by one more axis if any."""
    given = _span(np.isfinite(rates).reshape(len(ages), -1).sum(axis=1) > 0)
    ages, rates = ages[given], rates[given]
    table = SubElement(root, "Table")
    about = SubElement(table, "MetaData")
    _fill(
        about,
        ScalingFactor="0",
        DataType="Floating Point",
        Nation=nation,
        TableDescription=description,
    )
    for name, points in {"Age": ages, **across}.items():
        _fill(
            SubElement(about, "AxisDef", id=name),
            ScaleType="Age" if name == "Age" else "Ordinal Date",
            AxisName=name,
            MinScaleValue=str(points[0]),
            MaxScaleValue=str(points[-1]),
            Increment="1",
        )
    values = SubElement(table, "Values")
    if not across:
        _add_line(values, ages, rates)
    for points in across.values():
        for age, row in zip(ages, rates, strict=True):
            _add_line(SubElement(values, "Axis", t=str(age)), points, row)


def _add_line(parent: Element, points: Ints, rates: Floats) -> None:
    line, given = SubElement(parent, "Axis"), _span(~np.isnan(rates))
    for point, rate in zip(points[given].tolist(), rates[given].tolist(), strict=True):
        SubElement(line, "Y", t=str(point)).text = None if np.isnan(rate) else repr(rate)


def _span(given: Bools) -> slice:
    """From the first rate to the last. Some readers refuse an empty cell, so only a gap has one."""
    return slice(int(given.argmax()), len(given) - int(given[::-1].argmax()))


def _fill(parent: Element, **children: str) -> None:
    for tag, text in children.items():
        child = SubElement(parent, tag)
        child.text = "".join(c if c.isprintable() else " " for c in text)
        if tag in _TYPE_CODES:
            child.set("tc", str(_TYPE_CODES[tag].get(text, _UNKNOWN)))
