"""Try an installed or frozen mortdesk from an empty folder: the demo, its files, and the window.

python packaging/smoke.py [CONSOLE_EXECUTABLE [WINDOW_EXECUTABLE]]

Without arguments, it tries this checkout with this Python.
"""

import json
import os
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path


def check(console, window=None, **given):
    """`console` and `window` are lists of words that start it, with these variables given."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        variables |= {"MORTDESK_HOME": str(folder / "home"), **given}
        if sys.platform == "linux" and "DISPLAY" not in variables:
            variables["QT_QPA_PLATFORM"] = "offscreen"

        def run(*command, **more):
            done = subprocess.run(
                command, cwd=folder, env=variables | more, capture_output=True, timeout=600
            )
            if done.returncode:
                sys.exit(
                    f"{command} exited {done.returncode}:\n{done.stderr.decode(errors='replace')}"
                )
            return done.stdout

        run(*console, "--help")
        files = ["--xlsx", "demo.xlsx", "--paper", "demo.docx"]
        demo = json.loads(run(*console, "demo", "--json", *files))
        if missing := {"exposure", "comparison", "graduation", "life_table"} - demo.keys():
            sys.exit(f"The demo lacks {missing}.")
        run(*console, "verify", "demo.xlsx")
        with zipfile.ZipFile(folder / "demo.docx") as paper:
            if not any(name.startswith("word/media/") for name in paper.namelist()):
                sys.exit("The paper for Word has no charts.")
        run(*console, "demo", "--json", "--paper", "demo.pdf")
        if not (folder / "demo.pdf").read_bytes().startswith(b"%PDF"):
            sys.exit("The paper is not a PDF.")

        run(*(window or console), MORTDESK_SELF_TEST=str(folder / "pictures"))
        pictures = sorted((folder / "pictures").glob("*.png"))
        widths = [struct.unpack(">I", picture.read_bytes()[16:20])[0] for picture in pictures]
        if len(pictures) < 8 or min(widths) < 400:
            sys.exit(f"The window drew only {[picture.name for picture in pictures]}.")
    print(f"The demo, its report, its paper and {len(pictures)} views of the window all work.")


if __name__ == "__main__":
    if executables := [[Path(argument).absolute()] for argument in sys.argv[1:]]:
        check(*executables)
    else:
        check(
            [sys.executable, "-m", "mortdesk"], PYTHONPATH=str(Path(__file__).absolute().parents[1])
        )
