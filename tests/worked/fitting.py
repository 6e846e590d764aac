"""Worked values of chapters 2.3 to 2.5."""

import numpy as np
from scipy import stats

from lib.data import load
from lib.distributions import Exponential, Gamma, Lognormal, Pareto
from lib.estimation import fit, wald_interval

X = load("data_set_b")["payment"]


def named(prefix, names, values):
    return {f"{prefix}-{name}": value for name, value in zip(names.split(), values, strict=True)}


def per_payment(law, deductible):
    return law.stop_loss(deductible) / law.sf(deductible)


def incomplete_data():
    bands, policies, lives = load("data_set_c"), load("data_set_d2"), load("twenty_lives")
    grouped = fit(Exponential, bands["lower"], upper=bands["upper"], weights=bands["count"])
    shifted = fit(Pareto, X[X > 200] - 200, fixed={"scale": 800}).distribution
    whole = fit(Pareto, X[X > 200], truncated_at=200, fixed={"scale": 800}).distribution
    term = fit(
        Gamma, policies["exit"], truncated_at=policies["entry"], censored=policies["death"] == 0
    )
    old = fit(Gamma, lives["exit_age"], censored=lives["death"] == 0)
    rate = old.interval(lambda law: 1 / law.scale, method="wald").iloc[0]
    return {
        **named("lm5", "theta ll", [*grouped.params, grouped.loglik]),
        **named("lm6-shift", "alpha d200", [shifted.shape, shifted.mean()]),
        "lm6-shift-d400": per_payment(shifted, 200),
        **named("lm6-trunc", "alpha sf", [whole.shape, whole.sf(200)]),
        **named("lm6-trunc", "d200 d400", [per_payment(whole, d) for d in (200, 400)]),
        **named("lm7", "shape scale nll", [*term.params, -term.loglik]),
        **named("cens", "shape se-shape", [old.params["shape"], old.se["shape"]]),
        **named("cens", "rate se-rate", [rate["estimate"], rate["se"]]),
        **named("cens", "ll aic bic", [old.loglik, old.aic, old.bic]),
    }


def uncertainty():
    exponential, gamma, lognormal = (fit(law, X) for law in (Exponential, Gamma, Lognormal))
    tail = exponential.interval(lambda law: law.sf(200), method="wald").iloc[0]
    mean = lognormal.interval(lambda law: law.mean(), method="wald").iloc[0]
    ends = ["lower", "upper"]
    return {
        "lm4-ll-start": gamma.loglik_at(shape=2, scale=500),
        **named("lm4", "shape scale ll", [*gamma.params, gamma.loglik]),
        **named("lm9", "mu sigma nll", [*lognormal.params, -lognormal.loglik]),
        **named("lm9-info", "mu sigma", np.diag(np.linalg.inv(lognormal.cov))),
        **named("lm9-var", "mu sigma", lognormal.se**2),
        **named("lm12", "p var lo hi", [tail["estimate"], tail["se"] ** 2, *tail[ends]]),
        "lm13-sd": X.std(),
        **named("lm13-clt", "lo hi", wald_interval(X.mean(), X.sem())),
        **named("lm13", "mean var lo hi", [mean["estimate"], mean["se"] ** 2, *mean[ends]]),
        **named("lm14-wald", "lo hi", exponential.interval(method="wald").loc["scale", ends]),
        **named("lm14-lr", "lo hi", exponential.interval().loc["scale", ends]),
        "lm15-cut": gamma.loglik - stats.chi2.ppf(0.95, 2) / 2,
        **named("lm15", "h11 h12 h22", np.linalg.inv(gamma.cov)[np.triu_indices(2)]),
        **named("lm15-shape", "lo hi", gamma.interval(method="wald").loc["shape", ends]),
        **named("lm15-scale", "lo hi", gamma.interval(method="wald").loc["scale", ends]),
    }


def compute():
    observed = [36, 28, 60, 110, 130, 191, 134, 141, 91, 62, 51, 65]
    expected = [23.98533, 39.67114, 72.80478, 109.49748, 139.03929, 152.62215]
    expected += [147.60896, 127.7562, 100.23486, 72.06145, 47.90581, 65.81255]
    pearson = stats.chisquare(observed, expected, ddof=2, sum_check=False)
    return incomplete_data() | uncertainty() | {"gof-chisq-p": pearson.pvalue}
