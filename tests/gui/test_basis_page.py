from datetime import date

import pandas as pd
import pytest
from PySide6.QtWidgets import QAbstractButton

import mortdesk
from mortdesk.gui.pages import table_picker
from mortdesk.gui.widgets.table import TableView
from tests.basis import office


def click(page, text):
    next(
        b for b in page.findChildren(QAbstractButton) if b.text() == text and b.isVisible()
    ).click()


def shown(page, key):
    return next(x for x in page.findChildren(TableView) if x.table.key == key and x.isVisible())


@pytest.fixture
def page(window, session, settle, tmp_path):
    office.policies(1_500, factors=7).to_csv(tmp_path / "policies.csv", index=False)
    session.change(
        {
            "data.files": (str(tmp_path / "policies.csv"),),
            "exposure.start": date(2018, 1, 1),
            "exposure.end": date(2023, 12, 31),
            "exposure.by": ("sex",),
            "standard.table": office.write_table(tmp_path / "table.csv"),
        }
    )
    window.pages.turn_to("basis")
    settle()
    page = window.pages.page("basis")
    assert not page.export.isEnabled()
    click(page, "From A/E")
    settle()
    return page


def test_an_override_changes_the_ratio_and_reaches_the_files(page, answers, settle, tmp_path):
    card = shown(page, "segments")
    assert card.table["ratio"].values == pytest.approx([1, 1])
    filled = card.table["percent"].values[1]
    card.grid.setCurrentIndex(card.model.index(1, 0))
    card.grid.activated.emit(card.grid.currentIndex())
    settle()
    settle()
    dialog = page.overrides.dialog
    assert dialog.values["where"] == {"sex": ("M",)}
    assert dialog.sizeHint().height() < 700
    dialog.set_value("percent", 200.0)
    dialog.accept()
    settle()
    assert shown(page, "segments").table["ratio"].values == pytest.approx([1, filled / 2])

    answers.give(tmp_path / "rates.csv", tmp_path / "ours.mdbasis")
    page.export.click()
    page.save.click()
    settle()
    rates = pd.read_csv(tmp_path / "rates.csv").set_index(["sex", "age"])["ultimate"]
    assert rates["M", 60] == pytest.approx(1 - (1 - office.q(60)) ** 2)
    found = mortdesk.value(basis=tmp_path / "ours.mdbasis", at_age=60, years=1).values
    assert found.set_index("sex")["assurance"]["M"] == pytest.approx(rates["M", 60] / 1.04)


def test_the_library_fills_a_segment(page, session, settle, monkeypatch):
    monkeypatch.setattr(table_picker, "pick_table", lambda *_: "us_2014_female")
    page.overrides.edit(None, {"where": {"sex": ("F",)}})
    page.overrides.dialog.helper.table.click()
    page.overrides.dialog.accept()
    settle()
    assert session.study.basis.segments[0].table == "us_2014_female"
    assert shown(page, "segments").table["ratio"].values == pytest.approx([1, 1])


def test_one_click_values_the_records_on_both_bases(page, window, session, settle):
    window.pages.turn_to("values")
    values = window.pages.page("values")
    settle()
    settle()
    click(values, "Value the records too")
    settle()
    # The file has term assurances and endowments, but no terms.
    assert not [x for x in values.findChildren(TableView) if x.isVisible()]
    values.products.edit(None, {"where": {"product": ("Term", "=Endowment")}})
    values.products.dialog.set_value("expiry", "30")
    values.products.dialog.accept()
    settle()
    assert session.study.values.products[0].expiry == "30"
    table = shown(values, "bases").table
    assert table["basis"].values == ("Current", "Proposed")
    in_force = (office.policies(1_500)["status"] == "active").sum()
    assert table["records"].values == (in_force, in_force)


def test_every_way_to_start_can_be_read(page, session, settle):
    session.undo()
    session.change({"model.terms": ["sex"], "graduation.formula": "gompertz"})
    settle()
    settle()
    buttons = [b for b in page.view.findChildren(QAbstractButton) if b.isVisible()]
    assert len(buttons) == 5
    assert all(b.width() >= b.sizeHint().width() for b in buttons)


def test_a_forecast_that_fails_leads_to_trends(page, session, settle):
    session.change(
        {"trends.long_term": "1.5%", "basis.improvement": "forecast", "basis.base_year": 2020}
    )
    settle()
    buttons = [b.text() for b in page.view.findChildren(QAbstractButton) if b.isVisible()]
    assert buttons == ["Go to Trends"]


def test_a_scheme_keeps_the_caption_for_overrides(page, session):
    session.change({"data.business": "pensions"})
    assert page.overrides.add.text() == "Override a segment…"
