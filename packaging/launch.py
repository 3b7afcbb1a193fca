"""Set mortdesk up in the checkout's .venv, then start it. Needs only Python 3.11 or later.

python packaging/launch.py           opens the window
python packaging/launch.py demo      or any other command; these need no display
python packaging/launch.py test      runs the tests, and passes further arguments to pytest
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = ROOT / "pyproject.toml"
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"

# What Qt needs on Debian and Ubuntu beyond a minimal system.
QT_PACKAGES = [
    "fonts-dejavu-core",
    "libdbus-1-3",
    "libegl1",
    "libfontconfig1",
    "libgl1",
    "libglib2.0-0",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-image0",
    "libxcb-keysyms1",
    "libxcb-render-util0",
    "libxcb-shape0",
    "libxcb-xkb1",
    "libxkbcommon-x11-0",
]


def say(text):
    print(text, file=sys.stderr, flush=True)


def succeeds(*command, **options):
    """Set-up talks on standard error, which leaves standard output to `--json`."""
    words = [str(word) for word in command]
    return subprocess.run(words, stdout=sys.stderr, check=False, **options).returncode == 0


def requirements(*extras):
    import tomllib  # Not at the top, so that an older Python is told what it lacks.

    project = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]
    optional = [name for extra in extras for name in project["optional-dependencies"][extra]]
    return project["dependencies"] + optional


def program(environment, name):
    return environment / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def new_environment(folder):
    if not succeeds(sys.executable, "-m", "venv", "--clear", folder):
        shutil.rmtree(folder, ignore_errors=True)
        sys.exit("Python could not make an environment. On Debian or Ubuntu, install python3-venv.")


def install(environment, *wanted, **options):
    """The tested versions or, outside CI, the newest where this Python has no builds of those."""
    pip = [program(environment, "python"), "-m", "pip", "install", "--disable-pip-version-check"]
    pinned = ["--quiet", "--constraint", CONSTRAINTS, *wanted]
    if not succeeds(*pip, *pinned, **options):
        if os.environ.get("MORTDESK_CI"):
            sys.exit("The tested versions of the libraries could not be installed.")
        say("The tested versions of the libraries could not be installed; trying the newest.")
        if not succeeds(*pip, "--quiet", *wanted, **options):
            sys.exit("The libraries could not be installed. Check that pip can reach its index.")


def prepared(extra=""):
    """The checkout's environment, brought up to date only when its requirements change."""
    environment = ROOT / ".venv"
    if not program(environment, "pip").exists():
        say(f"Setting up {environment}. This happens once, and takes a minute or two.")
        new_environment(environment)
    wanted = PROJECT.read_bytes() + CONSTRAINTS.read_bytes() + bytes(ROOT)
    stamp = environment / f"installed-{extra}-{hashlib.sha256(wanted).hexdigest()[:16]}"
    # Also before pip runs, since Python will not start in an environment left unmended.
    mend_path_file(environment)
    if not stamp.exists():
        # From inside, because pip would take brackets in the folder's name for extras.
        install(environment, "--editable", f".[{extra}]" if extra else ".", cwd=ROOT)
        mend_path_file(environment)
        stamp.touch()
    return environment


def mend_path_file(environment):
    """Spell the checkout's path in ASCII, so that it can be under a folder such as Álvaro.

    The editable install writes it in UTF-8, and Python 3.11 reads it in Windows' code page.
    """
    for site in ("Lib/site-packages", "lib/python*/site-packages"):
        for file in environment.glob(f"{site}/*mortdesk*.pth"):
            if not (content := file.read_bytes()).isascii():
                folders = content.decode("utf-8").splitlines()
                file.write_text(f"import sys; sys.path.extend({folders!a})\n", encoding="ascii")


def system_packages(packages):
    """On Debian and Ubuntu, install those that are missing, or print the line that will."""
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\n"]
    lines = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    # Newer releases renamed some libraries with the suffix t64.
    present = {
        line.split()[1].removesuffix("t64") for line in lines if line.startswith("installed")
    }
    missing = [package for package in packages if package not in present]
    if not missing:
        return
    command = ["apt-get", "install", "-y", "-qq", "--no-upgrade", "--no-install-recommends"]
    command += missing
    if os.geteuid() == 0:
        succeeds("apt-get", "update", "-qq")
        if succeeds(*command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}):
            return
    sys.exit(
        "Some system libraries are missing. Run this, then try again:\n\n"
        f"    sudo apt-get update && sudo {' '.join(command)}\n"
    )


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"mortdesk needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        system_packages(QT_PACKAGES)
        pytest = [program(prepared("test"), "python"), "-m", "pytest", "--numprocesses=auto"]
        return subprocess.call([*pytest, "--maxprocesses=4", *arguments[1:]], cwd=ROOT)
    if not arguments or Path(arguments[0]).is_file():
        system_packages(QT_PACKAGES)
    return subprocess.call([program(prepared(), "python"), "-m", "mortdesk", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
