"""The standard settings."""

from mortdesk.core.settings import Settings


class StandardSettings(Settings, frozen=True):
    section = "standard"
