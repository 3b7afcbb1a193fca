"""The comparison settings."""

from mortdesk.core.settings import Settings


class ComparisonSettings(Settings, frozen=True):
    section = "comparison"
