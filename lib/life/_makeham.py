"""The Gompertz-Makeham law of mortality."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, optimize, special

from lib._validate import Floats, as_non_negative, as_positive, refuse, same_length, shared_index
from lib.life._tables import as_years
from lib.life._terms import as_number


@dataclass(frozen=True, repr=False)
class GompertzMakeham:
    """The force of mortality a + b c**age, with a >= 0, b > 0 and c > 1. Gompertz's has a = 0.

    >>> law = GompertzMakeham(a=0.00022, b=2.7e-6, c=1.124)
    >>> print(f"{law.survival(20, 45):.5f} {law.expectancy(65):.2f}")
    0.94580 22.74
    """

    a: float
    b: float
    c: float

    def __post_init__(self) -> None:
        for name, check in {"a": as_non_negative, "b": as_positive, "c": as_positive}.items():
            object.__setattr__(self, name, as_number(name, check(name, getattr(self, name))))
        refuse("c", self.c <= 1, "it is not above 1", "Give the yearly growth factor, such as 1.1.")

    def __repr__(self) -> str:
        return f"GompertzMakeham(a={self.a:.3g}, b={self.b:.3g}, c={self.c:.5g})"

    @classmethod
    def fit(cls, age: ArrayLike, deaths: ArrayLike, exposure: ArrayLike) -> "GompertzMakeham":
        """Maximise the Poisson likelihood of `deaths` in `exposure` years lived at each `age`.

        Give the middle of each age band: 40.5 for lives aged 40 last birthday.

        >>> GompertzMakeham.fit([40, 60, 80], deaths=[3, 9, 51], exposure=1000)
        GompertzMakeham(a=0.002, b=2.04e-05, c=1.1022)
        """
        shared_index(age=age, deaths=deaths, exposure=exposure)
        x, d, v = same_length(
            age=as_non_negative("age", age),
            deaths=as_non_negative("deaths", deaths),
            exposure=as_non_negative("exposure", exposure),
        )
        refuse(
            "exposure", (v == 0) & (d > 0), "there are deaths but no time at risk", "Correct it."
        )
        if np.unique(x[d > 0]).size < 3:
            raise ValueError("deaths: three parameters need deaths at three ages. Give more ages.")
        count = d.sum()
        x, d, v = x[v > 0], d[v > 0] / count, v[v > 0]
        span = np.ptp(x)
        z = (x - x.max()) / span

        # At the maximum expected deaths equal actual deaths. That leaves the growth, and the share
        # of deaths due to `a`, in which the likelihood is concave.
        def profile(growth: float) -> tuple[float, float, float]:
            total = v @ np.exp(growth * z)
            ageing = np.exp(growth * z) / total
            gap = 1 / v.sum() - ageing

            def score(share: float) -> float:
                return d @ (gap / (ageing + share * gap))

            share = float(score(1) >= 0)
            if score(0) > 0 > score(1):
                share = optimize.brentq(score, 0, 1, xtol=1e-15)
            return -d @ np.log(ageing + share * gap), share, total

        grid = np.geomspace(1e-3, 100, 60)
        losses = np.array([profile(growth)[0] for growth in grid])
        best = int(losses.argmin())
        if losses[best] > min(losses[0], losses[-1]) - 1e-12:
            raise ValueError(
                "deaths: the rates do not rise steadily with age, so the likelihood has no "
                "maximum. Use a wider range of adult ages."
            )
        growth = optimize.minimize_scalar(
            lambda g: profile(g)[0], bounds=grid[[best - 1, best + 1]], options={"xatol": 1e-10}
        ).x
        _, share, total = profile(growth)
        b = count * (1 - share) / total * np.exp(-growth * x.max() / span)
        refuse("age", b == 0, "the ages are too far from 0", "Give ages, not calendar years.")
        return cls(count * share / v.sum(), b, np.exp(growth / span))

    def force(self, age: ArrayLike) -> Floats:
        """Return the force of mortality at `age`."""
        return self.a + self.b * self.c ** self._ages(age)

    def survival(self, age: ArrayLike, years: ArrayLike) -> Floats:
        """Return the chance that a life of exact `age` lives `years` more. Both broadcast."""
        x = self._ages(age)
        t = as_years("years", years, age)
        with np.errstate(over="ignore"):
            ageing = self.b * self.c**x * t * special.exprel(t * np.log(self.c))
        return np.exp(-self.a * t - ageing)

    def expectancy(self, age: ArrayLike) -> Floats:
        """Return the expected future lifetime at `age`."""

        def one(x: float) -> float:
            # Stop where either part of the cumulative hazard reaches 40 and nobody is left.
            growth = np.log(self.c)
            last = np.log1p(40 * growth / (self.b * self.c**x)) / growth
            last = min(last, 40 / self.a) if self.a else last
            return integrate.quad(lambda t: self.survival(x, t), 0, last, epsabs=0, epsrel=1e-10)[0]

        return np.vectorize(one, otypes=[float])(self._ages(age))[()]

    def _ages(self, age: ArrayLike) -> Floats:
        ages = as_non_negative("age", age)
        overflows = ages * np.log(self.c) + max(np.log(self.b), 0) > 700
        refuse("age", overflows, "the force of mortality overflows", "Check the unit of time.")
        return ages
