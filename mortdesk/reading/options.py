"""What a user can say about a file in place of letting it be detected."""

from dataclasses import dataclass

from mortdesk.core.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a choice to detection. A `header_row` of 0 says that there is no header.

    Messages name `sheet_setting` when a sheet must be chosen, and the settings of `section`
    (separator, encoding, header_row) if the caller has them. The `usual_encoding` was named for
    another file, and serves for this one too unless it is Unicode.
    """

    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet_setting: str = ""
    section: str = ""
    usual_encoding: str | None = None

    def setting(self, name: str) -> str:
        return f"{self.section}.{name}" if self.section else ""


DETECTED = ReadOptions()


class EmptySheet(InputError):
    """Nothing to read here, though the workbook may have other sheets."""
