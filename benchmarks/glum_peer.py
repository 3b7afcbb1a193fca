"""Fit the cells that benchmarks/model.py saved, with glum on one thread, and print the result."""

import json
import sys
import time

import numpy as np
import pandas as pd
from glum import GeneralizedLinearRegressor

cells = dict(np.load(sys.argv[1]))
deaths, expected = cells.pop("deaths"), cells.pop("expected")
frame = pd.DataFrame({name: pd.Categorical(codes) for name, codes in cells.items()})


def fit(**options):
    model = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True, **options)
    began = time.process_time()
    model.fit(frame, deaths, offset=np.log(expected))
    return time.process_time() - began, [model.intercept_, *model.coef_]


# Timed at its own tolerance, and compared at a tight one.
seconds = [fit()[0] for _ in range(int(sys.argv[2]))]
print(json.dumps({"seconds": seconds, "coefficients": fit(gradient_tol=1e-10)[1]}))
