"""Observations of any kind, checked and put in one form."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lib._validate import (
    Floats,
    as_flags,
    as_floats,
    as_non_negative,
    refuse,
    same_length,
    shared_index,
)


@dataclass(frozen=True, eq=False)
class Records:
    """Each value lies in (lower, upper], or is known exactly if the two are equal.

    It could only have been seen in the window (floor, ceiling], and stands for `weight` records.
    """

    lower: Floats
    upper: Floats
    floor: Floats
    ceiling: Floats
    weight: Floats
    exposure: Floats | None = None

    @cached_property
    def exact(self) -> NDArray[np.bool_]:
        return self.lower == self.upper

    @cached_property
    def size(self) -> float:
        return float(self.weight.sum())

    def total(self, values: Floats) -> Any:
        """The weighted sum of one value for each row."""
        return self.weight @ values if self.weight.strides[0] else self.weight[0] * values.sum()

    @property
    def window(self) -> tuple[float, float]:
        """The range outside which nothing could have been seen."""
        return float(self.floor.min()), float(self.ceiling.max())

    @property
    def complete(self) -> bool:
        return bool(self.exact.all() and np.isinf([self.floor.max(), self.ceiling.min()]).all())

    def take(self, rows: NDArray[Any]) -> "Records":
        columns = self.lower, self.upper, self.floor, self.ceiling, self.weight, self.exposure
        return Records(*(None if column is None else column[rows] for column in columns))  # type: ignore[arg-type]

    def copies(self) -> NDArray[np.int64]:
        """The weights as numbers of records."""
        advice = "Here a weight must be a number of records."
        refuse("weights", self.weight % 1 != 0, "a value is not a whole number", advice)
        return self.weight.astype(np.int64)

    def resample(self, rng: np.random.Generator) -> "Records":
        drawn = rng.multinomial(self.copies().sum(), self.weight / self.size)
        return replace(self, weight=drawn.astype(float)).take(np.flatnonzero(drawn))


def collapse(weight: Floats, *columns: Floats) -> tuple[Any, ...]:
    """Merge equal rows and add up their weights. Limits and deductibles take few values."""
    varying = [
        column
        for column in columns
        if column.size and column.strides[0] and (column != column[0]).any()
    ]
    if not varying:
        return weight.sum(keepdims=True)[: weight.size], *(column[:1] for column in columns)
    # Without a hint, pandas clears a hash table with room for every row.
    codes, distinct = pd.factorize(varying[0], size_hint=64)
    if len(varying) == 1:
        merged = (distinct if c is varying[0] else np.full(distinct.size, c[0]) for c in columns)
        return np.bincount(codes, weight), *merged
    for column in varying[1:]:
        more, values = pd.factorize(column, size_hint=64)
        codes, distinct = pd.factorize(codes * values.size + more, size_hint=64)
    example = np.empty(distinct.size, dtype=np.intp)
    example[codes] = np.arange(codes.size)
    return np.bincount(codes, weight), *(column[example] for column in columns)


def read_records(
    x: Any,
    *,
    counts: bool = False,
    upper: Any = None,
    censored: Any = None,
    truncated_at: Any = None,
    truncated_above: Any = None,
    weights: Any = None,
    exposure: Any = None,
) -> Records:
    """Check the arguments of `fit`. Records of weight zero are kept, so that positions hold."""
    given = {"x": x, "upper": upper, "censored": censored, "truncated_at": truncated_at}
    given |= {"truncated_above": truncated_above, "weights": weights, "exposure": exposure}
    columns = {
        "x": as_floats("x", x, infinite=upper is not None),
        "upper": as_floats("upper", np.inf if upper is None else upper, infinite=True),
        "censored": as_flags("censored", False if censored is None else censored),
        "truncated_at": _limit("truncated_at", truncated_at, -np.inf),
        "truncated_above": _limit("truncated_above", truncated_above, np.inf),
        "weights": as_non_negative("weights", 1 if weights is None else weights),
        "exposure": as_non_negative("exposure", 1 if exposure is None else exposure),
    }
    low, high, open_ended, floor, ceiling, weight, volume = same_length(**columns)
    shared_index(**given)
    if not weight.any():
        raise ValueError("weights: all are zero." if low.size else "x: there are no records.")

    if upper is None:
        high = low
    refuse("upper", high < low, "an interval ends before it starts", "Give x <= upper.")
    refuse("x", np.isinf(low) & (low == high), "a value is infinite", "Give finite values.")
    if upper is not None:
        problem = "a censored record has an upper end above x"
        refuse("censored", open_ended & (low < high) & (high < np.inf), problem, "Use one of them.")
    refuse("truncated_above", ceiling <= floor, "a value is not above truncated_at")
    refuse(
        "x",
        (high < floor) | ((high == floor) & ((low < high) | (counts & ~open_ended))),
        "a loss is below its deductible or entry point (truncated_at), so could not have been seen",
        "Give amounts from the ground up: add the deductible to each payment.",
    )
    refuse("x", low > ceiling, "a value is above truncated_above, so could not have been seen")
    high = np.where(open_ended, np.inf, high)
    vague = low < high
    if counts:
        for name, values in {"x": low, "upper": high}.items():
            problem = "a count is negative" if (values < 0).any() else "a count is not whole"
            refuse(name, (values < 0) | (values != np.floor(values)), problem, "Give 0, 1, 2, ...")
        low, floor, ceiling = low - vague, np.floor(floor), np.floor(ceiling)
    low = np.maximum(low, floor)
    if truncated_above is not None:
        high = np.minimum(high, ceiling)
    refuse("x", vague & (low >= high), "an interval lies outside its truncation limits")
    if exposure is None:
        return Records(low, high, _own(floor), _own(ceiling), _own(weight))
    if not counts:
        raise ValueError("exposure: it applies only to counts. For repeated records use weights.")
    refuse("exposure", (volume == 0) & (low + vague > 0), "there are claims but no exposure")
    if not (weight := weight * (volume > 0)).any():
        raise ValueError("exposure: all are zero.")
    return Records(low, high, _own(floor), _own(ceiling), weight, volume.copy())


def _own(column: Floats) -> Floats:
    """A copy that the caller cannot change. One value for all records is stored once."""
    return column.copy() if column.strides[0] else np.broadcast_to(column[0], column.shape)


def _limit(name: str, value: Any, default: float) -> Floats:
    return as_floats(name, default if value is None else value, infinite=True)
