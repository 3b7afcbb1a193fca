"""The data settings."""

from mortdesk.core.settings import Settings


class DataSettings(Settings, frozen=True):
    section = "data"
