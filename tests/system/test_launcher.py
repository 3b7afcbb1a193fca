"""The launcher, on a small checkout that needs no index, and the loading of Qt."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["packaging"]\n'
# Like hatchling, it makes an editable wheel of one .pth file, written in UTF-8.
BACKEND = """
import os, zipfile

def build_editable(folder, *_, **__):
    name, info = "mortdesk-1-py3-none-any.whl", "mortdesk-1.dist-info"
    with zipfile.ZipFile(os.path.join(folder, name), "w") as wheel:
        wheel.writestr("_editable_impl_mortdesk.pth", os.getcwd().encode("utf-8"))
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\\nName: mortdesk\\nVersion: 1\\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr(f"{info}/RECORD", "")
    return name
"""
MAIN = "import sys; print(ascii(sys.argv[1:])); sys.exit(7)"


def python(*words, **options):
    return subprocess.run([sys.executable, *words], capture_output=True, timeout=600, **options)


def test_the_launcher_works_under_an_accented_folder(tmp_path):
    checkout = tmp_path / "Álvaro" / "mortdesk [2]"
    files = {
        "pyproject.toml": PROJECT,
        "packaging/backend.py": BACKEND,
        "packaging/constraints.txt": "",
        "mortdesk/__init__.py": "",
        "mortdesk/__main__.py": MAIN,
    }
    for name, text in files.items():
        (checkout / name).parent.mkdir(parents=True, exist_ok=True)
        (checkout / name).write_text(text, encoding="utf-8")
    launcher = shutil.copy(ROOT / "packaging" / "launch.py", checkout / "packaging")
    variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    variables["PIP_NO_INDEX"] = "1"

    def launch():
        done = python(launcher, "expose", "é [1].csv", cwd=tmp_path, env=variables)
        assert done.returncode == 7, done.stderr.decode(errors="replace")
        assert done.stdout.decode().strip() == ascii(["expose", "é [1].csv"])
        return done.stderr

    assert b"Setting up" in launch()
    # An environment as an earlier launcher left it is mended, and not made again.
    (path_file,) = checkout.glob(".venv/**/site-packages/*mortdesk.pth")
    path_file.write_text(str(checkout), encoding="utf-8")
    assert b"Setting up" not in launch()
    assert path_file.read_bytes().isascii()


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows' Qt uses the system's ICU")
def test_qt_gets_the_systems_icu_and_not_condas():
    code = """
import _winapi, ctypes, sys
from mortdesk.cli import window

sys.modules["mortdesk.gui.app"] = type(sys)("app")
sys.modules["mortdesk.gui.app"].start = lambda _: __import__("PySide6.QtCore")
window.open_window(None)
print(_winapi.GetModuleFileName(ctypes.WinDLL("icuuc.dll")._handle))
"""
    done = python("-c", code, cwd=ROOT)
    assert done.stdout.strip().lower().endswith(rb"\system32\icuuc.dll"), done.stderr


def test_a_qt_that_will_not_load_is_explained(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "mortdesk.gui.app", None)
    ran = cli()
    assert ran.code == 2
    assert "Qt could not be loaded" in ran.err
    needs = {"win32": "Windows 10", "darwin": "macOS 14"}.get(sys.platform, "docs/installing.md")
    assert needs in ran.err
