"""Fit a seasonal ARIMA model, and forecast from it."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import Floats, as_count, as_level, refuse
from lib.series._arma import ARMA
from lib.series._likelihood import Likelihood, differenced
from lib.series._sample import as_series, is_flat, ljung_box


@dataclass(frozen=True, repr=False, eq=False)
class SarimaFit:
    """What `sarima` returns.

    `params`, `se` and `cov` are labelled ar1, ma1, sar1, sma1, ..., mean. `sigma2` is the variance
    of the shocks, and `arma` the fitted model of the differenced series. `nobs` counts the values
    left after differencing. `residuals` are the one-step errors, scaled to have variance `sigma2`;
    they are NaN at gaps and at the values that differencing uses up. After `log=True`, all of these
    and `loglik` describe the logarithms.

    >>> from lib.data import load
    >>> sarima(load("recruitment"), (2, 0, 0)).criteria.round(2)
            total  per_observation
    AIC   3331.02             7.35
    AICc  3331.07             7.35
    BIC   3347.48             7.39
    """

    name: str
    params: pd.Series
    cov: pd.DataFrame
    loglik: float
    nobs: int
    arma: ARMA
    residuals: pd.Series
    _predictor: "_Predictor" = field(repr=False)

    @property
    def se(self) -> pd.Series:
        """Standard errors, from the observed information."""
        return pd.Series(np.sqrt(np.diag(self.cov)), self.params.index, name="se")

    @property
    def sigma2(self) -> float:
        return self.arma.sigma2

    @property
    def aic(self) -> float:
        """-2 loglik + 2 (k + 1), for k entries of `params` and the variance."""
        return -2 * self.loglik + 2 * (len(self.params) + 1)

    @property
    def aicc(self) -> float:
        """AIC + 2 k (k + 1) / (n - k - 1). As in R's astsa, this k leaves out the variance."""
        k = len(self.params)
        return self.aic + 2 * k * (k + 1) / (self.nobs - k - 1)

    @property
    def bic(self) -> float:
        """-2 loglik + (k + 1) log n."""
        return -2 * self.loglik + float(np.log(self.nobs)) * (len(self.params) + 1)

    @property
    def criteria(self) -> pd.DataFrame:
        """AIC, AICc and BIC in total, and divided by `nobs` as in R's astsa."""
        total = pd.Series({"AIC": self.aic, "AICc": self.aicc, "BIC": self.bic})
        return pd.DataFrame({"total": total, "per_observation": total / self.nobs})

    def ljung_box(self, lags: int) -> pd.DataFrame:
        """Test the residuals, with one degree of freedom less for each AR and MA coefficient."""
        return ljung_box(self.residuals, lags, fitted=len(self.params) - ("mean" in self.params))

    def forecast(self, steps: int, level: float = 0.95) -> pd.DataFrame:
        """Return `forecast`, `se`, `lower` and `upper` for the next periods, in the data's units.

        The parameters are treated as known. After `log=True` the future value is lognormal:
        `forecast` is its median, `se` its standard deviation, and an extra column holds its `mean`.
        """
        steps, z = as_count("steps", steps, 1), special.ndtri((1 + as_level(level)) / 2)
        centre, variance = (values[-steps:] for values in self._predictor.run(steps))
        se = np.sqrt(self.sigma2 * variance)
        table = pd.DataFrame(
            {"forecast": centre, "se": se, "lower": centre - z * se, "upper": centre + z * se},
            index=_future(self.residuals.index, steps),
        )
        if not self._predictor.log:
            return table
        mean = np.exp(centre + se**2 / 2)
        return np.exp(table).assign(se=mean * np.sqrt(np.expm1(se**2)), mean=mean)

    def __repr__(self) -> str:
        lines = [f"{self.name}, {self.nobs} observations"]
        for name, value in self.params.items():
            se = self.se[name]
            places = max(0, 1 - int(np.floor(np.log10(se)))) if name == "mean" and se > 0 else 3
            lines.append(f"{name:>6} {value:z9.{places}f}   se {se:.{places}f}")
        lines.append(f"sigma2 {self.sigma2:.4g}, log-likelihood {self.loglik:z.2f}")
        lines.append(f"AIC {self.aic:z.2f}, AICc {self.aicc:z.2f}, BIC {self.bic:z.2f}")
        return "\n".join(lines)


