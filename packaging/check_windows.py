"""Run the file, launcher and command-line tests, the demo and the window under Wine.

python packaging/check_windows.py                      all of that
python packaging/check_windows.py -m pytest tests/gui  or any other arguments for Windows' Python

Python and its libraries are kept in build/wine. The checkout is copied to a folder named Álvaro.
"""

import shutil
import sys

import wine
from launch import ROOT, say, system_packages

TESTS = [
    "tests/system",
    "tests/cli",
    "tests/project",
    "tests/reading/test_text.py",
    "tests/reading/test_workbooks.py",
    "tests/report/test_export.py",
    "tests/tables/test_files.py",
    "tests/tables/test_library.py",
]
_COPIED = ["docs", "mortdesk", "packaging", "resources", "tests", "pyproject.toml", "README.md"]


def copy_checkout(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name in _COPIED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__py*"))
        else:
            shutil.copy(ROOT / name, folder)


def main(arguments):
    if reason := wine.obstacle():
        say(f"NOT CHECKED under Wine: {reason}.")
        return 0
    system_packages(wine.PACKAGES)
    home = ROOT / "build" / "wine"
    checkout, temporary = home / "Álvaro" / "mortdesk", home / "Álvaro" / "Temp"
    shutil.rmtree(temporary, ignore_errors=True)
    copy_checkout(checkout)
    temporary.mkdir()
    pytest = ["-m", "pytest", "-q", f"--basetemp={wine.windows_path(temporary / 'tests')}"]
    runs = [arguments] if arguments else [[*pytest, *TESTS], ["packaging/smoke.py"]]
    with wine.started(home) as windows:
        windows.variables["PYTHONPATH"] = wine.windows_path(checkout)
        python = windows.python / "python.exe"
        return max(abs(windows.run(python, *words, cwd=checkout)) for words in runs)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
