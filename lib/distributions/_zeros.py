"""Count laws with their own chance of zero: the (a,b,1) class."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from lib._validate import Floats
from lib.distributions._counts import Count
from lib.distributions._law import as_probability, quiet, set_numbers
from lib.distributions._numerics import log1mexp


@dataclass(frozen=True, repr=False)
class ZeroModified(Count):
    """The count law `base` with P(N = 0) set to `p0` and the other probabilities rescaled.

    >>> from lib.distributions import Poisson
    >>> ZeroModified(Poisson(2), p0=0.5).pmf([0, 1, 2]).round(4)
    array([0.5   , 0.1565, 0.1565])
    """

    base: Any
    p0: float

    def __post_init__(self) -> None:
        set_numbers(self, p0=as_probability)
        if not isinstance(self.base, Count):
            raise ValueError(
                "base: expected a count law such as Poisson(2). For sizes use ZeroInflated."
            )
        if self.base.sf(0) == 0:
            raise ValueError("base: this law is always 0. Give one with a positive mean.")

    @property
    def a(self) -> float:
        return self.base.a

    @property
    def b(self) -> float:
        return self.base.b

    @property
    def support(self) -> tuple[float, float]:
        least, most = self.base.support
        return 0.0 if self.p0 else max(least, 1.0), most if self.p0 < 1 else 0.0

    @property
    def _log_factor(self) -> float:
        return special.log1p(-self.p0) - self.base.logsf(0)

    def _log_mass(self, n: Floats) -> Floats:
        return np.where(n == 0, np.log(self.p0), self._log_factor + self.base.logpmf(n))

    def _log_side(self, n: Floats, upper: bool) -> Floats:
        above = np.minimum(self._log_factor + self.base.logsf(n), 0)
        if upper:
            return above
        below = self.base.logcdf(n)
        positive = below + log1mexp(np.minimum(self.base.logcdf(0) - below, 0))
        positive = np.where(below > -np.inf, positive, -np.inf)
        direct = np.logaddexp(np.log(self.p0), self._log_factor + positive)
        return np.where(above < -0.7, log1mexp(above), direct)

    def _logpgf(self, z: Any) -> Any:
        # log(P(z) - P(0)), with the larger term taken out so that neither underflows or cancels.
        at_z, at_0 = self.base._logpgf(z), self.base.logpmf(0)
        gap = np.where(at_z.real == at_0, 1j * at_z.imag, at_z - at_0)
        rise = at_z + np.log(-special.expm1(-gap)) if at_0 > -np.inf else at_z
        positive = self._log_factor + np.where(
            gap.real > 0, rise, at_0 + np.log(special.expm1(gap))
        )
        mixed = np.log(self.p0 + np.exp(positive)) if self.p0 else positive
        return np.where(at_z.real == np.inf, np.inf, mixed)

    @quiet
    def _partial(self, low: Any, high: Any, k: float, centre: Any) -> Floats:
        at_zero = self.p0 * (0 - np.asarray(centre)) ** k if self.p0 else 0.0
        positive = self.base._partial(np.maximum(low, 0), high, k, centre)
        return np.where((low < 0) & (high >= 0), at_zero, 0) + np.exp(self._log_factor) * positive

    def _rvs(self, size: int, rng: np.random.Generator) -> Any:
        draws, chance = np.zeros(size, dtype=np.int64), self.base.sf(0)
        wanted = np.flatnonzero(rng.random(size) >= self.p0)
        if chance < 0.02:  # Waiting for a positive draw would be slow.
            draws[wanted] = np.maximum(self.base.isf(chance * (1 - rng.random(wanted.size))), 1)
            return draws
        while wanted.size:
            draws[wanted] = self.base.rvs(wanted.size, rng)
            wanted = wanted[draws[wanted] == 0]
        return draws


@dataclass(frozen=True, repr=False)
class ZeroTruncated(ZeroModified):
    """The count law `base`, given that the count is at least 1.

    >>> from lib.distributions import Poisson
    >>> round(ZeroTruncated(Poisson(2)).mean(), 4)
    2.313
    """

    p0: float = field(default=0.0, init=False)

    def __repr__(self) -> str:
        return f"ZeroTruncated(base={self.base!r})"
