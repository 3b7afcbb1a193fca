"""The fingerprint of a study, which ties together all that is written from it."""

import hashlib
import json

from mortdesk.core.settings import with_files
from mortdesk.project.inputs import file_name, named_files
from mortdesk.project.words import departures
from mortdesk.steps import STEPS
from mortdesk.steps.results import Results


def digest(plain: object, groups: int) -> str:
    """So many groups of four characters, which can be read aloud."""
    text = hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest().upper()
    return "-".join(text[4 * at : 4 * at + 4] for at in range(groups))


def study_fingerprint(results: Results) -> str:
    """Of the steps' settings and the content of the input files, wherever those lie."""
    contents = {file.path: file.sha256 for file in results.inputs}
    files = {name: contents.get(name, file_name(name)) for name in named_files(results.study)}
    chosen = departures(with_files(results.study, files))
    settings = {name: group for name, group in chosen.items() if name in STEPS}
    return digest([settings, sorted(set(contents.values()))], 4)
