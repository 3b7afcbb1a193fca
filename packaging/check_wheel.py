"""Build the wheel into dist/, install it in a clean environment, and try it away from here."""

import sys
import tempfile
from pathlib import Path

from launch import ROOT, install, new_environment, program, succeeds
from smoke import check


def main():
    dist = ROOT / "dist"
    for old in dist.glob("mortdesk-*.whl"):
        old.unlink()
    with tempfile.TemporaryDirectory() as name:
        environment = Path(name)
        new_environment(environment)
        pip = [program(environment, "python"), "-m", "pip", "--disable-pip-version-check"]
        if not succeeds(*pip, "wheel", "--quiet", "--no-deps", "--wheel-dir", dist, ROOT):
            sys.exit("The wheel could not be built.")
        install(environment, "--no-compile", *dist.glob("mortdesk-*.whl"))
        check([program(environment, "mortdesk")])


if __name__ == "__main__":
    main()
