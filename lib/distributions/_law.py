"""What every law offers, built on the few formulas that each law supplies."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import Floats, Rng, as_count, as_floats, as_non_negative, as_positive, refuse
from lib.distributions._integrals import integrate
from lib.distributions._numerics import EPS, first_true, log1mexp, nudge

# Infinities are ordinary values here: log(0), a moment that does not exist, a limit of inf.
quiet = np.errstate(all="ignore")


def as_probability(name: str, values: Any) -> Floats:
    array = as_floats(name, values)
    refuse(name, (array < 0) | (array > 1), "a value is not in [0, 1]", "Write 95% as 0.95.")
    return array


def as_law(name: str, law: Any) -> "Law":
    if not isinstance(law, Law):
        raise ValueError(f"{name}: expected a law with its parameters, such as Gamma(2, 500).")
    return law


def set_numbers(owner: Any, **checks: Callable[[str, Any], Any]) -> None:
    """Check fields of a frozen dataclass and store them as plain Python numbers."""
    for name, check in checks.items():
        value = np.asarray(check(name, getattr(owner, name)))
        if value.ndim:
            raise ValueError(f"{name}: expected one number, got {value.size}. Give one at a time.")
        object.__setattr__(owner, name, value.item())


class Law:
    """The distribution of a random variable X; the base class of every law.

    Methods take a number, list, array or Series and return a number or an array. A moment that
    does not exist is `inf`. `support` holds the least and greatest values of X, and `discrete`
    says whether all the probability sits on single values.

    >>> from lib.distributions import Pareto
    >>> law = Pareto(shape=2, scale=1000)
    >>> law.sf([1000, 9000]).round(4), law.mean(), law.var()
    (array([0.25, 0.01]), 1000.0, inf)
    """

    discrete = False

    def __post_init__(self) -> None:
        set_numbers(self, **dict.fromkeys(vars(self), as_positive))

    def __repr__(self) -> str:
        names = [field.name for field in dataclasses.fields(self)]  # type: ignore[arg-type]
        shown = (
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in ((name, getattr(self, name)) for name in names)
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the log of the density."""
        if self.discrete:
            raise ValueError(f"{type(self).__name__} is discrete and has no density. Use pmf.")
        return self._on_support(self._logpdf, x, -np.inf, -np.inf, closed=True)

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density. If the law has atoms too, `pmf` gives their probabilities."""
        return _plain(np.exp(self.logpdf(x)))

    def logpmf(self, x: ArrayLike) -> Any:
        """Return log P(X = x)."""
        return self._on_support(self._logpmf, x, -np.inf, -np.inf, closed=True)

    def pmf(self, x: ArrayLike) -> Any:
        """Return P(X = x), which is 0 everywhere for a continuous law."""
        return self._on_support(self._pmf, x, 0.0, 0.0, closed=True)

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X <= x)."""
        return self._on_support(self._cdf, x, 0.0, 1.0)

    def logcdf(self, x: ArrayLike) -> Any:
        """Return log P(X <= x), accurate far in the left tail."""
        return self._on_support(self._logcdf, x, -np.inf, 0.0)

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x)."""
        return self._on_support(self._sf, x, 1.0, 0.0)

    def logsf(self, x: ArrayLike) -> Any:
        """Return log P(X > x), accurate far in the right tail."""
        return self._on_support(self._logsf, x, 0.0, -np.inf)

    def ppf(self, p: ArrayLike) -> Any:
        """Return the least x with P(X <= x) >= p."""
        return self._invert(as_probability("p", p), upper=False)

    def isf(self, p: ArrayLike) -> Any:
        """Return the least x with P(X > x) <= p; more accurate than ppf(1 - p) for a small p."""
        return self._invert(as_probability("p", p), upper=True)

    @quiet
    def rvs(self, size: int | tuple[int, ...] = 1, rng: Rng = None) -> Any:
        """Return an array of independent draws. `rng` is a NumPy generator or a seed."""
        shape = tuple(as_count("size", n) for n in np.atleast_1d(size))
        return self._rvs(math.prod(shape), np.random.default_rng(rng)).reshape(shape)

    def mean(self) -> float:
        """Return E[X]."""
        return self.moment(1)

    def var(self) -> float:
        """Return the variance."""
        return self._central(2)

    def skewness(self) -> float:
        """Return E[(X - mean)^3] / variance^1.5, which is NaN for a constant."""
        third, variance = self._central(3), self.var()
        if np.isinf(third):
            return third
        return third / variance / variance**0.5 if variance else np.nan

    def moment(self, k: float) -> float:
        """Return E[X^k]."""
        return float(self._partial(-np.inf, np.inf, self._order(k), 0.0))

    @quiet
    def lev(self, limit: ArrayLike, k: float = 1) -> Any:
        """Return the limited moment E[min(X, limit)^k]."""
        limit, k = as_floats("limit", limit, infinite=True), self._order(k)
        refuse("limit", (limit < 0) & (k % 1 > 0), "a value is negative", "Use a whole k.")
        beyond = self.sf(limit)
        capped = np.where(beyond > 0, limit**k * beyond, 0)
        return _plain(self._partial(-np.inf, limit, k, 0.0) + capped)

    def stop_loss(self, d: ArrayLike) -> Any:
        """Return E[max(X - d, 0)], accurate far in the tail."""
        d = as_floats("d", d, infinite=True)
        return _plain(np.maximum(self._partial(d, np.inf, 1, d), 0))

    @quiet
    def pgf(self, z: ArrayLike) -> Any:
        """Return E[z^X] for a law of counts; z may be complex."""
        value = self._pgf(_as_complex(z))
        return _plain(value if np.iscomplexobj(z) else value.real)

    @quiet
    def logpgf(self, z: ArrayLike) -> Any:
        """Return a logarithm of E[z^X], which stays finite where `pgf` underflows."""
        value = self._logpgf(_as_complex(z))
        if not np.iscomplexobj(z):
            refuse("z", np.cos(value.imag) < 0, "the pgf is negative", "Pass z as complex.")
        return _plain(value if np.iscomplexobj(z) else value.real)

    # A law supplies _logsf and _logpdf or _logpmf. The rest are defaults that it may improve on.

    def _logsf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _logpdf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _logpmf(self, x: Floats) -> Floats:
        return np.full(x.shape, -np.inf)

    def _pmf(self, x: Floats) -> Floats:
        return np.exp(self._logpmf(x))

    def _sf(self, x: Floats) -> Floats:
        return np.exp(self._logsf(x))

    def _cdf(self, x: Floats) -> Floats:
        return 0 - np.expm1(self._logsf(x))

    def _logcdf(self, x: Floats) -> Floats:
        return log1mexp(self._logsf(x))

    def _pgf(self, z: Any) -> Any:
        return np.exp(self._logpgf(z))

    def _logpgf(self, z: Any) -> Any:
        raise ValueError(f"{type(self).__name__} is not a law of counts, so it has no pgf.")

    def _rvs(self, size: int, rng: np.random.Generator) -> Any:
        return self._invert(1 - rng.random(size), upper=True)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return self._search(p, upper, slack=1e-12 if self.discrete else 0.0)

    @property
    def _origin(self) -> float:
        return 0.0

    def _tail(self, x: Floats, k: float, upper: bool) -> Floats:
        """Return E[(X - origin)^k] over X > x, or over X <= x; NaN where no formula is known."""
        return np.full(x.shape, np.nan)

    @quiet
    def _partial(self, low: Any, high: Any, k: float, centre: Any) -> Floats:
        """Return E[(X - centre)^k; low < X <= high], of which every moment is a case.

        The binomial theorem reduces it to the formulas in `_tail`. Where that would cancel five
        digits or more, as in a thin layer, it is integrated instead.
        """
        low, high, shift = np.asarray(low), np.asarray(high), self._origin - np.asarray(centre)
        least, most = self.support
        ends = [np.clip(end, -np.inf if self.discrete else least, most) for end in (low, high)]
        total: Any = 0.0
        bulk: Any = 0.0
        for j in range(int(k) + 1) if shift.any() and k % 1 == 0 else [k]:
            above, above_high = (self._tail(end, j, True) for end in ends)
            below_low, below = (self._tail(end, j, False) for end in ends)
            from_top = (high >= most) | (abs(above) < abs(below))
            whole = np.where(from_top, above, below)
            part = np.where(from_top, np.where(high >= most, 0, above_high), below_low)
            factor = special.binom(k, j) * shift ** (k - j)
            total, bulk = total + factor * (whole - part), bulk + abs(factor * whole)
        missing = np.isinf(whole) & (high == np.inf) | (shift == np.inf)
        empty = (low >= high) | (low >= most) | (high < least)
        sound = (bulk <= 1e5 * abs(total)) & np.isfinite(total) & ((k % 1 == 0) | (shift == 0))
        total = np.where(empty, 0.0, np.where(missing, np.inf, total))
        redo = ~(sound | empty | missing)
        if redo.any():
            a, b, c = np.array([np.broadcast_to(v, redo.shape)[redo] for v in (low, high, centre)])
            total[redo] = self._integrate(a, b, k, c)
        return total

    def _integrate(self, low: Floats, high: Floats, k: float, centre: Floats) -> Floats:
        return integrate(self, low, high, k, centre)

    def _central(self, k: int) -> float:
        mean = self.mean()
        return np.inf if np.isinf(mean) else float(self._partial(-np.inf, np.inf, k, mean))

    def _order(self, k: Any) -> float:
        order = as_non_negative("k", k)
        if order.ndim:
            raise ValueError(f"k: expected one number, got {order.size}. Give one at a time.")
        if order % 1 and self.support[0] < 0:
            raise ValueError(f"k: a law with negative values has no moment {k}. Use a whole k.")
        return float(order)

    @quiet
    def _on_support(
        self, formula: Callable, x: Any, before: float, after: float, closed: bool = False
    ) -> Any:
        x = as_floats("x", x, infinite=True)
        least, most = self.support
        if x.size and least < x.min() and x.max() < most:
            return _plain(formula(x))
        # An end that is an atom may have been computed, and so be a rounding away from x.
        early = (nudge(x) < least) | (x == -np.inf)
        late = ((x > nudge(most)) if closed else (nudge(x) >= most)) | (x == np.inf)
        out, inside = np.where(early, before, after), ~(early | late)
        out[inside] = formula(np.clip(x[inside], least, most))
        return _plain(out)

    @quiet
    def _invert(self, p: Floats, upper: bool) -> Any:
        out, inside = np.where(p == upper, *self.support).astype(float), (p > 0) & (p < 1)
        out[inside] = self._quantile(p[inside], upper)
        return _plain(out)

    def _search(self, p: Floats, upper: bool, slack: float) -> Floats:
        """Invert the cdf. The slack lets 0.7 + 0.1 reach 0.8, although in floats it falls short."""
        from_top, tail = (p > 0.5) != upper, np.minimum(p, 1 - p)
        margin = slack * tail + (p > 0.5) * min(slack, EPS / 2)

        def reached(x: Floats) -> Any:
            found = np.empty(x.shape, dtype=bool)
            if from_top.any():
                found[from_top] = self.sf(x[from_top]) <= (tail + margin)[from_top]
            if not from_top.all():
                found[~from_top] = self.cdf(x[~from_top]) >= (tail - margin)[~from_top]
            return found

        return first_true(reached, *self.support, p.size)


def _as_complex(z: Any) -> Any:
    if np.iscomplexobj(z):
        refuse("z", ~np.isfinite(z), "a value is missing or infinite", "Give finite values.")
        return np.asarray(z)
    return as_floats("z", z) + 0j


def _plain(values: Any) -> Any:
    """Return a single value as a Python number, which prints without NumPy's wrapper."""
    return values if np.ndim(values) else np.asarray(values).item()
