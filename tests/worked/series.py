"""Amin's time series examples: ARMA algebra, regressions, ARIMA fits, forecasts and the VAR."""

import numpy as np
import pandas as pd
from scipy import linalg
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.var_model import VAR

from lib.data import load
from lib.series import ARMA, sarima


def algebra():
    x, y = (ARMA(ma=ma, sigma2=1.3647) for ma in ([0.8465, 0.2476], [0.8028, 0.2498]))
    phi = linalg.solve_toeplitz([1, 0.7], [0.7, 0.4])
    model = ARMA([0.4, 0.45], [1, 0.25]).reduced()
    return {
        # (1 - B)(1 - 0.5823 B) = 1 - 1.5823 B + 0.5823 B^2, here in powers of B^12.
        "q4-lag12": ARMA(0.3258, sar=-np.convolve([1, -1], [1, -0.5823])[1:], period=12).ar[11],
        "q5-root": abs(ARMA(ma=[0.7, -0.6]).ma_roots[0]),
        "q6-var": y.autocovariance(0)[0],
        "q6-rho1": x.acf(1)[1],
        "q6-cross": x.sigma2 * x.psi(1).to_numpy() @ y.psi(2).to_numpy()[1:],
        "yw-phi1": phi[0],
        "yw-phi2": ARMA(phi).pacf(2)[2],
        **{f"weights-psi{j}": model.psi(10)[j] for j in (1, 2, 10)},
        **{f"weights-pi{j}": model.pi(10)[j] for j in (1, 2, 10)},
    }


def regressions():
    price, fish = load("chicken")["price"], load("recruitment")["recruitment"].to_numpy()[6:]
    soi = load("soi")["soi"].to_numpy()[:-6]
    designs = {
        "chicken": (price.to_numpy(), [price.index.year + (price.index.month - 1) / 12]),
        "soi": (fish, [soi]),
        "soidummy": (fish, [soi, soi >= 0, soi * (soi >= 0)]),
    }
    values = {}
    for name, (y, columns) in designs.items():
        fit = OLS(y, np.column_stack([np.ones(y.size), *columns])).fit()
        own = {f"b{j}": b for j, b in enumerate(fit.params)}
        own |= {"se1": fit.bse[1], "sigma": np.sqrt(fit.scale), "r2": fit.rsquared}
        values |= {f"{name}-{key}": value for key, value in own.items()}
    return values


def arima_fits():
    air, growth = load("air_passengers"), np.log(load("gnp")).diff()
    fits = {
        "rec": sarima(load("recruitment"), (2, 0, 0)),
        "air111": sarima(air, (1, 1, 1), (0, 1, 1, 12), log=True),
        "air011": sarima(air, (0, 1, 1), (0, 1, 1, 12), log=True),
        "air110": sarima(air, (1, 1, 0), (0, 1, 1, 12), log=True),
        "gnpma2": sarima(growth, (0, 0, 2)),
        "gnpar1": sarima(growth, (1, 0, 0)),
        "gnparma": sarima(growth, (1, 0, 2)),
    }
    values = {"gnpar1-se": fits["gnpar1"].se["ar1"]}
    for name, fit in fits.items():
        own = dict(fit.params) | dict(fit.se.add_prefix("se-"))
        own |= {"sigma2": fit.sigma2, "ll": fit.loglik, "aic": fit.aic}
        own |= {f"{key.lower()}-n": v for key, v in fit.criteria["per_observation"].items()}
        for key, value in own.items():
            values[f"{name}-{key.replace('ar', 'phi') if name == 'rec' else key}"] = value
    ahead = fits["rec"].forecast(12)
    for h in (1, 2, 12):
        values[f"recfc-h{h}"], values[f"recfc-se{h}"] = ahead[["forecast", "se"]].iloc[h - 1]
    return values


def vector_fits():
    data = load("la_mortality").set_axis(["cmort", "tempr", "part"], axis=1)
    values = {}
    for p in (1, 2):
        fit = VAR(data).fit(p, trend="ct")
        for (term, equation), value in pd.DataFrame(fit.params).stack().items():
            lag, _, name = term.rpartition(".")
            values[f"var{p}-{equation}-{name}" + (f"-{lag.lower()}" if lag else "")] = value
        values[f"var{p}-ll"] = fit.llf
        values[f"var{p}-root"] = 1 / np.abs(fit.roots).min()
        values[f"var{p}-cov11"] = fit.sigma_u.iloc[0, 0]
    test = fit.test_whiteness(12, adjusted=True)
    values |= {"var2-portmanteau": test.test_statistic, "var2-portmanteau-p": test.pvalue}
    choice = VAR(data).select_order(10, trend="ct")
    for name, order in choice.selected_orders.items():
        values[f"varsel-{name.removesuffix('ic') if name == 'hqic' else name}-order"] = order
    return values | {"varsel-bic2": choice.ics["bic"][2], "varsel-aic9": choice.ics["aic"][9]}


def compute():
    return algebra() | regressions() | arima_fits() | vector_fits()
