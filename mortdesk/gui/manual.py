"""The manual, read from the pages that ship with the application."""

import re
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QGuiApplication,
    QImage,
    QKeySequence,
    QResizeEvent,
    QShortcut,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import (
    QDialog,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QWidget,
)

from mortdesk.core.places import MANUAL
from mortdesk.gui.pages import PAGES
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.text import label

_FILE = Qt.ItemDataRole.UserRole
_MARGIN = 20


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("mortdesk manual")
        self.resize(QSize(1040, 680).boundedTo(parent.size()))
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.setAccessibleName("Contents")
        self.contents.setFixedWidth(230)
        self.browser = _Browser()
        self.remark = label("", "muted")
        layout = QGridLayout(self)
        layout.addWidget(self.search, 0, 0)
        layout.addWidget(self.contents, 1, 0)
        layout.addWidget(self.browser, 0, 1, 2, 1)
        layout.addWidget(self.remark, 2, 0, 1, 2)
        layout.setColumnStretch(1, 1)

        steps = [MANUAL / page.manual for page in PAGES.values()]
        files = dict.fromkeys([*steps, *sorted(MANUAL.glob("*.md"))])
        self._texts = {f.name: f.read_text(encoding="utf-8") for f in files if f.is_file()}
        self._items = {}
        for name, text in self._texts.items():
            self._items[name] = QListWidgetItem(text.partition("\n")[0].lstrip("# "), self.contents)
            self._items[name].setData(_FILE, name)

        self.contents.currentItemChanged.connect(self._turn)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        self.browser.anchorClicked.connect(self._follow)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)

    def open_page(self, name: str, heading: str = "") -> None:
        if name in self._items:
            self.search.clear()
            self.contents.setCurrentItem(self._items[name])
            self.browser.go_to(heading)
        self.show()
        self.raise_()
        self.activateWindow()

    def _turn(self, item: QListWidgetItem | None) -> None:
        self.remark.hide()
        if item:
            self.browser.show_page(self._texts[item.data(_FILE)])
            self._find_next()

    def _filter(self, words: str) -> None:
        found = [name for name, text in self._texts.items() if words.lower() in text.lower()]
        for name, item in self._items.items():
            item.setHidden(name not in found)
        current = self.contents.currentItem()
        if found and (current is None or current.isHidden()):
            self.contents.setCurrentItem(self._items[found[0]])
        self.browser.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()
        self._say("" if found else f"No page mentions “{words}”.")

    def _find_next(self) -> None:
        if (words := self.search.text()) and not self.browser.find(words):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(words)

    def _follow(self, link: QUrl) -> None:
        name = Path(link.path()).name or self.contents.currentItem().data(_FILE)
        if link.isRelative() and name in self._items:
            self.open_page(name, link.fragment())
        else:
            QGuiApplication.clipboard().setText(link.toString())
            self._say(f"That is outside the manual. Copied to the clipboard: {link.toString()}")

    def _say(self, text: str) -> None:
        self.remark.setText(text)
        self.remark.setVisible(bool(text))


class _Browser(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Manual page")
        self.document().setDocumentMargin(_MARGIN)

    def show_page(self, text: str) -> None:
        features = QTextDocument.MarkdownFeature
        self.document().setMarkdown(text, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
        self._space_out()
        self._fit_pictures()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def go_to(self, heading: str) -> None:
        """Scroll to a heading named as in a link, or else to the top."""
        top = 0.0
        for cursor in self._paragraphs():
            block = cursor.block()
            slug = re.sub(r"[^\w\- ]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == heading:
                top = self.document().documentLayout().blockBoundingRect(block).top()
        self.verticalScrollBar().setValue(int(top))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()

    def _paragraphs(self) -> list[QTextCursor]:
        document = self.document()
        return [QTextCursor(document.findBlockByNumber(n)) for n in range(document.blockCount())]

    def _space_out(self) -> None:
        for cursor in self._paragraphs():
            style = cursor.blockFormat()
            if style.headingLevel() and cursor.position():
                style.setTopMargin(18)
                style.setBottomMargin(6)
            elif style.nonBreakableLines():
                style.setNonBreakableLines(False)
                style.setBackground(self.palette().alternateBase())
            cursor.setBlockFormat(style)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                rules = table.format()
                rules.setBorderCollapse(True)
                rules.setBorder(1)
                rules.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                rules.setBorderBrush(QColor(theme.colours().outline))
                rules.setCellPadding(5)
                rules.setTopMargin(8)
                table.setFormat(rules)

    def _fit_pictures(self) -> None:
        room = self.viewport().width() - 2 * _MARGIN - 4
        cursor = self.document().find("\N{OBJECT REPLACEMENT CHARACTER}")
        while not cursor.isNull():
            picture = cursor.charFormat().toImageFormat()
            image = QImage(str(MANUAL / picture.name()))
            if not image.isNull():
                width = max(min(image.width(), room), 16)
                # Left to scale it, the browser would drop pixels and break up the lettering.
                pixels = round(width * self.devicePixelRatioF())
                image = image.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
                kind = QTextDocument.ResourceType.ImageResource
                self.document().addResource(kind, QUrl(picture.name()), image)
                picture.setWidth(width)
                cursor.setCharFormat(picture)
            cursor = self.document().find("\N{OBJECT REPLACEMENT CHARACTER}", cursor)
