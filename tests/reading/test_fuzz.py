"""Whatever the project's own parsers are given, they answer or refuse in words."""

from contextlib import suppress

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mortdesk.core.errors import InputError
from mortdesk.reading.date_columns import DateReader
from mortdesk.reading.dates import Style, parse_date
from mortdesk.reading.numbers import parse_number, parse_numbers
from mortdesk.records.age_labels import span_of
from mortdesk.records.load import load
from mortdesk.records.settings import DataSettings
from mortdesk.tables.headings import age_in
from mortdesk.tables.loading import load_scale, load_table
from mortdesk.tables.settings import StandardSettings

PIECES = [
    *["", "0", "1", "2+", "5", "60", "61", "62", "60-64", "85+", "1e400", "-1", "0.01", "0,5", "-"],
    *["2020", "2020-02-30", "2015-06-01", "1950-03-14", "31/12/99", "death", "M", "F", "Total"],
    *['"', '""', "\n", ",", ";", "\0", "²", "٣", "%", "age", "qx", "nan", "inf", "Ultimate"],
]
HEADERS = [
    "age,deaths,exposure,sex",
    "age,duration,deaths,initial,qx",
    "age,2020,2021",
    "id,dob,entry,exit,status,amount",
    "entry_age,exit_age,status",
    "age,qx,,age,qx",
    "age,duration,qx",
    "x,l[x],l[x]+1,lx+2",
    ",male,female",
]
WORDS = st.text(st.sampled_from("0123456789-+/.,:eE ()%£T²٣abJanMay"), max_size=14)


@st.composite
def files(draw):
    header = draw(st.sampled_from(HEADERS))
    cell = st.sampled_from(PIECES) | st.sampled_from(PIECES[1:8])
    row = st.lists(cell, min_size=header.count(",") + 1, max_size=header.count(",") + 2)
    return "\n".join([header, *map(",".join, draw(st.lists(row, max_size=7)))])


@settings(max_examples=400)
@given(files())
def test_files(tmp_path_factory, content):
    path = tmp_path_factory.mktemp("fuzz") / "odd.csv"
    path.write_text(content, encoding="utf-8")
    with suppress(InputError):
        data = load(DataSettings((str(path),)))
        assert len(data) + data.rejected.records == data.read.records
    for cells in ({}, {"age_cells": "A2:A6", "rate_cells": "B2:C6"}):
        with suppress(InputError):
            table = load_table(str(path), StandardSettings(str(path), **cells))
            assert not (table.rates < 0).any()
    with suppress(InputError):
        assert abs(load_scale(str(path)).rates).max() <= 0.2


@settings(max_examples=300)
@given(st.lists(WORDS, min_size=1, max_size=5), st.sampled_from(".,"))
def test_a_column_is_parsed_as_its_cells_would_be(cells, mark):
    column = parse_numbers(pa.array(cells), mark).values
    each = [parse_number(cell, mark) for cell in cells]
    assert [None if x != x else x for x in column.tolist()] == pytest.approx(each)
    assert len(DateReader(Style(""), "dmy").read(pa.array(cells)).days) == len(cells)
    for cell in cells:
        assert isinstance(parse_date(cell, Style("")), int)
        assert span_of(cell)[0] <= span_of(cell)[1]
        assert (age_in(cell) or (0,))[0] >= 0
