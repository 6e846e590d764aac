"""Clayton, Frank, Gumbel and Joe.

The textbook formulas overflow for large theta and cancel near independence. Here the dominant
term is taken out first, so that what is left is a power of a ratio below one.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import optimize, special

from lib._validate import Floats
from lib.copulas._base import Copula, Countermonotonic, Independence, as_parameter


@dataclass(frozen=True)
class Archimedean(Copula):
    theta: float
    _least_theta: ClassVar[float] = 1
    _least_tau: ClassVar[float] = 0
    _independent_at: ClassVar[float] = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "theta", as_parameter("theta", self.theta, self._least_theta))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(theta={self.theta:.5g})"

    @classmethod
    def from_tau(cls, tau: float) -> Self:
        """Return the member of the family that has this Kendall's tau."""
        tau = as_parameter("tau", tau, -1, 1)
        if tau < cls._least_tau:
            raise ValueError(
                f"tau: {cls.__name__} has no negative dependence. Use Frank or Gaussian."
            )
        if tau == 1 or (tau == -1 and cls._least_theta == -np.inf):
            limit = "Comonotonic" if tau > 0 else "Countermonotonic"
            raise ValueError(f"tau: {tau:g} needs an infinite theta. Use {limit}().")
        return cls(cls._theta(tau) if tau else cls._independent_at)

    @classmethod
    def _theta(cls, tau: float) -> float:
        if abs(tau) < 1e-12:  # Too near independence to bracket, and tau is linear there.
            return cls._independent_at + tau * 1e-7 / cls(cls._independent_at + 1e-7).tau()
        # Frank's and Joe's 1 - tau are both below 4 / theta.
        ends = cls._independent_at, 10 * tau / (1 - abs(tau)) + cls._independent_at
        return optimize.brentq(lambda theta: cls(theta).tau() - tau, *ends, xtol=1e-300)

    def _limit(self) -> Copula:
        return Independence() if abs(self.theta - self._independent_at) < 1e-30 else self


class _Lopsided(Archimedean):
    """A family whose two tails differ."""

    def survival(self) -> Copula:
        return Survival(self)

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return self._log_density(u, v, turned=False)

    @abstractmethod
    def _log_density(self, u: Floats, v: Floats, turned: bool) -> Floats:
        """At (1 - u, 1 - v) if turned, without forming those differences."""

    @abstractmethod
    def _turned_cdf(self, u: Floats, v: Floats) -> Floats:
        """u + v - 1 + C(1 - u, 1 - v), arranged so that a small corner keeps its digits."""


def _depths(u: Floats, v: Floats, turned: bool) -> tuple[Floats, Floats]:
    """The smaller and the larger of -log u and -log v, or of -log(1 - u) and -log(1 - v)."""
    low, high = np.minimum(u, v), np.maximum(u, v)
    return (-np.log1p(-low), -np.log1p(-high)) if turned else (-np.log(high), -np.log(low))


def _remainder(theta: float, low: Floats, high: Floats) -> Floats:
    """log(1 + exp(-theta (high - low)) - exp(-theta high)), or -inf outside the support."""
    return np.log1p(np.maximum(-np.exp(-theta * (high - low)) * np.expm1(-theta * low), -1))


@dataclass(frozen=True)
class Survival(Copula):
    base: _Lopsided

    def __repr__(self) -> str:
        return f"{self.base}.survival()"

    def tau(self) -> float:
        return self.base.tau()

    def survival(self) -> Copula:
        return self.base

    def _limit(self) -> Copula:
        limit = self.base._limit()
        return self if limit is self.base else limit

    def _tails(self) -> tuple[float, float]:
        return self.base._tails()[::-1]

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return self.base._turned_cdf(u, v)

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return self.base._log_density(u, v, turned=True)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return 1 - self.base._draw(size, rng)


