"""The quicker import of SciPy must leave NumPy as it was."""

import subprocess
import sys

CHECK = """
import numpy
before = list(numpy.__all__), dir(numpy)
from mortdesk.core.startup import import_special
import_special()
from scipy import special
assert special.ndtr(0) == 0.5
assert numpy.__all__ == before[0] and set(before[1]) <= set(dir(numpy))
assert numpy.polynomial.Polynomial([1, 2])(3) == 7
"""


def test_numpy_keeps_every_name():
    ran = subprocess.run([sys.executable, "-c", CHECK], capture_output=True, text=True, timeout=120)
    assert ran.returncode == 0, ran.stderr
