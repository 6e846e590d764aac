"""Estimates that match moments or percentiles, or lie nearest to the empirical distribution."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
from scipy import optimize

from lib._validate import Floats, as_floats, refuse
from lib.estimation._climb import Climb, climb
from lib.estimation._distance import Visible, distances
from lib.estimation._empirical import empirical
from lib.estimation._model import Model
from lib.estimation._records import Records


def _solve(model: Model, errors: Callable[[Any], Any], what: str, hint: str, every: bool) -> Floats:
    """Find the one law whose `errors` are zero. With `every`, look hard for a second."""

    def residuals(z: Floats) -> Floats:
        law = model.law(z)
        return np.full(z.size, np.inf) if law is None else np.asarray(errors(law), dtype=float)

    roots: list[Floats] = []
    for start in model.starts(lambda z: -np.abs(residuals(z)).sum()):
        try:
            found = optimize.least_squares(
                residuals, start, xtol=1e-14, ftol=1e-14, gtol=1e-15, max_nfev=100
            )
        except (ValueError, np.linalg.LinAlgError):  # A difference stepped out of the domain.
            continue
        # A search that merely approaches a limit, such as the exponential, leaves no slope.
        solved = np.abs(found.fun).max() < 1e-9 and np.linalg.svd(found.jac)[1][-1] > 1e-6
        if solved and all(np.abs(found.x - root).max() > 1e-4 for root in roots):
            roots.append(found.x)
            if not every:
                break
    name = model.family.__name__
    if not roots:
        raise ValueError(f"method: no {name} has these {what}. {hint}Try another law or method.")
    if len(roots) > 1:
        both = " and ".join(repr(model.law(root)) for root in sorted(roots, key=tuple))
        raise ValueError(f"method: several laws have these {what}: {both}. Use the likelihood.")
    return roots[0]


def match_moments(model: Model) -> Floats:
    r, count = model.records, len(model.free)
    if not r.complete or r.exposure is not None:
        raise ValueError(
            "method: moments need exact values from one law, without censoring, groups, "
            "truncation or exposure. Use the likelihood."
        )
    mean, sd = model.sketch.mean, model.sketch.sd
    skewness = model.sketch.average(((r.lower - mean) / sd) ** 3)

    # Central moments give the same equations as raw ones, and are better conditioned.
    def errors(law: Any) -> list[float]:
        first = np.log(law.mean() / mean) if model.entry.least >= 0 else (law.mean() - mean) / sd
        second = [np.log(law.var() / sd**2)] if count > 1 else []
        return [first, *second, *([np.arcsinh(law.skewness() - skewness)] if count > 2 else [])]

    hint = f"The sample has mean {mean:.4g} and standard deviation {sd:.4g}. "
    return _solve(model, errors, "moments", hint, every=bool(model.fixed))


def _percentiles(records: Records, p: Floats) -> Floats:
    if records.complete:
        order, n = records.lower.argsort(), records.size
        x, ranks = records.lower[order], records.copies()[order].cumsum()
        position = np.round((n + 1) * p, 9)
        outside = (position < 1) | (position > n)
        refuse(
            "percentiles", outside, f"{n:g} values reach only from 1/{n + 1:g} to {n:g}/{n + 1:g}"
        )
        below, above = (x[ranks.searchsorted(f(position))] for f in (np.floor, np.ceil))
        return below + position % 1 * (above - below)
    steps = empirical(records)
    cell = steps.cdf.searchsorted(p - 1e-12)
    lower, upper = steps.lower[cell], steps.upper[cell]
    refuse("percentiles", np.isinf(upper - lower), "one falls among the censored values")
    return upper - (upper - lower) * (steps.cdf[cell] - p) / steps.mass[cell]


def match_percentiles(model: Model, percentiles: Any) -> Floats:
    count = len(model.free)
    if model.family.discrete:
        raise ValueError("method: the percentiles of a count do not settle its parameters.")
    usual = {1: [0.5], 2: [0.25, 0.75], 3: [0.25, 0.5, 0.75]}[count]
    p = np.unique(as_floats("percentiles", usual if percentiles is None else percentiles))
    refuse(
        "percentiles", (p <= 0) | (p >= 1), "a value is not between 0 and 1", "Write 30% as 0.3."
    )
    if p.size != count:
        raise ValueError(f"percentiles: give {count} different ones, one for each free parameter.")
    x = _percentiles(model.records, p)

    def errors(law: Any) -> Floats:
        visible = Visible(law, model.records)
        return np.arcsinh(np.log(visible.cdf(x) / visible.sf(x)) - np.log(p / (1 - p)))

    hint = f"The sample gives {', '.join(f'{value:.4g}' for value in x)}. "
    return _solve(model, errors, "percentiles", hint, every=not model.records.complete or count < 2)


def minimise_distance(model: Model, which: str) -> Floats:
    steps, n = empirical(model.records), model.records.size

    def closeness(z: Floats) -> float:
        law = model.law(z)
        found = np.inf if law is None else distances(Visible(law, model.records), steps)[which]
        return -found / (1 if which == "ks" else n) if np.isfinite(found) else -np.inf

    def simplex(start: Floats) -> Climb:
        """The largest gap has corners, which defeat Newton's method."""
        path = [start]
        for size in (0.5, 0.05, 0.005):
            corners = path[-1] + size * np.eye(start.size + 1, start.size)
            options = {"initial_simplex": corners, "xatol": 1e-9, "fatol": 1e-13}
            best = optimize.minimize(
                lambda z: -closeness(z), path[-1], method="Nelder-Mead", options=options
            )
            path.append(best.x)
            if not (settled := np.abs(best.x - start).max() < 12):
                break
        return Climb(path, -best.fun, np.eye(start.size) if settled else None)

    searches = []
    for start in islice(model.starts(closeness), 3):
        # Adding 1 tells the search that the rounding error is that of a probability.
        search = simplex(start) if which == "ks" else climb(lambda z: closeness(z) - 1, start, 3e-3)
        if search.cov is not None:
            return search.path[-1]
        searches.append(search)
    if not searches:
        raise ValueError(
            "method: this distance is infinite for every law, as when a value equals its "
            "truncation point. Use method='cvm'."
        )
    raise model.run_off(max(searches, key=lambda search: search.height), "distance keeps falling")
