"""The distribution of the data without a model: Kaplan-Meier's estimate, and Turnbull's."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lib._validate import Floats, as_level
from lib.estimation._records import Records, collapse, read_records


@dataclass(frozen=True, eq=False)
class Steps:
    """Probability lies in the cells (lower, upper], which are points if the two are equal."""

    lower: Floats
    upper: Floats
    mass: Floats

    @property
    def cdf(self) -> Floats:
        """The distribution function at the upper end of each cell."""
        return np.minimum(self.mass.cumsum(), 1)

    def cdf_at(self, x: Floats) -> Floats:
        return np.append(0, self.cdf)[self.upper.searchsorted(x, side="right")]


def _risk_sets(records: Records) -> tuple[Floats, Floats, Any]:
    exact, weight = records.exact, records.weight
    times, slot = np.unique(records.lower[exact], return_inverse=True)
    stop = times.searchsorted(records.lower, side="right")
    # A record is at risk after its entry, or at its entry if it ends in an event there.
    start = np.minimum(times.searchsorted(records.floor, side="right"), stop - exact)
    change = np.bincount(start, weight, times.size + 1) - np.bincount(stop, weight, times.size + 1)
    events = np.bincount(slot, weight[exact], times.size)
    return times, np.maximum(change.cumsum()[:-1], events), events


def _warn_if_emptied(times: Floats, survival: Any) -> None:
    if (survival[:-1] < 1e-14).any():
        warnings.warn(
            f"Everyone at risk at {times[(survival < 1e-14).argmax()]:g} has an event there, so "
            "the Kaplan-Meier estimate drops to zero and ignores later entrants. Start later: keep "
            "the records beyond some point, and raise truncated_at to it.",
            stacklevel=3,
        )


def kaplan_meier(
    x: ArrayLike,
    *,
    censored: ArrayLike | None = None,
    truncated_at: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Return the product-limit estimate of P(X > x) at each value that was seen exactly.

    The arguments are those of `fit`. With late entry or deductibles, the estimate is conditional on
    passing the lowest `truncated_at`. The standard error is Greenwood's, and the interval is built
    for log(-log survival); they are NaN where the estimate is zero.

    >>> kaplan_meier([2, 3, 5, 8], censored=[0, 1, 0, 1], truncated_at=[0, 0, 0, 4]).round(3)
         at_risk  events  survival     se  lower  upper
    x
    2.0        3       1     0.667  0.272  0.054  0.945
    5.0        2       1     0.333  0.272  0.009  0.774
    """
    z = special.ndtri((1 + as_level(level)) / 2)
    records = read_records(x, censored=censored, truncated_at=truncated_at, weights=weights)
    times, at_risk, events = _risk_sets(records.take(records.weight > 0))
    if not times.size:
        raise ValueError("censored: every record is censored, so there is no event to count.")
    survival = np.cumprod(1 - events / at_risk)
    _warn_if_emptied(times, survival)
    alive = np.where(survival > 0, survival, np.nan)
    spread = np.sqrt(np.cumsum(events / at_risk / np.where(alive > 0, at_risk - events, np.nan)))
    power = np.exp(-z * spread / np.log(alive))
    kind = float if (records.weight % 1).any() else int
    table = {"at_risk": at_risk.astype(kind), "events": events.astype(kind), "survival": survival}
    table |= {"se": alive * spread, "lower": alive**power, "upper": alive ** (1 / power)}
    return pd.DataFrame(table, index=pd.Index(times, name="x"))


def empirical(records: Records, *, warn: bool = False) -> Steps:
    """The distribution that makes the records most likely, given that a value is in the window."""
    if np.isfinite(records.ceiling).any() or np.isfinite(records.upper[~records.exact]).any():
        return _turnbull(records)
    times, at_risk, events = _risk_sets(records)
    survival = np.append(1, np.cumprod(1 - events / at_risk))
    if warn:
        _warn_if_emptied(times, survival[1:])
    cells = np.append(times, records.lower.max()), np.append(times, np.inf)
    mass = -np.diff(survival, append=0)
    return Steps(*(column[mass > 1e-14] for column in (*cells, mass)))


def _turnbull(records: Records) -> Steps:
    weight, *columns = collapse(
        records.weight, records.lower, records.upper, records.floor, records.ceiling
    )
    # Number the distinct ends 0, 2, 4, ... and the gaps between them 1, 3, 5, ...
    ends, rank = np.unique(np.concatenate(columns), return_inverse=True)
    low, last, floor, ceiling = 2 * rank.reshape(4, -1)
    first = low + (low < last)
    floor = np.minimum(floor + 1, first)
    # Probability can only lie where a start is followed at once by a stop.
    starts, stops = np.union1d(first, ceiling + 1), np.union1d(last, floor - 1)
    starts = starts[starts <= last.max()]
    stops = stops[stops.searchsorted(starts)]
    innermost = np.append(stops[:-1] < starts[1:], True)
    starts, stops = starts[innermost], stops[innermost]

    def pull(mass: Floats, a: Any, b: Any) -> Floats:
        """For each cell, the sum of weight / probability over the ranges [a, b) that hold it."""
        total = np.append(0, mass.cumsum())
        share = weight / np.maximum(total[b] - total[a], 1e-12)
        size = total.size
        return (np.bincount(a, share, size) - np.bincount(b, share, size)).cumsum()[:-1]

    seen = starts.searchsorted(first), stops.searchsorted(last, side="right")
    visible = starts.searchsorted(floor), stops.searchsorted(ceiling, side="right")
    mass = np.full(starts.size, 1 / starts.size)
    for _ in range(20_000):
        new = mass * np.maximum(pull(mass, *seen), 0) / np.maximum(pull(mass, *visible), 1e-12)
        change, mass = np.abs(new / new.sum() - mass).sum(), new / new.sum()
        if change < 1e-7:
            break
    kept = mass > 1e-12
    return Steps(ends[starts[kept] // 2], ends[(stops[kept] + 1) // 2], mass[kept])
