"""A study as a Python script that gives the same numbers."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mortdesk.core.files import replacing
from mortdesk.core.settings import named
from mortdesk.project.inputs import named_files, relative_path
from mortdesk.project.study_file import FORMAT
from mortdesk.project.words import departures
from mortdesk.steps import STEPS, Study
from mortdesk.version import __version__

_SCRIPT = '''"""A mortality investigation, exported from mortdesk {version}.

Settings that are not listed have their defaults. To write the Excel report, call
investigation.write_report("report.xlsx").
"""

from pathlib import Path

import mortdesk

HERE = Path(__file__).resolve().parent

study = {{
{settings}}}

investigation = mortdesk.run(study)

if __name__ == "__main__":
    for step in {steps}:
        if (result := getattr(investigation, step)) is not None:
            print(f"{{step}}:", result, sep="\\n", end="\\n\\n")
'''


def write_script(study: Study, path: str | Path) -> None:
    with replacing(path, named_files(study)) as scratch:
        scratch.write_text(script_text(study, Path(path).absolute().parent), encoding="utf-8")


def script_text(study: Study, folder: Path) -> str:
    """The script, for a file in `folder`. It finds its inputs from there, wherever it is run."""
    files = {name: relative_path(name, folder) for name in named_files(study)}
    naming = {path for _, path in named(study, "personal", "table")}
    lines = [f'    "format": {FORMAT},']
    for section, settings in departures(study).items():
        lines.append(f'    "{section}": {{')
        for name, value in settings.items():
            paths = files if f"{section}.{name}" in naming else {}
            lines.append(f'        "{name}": {_source(value, paths)},')
        lines.append("    },")
    steps = _source([name for name, step in STEPS.items() if step.functions], {})
    settings_text = "".join(f"{line}\n" for line in lines)
    return _SCRIPT.format(version=__version__, settings=settings_text, steps=steps)


def _source(value: Any, files: Mapping[str, str]) -> str:
    """A value as a literal, so that users' text can never become code."""
    if isinstance(value, Mapping):
        pairs = (f"{_source(key, {})}: {_source(item, files)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_source(item, files) for item in value)}]"
    if not isinstance(value, str):
        return repr(value)
    if value in files:
        return f"str(HERE / {_source(files[value], {})})"
    return json.dumps(value, ensure_ascii=False) if value.isprintable() else repr(value)
