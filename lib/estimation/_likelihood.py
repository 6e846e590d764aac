"""The log-likelihood of a set of records, with the work that never changes done once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from lib import distributions as laws
from lib._validate import Floats
from lib.distributions._numerics import (
    LOG_ROOT_2PI,
    log_beta_tail,
    log_gamma_peak,
    log_gamma_tail,
    stirling_error,
)
from lib.estimation._records import Records, collapse

Loglik = Callable[[Any], float]


def _log_ratio(top: Any, bottom: Any, difference: Any) -> Any:
    return np.where(top > bottom / 2, np.log1p(difference / bottom), np.log(top / bottom))


class Exposed:
    """The laws of the counts of many records, from the law for one unit of exposure."""

    def __init__(self, law: Any, exposure: Any) -> None:
        self.law, self.base, self.exposure = law, getattr(law, "base", law), exposure
        self.mean = self.base.mean() * exposure
        # As a negative binomial, the Poisson has an infinite size and the binomial a negative one.
        self.size: Any = getattr(self.base, "size", np.inf)
        if isinstance(self.base, laws.Geometric):
            self.size = 1.0
        if isinstance(self.base, laws.Binomial):
            self.size = -np.round(self.base.n * exposure)

    def _base_side(self, n: Any, upper: bool) -> Floats:
        size, mean = self.size, self.mean
        if isinstance(self.base, laws.Poisson):
            return log_gamma_tail(n + 1, mean, not upper)
        if isinstance(self.base, laws.Binomial):
            b, p, q = -size - n, self.base.p, 1 - self.base.p
        else:
            b, p, q = size, mean / (size + mean), size / (size + mean)
        side = log_beta_tail(n + 1, b, p, q) if upper else log_beta_tail(b, n + 1, q, p)
        return np.where(b > 0, side, -np.inf if upper else 0)

    def _base_mass(self, n: Floats) -> Floats:
        size, mean, m = self.size, self.mean, np.maximum(n, 1)
        if isinstance(self.base, laws.Binomial):
            ways = -np.log1p(-size) - special.betaln(n + 1, 1 - size - n)
            return ways + special.xlogy(n, self.base.p) + special.xlog1py(-size - n, -self.base.p)
        peak = np.where(n > 0, -stirling_error(m) - 0.5 * np.log(m) - LOG_ROOT_2PI, 0)
        if size == np.inf:
            return peak + n * _log_ratio(mean, m, mean - m) + (n - mean)
        return (
            peak
            + n * _log_ratio(mean * (size + m), m * (size + mean), size * (mean - m))
            + size * _log_ratio(size + n, size + mean, n - mean)
            + (stirling_error(size + n) - stirling_error(size) - 0.5 * np.log1p(n / size))
        )

    def _log_factor(self) -> Any:
        if self.base is self.law:
            return 0.0
        return np.log1p(-(self.law.p0**self.exposure)) - self._base_side(0, True)

    def logpmf(self, n: Floats) -> Floats:
        mass = self._base_mass(n) + self._log_factor()
        if self.base is self.law:
            return mass
        return np.where(n > 0, mass, self.exposure * np.log(self.law.p0))

    def logsf(self, n: Floats) -> Floats:
        inside = self._base_side(np.clip(n, 0, 1e15), True) + self._log_factor()
        return np.where(n < 0, 0, np.where(n < np.inf, np.minimum(inside, 0), -np.inf))

    def logcdf(self, n: Floats) -> Floats:
        if self.base is not self.law:
            return np.log(-np.expm1(self.logsf(n)))
        return np.where(n < 0, -np.inf, self._base_side(np.clip(n, 0, 1e15), False))

    def isf(self, p: Floats) -> Floats:
        return least_count(lambda n: self.logsf(n) > np.log(p), p.shape)


def least_count(too_low: Callable[[Floats], Any], shape: tuple[int, ...]) -> Floats:
    """Search for many whole numbers at once, by doubling and then halving."""
    low, high = np.full(shape, -1.0), np.zeros(shape)
    while (short := too_low(high) & (high < 1e15)).any():
        low, high = np.where(short, high, low), np.where(short, 2 * high + 1, high)
    while (high - low > 1).any():
        short = too_low(middle := np.ceil((low + high) / 2))
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


def log_between(law: Any, lower: Floats, upper: Floats) -> Floats:
    """log P(lower < X <= upper), from whichever tail keeps its digits."""
    if (upper == np.inf).all():
        return law.logsf(lower)
    ends = np.array([lower, upper])
    big, small = law.logsf(ends)
    # A log-survival keeps its digits in both tails, until the cdf underflows.
    if (left := small > -1e-280).any():
        small, big = np.where(left, law.logcdf(ends), [small, big])
    return np.where(big > -np.inf, big + np.log(-np.expm1(np.minimum(small - big, 0))), -np.inf)


def _power_sum(y: Floats, weight: Floats) -> Callable[[float], Any]:
    """The sum of weight * exp(k y), as a function of k.

    In a narrow bin six terms of the exponential series are exact to rounding, so a large sample
    reduces to six moments for each bin.
    """
    width, least = np.ptp(y) / 2000, y.min()
    if y.size < 10_000 or not width:
        return lambda k: weight @ np.exp(k * y)
    slot = np.rint((y - least) / width).astype(np.intp)
    centres = least + width * np.arange(2001)
    rest, term, moments = y - centres[slot], weight.copy(), []
    for order in range(6):
        moments.append(np.bincount(slot, term, 2001) / special.factorial(order))
        term *= rest
    series = np.array(moments)

    def total(k: float) -> Any:
        if k * width > 0.025:
            return weight @ np.exp(k * y)
        return k ** np.arange(6) @ series @ np.exp(k * centres)

    return total


def _log_densities(family: type, x: Floats, weight: Floats) -> Loglik:
    """The weighted sum of log densities, from sufficient statistics where they exist."""
    n = weight.sum()
    if not x.size:
        return lambda law: 0.0
    if family is laws.Exponential:
        mean = weight @ x / n
        return lambda law: -n * (np.log(law.scale) + mean / law.scale)
    if family is laws.LogGamma:
        of_logs, jacobian = _log_densities(laws.Gamma, np.log(x), weight), weight @ np.log(x)
        return lambda law: float(of_logs(laws.Gamma(law.shape, 1 / law.rate)) - jacobian)
    if family not in (laws.Gamma, laws.Lognormal, laws.Weibull):
        return lambda law: float(weight @ law.logpdf(x))

    mean = weight @ x / n
    y = x / mean
    offset = weight @ np.log(y, out=y) / n
    centre = np.log(mean) + offset

    def gamma(law: Any) -> float:
        k, r = law.shape, mean / (law.shape * law.scale)
        return n * (log_gamma_peak(k) + k * (offset + (np.log(r) - (r - 1))) - centre)

    if family is laws.Gamma:
        return gamma
    y -= offset
    variance = np.einsum("i,i,i", weight, y, y) / n

    def lognormal(law: Any) -> float:
        squares = (variance + (centre - law.mu) ** 2) / np.square(law.sigma)
        return -n * (squares / 2 + np.log(law.sigma) + LOG_ROOT_2PI + centre)

    if family is laws.Lognormal:
        return lognormal
    powers = _power_sum(y, weight)

    def weibull(law: Any) -> float:
        shift = law.shape * (centre - np.log(law.scale))
        return n * (np.log(law.shape) + shift - centre - np.exp(shift) * powers(law.shape) / n)

    return weibull


def likelihood(family: Any, records: Records) -> Loglik:
    """Return the log-likelihood as a function of a law. Call it with NumPy's warnings off."""
    r, exact, counts = records, records.exact, family.discrete
    extra = [np.ones(r.weight.size) if r.exposure is None else r.exposure] if counts else []
    vague = np.flatnonzero(~exact)
    rows = slice(None) if r.floor.min() > -np.inf else (r.floor > -np.inf) | (r.ceiling < np.inf)
    # An interval adds its log probability, and a window of truncation takes its own away.
    intervals = collapse(*(c[vague] for c in (r.weight, r.lower, r.upper, *extra)))
    windows = collapse(*(c[rows] for c in (r.weight, r.floor, r.ceiling, *extra)))
    signed = np.append(intervals[0], -windows[0])
    lower, upper, *volume = map(np.append, intervals[1:], windows[1:])
    if counts:
        weight, values, years = collapse(r.weight[exact], r.lower[exact], extra[0][exact])
    else:
        densities = _log_densities(family, r.lower[exact], r.weight[exact])

    def loglik(law: Any) -> float:
        total = weight @ Exposed(law, years).logpmf(values) if counts else densities(law)
        if signed.size:
            total += signed @ log_between(Exposed(law, *volume) if counts else law, lower, upper)
        return float(total) if total < np.inf else -np.inf

    return loglik
