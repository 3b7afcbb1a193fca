"""An Exhibit in the window: its messages, and a tab for each section."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QRect, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from mortdesk.core.errors import InputError
from mortdesk.core.notices import Notice
from mortdesk.exhibits.groups import conclusions_for, groups_in, narrowed, ordered_groups
from mortdesk.exhibits.model import Exhibit, Section
from mortdesk.gui.widgets import theme
from mortdesk.gui.widgets.card import Card
from mortdesk.gui.widgets.group_bar import GroupBar
from mortdesk.gui.widgets.layouts import stack
from mortdesk.gui.widgets.notices import NoticeList, Placeholder
from mortdesk.gui.widgets.questions import QuestionList
from mortdesk.gui.widgets.section import SectionView
from mortdesk.gui.widgets.table import TableView
from mortdesk.gui.widgets.text import plain_caption

# Most recalculations finish sooner than this, and dimming for them would only flicker.
_DIM_AFTER_MS = 200
# The key of the tab that stands in for an exhibit's sections while there is none.
MESSAGE = "message"
# And of the one that does so while there are questions to answer.
QUESTIONS = "questions"


class Veil(QWidget):
    """Dims the widget that it covers, and says why."""

    def __init__(self, covered: QWidget) -> None:
        super().__init__(covered)
        self.text = ""
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        covered.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.setGeometry(watched.rect())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, metrics = theme.colours(), self.fontMetrics()
        haze = QColor(colours.window)
        haze.setAlpha(165)
        pill = QRect(0, 0, metrics.horizontalAdvance(self.text) + 36, metrics.height() + 16)
        pill.moveCenter(self.rect().center())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), haze)
            painter.setBrush(QColor(colours.text))
            painter.setPen(colours.window)
            painter.drawRoundedRect(pill, pill.height() / 2, pill.height() / 2)
            painter.drawText(pill, Qt.AlignmentFlag.AlignCenter, self.text)


class ExhibitView(QWidget):
    """Shows an exhibit, or else a message. The tab and the group chosen stay on show."""

    block_built = Signal(str, QWidget)
    drilled = Signal(object)
    group_shown = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.exhibit: Exhibit | None = None
        self.stale = False
        self.notices = NoticeList()
        self.placeholder = Placeholder()
        self.questions = QuestionList()
        self._asking = self._interrupted = False
        self.group_bar = GroupBar()
        self.group_bar.chosen.connect(self.show_group)
        self.tabs = QTabWidget()
        self.tabs.setTabBarAutoHide(True)
        self.tabs.setAccessibleName("Results")
        self.tabs.currentChanged.connect(self._turned)
        self._sections: dict[str, SectionView] = {}
        self._first: dict[str, tuple[str, QWidget]] = {}
        self._last: dict[str, tuple[str, QWidget]] = {}
        self._withheld: set[str] = set()
        self._shown: dict[str, tuple[str, QWidget]] = {}
        self._chosen = ""
        self._whole: dict[str, Section] = {}
        self._groups: list[str] = []
        self._group = ""
        self._traceable = True
        parts = (self.notices, self.group_bar, self.tabs)
        stack(self, *parts, gap=4, margins=(14, 10, 10, 0)).setStretch(2, 1)
        self.veil = Veil(self)
        self._dim = QTimer(self, singleShot=True, interval=_DIM_AFTER_MS)
        self._dim.timeout.connect(self._update_veil)
        self._arrange()

    @property
    def current_tab(self) -> str:
        return list(self._shown)[self.tabs.currentIndex()]

    @property
    def current_group(self) -> str:
        """The group on show: the one chosen, or else the tab's largest; "" if it has none."""
        section = self._whole.get(self.current_tab)
        here = groups_in(section) if section and self._groups else set()
        return next((group for group in (self._group, *self._groups) if group in here), "")

    def show_exhibit(self, exhibit: Exhibit, stale: bool = False, why: str = "Updating…") -> None:
        """A `stale` exhibit is dimmed, says `why`, and cannot be copied or saved."""
        if exhibit is not self.exhibit:
            self._replace(exhibit)
        self._set_stale(stale, why)

    def show_message(self, title: str, text: str = "", buttons: Sequence[QWidget] = ()) -> None:
        self.placeholder.say(title, text, buttons)
        self._replace(None)
        self._set_stale(False)

    def show_questions(self, questions: Sequence[Notice]) -> None:
        self.questions.show_questions(questions)
        if not self._asking:
            self._replace(None, asking=True)
        self._set_stale(False)

    def show_error(self, error: InputError, buttons: Sequence[QWidget] = ()) -> None:
        title = "One question first" if error.choices and buttons else "This needs your attention"
        self.show_message(title, f"{error.cause}\n\n{error.remedy}".strip(), buttons)

    def show_stopped(self) -> None:
        """Say that the calculation awaited was cancelled."""
        if self.exhibit:
            self.show_exhibit(self.exhibit, stale=True, why="Out of date")
        else:
            self.show_message("Not calculated", "The calculation was stopped.")

    def set_traceable(self, traceable: bool) -> None:
        """Whether there are records behind the cells of the tables."""
        self._traceable = traceable
        for table in self.findChildren(TableView):
            table.set_traceable(traceable)

    def add_tab(self, key: str, title: str, widget: QWidget, first: bool = False) -> None:
        """Add a tab of the page's own, which stays whatever the exhibit."""
        (self._first if first else self._last)[key] = title, widget
        self._arrange()

    def offer_tab(self, key: str, offered: bool) -> None:
        """Withhold a tab, or bring it back."""
        (self._withheld.discard if offered else self._withheld.add)(key)
        self._arrange()

    def show_tab(self, key: str) -> None:
        """Turn to a tab, now or as soon as there is one with this key."""
        self._chosen = key
        self._arrange()

    def show_group(self, group: str) -> None:
        """Show a group, or with "" all of them, turning to another tab if this one cannot."""
        self._group = group or self._group
        if (tabs := self._tabs_for(group)) and self.current_tab not in tabs:
            self._chosen = tabs[0]
        self._arrange()

    def block(self, key: str) -> Card:
        """The widget of a block, on its tab and with its group on show."""
        for name, section in self._whole.items():
            for block in section.blocks:
                if block.key == key:
                    self._group = block.group or self._group
                    self.show_tab(name)
                    view = self._sections[name]
                    view.section = narrowed(section, block.group) if block.group else view.section
                    return view.card(key)
        raise KeyError(key)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.notices.fit()

    def _replace(self, exhibit: Exhibit | None, *, asking: bool = False) -> None:
        self.exhibit, self._asking = exhibit, asking
        # The questions come to the front, and the tab chosen returns once they are answered.
        self._interrupted = asking
        shown = exhibit or Exhibit(())
        self._whole = {section.key: section for section in shown.sections}
        groups = ordered_groups(shown.sections)
        self._groups = groups if len(groups) > 1 else []
        old, self._sections = self._sections, {}
        for section in shown.sections:
            if (view := old.pop(section.key, None)) is None:
                view = SectionView(section)
                view.block_built.connect(self._built)
            self._sections[section.key] = view
        self._arrange()
        for view in old.values():
            view.deleteLater()

    def _tabs_for(self, group: str) -> list[str]:
        """The tabs that show a group; for "", those that show no one group, the summary first."""
        offered = [section for key, section in self._whole.items() if key in self._shown]
        if group:
            return [section.key for section in offered if group in groups_in(section)]
        offered.sort(key=lambda section: not section.groups)
        return [section.key for section in offered if not groups_in(section)]

    def _arrange(self) -> None:
        results: dict[str, tuple[str, QWidget]]
        results = {key: (view.section.title, view) for key, view in self._sections.items()}
        if self._asking:
            results = {QUESTIONS: ("Questions", self.questions)}
        results = results or {MESSAGE: ("Results", self.placeholder)}
        every = self._first | results | self._last
        tabs = {key: tab for key, tab in every.items() if key not in self._withheld} or results
        with QSignalBlocker(self.tabs):
            if list(tabs.items()) != list(self._shown.items()):
                self._shown = tabs
                self.tabs.clear()
                for title, widget in tabs.values():
                    self.tabs.addTab(widget, plain_caption(title))
            # A lone tab's bar is hidden, and the Tab key would stick at it.
            stop = Qt.FocusPolicy.TabFocus if len(tabs) > 1 else Qt.FocusPolicy.NoFocus
            self.tabs.setFocusPolicy(stop)
            self.tabs.tabBar().setFocusPolicy(stop)
            wanted = (self._chosen, *results, *tabs) if self._chosen else tuple(tabs)
            wanted = (QUESTIONS, *wanted) if self._interrupted else wanted
            self.tabs.setCurrentIndex(list(tabs).index(next(k for k in wanted if k in tabs)))
        self._build_current()

    def _turned(self) -> None:
        self._chosen, self._interrupted = self.current_tab, False
        self._build_current()

    def _build_current(self) -> None:
        group, shown = self.current_group, self.exhibit or Exhibit(())
        self.notices.show_messages(
            (*shown.notices, *shown.inherited), conclusions_for(shown, group)
        )
        together = [""] if self._groups and (self._tabs_for("") or not group) else []
        self.group_bar.offer([*together, *self._groups], group, shown.noun)
        if view := self._sections.get(self.current_tab):
            whole = self._whole[self.current_tab]
            view.section = narrowed(whole, group) if group else whole
            view.build()
        self.group_shown.emit(group)
        if not self._dim.isActive():
            self._update_veil()

    def _built(self, key: str, card: QWidget) -> None:
        if isinstance(card, TableView):
            card.set_traceable(self._traceable)
            card.drilled.connect(self.drilled)
        self.block_built.emit(key, card)

    def _set_stale(self, stale: bool, why: str = "") -> None:
        if stale and not self.stale:
            self._dim.start()
        elif not stale:
            self._dim.stop()
        self.stale, self.veil.text = stale, why
        for view in self._sections.values():
            view.set_current(not stale)
        if not self._dim.isActive():
            self._update_veil()

    def _update_veil(self) -> None:
        dimmed = self.stale and self.current_tab in self._sections
        self.notices.setEnabled(not self.stale)
        self.veil.setVisible(dimmed)
        self.veil.raise_()
        self.veil.update()
