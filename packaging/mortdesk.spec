# PyInstaller's recipe. Run it through build.py, which makes a clean environment for it.
import os
import plistlib
import sys
from importlib.metadata import files
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

from mortdesk.steps.results import LIBRARIES
from mortdesk.version import __version__

here = Path(SPECPATH)
icon = here.parent / "resources/icons" / f"mortdesk.{'icns' if sys.platform == 'darwin' else 'ico'}"
with_soa = bool(os.environ.get("WITH_SOA_TABLES"))

datas = collect_data_files("mortdesk")
for library in LIBRARIES:  # Reports record these libraries' versions.
    datas += copy_metadata(library) if with_soa or library != "pymort" else []
datas += collect_data_files("pymort") if with_soa else []
datas += [(str(here / "licences"), "licences")]
# The paper's templates and fonts.
datas += collect_data_files("docx") + collect_data_files("reportlab", includes=["fonts/*Vera*"])

# chardet's models. It is compiled, so its imports cannot be traced, and its shared library stands
# outside its folder under a name that changes with each release.
datas += collect_data_files("chardet")
compiled = [file.name.split(".")[0] for file in files("chardet") if "__mypyc" in file.name]
chardet = [*collect_submodules("chardet"), *compiled]

# readline is under the GPL; the rest is large.
unused = ["readline", "tkinter", "pyqtgraph.examples", "pyqtgraph.opengl", "pyarrow.flight"]

analysis = Analysis(
    [str(here / "entry.py")],
    datas=datas,
    # Commands, pages and steps are imported by name when first used.
    hiddenimports=collect_submodules("mortdesk") + chardet + ["pymort"] * with_soa,
    # Charts are only drawn to files, and Qt's back end would bring in more of Qt.
    hooksconfig={"matplotlib": {"backends": ["Agg", "pdf", "svg"]}},
    # python-docx finds its templates by way of its own folders, which must therefore exist.
    module_collection_mode={"docx": "pyz+py"},
    excludes=unused + ["pymort"] * (not with_soa),
)
spare = ("arrow_flight", "python_flight", "_flight.", "pyarrow/include", "pyarrow/tests")
# This font is under the GPL, and unused.
spare += ("DarkGarden",)
if sys.platform == "win32":
    # Qt needs Windows' own icuuc.dll. One found on the PATH, such as conda's, would hide it.
    analysis.binaries[:] = [f for f in analysis.binaries if Path(f[0]).name.lower() != "icuuc.dll"]
for files in (analysis.binaries, analysis.datas):
    files[:] = [file for file in files if not any(s in Path(file[0]).as_posix() for s in spare)]
modules = PYZ(analysis.pure)
# A windowed Windows program has no console, so the command line needs an executable of its own.
executables = [
    EXE(
        modules,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        icon=None if sys.platform == "linux" else str(icon),
    )
    for name, console in (("mortdesk", True), ("mortdesk-window", False))
]
folder = COLLECT(*executables, analysis.binaries, analysis.datas, name="mortdesk")

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="mortdesk.app",
        icon=str(icon),
        version=__version__,
        bundle_identifier="mortdesk.desktop",
        info_plist=plistlib.loads((here / "macos/Info.plist").read_bytes()),
    )
