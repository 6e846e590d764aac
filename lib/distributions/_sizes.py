"""Continuous laws whose moments all exist."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import Floats, as_floats, as_positive
from lib.distributions._law import Law, _plain, quiet, set_numbers
from lib.distributions._numerics import (
    LOG_ROOT_2PI,
    gamma_quantile,
    gamma_share,
    log1mexp,
    log_gamma_density,
    log_gamma_tail,
)


def exponential_quantile(p: Floats, upper: bool) -> Floats:
    return -np.log(p) if upper else -np.log1p(-p)


@dataclass(frozen=True, repr=False)
class Exponential(Law):
    """P(X > x) = exp(-x / scale). The mean is `scale`; R's rate is 1 / scale.

    >>> round(Exponential(scale=1000).lev(2000), 2)
    864.66
    """

    scale: float

    def _logpdf(self, x: Floats) -> Floats:
        return -x / self.scale - np.log(self.scale)

    def _logsf(self, x: Floats) -> Floats:
        return -x / self.scale

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self.scale * exponential_quantile(p, upper)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        return Gamma(1, self.scale)._tail(x, k, upper)


@dataclass(frozen=True, repr=False)
class Gamma(Law):
    """Density proportional to x^(shape - 1) exp(-x / scale). R's rate is 1 / scale.

    >>> Gamma(shape=2, scale=500).mean(), round(Gamma(2, 1).logsf(800), 4)
    (1000.0, -793.3141)
    """

    shape: float
    scale: float

    def var(self) -> float:
        return self.shape * self.scale**2

    def skewness(self) -> float:
        return 2 / self.shape**0.5

    @quiet
    def stop_loss(self, d: ArrayLike) -> Any:
        """Return E[max(X - d, 0)], accurate far in the tail."""
        # Taken about the mean, the two terms hardly cancel however large the shape.
        d, mean = as_floats("d", d, infinite=True), self.shape * self.scale
        edge = mean * Gamma(self.shape + 1, 1).pdf(d / self.scale)
        return _plain(np.where(d < np.inf, np.maximum((mean - d) * self.sf(d) + edge, 0), 0))

    def _logpdf(self, x: Floats) -> Floats:
        return log_gamma_density(self.shape, x / self.scale) - np.log(self.scale)

    def _logsf(self, x: Floats) -> Floats:
        return log_gamma_tail(self.shape, x / self.scale, upper=True)

    def _logcdf(self, x: Floats) -> Floats:
        return log_gamma_tail(self.shape, x / self.scale, upper=False)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self.scale * gamma_quantile(self.shape, p, upper)

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        moment = np.power(self.scale, k) * special.poch(self.shape, k)
        return moment * gamma_share(self.shape + k, x / self.scale, upper)


@dataclass(frozen=True, repr=False)
class Weibull(Law):
    """P(X > x) = exp(-(x / scale)^shape).

    >>> Weibull(shape=0.5, scale=1000).mean()
    2000.0
    """

    shape: float
    scale: float

    def _logpdf(self, x: Floats) -> Floats:
        z = x / self.scale
        return np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, z) - z**self.shape

    def _logsf(self, x: Floats) -> Floats:
        return -((x / self.scale) ** self.shape)

    def _logcdf(self, x: Floats) -> Floats:
        power = self.shape * np.log(x / self.scale)
        return np.where(power < -40, power, log1mexp(-np.exp(power)))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self.scale * exponential_quantile(p, upper) ** (1 / self.shape)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        a = 1 + k / self.shape
        return np.power(self.scale, k) * special.gamma(a) * gamma_share(a, -self._logsf(x), upper)


@dataclass(frozen=True, repr=False)
class Normal(Law):
    """The normal law with mean `mu` and standard deviation `sigma`.

    >>> round(Normal(mu=100, sigma=10).ppf(0.975), 1)
    119.6
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        set_numbers(self, mu=as_floats, sigma=as_positive)

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    @property
    def _origin(self) -> float:
        return self.mu

    def _logpdf(self, x: Floats) -> Floats:
        return -0.5 * ((x - self.mu) / self.sigma) ** 2 - np.log(self.sigma) - LOG_ROOT_2PI

    def _logsf(self, x: Floats) -> Floats:
        return special.log_ndtr((self.mu - x) / self.sigma)

    def _logcdf(self, x: Floats) -> Floats:
        return special.log_ndtr((x - self.mu) / self.sigma)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self.mu + (-self.sigma if upper else self.sigma) * special.ndtri(p)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        step = self.sigma if upper else -self.sigma
        z = np.clip((x - self.mu) / step, -40, 40)
        if k == 0:
            return special.ndtr(-z)
        edge = step**k * z ** (k - 1) * np.exp(-z * z / 2 - LOG_ROOT_2PI)
        return edge if k == 1 else edge + (k - 1) * step**2 * self._tail(x, k - 2, upper)


