"""The copulas of the bivariate normal and t laws."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import integrate, special

from lib._validate import Floats
from lib.copulas._base import Comonotonic, Copula, Countermonotonic, as_parameter, lower_bound

_BATCH = 2000  # points integrated at once, to bound the memory


@dataclass(frozen=True)
class _Elliptical(Copula):
    rho: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "rho", as_parameter("rho", self.rho, -1, 1))

    def tau(self) -> float:
        return float(2 / np.pi * np.arcsin(self.rho))

    def _limit(self) -> Copula:
        return {1.0: Comonotonic(), -1.0: Countermonotonic()}.get(self.rho, self)

    @abstractmethod
    def _quantile(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _log_beyond(self, radius: Floats) -> Floats:
        """log P(R > radius), for the distance R from the centre when rho is 0."""

    @abstractmethod
    def _log_density(self, x: Floats, y: Floats) -> Floats:
        """The copula's log-density, at the quantiles of u and v."""

    def _logpdf(self, u: Floats, v: Floats) -> Floats:
        return np.asarray(self._log_density(self._quantile(u), self._quantile(v)))

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        # Plackett's identity gives dC/drho. Integrating it up from rho = -1 adds only positive
        # terms, so that small probabilities keep their digits. SciPy's t cdf is a simulation.
        def slope(s: Floats, total: Floats, gap: Floats) -> Floats:
            radius = _radius(total, gap, 2 * special.expit(2 * s), 2 * special.expit(-2 * s))
            return np.exp(self._log_beyond(radius)) / (2 * np.pi * np.cosh(s))

        x, y, top = self._quantile(u), self._quantile(v), np.arctanh(self.rho)  # rho = tanh(s)
        values = lower_bound(u, v)
        for start in range(0, u.size, _BATCH):
            part = slice(start, start + _BATCH)
            total, gap = np.abs(x[part] + y[part]), np.abs(x[part] - y[part])
            nearest = (np.log(total + 1e-9) - np.log(gap + 1e-9)) / 2
            peak = np.minimum(nearest, top)
            edges = np.sort([peak - 40, peak, np.full_like(peak, min(0, top)), peak * 0 + top], 0)
            pieces = integrate.tanhsinh(
                slope, edges[:-1], edges[1:], args=(total, gap), minlevel=4, atol=1e-300, rtol=1e-13
            )
            values[part] += np.where(np.diff(edges, axis=0) > 1e-14, pieces.integral, 0).sum(axis=0)
        return values

    def _normals(self, size: int, rng: np.random.Generator) -> Floats:
        pairs = rng.standard_normal((2, size))
        pairs[1] *= np.sqrt((1 - self.rho) * (1 + self.rho))
        pairs[1] += self.rho * pairs[0]
        return pairs


def _radius(total: Floats, gap: Floats, plus: Floats | float, minus: Floats | float) -> Floats:
    """The Mahalanobis length of (x, y), from x + y, x - y, 1 + rho and 1 - rho."""
    return np.hypot(total / np.sqrt(2 * plus), gap / np.sqrt(2 * minus))


def _rho(tau: float) -> float:
    return np.sin(np.pi / 2 * as_parameter("tau", tau, -1, 1))


class Gaussian(_Elliptical):
    """The copula of two normal variables with correlation rho. It has no tail dependence.

    >>> print(f"{Gaussian(0.5).cdf(0.5, 0.5):.6f}")
    0.333333
    """

    def __repr__(self) -> str:
        return f"Gaussian(rho={self.rho:.5g})"

    @classmethod
    def from_tau(cls, tau: float) -> Self:
        """Return the Gaussian copula that has this Kendall's tau."""
        return cls(_rho(tau))

    def _quantile(self, u: Floats) -> Floats:
        return special.ndtri(u)

    def _log_beyond(self, radius: Floats) -> Floats:
        return -(radius**2) / 2

    def _log_density(self, x: Floats, y: Floats) -> Floats:
        plus, minus = 1 + self.rho, 1 - self.rho
        return (
            self.rho * ((x + y) ** 2 / plus - (x - y) ** 2 / minus) / 4 - np.log(plus * minus) / 2
        )

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return special.ndtr(self._normals(size, rng))


@dataclass(frozen=True)
class StudentT(_Elliptical):
    """The copula of the bivariate t law with correlation rho and df >= 1 degrees of freedom.

    Both tails are dependent, even when rho is 0. As df grows it becomes the Gaussian copula.

    >>> print(f"{StudentT(0.5, df=4).tail_dependence().upper:.4f}")
    0.2532
    """

    df: float

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "df", as_parameter("df", self.df, 1))

    def __repr__(self) -> str:
        return f"StudentT(rho={self.rho:.5g}, df={self.df:.4g})"

    @classmethod
    def from_tau(cls, tau: float, df: float) -> Self:
        """Return the t copula that has this Kendall's tau, which does not depend on df."""
        return cls(_rho(tau), df)

    def _tails(self) -> tuple[float, float]:
        df = self.df + 1
        both = 2 * special.stdtr(df, -np.sqrt(df * (1 - self.rho) / (1 + self.rho)))
        return both, both

    def _quantile(self, u: Floats) -> Floats:
        # Far out, stdtrit loses its way, and the tail is a pure power to the last digit.
        df, tail = self.df, np.minimum(u, 1 - u)
        power = np.exp(-(np.log(tail) + np.log(df) + special.betaln(df / 2, 0.5)) / df)
        far = power > 1e8
        size = np.where(far, np.sqrt(df) * power, -special.stdtrit(df, np.where(far, 0.5, tail)))
        return np.copysign(size, u - 0.5)

    def _log_beyond(self, radius: Floats) -> Floats:
        scaled = np.abs(radius) / np.sqrt(self.df)
        return -self.df * np.where(scaled > 1e100, np.log(scaled), np.log1p(scaled**2) / 2)

    def _log_density(self, x: Floats, y: Floats) -> Floats:
        df, plus, minus = self.df, 1 + self.rho, 1 - self.rho
        constant = np.log(df / 2 / special.poch(df / 2, 0.5) ** 2) - np.log(plus * minus) / 2
        joint = (1 + 2 / df) * self._log_beyond(_radius(x + y, x - y, plus, minus))
        return constant + joint - (1 + 1 / df) * (self._log_beyond(x) + self._log_beyond(y))

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        shared = np.sqrt(self.df / rng.chisquare(self.df, size))
        return special.stdtr(self.df, self._normals(size, rng) * shared)
