import pytest

from mortdesk.gui.pages import trends
from mortdesk.tables.loading import load_scale
from tests.trends.population import exact, frame


def test_a_forecast_is_exported_and_saved(window, session, answers, settle, tmp_path, monkeypatch):
    frame(exact()).to_csv(tmp_path / "data.csv", index=False)
    window.pages.turn_to("trends")
    page = window.pages.page("trends")
    session.change({"data.files": [str(tmp_path / "data.csv")], "trends.own": True})
    settle()
    assert page.exhibit.conclusions[0].startswith("Mortality improved by 2.00% a year")
    assert not page.export.isEnabled()

    session.change({"trends.model": "lc", "trends.horizon": 5})
    settle()
    answers.give(tmp_path / "scale.csv")
    page.export.click()
    settle()
    assert load_scale(str(tmp_path / "scale.csv")).rates[0, -1] == pytest.approx(0.02, rel=0.01)

    monkeypatch.setattr(trends, "ask_name", lambda _: "Mine")
    for horizon, reply, years in ((5, (), 29), (6, ("Cancel",), 29), (6, ("Replace",), 30)):
        session.change({"trends.horizon": horizon})
        settle()
        answers.give(*reply)
        page.save.click()
        settle()
        settle()
        assert load_scale("library:Mine").rates.shape == (30, years)
