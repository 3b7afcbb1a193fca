"""Killing the process while it saves never costs the last good project."""

import random
import subprocess
import sys
import time
from pathlib import Path

from mortdesk.project.file import open_project

# Saves for ever, and says when it is copying data into the file, which is well inside a save.
SAVER = """
import sys
from mortdesk.core.settings import changed
from mortdesk.project.file import save_project
from mortdesk.project.project import Project
from mortdesk.steps import Study

path, data = sys.argv[1:]
project = Project(changed(Study(), {"data.files": [data]}), embed_data=True)
for save in range(10**6):
    project = project.with_study(changed(project.study, {"report.notes": str(save)}))
    save_project(project, path, lambda task, done: done or print(save, flush=True))
"""


def test_the_last_good_project_opens_however_a_save_is_cut_short(tmp_path):
    path, data = tmp_path / "study.mortdesk", tmp_path / "lives.csv"
    chance = random.Random(8)
    content = chance.randbytes(2**21)
    for attempt in range(6):
        data.write_bytes(content)
        command = [sys.executable, "-c", SAVER, path, data]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as saver:
            begun = [int(saver.stdout.readline()) for _ in range(2)]
            time.sleep(attempt % 2 * chance.uniform(0, 0.2))
            saver.kill()
            begun += map(int, saver.stdout.read().split())
        data.unlink()
        opened = open_project(path)
        assert int(opened.study.report.notes) in (begun[-1] - 1, begun[-1])
        assert Path(opened.study.data.files[0]).read_bytes() == content
    assert list(tmp_path.glob(".*.part*")), "no kill fell inside a save"
