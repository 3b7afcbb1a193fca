"""Asking for files, and saying what went wrong."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.guard import spare_inputs
from mortdesk.exhibits.export import TABLE_SUFFIXES, file_filter

DATA_FILES = (
    "Data files (*.csv *.tsv *.txt *.dat *.gz *.zip *.xlsx *.xlsm *.xls *.ods *.parquet *.xml)"
    ";;All files (*)"
)
TABLE_FILES = file_filter(TABLE_SUFFIXES)

_PROTECTED = "protected_files"

# The folders that the user has chosen files in, latest last.
_visited = [Path()]


def open_files(parent: QWidget, caption: str, filter: str, several: bool = False) -> list[str]:
    folder = str(_visited[-1])
    if several:
        paths = QFileDialog.getOpenFileNames(parent, caption, folder, filter)[0]
    else:
        paths = [QFileDialog.getOpenFileName(parent, caption, folder, filter)[0]]
    paths = [str(Path(path)) for path in paths if path]
    _visited.extend(Path(path).parent for path in paths[:1])
    return paths


def protect(window: QWidget, paths: Iterable[str]) -> None:
    """Name the files that nothing in this window may be saved over."""
    window.setProperty(_PROTECTED, list(paths))


def save_file(parent: QWidget, caption: str, name: str, filter: str) -> Path | None:
    """Where to save. A name with none of the filter's suffixes gets that of the type chosen."""
    name = re.sub(r'[\\/:*?"<>|\s]+', " ", name).strip()
    text, kind = QFileDialog.getSaveFileName(parent, caption, str(_visited[-1] / name), filter)
    if not text:
        return None
    path = Path(text)
    _visited.append(path.parent)
    suffixes = re.findall(r"\*(\.\w+)", f"{kind} {filter}")
    if suffixes and path.suffix.lower() not in suffixes:
        path = path.with_name(path.name + suffixes[0])
    if not path.exists():
        return path
    try:
        spare_inputs(path, _protected(parent))
    except InputError as error:
        complain(parent, error)
        return None
    # The file dialog asked only about replacing the name as typed.
    return path if path == Path(text) or _may_replace(parent, path) else None


def save_with(
    parent: QWidget, caption: str, name: str, filter: str, write: Callable[[Path], object]
) -> None:
    """Ask where to save, write there, and report a failure."""
    if path := save_file(parent, caption, name, filter):
        try:
            write(path)
        except InputError as error:
            complain(parent, error)


def complain(parent: QWidget, error: Exception) -> None:
    box = _box(parent, QMessageBox.Icon.Warning, str(error))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def _protected(owner: QObject | None) -> list[str]:
    return (owner.property(_PROTECTED) or _protected(owner.parent())) if owner else []


def _may_replace(parent: QWidget, path: Path) -> bool:
    box = _box(parent, QMessageBox.Icon.Question, f"{path.name} already exists. Replace it?")
    box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
    box.setDefaultButton(QMessageBox.StandardButton.No)
    return box.exec() == QMessageBox.StandardButton.Yes


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "mortdesk", "", QMessageBox.StandardButton.Ok, parent.window())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box
