"""The law of a total that has been computed on a grid."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from lib._validate import Floats, refuse
from lib.distributions import Discrete, Law
from lib.risk._grid import chances
from lib.risk._moments import combine, simulate

NEGLIGIBLE = 1e-6
_LONGER = "Give compound more points or a larger step."


@dataclass(frozen=True, repr=False, eq=False)
class Aggregate(Law):
    """The law that `compound` returns from a grid: P(S = values[k]) = probs[k].

    `step`, `points`, `method` and `discretisation` say how it was computed, and `beyond` is the
    chance that S lies past the last point. Moments and stop-loss premiums include that part, since
    they follow from `count` and the discretised `size`. A quantile past the grid is an error. So
    is a probability there, unless `beyond` is under one in a million: then the cdf is taken as 1.

    >>> from lib.distributions import Poisson
    >>> from lib.risk import compound
    >>> total = compound(Poisson(2), Discrete([10, 30], [0.5, 0.5]))
    >>> total.step, total.values[:3], total.probs[:3].round(4)
    (10.0, array([ 0., 10., 20.]), array([0.1353, 0.1353, 0.0677]))
    """

    count: Law
    size: Law
    step: float
    method: str
    discretisation: str
    probs: Floats
    _claim_sf: Floats
    discrete = True

    def __post_init__(self) -> None:
        self.probs.flags.writeable = False

    def __repr__(self) -> str:
        return (
            f"compound({self.count!r}, {self.size!r}, step={self.step:.6g}, points={self.points}, "
            f"method={self.method!r}, discretisation={self.discretisation!r})"
        )

    @property
    def points(self) -> int:
        return self.probs.size

    @cached_property
    def values(self) -> Floats:
        return self._amounts(np.arange(self.points))

    @cached_property
    def beyond(self) -> float:
        rest = 1 - float(self.probs.sum())
        # An error of one rounding in a claim's probabilities is repeated in every claim.
        return rest if rest > 1e-13 + 2e-15 * self.count.mean() else 0.0

    @cached_property
    def support(self) -> tuple[float, float]:
        fewest, most = self.count.support
        possible = np.flatnonzero(np.append(chances(self._claim_sf), self._claim_sf[-1]))
        largest = np.inf if self._claim_sf[-1] else possible[-1]
        ends = self._amounts(np.array([fewest * possible[0], most and largest and most * largest]))
        return float(ends[0]), float(ends[1])

    def mean(self) -> float:
        return self._summary[0]

    def var(self) -> float:
        return self._summary[1]

    def skewness(self) -> float:
        return self._summary[2]

    def _amounts(self, steps: Any) -> Floats:
        # Dividing by 10 gives 0.3 where multiplying by 0.1 gives 0.30000000000000004.
        return steps / (1 / self.step) if (1 / self.step) % 1 == 0 else steps * self.step

    def _claim_moment(self, k: int) -> float:
        """Return E[X^k] for the discretised size, left as it is beyond the grid."""
        edges = np.arange(self._claim_sf.size + 1) * self.step
        moment = float(self._claim_sf @ np.diff(edges**k))
        if self.size.sf(edges[-1]):
            moment += max(self.size.moment(k) - self.size.lev(edges[-1], k), 0)
        return moment

    @cached_property
    def _summary(self) -> tuple[float, float, float]:
        return combine(self.count, *(self._claim_moment(k) for k in (1, 2, 3)))

    def _exact_moment(self, k: int) -> float:
        """Return E[S^k], from the series of the count's pgf about 1 and of the size's mgf."""
        if k == 1 or self.mean() == 0:
            return self.mean()
        series = [0] + [self._claim_moment(j) / math.factorial(j) for j in range(1, k + 1)]
        if np.isinf(series[-1]):
            return np.inf
        raw = [self.count.moment(j) for j in range(k + 1)]
        return math.factorial(k) * sum(
            polynomial.polyfromroots(range(j))
            @ raw[: j + 1]
            * polynomial.polypow(series, j)[k]
            / math.factorial(j)
            for j in range(1, k + 1)
        )

    @cached_property
    def _end(self) -> float:
        return float(self._amounts(self.points))

    @cached_property
    def _table(self) -> Discrete:
        """Return the law of min(S, end), where the end is the first point past the grid."""
        probs = np.append(self.probs, self.beyond)
        used = np.flatnonzero(probs)
        return Discrete(self._amounts(used), probs[used] / probs.sum())

    def _past(self, x: Any) -> Any:
        return (x > self._end * (1 - 1e-14)) & (x < np.inf)

    def _report(self, name: str, bad: Any) -> None:
        problem = (
            f"the answer lies beyond the grid, which ends at {self._end - self.step:.6g} "
            f"with a chance of {self.beyond:.2g} still to come"
        )
        refuse(name, bad, problem, _LONGER)

    def _look_up(self, method: str, x: Floats) -> Floats:
        self._report("x", self._past(x) & (self.beyond > NEGLIGIBLE))
        return np.asarray(getattr(self._table, method)(x))

    def _logpmf(self, x: Floats) -> Floats:
        return np.where(self._past(x), -np.inf, self._look_up("logpmf", x))

    def _cdf(self, x: Floats) -> Floats:
        return self._look_up("cdf", x)

    def _logcdf(self, x: Floats) -> Floats:
        return self._look_up("logcdf", x)

    def _sf(self, x: Floats) -> Floats:
        return self._look_up("sf", x)

    def _logsf(self, x: Floats) -> Floats:
        return self._look_up("logsf", x)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        tail = p if upper else 1 - p
        if self.support[1] >= self._end:
            self._report("p", tail < max(self.beyond * (1 - 1e-9), 1e-13))
        # A sum that should reach the level exactly may fall short by the transform's rounding.
        slack = np.minimum(1e-13, 1e-6 * np.minimum(p, 1 - p))
        x = self._table.isf(p + slack) if upper else self._table.ppf(p - slack)
        return np.minimum(x, self._amounts(self.points - 1))

    def _partial(self, low: Any, high: Any, k: float, centre: Any) -> Floats:
        total = self._table._partial(low, high, k, centre)
        if self.support[1] < self._end:
            return total
        past = self._past(low) | self._past(high)
        if self.beyond > NEGLIGIBLE:
            self._report("limit", past)
        open_ended = (high == np.inf) & (low < self._end)
        if k % 1:
            light = self._missing(math.ceil(k)) <= NEGLIGIBLE * self._table.moment(math.ceil(k))
            self._report("k", (past | open_ended) & (not light))
        elif k and np.any(past | open_ended):
            missing = [self._missing(j) for j in range(1, int(k) + 1)]
            self._report("limit", past & (missing[-1] > NEGLIGIBLE * self._table.moment(k)))
            rest: Any = np.inf
            if missing[-1] < np.inf:
                terms = enumerate(missing, start=1)
                rest = sum(math.comb(int(k), j) * m * (0 - centre) ** (k - j) for j, m in terms)
            total = total + np.where(open_ended, rest, 0)
        return total

    def _missing(self, k: int) -> float:
        """Return the part of E[S^k] that is lost by capping S at the end of the grid."""
        capped = self._table.moment(k)
        missing = self._exact_moment(k) - capped
        return missing if missing > 1e-11 * capped else 0.0

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        if self.beyond < 1e-9:
            return self._table.rvs(size, rng)
        # The grid cannot say how far past its end a draw should be, but the model can.
        return self._amounts(np.round(simulate(self.count, self.size, size, rng) / self.step))