class Clayton(_Lopsided):
    """C(u, v) = max(u^-θ + v^-θ - 1, 0)^(-1/θ) for θ >= -1. Small values come together.

    >>> Clayton.from_tau(0.5)
    Clayton(theta=2)
    >>> print(f"{Clayton(200).cdf(0.01, 0.0101):.8f}")
    0.00999360
    """

    _least_theta, _least_tau, _independent_at = -1, -1, 0

    def tau(self) -> float:
        return self.theta / (self.theta + 2)

    @classmethod
    def _theta(cls, tau: float) -> float:
        return 2 * tau / (1 - tau)

    def _limit(self) -> Copula:
        return Countermonotonic() if self.theta == -1 else super()._limit()

    def _tails(self) -> tuple[float, float]:
        return (2 ** (-1 / self.theta) if self.theta > 0 else 0), 0

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        rest = _remainder(self.theta, *_depths(u, v, turned=False))
        return np.minimum(u, v) * np.exp(-rest / self.theta)

    def _turned_cdf(self, u: Floats, v: Floats) -> Floats:
        neither = np.expm1(self.theta * np.log1p(-u)) * np.expm1(self.theta * np.log1p(-v))
        gain = np.expm1(-np.log1p(-np.minimum(neither, 0.5)) / self.theta)
        far = u + v - 1 + self.cdf(1 - u, 1 - v)
        return np.where(neither < 0.5, u * v + (1 - u) * (1 - v) * gain, far)

    def _log_density(self, u: Floats, v: Floats, turned: bool) -> Floats:
        theta, (low, high) = self.theta, _depths(u, v, turned)
        rest = _remainder(theta, low, high)
        outside = np.isinf(rest)
        rest = np.where(outside, 0, rest)
        inside = np.log1p(theta) + low - theta * (high - low) - (2 + 1 / theta) * rest
        return np.where(outside, -np.inf, inside)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        # Inverts the law of V given U, with exponentials standing for -log of two uniforms.
        theta, pairs = self.theta, rng.standard_exponential((2, size))
        x, y = pairs
        spread = np.expm1(-theta * x) + np.expm1(theta / (1 + theta) * y)
        pairs[1] = x + np.log1p(spread) / theta
        return np.exp(np.negative(pairs, out=pairs), out=pairs)


class Gumbel(_Lopsided):
    """C(u, v) = exp(-((-log u)^θ + (-log v)^θ)^(1/θ)) for θ >= 1. Large values come together.

    >>> print(f"{Gumbel(2).tail_dependence().upper:.4f}")
    0.5858
    """

    def tau(self) -> float:
        return (self.theta - 1) / self.theta

    @classmethod
    def _theta(cls, tau: float) -> float:
        return 1 / (1 - tau)

    def _tails(self) -> tuple[float, float]:
        return 0, -2 * np.expm1(-np.log(2) * self.tau())

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        low, high = _depths(u, v, turned=False)
        return np.exp(-high * np.exp(np.log1p((low / high) ** self.theta) / self.theta))

    def _turned_cdf(self, u: Floats, v: Floats) -> Floats:
        low, high = _depths(u, v, turned=True)
        gain = np.expm1(low - high * np.expm1(np.log1p((low / high) ** self.theta) / self.theta))
        return u * v + (1 - u) * (1 - v) * gain

    def _log_density(self, u: Floats, v: Floats, turned: bool) -> Floats:
        theta, (low, high) = self.theta, _depths(u, v, turned)
        log_ratio = np.log(low / high)
        rest = np.log1p(np.exp(theta * log_ratio))
        norm = high * np.exp(rest / theta)
        powers = (theta - 1) * log_ratio + (1 / theta - 2) * rest
        return low + high - norm + powers + np.log((norm + (theta - 1)) / high)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        # Genest and Rivest: -log C(U, V) is one exponential or, with chance 1/θ, the sum of two,
        # and a uniform share of its θth power belongs to each variable.
        share, coin = rng.random((2, size))
        first, second = rng.standard_exponential((2, size))
        pairs = np.array([share, 1 - share]) ** (1 / self.theta)
        pairs *= -first - second * (coin < 1 / self.theta)
        return np.exp(pairs, out=pairs)


