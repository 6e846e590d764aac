"""Worked values of chapter 2.6: a gamma prior for the Pareto shape of the hospital claims."""

import numpy as np
from scipy import integrate, optimize

from lib.data import load
from lib.distributions import Gamma, SinglePareto
from lib.estimation import wald_interval


def compute():
    claims = load("hospital_claims")["payment"].to_numpy()
    shape, rate = 2 + claims.size, 1 + np.log(claims / 100).sum()
    posterior = Gamma(shape, 1 / rate)
    constant = 1 / integrate.quad(lambda a: a ** (shape - 1) * np.exp(-rate * a), 0, np.inf)[0]
    mode = optimize.minimize_scalar(
        lambda a: -Gamma(2, 1).logpdf(a) - SinglePareto(a, 100).logpdf(claims).sum(),
        bounds=(0.1, 10),
    ).x
    below = optimize.brentq(
        lambda p: np.diff(posterior.pdf(posterior.ppf([p, p + 0.95]))).item(), 1e-6, 0.049
    )
    intervals = {
        "hpd": posterior.ppf([below, below + 0.95]),
        "eq": posterior.ppf([0.025, 0.975]),
        "clt": wald_interval(posterior.mean(), np.sqrt(posterior.var())),
    }
    return {
        "lm17-rate": rate,
        "lm17-const": constant,
        "lm17-mean": posterior.mean(),
        "lm17-var": posterior.var(),
        "lm17-mode": mode,
        "lm17-median": posterior.ppf(0.5),
        "lm17-pred": rate - np.log(100),
        **{f"lm20-{name}-lo": ends[0] for name, ends in intervals.items()},
        **{f"lm20-{name}-hi": ends[1] for name, ends in intervals.items()},
    }
