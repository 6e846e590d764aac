"""A fitted law, with its uncertainty."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lib._validate import Floats, Rng, as_count, as_level, one_of
from lib.estimation._climb import Surface
from lib.estimation._intervals import extreme, sensitivity
from lib.estimation._model import Model, NoMaximumError
from lib.estimation._records import Records
from lib.estimation._regions import wald_interval

# CPU seconds before a progress bar appears. No lesson takes so long, even on a busy machine.
_BAR_DELAY = 10
quiet = np.errstate(all="ignore")
Quantity = Callable[[Any], Any]


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns. `distribution` is the fitted law of the loss from the ground up.

    `params` and `se` are Series by name and `cov` is a table; a fixed parameter has no variance.
    They come from the observed information, so exist only for maximum likelihood. An estimated
    end of the support (SinglePareto's minimum, say) has no information, and shows NaN.

    >>> from lib.distributions import Exponential
    >>> from lib.estimation import fit
    >>> f = fit(Exponential, [200, 500, 1100, 2200])
    >>> f.distribution, round(f.aic, 2)
    (Exponential(scale=1000), 65.26)
    >>> f.interval().round()
           estimate     se  lower   upper
    scale    1000.0  500.0  430.0  3221.0
    """

    distribution: Any
    method: str
    _model: Model
    _z: Floats
    _z_cov: Floats | None
    _refit: Callable[[Records], "Fit"] = field(repr=False)

    @property
    def params(self) -> pd.Series:
        return pd.Series(self._model.params(self.distribution), dtype=float)

    @property
    def n(self) -> float:
        """The number of records, or the sum of their weights."""
        return self._model.records.size

    @property
    def n_params(self) -> int:
        """The number of parameters that were estimated."""
        return len(self._model.names) - len(self._model.fixed)

    @cached_property
    def loglik(self) -> float:
        return self.loglik_at()

    @property
    def aic(self) -> float:
        return 2 * self.n_params - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.n) * self.n_params - 2 * self.loglik)

    @quiet
    def loglik_at(self, **params: float) -> float:
        """Return the log-likelihood with these parameters changed and the others as fitted."""
        for name in params:
            one_of("params", name, *self._model.names)
        values = self._model.params(self.distribution) | params
        return self._model.loglik(self._model.build(list(values.values())))

    @cached_property
    @quiet
    def _cov(self) -> Floats:
        model = self._model
        moves = sensitivity(lambda z: np.array(model.values(z)), self._z, self._information())
        moves = moves.reshape(-1, len(model.names))
        edge = np.array([name in model.edges for name in model.names])
        return np.where(edge | edge[:, None], np.nan, moves.T @ moves)

    @property
    def cov(self) -> pd.DataFrame:
        return pd.DataFrame(self._cov, self._model.names, self._model.names, copy=True)

    @property
    def se(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self._cov)), index=self._model.names)

    def _information(self) -> Floats:
        if self._z_cov is None:
            raise ValueError(
                f"method: a fit by {self.method!r} has no information matrix. Use "
                "interval(method='bootstrap'), or fit by likelihood."
            )
        return self._z_cov

    def __repr__(self) -> str:
        head = f"{self.distribution!r}".split("(")[0]
        if self._model.zeros:
            head += f" {self._model.family.__name__}"
        lines = [f"{head} fitted to {self.n:,.10g} records by {self.method}"]
        se = None if self._z_cov is None else self.se
        for name, value in self.params.items():
            note = "" if se is None or np.isnan(se[name]) else f"  (se {_digits(se[name], 3)})"
            note = "  (fixed)" if name in self._model.fixed else note
            lines.append(f"  {name:<8}{_digits(value, 5):>10}{note}")
        lines.append(f"log-likelihood {self.loglik:z.2f}, AIC {self.aic:z.2f}, BIC {self.bic:z.2f}")
        return "\n".join(lines)

    def _quantities(self, of: Any) -> dict[Any, Quantity]:
        model = self._model
        if isinstance(of, Mapping):
            labelled = dict(of)
        elif callable(of):
            labelled = {"value": of}
        else:
            estimated = [name for name in model.names if name not in model.fixed]
            labelled = {name: name for name in (estimated if of is None else np.atleast_1d(of))}
        found: dict[Any, Quantity] = {}
        for label, quantity in labelled.items():
            if not callable(quantity):
                one_of("of", quantity, *model.names)
                found[str(label)] = lambda law, name=quantity: model.params(law)[name]  # type: ignore[misc]
            elif np.ndim(quantity(self.distribution)):
                raise ValueError(
                    "of: a function must return one number. Give a dictionary of them."
                )
            else:
                found[label] = quantity
        return found

    def _surface(self, label: Any, quantity: Quantity) -> Surface:
        if not np.isfinite(estimate := quantity(self.distribution)):
            raise ValueError(f"of: {label} is {estimate} under the fitted law, so has no interval.")
        model = self._model
        if label in model.edges:
            return lambda z: np.nan
        if model.edges and label not in model.names:
            warnings.warn(
                f"The interval for {label} takes the estimated {' and '.join(model.edges)} as "
                "known, so may be too narrow. If known, say so in fixed=; if not, compare with "
                "method='bootstrap'.",
                stacklevel=4,
            )
        return lambda z: np.nan if (law := model.law(z)) is None else float(quantity(law))

    def _end(self, g: Surface, drop: float, sign: int) -> float:
        if not self._z.size or np.isnan(g(self._z)):
            return g(self._z)
        model, cov = self._model, self._information()
        surfaces = (lambda z: g(model.regular(z))), (lambda z: model.height(model.regular(z)))
        end, settled = extreme(*surfaces, self._z, cov, drop / self.n, sign, model.remote)
        if not settled:
            message = "An end of the profile interval could not be found, and is NaN. The interval "
            warnings.warn(f"{message}reaches at least to {end:.4g}.", stacklevel=4)
        return end if settled else np.nan

    @quiet
    def interval(
        self,
        of: Any = None,
        level: float = 0.95,
        *,
        method: str = "profile",
        resamples: int = 1000,
        rng: Rng = None,
    ) -> pd.DataFrame:
        """Return the estimate, standard error and confidence interval of each quantity.

        `of` is a parameter's name, a function of the law, or a dictionary of labelled functions;
        by default it is every estimated parameter. `method` is one of

        - "profile": the values that a likelihood-ratio test accepts. An end may be infinite.
          For GEV and GPD, only laws with xi > -1 are considered.
        - "wald": estimate ∓ z se, with the delta method for a function; "log" does so for its log.
        - "bootstrap": percentiles over `resamples` refits, as in `bootstrap`.

        >>> from lib.data import load
        >>> from lib.distributions import GEV
        >>> from lib.estimation import fit
        >>> sea = fit(GEV, load("port_pirie")["level"])
        >>> sea.interval({"100-year level": lambda law: law.isf(1 / 100)}).round(2)
                        estimate    se  lower  upper
        100-year level      4.69  0.16   4.49   5.26
        """
        one_of("method", method, "profile", "wald", "log", "bootstrap")
        level, quantities = as_level(level), self._quantities(of)
        draws = self.bootstrap(quantities, resamples, rng) if method == "bootstrap" else None
        rows = {}
        for label, quantity in quantities.items():
            estimate = float(quantity(self.distribution))
            if draws is not None:
                values, tails = draws[label].to_numpy(), [(1 - level) / 2, (1 + level) / 2]
                se = values.std(ddof=1) if np.isfinite(values).all() else np.inf
                ends = tuple(np.quantile(values, tails, method="inverted_cdf"))
            else:
                g = self._surface(label, quantity)
                se = np.hypot.reduce(sensitivity(g, self._z, self._information()), initial=0)
                se = np.nan if np.isnan(g(self._z)) else se
                if method == "profile":
                    drop = special.chdtri(1, 1 - level) / 2
                    ends = self._end(g, drop, -1), self._end(g, drop, 1)
                elif np.isfinite(se):
                    ends = wald_interval(estimate, se, level, log=method == "log")
                else:
                    ends = np.nan, np.nan
            rows[label] = estimate, se, *ends
        columns = ["estimate", "se", "lower", "upper"]
        return pd.DataFrame(list(rows.values()), list(rows), columns, dtype=float)

    @quiet
    def profile(self, of: Any, level: float = 0.99, points: int = 8) -> pd.Series:
        """Return the profile log-likelihood of one quantity, indexed by its value, for plotting.

        It has `points` values on each side of the estimate, out to the interval for `level`.

        >>> from lib.distributions import Exponential
        >>> from lib.estimation import fit
        >>> curve = fit(Exponential, [200, 500, 1100, 2200]).profile("scale", 0.95, points=1)
        >>> curve.index.round().tolist(), curve.round(2).tolist()
        ([430.0, 1000.0, 3221.0], [-33.55, -31.63, -33.55])
        """
        if len(quantities := self._quantities(of)) != 1:
            raise ValueError("of: give one parameter's name, or one function of the law.")
        g, points = self._surface(*quantities.popitem()), as_count("points", points, 1)
        roots = special.ndtri((1 + as_level(level)) / 2) * np.arange(-points, points + 1) / points
        values = [self._end(g, r * r / 2, int(np.sign(r))) if r else g(self._z) for r in roots]
        curve = pd.Series(self.loglik - roots**2 / 2, index=values, name="loglik")
        return curve[np.isfinite(values)]

    def bootstrap(self, of: Any = None, resamples: int = 1000, rng: Rng = None) -> pd.DataFrame:
        """Return the quantities `of`, as in `interval`, refitted to each of many resamples.

        Records are drawn with replacement, and each keeps its own limits and exposure.

        >>> from lib.distributions import Exponential
        >>> from lib.estimation import fit
        >>> fit(Exponential, [200, 500, 1100, 2200]).bootstrap(resamples=50, rng=1).shape
        (50, 1)
        """
        quantities, generator = self._quantities(of), np.random.default_rng(rng)
        count = as_count("resamples", resamples, 2)
        refits = self._refits(lambda: self._model.records.resample(generator), count, warn=True)
        rows = [[quantity(law) for quantity in quantities.values()] for law, _ in refits]
        return pd.DataFrame(rows, columns=list(quantities), dtype=float)

    def _refits(
        self, draw: Callable[[], Records], count: int, warn: bool
    ) -> Iterator[tuple[Any, Records]]:
        limits = lost = 0
        for _ in _with_progress(count):
            records = draw()
            try:
                yield self._refit(records).distribution, records
            except ValueError as error:
                # Dropping the samples whose best fit is a limit would bias the result.
                law = error._approached if isinstance(error, NoMaximumError) else None
                limits, lost = limits + (law is not None), lost + (law is None)
                if law is not None:
                    yield law, records
        if lost > count / 2:
            raise ValueError(f"{lost} of {count} resamples could not be fitted. Add data.")
        if lost or (limits and warn):
            warnings.warn(
                f"Of {count} resamples, {limits} had no best fit and stand at the law that they "
                f"approached, and {lost} could not be fitted and are left out.",
                stacklevel=3,
            )


def _with_progress(count: int) -> Iterator[int]:
    start, done = time.process_time(), 0
    while done < count and time.process_time() - start < _BAR_DELAY:
        yield done
        done += 1
    if done < count:
        from tqdm import tqdm

        yield from tqdm(range(done, count), "Refitting", total=count, initial=done, leave=False)


def _digits(value: float, count: int) -> str:
    return f"{float(f'{value:.{count}g}'):z,.10g}"
