from PySide6.QtCore import Qt

from mortdesk.sample import sample_study


def test_a_band_is_added_changed_used_and_removed(qtbot, window, session, settle):
    session.load(sample_study())
    window.pages.turn_to("exposure")
    settle()
    settle()
    form = window.pages.page("exposure").form
    editor = form.editor("exposure.bands")
    editor.add.click()
    dialog = editor.dialog
    dialog.accept()
    assert "needs a name" in dialog.message.text()
    for name, text in (("name", "term"), ("edges", "2, 5")):
        control = dialog.rows[name].editor.control
        qtbot.keyClicks(control, text)
        control.editingFinished.emit()
    dialog.rows["column"].editor.edited.emit("duration")
    dialog.accept()
    assert [str(band) for band in session.study.exposure.bands] == ["term=duration:2,5"]
    assert "term" in form.editor("exposure.by")._options

    editor.edit(0)
    control = editor.dialog.rows["edges"].editor.control
    control.end(False)
    qtbot.keyClicks(control, ", 9")
    qtbot.keyClick(control, Qt.Key.Key_Return)
    session.change({"exposure.by": ["sex", "term"]})
    settle()
    cells = session.outcome("exposure").exhibit.sections[0].blocks[-1]
    assert list(dict.fromkeys(cells["term"].values)) == ["under 2", "2–4", "5–8", "9+"]
    editor.remove(0)
    assert session.study.exposure.bands == ()
    settle()
