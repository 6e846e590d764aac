"""Fit a copula to the ranks of paired observations."""

import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

from lib._validate import Floats, as_floats, same_length, shared_index
from lib.copulas._archimedean import Clayton, Frank, Gumbel, Joe
from lib.copulas._base import Copula
from lib.copulas._elliptical import Gaussian, StudentT
from lib.estimation import NoMaximumError

_NEARLY_ONE, _MOST_DF = 1 - 1e-5, 1000
# Each family is searched on a bounded scale that is roughly Kendall's tau: its start, and the map.
_SEARCH: dict[Any, tuple[float, Callable[[float], Any]]] = {
    Clayton: (-_NEARLY_ONE, Clayton.from_tau),
    Frank: (-_NEARLY_ONE, lambda s: Frank(5 * s / (1 - abs(s)))),
    Gumbel: (0, Gumbel.from_tau),
    Joe: (0, lambda s: Joe((1 + s) / (1 - s))),
    Gaussian: (-_NEARLY_ONE, Gaussian.from_tau),
}


@dataclass(frozen=True, eq=False)
class CopulaFit:
    """What `fit_copula` returns. `params` and `se` are Series by name; `n` counts the pairs.

    >>> fit_copula(Frank, [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 6, 5]).params.index.tolist()
    ['theta']
    """

    copula: Copula
    params: pd.Series
    se: pd.Series
    loglik: float
    n: int

    @property
    def aic(self) -> float:
        return 2 * self.params.size - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.n)) * self.params.size - 2 * self.loglik

    def __repr__(self) -> str:
        errors = ", ".join(f"{name} {se:.2g}" for name, se in self.se.items())
        return (
            f"{self.copula} fitted to the ranks of {self.n:,} pairs\n"
            f"standard error: {errors}; log-likelihood {self.loglik:z.2f}; AIC {self.aic:z.2f}"
        )


def pseudo_observations(values: ArrayLike) -> Floats:
    """Return rank / (n + 1), within each column of a table. Ties share their average rank.

    >>> pseudo_observations([900, 15, 40]).tolist()
    [0.75, 0.25, 0.5]
    """
    array = as_floats("values", values)
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(f"values: expected one or more columns, got shape {array.shape}.")
    return stats.rankdata(array, axis=0) / (len(array) + 1)


def fit_copula(
    family: type[Copula], x: ArrayLike, y: ArrayLike, *, survival: bool = False
) -> CopulaFit:
    """Maximise a family's likelihood at the pseudo-observations of the pairs (x, y).

    Only the ranks matter, so no marginal law is needed. The standard errors allow for the ranks
    being estimates (Genest, Ghoudi and Rivest, 1995). `survival=True` fits the survival version.
    To match Kendall's tau instead, use the family's `from_tau`.

    >>> x, y = Gumbel(2).rvs(2000, rng=1).T
    >>> fitted = fit_copula(Gumbel, np.exp(x), 1000 * y)
    >>> bool(abs(fitted.params["theta"] - 2) < 2 * fitted.se["theta"])
    True
    """
    if not isinstance(family, type) or family not in (*_SEARCH, StudentT):
        raise ValueError(
            "family: expected Clayton, Frank, Gumbel, Joe, Gaussian or StudentT, "
            f"without brackets, got {family!r}."
        )
    u, v = _ranks(x, y)
    if survival:
        u, v = 1 - u, 1 - v
    with np.errstate(divide="ignore"):
        best = _fit_t(u, v) if family is StudentT else _fit_one(family, u, v)
    if abs(best.tau()) > 0.9999:
        raise NoMaximumError(
            "x and y: the ranks agree or disagree perfectly, so the likelihood has no maximum. "
            "Use Comonotonic() or Countermonotonic()."
        )
    params = pd.Series(asdict(best))
    se = pd.Series(_standard_errors(best, u, v), params.index)
    loglik = float(best.logpdf(u, v).sum())
    return CopulaFit(best.survival() if survival else best, params, se, loglik, u.size)


def _ranks(x: Any, y: Any) -> list[Floats]:
    shared_index(x=x, y=y)
    columns = same_length(x=as_floats("x", x), y=as_floats("y", y))
    if (n := columns[0].size) < 3:
        raise ValueError(f"x and y: at least 3 pairs are needed, got {n}.")
    for name, column in zip("xy", columns, strict=True):
        values, counts = np.unique(column, return_counts=True)
        if values.size == 1:
            raise ValueError(f"{name}: all values are equal, so their ranks say nothing.")
        if counts.max() > max(0.1 * n, 3):
            warnings.warn(
                f"{name}: {counts.max() / n:.0%} of the values equal {values[counts.argmax()]:g}. "
                "Fitting on ranks assumes few ties, and is biased here. Model that value apart.",
                stacklevel=3,
            )
    return [pseudo_observations(column) for column in columns]


