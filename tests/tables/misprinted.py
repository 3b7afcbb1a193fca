"""A table that raises a question."""

import numpy as np
import pandas as pd

from tests.basis.office import q


def write_misprinted(path):
    """The decimal point has slipped at age 70, which is asked about."""
    ages = np.arange(20, 111)
    rates = (q(ages) * np.where(ages == 70, 10, 1)).round(6)
    pd.DataFrame({"age": ages, "qx": rates}).to_csv(path, index=False)
    return str(path)
