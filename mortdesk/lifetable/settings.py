"""The life_table settings."""

from mortdesk.core.settings import Settings


class LifeTableSettings(Settings, frozen=True):
    section = "life_table"