@dataclass(frozen=True)
class _Predictor:
    """The fitted model, with what it takes to get back from standard units to the data's."""

    likelihood: Likelihood
    point: Floats
    values: Floats
    steps: list[int]
    mean: float
    origin: float
    unit: float
    log: bool

    def run(self, ahead: int) -> tuple[Floats, Floats]:
        """Predict each value, and `ahead` more, from those seen before it."""
        values = np.r_[self.values, np.full(ahead, np.nan)]
        trend = self.origin + self.mean * _ramp(values.size, self.steps)
        model = self.likelihood.state_space((values - trend) / self.unit)
        predictions, variances = self.likelihood.kalman(model, self.point)
        return trend + self.unit * predictions, variances


def _ramp(size: int, steps: list[int]) -> Floats:
    """Return the polynomial in time that differencing at these steps turns into a row of ones."""
    return (
        np.arange(size, dtype=float) ** len(steps) / np.prod(steps) / special.gamma(len(steps) + 1)
    )


def _future(index: pd.Index, steps: int) -> pd.Index:
    if isinstance(index, pd.DatetimeIndex):
        return pd.date_range(index[-1], periods=steps + 1, freq=index.freq, name=index.name)[1:]
    before, last = index[-2:].tolist()
    if isinstance(index, pd.PeriodIndex) or pd.api.types.is_integer_dtype(index):
        step = last - before
    elif index.dtype.kind in "fm":
        step = (last - index[0]) / (len(index) - 1)
    else:
        return pd.RangeIndex(len(index), len(index) + steps)
    return pd.Index([last + step * h for h in range(1, steps + 1)], name=index.name)


def _orders(name: str, given: Any, form: str) -> tuple[int, ...]:
    if np.ndim(given) != 1 or len(given) != form.count(",") + 1:
        raise ValueError(f"{name}: expected the whole numbers {form}, got {given!r}.")
    return tuple(as_count(name, number) for number in given)


def sarima(
    x: ArrayLike,
    order: tuple[int, int, int],
    seasonal: tuple[int, int, int, int] | None = None,
    *,
    mean: bool | None = None,
    log: bool = False,
) -> SarimaFit:
    """Fit ARIMA `order` = (p, d, q) times `seasonal` = (P, D, Q, s) by exact maximum likelihood.

    The signs are those of `ARMA` and of R. The parameter "mean" is the mean of the series after any
    differencing, so with d = 1 it is the drift. By default it is fitted only if d = D = 0. NaN
    marks a gap. `log=True` models log(x) and still forecasts x. The search starts from several
    points, and warns if it ends where standard errors cannot be trusted.

    >>> from lib.data import load
    >>> fit = sarima(load("air_passengers"), (0, 1, 1), (0, 1, 1, 12), log=True)
    >>> fit.params.round(3).to_dict(), round(fit.loglik, 2)
    ({'ma1': -0.402, 'sma1': -0.557}, 244.7)
    >>> fit.forecast(2).round().loc["1961-02-01", ["lower", "forecast", "upper"]].tolist()
    [391.0, 426.0, 463.0]
    """
    series = as_series("x", x)
    p, d, q = _orders("order", order, "(p, d, q)")
    P, D, Q, s = (0, 0, 0, 0) if seasonal is None else _orders("seasonal", seasonal, "(P, D, Q, s)")
    if P + D + Q and s < 2:
        raise ValueError(f"seasonal: the period s is {s}. Give 2 or more, such as 12 for months.")
    if (reach := max(p + s * P, q + s * Q) + s * D) > 350:
        raise ValueError(
            f"seasonal: the model reaches back {reach} steps, and over 350 takes too much memory. "
            "Remove so long a season by regression first."
        )
    for name, flag in {"mean": mean, "log": log}.items():
        if flag is not None and not isinstance(flag, bool | np.bool_):
            raise ValueError(f"{name}: expected True or False, got {flag!r}.")
    values = series.to_numpy()
    if log:
        refuse("x", values <= 0, "a value has no logarithm", "Use log=False.")
        values = np.log(values)
    steps = [1] * d + [s] * D
    has_mean = not steps if mean is None else bool(mean)
    sizes = {"ar": p, "ma": q, "sar": P, "sma": Q}
    names = [f"{kind}{j + 1}" for kind, size in sizes.items() for j in range(size)]
    names += ["mean"] * has_mean

    seen = np.flatnonzero(np.isfinite(values))
    nobs, needed = seen.size - sum(steps), max(len(names) + 3, p + s * P + 1, q + s * Q + 1)
    if nobs < needed:
        raise ValueError(
            f"x: too short. This model needs at least {needed + sum(steps)} values, and there are "
            f"{seen.size}. Give a longer series or lower the orders."
        )
    changes = differenced(values, steps)
    changes = changes[np.isfinite(changes)]
    if changes.size < 3:  # Gaps can spoil nearly every difference and still leave a likelihood.
        changes = np.diff(values[seen])
    if is_flat(changes, values):
        raise ValueError("x: it is constant after differencing. Difference less, or fit a trend.")

    # In standard units one set of step sizes and tolerances suits every series.
    origin, unit = values[seen[0]] if steps else 0.0, np.ptp(changes) / 4
    guess = changes.mean() if has_mean else 0.0
    ramp = _ramp(values.size, steps)
    columns = np.column_stack([(values - origin - guess * ramp) / unit] + [ramp] * has_mean)
    likelihood = Likelihood(columns[seen[0] : seen[-1] + 1], (p, d, q), (P, D, Q, max(s, 1)))
    if np.isnan(likelihood.changes).any() and not likelihood.identified():
        raise ValueError(
            "x: its gaps hide a season in every cycle, so the differences cannot be undone. "
            "Supply some values for that season, or use D = 0."
        )
    point = likelihood.maximum()
    _, shift, sigma2 = likelihood.profile(point)
    fitted_mean = guess + unit * shift
    arma = ARMA(*likelihood.expanded(point), sigma2=sigma2 * unit**2)
    units = np.r_[np.ones(point.size), [unit] * has_mean]
    cov = _covariance(likelihood, point, shift) * np.outer(units, units)

    predictor = _Predictor(likelihood, point, values, steps, fitted_mean.sum(), origin, unit, log)
    predictions, variances = predictor.run(0)
    errors = np.where(np.isinf(variances), np.nan, (values - predictions) / np.sqrt(variances))
    logdet = np.log(variances[np.isfinite(errors)]).sum()
    label = f"ARIMA({p},{d},{q})" + (f"x({P},{D},{Q}){s}" if P + D + Q else "")
    return SarimaFit(
        name=label + (" on logs" if log else ""),
        params=pd.Series(np.concatenate([*likelihood.coefficients(point), fitted_mean]), names),
        cov=pd.DataFrame(cov, names, names),
        loglik=float(-(nobs * np.log(2 * np.pi * np.e * arma.sigma2) + logdet) / 2),
        nobs=int(nobs),
        arma=arma,
        residuals=pd.Series(errors, series.index, name="residual"),
        _predictor=predictor,
    )


