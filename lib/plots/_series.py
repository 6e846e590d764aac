"""The pictures by which a time series model is chosen and checked."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray
from scipy import special

from lib._validate import as_count
from lib.plots._style import GREY
from lib.series import ARMA, SarimaFit, acf, pacf


def correlogram(values: pd.Series, n: int | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw correlations as spikes against their lags, as `acf`, `pacf` and `ccf` return them.

    Given the length `n` of the series, dashed lines at ±2/√n show the reach of white noise.

    >>> correlogram(acf([1, 3, 2, 5, 4], 2), 5).get_ylabel()
    'ACF'
    >>> plt.close()
    """
    if not isinstance(values, pd.Series):
        raise ValueError("values: expected a Series indexed by lag, such as acf(x, 24).")
    band = None if n is None else 2 / np.sqrt(as_count("n", n, 1))
    ax = plt.subplots()[1] if ax is None else ax
    ax.axhline(0, color="k", linewidth=0.8, linestyle="-")
    ax.vlines(values.index, 0, values, color="C0", linestyle="-", linewidth=2.2)
    if band is not None:
        for height in (-band, band):
            ax.axhline(height, color="0.3", linewidth=1, linestyle="--")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 4, 6, 10]))
    name = str(values.name or "correlation")
    ax.set(xlabel="lag", ylabel=name.upper() if name in ("acf", "pacf", "ccf") else name)
    return ax


def acf_pacf(x: ArrayLike | ARMA, lags: int, *, axes: Any = None) -> NDArray[Any]:
    """Draw the ACF and PACF from lag 1 on one scale: a series's with bands, or an `ARMA` model's.

    >>> [ax.get_ylabel() for ax in acf_pacf(ARMA(ar=0.7), 12)]
    ['ACF', 'PACF']
    >>> plt.close()
    """
    if isinstance(x, ARMA):
        pair, n = (x.acf(lags), x.pacf(lags)), None
    else:
        pair, n = (acf(x, lags), pacf(x, lags)), int(np.sum(np.asarray(pd.notna(x))))
    axes = plt.subplots(1, 2, figsize=(9, 3.2))[1] if axes is None else np.ravel(axes)
    if axes.size != 2:
        raise ValueError(f"axes: expected two, one for each plot, got {axes.size}.")
    for ax, values in zip(axes, pair, strict=True):
        correlogram(values.loc[1:], n, ax=ax)
    limits = np.array([ax.get_ylim() for ax in axes])
    for ax in axes:
        ax.set_ylim(limits.min(), limits.max())
    return axes


def residual_panel(fit: SarimaFit, lags: int | None = None) -> NDArray[Any]:
    """Draw a fit's standardised residuals, their ACF and normal Q–Q plot, and Ljung–Box p-values.

    By default `lags` is 24, or half the series if that is less.

    >>> from lib.data import load
    >>> from lib.series import sarima
    >>> residual_panel(sarima(load("recruitment"), (2, 0, 0))).shape
    (2, 2)
    >>> plt.close()
    """
    if not isinstance(fit, SarimaFit):
        raise ValueError(f"fit: expected the result of sarima, got a {type(fit).__name__}.")
    if lags is None:
        lags = max(min(24, fit.nobs // 2), len(fit.params) + 1)
    p_values = fit.ljung_box(lags)["p_value"]
    standard = fit.residuals / np.sqrt(fit.sigma2)
    times = standard.index
    axes = plt.subplots(2, 2, figsize=(10, 4.8))[1]
    path, spikes, quantiles, tests = axes.flat
    path.plot(times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times, standard, lw=1)
    path.set(xlabel="time", ylabel="residual / $\\sigma$", title=fit.name)
    path.tick_params(axis="x", labelsize="small")
    correlogram(acf(standard, lags).loc[1:], fit.nobs, ax=spikes).set(title="Residual ACF")
    ordered = np.sort(standard.dropna())
    quantiles.axline((0, 0), slope=1, color=GREY, linewidth=1)
    quantiles.scatter(special.ndtri((np.arange(ordered.size) + 0.5) / ordered.size), ordered, s=8)
    quantiles.set(xlabel="normal quantile", ylabel="residual / $\\sigma$", title="Q–Q plot")
    tests.plot(p_values, "o", clip_on=False)
    tests.axhline(0.05, color="0.3", linewidth=1, linestyle="--")
    tests.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 4, 6, 10]))
    tests.set(xlabel="lags tested", ylabel="p-value", title="Ljung–Box test")
    tests.set(xlim=spikes.get_xlim(), ylim=(0, 1))
    return axes
