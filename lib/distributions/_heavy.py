"""Laws that can have a power tail: the Pareto family and the extreme-value laws."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from lib._validate import Floats, as_floats, as_positive
from lib.distributions._law import Law, set_numbers
from lib.distributions._numerics import (
    beta_tail,
    gamma_quantile,
    gamma_share,
    log1mexp,
    log_gamma_tail,
)
from lib.distributions._sizes import Gamma, exponential_quantile

# Below this a shape xi changes no digit of any result, and 1 / xi could overflow.
_NO_XI = 1e-30


def _log1p_over(xi: float, z: Floats) -> Floats:
    """Return log(1 + xi z) / xi, which tends to z as xi tends to 0."""
    return z if abs(xi) < _NO_XI else np.log1p(np.maximum(xi * z, -1)) / xi


def _log_ratio(x: Floats, minimum: float) -> Floats:
    return np.log1p((x - minimum) / minimum)


@dataclass(frozen=True, repr=False)
class Pareto(Law):
    """P(X > x) = (scale / (x + scale))^shape for x > 0; also called Lomax or Pareto type II.

    >>> round(Pareto(shape=1, scale=1000).lev(10_000), 4)
    2397.8953
    """

    shape: float
    scale: float

    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self.shape / self.scale) - (self.shape + 1) * np.log1p(x / self.scale)

    def _logsf(self, x: Floats) -> Floats:
        return -self.shape * np.log1p(x / self.scale)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self.scale * np.expm1(exponential_quantile(p, upper) / self.shape)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        spare, unit = self.shape - k, np.power(self.scale, k)
        t, rest = 1 / (1 + self.scale / x), 1 / (1 + x / self.scale)
        if spare > 0:
            moment = unit * special.gamma(k + 1) / special.poch(spare, k)
            sides = (spare, k + 1, rest, t) if upper else (k + 1, spare, t, rest)
            return moment * beta_tail(*sides)
        if upper or k % 1:
            return np.full(x.shape, np.inf if upper else np.nan)
        # Expand ((x + scale) - scale)^k. That cancels for a small x, where a series is quick.
        y = np.log1p(x / self.scale)
        expanded = y * sum(
            special.binom(k, j) * (-1) ** (k - j) * special.exprel((j - self.shape) * y)
            for j in range(int(k) + 1)
        )
        series = t ** (k + 1) / (k + 1) * special.hyp2f1(k + 1, 1 - spare, k + 2, t * (t < 0.7))
        return self.shape * unit * np.where(t < 0.7, series, expanded)


@dataclass(frozen=True, repr=False)
class SinglePareto(Law):
    """P(X > x) = (minimum / x)^shape for x > minimum; also called Pareto type I.

    >>> SinglePareto(shape=2, minimum=500).mean()
    1000.0
    """

    shape: float
    minimum: float

    @property
    def support(self) -> tuple[float, float]:
        return self.minimum, np.inf

    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self.shape / x) + self._logsf(x)

    def _logsf(self, x: Floats) -> Floats:
        return -self.shape * _log_ratio(x, self.minimum)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self.minimum * np.exp(exponential_quantile(p, upper) / self.shape)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        y, spare = _log_ratio(x, self.minimum), self.shape - k
        unit = self.shape * np.power(self.minimum, k)
        if upper:
            return unit * np.exp(-spare * y) / spare if spare > 0 else np.full(x.shape, np.inf)
        return unit * y * special.exprel(-spare * y)


@dataclass(frozen=True, repr=False)
class LogGamma(Law):
    """log X is gamma with this shape and rate, so X > 1; as `lgamma` in R's actuar.

    >>> round(LogGamma(shape=2, rate=3).mean(), 4), LogGamma(shape=2, rate=3).moment(3)
    (2.25, inf)
    """

    shape: float
    rate: float

    @property
    def support(self) -> tuple[float, float]:
        return 1.0, np.inf

    def _logpdf(self, x: Floats) -> Floats:
        return Gamma(self.shape, 1 / self.rate)._logpdf(np.log(x)) - np.log(x)

    def _logsf(self, x: Floats) -> Floats:
        return log_gamma_tail(self.shape, self.rate * np.log(x), upper=True)

    def _logcdf(self, x: Floats) -> Floats:
        return log_gamma_tail(self.shape, self.rate * np.log(x), upper=False)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return np.exp(gamma_quantile(self.shape, p, upper) / self.rate)

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        return np.exp(rng.gamma(self.shape, 1 / self.rate, size))

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        a, y, spare = self.shape, np.log(x), self.rate - k
        if spare > 0:
            return np.exp(a * np.log1p(k / spare) + log_gamma_tail(a, spare * y, upper))
        if upper:
            return np.full(x.shape, np.inf)
        series = special.hyp1f1(a, a + 1, -spare * np.where(np.isinf(y), 0, y))
        return np.exp(a * np.log(self.rate * y) - special.gammaln(a + 1)) * series


@dataclass(frozen=True, repr=False)
class GPD(Law):
    """Generalised Pareto: P(X > x) = (1 + xi x / scale)^(-1 / xi) for x > 0.

    xi > 0 is a heavy tail, xi = 0 the exponential, and xi < 0 ends at scale / -xi.

    >>> round(GPD(scale=10, xi=0.5).mean(), 6), GPD(scale=10, xi=-0.5).support
    (20.0, (0.0, 20.0))
    """

    scale: float
    xi: float

    def __post_init__(self) -> None:
        set_numbers(self, scale=as_positive, xi=as_floats)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, self.scale / -self.xi if self.xi < -_NO_XI else np.inf

    def _logpdf(self, x: Floats) -> Floats:
        power = np.zeros(x.shape) if self.xi == -1 else (1 + self.xi) * self._logsf(x)
        return power - np.log(self.scale)

    def _logsf(self, x: Floats) -> Floats:
        return -_log1p_over(self.xi, x / self.scale)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        y = exponential_quantile(p, upper)
        return self.scale * y * special.exprel(self.xi * y)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        if abs(self.xi) <= _NO_XI:
            return Gamma(1, self.scale)._tail(x, k, upper)
        shape, end = 1 / abs(self.xi), self.scale / abs(self.xi)
        if self.xi > 0:
            return Pareto(shape, end)._tail(x, k, upper)
        t, rest = x / end, (end - x) / end  # X / end has a beta law.
        moment = np.power(end, k) * special.gamma(k + 1) / special.poch(shape + 1, k)
        return moment * beta_tail(*((shape, k + 1, rest, t) if upper else (k + 1, shape, t, rest)))


@dataclass(frozen=True, repr=False)
class GEV(Law):
    """Generalised extreme value: P(X <= x) = exp(-(1 + xi (x - loc) / scale)^(-1 / xi)).

    xi > 0 is the heavy (Fréchet) tail, xi = 0 the Gumbel law, and xi < 0 has an upper end.
    SciPy's `c` is minus xi.

    >>> round(GEV(loc=100, scale=20, xi=0).ppf(0.99), 2)
    192.0
    """

    loc: float
    scale: float
    xi: float

    def __post_init__(self) -> None:
        set_numbers(self, loc=as_floats, scale=as_positive, xi=as_floats)

    @property
    def support(self) -> tuple[float, float]:
        end = self._origin
        return end if self.xi > _NO_XI else -np.inf, end if self.xi < -_NO_XI else np.inf

    @property
    def _origin(self) -> float:
        return self.loc - self.scale / self.xi if abs(self.xi) > _NO_XI else self.loc

    def _gumbel(self, x: Any) -> Floats:
        """Return the point of the standard Gumbel law that has the same cdf as x."""
        return _log1p_over(self.xi, (x - self.loc) / self.scale)

    def _logpdf(self, x: Floats) -> Floats:
        y = self._gumbel(x)
        power = 0 if self.xi == -1 else (1 + self.xi) * y
        return np.where(y == -np.inf, -np.inf, -power - np.exp(-y) - np.log(self.scale))

    def _logcdf(self, x: Floats) -> Floats:
        return -np.exp(-self._gumbel(x))

    def _logsf(self, x: Floats) -> Floats:
        y = self._gumbel(x)
        return np.where(y > 40, -y, log1mexp(-np.exp(-y)))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        y = -np.log(exponential_quantile(p, not upper))
        return self.loc + self.scale * y * special.exprel(self.xi * y)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        a = 1 - k * self.xi
        if a <= 0 or abs(self.xi) <= _NO_XI:
            return np.full(x.shape, np.inf if a <= 0 and upper else np.nan)
        moment = np.power(self.scale / self.xi, k) * special.gamma(a)
        return moment * gamma_share(a, -self._logcdf(x), not upper)
