import shlex
from datetime import date

import click
import msgspec
import pytest

from mortdesk.cli import terminal
from mortdesk.cli.options import study_options
from mortdesk.core.notices import Notice, Remedy, limitation, note
from mortdesk.core.settings import changed
from mortdesk.exhibits.model import Exhibit
from mortdesk.gui.pages.exposure import ExposurePage
from mortdesk.steps import Study

CHANGES = {
    "data.mapping.birth": "Born on",
    "data.death": ("D", "late claim"),
    "data.merge": True,
    "exposure.start": date(2020, 1, 1),
}
NOTICE = limitation("something-amiss", "Something is amiss.", Remedy("Mend it", CHANGES))


def test_a_notice_reads_back_equal_and_one_stored_without_remedies_still_reads():
    again = msgspec.json.decode(msgspec.json.encode(NOTICE), type=Notice)
    assert len({NOTICE, again}) == 1
    old = b'{"text": "Old.", "warning": true, "setting": ""}'
    assert msgspec.json.decode(old, type=Notice) == Notice("Old.", warning=True)


def test_a_button_applies_every_change_as_one_edit(qtbot, session, settle):
    page = ExposurePage(session)
    qtbot.addWidget(page)
    page.view.show_exhibit(Exhibit((), (NOTICE,)))
    mend, _ = page.view.notices.banners[0].buttons
    mend.click()
    data = session.study.data
    assert (data.mapping, data.death) == ({"birth": "Born on"}, ("D", "late claim"))
    assert (data.merge, session.study.exposure.start) == (True, date(2020, 1, 1))
    assert session.history.undo_label == "Mend it"
    session.undo()
    assert session.study == Study()
    settle()


@pytest.fixture
def announcing():
    @click.command()
    @study_options("data", "exposure")
    def command(changes):
        terminal.announce([NOTICE, note("just-so", "So.", Remedy("Name", {"report.title": "T"}))])
        return changed(Study(), changes)

    return lambda *arguments: command.main(list(arguments), standalone_mode=False)


def test_the_terminal_gives_options_that_make_the_same_changes(announcing, capsys):
    announcing()
    options = '--map "birth=Born on" --death D --death "late claim" --merge --start 2020-01-01'
    assert capsys.readouterr().err.splitlines() == [
        "Warning: Something is amiss. [something-amiss]",
        f"  Mend it: {options}",
        "Note: So.",
        '  Name: in a study file, set report.title = "T"',
    ]
    assert announcing(*shlex.split(options)) == changed(Study(), CHANGES)
