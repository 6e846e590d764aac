"""What every copula of two variables can do, and the three fundamental ones."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lib._validate import Floats, Rng, as_count, as_floats, refuse, shared_index

# A draw that rounded to 0 or 1 would become an infinite loss in a quantile function.
_LOWEST, _HIGHEST = 2.0**-54, 1 - 2.0**-53


class TailDependence(NamedTuple):
    lower: float
    upper: float


class Copula(ABC):
    """The joint law of two uniform variables U and V. `u` and `v` broadcast in every method.

    >>> isinstance(Independence(), Copula)
    True
    """

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Any:
        """Return P(U <= u, V <= v)."""
        u, v = _points(u, v)
        most = np.minimum(u, v)
        values, inside = np.array(most), (most > 0) & (u < 1) & (v < 1)
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            values[inside] = self._limit()._cdf(u[inside], v[inside])
        return np.clip(values, lower_bound(u, v), most)[()]

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> Any:
        """Return the logarithm of the density, for points strictly inside the unit square."""
        u, v = _points(u, v)
        for name, values in (("u", u), ("v", v)):
            advice = "Keep strictly between 0 and 1; divide ranks by n + 1."
            refuse(name, values % 1 == 0, "the density is not defined on the edge", advice)
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            return self._limit()._logpdf(u, v)[()]

    def pdf(self, u: ArrayLike, v: ArrayLike) -> Any:
        """Return the density, for points strictly inside the unit square."""
        return np.exp(self.logpdf(u, v))

    def rvs(self, size: int, rng: Rng = None) -> Floats:
        """Return `size` rows (u, v), all strictly inside the unit square."""
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            pairs = self._limit()._draw(as_count("size", size), np.random.default_rng(rng))
        return np.clip(pairs, _LOWEST, _HIGHEST, out=pairs).T

    @abstractmethod
    def tau(self) -> float:
        """Return Kendall's tau."""

    def tail_dependence(self) -> TailDependence:
        """Return the limits of P(V <= q | U <= q) as q falls and P(V > q | U > q) as q rises."""
        return TailDependence(*map(float, self._limit()._tails()))

    def survival(self) -> "Copula":
        """Return the copula of (1 - U, 1 - V), which has the two tails exchanged."""
        return self

    def _limit(self) -> "Copula":
        """The fundamental copula that these parameters give, where the formulas would be 0/0."""
        return self

    def _tails(self) -> tuple[float, float]:
        return 0, 0

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        raise ValueError(f"{self} puts all its mass on a line, so it has no density. Use cdf.")

    @abstractmethod
    def _cdf(self, u: Floats, v: Floats) -> Floats: ...

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Two rows, of u and of v."""


@dataclass(frozen=True)
class Independence(Copula):
    """C(u, v) = uv.

    >>> print(Independence().cdf(0.5, 0.4))
    0.2
    """

    def tau(self) -> float:
        return 0.0

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return u * v

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return np.zeros(u.shape)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.random((2, size))


@dataclass(frozen=True)
class Comonotonic(Copula):
    """C(u, v) = min(u, v), the upper Fréchet bound: V = U.

    >>> print(Comonotonic().cdf(0.5, 0.4))
    0.4
    """

    def tau(self) -> float:
        return 1.0

    def _tails(self) -> tuple[float, float]:
        return 1, 1

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return np.minimum(u, v)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return np.tile(rng.random(size), (2, 1))


@dataclass(frozen=True)
class Countermonotonic(Copula):
    """C(u, v) = max(u + v - 1, 0), the lower Fréchet bound: V = 1 - U.

    >>> print(Countermonotonic().cdf(0.5, 0.75))
    0.25
    """

    def tau(self) -> float:
        return -1.0

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return lower_bound(u, v)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        u = rng.random(size)
        return np.array([u, 1 - u])


def lower_bound(u: Floats, v: Floats) -> Floats:
    # In this order the subtraction is exact, and a tiny u is not lost beside a v near 1.
    return np.maximum(np.minimum(u, v) - (1 - np.maximum(u, v)), 0)


def as_parameter(name: str, value: Any, low: float, high: float = np.inf) -> float:
    number = as_floats(name, value)
    if number.ndim or not low <= number <= high:
        span = f"from {low:g} to {high:g}" if high < np.inf else f"of at least {low:g}"
        raise ValueError(f"{name}: expected one number{f' {span}' * (low > -np.inf)}, got {value}.")
    return float(number)


def _points(u: Any, v: Any) -> tuple[Floats, Floats]:
    shared_index(u=u, v=v)
    u, v = as_floats("u", u), as_floats("v", v)
    for name, values in (("u", u), ("v", v)):
        advice = "A copula takes probabilities: apply each variable's cdf first."
        refuse(name, (values < 0) | (values > 1), "a value is outside [0, 1]", advice)
    try:
        u, v = np.broadcast_arrays(u, v)
    except ValueError:
        raise ValueError(f"u and v: shapes {u.shape} and {v.shape} differ. Pair them up.") from None
    return u, v
