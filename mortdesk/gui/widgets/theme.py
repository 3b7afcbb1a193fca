"""The light and dark themes."""

from dataclasses import asdict, dataclass
from functools import cache
from string import Template
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from mortdesk.core.places import RESOURCES

W = TypeVar("W", bound=QWidget)

_FOLDER = RESOURCES / "theme"


@dataclass(frozen=True)
class Colours:
    """`accent` is for text and lines, `fill` for surfaces that carry white text."""

    window: str
    surface: str
    panel: str
    border: str
    outline: str
    text: str
    muted: str
    faint: str
    accent: str
    fill: str
    good: str
    warning: str
    error: str
    series: tuple[str, ...]

    def of_series(self, index: int) -> str:
        return self.muted if index < 0 else self.series[index % len(self.series)]

    def tint(self, colour: str, share: float) -> str:
        """The surface with a share of `colour` mixed in."""
        base, top = QColor(self.surface).rgb(), QColor(colour).rgb()
        mixed = (
            round((base >> shift & 255) * (1 - share) + (top >> shift & 255) * share)
            for shift in (16, 8, 0)
        )
        return "#" + bytes(mixed).hex()


# The series follow Okabe and Ito's colour-blind-safe set, lightened for the dark theme.
LIGHT = Colours(
    window="#f4f5f7",
    surface="#ffffff",
    panel="#fafbfc",
    border="#dfe3e8",
    outline="#c3c9d2",
    text="#1c2430",
    muted="#586373",
    faint="#8b94a1",
    accent="#0b66ad",
    fill="#0b66ad",
    good="#00704f",
    warning="#8a5600",
    error="#b3320b",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2430"),
)
DARK = Colours(
    window="#181b20",
    surface="#22262d",
    panel="#1d2127",
    border="#333943",
    outline="#48505c",
    text="#e5e8ed",
    muted="#a3acb9",
    faint="#727c8a",
    accent="#6db8f2",
    fill="#1f72b8",
    good="#4fd1a5",
    warning="#f0b849",
    error="#ff9270",
    series=("#56b4e9", "#f58a3c", "#2fc79b", "#e096c0", "#f0e442", "#8f9df5", "#e5e8ed"),
)


class ThemeChanges(QObject):
    """Tells widgets that paint themselves to do it again."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT


@cache
def changes() -> ThemeChanges:
    return ThemeChanges()


def colours() -> Colours:
    return changes().colours


def apply_theme(name: str) -> None:
    """Dress the application in "light", "dark", or whichever the "system" prefers."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
    # This also sets the title bar on Windows and macOS.
    app.styleHints().setColorScheme(schemes.get(name, Qt.ColorScheme.Unknown))
    dark = schemes.get(name, app.styleHints().colorScheme()) == Qt.ColorScheme.Dark
    chosen = changes().colours = DARK if dark else LIGHT
    sheet = _style_sheet(chosen, app.font().pointSizeF())
    if sheet == app.styleSheet():
        return
    if not app.styleSheet():
        app.setStyle("Fusion")
    app.setPalette(_palette(chosen))
    app.setStyleSheet(sheet)
    changes().changed.emit()


def styled(widget: W, role: str) -> W:
    """Give a widget one of the roles that the style sheet knows."""
    widget.setProperty("role", role)
    return widget


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Change a property that the style sheet selects on."""
    if (widget.property(name) or None) != (value or None):
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def icon(name: str) -> QIcon:
    return QIcon(str(_FOLDER / f"{name}.svg"))


def tabular(font: QFont) -> QFont:
    """The font with digits of one width, so that columns of figures line up."""
    font = QFont(font)
    font.setFeature(QFont.Tag("tnum"), 1)
    return font


def _style_sheet(theme: Colours, points: float) -> str:
    template = Template((_FOLDER / "style.qss").read_text(encoding="utf-8"))
    return template.substitute(
        asdict(theme),
        images=_FOLDER.as_posix(),
        title_size=f"{points * 1.45:.1f}",
        figure_size=f"{points * 1.35:.1f}",
        small_size=f"{points * 0.92:.1f}",
        hover=theme.tint(theme.accent, 0.08),
        selection=theme.tint(theme.accent, 0.22),
        info_tint=theme.tint(theme.accent, 0.10),
        good_tint=theme.tint(theme.good, 0.12),
        warning_tint=theme.tint("#f0b030", 0.18),
        error_tint=theme.tint(theme.error, 0.12),
    )


def _palette(theme: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.surface), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    for colour, roles in (
        (theme.text, texts),
        (theme.surface, (role.Base, role.Button, role.ToolTipBase)),
        (theme.tint(theme.muted, 0.05), (role.AlternateBase,)),
        (theme.tint(theme.accent, 0.22), (role.Highlight,)),
        (theme.accent, (role.Link, role.LinkVisited, role.Accent)),
        (theme.faint, (role.PlaceholderText,)),
        (theme.border, (role.Mid, role.Midlight)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint))
    return palette
