"""The grid of a table: columns that fit, with the first one and the totals kept in sight."""

from PySide6.QtCore import (
    QAbstractItemModel,
    QItemSelectionModel,
    QItemSelectionRange,
    QRect,
    QSignalBlocker,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import (
    QFont,
    QFontMetrics,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.table_model import LEFT, RIGHT, Index, TableModel

PADDING = 22
_WIDEST_TEXT = 420
_NARROWEST_TEXT = 150
_MOST_SPARE = 70
# Longer tables keep rows of one line, and are measured on a sample of their rows.
_WRAPPED_ROWS = 60
_LEAST_ROWS, _SHORT_TABLE = 9, 20


class GridView(QTableView):
    """A read-only table. `entered_row` is a double-click or Enter on a row."""

    entered_row = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        theme.styled(self, "grid")
        self.setFont(theme.tabular(self.font()))
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
        self.horizontalHeader().setHighlightSections(False)
        self.row_height = self.fontMetrics().height() + 8
        rows = self.verticalHeader()
        rows.hide()
        rows.setMinimumSectionSize(self.row_height)
        rows.setDefaultSectionSize(self.row_height)
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.doubleClicked.connect(lambda index: self.entered_row.emit(index.row()))

    def setModel(self, model: QAbstractItemModel | None) -> None:
        super().setModel(model)
        # Given the real selection, a header asks after every row of a column each time it paints.
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSelectionModel(QItemSelectionModel(header.model(), header))

    def selected_rows(self, most: int | None = None) -> list[int]:
        """The rows with any cell selected, in order; the first `most` of them."""
        spans = (range(span.top(), span.bottom() + 1)[:most] for span in self._selection())
        return sorted(set().union(*spans))[:most]

    def selected_columns(self) -> list[int]:
        return sorted(set().union(*(range(s.left(), s.right() + 1) for s in self._selection())))

    def _selection(self) -> list[QItemSelectionRange]:
        ranges = self.selectionModel().selection()
        return [ranges.at(index) for index in range(ranges.count())]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex().isValid():
            self.entered_row.emit(self.currentIndex().row())
        else:
            super().keyPressEvent(event)


class PinnedColumn(GridView):
    """A grid's first column, laid over its left edge while the others scroll beneath."""

    def __init__(self, grid: GridView) -> None:
        super().__init__()
        self._grid = grid
        self.setParent(grid)
        self.setModel(grid.model())
        self.setSelectionModel(grid.selectionModel())
        self.setWordWrap(grid.wordWrap())
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAutoScroll(False)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._sort)
        self.entered_row.connect(grid.entered_row)
        grid.verticalScrollBar().valueChanged.connect(self._scroll)

    def follow(self) -> None:
        """Take on the grid's sizes, sorting and position."""
        grid, theirs, ours = self._grid, self._grid.horizontalHeader(), self.horizontalHeader()
        with QSignalBlocker(ours):
            ours.setSortIndicator(theirs.sortIndicatorSection(), theirs.sortIndicatorOrder())
        ours.setFixedHeight(theirs.height())
        self.setColumnWidth(0, grid.columnWidth(0))
        for row in range(self.model().rowCount() if grid.wordWrap() else 0):
            self.setRowHeight(row, grid.rowHeight(row))
        edge = grid.frameWidth()
        self.setGeometry(
            edge, edge, grid.columnWidth(0), theirs.height() + grid.viewport().height()
        )
        self.show()
        self.updateGeometries()
        self.verticalScrollBar().setValue(grid.verticalScrollBar().value())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._grid.wheelEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        """With a rule, so that a half-hidden number is not read as part of this column."""
        super().paintEvent(event)
        area = self.viewport().rect()
        with QPainter(self.viewport()) as painter:
            painter.setPen(theme.colours().outline)
            painter.drawLine(area.topRight(), area.bottomRight())

    def _sort(self, across: int, order: Qt.SortOrder) -> None:
        self._grid.horizontalHeader().setSortIndicator(across, order)

    def _scroll(self, position: int) -> None:
        self.verticalScrollBar().setValue(position)


class FittedGrid(GridView):
    """A grid that shares out its width, and is no taller than its rows."""

    def __init__(self, model: TableModel) -> None:
        super().__init__()
        self._model = model
        self._fitted_width = 0
        self.pinned: PinnedColumn | None = None
        model.setParent(self)
        self.setModel(model)
        self.setWordWrap(model.rowCount() <= _WRAPPED_ROWS)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        self._needed = [self._measure(across) for across in range(model.columnCount())]
        if self.short:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        model.modelReset.connect(self._fit_height)
        model.modelReset.connect(self._pin)
        self.horizontalScrollBar().valueChanged.connect(self._pin)
        self.horizontalHeader().sectionResized.connect(self._pin)
        self._fit(self.natural_width)

    @property
    def short(self) -> bool:
        """Whether all its rows are always on show."""
        return self._model.rowCount() <= _SHORT_TABLE

    @property
    def natural_width(self) -> int:
        return sum(self._needed)

    @property
    def pinned_width(self) -> int:
        """How much of the left edge the first column holds. A wide one would hide the others."""
        width = self.columnWidth(0)
        scrolled = self.horizontalScrollBar().value() > 0
        return width if scrolled and width < self.viewport().width() / 2 else 0

    def scrollTo(
        self, index: Index, hint: QTableView.ScrollHint = QTableView.ScrollHint.EnsureVisible
    ) -> None:
        """Keep the cell clear of the pinned column."""
        bar = self.horizontalScrollBar()
        before, pinned = bar.value(), self.pinned_width
        super().scrollTo(index, hint)
        if index.column() > 0:
            hidden = self.pinned_width - self.columnViewportPosition(index.column())
            bar.setValue(bar.value() - max(hidden, 0))
        elif pinned:
            bar.setValue(before)

    def sizeHint(self) -> QSize:
        return QSize(300, self.minimumHeight())

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Let the page bring the table into view before its rows start to move."""
        seen, turn = self.viewport().visibleRegion().boundingRect(), event.angleDelta().y()
        if (turn < 0 and seen.bottom() < self.viewport().height() - 1) or (turn > 0 and seen.top()):
            event.ignore()
        else:
            super().wheelEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.viewport().width() != self._fitted_width:
            self._fit(self.viewport().width())
        self._pin()

    def _pin(self) -> None:
        # Made only when needed: most tables are never scrolled sideways.
        if self.pinned_width:
            self.pinned = self.pinned or PinnedColumn(self)
            self.pinned.follow()
        elif self.pinned:
            self.pinned.hide()

    def _measure(self, across: int) -> int:
        column, width = self._model.table.columns[across], self.fontMetrics().horizontalAdvance
        values = column.values
        sample = [*values[:: max(1, len(values) // _WRAPPED_ROWS)], *values[-1:]]
        if self._model.numeric[across]:
            numbers = [value for value in values if value and not isinstance(value, str)]
            sample += [min(numbers, default=0), max(numbers, default=0)]
        mark = width("▲ ") if any(column.marks) else 0
        cells = (width(self._model.text(value, across)) + mark for value in sample)
        total = QFontMetrics(_bold(self)).horizontalAdvance(self._model.text(column.total, across))
        # A long title takes two lines.
        words = column.title.split()
        title = min(
            max(width(" ".join(words[:cut])), width(" ".join(words[cut:])))
            for cut in range(len(words) + 1 if len(column.title) > 9 else 1)
        )
        return min(max(title, total, width("Total"), *cells), _WIDEST_TEXT) + PADDING

    def _fit(self, room: int) -> None:
        self._fitted_width = room
        widths, numeric = list(self._needed), self._model.numeric
        long = [n for n, width in enumerate(widths) if not numeric[n] and width > _NARROWEST_TEXT]
        spare = room - sum(widths)
        if spare < 0 and long and self.wordWrap():
            slack = sum(widths[n] - _NARROWEST_TEXT for n in long)
            for n in long:
                widths[n] -= int((widths[n] - _NARROWEST_TEXT) * min(1, -spare / slack) + 0.999)
        elif spare > 0 and widths:
            if cut := [n for n, width in enumerate(widths) if width >= _WIDEST_TEXT + PADDING]:
                widths = [w + spare // len(cut) * (n in cut) for n, w in enumerate(widths)]
            else:
                widths = [width + min(spare // len(widths), _MOST_SPARE) for width in widths]
        metrics, lines = self.fontMetrics(), 1
        for across, width in enumerate(widths):
            self.setColumnWidth(across, width)
            title = self._model.table.columns[across].title
            if metrics.horizontalAdvance(title) > width - PADDING + 2:
                lines = 2
        self.horizontalHeader().setFixedHeight(lines * metrics.lineSpacing() + 12)
        self._fit_height()

    def _fit_height(self) -> None:
        metrics, model = self.fontMetrics(), self._model
        if self.wordWrap():
            wrapped = [n for n, needed in enumerate(self._needed) if needed > _NARROWEST_TEXT]
            for row in range(model.rowCount()):
                heights = (
                    metrics.boundingRect(
                        QRect(0, 0, self.columnWidth(n) - PADDING + 2, 0),
                        Qt.TextFlag.TextWordWrap,
                        model.text(model.value(row, n), n),
                    ).height()
                    for n in wrapped
                )
                self.setRowHeight(row, min(max(heights, default=0) + 8, 8 * self.row_height))
        frame = self.horizontalHeader().maximumHeight() + 2
        if self.horizontalHeader().length() > self._fitted_width:
            frame += self.horizontalScrollBar().sizeHint().height()
        whole = frame + self.verticalHeader().length()
        self.setMinimumHeight(whole if self.short else frame + _LEAST_ROWS * self.row_height)
        if self.short:
            self.setMaximumHeight(whole)


class Totals(QWidget):
    """The totals of a grid's columns, which neither sort nor scroll away."""

    def __init__(self, grid: FittedGrid, model: TableModel) -> None:
        super().__init__()
        self._grid, self._numeric = grid, model.numeric
        columns = model.table.columns
        self.texts = [model.text(column.total, n) for n, column in enumerate(columns)]
        self.texts[0] = self.texts[0] or "Total"
        self.setFixedHeight(grid.row_height + 4)
        spoken = (f"{c.title} {t}" for c, t in zip(columns, self.texts, strict=True) if c.total)
        self.setAccessibleName("Totals: " + ", ".join(spoken))
        grid.horizontalHeader().sectionResized.connect(self._follow)
        grid.horizontalScrollBar().valueChanged.connect(self._follow)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setClipRect(0, 0, self._grid.viewport().width(), self.height())
            painter.setPen(theme.colours().outline)
            painter.drawLine(0, 0, self._grid.horizontalHeader().length(), 0)
            painter.setPen(theme.colours().text)
            painter.setFont(_bold(self._grid))
            pinned, room = self._grid.pinned_width, self._grid.viewport().width()
            for across, text in enumerate(self.texts):
                left = 0 if pinned and not across else self._grid.columnViewportPosition(across)
                edge = pinned if across else 0
                painter.setClipRect(edge, 0, room - edge, self.height())
                cell = QRect(left + 9, 2, self._grid.columnWidth(across) - 18, self.height() - 2)
                painter.drawText(cell, RIGHT if self._numeric[across] else LEFT, text)

    def _follow(self) -> None:
        self.update()


def _bold(widget: QWidget) -> QFont:
    font = widget.font()
    font.setWeight(QFont.Weight.DemiBold)
    return font
