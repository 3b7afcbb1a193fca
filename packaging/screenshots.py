"""Make the manual's screenshots from the sample.

python packaging/screenshots.py                          those that the docs use, into docs/images
python packaging/screenshots.py --theme dark FOLDER      every tab of every page, to look over

Without a display, run it under `xvfb-run`. QT_SCALE_FACTOR=2 shows 200% scaling.
"""

import argparse
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QApplication

from mortdesk.gui import preferences
from mortdesk.gui.tour import tour

ROOT = Path(__file__).resolve().parents[1]


def keep_those_used(taken):
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    (ROOT / "docs" / "images").mkdir(exist_ok=True)
    for name in set(re.findall(r"images/([\w-]+\.png)", text)):
        if (taken / name).exists():
            shutil.copyfile(taken / name, ROOT / "docs" / "images" / name)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--theme", choices=("light", "dark"), default="light")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ["MORTDESK_HOME"] = home
        preferences.remember(theme=arguments.theme)
        problems = tour(arguments.folder or Path(home), every_tab=True)
        if not problems and not arguments.folder:
            keep_those_used(Path(home))
    return "\n".join(problems) or 0


if __name__ == "__main__":
    application = QApplication([])
    sys.exit(main())
