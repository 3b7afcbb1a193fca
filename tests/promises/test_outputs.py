"""Every name that a release has given out is still there: in JSON, in results and in reports.

Each `outputs_*.json` was recorded from its release. Never regenerate one.
"""

import json
from pathlib import Path

import pytest

from tests.promises.inputs import write_inputs
from tests.promises.outputs import CASES, observed

RELEASES = {
    path.name: json.loads(path.read_text(encoding="utf-8"))
    for path in Path(__file__).parent.glob("outputs_*.json")
}

# Worksheets are shared and named according to the room that a study needs, as the upgrading page
# says. What stays is the named ranges, and the key of every number.
WORDING = "sheets"


def test_every_recorded_case_is_still_run():
    assert len(RELEASES["outputs_0_1.json"]) == 51
    assert {case for release in RELEASES.values() for case in release} <= CASES.keys()


@pytest.mark.parametrize("case", CASES)
def test_no_name_has_gone(case, tmp_path):
    write_inputs(tmp_path)
    now = observed(case, tmp_path)
    gone = [
        f"{place}: {name}"
        for release in RELEASES.values()
        for place, names in release.get(case, {}).items()
        for name in names
        if place != WORDING and name not in now.get(place, ())
    ]
    assert not gone, "\n".join(gone)