def _maximise(function: Callable[[float], float], low: float, high: float, points: int) -> float:
    grid = np.linspace(low, high, points)
    heights = [function(point) for point in grid]
    top = int(np.argmax(heights))
    # The floor stands for -inf, which would spoil the search's parabolas.
    result = optimize.minimize_scalar(
        lambda point: -max(function(point), -1e100),
        bounds=(grid[max(top - 1, 0)], grid[min(top + 1, points - 1)]),
        options={"xatol": 1e-10},
    )
    return result.x if -result.fun > heights[top] + 1e-9 else grid[top]


def _fit_one(family: Any, u: Floats, v: Floats) -> Any:
    low, member = _SEARCH[family]
    # Below -1/2 the density is infinite along the edge of its support, which a pair can be put on.
    if family is Clayton and (np.sqrt(u) + np.sqrt(v)).min() > 1:
        if stats.kendalltau(u, v).statistic < 0:
            raise NoMaximumError(
                "x and y: with negative dependence this strong, Clayton's likelihood is unbounded. "
                "Use Clayton.from_tau, or fit Frank or Gaussian."
            )
        low = 0
    return member(_maximise(lambda s: member(s)._limit()._logpdf(u, v).sum(), low, _NEARLY_ONE, 9))


def _fit_t(u: Floats, v: Floats) -> StudentT:
    def profile(inverse_df: float) -> tuple[float, StudentT]:
        # The quantiles are the slow part, and do not depend on rho.
        df = 1 / inverse_df
        x, y = StudentT(0, df)._quantile(np.array([u, v]))

        def loglik(tau: float) -> float:
            return StudentT.from_tau(tau, df)._log_density(x, y).sum()

        tau = _maximise(loglik, -_NEARLY_ONE, _NEARLY_ONE, 5)
        return loglik(tau), StudentT.from_tau(tau, df)

    best = profile(_maximise(lambda inverse: profile(inverse)[0], 1 / _MOST_DF, 1, 4))[1]
    if best.df > 0.99 * _MOST_DF and abs(best.tau()) <= 0.9999:
        raise NoMaximumError(
            f"x and y: the likelihood is still rising at df = {_MOST_DF}, towards the Gaussian "
            "copula. Fit Gaussian."
        )
    return best


def _standard_errors(best: Any, u: Floats, v: Floats) -> Floats:
    """The sandwich formula, with each pair's score corrected for its effect on the other ranks."""
    params = asdict(best)
    steps = {n: 1e-4 * (1 - p**2 if n == "rho" else max(abs(p), 0.1)) for n, p in params.items()}

    def moved(copula: Any, name: str, sign: int) -> Any:
        return replace(copula, **{name: getattr(copula, name) + sign * steps[name]})

    def scores(copula: Any, u: Floats, v: Floats) -> Floats:
        ends = {n: [moved(copula, n, sign).logpdf(u, v) for sign in (1, -1)] for n in params}
        return np.array([(up - down) / (2 * steps[n]) for n, (up, down) in ends.items()])

    try:
        with np.errstate(invalid="raise"):
            ends = {
                n: [scores(moved(best, n, s), u, v).sum(axis=1) for s in (1, -1)] for n in params
            }
            hessian = np.array([(up - down) / (2 * steps[n]) for n, (up, down) in ends.items()])
            influence = scores(best, u, v)
            for ranks, along in ((u, np.array([[1], [0]])), (v, np.array([[0], [1]]))):
                step, order = 1e-4 * ranks * (1 - ranks), np.argsort(ranks)
                up, down = (scores(best, *([u, v] + sign * step * along)) for sign in (1, -1))
                above = np.cumsum(((up - down) / (2 * step))[:, order[::-1]], axis=1)[:, ::-1]
                influence += above[:, np.searchsorted(ranks[order], ranks)] / u.size
            return np.sqrt(u.size * np.linalg.solve(hessian, influence).var(axis=1))
    except (ValueError, FloatingPointError):  # A step left the parameter space or the support.
        warnings.warn(
            f"The best fit, {best}, is at the edge of what the family allows, so it has no "
            "standard errors. Try another family: Frank and Gaussian allow negative dependence.",
            stacklevel=3,
        )
        return np.full(len(params), np.nan)
