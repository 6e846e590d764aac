"""What can be said of a total without a grid: its moments, laws that match them, simulation."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lib._validate import Floats
from lib.distributions import Gamma, Law, Lognormal, Normal

APPROXIMATIONS = ("normal", "translated-gamma", "translated-lognormal")
_MAX_CLAIMS = 2e9
_BATCH = 2**20


def combine(count: Law, m1: float, m2: float, m3: float) -> tuple[float, float, float]:
    """Return the mean, variance and skewness of the total, given E[X], E[X^2] and E[X^3]."""
    n1, n2 = count.mean(), count.var()
    if n1 == 0 or m1 == 0:
        return 0.0, 0.0, np.nan
    if np.isinf(m2):
        return n1 * m1, np.inf, np.inf
    # Working in units of the mean claim keeps cubes of very large or small amounts in range.
    x2 = max(m2 / m1 / m1 - 1, 0)
    x3 = m3 / m1 / m1 / m1 - 3 * x2 - 1
    n3 = count.skewness() * n2**1.5 if n2 else 0.0
    variance = n1 * x2 + n2
    third = n1 * x3 + 3 * n2 * x2 + n3 if np.isfinite(m3) else np.inf
    if variance < 1e-14 * n1:
        return n1 * m1, 0.0, np.nan
    return n1 * m1, variance * m1 * m1, third / variance**1.5


def approximate(count: Law, size: Law, method: str) -> Law:
    """Return the law named by `method` that has the first two or three moments of the total."""
    mean, variance, skew = combine(count, *(size.moment(k) for k in (1, 2, 3)))
    if not 0 < variance < np.inf:
        raise ValueError(
            f"method: {method!r} needs a positive, finite variance, and here it is {variance:g}. "
            "Leave method out to use a grid."
        )
    sd = math.sqrt(variance)
    if method == "normal":
        return Normal(mean, sd)
    if not 1e-6 < skew < np.inf:
        raise ValueError(
            f"method: {method!r} needs a positive, finite skewness, and here it is {skew:z.3g}. "
            "Leave method out to use a grid."
        )
    if method == "translated-gamma":
        return Translated(Gamma(4 / skew**2, sd * skew / 2), mean - 2 * sd / skew)
    # A lognormal's skewness is c^3 + 3c, where c is its coefficient of variation.
    c = 2 * math.sinh(math.asinh(skew / 2) / 3)
    spread = math.log1p(c * c)
    return Translated(Lognormal(math.log(sd / c) - spread / 2, math.sqrt(spread)), mean - sd / c)


@dataclass(frozen=True, repr=False)
class Translated(Law):
    """The law of shift + X, where X follows the continuous law `base`."""

    base: Law
    shift: float

    def __post_init__(self) -> None:
        pass

    @property
    def support(self) -> tuple[float, float]:
        return self.shift, np.inf

    def var(self) -> float:
        return self.base.var()

    def skewness(self) -> float:
        return self.base.skewness()

    def _logpdf(self, x: Floats) -> Floats:
        return self.base.logpdf(x - self.shift)

    def _logsf(self, x: Floats) -> Floats:
        return self.base.logsf(x - self.shift)

    def _logcdf(self, x: Floats) -> Floats:
        return self.base.logcdf(x - self.shift)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self.shift + (self.base.isf(p) if upper else self.base.ppf(p))

    def _partial(self, low: Any, high: Any, k: float, centre: Any) -> Floats:
        return self.base._partial(low - self.shift, high - self.shift, k, centre - self.shift)


def simulate(count: Law, size: Law, draws: int, rng: np.random.Generator) -> Floats:
    """Return independent totals, drawing the claims in batches so that memory stays small."""
    if draws * count.mean() > _MAX_CLAIMS:
        raise ValueError(
            f"draws: {draws:,} totals would need {draws * count.mean():.1e} claims, and the most "
            f"allowed is {_MAX_CLAIMS:.0e}. Ask for fewer, or use a grid."
        )
    last: Any = np.cumsum(count.rvs(draws, rng), dtype=np.int64)
    totals = np.zeros(draws)
    for start in range(0, last.max(initial=0), _BATCH):
        stop = min(start + _BATCH, last[-1])
        owners = np.repeat(np.arange(draws), np.diff(np.clip(last, start, stop), prepend=start))
        totals += np.bincount(owners, size.rvs(stop - start, rng), draws)
    return totals