@dataclass(frozen=True, repr=False)
class Lognormal(Law):
    """log X is normal with mean `mu` and standard deviation `sigma`.

    >>> round(Lognormal(mu=7, sigma=1.2).mean())
    2253
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        set_numbers(self, mu=as_floats, sigma=as_positive)

    def _logpdf(self, x: Floats) -> Floats:
        y = np.log(x)
        value = -0.5 * ((y - self.mu) / self.sigma) ** 2 - y - np.log(self.sigma) - LOG_ROOT_2PI
        return np.where(x > 0, value, -np.inf)

    def _logsf(self, x: Floats) -> Floats:
        return special.log_ndtr((self.mu - np.log(x)) / self.sigma)

    def _logcdf(self, x: Floats) -> Floats:
        return special.log_ndtr((np.log(x) - self.mu) / self.sigma)

    def _sf(self, x: Floats) -> Floats:
        # Most of a long grid lies in the tail, where this product is quicker than erfc.
        z = np.asarray((np.log(x) - self.mu) / (self.sigma * 2**0.5))
        twice, body = np.asarray(special.erfcx(z) * np.exp(-z * z)), z < 1
        twice[body] = special.erfc(z[body])
        return twice / 2

    def _cdf(self, x: Floats) -> Floats:
        return special.ndtr((np.log(x) - self.mu) / self.sigma)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return np.exp(self.mu + (-self.sigma if upper else self.sigma) * special.ndtri(p))

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.lognormal(self.mu, self.sigma, size)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        z = (np.log(x) - self.mu) / self.sigma - k * self.sigma
        share = special.log_ndtr(-z if upper else z)
        return np.exp(k * self.mu + (k * self.sigma) ** 2 / 2 + share)


@dataclass(frozen=True, repr=False)
class InverseGaussian(Law):
    """Mean `mu` and variance mu^3 / shape, as `invgauss` in R's actuar.

    >>> InverseGaussian(mu=1000, shape=500).var()
    2000000.0
    """

    mu: float
    shape: float

    def var(self) -> float:
        return self.mu**3 / self.shape

    def _logpdf(self, x: Floats) -> Floats:
        a, _ = self._arguments(x)
        value = 0.5 * np.log(self.shape) - 1.5 * np.log(x) - a * a - LOG_ROOT_2PI
        return np.where(x > 0, value, -np.inf)

    def _arguments(self, x: Floats) -> tuple[Floats, Floats]:
        """Return a and h, with F(x) = erfc(-a) / 2 + exp(-a^2) erfcx(a + h) / 2."""
        root = np.sqrt(self.shape / (2 * x))
        return root * (x - self.mu) / self.mu, 2 * root

    def _log_sides(self, x: Floats) -> tuple[Floats, Floats]:
        a, h = self._arguments(x)
        lower = np.log((special.erfcx(-a) + special.erfcx(a + h)) / 2) - a * a
        lower = np.where(x == 0, -np.inf, lower)
        # For a small h the difference of two erfcx cancels, so use h times the derivative.
        m = a + h / 2
        slope = np.where(m > 1e4, m**-2.0, 2 - 2 * np.sqrt(np.pi) * m * special.erfcx(m))
        plain = special.erfcx(a) - special.erfcx(a + h)
        drop = np.where(h < 1e-5 * np.maximum(a, 1), h * slope / np.sqrt(np.pi), plain)
        upper = np.where(x == np.inf, -np.inf, np.log(drop / 2) - a * a)
        left = (a < 0) & (lower < -0.7)
        return np.where(left, lower, log1mexp(upper)), np.where(left, log1mexp(lower), upper)

    def _logsf(self, x: Floats) -> Floats:
        return self._log_sides(x)[1]

    def _logcdf(self, x: Floats) -> Floats:
        return self._log_sides(x)[0]

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.wald(self.mu, self.shape, size)

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        if k == 0:
            return np.exp(self._log_sides(x)[upper])
        if k == 1:  # Weighting the density by x gives the law of mu^2 / X.
            return self.mu * np.exp(self._log_sides(self.mu**2 / x)[not upper])
        if k % 1 or not upper:
            return super()._tail(x, k, upper)
        # Integration by parts. Its twin for the lower side would cancel.
        edge = np.where(x < np.inf, np.exp(k * np.log(x) + self._logpdf(x)), 0)
        step = 2 / self.shape * ((k - 1.5) * self._tail(x, k - 1, True) + edge)
        return self.mu**2 * (step + self._tail(x, k - 2, True))


@dataclass(frozen=True, repr=False)
class Uniform(Law):
    """Constant density from `low` to `high`.

    >>> Uniform(low=0, high=1200).stop_loss(600)
    150.0
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        set_numbers(self, low=as_floats, high=as_floats)
        if self.high <= self.low:
            raise ValueError(f"high: {self.high:g} is not above low. Give the lower end first.")

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _logpdf(self, x: Floats) -> Floats:
        return np.full(x.shape, -np.log(self.high - self.low))

    def _cdf(self, x: Floats) -> Floats:
        return (x - self.low) / (self.high - self.low)

    def _sf(self, x: Floats) -> Floats:
        return (self.high - x) / (self.high - self.low)

    def _logsf(self, x: Floats) -> Floats:
        return np.where(self._cdf(x) < 0.5, np.log1p(-self._cdf(x)), np.log(self._sf(x)))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        width = self.high - self.low
        return self.high - p * width if upper else self.low + p * width

    @quiet
    def _partial(self, low: Any, high: Any, k: float, centre: Any) -> Floats:
        a, b = (np.clip(end, self.low, self.high) for end in (low, high))
        start, stop = a - centre, b - centre
        if k % 1:
            area = stop ** (k + 1) - np.maximum(start, 0) ** (k + 1)
        else:  # The same difference of powers, factorised so that a thin layer does not cancel.
            area = (b - a) * sum(start**j * stop ** (k - j) for j in range(int(k) + 1))
        return np.where(a < b, area / (k + 1) / (self.high - self.low), 0.0)
