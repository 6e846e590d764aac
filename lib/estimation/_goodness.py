"""Whether a fitted law could have produced the data, and which of several does best."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._validate import Floats, Rng, as_count
from lib.estimation._distance import Visible, cells, distances, quantile_within
from lib.estimation._empirical import empirical
from lib.estimation._fit import fit
from lib.estimation._likelihood import Exposed
from lib.estimation._model import NoMaximumError
from lib.estimation._records import Records, collapse
from lib.estimation._result import Fit, quiet


def labelled_fits(fits: Any) -> dict[str, Fit]:
    """Name each of one or several fits, and check that they share their records."""
    if isinstance(fits, Mapping):
        named = dict(fits)
    else:
        named = {}
        for f in fits if isinstance(fits, Iterable) else [fits]:
            name = _name(f) if isinstance(f, Fit) else ""
            named[f"{name} {len(named) + 1}" if name in named else name] = f
    if not named or not all(isinstance(f, Fit) for f in named.values()):
        raise ValueError("fits: expected results of fit().")
    first, *others = (f._model for f in named.values())
    for other in others:
        columns = ("lower", "upper", "floor", "ceiling", "weight")
        pairs = ((getattr(first.records, c), getattr(other.records, c)) for c in columns)
        same = all(np.array_equal(*pair) for pair in pairs)
        if not same or first.family.discrete != other.family.discrete:
            raise ValueError(
                "fits: they differ in their records, or mix counts with amounts, so cannot be "
                "compared. Fit every law to the same data, with the same limits."
            )
    return named


def _name(f: Fit) -> str:
    model = f._model
    name = f"zero-{model.zeros} " * bool(model.zeros) + model.family.__name__
    return name if f.method == "likelihood" else f"{name} ({f.method})"


@quiet
def compare_fits(laws: Any, x: ArrayLike | None = None, **options: Any) -> pd.DataFrame:
    """Return a table of several laws fitted to the same data, best (lowest AIC) first.

    Give families, with `x` and other arguments of `fit`; or a list or dictionary of finished fits.
    The columns are the number of estimated parameters, the log-likelihood, AIC, BIC and the three
    distances of `goodness_of_fit`. A law with no best fit has NaN, and the reason under `note`.

    >>> from lib.distributions import Exponential, Lognormal
    >>> compare_fits([Exponential, Lognormal], [27, 82, 115, 243, 384, 680, 15743]).round(2)
                 n_params  loglik     aic     bic    ks   cvm    ad
    Lognormal           2  -54.45  112.89  112.78  0.19  0.05  0.34
    Exponential         1  -61.68  125.35  125.30  0.62  0.86  5.79
    """
    notes = {}
    if x is not None:
        fitted = {}
        for family in laws if isinstance(laws, Iterable) else [laws]:
            try:
                fitted[getattr(family, "__name__", "")] = fit(family, x, **options)
            except NoMaximumError as error:
                notes[family.__name__] = str(error)
        if notes and not fitted:
            raise NoMaximumError(" ".join(notes.values()))
        laws = fitted
    elif options:
        raise ValueError(f"x: {', '.join(options)} can be used only with data to fit.")
    fits, rows = labelled_fits(laws), {}
    steps = empirical(next(iter(fits.values()))._model.records, warn=True)
    for name, f in fits.items():
        rows[name] = {"n_params": f.n_params, "loglik": f.loglik, "aic": f.aic, "bic": f.bic}
        try:
            rows[name] |= distances(Visible(f.distribution, f._model.records), steps)
        except ValueError as error:
            notes[name] = str(error)
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("aic", kind="stable")
    if notes:
        table = table.reindex([*table.index, *(name for name in notes if name not in rows)])
        table["note"] = [notes.get(name, "") for name in table.index]
    return table


@quiet
def expected_counts(fitted: Fit, bins: ArrayLike | None = None) -> pd.DataFrame:
    """Return the observed and expected numbers in cells (lower, upper], as for a chi-square test.

    `bins` are the cuts between cells. By default the cells are the data's own bands or counts, or
    else equally likely, and are merged until each expects at least 5. Where limits or deductibles
    vary, the observed numbers are shares of the Kaplan-Meier or Turnbull estimate.

    >>> from lib.distributions import Poisson
    >>> expected_counts(fit(Poisson, [0, 1, 2, 3], weights=[60, 30, 8, 2])).round(1)
       lower  upper  observed  expected
    0   -inf    0.0      60.0      59.5
    1    0.0    1.0      30.0      30.9
    2    1.0    inf      10.0       9.6
    """
    records = _records_of(fitted)
    return cells(Visible(fitted.distribution, records), empirical(records, warn=True), bins)


def _records_of(fitted: Any) -> Records:
    if not isinstance(fitted, Fit):
        raise ValueError("fitted: expected a result of fit().")
    return fitted._model.records


@quiet
def goodness_of_fit(
    fitted: Fit, *, bins: ArrayLike | None = None, resamples: int = 499, rng: Rng = None
) -> pd.DataFrame:
    """Return the Kolmogorov-Smirnov, Cramér-von Mises, Anderson-Darling and chi-square tests.

    Each compares the Kaplan-Meier or Turnbull estimate with the fitted law, given that a value
    passes the lowest truncation point. `bins` is as in `expected_counts`. Anderson-Darling is
    infinite if a value equals that point.

    The p-values allow for the parameters having been fitted: `resamples` data sets are simulated
    from the fitted law, with the same deductibles, limits and bands, and each is fitted afresh. The
    least possible p-value is 1 / (resamples + 1). With `resamples=0` there are none.

    >>> from lib.distributions import Exponential
    >>> f = fit(Exponential, [27, 82, 115, 243, 384, 680, 15743])
    >>> goodness_of_fit(f, resamples=99, rng=1).loc["ks"].round(2).tolist()
    [0.62, 0.01]
    """
    records, count = _records_of(fitted), as_count("resamples", resamples)

    def statistics(law: Any, records: Records, edges: Any, warn: bool = False) -> Floats:
        model, steps = Visible(law, records), empirical(records, warn=warn)
        table = cells(model, steps, edges, strict=warn)
        squares = (table["observed"] - table["expected"]) ** 2 / table["expected"]
        return np.array([*distances(model, steps).values(), squares.sum()])

    observed = statistics(fitted.distribution, records, bins, warn=True)
    table = pd.DataFrame({"statistic": observed}, index=["ks", "cvm", "ad", "chi2"])
    if count:
        draw = _simulator(fitted.distribution, records, np.random.default_rng(rng))
        replays = [statistics(*refit, bins) for refit in fitted._refits(draw, count, warn=False)]
        as_large = np.array(replays) >= observed * (1 - 1e-9)
        table["p_value"] = (1 + as_large.sum(axis=0)) / (1 + len(replays))
        table.loc[np.isinf(observed), "p_value"] = np.nan
    return table


def _simulator(law: Any, records: Records, rng: np.random.Generator) -> Callable[[], Records]:
    """Return a function that draws values from `law` and hides them as the real ones were."""
    r = records.take(np.repeat(np.arange(records.weight.size), records.copies()))
    ones, closed = np.ones(r.weight.size), ~r.exact & (r.upper < r.ceiling)
    grouped = closed.any() and not r.exact.any()
    beyond = ~r.exact & ~closed & (not grouped)
    # Bands apply to every record. A record's own truncation may have cut into its band.
    bands = ~r.exact & ~beyond
    starts = np.where(r.lower > r.floor, r.lower, -np.inf)
    cuts = np.unique(np.concatenate([[-np.inf, np.inf], starts[bands], r.upper[closed]]))
    slot = cuts.searchsorted(r.upper)
    banded = np.full(cuts.size, grouped)
    banded[slot[bands]] = True
    if (r.lower < cuts[slot - 1])[bands].any() or banded[slot[r.exact]].any():
        raise ValueError(
            "resamples: the intervals overlap each other or exact values, so the way they were "
            "recorded cannot be simulated. Use resamples=0 for the statistics alone."
        )
    draw_limits = _limits(r, beyond, rng)

    def draw() -> Records:
        x = np.full(ones.size, -np.inf) if r.exposure is not None else law.rvs(ones.size, rng) * 1.0
        unseen = (x <= r.floor) | (x > r.ceiling)
        source = law if r.exposure is None else Exposed(law, r.exposure)
        if unseen.any():
            p = rng.random(unseen.sum())
            x[unseen] = quantile_within(source, p, r.floor[unseen], r.ceiling[unseen])
        limit, slot = draw_limits(), cuts.searchsorted(x)
        lower = np.where(x > limit, limit, np.where(banded[slot], cuts[slot - 1], x))
        upper = np.where(x > limit, np.inf, np.where(banded[slot], cuts[slot], x))
        columns = [np.maximum(lower, r.floor), np.minimum(upper, r.ceiling), r.floor, r.ceiling]
        weight, *columns = collapse(ones, *columns, *([] if r.exposure is None else [r.exposure]))
        return Records(*columns[:4], weight, *columns[4:])  # type: ignore[call-arg]

    return draw


def _limits(r: Records, censored: Any, rng: np.random.Generator) -> Callable[[], Floats]:
    """A censored record shows its limit. Draw one for each of the others, above its value.

    The law of the limits is Kaplan-Meier's with the roles of event and censoring exchanged.
    """
    if not censored.any():
        return lambda: np.full(censored.size, np.inf)
    # A value that ends exactly at a limit was not censored, so says nothing of that limit.
    last = np.where(censored, r.lower, np.nextafter(r.upper, -np.inf))
    limits, events = np.unique(last[censored], return_counts=True)
    entered = np.sort(np.minimum(r.floor, np.nextafter(last, -np.inf))).searchsorted(limits)
    at_risk = entered - np.sort(last).searchsorted(limits)
    hazard = np.cumsum(-np.log(np.maximum(1 - events / at_risk, 1e-300)))
    passed = np.append(0, hazard)[limits.searchsorted(last, side="right")]

    def draw() -> Floats:
        reached = hazard.searchsorted(passed + rng.exponential(size=last.size))
        return np.where(censored, last, np.append(limits, np.inf)[reached])

    return draw
