"""The fitted law as the data could have shown it, and its distance from them."""

from typing import Any

import numpy as np
import pandas as pd

from lib._validate import Floats, as_floats
from lib.estimation._empirical import Steps
from lib.estimation._likelihood import Exposed, least_count, log_between
from lib.estimation._records import Records, collapse


class Visible:
    """A law given that its value falls in the records' window, averaged over their exposures."""

    def __init__(self, law: Any, records: Records) -> None:
        self.law, self.records = law, records
        self.floor, self.ceiling = records.window
        if records.exposure is not None:
            limits = (records.floor, records.ceiling, records.lower[~records.exact])
            varying = any(np.unique(limit).size > 1 for limit in limits)
            if varying or (records.upper[~records.exact] < records.ceiling.min()).any():
                raise ValueError(
                    "exposure: counts with exposure can be checked against a law only if they are "
                    "censored and truncated at the same points. Compare by AIC instead."
                )

    def between(self, lower: Any, upper: Any) -> Floats:
        lower, upper = np.clip(np.broadcast_arrays(lower, upper), self.floor, self.ceiling)
        law, weight = self.law, np.ones(1)
        if self.records.exposure is not None:
            weight, exposure = collapse(self.records.weight, self.records.exposure)
            law = Exposed(law, exposure[:, None])
        whole = log_between(law, np.array([self.floor]), np.array([self.ceiling]))
        shares = np.exp(log_between(law, lower[None], upper[None]) - whole)
        return np.minimum(weight @ shares / weight.sum(), 1)

    def cdf(self, x: Any) -> Floats:
        return self.between(-np.inf, x)

    def sf(self, x: Any) -> Floats:
        return self.between(x, np.inf)

    def ppf(self, p: Floats) -> Floats:
        if self.records.exposure is None:
            return quantile_within(self.law, p, self.floor, self.ceiling)
        return least_count(lambda n: self.cdf(n) < p, p.shape)


def quantile_within(law: Any, p: Floats, floor: Any, ceiling: Any) -> Floats:
    ends = (np.exp(law.logsf(np.asarray(end))) for end in (floor, ceiling))
    return law.isf((1 - p) * next(ends) + p * next(ends))


def distances(model: Visible, steps: Steps) -> dict[str, float]:
    """Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling, over the range that was seen."""
    n, seen = model.records.size, steps.upper < np.inf
    points = (steps.lower == steps.upper)[seen]
    if model.law.discrete or not points.all():
        # Compare only where the data fix the distribution function: at the ends of the cells.
        before = steps.lower - (steps.lower == steps.upper) * model.law.discrete
        x = np.unique(np.append(before, steps.upper))
        u, rest = model.cdf(x), model.sf(x)
        gap, width = steps.cdf_at(x) - u, np.diff(u, prepend=0)
        terms = np.where(u * rest > 0, gap**2 * width / (u * rest), 0)
        return {"ks": np.abs(gap).max(), "cvm": n * gap**2 @ width, "ad": n * terms.sum()}
    # On the scale u = F(x) the empirical cdf is flat between values, so each piece integrates.
    x = np.concatenate([[-np.inf], steps.upper[seen], [np.inf if seen[-1] else steps.lower[-1]]])
    u, rest, level = model.cdf(x), model.sf(x), np.append(0, steps.cdf[seen])
    if seen[-1]:
        level[-1] = 1
    left, right = u[:-1] - level, u[1:] - level
    low = np.where(level > 0, level**2 * np.diff(np.log(u)), 0)
    high = np.where(level < 1, (1 - level) ** 2 * -np.diff(np.log(rest)), 0)
    ad = n * (low.sum() + high.sum() - u[-1])
    return {
        "ks": max(np.abs(left).max(), np.abs(right).max()),
        "cvm": n * (right**3 - left**3).sum() / 3,
        "ad": np.inf if np.isnan(ad) else ad,
    }


def cells(model: Visible, steps: Steps, bins: Any = None, strict: bool = True) -> pd.DataFrame:
    """Observed and expected numbers in cells (lower, upper] that cover the window."""
    n, bands = model.records.size, steps.lower < steps.upper
    if bins is not None:
        cuts = np.unique(as_floats("bins", bins, infinite=True))
    elif model.law.discrete or (steps.upper[bands] < np.inf).any():
        cuts = steps.upper
    else:
        count = max(2, int(min(2 * n**0.4, n / 5)))
        cuts = model.ppf(np.arange(1, count) / count)
    cuts = cuts[(cuts > model.floor) & (cuts < model.ceiling)]
    cell = np.minimum(steps.upper.searchsorted(cuts, side="right"), bands.size - 1)
    split = bands[cell] & (steps.lower[cell] < cuts) & (cuts < steps.upper[cell])
    if bins is not None and strict and split.any():
        raise ValueError(
            f"bins: the data do not say how many values are below {cuts[split][0]:g}, which is "
            "inside a band or beyond a limit. Leave that edge out."
        )
    cuts = cuts[~split]
    if bins is None:
        kept, done = [], 0.0
        for cut, below in zip(cuts, n * model.cdf(cuts), strict=True):
            if min(below - done, n - below) > 5 - 1e-6:
                kept.append(cut)
                done = below
        cuts = np.array(kept)
    edges = np.concatenate([[model.floor], cuts, [model.ceiling]])
    observed = n * np.diff(np.concatenate([[0], steps.cdf_at(cuts), [1]]))
    expected = n * model.between(edges[:-1], edges[1:])
    if not model.law.discrete:
        edges[0] = max(edges[0], model.law.support[0])
    table = {"lower": edges[:-1], "upper": edges[1:], "observed": observed, "expected": expected}
    return pd.DataFrame(table)[(expected > 0) | (observed > 1e-9)].reset_index(drop=True)
