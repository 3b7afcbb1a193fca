"""Try mortdesk with the oldest version of every library that pyproject.toml allows.

python packaging/check_oldest.py         the demo, the window, and the tests that lean on libraries
python packaging/check_oldest.py tests   or any other arguments for pytest
"""

import os
import subprocess
import sys

from launch import CONSTRAINTS, ROOT, new_environment, program, requirements, succeeds
from smoke import check

TESTS = [
    "tests/cli",
    "tests/paper",
    "tests/project",
    "tests/reading",
    "tests/report",
]


def oldest():
    if vague := [each for each in requirements() if ">=" not in each]:
        sys.exit(f"pyproject.toml gives no minimum for {', '.join(vague)}.")
    return [each.replace(">=", "==") for each in requirements()]


def main(arguments):
    environment = ROOT / "build" / "oldest"
    python = program(environment, "python")
    if not python.exists():
        new_environment(environment)
    tools = [each for each in requirements("test") if each not in requirements()]
    pins = environment / "pins.txt"
    pins.write_text("\n".join(pinned_besides(oldest())), encoding="utf-8")
    pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not succeeds(*pip, "--no-compile", "--constraint", pins, *oldest(), *tools):
        sys.exit("The oldest libraries could not be installed. Their builds need an older Python.")
    # What is imported is then compiled once, which is quicker than compiling it all.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    status = subprocess.call([python, "-m", "pytest", "-q", *(arguments or TESTS)], cwd=ROOT)
    if not arguments:
        check([python, "-m", "mortdesk"], PYTHONPATH=str(ROOT))
    return status


def pinned_besides(wanted):
    """The tested versions of all else, so that a new release elsewhere cannot change the result."""

    def name(requirement):
        return requirement.partition("==")[0].lower().replace("_", "-")

    taken = {*map(name, wanted), "shiboken6"}
    return [line for line in CONSTRAINTS.read_text("utf-8").splitlines() if name(line) not in taken]


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
