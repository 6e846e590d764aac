"""Hazards that are constant on bands of age or time: the law, and its estimation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._validate import (
    Floats,
    Rng,
    as_flags,
    as_floats,
    as_non_negative,
    refuse,
    same_length,
    shared_index,
)
from lib.estimation._rates import crude_rates


def _as_edges(edges: ArrayLike) -> Floats:
    array = as_floats("edges", edges, infinite=True)
    if array.ndim != 1 or array.size < 2 or np.isinf(array[0]) or (array[1:] <= array[:-1]).any():
        raise ValueError(
            "edges: expected increasing values that include both ends, such as [0, 1, np.inf]."
        )
    return array


def _snap(times: Floats, cuts: Floats) -> Floats:
    """Move times that miss an edge only by rounding on to it, so no event changes band by luck."""
    slack = 1e-12 * np.abs(times)
    edge = cuts[cuts.searchsorted(times - slack).clip(max=cuts.size - 1)]
    return np.where(np.abs(edge - times) <= slack, edge, times)


def piecewise_rates(
    exit: ArrayLike,
    event: ArrayLike = True,
    *,
    edges: ArrayLike,
    entry: ArrayLike = 0.0,
    level: float = 0.95,
    interval: str = "exact",
) -> pd.DataFrame:
    """Return `crude_rates` for each band (a, b] between `edges`, from individual records.

    A record is at risk from `entry` to `exit`; `event` is true if it ended in death or default and
    false if it was censored. Time and events outside the edges are not counted. A record of zero
    length adds no exposure, but its event counts. A time that matches an edge to 12 digits is
    taken to be on it.

    >>> table = piecewise_rates([0.5, 1.5, 3.0], [1, 1, 0], edges=[0, 1, np.inf])
    >>> table[["events", "exposure", "rate"]].to_numpy().tolist()
    [[1.0, 2.5, 0.4], [1.0, 2.5, 0.4]]
    """
    cuts = _as_edges(edges)
    start, stop, ended = same_length(
        entry=as_floats("entry", entry),
        exit=as_floats("exit", exit),
        event=as_flags("event", event),
    )
    if not stop.size:
        raise ValueError("exit: there are no records.")
    shared_index(exit=exit, event=event, entry=entry)
    start, stop = _snap(start, cuts), _snap(stop, cuts)
    refuse("exit", stop < start, "a record ends before its entry", "Correct it or leave it out.")
    exposure = [
        (np.clip(stop, low, high) - np.clip(start, low, high)).sum()
        for low, high in zip(cuts[:-1], cuts[1:], strict=True)
    ]
    # An event on an edge belongs to the band that the record was in: the earlier one, unless it
    # entered at that very moment.
    slot = np.where(stop > start, cuts.searchsorted(stop), cuts.searchsorted(stop, side="right"))
    events = np.bincount(slot[ended], minlength=cuts.size + 1)[1:-1]
    table = crude_rates(events, exposure, level, interval=interval)
    labels = cuts.astype(int) if np.abs(cuts).max() < 2**53 and (cuts % 1 == 0).all() else cuts
    return table.set_axis(pd.IntervalIndex.from_breaks(labels, name="band"))


@dataclass(frozen=True, eq=False, init=False)
class PiecewiseHazard:
    """A lifetime that starts at `edges[0]` and has hazard `rates[j]` from edge j to edge j + 1.

    The last rate goes on beyond the last edge.

    >>> law = PiecewiseHazard([0, 1, np.inf], [0.5, 1.0])
    >>> print(law.cumulative_hazard(3), law.sf(3).round(4))
    2.5 0.0821
    """

    edges: Floats
    rates: Floats

    def __init__(self, edges: ArrayLike, rates: ArrayLike) -> None:
        cuts, heights = _as_edges(edges), np.atleast_1d(as_non_negative("rates", rates))
        if heights.shape != (cuts.size - 1,):
            raise ValueError(
                f"rates: {cuts.size} edges make {cuts.size - 1} bands, not {heights.size}."
            )
        object.__setattr__(self, "edges", cuts.copy())
        object.__setattr__(self, "rates", heights.copy())

    def hazard(self, t: ArrayLike) -> Any:
        """The hazard at time t; at an edge, that of the band which ends there."""
        time = as_floats("t", t, infinite=True)
        return self.rates[self.edges[1:-1].searchsorted(time)] * (time >= self.edges[0])

    def cumulative_hazard(self, t: ArrayLike) -> Any:
        """The integral of the hazard up to time t."""
        time = as_floats("t", t, infinite=True)[..., None]
        spent = np.clip(time, self.edges[:-1], [*self.edges[1:-1], np.inf]) - self.edges[:-1]
        return np.where(self.rates > 0, spent, 0) @ self.rates

    def sf(self, t: ArrayLike) -> Any:
        """The probability of surviving beyond time t."""
        return np.exp(-self.cumulative_hazard(t))

    def cdf(self, t: ArrayLike) -> Any:
        """The probability that the event happens by time t."""
        return -np.expm1(-self.cumulative_hazard(t))

    def rvs(self, size: int | tuple[int, ...], rng: Rng = None) -> Floats:
        """Draw lifetimes. If the last rate is zero, those that never end are infinite."""
        budget = np.random.default_rng(rng).standard_exponential(size)
        used_by_edge = self.cumulative_hazard(self.edges[:-1])
        band = used_by_edge.searchsorted(budget, side="right") - 1
        with np.errstate(divide="ignore"):
            return self.edges[band] + (budget - used_by_edge[band]) / self.rates[band]
