"""Build the one-folder bundle into dist/, and try it away from the checkout.

python packaging/build.py [--with-soa-tables]

The bundle holds the window (mortdesk-window) and the console executable (mortdesk). The Society of
Actuaries' tables are under the Society's own terms, so they go in only when asked for.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from launch import QT_PACKAGES, ROOT, install, new_environment, program, succeeds, system_packages
from smoke import check


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--with-soa-tables", action="store_true")
    variables = os.environ | {"WITH_SOA_TABLES": "1" * parser.parse_args().with_soa_tables}

    system_packages([*QT_PACKAGES, "binutils"])
    build, dist = ROOT / "build", ROOT / "dist"
    environment = build / "environment"
    new_environment(environment)
    install(environment, ROOT, "pyinstaller")
    python, here = program(environment, "python"), ROOT / "packaging"
    places = ["--workpath", build / "pyinstaller", "--distpath", dist]
    freeze = [python, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN", *places]
    bundle = dist / "mortdesk"
    if not (
        succeeds(*freeze, here / "mortdesk.spec", env=variables, cwd=build)
        and succeeds(python, here / "notices.py", bundle)
    ):
        sys.exit("The bundle could not be built.")

    extras = [ROOT / "LICENSE"]
    if sys.platform == "linux":
        extras += [*(here / "linux").iterdir(), ROOT / "resources" / "icons" / "mortdesk.png"]
    for extra in extras:
        shutil.copy(extra, bundle)

    with tempfile.TemporaryDirectory() as elsewhere:
        copy = shutil.copytree(bundle, Path(elsewhere, "mortdesk"), symlinks=True)
        suffix = ".exe" if os.name == "nt" else ""
        check([copy / f"mortdesk{suffix}"], [copy / f"mortdesk-window{suffix}"])


if __name__ == "__main__":
    main()
