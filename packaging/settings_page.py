"""Write docs/settings.md from the settings' own descriptions. A test holds it up to date."""

import json
from itertools import groupby
from pathlib import Path

import msgspec

from mortdesk.core.settings import walk
from mortdesk.steps import Study

PAGE = Path(__file__).resolve().parents[1] / "docs" / "settings.md"
PREFACE = """# Settings

Every setting of a [study file](command-line.md), by section, with its command-line option.
`packaging/settings_page.py` writes this page.
"""


def line(path, field, default):
    about, plain = field.about, msgspec.to_builtins(default)
    is_unset = plain is None or (not plain and not isinstance(plain, int | float))
    choices = ", ".join(f"`{choice}`" for choice in about.choices or () if choice)
    cells = (
        f"`{path.partition('.')[2]}`",
        about.flag and f"`{about.flag}`",
        about.unset if is_unset else f"`{json.dumps(plain)}`",
        about.help + (choices and f" Values: {choices}."),
    )
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def text():
    header = "| name | option | default | meaning |\n| --- | --- | --- | --- |\n"
    sections = groupby(walk(Study()), lambda setting: setting[0].partition(".")[0])
    return PREFACE + "".join(
        f"\n## [{name}]\n\n{header}" + "".join(line(*setting) for setting in settings)
        for name, settings in sections
    )


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8", newline="\n")
