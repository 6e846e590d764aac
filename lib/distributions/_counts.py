"""Laws of claim counts: the (a,b,0) class."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from lib._validate import Floats, as_count, as_non_negative, as_positive
from lib.distributions._law import Law, as_probability, set_numbers
from lib.distributions._numerics import (
    log_beta_tail,
    log_gamma_density,
    log_gamma_tail,
    nudge,
    stirling_error,
)


class Count(Law):
    """A law on 0, 1, 2, ... with P(N = k) = (a + b / k) P(N = k - 1)."""

    discrete = True

    def _log_mass(self, n: Floats) -> Floats:
        raise NotImplementedError

    def _log_side(self, n: Floats, upper: bool) -> Floats:
        raise NotImplementedError

    def _logpmf(self, x: Floats) -> Floats:
        n = np.floor(nudge(x))
        return np.where(x <= nudge(n), self._log_mass(n), -np.inf)

    def _logsf(self, x: Floats) -> Floats:
        return self._log_side(np.floor(nudge(x)), True)

    def _logcdf(self, x: Floats) -> Floats:
        return self._log_side(np.floor(nudge(x)), False)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return np.round(super()._quantile(p, upper))


class _Panjer(Count):
    """The (a,b,0) class, in which the mean and the dispersion settle everything else."""

    @property
    def _excess(self) -> float:
        """Return variance / mean - 1."""
        raise NotImplementedError

    def _others(self) -> Law:
        """Return the law M with n P(N = n) = E[N] P(M = n - 1)."""
        raise NotImplementedError

    @property
    def a(self) -> float:
        return self._excess / (1 + self._excess) if self._excess > -1 else -np.inf

    @property
    def b(self) -> float:
        return (self.mean() - self._excess) / (1 + self._excess) if self._excess > -1 else np.inf

    def var(self) -> float:
        return self.mean() * (1 + self._excess)

    def skewness(self) -> float:
        return (1 + 2 * self._excess) / self.var() ** 0.5 if self.var() else np.nan

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        if k == 0:
            return np.asarray(self.sf(x) if upper else self.cdf(x))
        if k % 1 or self.mean() == 0:
            return np.full(x.shape, np.nan)
        others, n = self._others(), np.floor(nudge(x)) - 1
        terms = (special.binom(k - 1, j) * others._tail(n, j, upper) for j in range(int(k)))
        return self.mean() * np.asarray(sum(terms))

    def _integrate(self, low: Floats, high: Floats, k: float, centre: Floats) -> Floats:
        firsts = np.maximum(np.floor(nudge(low)) + 1, self.ppf(1e-300))
        lasts = np.minimum(
            np.floor(nudge(high)), self.isf(np.maximum(self.sf(low) * 1e-30, 1e-300))
        )
        ranges = (np.arange(first, last + 1) for first, last in zip(firsts, lasts, strict=True))
        return np.array([(n - c) ** k @ self.pmf(n) for n, c in zip(ranges, centre, strict=True)])


@dataclass(frozen=True, repr=False)
class Poisson(_Panjer):
    """P(N = k) = exp(-rate) rate^k / k!, with mean and variance `rate`.

    >>> Poisson(rate=2).pmf([0, 1, 2]).round(4)
    array([0.1353, 0.2707, 0.2707])
    """

    rate: float

    def __post_init__(self) -> None:
        set_numbers(self, rate=as_non_negative)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, np.inf if self.rate else 0.0

    @property
    def _excess(self) -> float:
        return 0.0

    def mean(self) -> float:
        return self.rate

    def _others(self) -> Law:
        return self

    def _log_mass(self, n: Floats) -> Floats:
        return log_gamma_density(n + 1, self.rate)

    def _log_side(self, n: Floats, upper: bool) -> Floats:
        return log_gamma_tail(n + 1, self.rate, not upper)

    def _logpgf(self, z: Any) -> Any:
        return self.rate * (z - 1)

    def _rvs(self, size: int, rng: np.random.Generator) -> Any:
        return rng.poisson(self.rate, size)


@dataclass(frozen=True, repr=False)
class Binomial(_Panjer):
    """The number of claims from `n` policies that each claim once with probability `p`.

    >>> law = Binomial(n=10, p=0.2)
    >>> law.mean(), law.a, law.b
    (2.0, -0.25, 2.75)
    """

    n: int
    p: float

    def __post_init__(self) -> None:
        set_numbers(self, n=as_count, p=as_probability)

    @property
    def support(self) -> tuple[float, float]:
        return float(self.n * (self.p == 1)), float(self.n * (self.p > 0))

    @property
    def _excess(self) -> float:
        return -self.p

    def mean(self) -> float:
        return self.n * self.p

    def _others(self) -> Law:
        return Binomial(self.n - 1, self.p)

    def _log_mass(self, n: Floats) -> Floats:
        fewer = np.minimum(n, self.n - n)
        top = self.n - fewer + 1
        ways = _log_rising(top, fewer) + fewer * np.log(top) - special.gammaln(fewer + 1)
        return ways + special.xlogy(n, self.p) + special.xlog1py(self.n - n, -self.p)

    def _log_side(self, n: Floats, upper: bool) -> Floats:
        if upper:
            return log_beta_tail(n + 1, self.n - n, self.p, 1 - self.p)
        return log_beta_tail(self.n - n, n + 1, 1 - self.p, self.p)

    def _logsf(self, x: Floats) -> Floats:
        return np.where(nudge(x) < self.n, super()._logsf(x), -np.inf)

    def _logcdf(self, x: Floats) -> Floats:
        return np.where(nudge(x) < self.n, super()._logcdf(x), 0.0)

    def _logpgf(self, z: Any) -> Any:
        one = special.log1p(self.p * (z - 1)) if self.n else 0 * z
        # Part by part, since a complex product would turn log(0) into NaN.
        return self.n * one.real + 1j * (self.n * one.imag)

    def _rvs(self, size: int, rng: np.random.Generator) -> Any:
        return rng.binomial(self.n, self.p, size)


def _log_rising(r: Any, n: Floats) -> Floats:
    """Return log(r (r + 1) ... (r + n - 1) / r^n), by Stirling's series where gammaln cancels."""
    stirling = (r + n - 0.5) * np.log1p(n / r) - n + stirling_error(r + n) - stirling_error(r)
    return np.where(r > 30, stirling, special.gammaln(r + n) - special.gammaln(r) - n * np.log(r))


