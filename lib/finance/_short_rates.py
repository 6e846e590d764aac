"""Affine models of the short rate, with bond prices in closed form and exact simulation."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import (
    Floats,
    Rng,
    as_count,
    as_floats,
    as_non_negative,
    as_positive,
    refuse,
    shared_index,
)

# Taylor coefficients of the integral of (1 - exp(-u))**2 over (0, x), divided by x**3.
_POWERS = np.arange(3, 23)
_CONVEXITY = (-1.0) ** _POWERS * (2 - 2.0 ** (_POWERS - 1)) / special.factorial(_POWERS)


@dataclass(frozen=True)
class _ShortRate(ABC):
    speed: float
    mean: float
    sigma: float

    def __post_init__(self) -> None:
        checks: dict[str, Callable[[str, float], Floats]] = {
            "speed": as_positive,
            "mean": self._as_rate,
            "sigma": as_non_negative,
        }
        for name, check in checks.items():
            value = check(name, getattr(self, name))
            refuse(name, value.ndim > 0, "expected one number", "Make a model for each value.")
            object.__setattr__(self, name, float(value))

    def bond_price(self, rate: ArrayLike, maturity: ArrayLike) -> Floats:
        """Return the price of 1 paid in `maturity` years, when the short rate is `rate`."""
        rate, maturity = self._arguments(rate, maturity)
        return np.exp(-maturity * self._yield(rate, maturity))

    def zero_yield(self, rate: ArrayLike, maturity: ArrayLike) -> Floats:
        """Return -log(bond price) / maturity, which is `rate` itself at maturity 0."""
        return self._yield(*self._arguments(rate, maturity))

    def forward_rate(self, rate: ArrayLike, maturity: ArrayLike) -> Floats:
        """Return the instantaneous forward rate for `maturity` years ahead."""
        return self._forward(*self._arguments(rate, maturity))

    def simulate(self, rate: float, times: ArrayLike, size: int, rng: Rng = None) -> Floats:
        """Return `size` paths from `rate` at time 0: a row per path, a column per time.

        Each step is drawn from its exact law, so the times may be far apart.
        """
        first = self._as_rate("rate", rate)
        refuse("rate", first.ndim > 0, "expected one number", "Simulate each start separately.")
        grid = np.atleast_1d(as_non_negative("times", times))
        refuse("times", grid.ndim > 1, "expected a list of times", "Flatten the array.")
        steps = np.diff(grid, prepend=0)
        refuse("times", steps < 0, "a time is earlier than the one before", "Sort them.")
        generator = np.random.default_rng(rng)
        now = np.full(as_count("size", size, 1), first)
        paths = np.empty((grid.size, now.size))
        for k, step in enumerate(steps):
            paths[k] = now = self._step(now, step, generator)
        return paths.T

    def _arguments(self, rate: ArrayLike, maturity: ArrayLike) -> tuple[Floats, Floats]:
        shared_index(rate=rate, maturity=maturity)
        rates, years = self._as_rate("rate", rate), as_non_negative("maturity", maturity)
        try:
            np.broadcast_shapes(rates.shape, years.shape)
        except ValueError:
            raise ValueError(
                f"rate and maturity: shapes {rates.shape} and {years.shape} do not match. "
                "For every pair, give the rates as a column."
            ) from None
        return rates, years

    def _expected(self, rate: Floats, time: Floats) -> Floats:
        return rate - (self.mean - rate) * np.expm1(-self.speed * time)

    def _as_rate(self, name: str, rate: ArrayLike) -> Floats:
        return as_floats(name, rate)

    @abstractmethod
    def _yield(self, rate: Floats, maturity: Floats) -> Floats: ...

    @abstractmethod
    def _forward(self, rate: Floats, maturity: Floats) -> Floats: ...

    @abstractmethod
    def _step(self, rate: Floats, step: Floats, rng: np.random.Generator) -> Floats: ...


class Vasicek(_ShortRate):
    """The short rate dr = speed (mean - r) dt + sigma dW, under the pricing measure.

    Rates are forces of interest, as fractions a year, and may be negative.

    >>> model = Vasicek(speed=0.5, mean=0.04, sigma=0.03)
    >>> model.bond_price(rate=0.03, maturity=[1, 5]).round(6)
    array([0.968482, 0.837392])
    """

    def _yield(self, rate: Floats, maturity: Floats) -> Floats:
        x = self.speed * maturity
        # The closed form loses every digit as x tends to 0, so the series takes over there.
        small, large = np.minimum(x, 0.5), np.maximum(x, 0.5)
        closed = (1 - 2 * special.exprel(-large) + special.exprel(-2 * large)) / large**2
        convexity = np.where(x < 0.5, np.polynomial.polynomial.polyval(small, _CONVEXITY), closed)
        average = rate + (self.mean - rate) * (1 - special.exprel(-x))
        return average - (self.sigma * maturity) ** 2 * convexity / 2

    def _forward(self, rate: Floats, maturity: Floats) -> Floats:
        duration = maturity * special.exprel(-self.speed * maturity)
        return self._expected(rate, maturity) - (self.sigma * duration) ** 2 / 2

    def _step(self, rate: Floats, step: Floats, rng: np.random.Generator) -> Floats:
        spread = self.sigma * np.sqrt(step * special.exprel(-2 * self.speed * step))
        return rng.normal(self._expected(rate, step), spread)


class CIR(_ShortRate):
    """Cox, Ingersoll and Ross's short rate, dr = speed (mean - r) dt + sigma sqrt(r) dW.

    The rate is never negative. It can touch 0 if sigma**2 > 2 speed mean, which is allowed.

    >>> model = CIR(speed=0.5, mean=0.04, sigma=0.15)
    >>> model.zero_yield(rate=0.03, maturity=[0, 5]).round(4)
    array([0.03  , 0.0356])
    """

    def _as_rate(self, name: str, rate: ArrayLike) -> Floats:
        return as_positive(name, rate) if name == "mean" else as_non_negative(name, rate)

    def _terms(self, maturity: Floats) -> tuple[float, Floats, Floats]:
        """Pieces of the textbook formula that neither overflow nor divide by sigma."""
        gamma = np.sqrt(self.speed**2 + 2 * self.sigma**2)
        decay = special.exprel(-gamma * maturity)
        return gamma, decay, self.sigma**2 / (gamma + self.speed) * maturity * decay

    def _yield(self, rate: Floats, maturity: Floats) -> Floats:
        gamma, decay, z = self._terms(maturity)
        long_yield = 2 * self.speed * self.mean / (gamma + self.speed)
        # 1 / exprel(log(1 - z)) is -log(1 - z) / z, with its limit at z = 0.
        return rate * decay / (1 - z) + long_yield * (1 - decay / special.exprel(np.log1p(-z)))

    def _forward(self, rate: Floats, maturity: Floats) -> Floats:
        gamma, decay, z = self._terms(maturity)
        pull = self.speed * self.mean * maturity * decay / (1 - z)
        return pull + rate * np.exp(-gamma * maturity) / (1 - z) ** 2

    def _step(self, rate: Floats, step: Floats, rng: np.random.Generator) -> Floats:
        scale = self.sigma**2 * step * special.exprel(-self.speed * step) / 4
        kept, pull = rate * np.exp(-self.speed * step), self._expected(np.zeros(()), step)
        # With so little noise the law is normal, and NumPy's sampler would overflow and return 0.
        noisy = scale > 1e-12 * (kept + pull)
        after, quiet = np.empty_like(rate), ~noisy
        after[quiet] = rng.normal(kept[quiet] + pull, np.sqrt(scale * (4 * kept[quiet] + 2 * pull)))
        if noisy.any():
            after[noisy] = scale * rng.noncentral_chisquare(pull / scale, kept[noisy] / scale)
        return after
