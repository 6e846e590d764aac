"""`sarima` beside statsmodels' own search, which starts from one point where ours tries several."""

import warnings
from functools import partial

import numpy as np
from statsmodels.tsa.arima.model import ARIMA

from lib.data import load
from lib.series import sarima
from tests.benchmarks.timing import race


def default_fit(x, order, seasonal):
    with warnings.catch_warnings(action="ignore"):
        return ARIMA(x, order=order, seasonal_order=seasonal).fit()


def run():
    jobs = {
        "Airline model": (np.log(load("air_passengers")), (0, 1, 1), (0, 1, 1, 12)),
        "ARMA(1, 2) of GNP growth": (np.log(load("gnp")).diff().dropna(), (1, 0, 2), (0, 0, 0, 0)),
    }
    for job, arguments in jobs.items():
        ours, theirs = partial(sarima, *arguments), partial(default_fit, *arguments)
        yield race(job, "statsmodels ARIMA", ours, theirs)
        yield f"{job}: our log-likelihood is higher by {ours().loglik - theirs().llf:.4f}."
