import json
from dataclasses import replace

import numpy as np
import pytest
from pymort import MortXML

from mortdesk.core.errors import InputError
from mortdesk.core.settings import changed
from mortdesk.steps import Study
from mortdesk.steps.standard.stages import standard
from mortdesk.study.run import Run
from mortdesk.tables import catalogue as catalogue_module
from mortdesk.tables import library, references
from mortdesk.tables.catalogue import catalogue
from mortdesk.tables.loading import load_scale, load_table
from mortdesk.tables.references import is_path, locate
from mortdesk.tables.table import MortalityTable, Provenance
from mortdesk.tables.xtbml import write_xtbml

# pymort's own reader uses a pandas keyword that is on its way out.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

OURS = MortalityTable(Provenance("Ours <2024> & μ"), 60, np.array([0.1 / 3, np.nan, 1.0]))


def assert_same(table, other):
    assert (table.first_age, table.basis) == (other.first_age, other.basis)
    np.testing.assert_array_equal(table.rates, other.rates)
    assert bool(table.select) == bool(other.select)
    if table.select:
        assert table.select.first_age == other.select.first_age
        np.testing.assert_array_equal(table.select.rates, other.select.rates)


@pytest.mark.parametrize("source", ["soa:2360", "soa:3242", "soa:2386", "soa:2965", "soa:3601"])
def test_a_table_survives_the_library_and_xtbml(tmp_path, source):
    table = load_table(source)
    assert_same(table, load_table(library.save(table, "Kept")))
    write_xtbml(table, tmp_path / "out.xml")
    assert_same(table, load_table(str(tmp_path / "out.xml")))


@pytest.mark.parametrize("basis", ["exact", "last", "next", "calendar"])
def test_xtbml_keeps_the_basis_whatever_the_name(tmp_path, basis):
    table = replace(OURS, basis=basis, provenance=Provenance("90% of an ALB table"))
    write_xtbml(table, tmp_path / "out.xml")
    assert_same(table, load_table(str(tmp_path / "out.xml")))


def test_pymort_reads_our_xtbml(tmp_path):
    def through_pymort(table):
        write_xtbml(table, tmp_path / "out.xml")
        return MortXML((tmp_path / "out.xml").read_text(encoding="ascii"))

    theirs = through_pymort(OURS)
    assert theirs.ContentClassification.TableName == OURS.name
    assert theirs.Tables[0].Values["vals"].to_dict() == {60: 0.1 / 3, 62: 1.0}
    select = through_pymort(load_table("soa:2360")).Tables[0].Values["vals"]
    assert select[60].tolist() == [0.005774, 0.00868]
    central = through_pymort(replace(OURS, measure="m")).Tables[0].Values["vals"]
    assert central[62] == pytest.approx(1 - np.exp(-1))


@pytest.mark.parametrize(
    "text",
    [
        "<XTbML><Table>",
        "<html/>",
        "<XTbML/>",
        '<!DOCTYPE XTbML [<!ENTITY a "b">]><XTbML>&a;</XTbML>',
        '<XTbML><Table><Values><Axis><Y t="1">x</Y></Axis></Values></Table></XTbML>',
        '<XTbML><Table><Values><Axis><Y t="1">0.1</Y></Axis></Values></Table></XTbML>',
    ],
)
def test_faulty_xml_is_refused(read, text):
    with pytest.raises(InputError, match=r"bad\.xml"):
        read(text, "bad.xml")


def test_version_1_of_the_stored_format_stays_readable(read):
    stored = {
        "format": "mortdesk table",
        "version": 1,
        "provenance": {"name": "Old"},
        "measure": "q",
        "first_age": 60,
        "rates": [[0.1 / 3], [None], [1.0]],
    }
    assert_same(read(json.dumps(stored), "old.mdtable"), OURS)
    with pytest.raises(InputError, match="later version"):
        read(json.dumps({**stored, "version": 2, "rates": "new"}), "new.mdtable")
    for fault in ({"rates": [[2.0]]}, {"rates": []}, {"rates": [[0.1], []]}, {"basis": "?"}):
        with pytest.raises(InputError, match=r"bad\.mdtable"):
            read(json.dumps(stored | fault), "bad.mdtable")


def test_a_scale_survives_the_library():
    scale = load_scale("soa:3610")
    kept = load_scale(library.save(scale, "Projection"))
    assert (kept.first_age, kept.first_year) == (20, 1951)
    np.testing.assert_array_equal(kept.rates, scale.rates)


@pytest.mark.parametrize("name", ["../../up", "a/b: c?", "CON", "Hommes âgés.", ".hidden"])
def test_any_name_stays_inside_the_library(user_home, name):
    reference = library.save(OURS, name)
    assert locate(reference).parent == user_home / "tables"
    assert load_table(reference.upper()).name == name
    assert len(list(library.files())) == 1


def test_replacing_and_removing():
    reference = library.save(OURS, "Ours")
    with pytest.raises(InputError, match="already has"):
        library.save(OURS, "OURS")
    library.save(replace(OURS, first_age=50), "Ours", overwrite=True)
    assert load_table(reference).first_age == 50
    library.remove(reference)
    with pytest.raises(InputError, match="no table library:Ours"):
        load_table(reference)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("AM92", "soa:2360"),
        ("am 92", "soa:2360"),
        ("AF92", "soa:2361"),
        ("2360", "soa:2360"),
        ("ELT 15 male", "soa:1705"),
        ("us 2014 female", "us_2014_female"),
        ("ages", "library:Âgés"),
    ],
)
def test_search(text, first):
    library.save(OURS, "Âgés")
    assert catalogue().search(text)[0].reference == first


def test_search_by_kind_and_by_part_of_a_word():
    found = catalogue()
    assert all("VBT" in entry.name for entry in found.search("vb")[:100])
    assert {entry.reference for entry in found.search("MP-2020", "improvement")} == {
        "soa:3609",
        "soa:3610",
    }
    assert found.search("no such table anywhere") == []


def test_damaged_files_do_not_stop_a_search(user_home):
    whole = catalogue().entries
    (user_home / "cache" / "soa-index.json").write_text("{", encoding="utf-8")
    assert catalogue().entries == whole
    locate(library.save(OURS, "Broken")).write_text("{", encoding="utf-8")
    assert "not a valid" in catalogue().search("broken")[0].description


def test_everything_else_works_without_pymort(monkeypatch):
    monkeypatch.setattr(references, "find_spec", lambda name: None)
    assert catalogue_module.soa_folder() is None
    assert len(catalogue().entries) == 2
    assert load_table("US-2014-male").rates[0] == 0.006325
    with pytest.raises(InputError, match="pymort"):
        load_table("soa:2360")


def test_every_file_behind_a_standard_is_declared(written):
    tables = {"A": "soa:2360", "B": library.save(OURS, "Ours"), "C": written("age,qx\n60,0.1\n")}
    settings = {"table": "us_2014_male", "by": ["x"], "tables": tables, "base_year": 2000}
    settings |= {"improvement": "1%", "improvements": {"A": "soa:924"}}
    run = Run(changed(Study(), {"standard": settings}))
    standard(run)
    named = ["us_2014_male", "soa:924", *tables.values()]
    assert set(run.files) == {str(locate(reference)) for reference in named}
    assert [text for text in (*named, "1%") if is_path(text)] == [tables["C"]]
