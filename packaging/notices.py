"""Write the licences of everything in the bundle to one file. Run in the build's environment."""

import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

PREFACE = """\
mortdesk includes the software below, each under its own licence.

Qt and PySide6 are used under the GNU Lesser General Public License, version 3, whose text, with
that of the GNU General Public License on which it rests, is at the end of this file. They are
separate shared libraries in the _internal folder and may be replaced with other builds. Their
source is at https://download.qt.io.

The bundled US life tables are from the National Center for Health Statistics, as compiled in the
R package survival.
"""
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_COMMON_LICENCE = re.compile(r"/usr/share/common-licenses/[\w.-]*\w")
_BUILD_TOOLS = {"pip", "altgraph", "pyinstaller-hooks-contrib", "mortdesk"}


def _is_licence(file):
    """In the package's own record, or beside the fonts that it carries."""
    if file.parts[0].endswith(".dist-info"):
        return _LICENCE_FILE.search(str(file))
    return "fonts" in file.parts and _LICENCE_FILE.search(file.name)


def notice(package):
    about = package.metadata
    named = about.get("License-Expression") or (about.get("License") or "").partition("\n")[0]
    files = [file for file in package.files or () if _is_licence(file)]
    texts = [file.read_binary().decode("utf-8", "replace") for file in files]
    return f"{package.name} {package.version}: {named}", texts


def system_notices(bundle):
    """The terms of the Debian packages whose libraries a Linux build copies in."""
    libraries = [
        f"*/{file.name}" for file in bundle.glob("_internal/*.so*") if not file.is_symlink()
    ]
    if not (libraries and shutil.which("dpkg-query")):
        return []
    owners = subprocess.run(["dpkg-query", "--search", *libraries], capture_output=True, text=True)
    names = sorted({line.partition(":")[0] for line in owners.stdout.splitlines()})
    files = {name: Path("/usr/share/doc", name, "copyright") for name in names}
    return [
        (name, [file.read_text("utf-8", "replace")])
        for name, file in files.items()
        if file.is_file()
    ]


def main(bundle):
    python = [
        Path(sysconfig.get_path("stdlib"), "LICENSE.txt"),
        Path(sys.base_prefix, "LICENSE.txt"),
    ]
    texts = [file.read_text(encoding="utf-8") for file in python if file.is_file()][:1]
    notices = [(f"Python {sys.version.split()[0]}: PSF-2.0", texts)]
    packages = sorted(metadata.distributions(), key=lambda package: package.name.lower())
    notices += [notice(package) for package in packages if package.name not in _BUILD_TOOLS]
    system = system_notices(bundle)
    # Qt's wheels name the LGPL without holding its text, and Debian's terms cite texts elsewhere.
    cited = {file for _, texts in system for file in _COMMON_LICENCE.findall(texts[0])}
    files = [*map(Path, sorted(cited)), *sorted(Path(__file__).with_name("licences").iterdir())]
    notices += system
    notices += [
        (file.name.removesuffix(".txt"), [file.read_text(encoding="utf-8")])
        for file in files
        if file.is_file()
    ]
    parts = ["\n\n".join([f"{'=' * 80}\n{title}\n{'=' * 80}", *texts]) for title, texts in notices]
    (bundle / "THIRD-PARTY-NOTICES.txt").write_text(
        "\n\n".join([PREFACE, *parts]), encoding="utf-8"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