class Joe(_Lopsided):
    """C(u, v) = 1 - (a + b - ab)^(1/θ) with a = (1 - u)^θ, b = (1 - v)^θ, for θ >= 1.

    For the same tau its upper tail is stronger than Gumbel's.

    >>> print(f"{Joe(2).tau():.4f}")
    0.3551
    """

    def tau(self) -> float:
        # The slope of a chord of the digamma function, by its series where the chord is short.
        step, orders = 2 / self.theta - 1, np.arange(1, 5)
        if abs(step) < 1e-3:
            terms = special.polygamma(orders, 2) * step ** (orders - 1) / special.factorial(orders)
            slope = terms.sum()
        else:
            slope = (special.digamma(2 + step) - special.digamma(2)) / step
        return float(1 - 2 * slope / self.theta) if self.theta > 1 else 0.0

    def _tails(self) -> tuple[float, float]:
        return Gumbel(self.theta)._tails()

    def _log_sum(self, low: Floats, high: Floats) -> Floats:
        """log(a + b - ab)."""
        neither = np.expm1(-self.theta * low) * np.expm1(-self.theta * high)
        far = _remainder(self.theta, low, high) - self.theta * low
        return np.where(neither < 0.5, np.log1p(-neither), far)

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return -np.expm1(self._log_sum(*_depths(u, v, turned=True)) / self.theta)

    def _turned_cdf(self, u: Floats, v: Floats) -> Floats:
        rest = _remainder(self.theta, *_depths(u, v, turned=False))
        return np.minimum(u, v) - np.maximum(u, v) * np.expm1(rest / self.theta)

    def _log_density(self, u: Floats, v: Floats, turned: bool) -> Floats:
        theta, (low, high) = self.theta, _depths(u, v, not turned)
        log_sum = self._log_sum(low, high)
        powers = (1 / theta - 2) * log_sum - (theta - 1) * (low + high)
        return powers + np.log(theta - 1 + np.exp(log_sum))

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        # Marshall and Olkin's shared frailty, here a geometric count with a beta(1/θ, 1 - 1/θ)
        # chance of success. It is held as a logarithm, because it passes 1e308 for large θ.
        theta, waits = self.theta, rng.standard_exponential((4, size))
        gammas = rng.standard_gamma([[1 + 1 / theta], [(theta - 1) / theta]], (2, size))
        log_odds = np.log(gammas[0]) - theta * waits[2] - np.log(gammas[1])
        count = np.floor(waits[3] / np.logaddexp(0, np.maximum(log_odds, -40))) + 1
        log_count = np.where(log_odds < -40, np.log(waits[3]) - log_odds, np.log(count))
        log_time = np.log(waits[:2]) - log_count
        log_chance = np.where(log_time < -40, log_time, np.log(-np.expm1(-np.exp(log_time))))
        return -np.expm1(log_chance / theta)


class Frank(Archimedean):
    """C(u, v) = -log(1 + (e^(-θu) - 1)(e^(-θv) - 1) / (e^-θ - 1)) / θ for any θ. Neither tail.

    >>> print(f"{Frank(-5).tau():.6f}")
    -0.456701
    """

    _least_theta, _least_tau, _independent_at = -np.inf, -1, 0

    def tau(self) -> float:
        size = abs(self.theta)
        if size < 0.1:
            return self.theta * (1 / 9 - size**2 / 900 + size**4 / 52920 - size**6 / 2721600)
        rest = -np.expm1(-size)
        debye = np.pi**2 / 6 + size * np.log(rest) - special.spence(rest)
        return float(np.copysign(1 - 4 / size * (1 - debye / size), self.theta))

    def _bracket(self, low: Floats, high: Floats) -> Floats:
        """The logarithm's argument at |θ|, times e^(|θ| low), as a sum of positive terms."""
        size = abs(self.theta)
        terms = np.expm1(-size * high) + np.exp(-size * (high - low)) * np.expm1(-size * (1 - high))
        return terms / np.expm1(-size)

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        size, low, high = abs(self.theta), np.minimum(u, v), np.maximum(u, v)
        ratio = np.expm1(-size * u) * (np.expm1(-size * v) / -np.expm1(-size))
        if self.theta < 0:
            return np.logaddexp(0, np.log(ratio) + size * (low - (1 - high))) / size
        near_bound = low - np.log(self._bracket(low, high)) / size
        return np.where(ratio < 0.5, -np.log1p(-np.minimum(ratio, 0.5)) / size, near_bound)

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        size, v = abs(self.theta), v if self.theta > 0 else 1 - v
        low, high = np.minimum(u, v), np.maximum(u, v)
        constant = np.log(size / -np.expm1(-size))
        return constant - size * (high - low) - 2 * np.log(self._bracket(low, high))

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        # Inverts the law of V given U. The first form cancels for large θ, the second for small.
        theta, pairs = abs(self.theta), rng.random((2, size))
        u, w = pairs
        below = w + (1 - w) * np.exp(-theta * u)
        if theta < 10:
            v = np.log1p(w * np.expm1(-theta) / below) / -theta
        else:
            v = u - np.log((1 - w + w * np.exp(-theta * (1 - u))) / below) / theta
        pairs[1] = v if self.theta > 0 else 1 - v
        return pairs
