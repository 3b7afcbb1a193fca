"""The survival settings."""

from mortdesk.core.settings import Settings


class SurvivalSettings(Settings, frozen=True):
    section = "survival"