def _covariance(likelihood: Likelihood, point: Floats, mean: Floats) -> Floats:
    """Invert the observed information. Warn if the result should not be trusted."""
    from statsmodels.tools.numdiff import approx_fprime, approx_hess3

    k, best = point.size, np.r_[point, mean]
    if not best.size:
        return np.zeros((0, 0))

    def cost(free: Floats) -> float:
        return likelihood.nobs * likelihood.cost(free[:k], free[k:])

    def reported(free: Floats) -> Floats:
        return np.concatenate([*likelihood.coefficients(free[:k]), free[k:]])

    # Differentiate at the free point, where no step can leave the causal region.
    information = approx_hess3(best, cost, np.r_[np.full(k, 1e-4), np.full(mean.size, 1e-3)])
    slope = approx_fprime(best, cost, centered=True).ravel()
    jacobian = approx_fprime(best, reported, centered=True).reshape(best.size, best.size)
    curved = np.linalg.eigvalsh(information)[0] > 0
    inverse = np.linalg.inv(information) if curved else np.full_like(information, np.nan)
    ar, ma, sar, sma = likelihood.coefficients(point)
    factors, problem = (ARMA(ar, ma), ARMA(sar, sma)), ""
    if any((np.abs(factor.ar_roots) < 1.0002).any() for factor in factors):
        problem = "An AR root is on the unit circle. Difference the series, or remove its trend"
    elif any((np.abs(factor.ma_roots) < 1.0002).any() for factor in factors):
        problem = "An MA root is on the unit circle. Difference less, or lower the orders"
    elif not curved or slope @ inverse @ slope > 1e-3:
        problem = "The likelihood has no clear peak. Lower the orders"
    if problem:
        message = f"{problem}: as it is, the estimates and standard errors cannot be trusted."
        warnings.warn(message, stacklevel=3)
    return jacobian @ inverse @ jacobian.T
