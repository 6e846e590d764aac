"""Laws given by a table, and laws made by choosing among others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lib._validate import Floats, as_floats, as_non_negative, refuse, same_length, shared_index
from lib.distributions._law import Law, as_law, as_probability, quiet, set_numbers
from lib.distributions._numerics import EPS, log1mexp, nudge


def _as_shares(name: str, values: Any) -> Floats:
    shares = as_non_negative(name, values)
    if abs(shares.sum() - 1) > 1e-8:
        raise ValueError(f"{name}: they add up to {shares.sum():.9g}, not 1. Divide by the sum.")
    return shares if abs(shares.sum() - 1) < 1e-15 else shares / shares.sum()


@dataclass(frozen=True, repr=False, eq=False)
class Discrete(Law):
    """P(X = values[i]) = probs[i]. The values are stored in order, with repeats merged.

    >>> law = Discrete([1, 2, 3], [0.7, 0.1, 0.2])
    >>> law.mean(), law.ppf(0.8)
    (1.5, 2.0)
    """

    values: Any
    probs: Any
    discrete = True

    def __post_init__(self) -> None:
        shared_index(values=self.values, probs=self.probs)
        values, probs = same_length(
            values=np.atleast_1d(as_floats("values", self.values)),
            probs=np.atleast_1d(_as_shares("probs", self.probs)),
        )
        values, place = np.unique(values, return_inverse=True)
        for name, array in (("values", values), ("probs", np.bincount(place, probs))):
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __repr__(self) -> str:
        with np.printoptions(threshold=8, formatter={"float": "{:.6g}".format}):
            values, probs = (np.array2string(a, separator=", ") for a in (self.values, self.probs))
        return f"Discrete(values={values}, probs={probs})"

    @cached_property
    def support(self) -> tuple[float, float]:
        possible = self.values[self.probs > 0]
        return float(possible[0]), float(possible[-1])

    def _count(self, x: Any) -> Any:
        """Return how many of the values are at most x."""
        return np.searchsorted(self.values, nudge(x), side="right")

    def _sums(self, k: float, upper: bool) -> Floats:
        # Each side is summed from its own end, which keeps small tail probabilities exact.
        terms = self.probs * self.values**k
        return np.r_[np.cumsum(terms[::-1])[::-1], 0] if upper else np.r_[0, np.cumsum(terms)]

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        return self._sums(k, upper)[self._count(x)]

    def _cdf(self, x: Floats) -> Floats:
        return np.minimum(self._tail(x, 0, False), 1)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._tail(x, 0, True), 1)

    def _logsf(self, x: Floats) -> Floats:
        below = self._cdf(x)
        return np.where(below < 0.5, np.log1p(-below), np.log(self._sf(x)))

    def _pmf(self, x: Floats) -> Floats:
        last = self._count(x) - 1
        return np.where(x <= nudge(self.values[last]), self.probs[last], 0.0)

    def _logpmf(self, x: Floats) -> Floats:
        return np.log(self._pmf(x))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        tail = np.minimum(p, 1 - p)
        margin = max(1e-12, EPS * self.values.size) * tail + (p > 0.5) * EPS / 2
        from_bottom = np.searchsorted(self._sums(0, False)[1:], tail - margin)
        from_top = np.searchsorted(-self._sums(0, True)[1:], -(tail + margin))
        place = np.where((p > 0.5) != upper, from_top, from_bottom)
        return np.maximum(self.values[place], self.support[0])

    def _integrate(self, low: Floats, high: Floats, k: float, centre: Floats) -> Floats:
        cases = zip(map(slice, self._count(low), self._count(high)), centre, strict=True)
        return np.array([(self.values[part] - c) ** k @ self.probs[part] for part, c in cases])

    def _pgf(self, z: Any) -> Any:
        bad = (self.values < 0) | (self.values % 1 != 0)
        refuse("values", bad, "a value is not a count, so there is no pgf", "Use 0, 1, 2, ...")
        total = np.zeros_like(z)  # Horner's rule, stepping over the gaps between the values.
        for gap, prob in zip(np.diff(self.values, prepend=0)[::-1], self.probs[::-1], strict=True):
            total = (total + prob) * z ** int(gap)
        return total

    def _logpgf(self, z: Any) -> Any:
        return np.log(self._pgf(z))


class Blend(Law):
    """A law that picks one of several laws at random and draws from it."""

    @property
    def _parts(self) -> list[tuple[float, Law]]:
        """Return each law that has a chance of being picked, after that chance."""
        raise NotImplementedError

    @cached_property
    def discrete(self) -> bool:  # type: ignore[override]
        return all(law.discrete for _, law in self._parts)

    @cached_property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support for _, law in self._parts), strict=True)
        return min(lows), max(highs)

    def _log_sum(self, method: str, x: Floats) -> Floats:
        terms = [np.log(weight) + getattr(law, method)(x) for weight, law in self._parts]
        return np.logaddexp.reduce(terms)

    def _logpdf(self, x: Floats) -> Floats:
        terms = [np.log(weight) + law.logpdf(x) for weight, law in self._parts if not law.discrete]
        return np.logaddexp.reduce(terms)

    def _logpmf(self, x: Floats) -> Floats:
        return self._log_sum("logpmf", x)

    def _cdf(self, x: Floats) -> Floats:
        return np.minimum(sum(weight * law.cdf(x) for weight, law in self._parts), 1)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(sum(weight * law.sf(x) for weight, law in self._parts), 1)

    def _logsf(self, x: Floats) -> Floats:
        below = self._cdf(x)
        return np.where(below < 0.5, np.log1p(-below), self._log_sum("logsf", x))

    def _logcdf(self, x: Floats) -> Floats:
        below = self._log_sum("logcdf", x)
        return np.where(below < -0.7, below, log1mexp(self._logsf(x)))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        x = self._search(p, upper, slack=1e-12)
        smooth = self.pmf(x) == 0
        x[smooth] = self._search(p[smooth], upper, slack=0.0)
        # The search stops a few roundings short of an atom, since the cdf forgives that much.
        found, place = np.unique(x[~smooth], return_inverse=True)
        tidy = np.array([float(f"{value:.14g}") for value in found])
        x[~smooth] = np.where(self.pmf(tidy) > 0, tidy, found)[place]
        return x

    @quiet
    def _partial(self, low: Any, high: Any, k: float, centre: Any) -> Floats:
        return np.asarray(sum(w * law._partial(low, high, k, centre) for w, law in self._parts))

    def _pgf(self, z: Any) -> Any:
        return sum(weight * law._pgf(z) for weight, law in self._parts)

    def _logpgf(self, z: Any) -> Any:
        terms = np.array([np.log(weight) + law._logpgf(z) for weight, law in self._parts])
        top = np.nan_to_num(terms.real.max(axis=0), posinf=0, neginf=0)
        return top + np.log(np.exp(terms - top).sum(axis=0))

    def _rvs(self, size: int, rng: np.random.Generator) -> Any:
        weights, laws = zip(*self._parts, strict=True)
        sizes = rng.multinomial(size, np.divide(weights, sum(weights)))
        draws = [law.rvs(n, rng) for law, n in zip(laws, sizes, strict=True)]
        return rng.permutation(np.concatenate(draws))


@dataclass(frozen=True, repr=False)
class Mixture(Blend):
    """A draw from `laws[i]` with probability `weights[i]`.

    >>> from lib.distributions import Exponential
    >>> Mixture([Exponential(100), Exponential(50)], [0.4, 0.6]).moment(2)
    11000.0
    """

    laws: Sequence[Law]
    weights: Any

    def __post_init__(self) -> None:
        laws = self.laws if np.iterable(self.laws) else [self.laws]
        object.__setattr__(self, "laws", tuple(as_law("laws", law) for law in laws))
        weights = _as_shares("weights", self.weights)
        if weights.shape != (len(self.laws),):
            raise ValueError(f"weights: expected one for each of the {len(self.laws)} laws.")
        object.__setattr__(self, "weights", tuple(weights.tolist()))

    @cached_property
    def _parts(self) -> list[tuple[float, Law]]:
        return [part for part in zip(self.weights, self.laws, strict=True) if part[0] > 0]


@dataclass(frozen=True, repr=False)
class ZeroInflated(Blend):
    """Zero with probability `p0`, and otherwise a draw from `base`: X = I B.

    >>> from lib.distributions import Exponential
    >>> law = ZeroInflated(Exponential(1000), p0=0.75)
    >>> law.pmf(0), law.mean()
    (0.75, 250.0)
    """

    base: Law
    p0: float

    def __post_init__(self) -> None:
        as_law("base", self.base)
        set_numbers(self, p0=as_probability)

    @cached_property
    def _parts(self) -> list[tuple[float, Law]]:
        return Mixture([Discrete([0], [1]), self.base], [self.p0, 1 - self.p0])._parts
