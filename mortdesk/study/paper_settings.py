"""What goes into the paper."""

from mortdesk.core.settings import Settings


class PaperSettings(Settings, frozen=True):
    section = "paper"
