"""The graduation settings."""

from mortdesk.core.settings import Settings


class GraduationSettings(Settings, frozen=True):
    section = "graduation"
