"""Windows' CPython and Windows' wheels, run under Wine on x86-64 Debian or Ubuntu.

It shows Windows' paths, encodings, file locks and DLL loading. It is not Windows, and has no Excel.
Python comes from conda-forge, so micromamba must be on the PATH.
"""

import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

from launch import CONSTRAINTS, PROJECT, requirements, succeeds

PACKAGES = ["binutils", "fonts-dejavu-core", "wine", "wine64", "xvfb"]
# The oldest Python supported, and the last to read a .pth file in the ANSI code page.
PYTHON = "3.11"
# pip judges a requirement's markers by the system that it runs on, and so would omit these.
_ON_WINDOWS = ["colorama", "tzdata"]
_WITHOUT_WHEELS = ["odfpy"]
_CONSTANTS = ".globl zero, one\nzero: xor %eax, %eax\nret\none: mov $1, %eax\nret\n"


def obstacle():
    """Why this machine cannot run it, if it cannot."""
    if sys.platform != "linux" or platform.machine() != "x86_64":
        return "it needs Linux on x86-64"
    if missing := [name for name in ("apt-get", "micromamba") if not shutil.which(name)]:
        return f"it needs {' and '.join(missing)}"
    return ""


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


class Wine:
    """A Python and a Wine prefix in `home`."""

    def __init__(self, home, display):
        self.home, self.python = home, home / "python"
        self.site = self.python / "Lib" / "site-packages"
        ours = ("PYTHON", "QT_", "WINE", "LC_", "VIRTUAL_ENV", "MORTDESK_")
        inherited = {key: value for key, value in os.environ.items() if not key.startswith(ours)}
        self.variables = inherited | {
            "DISPLAY": display,
            "LANG": "C.UTF-8",
            "WINEDEBUG": "-all",
            # No downloads of Mono or Gecko, and no entries in the host's menus.
            "WINEDLLOVERRIDES": "mscoree=;mshtml=;winemenubuilder.exe=;ucrtbase,mscms=n,b",
            # As in an activated conda environment.
            "WINEPATH": ";".join(map(windows_path, (self.python, self.python / "Library/bin"))),
            "WINEPREFIX": str(home / "prefix"),
        }

    def set_up(self):
        stamp, wanted = self.home / "made-from", PROJECT.read_bytes() + CONSTRAINTS.read_bytes()
        if stamp.exists() and stamp.read_bytes() == wanted:
            return
        for folder in (self.python, self.home / "prefix"):
            shutil.rmtree(folder, ignore_errors=True)
        self._install()
        for command in (["wineboot", "--init"], ["winecfg", "-v", "win10"]):
            if self.run(*command):
                sys.exit(f"Wine's {command[0]} failed.")
        self._supply_libraries()
        stamp.write_bytes(wanted)

    def _install(self):
        conda = ["micromamba", "create", "-q", "-y", "--platform", "win-64", "-c", "conda-forge"]
        # conda's ICU is wanted: it is the one that Qt must not bind.
        _need(*conda, "--prefix", self.python, f"python={PYTHON}", "icu")
        # micromamba puts pip here on Linux, and Wine would confuse the folder with Lib.
        shutil.rmtree(self.python / "lib", ignore_errors=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        pip += ["--no-compile", "--no-warn-conflicts", "--target", self.site, "-c", CONSTRAINTS]
        wheels = [name for name in requirements("test") if name not in _WITHOUT_WHEELS]
        system = ["--platform", "win_amd64", "--python-version", PYTHON, "--only-binary", ":all:"]
        _need(*pip, *system, *wheels, *_ON_WINDOWS, "defusedxml")
        _need(*pip, "--no-deps", *_WITHOUT_WHEELS)

    def _supply_libraries(self):
        """Wine 8 lacks three of Windows' DLLs. Qt needs two only to load, so those do nothing."""
        qt, system = self.site / "PySide6", self.home / "prefix/drive_c/windows/system32"
        code, exports = self.home / "constants.o", self.home / "exports.def"
        _need("as", "-o", code, input=_CONSTANTS.encode())
        _need("objcopy", "-O", "pe-x86-64", code)
        libraries = {
            "icuuc": _doing_nothing(qt / "Qt6Core.dll", "icuuc"),
            "mscms": _doing_nothing(qt / "plugins/platforms/qwindows.dll", "mscms"),
            "bcryptprimitives": ["ProcessPrng=advapi32.SystemFunction036"],
        }
        for name, functions in libraries.items():
            exports.write_text("\n".join(["EXPORTS", *functions, ""]), encoding="ascii")
            library = system / f"{name}.dll"
            library.unlink(missing_ok=True)
            _need("ld", "-m", "i386pep", "--shared", "-e", "one", "-o", library, code, exports)

    def run(self, *command, cwd=None, minutes=15):
        """The exit status of a Windows program, whose output is passed on."""
        # Under Wine, Python starts only if its standard streams are pipes.
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        command = ["wine", *map(str, command)]
        program = subprocess.Popen(command, cwd=cwd, env=self.variables, **streams)
        program.stdin.close()
        # Wine's services inherit the pipe and outlive the program, so its end is no signal.
        relay = threading.Thread(target=_pass_on, args=[program.stdout], daemon=True)
        relay.start()
        try:
            return program.wait(60 * minutes)
        except subprocess.TimeoutExpired:
            program.kill()
            sys.exit(f"{' '.join(command)} had not ended after {minutes} minutes.")
        finally:
            self._stop()
            relay.join(10)

    def _stop(self):
        """End every process in this prefix, and none in any other. The registry is saved."""
        for option in ("--kill", "--wait"):
            with suppress(subprocess.TimeoutExpired):
                subprocess.run(["wineserver", option], env=self.variables, timeout=60, check=False)


@contextmanager
def started(home):
    """Wine, set up in `home` unless it is already, on a virtual screen of its own."""
    home.mkdir(parents=True, exist_ok=True)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))
    screen = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1440x900x24"]
    with subprocess.Popen(
        [*screen, "-noreset"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as server:
        number = server.stdout.readline().decode().strip()
        if not number:
            sys.exit("Xvfb would not start.")
        wine = Wine(home, f":{number}")
        try:
            wine.set_up()
            yield wine
        finally:
            server.terminate()


def _need(*command, **options):
    if not succeeds(*command, **options):
        sys.exit(f"Windows' Python could not be set up: {' '.join(map(str, command[:3]))} failed.")


def _pass_on(stream):
    while chunk := os.read(stream.fileno(), 65536):
        os.write(sys.stdout.fileno(), chunk)


def _doing_nothing(user, library):
    """An export that returns 0 for each function that `user` takes from `library`."""
    headers = subprocess.check_output(["objdump", "-p", user], text=True)
    table = re.search(rf"DLL Name: {library}\.dll\n.*\n((?:.+\n)*)", headers, re.IGNORECASE)
    return [f"{line.split()[-1]}=zero" for line in table[1].splitlines()] if table else []
