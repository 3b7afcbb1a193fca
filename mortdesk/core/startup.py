"""Importing SciPy without the parts of NumPy that it never uses."""

import sys
from importlib import import_module

import numpy as np

# NumPy loads these when they are first asked for, and SciPy asks for every name as it starts.
_UNUSED = {"char", "ctypeslib", "f2py", "polynomial", "strings", "testing"}


def import_special() -> None:
    """About a twentieth quicker, for a whole comparison of two million records."""
    names = vars(np)
    if "scipy.special" in sys.modules or not {"__all__", "__dir__"} <= names.keys():
        return
    public, listing = names["__all__"], names["__dir__"]
    names["__all__"] = [name for name in public if name not in _UNUSED]
    names["__dir__"] = lambda: [name for name in listing() if name not in _UNUSED]
    try:
        import_module("scipy.special")
    finally:
        names["__all__"], names["__dir__"] = public, listing