@dataclass(frozen=True, repr=False)
class NegativeBinomial(_Panjer):
    """Mean `mu` and variance mu + mu^2 / size, as R's `dnbinom(size, mu=)`.

    It is a Poisson count whose mean is gamma with shape `size`. SciPy's `nbinom(n, p)` has
    n = size and p = size / (size + mu); *Loss Models* has r = size and beta = mu / size.

    >>> NegativeBinomial(size=2, mu=3).var()
    7.5
    """

    size: float
    mu: float

    def __post_init__(self) -> None:
        set_numbers(self, size=as_positive, mu=as_non_negative)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, np.inf if self.mu else 0.0

    @property
    def _excess(self) -> float:
        return self.mu / self.size

    def mean(self) -> float:
        return self.mu

    def _others(self) -> Law:
        return NegativeBinomial(self.size + 1, self.mu + self._excess)

    def _log_mass(self, n: Floats) -> Floats:
        powers = special.xlogy(n, self.mu) - (self.size + n) * np.log1p(self._excess)
        return _log_rising(self.size, n) + powers - special.gammaln(n + 1)

    def _log_side(self, n: Floats, upper: bool) -> Floats:
        p = 1 / (1 + self._excess)
        if upper:
            return log_beta_tail(n + 1, self.size, self.a, p)
        return log_beta_tail(self.size, n + 1, p, self.a)

    def _logpgf(self, z: Any) -> Any:
        value = -self.size * special.log1p(self._excess * (1 - z))
        return np.where(abs(z) * self.a < 1, value, np.inf)

    def _rvs(self, size: int, rng: np.random.Generator) -> Any:
        return rng.poisson(rng.gamma(self.size, self._excess, size))


@dataclass(frozen=True, repr=False)
class Geometric(_Panjer):
    """The law on 0, 1, 2, ... with mean `mu` and P(N = k) = (1 - a) a^k, a = mu / (1 + mu).

    >>> Geometric(mu=1).pmf([0, 1, 2])
    array([0.5  , 0.25 , 0.125])
    """

    mu: float

    def __post_init__(self) -> None:
        set_numbers(self, mu=as_non_negative)

    @property
    def _twin(self) -> NegativeBinomial:
        return NegativeBinomial(1, self.mu)

    @property
    def support(self) -> tuple[float, float]:
        return self._twin.support

    @property
    def _excess(self) -> float:
        return self.mu

    def mean(self) -> float:
        return self.mu

    def _others(self) -> Law:
        return self._twin._others()

    def _log_mass(self, n: Floats) -> Floats:
        return self._twin._log_mass(n)

    def _log_side(self, n: Floats, upper: bool) -> Floats:
        return self._twin._log_side(n, upper)

    def _logpgf(self, z: Any) -> Any:
        return self._twin._logpgf(z)

    def _rvs(self, size: int, rng: np.random.Generator) -> Any:
        return rng.geometric(1 / (1 + self.mu), size) - 1
